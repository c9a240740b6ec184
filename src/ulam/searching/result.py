"""What a search tells its caller."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from ulam.models import Outcome
from ulam.searching.distribution import Distribution
from ulam.searching.evidence import Answer
from ulam.searching.prior import WeightedPrior
from ulam.weights import Ints

Item = TypeVar("Item")

_LONGEST_LIST = 10_000


@dataclass(frozen=True)
class SearchResult(Generic[Item]):
    """Where a search ended, or where it stands."""

    outcome: Outcome
    index: int | None  # of the target, when the outcome is "found"
    item: Item | None
    questions: int
    confidence: (
        float | None
    )  # unless under Lies: that the outcome, or the first candidate, is right
    lies: list[Answer]  # the answers that contradict the result
    candidates: Sequence[Item]  # those left, likeliest first
    before: float | None = None  # under Shift: the level before the target, or at the baseline
    after: float | None = None  # and the level from the target on, or at the last candidate


@dataclass(frozen=True)
class Change:
    """How a number changes: at the target, or where there is none, from end to end."""

    before: float
    after: float
    interval: tuple[float, float] | None  # of `after - before`, at 95%; None without noise
    others: tuple[float, float]  # how much it changes before the target, and after it
    largest: float  # of a gradual change, the most that one stretch of candidates holds


@dataclass(frozen=True)
class SearchProgress:
    """What a front end shows while a search runs."""

    suspects: list[tuple[int, float]]  # the likeliest indexes, with their probabilities
    bits: float  # still to be learned
    rates: tuple[float, float] | None = None  # of a True before the target, and from it on
    swapped: bool = False  # the answers go from True to False instead
    unseen: tuple[float, float] | None = None  # the largest change that "no-change" may miss
    outage: int | None = None  # how many answers came before all of them turned alike
    stretch: tuple[int, ...] = ()  # the indexes whose Trues an earlier, mended change explains
    misfit: tuple[float, float] | None = None  # the `rates` that fit, if given ones do not
    change: Change | None = None  # under Shift, once there is an outcome


def candidates_left(
    items: Sequence[Item], distribution: Distribution, segments: Ints
) -> Sequence[Item]:
    """The items of these segments, likeliest first: a list, or a lazy view if they are many."""
    count = int(np.diff(distribution.edges)[segments].sum())
    if count <= _LONGEST_LIST:
        return [items[index] for index in distribution.likeliest(count, segments).tolist()]
    return _Left(items, distribution, segments)


class _Left(Sequence[Item]):
    def __init__(self, items: Sequence[Item], distribution: Distribution, segments: Ints) -> None:
        self._items, self._distribution = items, distribution
        density = (distribution.shares / distribution.masses)[segments]
        self._segments = segments[np.argsort(-density, kind="stable")]
        self._starts, self._stops = distribution.edges[[self._segments, self._segments + 1]]
        self._ends = (self._stops - self._starts).cumsum()

    def __len__(self) -> int:
        return int(self._ends[-1])

    @cached_property
    def _ranked(self) -> Ints:
        return self._distribution.likeliest(len(self), self._segments)

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return [self[each] for each in range(len(self))[place]]
        place = range(len(self))[place]
        if isinstance(self._distribution.prior, WeightedPrior):
            return self._items[int(self._ranked[place])]
        segment = self._ends.searchsorted(place, "right")
        return self._items[int(self._stops[segment] - self._ends[segment]) + place]

    def __contains__(self, item: object) -> bool:
        if not isinstance(self._items, range):
            return super().__contains__(item)
        if item not in self._items:
            return False
        index = self._items.index(item)  # type: ignore[arg-type]
        return bool(((self._starts <= index) & (index < self._stops)).any())

    def __repr__(self) -> str:
        return f"<{len(self):,} candidates: {', '.join(map(repr, self[:3]))}, ...>"
