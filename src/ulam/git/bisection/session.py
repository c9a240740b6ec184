"""A bisection: the journal's settings and answers, with the search that is rebuilt from them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import TYPE_CHECKING

from ulam.git.bisection.settings import Settings
from ulam.git.history.commits import History, load_history, stand_ins
from ulam.git.history.prior import Notify, load_prior
from ulam.git.repository import Repository, short
from ulam.journal import Entry, Journal, JournalError
from ulam.models import Noise, Outcome
from ulam.runner.probe import ANSWERS

if TYPE_CHECKING:
    from ulam.searching.search import Search
    from ulam.searching.spaces import Graph


def was_run(entry: Entry) -> bool:
    """Whether `ulam bisect run` gave this answer, rather than a person."""
    return "seconds" in entry.details


def placed(
    repo: Repository, settings: Settings, history: History, entries: Iterable[Entry]
) -> list[Entry]:
    """The entries, each about a commit outside the range with the candidates it speaks for."""

    @cache
    def within(commit: str, bad: bool) -> list[str]:
        return stand_ins(repo, settings.range, history, commit, bad)

    def place(entry: Entry) -> Entry:
        commit = entry.question[0]
        if commit in history.index or commit in settings.range.good or entry.answer == "skip":
            return entry
        return replace(entry, details={"within": within(commit, entry.answer == "bad")})

    return [place(entry) for entry in entries]


class Session:
    """An entry is one run: good or bad for one commit, or a skip of any number of them."""

    def __init__(self, repo: Repository, journal: Journal, notify: Notify) -> None:
        self.repo, self.journal, self.notify = repo, journal, notify
        self.settings = Settings.load(journal.settings)
        self.entries = journal.entries()
        if not all(entry.question and entry.answer in ANSWERS for entry in self.entries):
            raise JournalError(f"{journal.path} is damaged; `ulam bisect reset` puts it aside")
        self.budget: int | None = None
        self._subjects: dict[str, str] = {}
        self._outside: dict[tuple[str, ...], int] = {}  # a commit and its stand-ins: its question

    @cached_property
    def history(self) -> History:
        return load_history(self.repo, self.settings.range)

    @cached_property
    def _graph(self) -> "Graph":
        from ulam.searching.spaces import Graph

        check_ends = self.settings.check_ends or isinstance(self.settings.errors, Noise)
        return Graph(self.history.parents, check_ends)

    @cached_property
    def search(self) -> "Search[int]":
        """The engine, told every answer. Only a complete range has one."""
        from ulam.searching.search import Search

        search = Search(
            self._graph,
            errors=self.settings.errors,
            prior=load_prior(self.repo, self.settings, self.history, self.notify),
            seed=self.settings.seed,
        )
        self._tell(search, self.entries)
        return search

    def _tell(self, search: "Search[int]", entries: Iterable[Entry]) -> None:
        for entry in entries:
            for commit in entry.question:
                if (question := self._question(commit, entry)) is not None:
                    search.tell(question, ANSWERS[entry.answer])

    def _question(self, commit: str, entry: Entry | None = None) -> int | None:
        index = self.history.index
        if commit in index:
            return index[commit]
        if entry is None or commit == self.history.good_end:
            return self._graph.good_end
        if entry.answer == "skip":
            return None  # the search would never ask about it anyway
        key = (commit, *entry.details.get("within", ()))
        if key not in self._outside:
            self._outside[key] = self._graph.question(index[c] for c in key[1:] if c in index)
        return self._outside[key]

    def commit(self, question: int) -> str:
        """The commit that one of the engine's numbers stands for."""
        if question == self._graph.good_end:
            return self.history.good_end
        if question < len(self.history.commits):
            return self.history.commits[question]
        return next(key[0] for key, number in self._outside.items() if number == question)

    def told(self) -> list[tuple[int | None, bool | None]]:
        """Each entry as the engine knows it."""
        return [(self._question(e.question[0], e), ANSWERS[e.answer]) for e in self.entries]

    def change(self, settings: Settings) -> None:
        """Go on under other settings, with the same answers. Unusable ones change nothing."""
        if settings == self.settings:
            return
        if settings.range.complete:
            load_prior(self.repo, settings, load_history(self.repo, settings.range), self.notify)
        self.journal.update(settings.dump())
        self.settings = settings
        self._forget()

    def _forget(self) -> None:
        for name in ("history", "_graph", "search"):
            self.__dict__.pop(name, None)
        self._outside.clear()

    def record(self, *entries: Entry) -> None:
        """Put answers on the disk as one step, and then into the search."""
        if self.settings.range.complete:
            entries = tuple(placed(self.repo, self.settings, self.history, entries))
        self.journal.append(*entries)
        self.entries += [replace(entry, output=b"") for entry in entries]
        if "search" in self.__dict__:
            self._tell(self.search, entries)

    def undo(self) -> list[Entry]:
        """Take back the last step, and return its answers."""
        undone = self.journal.undo()
        self.entries = self.journal.entries()
        self._forget()
        return undone

    def _affords(self, more: int) -> bool:
        return self.budget is None or len(self.entries) + more <= self.budget

    @property
    def done(self) -> bool:
        """Whether there is an outcome, or the budget is spent."""
        return self.search.done or not self._affords(1)

    def ask_alongside(self, pending: Sequence[str]) -> str | None:
        """The commit to test while `pending` are being tested. Merge bases come first."""
        if self.done or not self._affords(len(pending) + 1):
            return None
        for base in self.history.commits[: self.history.bases]:
            if base not in pending and not any(base in entry.question for entry in self.entries):
                return base
        index = self.history.index
        flying = [index.get(commit, self._graph.good_end) for commit in pending]
        question = self.search.ask_alongside(flying)
        return None if question is None else self.commit(question)

    def is_base(self, commit: str) -> bool:
        """Whether `commit` is a merge base that no good commit vouches for."""
        return commit in self.history.commits[: self.history.bases]

    @property
    def outcome(self) -> Outcome:
        if not self.settings.range.complete or not self.search.done:
            return "unfinished"
        result = self.search.result()
        bad_base = result.index is not None and result.index < self.history.bases
        return "inconsistent" if bad_base else result.outcome

    @property
    def culprit(self) -> str | None:
        index = self.search.result().index if self.outcome == "found" else None
        return None if index is None else self.history.commits[index]

    def read_subjects(self, commits: Iterable[str]) -> None:
        """Fetch many subjects in one call, ahead of `label`."""
        self._subjects |= self.repo.describe(set(commits) - self._subjects.keys(), "%s")

    def subject(self, commit: str) -> str:
        self.read_subjects([commit])
        return self._subjects[commit]

    def label(self, commit: str) -> str:
        """A commit as it is shown to people."""
        return f"{short(commit)} {self.subject(commit)}"
