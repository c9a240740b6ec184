"""What `ulam rank` says before its first question and after its last."""

import sys
from pathlib import Path

import click

from ulam.cli.hunting import print_json
from ulam.cli.view import View, console
from ulam.ranking.output import rendered, summary, write, write_votes
from ulam.ranking.session import Session
from ulam.ranking.standing import Standing
from ulam.ranking.terminal import ranking_table, team_lines
from ulam.text import counted


def say_resumed(view: View, session: Session, path: Path) -> None:
    if session.questions:
        earlier = counted(session.questions, "answer")
        view.line((f"Resuming with {earlier} from {path}; --fresh starts over.", "bold"))
    if session.by_others:
        view.line((f"Another judge gave {session.by_others:,} of them.", "yellow"))
    if session.changed:
        view.line((f"This judge's {session.changed} has changed, so it is a new judge.", "yellow"))
    if session.questions and session.earlier_question and session.plan.question:
        view.line((f"The question was: {session.earlier_question}", "yellow"))
    if session.imported and not session.imports:
        view.line(f"{path} holds {counted(session.imported, 'imported vote')}.")
    if session.new_items:
        view.line(f"New since then: {counted(session.new_items, 'item')}.")
    if session.set_aside:
        view.line(f"Set aside {counted(session.set_aside, 'answer')} about items that are gone.")
    for added, warnings in session.imports:
        view.line(added)
        for warning in warnings:
            view.line((f"  {warning}", "yellow"))


def deliver(
    view: View,
    session: Session,
    standing: Standing,
    output: Path | None,
    export: Path | None,
    *,
    as_json: bool,
) -> None:
    items = session.items
    if output is not None:
        added = write(output, items, standing)
    if export is not None:
        exported = write_votes(export, session)
    if as_json:
        print_json(summary(session, standing))
    elif sys.stdout.isatty():
        console().print("", ranking_table(items, standing), "")
    elif output is None:
        click.echo(rendered("", items, standing), nl=False)
    for line in team_lines(items, standing):
        view.line(line)
    if standing.warning:
        view.line((f"Warning: {standing.warning}", "yellow"))
    view.line((standing.verdict, "bold"))
    if output is not None:
        view.line(f"Wrote {output}", ", as a new first sheet." if added else ".")
    if export is not None:
        view.line(f"Wrote {counted(exported, 'vote')} to {export}.")


def say_next(view: View, session: Session, standing: Standing, path: Path) -> None:
    if standing.outcome == "unfinished" and standing.questions:
        view.line(f"The answers are kept in {path}: run the same command to go on.")
    unsettled = standing.disagreements or standing.outcome in ("ambiguous", "inconsistent")
    if unsettled and 0 < session.by_others < session.questions:
        view.line("For this judge's order alone, add --fresh, or --state with a new file.")
    if session.plan.budget and session.by_others == session.questions >= session.plan.budget:
        view.line(("Other judges used up the --budget, so this one was not asked.", "yellow"))
    if skipped := session.skipped_pairs():
        view.line(f"To take up {counted(skipped, 'skipped pair')} again, add --more.")
    if (offer := session.more()) and session.sort.newcomer:
        view.line(
            f"Other judges gave this order. To be asked {counted(offer, 'question')}, add --more."
        )
    elif offer:
        view.line(f"For {counted(offer, 'more question')} on the least sure places, add --more.")
