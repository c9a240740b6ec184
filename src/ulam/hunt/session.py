"""A journal's answers, with the search that is rebuilt from them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from ulam.hunt.probe import ANSWERS
from ulam.journal import Entry, Journal, JournalError
from ulam.models import Lies, Noise, Outcome

if TYPE_CHECKING:
    from ulam.searching.search import Search
    from ulam.searching.spaces import Space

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

    def answer(self, answer: bool | None) -> str:
        return "skip" if answer is None else self.bad if answer else self.good


def was_run(entry: Entry) -> bool:
    """Whether a test gave this answer, rather than a person."""
    return "seconds" in entry.details


class Hunt(ABC):
    """A front end says what the candidates are and how to name them, and inherits the rest.

    A candidate has a *name*, which the journal keeps and the test gets, and a number in the search.
    An entry is one run: good or bad for one candidate, or a skip of any number of them.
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
    def errors(self) -> Lies | Noise: ...

    @property
    @abstractmethod
    def space(self) -> "Space":
        """The candidates, and the questions about them."""

    @abstractmethod
    def prior(self) -> Sequence[float] | None: ...

    @abstractmethod
    def question(self, name: str, entry: Entry | None = None) -> int | None:
        """The search's number for a name, or None if an answer about it tells nothing."""

    @abstractmethod
    def name(self, question: int) -> str: ...

    @abstractmethod
    def facts(self) -> dict[str, str]:
        """What was searched, and with which test, for the top of the report."""

    @property
    def fix(self) -> bool:
        """Whether the target is where a failure stopped. The search's True is then a pass."""
        return False

    @property
    def sides(self) -> Words:
        """The words in the search's sense: `bad` is the later state, and `good` the earlier."""
        words = self.words
        return replace(words, bad=words.good, good=words.bad) if self.fix else words

    @property
    def model(self) -> Lies | Noise:
        """`errors` in the search's sense."""
        errors = self.errors
        if not self.fix:
            return errors
        if isinstance(errors, Noise):
            return replace(errors, false_yes=errors.false_no, false_no=errors.false_yes)
        return replace(errors, trust=errors.trust and ("no" if errors.trust == "yes" else "yes"))

    def label(self, name: str) -> str:
        """A candidate as it is shown to people."""
        return name

    def prefetch(self, names: Iterable[str]) -> None:  # noqa: B027
        """These labels are about to be needed."""

    def amended(self, verdict: list[str]) -> list[str]:
        """The closing lines, with what only this front end can say."""
        return verdict

    def _stored(self) -> list[Entry]:
        entries = self.journal.entries()
        if not all(entry.question and entry.answer in ANSWERS for entry in entries):
            raise JournalError(f"{self.journal.path} is damaged; move it away to start afresh")
        return entries

    def reload(self) -> None:
        """Read the answers again. The search is rebuilt when it is next needed."""
        self.entries = self._stored()
        self.__dict__.pop("search", None)

    @cached_property
    def search(self) -> "Search[int]":
        """The engine, told every answer."""
        from ulam.searching.search import Search

        search = Search(self.space, errors=self.model, prior=self.prior())
        self._tell(search, self.entries)
        return search

    def _answer(self, entry: Entry) -> bool | None:
        failed = ANSWERS[entry.answer]
        return None if failed is None else failed != self.fix

    def _tell(self, search: "Search[int]", entries: Iterable[Entry]) -> None:
        for entry in entries:
            for name in entry.question:
                if (question := self.question(name, entry)) is not None:
                    search.tell(question, self._answer(entry))

    def told(self) -> list[tuple[int | None, bool | None]]:
        """Each entry as the engine knows it."""
        return [(self.question(e.question[0], e), self._answer(e)) for e in self.entries]

    def record(self, *entries: Entry) -> None:
        """Put answers on the disk as one step, and then into the search."""
        self.journal.append(*entries)
        self.entries = self._stored()
        if "search" in self.__dict__:
            self._tell(self.search, entries)

    def undo(self) -> list[Entry]:
        """Take back the last step, and return its answers."""
        stored = self._stored()
        undone = self.journal.undo(stored[-1].step) if stored else []
        self.reload()
        return undone

    def _affords(self, more: int) -> bool:
        return self.budget is None or len(self.entries) + more <= self.budget

    @property
    def done(self) -> bool:
        """Whether there is an outcome, or the budget is spent."""
        return self.search.done or not self._affords(1)

    def ask_alongside(self, pending: Sequence[str]) -> str | None:
        """The candidate to test while `pending` are being tested."""
        if self.done or not self._affords(len(pending) + 1):
            return None
        return self._next(pending)

    def _next(self, pending: Sequence[str]) -> str | None:
        flying = [number for number in map(self.question, pending) if number is not None]
        question = self.search.ask_alongside(flying)
        return None if question is None else self.name(question)

    @property
    def bad_end(self) -> str:
        """The later end, at which the search expects a True."""
        return self.name(len(self.space) - 1)

    @property
    def good_end(self) -> str:
        assert self.space.good_end is not None
        return self.name(self.space.good_end)

    @property
    def outcome(self) -> Outcome:
        return self.search.result().outcome if self.search.done else "unfinished"

    @property
    def target(self) -> str | None:
        index = self.search.result().index if self.outcome == "found" else None
        return None if index is None else self.name(index)
