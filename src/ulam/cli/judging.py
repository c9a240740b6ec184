"""Puts each judge of `ulam rank` to work, and shows how far it has come."""

import os
import sys
import time
import webbrowser
from dataclasses import replace
from pathlib import Path
from threading import Thread

from ulam.cli.keys import pressed_keys
from ulam.cli.view import Frame, View
from ulam.ranking.judge import judge_by_command
from ulam.ranking.keyboard import Keyboard
from ulam.ranking.names import short_names
from ulam.ranking.session import Session
from ulam.ranking.terminal import EDIT_HINT, KEY_HINT
from ulam.runner.command import Command
from ulam.text import counted

_LEADERS = 5
_REASONING = 300  # characters of it under each answer
_ESTIMATING_SHARE = 0.1  # of the time at most, so that a fast judge is not kept waiting


def at_terminal(view: View, session: Session, file: Path, *, more: bool) -> None:
    def frame() -> Frame:
        return _frame(session.questions, session.remaining())

    if advice := session.advice():
        view.line((advice, "yellow"))
    if not view.live and not session.done:
        view.line(f"Keys: {KEY_HINT}")
        view.line(f"Also: {EDIT_HINT} · r retake the skips")
    typing = bool(view.live and sys.stdin and (sys.stdin.isatty() or _is_input(file)))
    with pressed_keys(file, blanks=True) as keys:
        Keyboard(
            session,
            keys,
            draw=lambda below: view.show(frame(), below),
            plain=lambda text: None if view.live else view.line(text),
            say=lambda text: view.line((text, "dim")),
            progress=lambda: ", ".join(frame().facts),
            typing=typing,
        ).judge(stay=more and typing)


def _is_input(file: Path) -> bool:
    """Whether the items came by standard input, so that the keys come from the terminal."""
    return file.exists() and os.path.samestat(file.stat(), os.fstat(sys.stdin.fileno()))


def by_command(view: View, session: Session, command: Command, jobs: int) -> None:
    progress = session.sort.progress()
    remaining, next_estimate = progress.remaining, 0.0

    def show() -> None:
        nonlocal progress, remaining, next_estimate
        if view.live and (started := time.monotonic()) >= next_estimate:
            progress, remaining = session.sort.progress(), session.remaining()
            next_estimate = started + (time.monotonic() - started) / _ESTIMATING_SHARE
        leaders = [
            (progress.sure[at], session.items.name(session.sorted_items[at], 70))
            for at in progress.order[:_LEADERS]
        ]
        frame = _frame(session.questions, remaining)
        view.show(replace(frame, running=["judging"], heading="Best so far", leaders=leaders))

    def answered(reasoning: str) -> None:
        view.line((f"{session.questions:>4}  ", "dim"), session.last_answer() or "")
        if reasoning:
            view.line(("      " + short_names([reasoning], _REASONING)[0], "dim"))
        show()

    show()
    judge_by_command(session, command, jobs, answered, lambda text: view.line((text, "yellow")))


def in_browser(view: View, session: Session, title: str, port: int) -> None:
    from ulam.ranking.web import Site, serving  # Flask is slow to import

    site = Site(session, title)
    with serving(site, port) as address:
        view.line("Open ", (address, "bold cyan"))
        view.line("Press Finish on the page, or Ctrl-C here, to get the ranking.")
        # With no desktop, `webbrowser` would start a text browser in this terminal.
        desktop = sys.platform == "darwin" or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ)
        if view.live and desktop:
            Thread(target=webbrowser.open, args=[address], daemon=True).start()
        site.finished.wait()


def _frame(asked: int, remaining: int) -> Frame:
    facts = [counted(asked, "answer"), f"about {remaining:,} to go" if remaining else "done"]
    return Frame(facts, asked / max(asked + remaining, 1))
