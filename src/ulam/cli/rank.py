"""`ulam rank`."""

import os
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ulam.cli import options, resumable
from ulam.cli.hunting import print_json
from ulam.cli.view import View, console
from ulam.errors import UlamError
from ulam.files.table import Layout
from ulam.runner.command import Command
from ulam.runner.shell import check_script
from ulam.text import counted

if TYPE_CHECKING:
    from ulam.ranking.items import Items
    from ulam.ranking.session import Session
    from ulam.ranking.standing import Standing

_PATH = click.Path(path_type=Path, readable=False)
_LOW_IS_GOOD = re.compile("(ulam_)*(rank|ranking|position|place|order)", re.IGNORECASE)


@click.command("rank", cls=resumable.TakesCommand)
@click.argument("file", type=_PATH)
@click.option("--web", is_flag=True, help="Judge in the browser.")
@click.option("-o", "--output", type=_PATH, metavar="FILE", help="Write the ranking to this file.")
@click.option("--overwrite", is_flag=True, help="Let -o write to the input.")
@options.as_json
@options.reading()
@click.option("--prior-column", metavar="NAME", help="Start from these ratings or scores.")
@click.option(
    "--highest-first/--lowest-first",
    default=None,
    help="Which end of the prior column is best. Highest, unless it is called rank or the like.",
)
@click.option("--no-prior", is_flag=True, help="Do not start from the file's own order.")
@click.option("--top", type=click.IntRange(1), metavar="K", help="Rank only the best K.")
@options.lies
@options.confidence
@options.budget
@click.option(
    "--no-repeats", is_flag=True, help="Never ask a pair twice: this judge repeats its mistakes."
)
@click.option("--more", is_flag=True, help="Once you are done: more questions, where least sure.")
@options.seed
@options.jobs
@click.option(
    "--timeout",
    type=options.Number(0, min_open=True),
    metavar="SECONDS",
    help="End a judge that takes longer, and ask again.",
)
@click.option(
    "--port", type=click.IntRange(1, 65535), metavar="N", help="For --web. By default, a free one."
)
@resumable.state
@resumable.fresh
def command(
    *,
    file: Path,
    argv: tuple[str, ...],
    web: bool,
    output: Path | None,
    overwrite: bool,
    as_json: bool,
    layout: Layout,
    prior_column: str | None,
    highest_first: bool | None,
    no_prior: bool,
    top: int | None,
    lies: int | None,
    confidence: float | None,
    budget: int | None,
    no_repeats: bool,
    more: bool,
    seed: int | None,
    jobs: int,
    timeout: float | None,
    port: int | None,
    state: Path | None,
    fresh: bool,
) -> int:
    """Rank the items of a file by comparing pairs, with a judge who may slip.

    FILE is lines of text, CSV, TSV, JSON, YAML, Markdown, a workbook, or a folder of images or
    text files. You are the judge, unless a COMMAND is: it gets {a} and {b}, also as $ULAM_A and
    $ULAM_B, and prints a, b or tie to say which ranks higher. Each answer is saved at once; run
    it again to resume.

    \b
      ulam rank films.csv --web -o ranked.csv
      ulam rank ideas.txt --top 5 --jobs 4 -- ./judge.sh {a} {b}
    """
    from ulam.cli import judging
    from ulam.ranking.items import read_items
    from ulam.ranking.session import Plan, Session

    person = not argv and lies is None and confidence is None
    for clash, message in (
        (more and not person, "--more is for you as the judge, without --lies or --confidence."),
        (web and argv, "--web and a command are two judges: give one."),
        (not argv and (jobs > 1 or timeout), "--jobs and --timeout need a command after --."),
        (port and not web, "--port needs --web."),
        (highest_first is not None and not prior_column, "Name the scores with --prior-column."),
        (prior_column and no_prior, "--prior-column and --no-prior contradict each other."),
        (lies and no_repeats, "--lies needs repeats: only asking again can expose a lie."),
    ):
        if clash:
            raise click.UsageError(message)
    errors = options.error_model(lies, confidence)
    items = read_items(file, layout)
    check_script(argv, "ab", map(items.argument, range(len(items.labels))))
    path = state or _journal_path(file, items)
    if output is not None:
        _check_output(output, file, layout, path, overwrite=overwrite)
    view = View(asking=not argv)
    _introduce(view, file, items)
    prior = None if no_prior else _prior(view, items, prior_column, highest_first)
    plan = Plan(errors, prior, top, budget, not no_repeats, seed, person, rated=bool(prior_column))
    status = 0
    with resumable.journal_at(path, "rank", fresh=fresh) as journal:
        session = Session(journal, items, plan, argv)
        _say_resumed(view, session, path)
        if more:
            session.go_on()
        try:
            with view:
                if argv:
                    judging.by_command(view, session, Command(argv, timeout), jobs)
                elif web:
                    judging.in_browser(view, session, file.absolute().name, port or 0)
                else:
                    judging.at_terminal(view, session, file)
        except KeyboardInterrupt:
            status = 130
            session.reload()  # it may have struck between the journal and the sort
        standing, offer = session.standing(), session.more()
    _deliver(view, items, standing, output, as_json)
    if standing.outcome == "unfinished" and standing.questions:
        view.line(f"The answers are kept in {path}: run the same command to go on.")
    if offer:
        view.line(f"For {counted(offer, 'more question')} on the least sure places, add --more.")
    return status


def _journal_path(file: Path, items: "Items") -> Path:
    """Beside the file, so that the two can move together; where that cannot be, in private."""
    file = file.resolve()
    if not (file.is_file() or file.is_dir()) or not file.name:
        return resumable.private_path("rank", sorted(items.labels))
    beside = file.with_name(file.name + ".ulam")
    private = resumable.private_path("rank", str(file))
    writable = os.access(file.parent, os.W_OK) and not private.exists()
    return beside if beside.exists() or writable else private


def _check_output(
    output: Path, file: Path, layout: Layout, journal: Path, *, overwrite: bool
) -> None:
    from ulam.ranking.output import check_target

    check_target(output)
    if output.resolve() == journal.resolve():
        raise UlamError(f"{output} is the journal: give -o another name")
    if not (output.is_file() and output.samefile(file)):
        return
    if layout.part is not None and output.suffix.lower() != ".xlsx":
        raise UlamError(f"{output} holds more than this list: give -o another name")
    if not overwrite:
        raise UlamError(f"{output} is the input: give -o another name, or add --overwrite")


def _introduce(view: View, file: Path, items: "Items") -> None:
    labelled = f', labelled by the column "{items.label_column}"' * (items.table.label is None)
    view.line(f"Ranking {counted(len(items.labels), 'item')} from {file}{labelled}.")
    for note in items.table.notes:
        view.line((note, "yellow"))


def _prior(view: View, items: "Items", name: str | None, highest_first: bool | None) -> list[int]:
    if name is None:
        return list(range(len(items.labels)))
    column = items.table.find(name, "--prior-column")
    if highest_first is None:
        highest_first = not _LOW_IS_GOOD.fullmatch(column)
    scores = {item: score for item, score in enumerate(items.scores(column)) if score is not None}
    gaps = len(items.labels) - len(scores)
    view.line(
        f'Starting from the column "{column}", {"highest" if highest_first else "lowest"} first',
        f"; it is empty for {counted(gaps, 'item')}." if gaps else ".",
    )
    return sorted(scores, key=scores.__getitem__, reverse=highest_first)


def _say_resumed(view: View, session: "Session", path: Path) -> None:
    if session.questions:
        earlier = counted(session.questions, "answer")
        view.line((f"Resuming with {earlier} from {path}; --fresh starts over.", "bold"))
    if session.by_others:
        view.line((f"Another judge gave {session.by_others:,} of them.", "yellow"))
    if session.new_items:
        view.line(f"New since then: {counted(session.new_items, 'item')}.")
    if session.set_aside:
        view.line(f"Set aside {counted(session.set_aside, 'answer')} about items that are gone.")


def _deliver(
    view: View, items: "Items", standing: "Standing", output: Path | None, as_json: bool
) -> None:
    from ulam.ranking.output import rendered, summary, write
    from ulam.ranking.terminal import ranking_table

    if output is not None:
        added = write(output, items, standing)
    if as_json:
        print_json(summary(items, standing))
    elif sys.stdout.isatty():
        console().print("", ranking_table(items, standing), "")
    elif output is None:
        click.echo(rendered("", items, standing), nl=False)
    if standing.warning:
        view.line((f"Warning: {standing.warning}", "yellow"))
    view.line((standing.verdict, "bold"))
    if output is not None:
        view.line(f"Wrote {output}", ", as a new first sheet." if added else ".")
