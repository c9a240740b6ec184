"""`ulam play`: Ulam's game, with the user as the liar."""

import sys
from typing import TYPE_CHECKING

import click

from ulam.cli import options
from ulam.limits import MAX_CANDIDATES
from ulam.models import Lies
from ulam.text import counted

if TYPE_CHECKING:
    from ulam.searching.search import Search

_KEYS = "Answer y or n; u takes back the last answer, and q quits."
_WORDS = {word: word[0] for word in ("y", "yes", "n", "no", "u", "undo", "q", "quit")}


@click.command("play")
@options.lies_allowed
@click.option(
    "--up-to",
    type=click.IntRange(2, MAX_CANDIDATES),
    default=1_000_000,
    show_default=True,
    metavar="N",
    help="The largest number you may think of.",
)
def command(lies: int, up_to: int) -> int:
    """Think of a number and lie about it.

    ulam names the number, and points out each lie. The answers can be piped in, one on each line.
    """
    from ulam.searching.search import Search

    times = {1: "once", 2: "twice"}.get(lies, f"{lies} times")
    rule = f"You may lie at most {times}." if lies else "You may not lie."
    click.echo(f"Think of a number from 1 to {up_to:,}. {rule}\n{_KEYS}\n")
    search = Search(range(1, up_to + 1), errors=Lies(lies))
    answers = _interview(search)
    result = search.result()
    if result.item is None:
        left = counted(len(result.candidates), "number")
        click.echo(
            f"\nStopped after {counted(len(answers), 'answer')}, with {left} still possible."
        )
        return 1
    number = click.style(f"{result.item:,}", bold=True)
    click.echo(f"\nYour number is {number}. That took {counted(len(answers), 'question')}.")
    click.echo(
        f"You told {counted(len(result.lies), 'lie')}:" if result.lies else "You never lied."
    )
    for place, (index, answer) in enumerate(answers, 1):
        if (index, answer) in result.lies:
            click.echo(f"  {_question(place, index)} You said {'yes' if answer else 'no'}.")
    click.echo(f"If that is not your number, you lied{f' more than {times}' if lies else ''}.")
    return 0


def _question(place: int, index: int) -> str:
    return f"{place:>2}. Is it {index + 1:,} or less?"


def _interview(search: "Search[int]") -> list[tuple[int, bool]]:
    """Ask until the search is done or the user leaves, and return the answers that stand."""
    answers: list[tuple[int, bool]] = []
    while not search.done:
        index = search.ask()
        key = _reply(_question(len(answers) + 1, index))
        if key == "q":
            break
        if key in ("y", "n"):
            answers.append((index, key == "y"))
            search.tell(*answers[-1])
        elif key == "u" and answers:
            answers.pop()
            search.undo()
        else:
            click.echo("    There is nothing to take back." if key else f"    {_KEYS}")
    return answers


def _reply(question: str) -> str | None:
    """The first letter of a known reply. The end of the input counts as quitting."""
    click.echo(f"{question} ", nl=False)
    line = sys.stdin.buffer.readline(1024) if sys.stdin else b""
    key = _WORDS.get(line.decode("utf-8-sig", "replace").strip().lower()) if line else "q"
    if not (line and sys.stdin.isatty()):  # nothing was echoed
        click.echo(key if key and line else "")
    return key
