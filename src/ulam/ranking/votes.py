"""A vote, its judge, and how the votes of several files add up.

A vote is known by its judge and what it says. It counts as often as it stands in the file that has
it most often, so no file can count twice, and a vote lasts as long as any file holds it.
"""

import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from operator import eq
from typing import Literal, NamedTuple

Answer = Literal["a", "b", "tie", "skip"]


class Judge(NamedTuple):
    """Two are the same if they have the same tag or, having none, the same name."""

    name: str
    tag: str = ""  # for one whom no table names: it goes with their votes from file to file
    person: bool = False  # known to be one, and so to remember earlier answers

    @property
    def identity(self) -> tuple[str, str]:
        return ("", self.tag) if self.tag else (self.name, "")


class Vote(NamedTuple):
    a: int
    b: int
    answer: Answer
    judge: str  # a key of the `judges` that it comes with
    reasoning: str = ""


class Pool:
    """The votes that count, from the files added so far.

    >>> vote, turned = Vote(0, 1, "a", "j1"), Vote(1, 0, "b", "j1")
    >>> len(Pool([[vote], [turned, vote], [turned]]).votes)
    2
    """

    def __init__(self, files: Iterable[list[Vote]] = ()) -> None:
        self.votes: list[Vote] = []
        self.by_judge = defaultdict[str, list[Vote]](list)
        for votes in files:
            self.add(votes)

    def add(self, votes: list[Vote]) -> None:
        for vote in (new := self.lacks(votes)):
            self.by_judge[vote.judge].append(vote)
        self.votes += new

    def lacks(self, votes: list[Vote]) -> list[Vote]:
        """Those of `votes` that are new. One that it has twice is new only the third time."""
        known = self.by_judge and self.by_judge.keys() & {vote.judge for vote in votes}
        if not known:
            return votes
        have = {judge: Counter(map(gist, self.by_judge[judge])) for judge in known}
        new = []
        for vote in votes:
            if (counts := have.get(vote.judge)) and counts[said := gist(vote)]:
                counts[said] -= 1
            else:
                new.append(vote)
        return new


def gist(vote: Vote) -> tuple[int, int, bool]:
    """What a vote says, whichever side each item was on."""
    a, b, answer, _, _ = vote
    turned = answer == "b" or (answer == "tie" and b < a)
    return (b, a, answer == "tie") if turned else (a, b, answer == "tie")


def renumbered(votes: list[Vote], numbers: Mapping[int, int], count: int) -> list[Vote]:
    """The votes on those of `count` items that have a new number, under those numbers."""
    if len(numbers) == count and all(map(eq, numbers, numbers.values())):  # the usual case
        return votes
    return [
        Vote(numbers[a], numbers[b], said, by, why)
        for a, b, said, by, why in votes
        if a in numbers and b in numbers
    ]


def rekeyed(votes: list[Vote], keys: Mapping[str, str]) -> list[Vote]:
    """The votes, with their judges under these keys."""
    if all(map(eq, keys, keys.values())):
        return votes
    return [Vote(a, b, said, keys[by], why) for a, b, said, by, why in votes]


def tag_of(seed: object) -> str:
    return f"{zlib.crc32(repr(seed).encode()):08x}"
