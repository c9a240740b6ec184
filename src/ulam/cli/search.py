"""`ulam search`."""

import sys
from pathlib import Path
from typing import Any, Literal

import click

from ulam.cli import hunt_options, options, probe_options, resumable
from ulam.cli.asking import Asker
from ulam.cli.hunting import (
    exit_code,
    frame,
    notify,
    print_json,
    print_log,
    print_verdict,
    show_answer,
    warn_of_company,
    watch,
)
from ulam.cli.keys import pressed_keys
from ulam.cli.view import Frame, View
from ulam.errors import UlamError
from ulam.files.table import Layout
from ulam.hunt.findings import shared_fields
from ulam.hunt.numbers.measure import Measure, number
from ulam.hunt.probe import VALUE
from ulam.hunt.recipe import Recipe
from ulam.hunt.report.page import check_report_path, write_report
from ulam.hunt.verdict import verdict
from ulam.journal import Entry
from ulam.lists.candidates import Candidates, from_file, from_range
from ulam.lists.session import ListHunt, subject
from ulam.lists.workers import list_workers
from ulam.models import Shift
from ulam.runner.cluster import load_dask
from ulam.runner.shell import check_script
from ulam.text import counted

_KEYS = {"g": "good", "b": "bad", "s": "skip"}
_CANDIDATES_IN_JSON = 1000
_LONGEST_LINE = 10_000
# The options that concern one search alone, and so are left out of the next one that it offers.
_PASSING = {"--between": 2, "--drop-from": 1, "--report": 1, "--state": 1, "--fresh": 0, "--log": 0}


@click.command("search", cls=resumable.TakesCommand)
@click.argument("file", type=click.Path(path_type=Path, readable=False), required=False)
@click.option(
    "--range",
    "ends",
    type=(int, int),
    metavar="LO HI",
    help="Search these integers, both included.",
)
@click.option(
    "--between",
    type=(str, str),
    metavar="FIRST LAST",
    help="Search only from the candidate FIRST to LAST.",
)
@options.reading()
@options.lies
@options.confidence
@probe_options.trust
@options.budget
@options.seed
@probe_options.measuring
@hunt_options.fix
@hunt_options.build
@options.jobs
@hunt_options.dask
@probe_options.timeout
@probe_options.on_timeout
@probe_options.on_crash
@probe_options.match
@hunt_options.any_failure
@probe_options.show_output
@resumable.state
@resumable.fresh
@hunt_options.drop_from
@click.option("--log", is_flag=True, help="Print the answers so far, with each run's output.")
@click.option(
    "--report",
    type=click.Path(path_type=Path, dir_okay=False),
    metavar="FILE.html",
    help="Also write one web page with the runs, the suspects and the verdict.",
)
@options.as_json
def command(
    *,
    file: Path | None,
    layout: Layout,
    ends: tuple[int, int] | None,
    between: tuple[str, str] | None,
    argv: tuple[str, ...],
    lies: int | None,
    confidence: float | None,
    trust: Literal["good", "bad"] | None,
    budget: int | None,
    seed: int | None,
    measure: Measure | None,
    fix: bool,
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
    report: Path | None,
    as_json: bool,
) -> int:
    """Find the first bad line of a file, or integer of a range.

    FILE lists versions, builds or dates from a good one to a bad one: one a line, with or without
    a weight, or in any format of `ulam rank`.

    COMMAND gets the candidate as {} and as $ULAM_ITEM, and exits with 0 for good, 125 for
    untestable, and otherwise for bad. Without a command, you are asked. Run it again to resume.

    \b
      ulam search versions.txt -- ./test.sh {}
      ulam search --range 1 4096 --trust bad -- ./load-test --clients {}
      ulam search versions.txt --time -- ./benchmark.sh {}
    """
    hunt_options.check_together(bool(argv))
    errors = options.error_model(lies, confidence, trust)
    shift = Shift(confidence or Shift.confidence) if measure else None
    recipe = None
    if argv:
        probe = probe_options.make_probe(
            argv, timeout, on_timeout, match, on_crash, show_output, measure
        )
        recipe = Recipe(probe, build)
    if dask is not None:
        load_dask()  # fail before --fresh discards anything
    if report:
        check_report_path(report)
    candidates = _candidates(file, layout, ends)
    if between:
        candidates = candidates.between(*between)
    for line in argv, build:
        check_script(line, [""], candidates.labels)
    path = state or resumable.private_path("search", subject(candidates, recipe, measure))
    with resumable.journal_at(path, "search", fresh=fresh) as journal:
        hunt = ListHunt(
            journal,
            notify,
            candidates,
            recipe,
            shift or errors,
            fix=fix,
            any_failure=any_failure,
            arguments=resumable.lasting(sys.argv[2:], _PASSING),
            measure=measure,
        )
        hunt.budget = budget
        if drop_from:
            hunt.drop_from(drop_from)
        if log:
            print_log(hunt)
            if report:
                write_report(hunt, report)
            return 0
        _introduce(hunt)
        interrupted = False
        try:
            if recipe:
                with list_workers(recipe, hunt_options.given_jobs(jobs), dask, notify) as workers:
                    warn_of_company(hunt, workers)
                    watch(hunt, workers, frame, show_answer)
            elif measure:
                _Asker(hunt).ask_numbers(measure)
            else:
                with pressed_keys(file) as keys:
                    _Asker(hunt).ask(keys)
        except KeyboardInterrupt:
            interrupted = True
            hunt.reload()  # it may have struck between the journal and the search
        if not hunt.finished and hunt.entries:
            notify("The answers are kept: run the same command to go on.")
        if as_json:
            print_json(_summary(hunt))
        else:
            print_verdict(verdict(hunt))
        if report:
            write_report(hunt, report)
            notify(f"Wrote {report}")
        return 130 if interrupted else exit_code(hunt.outcome)


def _candidates(file: Path | None, layout: Layout, ends: tuple[int, int] | None) -> Candidates:
    if file is not None and ends is None:
        return from_file(file, layout)
    if ends is not None and file is None:
        if layout != Layout():
            raise click.UsageError("--list, --column, --no-header and --encoding need a FILE.")
        return from_range(*ends)
    raise click.UsageError("Give either a FILE or --range LO HI. A command goes after --.")


def _introduce(hunt: ListHunt) -> None:
    items, noun = hunt.candidates.items, hunt.words.question
    notify(f"Searching {counted(len(items), 'candidate')}, from {items[0]} to {items[-1]}.")
    for note in hunt.candidates.notes:
        notify(note)
    if hunt.entries:
        earlier = counted(len(hunt.entries), noun)
        notify(f"Resuming with {earlier} from {hunt.journal.path}; --fresh starts over.")
    if hunt.list_changed:
        notify("The list has changed since: each answer stays with its candidate.")
    if hunt.set_aside:
        notify(f"Set aside {counted(hunt.set_aside, noun)} of unlisted candidates.")


class _Asker(Asker[ListHunt]):
    answers = _KEYS
    hint = "g good · b bad · s skip · u undo · q quit"
    taken_back = "{label} is {said}"

    def pose(self, view: View, name: str) -> str:
        return f"Is {name} good or bad?"

    def frame(self) -> Frame:
        return frame(self.hunt)

    def ask_numbers(self, measure: Measure) -> None:
        unit = {"time": " in seconds", "memory": " in bytes"}.get(measure.quantity, "")
        view, hint = View(), "  a number · s skip · u undo · q quit, then Enter"
        while (name := self.hunt.ask_alongside(())) is not None:
            view.line((f"What does {name} measure{unit}?", "bold"), (hint, "dim"))
            typed = sys.stdin.buffer.readline(_LONGEST_LINE) if sys.stdin else b""
            word = typed.decode(errors="replace").strip().lower() if typed else "q"
            if word == "q":
                return
            if word == "u":
                self.undo(view)
                continue
            try:
                value = {} if word == "s" else {VALUE: number(word, alone=True)}
            except UlamError as error:
                view.line(f"Not taken: {error}.")
                continue
            self.record(view, Entry((name,), VALUE if value else "skip", value))


def _summary(hunt: ListHunt) -> dict[str, Any]:
    result, item = hunt.result, hunt.candidates.item
    return {
        "outcome": result.outcome,
        "target": None if result.index is None else item(result.index),
        "candidates": [item(index) for index in result.candidates[:_CANDIDATES_IN_JSON]],
        **shared_fields(hunt),
    }
