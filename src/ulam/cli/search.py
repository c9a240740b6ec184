"""`ulam search`."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import click
from rich.text import Text

from ulam.cli import options, probe_options, resumable
from ulam.cli.keys import pressed_keys
from ulam.cli.verdict import (
    Narrator,
    Words,
    exit_code,
    print_json,
    print_verdict,
    starts_with_skips,
)
from ulam.cli.view import View
from ulam.journal import Journal
from ulam.lists.candidates import Candidates, from_file, from_range
from ulam.runner.probe import Probe, Reply
from ulam.runner.shell import check_script
from ulam.text import counted, visible

if TYPE_CHECKING:
    from ulam.lists.session import Session

_KEYS = {"g": False, "b": True, "s": None}
_CANDIDATES_IN_JSON = 1000
_NOTHING_TESTED = (
    "No candidate could be tested so far. If the test or --match is at fault, press Ctrl-C: "
    "--log shows what it printed."
)


@click.command("search", cls=resumable.TakesCommand)
@click.argument("file", type=click.Path(path_type=Path, readable=False), required=False)
@click.option(
    "--range",
    "ends",
    type=(int, int),
    metavar="LO HI",
    help="Search these integers, both included.",
)
@options.lies
@options.confidence
@probe_options.trust
@options.budget
@options.seed
@options.jobs
@probe_options.timeout
@probe_options.on_timeout
@probe_options.match
@resumable.state
@resumable.fresh
@click.option("--log", is_flag=True, help="Print the answers so far, with each run's output.")
@options.as_json
def command(
    *,
    file: Path | None,
    ends: tuple[int, int] | None,
    argv: tuple[str, ...],
    lies: int | None,
    confidence: float | None,
    trust: Literal["good", "bad"] | None,
    budget: int | None,
    seed: int | None,
    jobs: int,
    timeout: float | None,
    on_timeout: str | None,
    match: str | None,
    state: Path | None,
    fresh: bool,
    log: bool,
    as_json: bool,
) -> int:
    """Find the first bad line of a file, or integer of a range.

    FILE lists versions, builds or dates, one a line, from a good one to a bad one; a weight may
    follow each. COMMAND gets the candidate as {} and as $ULAM_ITEM, and exits with 0 for good, 125
    for untestable, and otherwise for bad. Without a command, you are asked. Run it again to resume.

    \b
      ulam search versions.txt -- ./test.sh {}
      ulam search --range 1 4096 --trust bad -- ./load-test --clients {}
    """
    from ulam.lists.session import Session, subject

    if not argv and (jobs > 1 or any(rule is not None for rule in (timeout, on_timeout, match))):
        raise click.UsageError("--jobs, --timeout and --match need a command after --.")
    if log and (fresh or as_json):
        raise click.UsageError("--log cannot go with --fresh or --json.")
    errors = options.error_model(lies, confidence, trust)
    probe = probe_options.make_probe(argv, timeout, on_timeout, match) if argv else None
    candidates = _candidates(file, ends)
    check_script(argv, [""], candidates.labels)
    path = state or resumable.private_path("search", subject(candidates, probe))
    words = Words("run" if probe else "answer", "candidate")
    with resumable.journal_at(path, "search", fresh=fresh) as journal:
        session = Session(journal, candidates, probe, errors=errors, budget=budget, seed=seed)
        if log:
            _print_log(session, journal, words)
            return 0
        narrator = Narrator(session.search, errors, candidates.label, words)
        interrupted = False
        with View(asking=not probe) as view:
            _introduce(view, session, words, path)
            try:
                if probe:
                    _run(view, session, narrator, probe, jobs)
                else:
                    with pressed_keys(file) as keys:
                        _ask(view, session, narrator, keys)
            except KeyboardInterrupt:
                interrupted = True
                session.reload()  # it may have struck between the journal and the search
                narrator = Narrator(session.search, errors, candidates.label, words)
            if not session.search.done and session.told:
                view.line("The answers are kept: run the same command to go on.")
    if as_json:
        print_json(_summary(session))
    else:
        print_verdict(narrator.verdict(session.told) + _advice(session))
    return 130 if interrupted else exit_code(session.search.result().outcome)


def _candidates(file: Path | None, ends: tuple[int, int] | None) -> Candidates:
    if file is not None and ends is None:
        return from_file(file)
    if ends is not None and file is None:
        return from_range(*ends)
    raise click.UsageError("Give either a FILE or --range LO HI. A command goes after --.")


def _introduce(view: View, session: "Session", words: Words, path: Path) -> None:
    candidates = session.candidates
    first, last = candidates.items[0], candidates.items[-1]
    view.line(f"Searching {counted(len(candidates.items), 'candidate')}, from {first} to {last}.")
    if candidates.weights:
        view.line(
            "The number at the end of a line is taken as its weight. If it is part of the "
            "candidate, put the line in double quotes."
        )
    if session.told:
        earlier = counted(len(session.told), words.question)
        view.line((f"Resuming with {earlier} from {path}; --fresh starts over.", "bold"))
    if session.list_changed:
        view.line(("The list has changed since: each answer stays with its candidate.", "yellow"))
    if session.set_aside:
        view.line(f"Set aside {counted(session.set_aside, words.question)} of unlisted candidates.")


def _run(view: View, session: "Session", narrator: Narrator, probe: Probe, jobs: int) -> None:
    label = session.candidates.label
    running: list[str] = []

    def started(index: int) -> None:
        running.append(f"testing {label(index)}")
        if view.live:
            view.show(narrator.frame(len(session.candidates.items), len(session.told), running))

    def answered(index: int, reply: Reply) -> None:
        running.remove(f"testing {label(index)}")
        view.line(*narrator.line(len(session.told), label(index), reply.answer, reply.reason))
        if starts_with_skips([answer for _, answer in session.told]):
            view.line((_NOTHING_TESTED, "yellow"))

    session.run(probe, jobs, started, answered)


def _ask(view: View, session: "Session", narrator: Narrator, keys: Iterator[str]) -> None:
    label = session.candidates.label
    while not session.search.done:
        index = session.search.ask()
        question = f"Is {label(index)} good or bad?"
        hint = "g good · b bad · s skip · u undo · q quit"
        if view.live:
            frame = narrator.frame(len(session.candidates.items), len(session.told))
            view.show(frame, Text(f"\n{visible(question)}", "bold"), Text(hint, "dim"))
        else:
            view.line(f"{question}  {hint}")
        key = next((key for key in keys if key in (*_KEYS, "u", "q")), "q")
        if key == "q":
            return
        if key in _KEYS:
            session.tell(index, _KEYS[key])
            view.line(*narrator.line(len(session.told), label(index), _KEYS[key]))
        elif session.told:
            index, answer = session.undo()
            said = "untestable" if answer is None else narrator.words.answer(answer)
            view.line(f"Took back: {label(index)} is {said}.")


def _advice(session: "Session") -> list[str]:
    answers = {answer for _, answer in session.told} - {None}
    if session.search.result().outcome != "no-change" or answers != {True}:
        return []
    first = session.candidates.items[0]
    return [f"Even the first, {first}, is bad: check the test, or start from an earlier one."]


def _print_log(session: "Session", journal: Journal, words: Words) -> None:
    if not session.told:
        click.echo("No answers yet. Give the same list, command and rules as before.", sys.stderr)
    for number, (index, entry) in enumerate(session.recorded(), 1):
        reason = f" ({entry.details['reason']})" if "reason" in entry.details else ""
        label = session.candidates.label(index)
        click.echo(visible(f"{words.question} {number}: {label} is {entry.answer}{reason}"))
        for line in journal.output(entry.id).decode(errors="replace").splitlines():
            click.echo(f"    {visible(line, lines=True)}")


def _summary(session: "Session") -> dict[str, Any]:
    result, item = session.search.result(), session.candidates.item
    return {
        "outcome": result.outcome,
        "target": None if result.index is None else item(result.index),
        "candidates": [item(index) for index in result.candidates[:_CANDIDATES_IN_JSON]],
        "runs": result.questions,
        "confidence": result.confidence,
    }
