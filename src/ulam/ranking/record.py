"""What the journal of a ranking holds: judges, their votes, and changes by hand.

Items go by their numbers in the roster. The settings are `roster`; `judges`, the command of each
judge who was asked here, empty for a person; `briefs`, which tells versions of one apart; the
last `question` given; and whether the page keeps the ranking `hidden`.

| Entry's answer      | Its question | Its details                                        |
|---------------------|--------------|----------------------------------------------------|
| a, b, tie, skip     | two items    | `judge`, an index into `judges`; any `reasoning`   |
| drop, move, restore | one item     | `places`: from then on, the rank of each one moved |
| retake              | none         | none: the skips before it are to be asked again    |
| votes               | none         | `file`, from the journal's folder; none for a pipe |

The output of a `votes` entry is JSON of the file's `judges`, of which one may be `unnamed` there,
and of its `votes`. Files may overlap; `Pool` says what counts.
"""

import json
import shlex
import time
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Literal, NamedTuple, get_args

from ulam.errors import UlamError
from ulam.journal import Entry, Journal
from ulam.ranking.names import short_names
from ulam.ranking.roster import Member
from ulam.ranking.votes import Answer, Judge, Pool, Vote, tag_of

Edit = Literal["drop", "move", "restore", "retake"]

ANSWERS, YOU = get_args(Answer), "you"
_ITEMS_NAMED = {**dict.fromkeys(ANSWERS, 2), "drop": 1, "move": 1, "restore": 1, "retake": 0}


class Batch(NamedTuple):
    """The votes of one file, as it was last given."""

    file: str
    votes: list[Vote]
    unnamed: str | None = None  # the judge of the rows that name none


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
        self.batches: dict[int, Batch] = {}  # by the step of its entry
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
                    self.batches[entry.step] = self._batch(entry)
        self.imported = Pool(batch.votes for batch in self.batches.values())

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

    def enrol(self, judge: Judge) -> str:
        """The name under which this journal knows a judge, who is added if they are new."""
        if judge.identity not in self._keys:
            self._keys[judge.identity] = self._add(judge)
        return self._keys[judge.identity]

    def _batch(self, entry: Entry) -> Batch:
        saved = json.loads(self._journal.output(entry.id))
        keys = [self.enrol(Judge(*judge[:3])) for judge in saved["judges"]]
        known = list(range(len(self.roster)))
        votes = [
            Vote(known[a], known[b], ANSWERS[said], keys[by], why)
            for a, b, said, by, why in saved["votes"]
        ]
        unnamed = saved.get("unnamed")
        return Batch(entry.details["file"], votes, None if unnamed is None else keys[unnamed])

    def knows(self, judge: Judge) -> bool:
        return judge.identity in self._keys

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

    def add_batch(self, batch: Batch, instead_of: int | None = None) -> None:
        """Keep a file's votes, all in one entry: a row for each would be slow to read."""
        if batch.votes or instead_of is not None:  # an emptied file is still its last version
            numbers: dict[str | None, int] = {}
            rows = [
                (a, b, ANSWERS.index(said), numbers.setdefault(key, len(numbers)), why)
                for a, b, said, key, why in batch.votes
            ]
            judges = [self.judges[key] for key in numbers if key is not None]
            saved = {"judges": judges, "unnamed": numbers.get(batch.unnamed), "votes": rows}
            output = json.dumps(saved, separators=(",", ":"), check_circular=False).encode()
            entry = Entry((), "votes", {"file": batch.file}, output)
            self.batches[self._journal.append(entry, version=2)] = batch
        if instead_of is None:
            self.imported.add(batch.votes)
        else:  # last, so that a crash loses no vote
            self._journal.undo(instead_of)
            del self.batches[instead_of]
            self.imported = Pool(batch.votes for batch in self.batches.values())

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
