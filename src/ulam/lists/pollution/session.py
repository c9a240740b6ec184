"""An isolation whose items are the other tests of a suite.

A run imports only the files of its tests, so importing is part of running a test. Each file is
also an item, which imports it and runs nothing. In the suite's own order, that is all that some
files have done when the victim runs, so those are searched like tests. The others come last in the
list, and serve to tell whether a culprit's import is enough.
"""

import math
from dataclasses import replace
from functools import cached_property
from statistics import median
from typing import TYPE_CHECKING

from ulam.errors import UlamError
from ulam.hunt.comparison import kinds_of
from ulam.hunt.probe import ANSWERS, Reply, last_words
from ulam.hunt.recipe import Recipe
from ulam.hunt.runs import Notify, Words
from ulam.hunt.tester import Trial
from ulam.journal import Entry, Journal
from ulam.lists.pollution.costs import timed_costs
from ulam.lists.pollution.running import file_of
from ulam.lists.pollution.suite import Suite
from ulam.lists.pollution.tester import NOT_RUN
from ulam.lists.sets.costs import OVERHEAD_SECONDS
from ulam.lists.sets.items import Items
from ulam.lists.sets.names import NONE, mask_of, members, name_of
from ulam.lists.sets.session import Replayed, SetHunt
from ulam.models import Lies, Noise
from ulam.text import counted

if TYPE_CHECKING:
    from ulam.isolating.isolate import Isolate
    from ulam.isolating.result import IsolateOutcome

_SHOWS, _HIDES = math.log(100), -math.log(20)  # log odds that settle whether an import is enough
_MOST_TRIES = 30
_MOST_ROUNDS, _RUNS_PER_ROUND = 10, 8  # of the likeliest subsets, while no test has had an effect
_STRAY_PASSES = 0.2  # of its runs alone, for a victim that counts as failing alone


def items_of(suite: Suite) -> Items:
    """The files without a test before the victim, then the tests, then the other files."""
    files = [path for path in suite.import_seconds if path != file_of(suite.victim)]
    if not files and not suite.tests:
        raise UlamError(f"pytest collects no other test than {suite.victim}")
    earlier = _earlier_files(suite)
    labels = [path for path in files if path not in earlier] + suite.tests
    labels += [path for path in files if path in earlier]
    return Items(f"the tests before {suite.victim}", labels, stamp=suite.stamp)


def _earlier_files(suite: Suite) -> set[str]:
    return {*map(file_of, suite.tests[: suite.earlier])} - {file_of(suite.victim)}


class PollutionHunt(SetHunt):
    """If the victim fails alone, the answers are inverted, to find a test that makes it pass."""

    def __init__(
        self,
        journal: Journal,
        notify: Notify,
        suite: Suite,
        recipe: Recipe,
        errors: Lies | Noise,
        *,
        any_failure: bool = False,
        seed: int | None = None,
    ) -> None:
        self.suite, self._own_file = suite, file_of(suite.victim)
        items = items_of(suite)
        self._count = len(items.labels) - len(_earlier_files(suite))
        self._inverse = Replayed(self._count, _inverted(errors), None)
        self._seconds = dict(suite.import_seconds)  # the least that each test or import has taken
        self._start_ups: list[float] = []
        self._said: set[str] = set()
        super().__init__(journal, notify, items, recipe, errors, any_failure=any_failure, seed=seed)

    @property
    def count(self) -> int:
        return self._count

    @property
    def words(self) -> Words:
        return Words("isolate", "test", "--log")

    def label(self, name: str) -> str:
        size = mask_of(name).bit_count()
        if size == 1:
            label = self.items.labels[members(name)[0]]
            return f"after {'importing ' * (label in self.suite.import_seconds)}{label}"
        return (
            f"after {'all ' * (name == self.ends[1])}{counted(size, 'test')}" if size else "alone"
        )

    def indexes(self, label: str) -> list[int]:
        """A file stands for all its tests."""
        labels = enumerate(self.items.labels[: self.count])
        return [index for index, each in labels if label in (each, file_of(each))]

    def _with_implied(self, mask: int) -> int:
        for path in self.culprits:
            if path in self.suite.import_seconds and mask & mask_of(name_of(self.indexes(path))):
                mask |= 1 << self.items.places[path]
        return mask

    @property
    def killers(self) -> list[str]:
        """The tests and imports during which pytest died or hung."""
        return [*dict.fromkeys(e.details["killer"] for e in self.entries if "killer" in e.details)]

    @cached_property
    def without(self) -> list[int]:
        without = sorted(self.dropped.union(*map(self.indexes, self.killers)))
        if len(without) == self.count:
            raise UlamError(f"no test is left that lets pytest get to {self.suite.victim}")
        return without

    def _once(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            self.notify(message)

    def entry(self, name: str, trial: Trial) -> Entry:
        """Timings are too many to keep, and the next runs bring them again."""
        details = dict(trial.details)
        timings = details.pop("timings")
        for label, seconds in timings.items():
            self._seconds[label] = min(seconds, self._seconds.get(label, math.inf))
        if trial.reply.answer is not None:
            rest = sum(timings.values()) - timings.get(self.suite.victim, 0)
            self._start_ups.append(trial.reply.run.seconds - rest + timings.get(self._own_file, 0))
        if details.get("missing") and "missing" not in self._said:
            self._said.add("missing")
            self.notify(
                f"Warning: {details['missing'][0]} was not collected this time, and so did not "
                "run. Tests whose ids change from run to run cannot be found."
            )
        details.pop("missing", None)
        return super().entry(name, replace(trial, details=details))

    def _fitted_cost(self) -> float | list[float]:
        if not (self._start_ups and any(test in self._seconds for test in self.suite.tests)):
            return super()._fitted_cost()
        start_up = max(median(self._start_ups), 0) + OVERHEAD_SECONDS
        labels = self.items.labels[: self.count]
        return timed_costs(labels, self._seconds | {self._own_file: 0.0}, start_up)

    def _forget(self) -> None:
        super()._forget()
        for name in ("inverted", "_likely", "_narrowed"):
            self.__dict__.pop(name, None)

    @cached_property
    def inverted(self) -> bool:
        """Whether the victim fails alone, and is not merely flaky."""
        plain, alone = self._replayed.given(self.told, self.without), self.answers(NONE)
        steady = alone.count(False) <= max(self._allowed_lies, _STRAY_PASSES * len(alone))
        anyway = plain.done and plain.result().outcome == "fails-anyway"
        return steady and anyway and not self._spoiled

    @cached_property
    def search(self) -> "Isolate[int]":
        if not self.inverted:
            return self._replayed.given(self.told, self.without)
        said = ((entry.question[0], ANSWERS[entry.answer]) for entry in self.entries)
        told = [(name, None if answer is None else not answer) for name, answer in said]
        return self._inverse.given(told, self.without)

    def warning(self, name: str, reply: Reply) -> str | None:
        if self.entries and (killer := self.entries[-1].details.get("killer")):
            self._once(f"Leaving out {killer} from now on, since pytest did not get past it.")
        if self.inverted and not self.search.done:
            self._once("It fails alone too. Looking for a test after which it passes.")
        if self._never_ran and all(map(self.answers, self.ends)):
            last = next(entry for entry in reversed(self.entries) if entry.answer != "skip")
            reason, said = last.details["reason"], self.journal.output(last.id)
            cure = ". To count that as a failure, give pytest --runxfail after --"
            raise UlamError(
                f"{self.suite.victim} is {reason}, both alone and after the other tests, so there "
                "is no failure to explain"
                f"{cure if reason == 'xfailed' else last_words(replace(reply.run, stdout=said))}"
            )
        if self.inverted:
            return self.leftovers
        return None if reply.answer else super().warning(name, reply)

    @property
    def _never_ran(self) -> bool:
        reasons = {entry.details["reason"] for entry in self.entries if entry.answer != "skip"}
        return bool(reasons) and reasons <= {*NOT_RUN}

    def _urgent_check(self) -> str | None:
        if self._never_ran:
            return next((end for end in self.ends if not self.answers(end)), None)
        if self.entries and all(said == self.inverted for _, said in self._counted):
            most = self._allowed_lies + 1 if isinstance(self.errors, Lies) else _MOST_ROUNDS
            rounds = min(1 + len(self.entries) // _RUNS_PER_ROUND, most)
            return next((name for name in self._likely if len(self.answers(name)) < rounds), None)
        return None if self.inverted else super()._urgent_check()

    @cached_property
    def _likely(self) -> list[str]:
        """The victim's class, its file, and the tests before it: no later test cleans up there.

        Any test from elsewhere would tear down the fixtures that the victim shares with others.
        """
        labels, scopes = self.items.labels, self.suite.victim.partition("[")[0].split("::")
        prefixes = ("::".join([*scopes[:depth], ""]) for depth in range(len(scopes) - 1, 0, -1))
        subsets = [[i for i in self.used if labels[i].startswith(each)] for each in prefixes]
        stop = self.count - len(self.suite.tests) + self.suite.earlier
        names = map(name_of, [*subsets, [index for index in self.used if index < stop]])
        return [name for name in dict.fromkeys(names) if name not in self.ends]

    @property
    def _may_be_another_failure(self) -> bool:
        """Any one way in which other tests break the victim is worth naming."""
        return len(kinds_of(run.failure for run in self.failures.values())) > 1

    def _closing_check(self) -> str | None:
        return self._narrowed[1] if self.result.outcome == "found" else None

    @cached_property
    def _narrowed(self) -> tuple[list[int], str | None]:
        """The cause, with a file in place of each test that need not run, and what to run next."""
        labels, cause = self.items.labels, self.result.indexes
        for index in list(cause):
            path, rest = file_of(labels[index]), [other for other in cause if other != index]
            if path in (labels[index], self._own_file, *(file_of(labels[i]) for i in rest)):
                continue
            imported = sorted([*rest, self.items.places[path]])
            enough = self._is_enough(name_of(imported))
            if enough is None:
                return cause, name_of(imported)
            cause = imported if enough else cause
        return cause, None

    def _is_enough(self, name: str) -> bool | None:
        """Whether this subset, in which a file stands for a test, has the cause's effect."""
        own = self.answers(name)
        if None in own or len(own) >= _MOST_TRIES:
            return False
        said = [answer != self.inverted for answer in own]
        if isinstance(self.errors, Lies):
            return next((each for each in (True, False) if said.count(each) > self.errors.k), None)
        rates = self.search.progress().rates or (0, 1)
        low, high = (min(max(rate, 0.02), 0.98) for rate in rates)
        odds = sum(math.log(high / low if each else (1 - high) / (1 - low)) for each in said)
        return True if odds >= _SHOWS else False if odds <= _HIDES else None

    @property
    def _only_empty_passes(self) -> bool:
        return False  # then a fixture is at fault, and any one test shows that

    @property
    def outcome(self) -> "IsolateOutcome":
        outcome = super().outcome
        return "fails-anyway" if self.inverted and outcome == "no-change" else outcome

    @property
    def cause(self) -> list[int]:
        return self._narrowed[0] if self.outcome == "found" else []


def _inverted(errors: Lies | Noise) -> Lies | Noise:
    if isinstance(errors, Noise):
        return replace(errors, false_yes=errors.false_no, false_no=errors.false_yes)
    return replace(errors, trust=errors.trust and ("no" if errors.trust == "yes" else "yes"))
