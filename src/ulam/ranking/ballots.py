"""Reads votes made elsewhere, from a table or from the journal of another ranking."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import repeat
from pathlib import Path

from ulam.errors import UlamError
from ulam.files.reader import read_table
from ulam.files.table import Layout, Table, listed
from ulam.files.text import about, read_bytes
from ulam.journal import Journal
from ulam.ranking.items import Items, unguarded
from ulam.ranking.matching import Matcher, folded
from ulam.ranking.record import YOU, Record
from ulam.ranking.roster import enrol, members_of
from ulam.ranking.votes import Answer, Judge, Vote, tag_of
from ulam.text import counted

UNNAMED = ""  # the key of the judge of a table that names none

_SQLITE = b"SQLite format 3\0"
_SIDES = (("left", "right"), ("a", "b"), ("model a", "model b"), ("item a", "item b"))
_JUDGES = ("judge", "worker", "rater", "annotator", "voter", "user")
_TIES: dict[str, Answer] = dict.fromkeys(("tie", "draw", "equal", "tie (bothbad)"), "tie")
_TAGGED = re.compile("(.+)#([0-9a-f]{8})", re.DOTALL)


@dataclass
class Ballots:
    """One file's votes, on items by their index in the list."""

    path: Path
    judges: dict[str, Judge] = field(default_factory=dict)
    votes: list[Vote] = field(default_factory=list)
    known: int = 0  # left out, for the journal that they are meant for gave them
    unmatched: int = 0
    namesakes: set[int] = field(default_factory=set)  # among which a label did not choose
    notes: list[str] = field(default_factory=list)


def read_ballots(
    paths: Sequence[Path], items: Items, own: Path | None, encoding: str | None = None
) -> list[Ballots]:
    """The votes in each file. `own` is the journal that they are meant for, if there is one.

    `encoding` is that of the list, and is tried on tables that are not UTF-8.
    """
    matcher = Matcher(items)
    names = [path.name for path in dict.fromkeys(paths)] + [f"{items.source.name}.ulam"]
    read = []
    for path in paths:
        name = path.name if names.count(path.name) == 1 else "/".join(path.absolute().parts[-2:])
        name = name.encode(errors="backslashreplace").decode()
        if path.is_dir():
            raise UlamError(f"{path} is a folder: give --votes a table or a journal")
        if _is_journal(path):
            ballots = _from_journal(path, items, matcher, own)
        else:
            given = encoding if encoding and not _is_utf8(path) else None
            table = read_table(path, Layout(column="winner", encoding=given, ordered=True))
            with about(path):
                ballots = _from_table(path, table, matcher)
        read.append(_completed(ballots, name, matcher))
    return read


def _completed(ballots: Ballots, name: str, matcher: Matcher) -> Ballots:
    """Give `name` to the judges who have none, and say what was not matched."""
    if UNNAMED in ballots.judges:
        ballots.judges[UNNAMED] = Judge(name)
    for key, judge in ballots.judges.items():
        if judge.tag and judge.name == YOU:
            ballots.judges[key] = judge._replace(name=name, person=True)
    ballots.namesakes = matcher.namesakes()
    ballots.notes += matcher.notes()
    if ballots.unmatched:
        lost = counted(ballots.unmatched, "vote")
        ballots.notes.append(f"Left out {lost} that could not be matched to two items.")
    return ballots


def signature(judge: Judge) -> str:
    """How a table names a judge, so that they are known again when it is read."""
    return f"{judge.name}#{judge.tag}" if judge.tag else judge.name


def _is_journal(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_SQLITE)) == _SQLITE


def _is_utf8(path: Path) -> bool:
    data = read_bytes(path) if path.is_file() else b"\xff"  # a pipe can be read only once
    return data.decode(errors="replace").encode() == data


def _from_journal(path: Path, items: Items, matcher: Matcher, own: Path | None) -> Ballots:
    # If it began as a copy of this journal, what came after the copy is another judge's.
    times = set()
    if own and _is_journal(own):
        with Journal(own, "rank") as journal:
            times = {entry.time for entry in journal.entries()}
    with Journal(path, "rank", read_only=True) as journal:
        record = Record(journal, without=times)
    if own and own.exists() and own.samefile(path):  # as in `--votes *.ulam`
        return Ballots(path, known=record.left_out + len(record.imported.votes))
    numbers = enrol(record.roster, members_of(items))[1]
    known = {number: item for item, number in enumerate(numbers)}
    namesakes = Counter(folded(label) for label, _ in record.roster)

    def item_of(number: int) -> int | None:
        if number in known:
            return known[number]
        label = record.roster[number][0]
        # If it had namesakes, its cells were its only mark, and no row here has them.
        item = matcher.find(label) if namesakes[folded(label)] == 1 else None
        if item is None:
            matcher.miss(label)
        return item

    ballots, unseen = Ballots(path, known=record.left_out), record.dropped()
    given = [vote for vote in record.given() if not unseen & {vote.a, vote.b}]
    # What it imported from this journal may have been undone here since.
    tags = set(map(tag_of, times))
    imported = [vote for vote in record.imported.votes if record.judges[vote.judge].tag not in tags]
    ballots.known += len(record.imported.votes) - len(imported)
    for vote in (vote for vote in (*given, *imported) if vote.answer != "skip"):
        a, b = item_of(vote.a), item_of(vote.b)
        if a is None or b is None or a == b:
            ballots.unmatched += 1
        else:
            ballots.votes.append(Vote(a, b, *vote[2:]))
            ballots.judges[vote.judge] = record.judges[vote.judge]
    return ballots


def _from_table(path: Path, table: Table, matcher: Matcher) -> Ballots:
    ballots = Ballots(path, notes=table.notes)
    lefts, rights, answers = _comparisons(table)
    column = next((c for word in _JUDGES for c in table.named(f"{word} ?(id|name)?")), None)
    judges = table.texts(column) if column else [UNNAMED] * len(lefts)
    reasons = next(map(table.texts, table.named("reasoning|reason")), repeat(""))
    item_of = {label: matcher.find(label) for label in {*lefts, *rights}}
    undecided = 0
    for left, right, answer, judge, why in zip(
        lefts, rights, answers, judges, reasons, strict=False
    ):
        a, b = item_of[left], item_of[right]
        if answer == "skip" or (a == b and a is not None):
            undecided += 1
        elif a is None or b is None:
            matcher.miss(*(label for label in (left, right) if item_of[label] is None))
            ballots.unmatched += 1
        else:
            ballots.votes.append(Vote(a, b, answer, judge, why and unguarded(why)))
    for key in dict.fromkeys(judges):
        tagged = _TAGGED.fullmatch(name := unguarded(key))
        ballots.judges[key] = Judge(tagged[1], tagged[2]) if tagged else Judge(name)
    for unread in table.named("tied?|is ?tie|draw|count|weight|times"):
        ballots.notes.append(f'The column "{unread}" is not read: each row is one vote.')
    if undecided:
        rows = counted(undecided, "row")
        ballots.notes.append(f"Left out {rows} with no winner, or with one item on both sides.")
    return ballots


def _comparisons(table: Table) -> tuple[list[str], list[str], list[Answer]]:
    """Each row's two labels and its answer."""
    winner, loser = table.named("winner"), table.named("loser")
    for words in _SIDES if winner else ():
        if all(sides := [table.named(word) for word in words]):
            lefts, rights = (table.texts(side[0]) for side in sides)
            return lefts, rights, _answers(table, words, lefts, rights, table.texts(winner[0]))
    if not (winner and loser):
        raise UlamError(
            "a table of votes needs the columns winner and loser, or left, right and winner. "
            + (f"It has {listed(table.columns)}" if table.columns else "It is empty")
        )
    winners = table.texts(winner[0])
    return winners, table.texts(loser[0]), ["a" if label else "skip" for label in winners]


def _answers(
    table: Table,
    sides: Sequence[str],
    lefts: Sequence[str],
    rights: Sequence[str],
    winners: Sequence[str],
) -> list[Answer]:
    """Read each winner as a side or as a label. If it is both, do as most of the table does."""
    words: dict[str, Answer] = {**_TIES, "": "skip", "skip": "skip", "left": "a", "right": "b"}
    words[sides[0]], words[sides[1]] = "a", "b"
    meanings = {
        text: words.get(folded(text).replace("_", " ").rstrip(".") or text) for text in set(winners)
    }
    by_side = [meanings[winner] for winner in winners]
    if None not in by_side:
        return [answer for answer in by_side if answer]
    by_label: list[Answer | None] = [
        "a" if winner == left else "b" if winner == right else None
        for left, right, winner in zip(lefts, rights, winners, strict=True)
    ]
    sided = sum(answer in ("a", "b") for answer in by_side)
    first, second = by_side, by_label
    if len(by_label) - by_label.count(None) > sided:
        first, second = second, first
    answers: list[Answer] = []
    for at, winner in enumerate(winners):
        answer = first[at] or second[at]
        if answer is None:
            left, right = (folded(side[at]) == folded(winner) for side in (lefts, rights))
            if left == right:
                raise UlamError(
                    f'{table.places[at]}: the winner "{winner[:60]}" is not left, right, tie or '
                    "one of the row's two labels"
                )
            answer = "a" if left else "b"
        answers.append(answer)
    return answers
