"""What a sort reports, at the end and on the way."""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

from ulam.models import Outcome
from ulam.sorting.evidence import Pair, Told

Item = TypeVar("Item")


@dataclass(frozen=True)
class SortResult(Generic[Item]):
    """The best order so far, and what it rests on.

    `outcome` is "found" if the order is proved, or has the confidence asked for; "ambiguous" if
    the judge cannot settle some places; "inconsistent" if the answers fit no order; and
    "unfinished" otherwise. `order` holds the items, or the first `top` of them. `lies` holds the
    answers that the order overrules, each as `(i, j, answer)`. `confidence`, under `Noise`, is
    the chance that all of `order` is right. `one_sided` says that the judge picks a side of the
    question rather than an item.
    """

    outcome: Outcome
    order: list[Item]
    questions: int
    lies: list[Told]
    confidence: float | None
    one_sided: bool


@dataclass(frozen=True)
class SortProgress:
    """A sort in terms of indexes, for a display.

    `order` holds every index, and `ties` each group of two or more that share a place. `sure[i]`
    estimates the chance that item i is in its place, and `ranges[i]` is its lowest and highest
    likely rank, counted from 0. `remaining` estimates the questions left. `toss_ups` holds the
    neighbours that the judge could not tell apart, and `unranked` the items on which it could
    never say; those come last in `order`.
    """

    order: list[int]
    sure: list[float]
    ranges: list[tuple[int, int]]
    ties: list[list[int]]
    remaining: int
    toss_ups: list[Pair] = field(default_factory=list)
    unranked: list[int] = field(default_factory=list)
