"""The runs in a journal, and what the test loop needs of whoever draws conclusions from them."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ulam.errors import UlamError
from ulam.hunt.probe import ANSWERS, VALUE, WORDS, Reply
from ulam.hunt.tester import Trial
from ulam.journal import Entry, Journal, JournalError

Notify = Callable[[str], None]


@dataclass(frozen=True)
class Words:
    """What a front end calls things."""

    command: str
    candidate: str
    show_output: str  # how the user sees what a run printed
    question: str = "run"
    bad: str = "bad"
    good: str = "good"
    parent: str = "Its parent"

    def answer(self, answer: bool | None) -> str:
        return "skip" if answer is None else self.bad if answer else self.good


class Runs(ABC):
    """Whatever is tested has a *name*, which the journal keeps and the tester gets.

    An entry is one run of one name, or a skip of any number of them.
    """

    def __init__(self, journal: Journal, notify: Notify) -> None:
        self.journal, self.notify = journal, notify
        self.budget: int | None = None
        self.reload()

    @property
    @abstractmethod
    def words(self) -> Words: ...

    @property
    @abstractmethod
    def passing(self) -> str:
        """The name at which the test is expected to pass."""

    @property
    @abstractmethod
    def finished(self) -> bool:
        """Whether there is an outcome, and nothing left to check."""

    @abstractmethod
    def _next(self, pending: Sequence[str]) -> str | None:
        """What an unfinished hunt would test alongside these."""

    @abstractmethod
    def _forget(self) -> None:
        """Drop what was worked out from the entries, which have changed."""

    @abstractmethod
    def learn_costs(self) -> None:
        """Tell the engine what the runs so far have cost."""

    def entry(self, name: str, trial: Trial) -> Entry:
        """A trial, as the journal keeps it."""
        reply = trial.reply
        details = {"reason": reply.reason, "seconds": round(reply.run.seconds, 4), **trial.details}
        if trial.build_seconds is not None:
            details["build_seconds"] = round(trial.build_seconds, 4)
        if reply.value is not None:
            details |= {"unit": reply.unit} if reply.unit else {}
            return Entry((name,), VALUE, {VALUE: reply.value, **details}, reply.run.stdout)
        return Entry((name,), WORDS[reply.answer], details, reply.run.stdout)

    def warning(self, name: str, reply: Reply) -> str | None:
        """What the user should hear at once about the run that was just recorded."""
        return None

    def said(self, entry: Entry) -> str:
        """An answer as it is shown to people."""
        return self.words.answer(ANSWERS[entry.answer])

    def label(self, name: str) -> str:
        """A name as it is shown to people."""
        return name

    def prefetch(self, names: Iterable[str]) -> None:  # noqa: B027
        """These labels are about to be needed."""

    def _is_sound(self, entry: Entry) -> bool:
        return bool(entry.question) and entry.answer in ANSWERS

    def _stored(self) -> list[Entry]:
        entries = self.journal.entries()
        if not all(map(self._is_sound, entries)):
            raise JournalError(f"{self.journal.path} is damaged; move it away to start afresh")
        return entries

    def reload(self) -> None:
        """Read the answers again. The engine is rebuilt when it is next needed."""
        self.entries = self._stored()
        self._forget()

    def record(self, *entries: Entry) -> None:
        """Put answers on the disk as one step. The engine hears of them when it is next needed."""
        self.journal.append(*entries, version=format_of(entries))
        self.entries = self._stored()
        self._forget()

    def undo(self) -> list[Entry]:
        """Take back the last step, and return its answers."""
        undone = self.journal.undo(self.entries[-1].step) if self.entries else []
        self.reload()
        return undone

    def drop_from(self, run: int) -> None:
        """Take back this run and all later ones."""
        noun = self.words.question
        if run > len(self.entries):
            raise UlamError(f"there is no {noun} {run} to drop: the last is {len(self.entries)}")
        last = len(self.entries)
        self.drop(self.entries[run - 1 :])
        self.notify(f"Dropped {noun}s {run} to {last}.")

    def drop(self, entries: Iterable[Entry]) -> None:
        """Take back these answers."""
        self.journal.drop([entry.id for entry in entries])
        self.reload()

    def _affords(self, more: int) -> bool:
        return self.budget is None or len(self.entries) + more <= self.budget

    @property
    def done(self) -> bool:
        return self.finished or not self._affords(1)

    def ask_alongside(self, pending: Sequence[str]) -> str | None:
        """The name to test while `pending` are being tested."""
        if self.done or not self._affords(len(pending) + 1):
            return None
        return self._next(pending)


def format_of(entries: Iterable[Entry]) -> int:
    """The journal format that these entries need."""
    return 2 if any(entry.answer == VALUE for entry in entries) else 1


def check_same(before: dict[str, Any], now: dict[str, Any], path: Path) -> None:
    """Refuse a journal whose answers had another meaning."""
    for name in now | before:
        if before.get(name) != now.get(name):
            was = "none" if before.get(name) is None else json.dumps(before[name])
            raise UlamError(
                f"{path} holds the answers of another search ({name}: {was}). "
                "Give another --state, or --fresh to discard them"
            )
