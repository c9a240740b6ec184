"""The runs of a hunt, counted by candidate: the evidence that a colleague can check."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple

from ulam.journal import Entry

_STEP_UP = 12.0  # a likelihood-ratio statistic that one steady rate reaches about once in 200 hunts


def was_run(entry: Entry) -> bool:
    """Whether a test gave this answer, rather than a person."""
    return "seconds" in entry.details


class Count(NamedTuple):
    """`later` of `runs` runs showed the later state: the failure, or with --fix, a pass."""

    later: int = 0
    runs: int = 0

    @property
    def rate(self) -> float:
        return self.later / max(self.runs, 1)

    def fit(self) -> float:
        """The log-likelihood of these runs at their own rate."""
        parts = (self.later, self.runs - self.later)
        return sum(part * math.log(part / self.runs) for part in parts if part)


def total(counts: Iterable[Count]) -> Count:
    return Count(*map(sum, zip(*counts, strict=True)))


def count_by_name(answers: Iterable[tuple[str, bool | None]]) -> dict[str, Count]:
    """A candidate that was only skipped has a count of no runs."""
    counts: dict[str, Count] = defaultdict(Count)
    for name, answer in answers:
        counts[name] = total([counts[name], Count(bool(answer), answer is not None)])
    return dict(counts)


class StepUp(NamedTuple):
    """A second rise of the rate: it is `before` up to `last`, and `after` from `first` on."""

    last: str
    first: str
    before: Count
    after: Count


def step_up(counts: Mapping[str, Count]) -> StepUp | None:
    """Where the rate rises along these candidates, if chance does not explain it.

    >>> step_up({"a": Count(6, 20), "b": Count(1, 4), "c": Count(9, 9)}).first
    'c'
    >>> step_up({"a": Count(6, 20), "b": Count(1, 4), "c": Count(2, 2)})
    """
    everything, before = total(counts.values()), Count()
    names, best, found = list(counts), _STEP_UP, None
    for last, first in pairwise(names):
        before = total([before, counts[last]])
        after = Count(everything.later - before.later, everything.runs - before.runs)
        statistic = 2 * (before.fit() + after.fit() - everything.fit())
        if after.rate > before.rate and statistic > best:
            best, found = statistic, StepUp(last, first, before, after)
    return found
