"""`ulam isolate`."""

import os
import shlex
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal

import click

from ulam.cli import hunt_options, options, probe_options, resumable
from ulam.cli.hunting import notify, print_json, print_log, print_verdict, show_answer, watch
from ulam.cli.keys import pressed_keys
from ulam.cli.posix import need_posix
from ulam.cli.switching import Switchboard, frame
from ulam.files.table import Layout
from ulam.hunt.recipe import Recipe
from ulam.lists.pollution.session import PollutionHunt, items_of
from ulam.lists.pollution.suite import collect, default_command
from ulam.lists.pollution.tester import PytestTester
from ulam.lists.pollution.verdict import PollutionVerdict
from ulam.lists.session import subject
from ulam.lists.sets.items import read_items
from ulam.lists.sets.session import SetHunt
from ulam.lists.sets.tester import SubsetTester, check_command
from ulam.lists.sets.verdict import Verdict
from ulam.lists.workers import TesterKind, list_workers
from ulam.runner.cluster import load_dask
from ulam.text import counted, visible

# The options that concern one isolation alone, and so are left out of the next one that it offers.
_PASSING = {"--drop-from": 1, "--budget": 1, "--fresh": 0}


@click.command("isolate", cls=resumable.TakesCommand)
@click.argument("file", type=click.Path(path_type=Path, readable=False), required=False)
@click.option(
    "--pytest",
    "victim",
    metavar="TEST_ID",
    help="Find the test that makes this one fail. COMMAND is then the one that starts pytest.",
)
@click.option(
    "--without",
    multiple=True,
    metavar="ITEM",
    help="Leave this item out, to find a further cause. May be repeated.",
)
@options.reading()
@options.lies
@options.confidence
@probe_options.trust
@options.budget
@options.seed
@click.option(
    "--build",
    metavar="COMMAND",
    callback=hunt_options.build_line,
    help="Run this before a subset's tests; a failure means untestable.",
)
@options.jobs
@hunt_options.dask
@probe_options.timeout
@probe_options.on_timeout
@probe_options.on_crash
@probe_options.match
@click.option(
    "--any-failure",
    is_flag=True,
    help="Count every failure, even if its output is unlike that with all the items.",
)
@probe_options.show_output
@resumable.state
@resumable.fresh
@hunt_options.drop_from
@click.option("--log", is_flag=True, help="Print the answers so far, with each run's output.")
@options.as_json
def command(
    *,
    file: Path | None,
    victim: str | None,
    without: tuple[str, ...],
    layout: Layout,
    argv: tuple[str, ...],
    lies: int | None,
    confidence: float | None,
    trust: Literal["good", "bad"] | None,
    budget: int | None,
    seed: int | None,
    build: tuple[str, ...],
    jobs: int,
    dask: str | None,
    timeout: float | None,
    on_timeout: str | None,
    on_crash: str | None,
    match: str | None,
    any_failure: bool,
    show_output: bool,
    state: Path | None,
    fresh: bool,
    drop_from: int | None,
    log: bool,
    as_json: bool,
) -> int:
    """Find which test, flag or plugin causes a failure.

    FILE lists what can be switched on and off: one item a line, with or without a weight, or in
    any format of `ulam rank`.

    COMMAND is run on subsets. An argument {} becomes the subset, an item to an argument, and
    $ULAM_ITEMS_FILE names a file with one on each line. It exits with 0 for a pass, 125 for
    untestable, and otherwise for a failure. Without a command, you are asked. Run it again to
    resume.

    \b
      ulam isolate flags.txt -- ./build-and-test.sh {}
      ulam isolate plugins.txt
      ulam isolate --pytest tests/test_cart.py::test_total
      ulam isolate --pytest tests/test_cart.py::test_total -- uv run pytest tests/
    """
    if (file is None) == (victim is None):
        raise click.UsageError("Give either a FILE or --pytest TEST_ID. A command goes after --.")
    if victim is not None:
        if build or on_crash or layout != Layout():
            raise click.UsageError(
                "--build, --on-crash and the options for reading a FILE cannot go with --pytest."
            )
        need_posix("running pytest")
        argv = argv or default_command()
    hunt_options.check_together(bool(argv))
    errors = options.error_model(lies, confidence, trust)
    recipe = None
    if argv:
        probe = probe_options.make_probe(argv, timeout, on_timeout, match, on_crash, show_output)
        recipe = Recipe(probe, build)
    if dask is not None:
        load_dask()  # fail before --fresh discards anything
    if victim is not None and recipe is not None:
        notify(f"Collecting the tests with `{shlex.join(argv)}`.")
        suite = collect(replace(recipe.probe.command, timeout=None), victim)
        items = items_of(suite)
        begin: Callable[..., SetHunt] = partial(PollutionHunt, suite=suite)
    else:
        assert file is not None
        items = read_items(file, layout)
        for line in argv, build:
            check_command(line, items.labels)
        begin = partial(SetHunt, items=items)
    path = state or resumable.private_path("isolate", subject(items, recipe))
    with resumable.journal_at(path, "isolate", fresh=fresh) as journal:
        hunt = begin(
            journal, notify, recipe=recipe, errors=errors, any_failure=any_failure, seed=seed
        )
        hunt.budget = budget
        hunt.go_on_without(without)
        if drop_from:
            hunt.drop_from(drop_from)
        if log:
            print_log(hunt, ": ")
            return 0
        _introduce(hunt)
        return _isolate(hunt, file, hunt_options.given_jobs(jobs), dask, as_json=as_json)


def _introduce(hunt: SetHunt) -> None:
    noun = hunt.words.question
    if isinstance(hunt, PollutionHunt):
        others = counted(len(hunt.suite.tests), "other test")
        notify(f"Running {hunt.suite.victim} after subsets of {others}.")
        for path in hunt.suite.broken:
            notify(f"Warning: pytest could not collect {path}.")
    else:
        notify(f"Looking for the cause among {counted(len(hunt.used), 'item')}.")
    for note in hunt.items.notes:
        notify(note)
    if hunt.entries:
        earlier = counted(len(hunt.entries), noun)
        notify(f"Resuming with {earlier} from {hunt.journal.path}; --fresh starts over.")
    if hunt.lists.changed and hunt.entries:
        notify("The list has changed since: each answer stays with its items.")
    if hunt.set_aside:
        why = "from before the tests changed" if hunt.items.stamp else "with unlisted items"
        notify(f"Set aside {counted(hunt.set_aside, noun)} {why}.")


def _isolate(
    hunt: SetHunt, file: Path | None, jobs: int | None, dask: str | None, *, as_json: bool
) -> int:
    """Name one cause after another, for as long as the user wants."""
    board, status = Switchboard(hunt), 1
    while True:
        try:
            if hunt.recipe is None:
                with pressed_keys(file) as keys:
                    board.ask(keys)
            else:
                with list_workers(hunt.recipe, jobs, dask, notify, _tester(hunt)) as workers:
                    watch(hunt, workers, frame, show_answer)
        except KeyboardInterrupt:
            status = 130
            hunt.reload()  # it may have struck between the journal and the isolation
        if not hunt.finished and hunt.entries:
            notify("The answers are kept: run the same command to go on.")
        if hunt.outcome == "found" and status == 1:
            status = 0
        verdict = PollutionVerdict(hunt) if isinstance(hunt, PollutionHunt) else Verdict(hunt)
        if as_json:
            print_json(verdict.fields())
            return status
        more = bool(hunt.culprits) and hunt.leaves_any(hunt.culprits) and status == 0
        asking = more and _at_keyboard()
        print_verdict(verdict.lines() + _offer(hunt) * (more and not asking))
        for line in verdict.closing():
            click.echo(visible(line))
        if not (asking and _goes_on(hunt, file)):
            return status
        hunt.go_on_without(hunt.culprits)


def _tester(hunt: SetHunt) -> TesterKind:
    if isinstance(hunt, PollutionHunt):
        return partial(PytestTester, hunt.suite, hunt.items.labels)
    return partial(SubsetTester, hunt.items.labels)


def _offer(hunt: SetHunt) -> list[str]:
    left_out = [f"--without={culprit}" for culprit in hunt.culprits]
    again = ["ulam", "isolate", *left_out, *resumable.lasting(sys.argv[2:], _PASSING)]
    return ["To look for a further cause:", f"  {shlex.join(again)}"]


def _at_keyboard() -> bool:
    """Whether a question would be seen and answered, rather than stop a job in the background."""
    if not all(map(os.isatty, range(3))):
        return False
    try:
        return os.tcgetpgrp(0) == os.getpgrp()
    except (AttributeError, OSError):  # there is no job control
        return True


def _goes_on(hunt: SetHunt, file: Path | None) -> bool:
    it = "it" if len(hunt.culprits) == 1 else "them"
    with suppress(KeyboardInterrupt), pressed_keys(file) as keys:
        notify(f"Go on without {it}, to look for a further cause?  y yes · any other key no")
        return next(keys, "n") == "y"
    return False
