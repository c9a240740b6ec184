"""What the bisect commands say about a session."""

from typing import Any

import click

from ulam.git.bisection.session import Session
from ulam.hunt.findings import shared_fields
from ulam.hunt.verdict import verdict
from ulam.models import Lies
from ulam.text import counted, percent, visible


def say(line: str) -> None:
    """Print a line of the command's result."""
    click.echo(visible(line))


def goal(session: Session) -> str:
    """One line on what is searched, and when the search will stop."""
    errors, history = session.settings.errors, session.whole
    if isinstance(errors, Lies):
        until = f"for a proof that allows for {counted(errors.k, 'wrong run')}"
    else:
        until = f"until {percent(errors.confidence)} sure"
    return f"Bisecting {counted(len(history.commits) - history.bases, 'commit')}, {until}."


def standing(session: Session) -> list[str]:
    """Where the session stands, the headline first."""
    span, terms = session.settings.range, session.settings.terms
    if not span.complete:
        wanted = [terms.bad] * (not span.bad) + [terms.good] * (not span.good)
        commands = " and ".join(f"`ulam bisect {term} [REV]`" for term in wanted)
        known = f" {counted(len(span.good), f'{terms.good} commit')} so far." * bool(span.good)
        return [f"Waiting for the {' and the '.join(wanted)} end: use {commands}.{known}"]
    return verdict(session)


def summary(session: Session) -> dict[str, Any]:
    """The object that `--json` prints."""
    ready = session.settings.range.complete
    left = session.result.candidates if ready and session.outcome != "inconsistent" else []
    return {
        "outcome": session.outcome,
        "culprit": session.target,
        "candidates": [session.history.commits[index] for index in left],
        **shared_fields(session, ready=ready),
    }
