"""Berlekamp's volume, with a prior.

A candidate with j lies left that is to be found within L more questions uses up V(L, j) / 2^L of
all the ways in which the answers can go on, where V(L, j) is the sum of C(L, i) over i <= j. Those
volumes must fit into 1. A prior becomes a length L per candidate, short for the likely ones; all
lengths then shift together until the volumes just fit, and the best question halves them.
"""

from functools import lru_cache

import numpy as np

from ulam.models import Lies
from ulam.searching.prior import EqualPrior, WeightedPrior
from ulam.weights import Floats, Ints


@lru_cache(maxsize=16)
def volume_table(model: Lies) -> Floats:
    """`table[j + 1, L]` is the volume for j lies left and L questions; row 0, for "out", is 0."""
    longest = 200 + 6 * model.k
    # Where one answer is trusted, only about half of the questions leave room for a lie.
    room = 0.5 if model.trust else 1.0
    table = np.zeros((model.k + 2, longest))
    table[1:, 0] = 1
    for length in range(1, longest):
        table[1:, length] = (table[1:, length - 1] + room * table[:-1, length - 1]) / 2
    return table


class Lengths:
    """Each candidate's length, less the shortest, indexed so that any stretch is counted quickly."""

    def __init__(self, prior: EqualPrior, model: Lies) -> None:
        self._count = prior.count
        self._keys: Ints | None = None
        self.values: Ints = np.zeros(1, np.int64)
        if isinstance(prior, WeightedPrior):
            lengths = _packed(prior.weights, model)
            self.values = np.flatnonzero(np.bincount(lengths))
            if len(self.values) > 1:
                order = np.argsort(lengths, kind="stable")
                self._keys = order + lengths[order].astype(np.int64) * (self._count + 1)

    def below(self, points: Ints) -> Ints:
        """Running counts: a row per point and a column per length. Only differences have meaning."""
        if self._keys is None:
            return points[:, None]
        return self._keys.searchsorted(points[:, None] + self.values * (self._count + 1))


def _packed(weights: Floats, model: Lies) -> "np.ndarray[tuple[int], np.dtype[np.int16]]":
    """The lengths that minimise the mean, among those whose volumes fit into 1."""
    volumes = volume_table(model)[-1]
    savings = -np.diff(volumes)
    savings = savings[savings.argmax() :]
    volumes = volumes[-len(savings) - 1 :]
    ascending = np.sort(weights)

    def total(price: float) -> float:
        done = len(weights) - ascending.searchsorted(price * savings)
        return float(np.diff(done, prepend=0) @ volumes[:-1])

    low, high = -60.0, 60.0
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if total(2**middle) > 1 else (low, middle)
    lengths = (-(2**high) * savings).searchsorted(-weights)
    return (lengths - lengths.min()).astype(np.int16)


class Volumes:
    """The volumes of the candidates left, after a true and after a false next answer."""

    def __init__(self, lengths: Lengths, model: Lies, edges: Ints, lives: Ints) -> None:
        self._lengths, self._model, self._edges = lengths, model, edges
        table = volume_table(model)
        self._counts = lengths.below(edges)
        counts = np.diff(self._counts, axis=0) * (lives > 0)[:, None]
        present = counts.any(0)
        values = np.maximum(lengths.values - lengths.values[present.argmax()], 0)
        shifts = np.arange(1, table.shape[1] - values[-1])
        by_lives = np.zeros((len(table), len(values)))
        np.add.at(by_lives, lives, counts)
        rows = np.flatnonzero(by_lives.any(1))
        totals = np.einsum("jc,jcs->s", by_lives[rows], table[rows][:, values[:, None] + shifts])
        ahead = values + shifts[(totals <= 1).argmax()] - 1
        self._keep = table[lives[:, None], ahead]
        self._spend = table[np.maximum(lives - 1, 0)[:, None], ahead]
        self.keep: Floats = (counts * self._keep).sum(1)
        self.spend: Floats = (counts * self._spend).sum(1)

    def balanced_cut(self, first: int, last: int) -> int:
        """The question in `first..last` whose harder answer leaves the least volume."""
        false_yes, false_no = self._model.trust != "yes", self._model.trust != "no"
        # What moving one candidate under the question does to the volume after each answer.
        slopes = np.array(
            (self._keep - false_yes * self._spend, false_no * self._spend - self._keep)
        )
        steps = (slopes * np.diff(self._counts, axis=0)).sum(2)
        bases = steps.cumsum(1) - steps + [[false_yes * self.spend.sum()], [self.keep.sum()]]
        while True:
            width = last - first
            cuts = first + np.arange(0, width + 1, width // 64 + 1)
            cuts[-1] = last
            segments = self._edges.searchsorted(cuts, "right") - 1
            counts = self._lengths.below(cuts + 1) - self._counts[segments]
            yes, no = bases[:, segments] + (slopes[:, segments] * counts).sum(2)
            if width < 64:
                return int(cuts[np.maximum(yes, no).argmin()])
            above = min(max(int((yes < no).sum()), 1), len(cuts) - 1)
            first, last = int(cuts[above - 1]), int(cuts[above])
