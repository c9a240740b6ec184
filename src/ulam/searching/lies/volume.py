"""Berlekamp's volume, with a prior.

A candidate with j lies left that is to be found within L more questions uses up V(L, j) / 2^L of
all the ways in which the answers can go on, where V(L, j) is the sum of C(L, i) over i <= j. Those
volumes must fit into 1. A prior becomes a length L per candidate, short for the likely ones; all
lengths then shift together until the volumes just fit, and the best question halves them.

A candidate's *lives* are its lies left plus one, so that 0 is out.
"""

from bisect import bisect_left
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ulam.models import Lies
from ulam.searching.prior import EqualPrior, WeightedPrior
from ulam.weights import Floats, Ints

# Lengths count in quarters of a question. When the volumes overflow, every branch of the game
# then makes the same candidates wait longer, instead of each branch spoiling another's worst case.
GRAIN = 4


def volume_table(model: Lies, longest: int) -> Floats:
    """`table[lives, L]` is the volume for L whole questions.

    >>> volume_table(Lies(1), 4)[2].tolist()
    [1.0, 1.0, 0.75, 0.5]
    """
    # Where one answer is trusted, only about half of the questions leave room for a lie.
    room = 0.5 if model.trust else 1.0
    table = np.zeros((model.k + 2, longest))
    table[1:, 0] = 1
    for length in range(1, longest):
        table[1:, length] = (table[1:, length - 1] + room * table[:-1, length - 1]) / 2
    return table


@lru_cache(maxsize=16)
def fine_table(model: Lies, comparisons: bool = True) -> Floats:
    """The same by quarters.

    Comparisons split the last few candidates less evenly than free questions do. Allowing for
    a lie at one more question, V(L + 1, j) / 2^L, is closer to what they need.
    """
    coarse = volume_table(model, 200 + 6 * model.k)[:, :, None]
    if comparisons:
        coarse = 2 * coarse[:, 1:]
    between = np.arange(GRAIN) / GRAIN
    fine: Floats = coarse[:, :-1] ** (1 - between) * coarse[:, 1:] ** between
    return fine.reshape(len(fine), -1)


class Lengths:
    """Each candidate's length, indexed so that those of any stretch are counted in O(log n)."""

    def __init__(self, prior: EqualPrior, model: Lies) -> None:
        self.values: Ints = np.zeros(1, np.int64)  # the lengths that occur, ascending
        self._stride = prior.count + 1
        self._each: NDArray[np.int16] | None = None
        if isinstance(prior, WeightedPrior):
            self._each = packed_lengths(prior.weights, fine_table(model)[-1])
            self.values = np.flatnonzero(np.bincount(self._each))
            self._keys = np.argsort(self._each, kind="stable")
            self._keys += self._each[self._keys].astype(np.int64) * self._stride

    def of(self, candidates: Ints) -> Ints:
        return 0 * candidates if self._each is None else self._each[candidates].astype(np.int64)

    def below(self, points: Ints, values: Ints) -> Ints:
        """Running counts, a row per point and a column per length. Only differences matter."""
        if self._each is None:
            return points[:, None]
        return self._keys.searchsorted(points + values[:, None] * self._stride).T


def packed_lengths(weights: Floats, volumes: Floats) -> NDArray[np.int16]:
    """The lengths that minimise the mean, among those whose volumes fit into 1.

    For some price of volume, each candidate waits as long as that saves more than it costs.
    """
    savings = volumes[:-GRAIN] - volumes[GRAIN:]
    steepest = savings.argmax()
    savings = np.minimum.accumulate(savings[steepest:])
    volumes = volumes[steepest : steepest + len(savings)]
    ascending = np.sort(weights)
    low, high = -60.0, 60.0
    for _ in range(24):
        middle = (low + high) / 2
        found = len(weights) - ascending.searchsorted(2**middle * savings)
        fits = np.diff(found, prepend=0) @ volumes <= 1
        low, high = (low, middle) if fits else (middle, high)
    lengths = (-(2**high) * savings).searchsorted(-weights).astype(np.int16)
    return lengths - lengths.min()  # type: ignore[no-any-return]


class Volumes:
    """The volume of each segment after a true next answer (`keep`) and a false one (`spend`)."""

    def __init__(self, lengths: Lengths, model: Lies, edges: Ints, lives: Ints) -> None:
        self._lengths, self._model, self._edges = lengths, model, edges
        below = lengths.below(edges, lengths.values)
        counts = below[1:] - below[:-1]
        present = counts[lives > 0].any(0)
        self._values = lengths.values[present]
        self._below, counts = below[:, present], counts[:, present]
        table, rows = fine_table(model), lives[:, None]
        offsets = self._values - self._values[0]

        def fits(shift: int) -> bool:
            return bool((counts * table[rows, offsets + shift]).sum() <= 1)

        shift = bisect_left(range(table.shape[1] - offsets[-1]), True, GRAIN, key=fits)
        self.shift = shift - int(self._values[0])  # plus a length, the quarters left for it
        self._keep = table[rows, offsets + shift - GRAIN]
        self._spend = table[np.maximum(rows - 1, 0), offsets + shift - GRAIN]
        self.keep: Floats = (counts * self._keep).sum(1)
        self.spend: Floats = (counts * self._spend).sum(1)

    def balanced_cut(self, first: int, last: int) -> int:
        """The question in `first..last` whose harder answer leaves the least volume."""
        false_yes, false_no = self._model.trust != "yes", self._model.trust != "no"
        # What covering one more candidate does to the volume left by a True, and by a False.
        slopes = np.array(
            (self._keep - false_yes * self._spend, false_no * self._spend - self._keep)
        )
        steps = (slopes * (self._below[1:] - self._below[:-1])).sum(2)
        bases = steps.cumsum(1) - steps + [[false_yes * self.spend.sum()], [self.keep.sum()]]
        while True:
            stride = (last - first) // 32 + 1
            cuts = first + stride * np.arange((last - first) // stride + 1)
            cuts[-1] = last
            segments = self._edges.searchsorted(cuts, "right") - 1
            counts = self._lengths.below(cuts + 1, self._values) - self._below[segments]
            yes, no = bases[:, segments] + (slopes[:, segments] * counts).sum(2)
            above = min(max(int(np.count_nonzero(yes < no)), 1), len(cuts) - 1)
            first, last = int(cuts[above - 1]), int(cuts[above])
            if stride == 1:
                return first if no[above - 1] <= yes[above] else last
