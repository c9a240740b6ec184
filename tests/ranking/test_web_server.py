import json
import socket
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from ulam import UlamError
from ulam.ranking.web import Site, serving


class Client:
    def __init__(self, address, session):
        self.address, self.session = urlsplit(address), session

    def send(self, path, body=None, **headers):
        """A header of None is left out."""
        usual = {"Content-Type": "application/json", "Origin": f"http://{self.address.netloc}"}
        headers = {name: value for name, value in (usual | headers).items() if value}
        connection = HTTPConnection(self.address.netloc, timeout=60)
        target = path if path.startswith("/") else self.address.path + path
        connection.request("POST" if body else "GET", target, body and json.dumps(body), headers)
        response = connection.getresponse()
        response.body = response.read()
        connection.close()
        return response

    def answer(self, answer="a"):
        return {"turn": json.loads(self.send("state").body)["turn"], "answer": answer}


@pytest.fixture
def client(start, tmp_path):
    (tmp_path / "pics").mkdir()
    for name in ("a.png", "b.svg", "c.png", "notes.txt"):
        (tmp_path / "pics" / name).write_text(f"content of {name}")
    session = start(None, "pics")
    with serving(Site(session, "pics"), 0) as address:
        yield Client(address, session)


def test_it_listens_on_loopback_and_stops(start):
    with serving(Site(start("a\nb", "a.txt"), ""), 0) as address:
        assert urlsplit(address).hostname == "127.0.0.1"
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", urlsplit(address).port))


def test_a_port_in_use_is_named(client):
    with (
        pytest.raises(UlamError, match=f"port {client.address.port}"),
        serving(Site(client.session, ""), client.address.port),
    ):
        pass


def test_nothing_is_served_without_the_token(client):
    token = client.address.path.strip("/")
    for path in (
        "/",
        "/state",
        "/wrong/state",
        f"/{token[:-1]}/",
        f"/{token}x/image/0",
        "/%C3%A9/",
    ):
        response = client.send(path)
        assert response.status == 403
        assert token.encode() not in response.body


def test_another_host_name_is_refused(client):
    assert client.send("state", Host="other.invalid", Origin=None).status == 403
    assert client.send("state", Host="localhost:9000", Origin=None).status == 200


@pytest.mark.parametrize("origin", ["http://other.invalid", "http://127.0.0.1:1", "null", None])
def test_an_answer_from_another_origin_is_refused(client, origin):
    assert client.send("answer", client.answer(), Origin=origin).status == 403
    assert client.session.questions == 0


def test_only_the_listed_images_are_served(client):
    assert client.send("image/0").body == b"content of a.png"
    assert "sandbox" in client.send("image/1").headers["Content-Security-Policy"]
    for path in ("image/3", "image/-1", "image/notes.txt", "notes.txt", "..%2Fweb.py", "../web.py"):
        assert client.send(path).status == 404


@pytest.mark.parametrize(("answer", "questions"), [("a", 3), ("undo", 1)])
def test_a_request_sent_many_times_at_once_counts_once(client, answer, questions):
    for _ in range(2):
        client.send("answer", client.answer("skip"))
    body = client.answer(answer)
    with ThreadPoolExecutor(4) as pool:
        statuses = pool.map(lambda _: client.send("answer", body).status, range(4))
    assert sorted(statuses) == [200, 409, 409, 409]
    assert client.session.questions == questions


@pytest.mark.parametrize(
    "body",
    [
        ["a"],
        {"answer": "c"},
        {"answer": ["a"]},
        {"answer": "drop", "item": 3},
        {"answer": "move", "item": 0, "rank": 0},
    ],
)
def test_a_malformed_answer_is_refused(client, body):
    assert client.send("answer", body).status == 400
