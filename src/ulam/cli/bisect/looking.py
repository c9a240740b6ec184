"""The commands that only read a bisection. They work while a run is under way."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from ulam.cli import options
from ulam.cli.bisect.display import goal, say, standing, summary
from ulam.cli.hunting import exit_code, notify, print_json, print_verdict
from ulam.errors import UlamError
from ulam.git.bisection.log import write_log
from ulam.git.bisection.session import Session
from ulam.git.bisection.store import open_store
from ulam.git.repository import Repository
from ulam.hunt.counts import was_run
from ulam.hunt.report.page import write_report
from ulam.text import counted, visible


@contextmanager
def _reading() -> Iterator[Session]:
    with open_store(Repository.find(), notify) as store:
        yield store.session()


@click.command()
@options.as_json
def status(as_json: bool) -> int:
    """Show the leading suspects, or the verdict."""
    with _reading() as session:
        if as_json:
            print_json(summary(session))
        else:
            print_verdict(standing(session))
            if session.settings.range.complete and (commit := session.ask_alongside(())):
                say(f"{goal(session)} Next to test:")
                say(f"[{commit}] {session.subject(commit)}")
        return 0 if session.outcome == "unfinished" else exit_code(session.outcome)


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("words", nargs=-1, type=click.UNPROCESSED, metavar="[LOG OPTION...] [-- PATH...]")
@options.as_json
@click.pass_context
def visualize(ctx: click.Context, words: tuple[str, ...], as_json: bool) -> int:
    """Show the status. Given options of `git log`, show the commits that are still in question."""
    if not words:
        return int(ctx.invoke(status, as_json=as_json))
    with _reading() as session:
        left = summary(session)["candidates"]
    if not left:
        raise UlamError("no commit is in question: see `ulam bisect status`")
    # The user's own `git log`, with their pager and colours.
    command = ["git", "log", "--no-walk", "--stdin", *words]
    done = subprocess.run(command, input="\n".join([*left, ""]), text=True)
    return 2 if done.returncode > 0 else 0


@click.command()
def log() -> None:
    """Print the answers so far, in a form that `replay` and git read."""
    with _reading() as session:
        click.echo(os.fsencode(write_log(session)), nl=False)


@click.command()
@click.argument("number", type=click.IntRange(1), required=False, metavar="[RUN]")
def output(number: int | None) -> None:
    """Print what the test printed in a run, by default the last."""
    with _reading() as session:
        number = number or len(session.entries)
        if not 0 < number <= len(session.entries):
            raise UlamError(
                f"no such run: this bisection has {counted(len(session.entries), 'run')}"
            )
        entry = session.entries[number - 1]
        if not was_run(entry):
            raise UlamError(f"run {number} was marked by hand or replayed, so it has no output")
        word, label = session.said(entry), session.label(entry.question[0])
        notify(f"Run {number} said {word} of {label} ({entry.details['reason']})")
        kept = session.journal.output(entry.id)
        shown = visible(kept.decode(errors="replace"), lines=True) if sys.stdout.isatty() else kept
        click.echo(shown, nl=False)


@click.command()
@click.argument("file", type=click.Path(path_type=Path, dir_okay=False), metavar="FILE.html")
def report(file: Path) -> None:
    """Write one web page with the runs, the suspects and the verdict."""
    with _reading() as session:
        if not session.settings.range.complete:
            raise UlamError(f"there is nothing to report yet. {standing(session)[0]}")
        write_report(session, file)
        say(f"Wrote {file}")


@click.command()
@click.option("--term-good", "--term-old", "good", is_flag=True, help="Print just the old term.")
@click.option("--term-bad", "--term-new", "bad", is_flag=True, help="Print just the new term.")
def terms(good: bool, bad: bool) -> None:
    """Show the words in use for the old and the new state."""
    with _reading() as session:
        words = session.settings.terms
        if good == bad:
            say(f"The old state is called {words.good}, and the new state {words.bad}.")
        else:
            say(words.good if good else words.bad)
