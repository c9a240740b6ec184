"""What the commands that run a test show while they run, and when they end."""

import json
import math
import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import click

from ulam.hunt.compared import ComparedRuns
from ulam.hunt.loop import Loop
from ulam.hunt.probe import VALUE
from ulam.hunt.runs import Runs
from ulam.hunt.session import Hunt
from ulam.hunt.workers import Workers
from ulam.journal import Entry
from ulam.models import Outcome
from ulam.text import counted, visible

if TYPE_CHECKING:  # Rich is slow to load, and a step by hand needs none
    from ulam.cli.view import Frame, View

Watched = TypeVar("Watched", bound=Runs)

_STYLES = {"bad": "red", "good": "green", "skip": "yellow", VALUE: "cyan"}
_VALUE_WIDTH = 9


def notify(message: str) -> None:
    """Tell the user something on the side."""
    # Not through Click: while the live view is up, it stands in for the stream to stay below.
    print(visible(message), file=sys.stderr, flush=True)


def frame(hunt: Hunt, running: Sequence[str] = ()) -> "Frame":
    """The live view of a hunt."""
    from ulam.cli.view import Frame

    progress, asked = hunt.search.progress(), len(hunt.entries)
    facts = [counted(asked, hunt.words.question), f"{progress.bits:.1f} bits left"]
    if progress.rates and asked >= 10:
        before, after = progress.rates
        facts.append(f"{hunt.sides.bad} about {before:.0%} before, {after:.0%} after")
    return Frame(
        facts=facts,
        fraction=max(0.0, 1 - progress.bits / math.log2(max(len(hunt.space), 2))),
        running=[f"Testing {hunt.label(name)}" for name in running],
        heading="Leading suspects",
        leaders=[(share, hunt.label(hunt.name(index))) for index, share in progress.suspects],
    )


def show_answer(view: "View", hunt: ComparedRuns, entry: Entry) -> None:
    """Leave a line for the latest answer."""
    words, reason = hunt.words, entry.details.get("reason")
    if len(hunt.entries) - 1 in hunt.others:
        reason = f"{reason}, but another failure"
    width = max(len(words.bad), len(words.good), len("skip"))
    if entry.answer == VALUE:
        width, reason = _VALUE_WIDTH, None
    view.line(
        (f"{words.question} {len(hunt.entries):>3}  ", "dim"),
        (hunt.said(entry).ljust(width), _STYLES[entry.answer]),
        f"  {hunt.label(entry.question[0])}",
        (f"  ({reason})" if reason else "", "dim"),
    )


def watch(
    hunt: Watched,
    workers: Workers,
    draw: Callable[[Watched, Sequence[str]], "Frame"],
    line: Callable[["View", Watched, Entry], None] | None,
) -> None:
    """Run the tests under the live view that `draw` gives. Each answer may leave a `line`."""
    from ulam.cli.view import View

    with View() as view:
        Loop(
            hunt,
            workers,
            lambda running: view.show(draw(hunt, running)) if view.live else None,
            lambda entry: line(view, hunt, entry) if line else None,
        ).run()


def warn_of_company(hunt: Hunt, workers: Workers) -> None:
    """Say what several runs at once do to a measurement."""
    if workers.jobs > 1 and hunt.measure and hunt.measure.quantity != "memory":
        notify(
            "Warning: runs on one machine disturb each other's times, and machines differ in "
            "speed. That adds noise, so one job at a time may well finish sooner."
        )


def print_log(hunt: Runs, link: str = " is ") -> None:
    """Print each answer, after its question and the `link`, with what its run printed."""
    if not hunt.entries:
        notify("No answers yet. Give the same list, command and rules as before.")
    for number, entry in enumerate(hunt.entries, 1):
        reason = f" ({entry.details['reason']})" if "reason" in entry.details else ""
        said = f"{hunt.label(entry.question[0])}{link}{hunt.said(entry)}{reason}"
        click.echo(visible(f"{hunt.words.question} {number}: {said}"))
        for line in hunt.journal.output(entry.id).decode(errors="replace").splitlines():
            click.echo(f"    {visible(line, lines=True)}")


def print_verdict(lines: Sequence[str]) -> None:
    """Print the closing lines on standard output, the headline in bold."""
    for place, line in enumerate(lines):
        click.secho(visible(line, lines=True), bold=True if place == 0 else None)


def print_json(fields: dict[str, Any]) -> None:
    """Print the one object that `--json` promises."""
    click.echo(json.dumps(fields))


def exit_code(outcome: Outcome) -> int:
    """0 if the target was found, and 1 for every other outcome."""
    return 0 if outcome == "found" else 1
