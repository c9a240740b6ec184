"""The answers as arrays, and the order that they spell out without any sampling."""

from functools import cached_property

import numpy as np

from ulam.sorting.evidence import HIGHER, TIED, Evidence
from ulam.sorting.graphs import greedy_order, ranks_of
from ulam.sorting.noise import constants
from ulam.sorting.noise.ties import Equals, equals
from ulam.weights import Flags, Floats, Ints


class Votes:
    """A snapshot of the evidence: `first[v]` went before `second[v]`, or `tied[v]` with it.

    `count[v]` is what the answers that said so count for: see `Evidence.counts`. The judge picks
    one side without looking with chance `lean`, and `leaned[v]` says that a vote went that way.
    The rows are sorted, so they do not depend on the order of the answers.
    """

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.size, self.answers = evidence, evidence.size, len(evidence.answers)
        said = evidence.log()[2] <= TIED
        i, j, says = evidence.log().compress(said, axis=1)
        self.lean, leaned = _lean(i, j, says)
        self.blind = self.lean / (1 - self.lean)  # as odds
        pairs = np.where(says == HIGHER, j * self.size + i, i * self.size + j)
        keys, row = np.unique(4 * pairs + 2 * (says == TIED) + leaned, return_inverse=True)
        self._pairs, self.tied, self.leaned = keys >> 2, keys & 2 > 0, keys & 1 > 0
        self.first, self.second = np.divmod(self._pairs, self.size)
        self.count = np.bincount(row, evidence.counts()[said]).astype(float)
        # For a plain count: a vote that goes with the lean says less, and one against it more.
        self._worth = self.count * ~self.tied * (1 - self.lean) ** np.where(self.leaned, 1, -1)

    def per_item(self, counts: Floats, first: int = 1) -> Floats:
        """Sum `counts` over each item's votes, times `first` for those in which it went first."""
        won, lost = (np.bincount(end, counts, self.size) for end in (self.first, self.second))
        return np.asarray(first * won + lost)

    def per_pair(self, a: Ints, b: Ints) -> Floats:
        """Return how many votes each of these pairs has, whatever they say."""
        keys = np.array([a * self.size + b, b * self.size + a])
        start, stop = np.append(0, self.count.cumsum())[self._pairs.searchsorted([keys, keys + 1])]
        return np.asarray((stop - start).sum(axis=0))

    def overruled(self, places: Floats | Ints) -> float:
        """Return how many votes put two items the other way round from these places."""
        return float(self._worth[places[self.first] > places[self.second]].sum())

    @cached_property
    def equals(self) -> Equals:
        return equals(self.evidence)

    def spelled_rank(self, guess: Floats | None = None) -> Ints:
        """Return the rank of each item's group in an order that few answers go against."""
        low, high = np.minimum(self.first, self.second), np.maximum(self.first, self.second)
        keys, pair = np.unique(low * self.size + high, return_inverse=True)
        net = np.bincount(pair, self._worth * np.sign(self.second - self.first))
        margin = np.ceil(np.abs(net) - np.bincount(pair, self.count * self.tied) - 0.25).astype(int)
        ends, group = np.divmod(keys, self.size), self.equals.group
        early, late = group[np.where(net > 0, ends, ends[::-1])]
        rows = (margin > 0) & (early != late)
        if guess is None:  # the losses less the wins, as a share
            guess = self.per_item(self._worth, first=-1) / (self.per_item(self.count) + 1)
        order = greedy_order(early[rows], late[rows], margin[rows], guess)
        return np.unique(ranks_of(order)[group], return_inverse=True)[1]


def _lean(i: Ints, j: Ints, says: Ints) -> tuple[float, Flags]:
    """Return what one side wins more than the other, if beyond chance, and the answers for it.

    That is a lean only if the sides were random. A long run on one side was told winner first,
    and in a table made elsewhere, the better items may mostly stand on the left (chi-squared test).
    """
    shown, bar = says != TIED, constants.LEAN_DEVIATIONS
    runs = np.diff(np.flatnonzero(np.diff(says[shown], prepend=-1, append=-1)))
    shown[shown.copy()] = np.repeat(runs < constants.TURNED_RUN, runs)
    sides = np.bincount(says[shown], minlength=2)
    if sides.all() and np.ptp(sides) > bar * np.sqrt(sides.sum()):
        item = np.unique([i[shown], j[shown]], return_inverse=True)[1].ravel()
        excess = np.bincount(item, np.repeat([1, -1], sides.sum())) ** 2 / np.bincount(item) - 1
        if excess.sum() < bar * np.sqrt(2 * len(excess)):
            return np.ptp(sides) / sides.sum(), shown & (says == sides.argmax())
    return 0.0, np.zeros_like(shown)
