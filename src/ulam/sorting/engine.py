"""What `Sort` needs of a strategy."""

from collections.abc import Sequence
from math import lgamma, log
from typing import NamedTuple, Protocol

import numpy as np

from ulam.models import Outcome
from ulam.sorting.evidence import Answer, Pair
from ulam.weights import Flags, Floats, Ints


class Standing(NamedTuple):
    """An engine's view of the order. Each array has an entry for each item."""

    place: Floats  # sorts the items, and is equal just for those that are tied
    sure: Floats
    low: Ints
    high: Ints
    remaining: float
    confidence: float | None = None
    toss_ups: Sequence[Pair] = ()  # neighbours that the judge cannot tell apart
    close: float = 0  # the distance in places within which a tie contradicts nothing

    def with_last(self, unranked: Flags) -> "Standing":
        """Move the items that nothing is known about behind the others."""
        if not unranked.any():
            return self
        ahead = np.searchsorted(np.sort(self.place[unranked]), self.place)
        behind = self.place.max() + np.cumsum(unranked)
        last = len(ahead) - 1
        return self._replace(
            place=np.where(unranked, behind, self.place),
            sure=np.where(unranked, 0, self.sure),
            low=np.where(unranked, 0, np.maximum(self.low - ahead, 0)),
            high=np.where(unranked, last, np.minimum(self.high - ahead, last - unranked.sum())),
        )


class Engine(Protocol):
    """Chooses questions and weighs the `Evidence` that it was made with.

    `told` and `undone` follow each change of the evidence, and put off all heavy work until
    something is asked of the engine: replaying answers costs one rebuild, not one each.
    """

    def told(self, i: int, j: int, answer: Answer) -> None: ...

    def undone(self) -> None: ...

    def outcome(self) -> Outcome:
        """Return "unfinished" exactly if there is a question to ask."""

    def question(self, pending: Sequence[Pair]) -> Pair | None: ...

    def standing(self, thorough: bool) -> Standing:
        """Return the order so far. Unless `thorough`, speed comes before the last bit of care."""


def bits_to_sort(size: int, top: int) -> float:
    """Return the fewest true answers that can, on average, name the first `top` of `size` items.

    >>> round(bits_to_sort(200, 200))
    1245
    """
    whole = lgamma(size + 1) / log(2)
    selection = whole - lgamma(size - top + 1) / log(2)
    return min(whole, selection + size - top)
