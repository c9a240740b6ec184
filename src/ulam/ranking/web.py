"""The browser as the judge: a small application, and the server that it runs in.

Every address starts with a secret token. Each question has a `turn` that no other has, and an
answer or undo must name it: so a reload, a resent request or a second tab changes nothing twice.
"""

import logging
import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, jsonify, request, send_file
from waitress import wasyncore
from waitress.server import create_server

from ulam.errors import UlamError
from ulam.files.folder import IMAGE_TYPES
from ulam.ranking import page_state
from ulam.ranking.output import FORMATS, TABLE_FORMATS, rendered, rendered_votes
from ulam.ranking.record import ANSWERS
from ulam.ranking.session import Session
from ulam.ranking.standing import standing_of

_HOST = "127.0.0.1"
_PAGE = Path(__file__).with_name("page")
_FILES = {
    "page.css": "text/css",
    **{f"{name}.js": "text/javascript" for name in ("page", "cards", "dom", "item", "places")},
}
_ITEM_ACTIONS = ("drop", "move", "restore")
_ACTIONS = (*ANSWERS, "undo", "more", "retake", *_ITEM_ACTIONS)
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Site:
    """What the page may ask of a session. `finished` is set when the user says so."""

    def __init__(self, session: Session, title: str) -> None:
        self.token = secrets.token_urlsafe(24)
        self.finished = threading.Event()
        self.lock = threading.Lock()
        self._session = session
        self._title = title
        self._turn = secrets.token_hex(8)
        self.app = app = Flask(__name__, static_folder=None)
        app.config["MAX_CONTENT_LENGTH"] = 4096
        app.before_request(self._admit)
        app.after_request(_secured)
        app.register_error_handler(UlamError, lambda error: (jsonify(error=str(error)), 500))
        root = f"/{self.token}"
        app.get(f"{root}/")(self._index)
        app.get(f"{root}/<name>")(self._file)
        app.get(f"{root}/state")(self._current)
        app.get(f"{root}/image/<int:item>")(self._image)
        app.get(f"{root}/ranking.<kind>")(self._download)
        app.get(f"{root}/votes.<kind>")(self._download_votes)
        app.get(f"{root}/item/<int:item>")(self._item)
        app.post(f"{root}/view")(self._view)
        app.post(f"{root}/answer")(self._answer)
        app.post(f"{root}/finish")(self._finish)

    def _admit(self) -> None:
        # Any port: a tunnel may change it. The name is what a rebinding site cannot fake.
        host = request.headers.get("Host", "")
        if host.partition(":")[0] not in (_HOST, "localhost"):
            abort(403, "This page answers only as localhost.")
        origin = request.headers.get("Origin")
        if origin != f"http://{host}" and (origin or request.method not in ("GET", "HEAD")):
            abort(403, "This request came from another page.")
        given = request.path.split("/")[1]
        if not secrets.compare_digest(given.encode(), self.token.encode()):
            abort(403, "Open the whole address that ulam printed. It changes with each start.")

    def _index(self) -> Response:
        return Response((_PAGE / "index.html").read_bytes(), mimetype="text/html")

    def _file(self, name: str) -> Response:
        if name not in _FILES:
            abort(404)
        return Response((_PAGE / name).read_bytes(), mimetype=_FILES[name])

    def _image(self, item: int) -> Response:
        images = self._session.items.images
        try:  # opened here: Flask would put its name, which may be any bytes, in a header
            image = images[item].open("rb")
        except (IndexError, OSError):
            abort(404)
        response = send_file(image, IMAGE_TYPES[images[item].suffix.lower()])
        response.headers["Cache-Control"] = "private, max-age=3600"
        # An SVG that is opened by itself must not run scripts that could read the token.
        response.headers["Content-Security-Policy"] = (
            "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:"
        )
        return response

    def _download(self, kind: str) -> Response:
        if f".{kind}" not in FORMATS:
            abort(404)
        with self.lock:
            return _attachment(
                rendered(f".{kind}", self._session.items, standing_of(self._session))
            )

    def _download_votes(self, kind: str) -> Response:
        if f".{kind}" not in TABLE_FORMATS:
            abort(404)
        with self.lock:
            return _attachment(rendered_votes(f".{kind}", self._session))

    def _item(self, item: int) -> Response:
        if item >= len(self._session.items.labels):
            abort(404)
        with self.lock:
            return jsonify(page_state.about_item(self._session, item))

    def _view(self) -> Response:
        body = request.get_json()
        if not isinstance(body, dict) or not isinstance(body.get("hidden"), bool):
            abort(400)
        with self.lock:
            if not self.finished.is_set():
                self._session.record.hidden = body["hidden"]
                self._session.record.save()
            return jsonify(self._state())

    def _current(self) -> Response:
        with self.lock:
            return jsonify(self._state())

    def _answer(self) -> tuple[Response, int]:
        body = request.get_json()
        if not isinstance(body, dict) or body.get("answer") not in _ACTIONS:
            abort(400)
        session, action = self._session, body["answer"]
        for name, least in (("item", 0), ("rank", 1)):
            needed = action in (_ITEM_ACTIONS if name == "item" else ("move",))
            allowed = range(least, least + len(session.items.labels))
            if needed and (type(body.get(name)) is not int or body[name] not in allowed):
                abort(400)
        with self.lock:
            pair = session.question()
            if body.get("turn") != self._turn or self.finished.is_set():
                return jsonify(self._state()), 409
            if action == "move":
                session.move(body["item"], body["rank"])
            elif action in _ITEM_ACTIONS:
                (session.drop if action == "drop" else session.restore)(body["item"])
            elif action not in ANSWERS:
                {"undo": session.undo, "more": session.go_on, "retake": session.retake}[action]()
            elif pair is not None:
                session.tell(pair, action)
            self._turn = secrets.token_hex(8)
            return jsonify(self._state()), 200

    def _finish(self) -> Response:
        response = self._current()
        response.call_on_close(self.finished.set)  # once it is sent
        return response

    def _state(self) -> dict[str, Any]:
        return {"title": self._title, "turn": self._turn, **page_state.state(self._session)}


def _attachment(data: bytes) -> Response:
    headers = {"Content-Disposition": "attachment"}
    return Response(data, mimetype="application/octet-stream", headers=headers)


def _secured(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    return response


@contextmanager
def serving(site: Site, port: int) -> Iterator[str]:
    """Serve on loopback while the block runs, and yield the address. Port 0 is any free one."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a page of images always queues
    sockets: dict[int, Any] = {}
    try:
        server: Any = create_server(
            site.app, sockets, host=_HOST, port=port, max_request_body_size=2**16
        )
    except OSError as error:
        wasyncore.close_all(sockets)
        raise UlamError(f"cannot listen on port {port}: {error.strerror}") from error
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    try:
        yield f"http://{_HOST}:{server.effective_port}/{site.token}/"
    finally:
        with site.lock:  # an answer that is being recorded is recorded whole
            site.finished.set()
        server.task_dispatcher.shutdown(timeout=2)
        server.trigger.pull_trigger(lambda: wasyncore.close_all(sockets))
        thread.join(2)
