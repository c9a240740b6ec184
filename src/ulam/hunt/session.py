"""A journal's answers, with the search that is rebuilt from them."""

import math
import warnings
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from statistics import fmean
from typing import TYPE_CHECKING

from ulam.hunt import checks
from ulam.hunt.compared import ComparedRuns
from ulam.hunt.counts import Count, count_by_name, was_run
from ulam.hunt.numbers.measure import Measure
from ulam.hunt.probe import VALUE, Reply, last_words
from ulam.hunt.runs import Words
from ulam.journal import Entry
from ulam.models import MISFIT, Lies, Noise, Outcome, Shift

if TYPE_CHECKING:
    from ulam.searching.result import SearchResult
    from ulam.searching.search import Search
    from ulam.searching.spaces import Space


class Hunt(ComparedRuns):
    """A front end says what the candidates are and how to name them, and inherits the rest.

    A candidate has a name in the journal, and a number in the search.
    """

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

    @abstractmethod
    def again(self, option: str) -> str:
        """How the user goes on with this hunt and one more option, for use in a sentence."""

    @abstractmethod
    def command(self, good: str, bad: str) -> str | None:
        """The command line of the same hunt between these two candidates."""

    def without_fix(self) -> list[str]:
        """The lines that say how to hunt the start of the failure instead."""
        return ["To find where the failure began, leave out --fix. The answers are kept."]

    def parents(self, name: str) -> list[str]:
        """The candidates just before this one. They may be older than the good end."""
        question = self.question(name)
        if question is None or question >= len(self.space):
            return []
        return [*map(self.name, self.space.parents(question))] or [self.good_end]

    def is_older(self, name: str) -> bool:
        """Whether this is no candidate, and only the good end's word vouches for it."""
        return name != self.good_end and self.question(name) == self.space.good_end

    @property
    def measure(self) -> Measure | None:
        """What is measured, in a hunt over numbers. Its `errors` are then a `Shift`."""
        return None

    def said(self, entry: Entry) -> str:
        if self.measure and entry.answer == VALUE:
            return self.measure.exactly(entry.details[VALUE])
        return super().said(entry)

    def _is_sound(self, entry: Entry) -> bool:
        if not self.measure or entry.answer == "skip":
            return super()._is_sound(entry)
        value = entry.details.get(VALUE)
        return len(entry.question) == 1 and isinstance(value, float) and math.isfinite(value)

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
    def model(self) -> Lies | Noise | Shift:
        """`errors` in the search's sense."""
        errors = self.errors
        if not self.fix or isinstance(errors, Shift):
            return errors
        if isinstance(errors, Noise):
            return replace(errors, false_yes=errors.false_no, false_no=errors.false_yes)
        return replace(errors, trust=errors.trust and ("no" if errors.trust == "yes" else "yes"))

    def amended(self, verdict: list[str]) -> list[str]:
        """The closing lines, with what only this front end can say."""
        return verdict

    def reload(self) -> None:
        self._search: Search[int] | None = None
        self._space: Space | None = None  # which that search is of
        self._heard: list[bool | None] = []  # what the search was told of each entry
        self._runs: list[int] = []  # the run behind each of the search's answers
        super().reload()

    def _forget(self) -> None:
        super()._forget()
        for name in ("answers", "counts", "search", "_check", "_stall"):
            self.__dict__.pop(name, None)

    @cached_property
    def answers(self) -> list[bool | None]:
        """What each entry says, in the search's sense. Of a number, only that there is one."""
        if self.measure:
            return [entry.answer == VALUE or None for entry in self.entries]
        return [None if each is None else each != self.fix for each in self.showed()]

    def told(self) -> list[tuple[int | None, bool | None]]:
        """Each entry as the search knows it."""
        questions = (self.question(entry.question[0], entry) for entry in self.entries)
        return list(zip(questions, self.answers, strict=True))

    @cached_property
    def search(self) -> "Search[int]":
        """The engine, told every answer."""
        from ulam.searching.search import Search

        revised = self.answers[: len(self._heard)] != self._heard
        if self._search is None or revised or self._space is not self.space:
            warnings.filterwarnings("ignore", MISFIT)  # the verdict says it in a user's words
            self._space = self.space
            self._space.fix = self.fix
            self._search = Search(self._space, errors=self.model, prior=self.prior())
            self._heard, self._runs = [], []
        for number in range(len(self._heard), len(self.entries)):
            entry, answer = self.entries[number], self.answers[number]
            self._heard.append(answer)
            for name in entry.question:
                question = self.question(name, entry)
                # What went wrong before the good end, and was mended by then, is not the range's.
                mended = answer and was_run(entry) and question == self.space.good_end
                if question is not None and not (mended and name != self.good_end):
                    self._search.tell(question, entry.details.get(VALUE, answer))
                    self._runs.append(number + 1)
        return self._search

    @cached_property
    def counts(self) -> dict[str, Count]:
        return count_by_name(zip((e.question[0] for e in self.entries), self.answers, strict=True))

    def counts_in_order(self, covering: int | None = None) -> dict[str, Count]:
        """Those of the candidates with answers, or just of those from `covering` on."""
        places = {}
        for entry, (question, answer) in zip(self.entries, self.told(), strict=True):
            if question is None or answer is None or self.is_older(entry.question[0]):
                continue
            if covering is None or self.space.covers(question, covering):
                places[entry.question[0]] = self.space.bounds(question)[-1]
        return {name: self.counts[name] for name in sorted(places, key=places.__getitem__)}

    def learn_costs(self) -> None:
        runs = [
            entry.details for entry in self.entries if was_run(entry) and entry.answer != "skip"
        ]
        if builds := [run["build_seconds"] for run in runs if "build_seconds" in run]:
            test = fmean(run["seconds"] for run in runs)
            self.search.switch_cost = fmean(builds) / max(test, 1e-3)

    def warning(self, name: str, reply: Reply) -> str | None:
        if name != self.passing or not reply.answer or not checks.always_fails(self):
            return None
        return (
            f"Warning: every run has failed, even at {self.label(name)}, which should pass. "
            f"If the test itself is broken, press Ctrl-C.{last_words(reply.run)}"
        )

    @cached_property
    def _check(self) -> str | None:
        """A candidate to test that the search would not ask for."""
        if self._stall:
            return self._stall.witness
        if not isinstance(self.errors, Noise):
            return None
        if self.search.done:
            return checks.closing_check(self)
        return checks.urgent_check(self)

    @cached_property
    def _stall(self) -> checks.Stall | None:
        return None if isinstance(self.errors, Lies) else checks.stall(self)

    @property
    def _stalled(self) -> bool:
        return self._stall is not None and self._stall.lasting

    @property
    def broken(self) -> bool:
        """Whether the test fails alike wherever it runs."""
        return isinstance(self.errors, Noise) and checks.is_broken(self)

    @property
    def finished(self) -> bool:
        return self.broken or self._stalled or (self.search.done and self._check is None)

    def _next(self, pending: Sequence[str]) -> str | None:
        if self._check is not None and self._check not in pending:
            return self._check
        return self._searched(pending)

    def _searched(self, pending: Sequence[str]) -> str | None:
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
    def ends(self) -> tuple[str, str]:
        return (self.bad_end, self.good_end) if self.fix else (self.good_end, self.bad_end)

    @property
    def inherited_from(self) -> str | None:
        """A parent of the search's target that shows it to be innocent."""
        index = self.search.result().index if isinstance(self.errors, Noise) else None
        return None if index is None else checks.inherited_from(self, self.name(index))

    @property
    def result(self) -> "SearchResult[int]":
        """The search's result, as far as the checks bear it out."""
        result = self.search.result()
        outcome: Outcome = result.outcome
        if self.broken:
            outcome = "no-change"
        elif self._stalled or self.inherited_from:
            outcome = "inconsistent"
        elif not self.done and result.outcome != "unfinished":
            return replace(result, outcome="unfinished", index=None, item=None)
        if outcome == result.outcome:
            return result
        return type(result)(outcome, None, None, result.questions, None, [], [])

    @property
    def outcome(self) -> Outcome:
        return self.result.outcome

    def wrong_runs(self) -> set[int]:
        """The numbers of the runs that contradict the result, and have no other explanation."""
        stretch = {(question, True) for question in self.search.progress().stretch}
        lies = {*self.result.lies} - stretch
        told = enumerate(self.told())
        return {number + 1 for number, said in told if said in lies and number not in self.others}

    @property
    def outage(self) -> int | None:
        """The run from which all have had the same result, if that is why the hunt stopped."""
        if self._stall and self._stalled:
            return self._stall.start + 1
        start = self.search.progress().outage if self.search.done else None
        return None if start is None else self._runs[start]

    @property
    def target(self) -> str | None:
        index = self.result.index if self.outcome == "found" else None
        return None if index is None else self.name(index)
