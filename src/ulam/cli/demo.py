"""`ulam demo`."""

import tempfile
from pathlib import Path

import click
from rich.table import Table
from rich.text import Text

from ulam.cli.hunting import frame, notify, print_verdict, watch
from ulam.cli.view import Frame, View, console
from ulam.git.bisection.session import Session
from ulam.git.bisection.settings import Range, Settings
from ulam.git.bisection.store import open_store
from ulam.git.checkout.tester import CommitTester
from ulam.git.demo import TEST, Planted, git_bisect, plant
from ulam.hunt.probe import Probe
from ulam.hunt.recipe import Recipe
from ulam.hunt.verdict import verdict
from ulam.hunt.workers import in_threads
from ulam.runner.command import Command
from ulam.text import counted

_GIT_TRIES = 5
_BUDGET = 400  # ends an unlucky search in time


@click.command("demo")
def command() -> None:
    """Watch git bisect and ulam hunt the same flaky bug.

    It builds a small repository in a temporary folder, and removes it afterwards.
    """
    with tempfile.TemporaryDirectory(prefix="ulam-demo-") as folder:
        planted = plant(Path(folder).resolve())
        with open_store(planted.repo, notify, "ulam demo") as store:
            session = store.begin(Settings(Range(planted.bad, (planted.good,))))
            session.budget = _BUDGET
            _introduce(planted, session)
            by_git = _try_git(planted)
            recipe = Recipe(Probe(Command(TEST)))
            with in_threads(lambda: CommitTester(store.tree), recipe) as workers:
                watch(session, workers, frame, None)
            console().print(_side_by_side(planted, session, by_git))
            right = sum(named == planted.culprit for named, _ in by_git)
            click.echo(f"git bisect was right in {right} of {_GIT_TRIES} tries. ulam says:\n")
            print_verdict(verdict(session))
    click.echo("\nIn your own repository: ulam bisect run --good REV -- COMMAND")


def _introduce(planted: Planted, session: Session) -> None:
    click.echo(
        f"Built a repository of {len(session.history.commits)} commits, with {planted.merges} "
        "merges. On one branch, the commit\n"
        f"\n    {session.label(planted.culprit)}\n\n"
        "put some names into a set, whose order changes from one Python process to the next.\n"
        "Since then, the test fails about half of the time. Neither tool is told any of this.\n"
    )


def _try_git(planted: Planted) -> list[tuple[str, int]]:
    results = []
    with View() as view:
        for number in range(_GIT_TRIES):
            running = [f"git bisect run, try {number + 1} of {_GIT_TRIES}"]
            view.show(Frame(["git bisect"], number / _GIT_TRIES, running))
            results.append(git_bisect(planted.repo, planted.bad, planted.good, TEST))
    return results


def _side_by_side(planted: Planted, session: Session, by_git: list[tuple[str, int]]) -> Table:
    def result(named: str | None, runs: int) -> Text:
        right = named == planted.culprit
        word = "right" if right else "wrong" if named else "no commit named"
        return Text.assemble(
            (word, "bold green" if right else "bold red"),
            f" after {counted(runs, 'run')}\n",
            (f"  {session.label(named) if named else session.outcome}", "dim"),
        )

    table = Table(f"git bisect, {_GIT_TRIES} tries", "ulam bisect, 1 try")
    by_ulam = result(session.target, len(session.entries))
    table.add_row(Text("\n").join(result(*each) for each in by_git), by_ulam)
    return table
