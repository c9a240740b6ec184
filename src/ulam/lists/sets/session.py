"""A journal's answers about subsets, with the isolation that is rebuilt from them."""

import random
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from ulam.errors import UlamError
from ulam.hunt.compared import ComparedRuns
from ulam.hunt.counts import Count, was_run
from ulam.hunt.probe import TIMED_OUT, Reply, last_words
from ulam.hunt.recipe import Recipe
from ulam.hunt.runs import Notify, Words, check_same
from ulam.journal import Entry, Journal
from ulam.lists.session import subject
from ulam.lists.sets.costs import item_cost
from ulam.lists.sets.items import Items
from ulam.lists.sets.leftovers import Stretch
from ulam.lists.sets.names import NONE, mask_of, members, name_of
from ulam.lists.sets.stored import StoredLists
from ulam.lists.sets.tester import takes_arguments
from ulam.models import Lies, Noise
from ulam.text import counted

if TYPE_CHECKING:
    from ulam.isolating.isolate import Isolate
    from ulam.isolating.result import IsolateOutcome, IsolateResult

_SAMPLES = 8  # single items to try, before it is believed that every item fails
_SUSPICIOUS_RUNS = 6  # with one result, from the first on
_CONTROLS = 3  # repeats that contradict the first run, and so undo a verdict
_FLUKE = 0.001  # the chance at which passes of single items are no longer put down to luck
_MOST_TRIES = 10  # of all the items, for a failure to compare others with
_UNTIMED_COST = 10.0  # start-ups for all the items, until runs of two sizes say otherwise
_NAMED = 3  # items in a label

Told = list[tuple[str, bool | None]]


class Replayed:
    """An isolation that is told only what is new, unless an earlier answer has changed."""

    def __init__(self, count: int, errors: Lies | Noise, prior: Sequence[float] | None) -> None:
        self._count, self._errors, self._prior = count, errors, prior
        self._search: Isolate[int] | None = None
        self._heard: Told = []

    def given(self, told: Told, without: list[int]) -> "Isolate[int]":
        from ulam.isolating.isolate import Isolate

        if self._search is None or told[: len(self._heard)] != self._heard:
            self._search = Isolate(self._count, errors=self._errors, prior=self._prior)
            self._heard = []
        for name, answer in told[len(self._heard) :]:
            if not mask_of(name) >> self._count:
                self._search.tell(members(name), answer)
        self._heard = told
        if self._search.without != without:
            self._search.without = without
        return self._search


class SetHunt(ComparedRuns):
    """The name of a run is that of its subset.

    Beyond the isolation's own questions, it checks that the command can tell items apart.
    """

    def __init__(
        self,
        journal: Journal,
        notify: Notify,
        items: Items,
        recipe: Recipe | None,
        errors: Lies | Noise,
        *,
        any_failure: bool = False,
        seed: int | None = None,
    ) -> None:
        self.items, self.recipe, self._errors, self._seed = items, recipe, errors, seed
        self._any_failure = any_failure or bool(recipe and recipe.probe.match is not None)
        self.dropped: set[int] = set()  # the items that the user goes on without
        self._item_cost: float | list[float] = 0.0
        self._replayed = Replayed(self.count, errors, items.weights)
        now = subject(items, recipe)
        if earlier := len(journal.entries()):
            check_same(journal.settings.get("subject", {}), now, journal.path)
        journal.update({"subject": now})
        self.lists = StoredLists(journal, items)
        super().__init__(journal, notify)
        self.set_aside = earlier - len(self.entries)

    @property
    def count(self) -> int:
        """How many items there are to choose from."""
        return len(self.items.labels)

    @property
    def words(self) -> Words:
        return Words("isolate", "item", "--log", "run" if self.recipe else "answer")

    @property
    def errors(self) -> Lies | Noise:
        return self._errors

    @property
    def any_failure(self) -> bool:
        return self._any_failure

    @cached_property
    def without(self) -> list[int]:
        """The items that no further run holds."""
        return sorted(self.dropped)

    @cached_property
    def used(self) -> list[int]:
        without = {*self.without}
        return [index for index in range(self.count) if index not in without]

    @cached_property
    def ends(self) -> tuple[str, str]:
        return NONE, name_of(self.used)

    def parents(self, name: str) -> list[str]:
        return []

    def label(self, name: str) -> str:
        size, noun = mask_of(name).bit_count(), self.words.candidate
        if not size:
            return f"no {noun}"
        if size <= _NAMED:
            return ", ".join(self.items.labels[index] for index in members(name))
        return f"{'all ' * (name == self.ends[1])}{counted(size, noun)}"

    def indexes(self, label: str) -> list[int]:
        """The items that the user means by this."""
        return [self.items.places[label]] if label in self.items.places else []

    def leaves_any(self, labels: Iterable[str]) -> bool:
        return bool({*self.used}.difference(*map(self.indexes, labels)))

    def go_on_without(self, labels: Sequence[str]) -> None:
        for label in labels:
            if not self.indexes(label):
                raise UlamError(f"--without: there is no {self.words.candidate} {label[:200]!r}")
        if not self.leaves_any(labels):
            raise UlamError(f"--without leaves no {self.words.candidate}")
        self.dropped.update(*map(self.indexes, labels))
        self._forget()

    def _stored(self) -> list[Entry]:
        return [*filter(None, map(self.lists.current, super()._stored()))]

    def record(self, *entries: Entry) -> None:
        listed = (replace(e, details={**e.details, "list": self.lists.key}) for e in entries)
        super().record(*listed)

    def _forget(self) -> None:
        super()._forget()
        for name in ("without", "used", "ends", "told", "search", "result", "_check"):
            self.__dict__.pop(name, None)

    @cached_property
    def told(self) -> Told:
        """Each run's subset, and whether it showed the failure."""
        return list(zip((entry.question[0] for entry in self.entries), self.showed(), strict=True))

    def answers(self, name: str) -> list[bool | None]:
        return [answer for each, answer in self.told if each == name]

    @property
    def _counted(self) -> list[tuple[int, bool]]:
        """The runs that gave an answer and held no item that is left out, with subsets as masks."""
        left_out = mask_of(name_of(self.without))
        runs = [(mask_of(name), said) for name, said in self.told if said is not None]
        return [(subset, said) for subset, said in runs if not subset & left_out]

    def tally(self, holding: Iterable[int]) -> tuple[Count, Count, Count]:
        """The runs of just these items, of all that held them, and of all that did not."""
        mask, runs = mask_of(name_of(holding)), self._counted
        alone = [said for subset, said in runs if subset == mask]
        among = [said for subset, said in runs if self._with_implied(subset) & mask == mask]
        rest = [said for subset, said in runs if self._with_implied(subset) & mask != mask]
        return _count(alone), _count(among), _count(rest)

    def _with_implied(self, mask: int) -> int:
        """A subset, with the items that it brings along."""
        return mask

    @cached_property
    def search(self) -> "Isolate[int]":
        """The engine, told every answer."""
        odd = self.empty_is_odd
        told = [(name, None if odd and name == NONE else said) for name, said in self.told]
        return self._replayed.given(told, self.without)

    @cached_property
    def result(self) -> "IsolateResult[int]":
        return self.search.result()

    def learn_costs(self) -> None:
        self._item_cost = self._fitted_cost()

    def _fitted_cost(self) -> float | list[float]:
        runs = []
        for entry in filter(was_run, self.entries):
            if entry.answer != "skip" and not entry.details["reason"].startswith(TIMED_OUT):
                seconds = entry.details["seconds"] + entry.details.get("build_seconds", 0)
                runs.append((mask_of(entry.question[0]).bit_count(), seconds))
        if len({size for size, _ in runs}) < 2:
            return _UNTIMED_COST / self.count
        return item_cost(runs)

    @property
    def finished(self) -> bool:
        return self.search.done and self._check is None

    def _next(self, pending: Sequence[str]) -> str | None:
        # It is needed in the end anyway. First, it times the start-up and shows a broken command.
        if self.recipe and not self.entries and not pending:
            return NONE
        if self._check is not None and self._check not in pending:
            return self._check
        self.search.item_cost = self._item_cost
        flying = [members(name) for name in pending if not mask_of(name) >> self.count]
        question = self.search.ask_alongside(flying)
        return None if question is None else name_of(question)

    @cached_property
    def _check(self) -> str | None:
        """A subset to run that the isolation would not ask for."""
        if (urgent := self._urgent_check()) or not self.search.done:
            return urgent
        if self._stretch.control and self.result.outcome == "found":
            return None if self._spoiled else self._stretch.control
        return self._closing_check()

    def _urgent_check(self) -> str | None:
        """Only a run of all the items can say whether a failure is the one that is meant."""
        if not self.compare or not self._may_be_another_failure:
            return None
        said = [entry.answer for entry in self.entries if entry.question[0] == self.ends[1]]
        wanted = "bad" not in said and "skip" not in said and len(said) < _MOST_TRIES
        return self.ends[1] if wanted else None

    @property
    def _may_be_another_failure(self) -> bool:
        """As when a subset lacks what one of its items depends on."""
        return any(run.name != NONE for run in self.failures.values())

    @property
    def _stretch(self) -> Stretch:
        return Stretch(self.entries if self.recipe else [])

    @property
    def _spoiled(self) -> bool:
        return self._stretch.repeats >= _CONTROLS + self._allowed_lies

    def _closing_check(self) -> str | None:
        outcome = self.result.outcome
        if outcome == "fails-anyway" and self._empty_may_be_odd and not self.empty_is_odd:
            passing = [name for name in self._samples if not self._fails(name)]
            if len(self._samples) - len(passing) < 2:
                return min(passing, key=lambda name: len(self.answers(name)), default=None)
        if outcome == "found" and self._only_empty_passes:
            return next((name for name in self._samples if self._fails(name) is None), None)
        return None

    @property
    def _samples(self) -> list[str]:
        chosen = random.Random(self._seed or 0).sample(self.used, min(_SAMPLES, len(self.used)))
        return [name_of([index]) for index in chosen]

    @property
    def _allowed_lies(self) -> int:
        return self.errors.k if isinstance(self.errors, Lies) else 0

    def _fails(self, name: str) -> bool | None:
        """The result of a subset that cannot be lies alone, a failure first; or None so far."""
        said = [answer is not False for answer in self.answers(name)]
        return next((each for each in (True, False) if said.count(each) > self._allowed_lies), None)

    @property
    def _empty_may_be_odd(self) -> bool:
        lines = (self.recipe.probe.command.argv, self.recipe.build) if self.recipe else ()
        return any(map(takes_arguments, lines)) and True in self.answers(NONE)

    @property
    def empty_is_odd(self) -> bool:
        """Whether the command fails for want of arguments: single items pass, and not by luck.

        Given none, many commands take everything, read their input or print their usage.
        """
        if not self._empty_may_be_odd:
            return False
        passing = [self.answers(name) for name in self._samples if self._fails(name) is False]
        hides = 1 - _count([said for said in self.answers(NONE) if said is not None]).rate
        enough = len(passing) >= min(2, max(len(self.used) - 1, 1))
        return enough and hides ** sum(map(len, passing)) <= _FLUKE

    @property
    def _only_empty_passes(self) -> bool:
        """As with a command that is broken in the part that handles an item."""
        passes = sum(said is False and name != NONE for name, said in self.told)
        return bool(self.recipe) and len(self.used) > 2 and passes <= self._allowed_lies

    @property
    def any_item_fails(self) -> bool:
        found = self.finished and self.result.outcome == "found"
        return found and self._only_empty_passes and all(map(self._fails, self._samples))

    @property
    def outcome(self) -> "IsolateOutcome":
        """The isolation's, as far as the checks bear it out."""
        if not self.finished:
            return "unfinished"
        if self._spoiled:
            return "inconsistent"
        return "fails-anyway" if self.any_item_fails else self.result.outcome

    @property
    def cause(self) -> list[int]:
        """The items that fail together, and pass without any one of them."""
        return self.result.indexes if self.outcome == "found" else []

    @property
    def culprits(self) -> list[str]:
        return [self.items.labels[index] for index in self.cause]

    @property
    def leftovers(self) -> str | None:
        """A warning if the runs look as though one of them has spoiled all later ones."""
        return self._stretch.warning

    def warning(self, name: str, reply: Reply) -> str | None:
        said = {entry.answer for entry in self.entries}
        if len(self.entries) < _SUSPICIOUS_RUNS or self.search.done:
            return None
        if said == {"good"}:
            return (
                "No run has failed so far. The failure may be rare, or one "
                f"{self.words.candidate} may mask it, so smaller subsets are tried too."
            )
        if said == {"bad"} and name == NONE:
            return (
                f"Warning: every run has failed, even with {self.label(NONE)}. If the test itself "
                f"is broken, press Ctrl-C.{last_words(reply.run)}"
            )
        return None


def _count(answers: Sequence[bool]) -> Count:
    return Count(sum(answers), len(answers))
