"""`ulam rank`."""

import gc
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ulam.cli import options, resumable
from ulam.cli.view import View
from ulam.errors import UlamError
from ulam.files.table import Layout
from ulam.runner.command import Command
from ulam.runner.shell import check_script
from ulam.text import counted

if TYPE_CHECKING:
    from ulam.ranking.items import Items

_PATH = click.Path(path_type=Path, readable=False)
_LOW_IS_GOOD = re.compile("(ulam_)*(rank|ranking|position|place|order)", re.IGNORECASE)


class _Rank(resumable.TakesCommand):
    """Once FILE is given, --votes and --show each take several words, as a glob gives them."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        end = args.index("--") if "--" in args else len(args)
        valued = {name for p in self.params if not getattr(p, "is_flag", True) for name in p.opts}
        words, option, has_file = [], "", False
        for before, word in pairwise(["", *args[:end]]):
            if before in valued:
                option = before * (has_file and before in ("--votes", "--show"))
            elif word.startswith("-"):
                option = ""
            else:
                words += [option] * bool(option)
                has_file = True
            words.append(word)
        return super().parse_args(ctx, words + args[end:])


@click.command("rank", cls=_Rank)
@click.argument("file", type=_PATH)
@click.option("--web", is_flag=True, help="Judge in the browser.")
@click.option("-o", "--output", type=_PATH, metavar="FILE", help="Write the ranking to this file.")
@click.option("--overwrite", is_flag=True, help="Let -o write to the input.")
@options.as_json
@options.reading()
@click.option("--question", metavar="TEXT", help="Ask this in place of 'Which ranks higher?'.")
@click.option(
    "--show", multiple=True, metavar="COLUMN", help="Show this column on the cards. Repeatable."
)
@click.option(
    "--votes",
    multiple=True,
    type=_PATH,
    metavar="FILE",
    help="Add the votes in this table or journal. Repeatable.",
)
@click.option("--export-votes", type=_PATH, metavar="FILE", help="Write every vote as a table.")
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
@click.option(
    "--more", is_flag=True, help="Once it is done: the skipped pairs, and more where least sure."
)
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
    question: str | None,
    show: tuple[str, ...],
    votes: tuple[Path, ...],
    export_votes: Path | None,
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
    """Rank a file's items by pairs, with a judge who may slip.

    FILE is lines of text, CSV, TSV, JSON, YAML, Markdown, a workbook, or a folder of images or
    text files. You are the judge, unless a COMMAND is: it gets {a} and {b}, also as $ULAM_A and
    $ULAM_B, or else both rows as JSON on standard input. It prints a, b or tie to say which ranks
    higher, after any reasoning. Each answer is saved at once; run it again to resume.

    \b
      ulam rank films.csv --web -o ranked.csv
      ulam rank ideas.txt --top 5 --jobs 4 -- ./judge.sh {a} {b}
      ulam rank ideas.txt --votes theirs.ulam --votes crowd.csv
    """
    from ulam.cli import judging, rank_report
    from ulam.ranking.ballots import read_ballots
    from ulam.ranking.cards import chosen_columns
    from ulam.ranking.items import read_items
    from ulam.ranking.session import Plan, Session
    from ulam.ranking.standing import standing_of

    person = not argv and lies is None and confidence is None
    for clash, message in (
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
    # Each row or vote is a few small objects, which the collector would go over again and again.
    gc.set_threshold(100_000)
    items = read_items(file, layout)
    check_script(argv, "ab", map(items.argument, range(len(items.labels))))
    path = state or _journal_path(file, items)
    if output is not None:
        _check_output(output, file, layout, path, overwrite=overwrite)
    _check_targets(output, export_votes, file, path, votes)
    columns = chosen_columns(items, show) if show else None
    view = View(asking=not argv)
    _introduce(view, file, items)
    prior = None if no_prior else _prior(view, items, prior_column, highest_first)
    plan = Plan(errors, prior, top, budget, not no_repeats, seed, person, bool(prior_column))
    plan = replace(plan, question=(question or "").strip() or None, columns=columns)
    ballots = read_ballots(votes, items, None if fresh else path, layout.encoding)
    status = 0
    with resumable.journal_at(path, "rank", fresh=fresh) as journal:
        session = Session(journal, items, plan, argv, ballots)
        rank_report.say_resumed(view, session, path)
        if more:
            session.retake()
        # A command cannot take up an offer. After an import, it is there for what is left open.
        if more or (argv and (session.changed or not votes) and session.sort.newcomer):
            session.go_on()
        try:
            with view:
                if argv:
                    judging.by_command(view, session, Command(argv, timeout), jobs)
                elif web:
                    judging.in_browser(view, session, file.absolute().name, port or 0)
                else:
                    judging.at_terminal(view, session, file, more=more)
        except KeyboardInterrupt:
            status = 130
            session.reload()  # it may have struck between the journal and the sort
    standing = standing_of(session)
    rank_report.deliver(view, session, standing, output, export_votes, as_json=as_json)
    rank_report.say_next(view, session, standing, path)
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


def _check_targets(
    output: Path | None, export: Path | None, file: Path, journal: Path, votes: Sequence[Path]
) -> None:
    """Refuse to write the votes over any other file of the call, or the ranking over votes."""
    from ulam.ranking.output import TABLE_FORMATS, check_target

    def same(one: Path, other: Path) -> bool:
        if one.exists() and other.exists():
            return one.is_file() and one.samefile(other)
        return one.resolve() == other.resolve()

    read = [(source, "given to --votes") for source in votes]
    others = [(file, "the input"), (journal, "the journal"), (output, "given to -o")]
    for option, target, taken in (("-o", output, read), ("--export-votes", export, others + read)):
        for other, role in taken:
            if target and other and same(target, other):
                raise UlamError(f"{target} is {role}: give {option} another name")
    if export is not None:
        check_target(export, TABLE_FORMATS)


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
