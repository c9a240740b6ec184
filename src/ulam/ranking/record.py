"""What the journal of a ranking holds: judges, their votes, and changes by hand.

Items go by their numbers in the roster. The settings are `roster`; `judges`, the command of each
judge who was asked here, empty for a person; `briefs`, which tells versions of one apart; the
last `question` given; and whether the page keeps the ranking `hidden`.

| Entry's answer      | Its question | Its details                                        |
|---------------------|--------------|----------------------------------------------------|
| a, b, tie, skip     | two items    | `judge`, an index into `judges`; any `reasoning`   |
| drop, move, restore | one item     | `places`: from then on, the rank of each one moved |
| retake              | none         | none: the skips before it are to be asked again    |
| votes               | none         | `file`; the output is JSON of `judges` and `votes` |
"""

import json
import shlex
import time
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from operator import eq
from typing import Any, Literal, NamedTuple, get_args

from ulam.errors import UlamError
from ulam.journal import Entry, Journal
from ulam.ranking.names import short_names
from ulam.ranking.roster import Member

Answer = Literal["a", "b", "tie", "skip"]
Edit = Literal["drop", "move", "restore", "retake"]

ANSWERS, YOU = get_args(Answer), "you"
_ITEMS_NAMED = {**dict.fromkeys(ANSWERS, 2), "drop": 1, "move": 1, "restore": 1, "retake": 0}


class Judge(NamedTuple):
    """Two are the same if they have the same tag or, having none, the same name."""

    name: str
    tag: str = ""  # for one whom no table names: it goes with their votes from file to file
    person: bool = False  # known to be one, and so to remember earlier answers
    path: str = ""  # of a table that names no judge

    @property
    def identity(self) -> tuple[str, str]:
        return ("", self.tag) if self.tag else (self.name, "")


class Vote(NamedTuple):
    a: int
    b: int
    answer: Answer
    judge: str  # a key of the `judges` that it comes with
    reasoning: str = ""


def renumbered(votes: list[Vote], numbers: Mapping[int, int], count: int) -> list[Vote]:
    """The votes on those of `count` items that have a new number, under those numbers."""
    if len(numbers) == count and all(map(eq, numbers, numbers.values())):  # the usual case
        return votes
    return [
        Vote(numbers[a], numbers[b], said, by, why)
        for a, b, said, by, why in votes
        if a in numbers and b in numbers
    ]


def tag_of(seed: object) -> str:
    return f"{zlib.crc32(repr(seed).encode()):08x}"


class Record:
    """`steps` are the answers given here and the changes by hand, which undo takes back."""

    def __init__(self, journal: Journal, without: Collection[float] = ()) -> None:
        """`without` has the times of steps to leave out."""
        self._journal, self.path = journal, journal.path
        settings, entries = journal.settings, journal.entries()
        self.steps = [e for e in entries if e.answer != "votes" and e.time not in without]
        self.left_out = sum(e.time in without and e.answer in ("a", "b", "tie") for e in entries)
        self.question: str | None = settings.get("question")
        self.hidden = bool(settings.get("hidden"))
        self.judges: dict[str, Judge] = {}  # by a name that no other has
        self.imported: list[Vote] = []
        self._keys: dict[tuple[str, str], str] = {}  # by identity
        self._local: list[str] = []
        with self._sound(""):
            self.roster: list[Member] = [
                (label, tuple(marks)) for label, marks in settings.get("roster", ())
            ]
            self.commands: list[list[str]] = [list(argv) for argv in settings.get("judges", ())]
            self.briefs: dict[str, dict[str, str]] = dict(settings.get("briefs", {}))
            for argv in self.commands:
                self._add_local(argv)
        for entry in self.steps:
            with self._sound(f" at answer {entry.id}"):
                self._note(entry)
        for entry in entries:
            if entry.answer == "votes":
                with self._sound(f" at answer {entry.id}"):
                    self._take(json.loads(journal.output(entry.id)))

    @contextmanager
    def _sound(self, where: str) -> Iterator[None]:
        try:
            yield
        except (TypeError, ValueError, LookupError, AttributeError):
            raise UlamError(
                f"{self.path} is damaged{where}. Move it away to start afresh"
            ) from None

    def _note(self, entry: Entry) -> None:
        """Check a step. A judge's first answer gives them their tag."""
        places = entry.details.get("places", {})
        named = {range(len(self.roster)).index(int(key)) for key in entry.question}
        if len(named) != _ITEMS_NAMED[entry.answer] or not all(
            isinstance(rank, int) and key.isdecimal() for key, rank in places.items()
        ):
            raise ValueError
        if entry.answer in ANSWERS and not self.judges[key := self.judge_of(entry)].tag:
            self.judges[key] = judge = self.judges[key]._replace(tag=tag_of(entry.time))
            self._keys[judge.identity] = key

    def _add(self, judge: Judge) -> str:
        key, count = judge.name, 1
        while key in self.judges:
            count += 1
            key = f"{judge.name} ({count})"
        self.judges[key] = judge
        return key

    def _add_local(self, argv: Sequence[str]) -> None:
        words = [word.rpartition("/")[2] if word.startswith("/") else word for word in argv]
        name = short_names([shlex.join(words)], 40)[0] if argv else YOU
        self._local.append(self._add(Judge(name, person=not argv)))

    def _enrol(self, judge: Judge) -> str:
        if judge.identity not in self._keys:
            self._keys[judge.identity] = self._add(judge)
        return self._keys[judge.identity]

    def _take(self, batch: dict[str, Any]) -> None:
        keys = [self._enrol(Judge(*judge)) for judge in batch["judges"]]
        known = range(len(self.roster))
        self.imported += [
            Vote(known[a], known[b], ANSWERS[said], keys[by], why)
            for a, b, said, by, why in batch["votes"]
        ]

    def key_of(self, judge: Judge) -> str | None:
        """The name under which this journal knows a judge, if it does."""
        return self._keys.get(judge.identity)

    def judge_of(self, entry: Entry) -> str:
        return self.local(entry.details.get("judge", 0))

    def local(self, index: int) -> str:
        return self._local[index]

    def seat(self, argv: Sequence[str], brief: Mapping[str, str]) -> tuple[int, str | None]:
        """The index of the judge with this command and brief, who is added if they are new.

        If only the brief is new, the name of the part that has changed follows.
        """
        same = [at for at, known in enumerate(self.commands) if known == list(argv)]
        # A journal that holds no brief for a command cannot tell that it has changed.
        at = next((at for at in same if self.briefs.get(str(at), brief) == brief), None)
        changed = None
        if at is None:
            last = self.briefs[str(same[-1])] if same else brief
            changed = next((part for part in brief if last.get(part) != brief[part]), None)
            at = len(self.commands)
            self.commands.append(list(argv))
            self._add_local(argv)
        self.briefs[str(at)] = dict(brief)
        return at, changed

    def save(self) -> None:
        judges = {"judges": self.commands, "briefs": self.briefs, "question": self.question}
        self._journal.update({"roster": self.roster, "hidden": self.hidden, **judges})

    def append(self, items: Iterable[int], answer: Answer | Edit, **details: object) -> Entry:
        entry = Entry(tuple(map(str, items)), answer, details, time=time.time())
        step = self._journal.append(entry, version=1 if answer in ANSWERS else 2)
        self.steps.append(entry := replace(entry, step=step))
        self._note(entry)
        return entry

    def remove(self, entry: Entry) -> None:
        self._journal.undo(entry.step)
        self.steps.remove(entry)
        if entry.answer in ANSWERS:  # if it was their first, its tag goes with it
            key = self.judge_of(entry)
            if self.judges[key].tag == tag_of(entry.time):
                self.judges[key] = self.judges[key]._replace(tag="")

    def add_votes(self, file: str, judges: Mapping[str, Judge], votes: Sequence[Vote]) -> None:
        """Keep votes from elsewhere, all in one entry: a row for each would be slow to read."""
        numbers = {key: at for at, key in enumerate(dict.fromkeys(vote.judge for vote in votes))}
        rows = [(a, b, ANSWERS.index(said), numbers[key], why) for a, b, said, key, why in votes]
        voters = [judges[key] for key in numbers]
        batch = json.dumps({"judges": voters, "votes": rows}, separators=(",", ":"))
        self._journal.append(Entry((), "votes", {"file": file}, batch.encode()), version=2)
        keys = {key: self._enrol(judges[key]) for key in numbers}
        self.imported += [v if keys[v[3]] == v[3] else v._replace(judge=keys[v[3]]) for v in votes]

    def given(self) -> list[Vote]:
        """The answers given here, skips included."""
        return [self.vote_of(entry) for entry in self.steps if entry.answer in ANSWERS]

    def vote_of(self, entry: Entry) -> Vote:
        a, b = map(int, entry.question)
        answer = ANSWERS[ANSWERS.index(entry.answer)]
        return Vote(a, b, answer, self.judge_of(entry), str(entry.details.get("reasoning", "")))

    def dropped(self) -> set[int]:
        last = {entry.question[0]: entry.answer for entry in self.steps if len(entry.question) == 1}
        return {int(key) for key, edit in last.items() if edit == "drop"}

    def places(self) -> dict[int, int]:
        """The rank of each item that was moved by hand."""
        edits = (entry.details for entry in reversed(self.steps) if "places" in entry.details)
        return {int(key): rank for key, rank in next(edits, {"places": {}})["places"].items()}

    def answers(self) -> tuple[list[Vote], list[Vote]]:
        """The answers that stand, and the skips that were taken up and not yet asked again."""
        standing: list[Vote] = []
        waiting: dict[frozenset[int], Vote] = {}
        for entry in self.steps:
            if entry.answer in ANSWERS:
                standing.append(vote := self.vote_of(entry))
                waiting.pop(frozenset(vote[:2]), None)
            elif entry.answer == "retake":
                last = {frozenset(vote[:2]): vote for vote in standing}
                waiting |= {pair: vote for pair, vote in last.items() if vote.answer == "skip"}
                standing = [vote for vote in standing if vote.answer != "skip"]
        return standing, list(waiting.values())
