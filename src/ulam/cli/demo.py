"""`ulam demo`."""

import tempfile
from collections.abc import Callable, Sequence
from itertools import starmap
from pathlib import Path

import click
from rich.table import Table
from rich.text import Text

from ulam.cli import switching
from ulam.cli.hunting import frame, notify, print_verdict, watch
from ulam.cli.view import Frame, View, console
from ulam.git.bisection.session import Session
from ulam.git.bisection.settings import Range, Settings
from ulam.git.bisection.store import open_store
from ulam.git.checkout.tester import CommitTester
from ulam.git.demo import BENCHMARK, FLAKY, SLOW, TEST, Planted, git_bisect, plant
from ulam.hunt.numbers.measure import Measure
from ulam.hunt.probe import Probe
from ulam.hunt.recipe import Recipe
from ulam.hunt.verdict import verdict
from ulam.hunt.workers import in_threads
from ulam.journal import Journal
from ulam.lists.pollution import demo as suite
from ulam.lists.sets.items import Items
from ulam.lists.sets.session import SetHunt
from ulam.lists.sets.tester import SubsetTester, filled
from ulam.lists.sets.verdict import Verdict
from ulam.models import Noise
from ulam.runner.command import Command
from ulam.text import counted

Result = tuple[str | None, int]  # what a try named, and after how many runs

_RIVAL_TRIES = 5
_BUDGET = 300  # ends an unlucky search in time


@click.command("demo")
@click.argument("bug", type=click.Choice(["flaky", "slowdown", "pollution"]), default="flaky")
def command(bug: str) -> None:
    """Watch ulam hunt a flaky bug, a slowdown or a polluted test.

    \b
      flaky      a commit makes a test fail half of the time; git bisect tries too (the default)
      slowdown   a commit makes a benchmark slower
      pollution  a test makes a later one fail half of the time; plain halving tries too

    It builds a small project in a temporary folder, and removes it afterwards.
    """
    show = {"flaky": _flaky, "slowdown": _slowdown, "pollution": _pollution}[bug]
    with tempfile.TemporaryDirectory(prefix="ulam-demo-") as folder:
        show(Path(folder).resolve())


def _flaky(folder: Path) -> None:
    planted = plant(folder, FLAKY)
    with open_store(planted.repo, notify, "ulam demo") as store:
        session = store.begin(Settings(Range(planted.bad, (planted.good,))))
        session.budget = _BUDGET
        _introduce(
            planted,
            session,
            "put some names into a set, whose order changes from one Python process to the next.\n"
            "Since then, the test fails about half of the time. Neither tool is told any of this.",
        )
        by_git = _try(
            "git bisect", lambda: git_bisect(planted.repo, planted.bad, planted.good, TEST)
        )
        with in_threads(lambda: CommitTester(store.tree), Recipe(Probe(Command(TEST)))) as workers:
            watch(session, workers, frame, None)
        tries = {"git bisect": by_git, "ulam bisect": [(session.target, len(session.entries))]}
        _compare(tries, planted.culprit, session.label)
        print_verdict(verdict(session))
    click.echo("\nIn your own repository: ulam bisect run --good REV -- COMMAND")


def _slowdown(folder: Path) -> None:
    planted, measure = plant(folder, SLOW), Measure("time")
    with open_store(planted.repo, notify, "ulam demo") as store:
        session = store.begin(Settings(Range(planted.bad, (planted.good,))).measuring("time"))
        session.budget = _BUDGET
        story = "made a function take quadratic time. ulam is told only to time the benchmark."
        _introduce(planted, session, story)
        recipe = Recipe(Probe(Command(BENCHMARK)).measuring(measure))
        with in_threads(lambda: CommitTester(store.tree), recipe) as workers:
            watch(session, workers, frame, None)
        print_verdict(verdict(session))
    click.echo("\nIn your own repository: ulam bisect run --good REV --time -- COMMAND")


def _introduce(planted: Planted, session: Session, story: str) -> None:
    click.echo(
        f"Built a repository of {len(session.history.commits)} commits, with {planted.merges} "
        "merges. On one branch, the commit\n"
        f"\n    {session.label(planted.culprit)}\n\n{story}\n"
    )


def _pollution(folder: Path) -> None:
    tests, recipe = suite.plant(folder), Recipe(Probe(Command(suite.TEST)))
    click.echo(
        f"Built a suite of {len(tests) + 1} tests. One of them,\n\n    {suite.POLLUTER}\n\n"
        "goes through a set of currencies, and leaves the last one in force. About half of\n"
        f"the time, that makes {suite.VICTIM} fail.\n"
        "Neither method is told any of this.\n"
    )

    def fails(subset: Sequence[str]) -> bool:
        return bool(Command(filled(suite.TEST, subset)).run({}, cwd=folder).status)

    by_halving = _try("Halving", lambda: suite.halve(tests, fails))
    with Journal.create(folder / "journal", "isolate", {}) as journal:
        hunt = SetHunt(journal, notify, Items("the demo", tests), recipe, Noise())
        hunt.budget = _BUDGET
        with in_threads(lambda: SubsetTester(tests, folder, True), recipe) as workers:
            watch(hunt, workers, switching.frame, None)
        named = ", ".join(hunt.culprits) or None
        tries = {"Halving": by_halving, "ulam isolate": [(named, len(hunt.entries))]}
        _compare(tries, suite.POLLUTER, lambda test: test.replace(".Tests.", "."))
        print_verdict(Verdict(hunt).lines())
    click.echo("\nIn your own project: ulam isolate --pytest TEST_ID")


def _try(rival: str, attempt: Callable[[], Result]) -> list[Result]:
    results = []
    with View() as view:
        for number in range(_RIVAL_TRIES):
            view.show(
                Frame([rival], number / _RIVAL_TRIES, [f"Try {number + 1} of {_RIVAL_TRIES}"])
            )
            results.append(attempt())
    return results


def _compare(tries: dict[str, list[Result]], culprit: str, label: Callable[[str], str]) -> None:
    """Print the tries side by side: the rival's first, and then ulam's."""

    def cell(named: str | None, runs: int) -> Text:
        word = "right" if named == culprit else "wrong" if named else "nothing named"
        return Text.assemble(
            (word, "bold green" if named == culprit else "bold red"),
            f" after {counted(runs, 'run')}",
            (f"\n  {label(named)}" if named else "", "dim"),
        )

    table = Table(
        *(f"{tool}, {counted(len(each), 'try', 'tries')}" for tool, each in tries.items())
    )
    table.add_row(*(Text("\n").join(starmap(cell, each)) for each in tries.values()))
    console().print(table)
    rival, results = next(iter(tries.items()))
    right = sum(named == culprit for named, _ in results)
    click.echo(f"{rival} was right in {right} of {_RIVAL_TRIES} tries. ulam says:\n")
