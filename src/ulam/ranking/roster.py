"""Gives each row a number that outlives edits to the file, so that its answers do too.

The roster lists every item that the journal has met, as [label, marks]; a mark is a checksum
of one cell and its column. Nothing leaves it, so a row that comes back has its answers again.
A row that cannot be recognised beyond doubt is a new item: that costs questions, never the order.
"""

import zlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from json.encoder import encode_basestring_ascii as quoted

from ulam.files.text import unmarked
from ulam.ranking.items import Items

Member = tuple[str, tuple[int, ...]]


def members_of(items: Items) -> list[Member]:
    columns = [_marks(column, items.table.texts(column)) for column in items.own_columns]
    rows = zip(*columns, strict=True) if columns else [()] * len(items.labels)
    marks = (tuple(sorted([mark for mark in row if mark is not None])) for row in rows)
    return list(zip(items.labels, marks, strict=True))


def _marks(column: str, texts: Sequence[str]) -> list[int | None]:
    """For each cell that is not empty, the checksum of [column, text] in JSON."""
    start = zlib.crc32(f"[{quoted(column)}, ".encode())
    return [zlib.crc32(f"{quoted(text)}]".encode(), start) if text else None for text in texts]


def enrol(roster: Sequence[Member], members: Sequence[Member]) -> tuple[list[Member], list[int]]:
    """Return the roster brought up to date, and each member's number in it.

    >>> enrol([("Dune", (1, 84)), ("Dune", (1, 21))], [("Heat", (2, 95)), ("Dune", (1, 21))])[1]
    [2, 1]
    """
    if not roster or roster == members:  # the usual cases
        return list(members), list(range(len(members)))
    # An older journal of a Markdown or YAML list has each label with its marker.
    labels = {label for label, _ in members}
    free = labels - {label for label, _ in roster}
    roster = [
        (unmarked(label) if label not in labels and unmarked(label) in free else label, marks)
        for label, marks in roster
    ]
    numbers = _unchanged(roster, members)
    taken = set(numbers.values())
    known, present = _by_label(roster), _by_label(members)
    for label, group in present.items():
        left = [at for at in group if at not in numbers]
        if left and len(group) == len(known[label]) == 1 and known[label][0] not in taken:
            numbers[left[0]] = known[label][0]
        elif left and known[label]:
            namesakes = {number: roster[number] for number in known[label]}
            edited = _edited(namesakes, {at: members[at] for at in left})
            numbers.update({at: number for at, number in edited.items() if number not in taken})
    updated = list(roster)
    for at, member in enumerate(members):
        if at in numbers:
            updated[numbers[at]] = member
        else:
            numbers[at] = len(updated)
            updated.append(member)
    return updated, [numbers[at] for at in range(len(members))]


def _unchanged(roster: Sequence[Member], members: Sequence[Member]) -> dict[int, int]:
    """Match rows whose label and every cell are the same; identical rows pair off in order."""
    waiting = defaultdict(list)
    for number in reversed(range(len(roster))):
        waiting[roster[number]].append(number)
    return {at: waiting[member].pop() for at, member in enumerate(members) if waiting[member]}


def _edited(known: dict[int, Member], members: dict[int, Member]) -> dict[int, int]:
    """Among rows of one label, match those that keep most of the cells that set them apart."""
    uses = Counter(mark for _, marks in known.values() for mark in marks)
    owner = {mark: number for number in known for mark in known[number][1] if uses[mark] == 1}
    telling = Counter(owner.values())
    claims = [
        (at, number)
        for at, (_, marks) in members.items()
        for number, kept in Counter(owner[mark] for mark in marks if mark in owner).items()
        if 2 * kept > telling[number]
    ]
    by_member, by_number = Counter(at for at, _ in claims), Counter(number for _, number in claims)
    return {at: number for at, number in claims if by_member[at] == by_number[number] == 1}


def _by_label(members: Sequence[Member]) -> defaultdict[str, list[int]]:
    groups = defaultdict(list)
    for at, (label, _) in enumerate(members):
        groups[label].append(at)
    return groups
