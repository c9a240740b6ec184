"""What the bisect commands say about a session."""

import sys
from typing import Any

import click

from ulam.cli.verdict import Narrator, Words
from ulam.git.bisection.session import Session, was_run
from ulam.git.repository import short
from ulam.models import Lies
from ulam.text import counted, percent, visible


def notify(message: str) -> None:
    """Tell the user something on the side."""
    # Not through Click: while the live view is up, it stands in for the stream to stay below.
    print(visible(message), file=sys.stderr, flush=True)


def say(line: str) -> None:
    """Print a line of the command's result."""
    click.echo(visible(line))


def narrator(session: Session) -> Narrator:
    """The narrator of a session whose range is complete."""
    terms = session.settings.terms
    return Narrator(
        session.search,
        session.settings.errors,
        lambda question: session.label(session.commit(question)),
        Words(bad=terms.bad, good=terms.good),
    )


def goal(session: Session) -> str:
    """One line on what is searched, and when the search will stop."""
    errors, history = session.settings.errors, session.history
    if isinstance(errors, Lies):
        until = f"for a proof that allows for {counted(errors.k, 'wrong run')}"
    else:
        until = f"until {percent(errors.confidence)} sure"
    return f"Bisecting {counted(len(history.commits) - history.bases, 'commit')}, {until}."


def verdict(session: Session) -> list[str]:
    """Where the session stands, the headline first."""
    span, terms = session.settings.range, session.settings.terms
    if not span.complete:
        wanted = [terms.bad] * (not span.bad) + [terms.good] * (not span.good)
        commands = " and ".join(f"`ulam bisect {term} [REV]`" for term in wanted)
        return [f"Waiting for the {' and the '.join(wanted)} end: use {commands}."]
    lines = narrator(session).verdict(session.told())
    result = session.search.result()
    if result.index is not None and result.index < session.history.bases:
        base = session.commit(result.index)
        lines[:1] = [
            f"The merge base {session.label(base)} is {terms.bad} already.",
            f"So the change is older than the range, and was undone between {short(base)} and "
            f"{', '.join(map(short, span.good))}. Start again from an older {terms.good} commit.",
        ]
    if result.outcome == "no-change" and span.paths:
        lines.append(f"Only the commits that touch {' '.join(span.paths)} were searched.")
    said = {entry.answer for entry in session.entries if was_run(entry)}
    if said and (result.outcome == "no-change" or said == {"skip"}):
        lines.append("Is the test itself at fault? `ulam bisect output` shows what it printed.")
    return lines


def summary(session: Session) -> dict[str, Any]:
    """The object that `--json` prints."""
    result = session.search.result() if session.settings.range.complete else None
    left = result.candidates if result and session.outcome != "inconsistent" else []
    return {
        "outcome": session.outcome,
        "culprit": session.culprit,
        "candidates": [session.history.commits[index] for index in left],
        "runs": len(session.entries),
        "confidence": result and result.confidence,
    }
