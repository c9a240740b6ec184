"""Puts each judge of `ulam rank` to work, and shows how far it has come."""

import os
import sys
import time
import webbrowser
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from threading import Thread

from ulam.cli.keys import pressed_keys
from ulam.cli.view import Frame, View
from ulam.ranking.judge import judge_by_command
from ulam.ranking.session import Pair, Session
from ulam.ranking.terminal import KEY_HINT, cards, judge_by_keys, prompt, takes_more
from ulam.runner.command import Command
from ulam.text import counted

_LEADERS = 5
_ESTIMATING_SHARE = 0.1  # of the time at most, so that a fast judge is not kept waiting


def at_terminal(view: View, session: Session, file: Path) -> None:
    def show(pair: Pair) -> None:
        frame = _frame(session.questions, session.remaining())
        if view.live:
            view.show(frame, cards(session.items, pair))
        else:
            view.line(f"Which ranks higher?  ({', '.join(frame.facts)})")
            for side, item in zip("ab", pair, strict=True):
                view.line(f"  {side}: {session.items.name(item)}")
                if session.items.table.contents:
                    for line in session.items.shown(item)[:10_000].splitlines():
                        view.line(f"     {line}")

    def offered(keys: Iterator[str]) -> bool:
        # Whatever writes to a pipe cannot see an offer, and may be waiting for the ranking.
        typing = view.live and sys.stdin and sys.stdin.isatty()
        if not (typing and session.more() and session.sort.result().outcome == "ambiguous"):
            return False
        offer = f"{counted(session.more(), 'more question')} on the least sure places?"
        view.show(_frame(session.questions, 0), prompt(offer, "m more · q finish"))
        return takes_more(keys)

    def say(text: str) -> None:
        view.line((text, "dim"))

    if advice := session.advice():
        view.line((advice, "yellow"))
    if not view.live and not session.sort.done:
        view.line(f"Keys: {KEY_HINT}")
    with pressed_keys(file) as keys:
        asked = session.question() is not None
        judge_by_keys(session, keys, show, say)
        while asked and offered(keys):
            session.go_on()
            judge_by_keys(session, keys, show, say)


def by_command(view: View, session: Session, command: Command, jobs: int) -> None:
    progress = session.sort.progress()
    remaining, next_estimate = progress.remaining, 0.0

    def show() -> None:
        nonlocal progress, remaining, next_estimate
        if view.live and (started := time.monotonic()) >= next_estimate:
            progress, remaining = session.sort.progress(), session.remaining()
            next_estimate = started + (time.monotonic() - started) / _ESTIMATING_SHARE
        best = progress.order[:_LEADERS]
        leaders = [(progress.sure[item], session.items.name(item, 100)) for item in best]
        frame = _frame(session.questions, remaining)
        view.show(replace(frame, running=["judging"], heading="Best so far", leaders=leaders))

    def answered() -> None:
        view.line((f"{session.questions:>4}  ", "dim"), session.last_answer() or "")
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
