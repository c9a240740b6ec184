"""The answers as arrays, and the order that they spell out without any sampling."""

from collections import Counter, defaultdict
from functools import cached_property
from math import lgamma, log
from typing import NamedTuple

import numpy as np

from ulam.sorting.evidence import HIGHER, TIED, Evidence, Pair
from ulam.sorting.graphs import greedy_order, ranks_of
from ulam.sorting.noise import constants
from ulam.weights import Flags, Floats, Ints


class Equals(NamedTuple):
    """Each item's group, named by a member. The rest are rows of the verdicts."""

    group: Ints
    links: Ints  # that join the groups
    misfits: Ints  # single answers against the groups, which pass for slips only if they change
    confirmed: bool  # ties have held when asked again, or between others of a group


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

    def toss_ups(self, rank: Ints) -> set[Pair]:
        """Return the pairs whose answers a coin explains far better than slips do.

        The slip rate has a beta distribution, from the answers on items that lie far apart.
        """
        low, high, lower, higher, tied, _ = self.evidence.columns()
        apart, group = rank[high] - rank[low], self.equals.group
        far = np.abs(apart) > max(self.size // 6, 1)
        wrong, right = np.where(apart > 0, [higher, lower], [lower, higher]) @ far + (0.5, 10)
        right = max(right, wrong / constants.MOST_SLIPS - wrong)
        agree = np.where(group[low] == group[high], tied, np.maximum(lower, higher))
        dissent = lower + higher + tied - agree
        bar = log(self.size / constants.FLUKE / 2) - _log_beta(wrong, right)
        rows = np.array([low, high, agree, dissent]).T[dissent >= constants.LEAST_DISSENT].tolist()
        return {
            (i, j)
            for i, j, a, d in rows
            if (a + d) * log(0.5) - _log_beta(wrong + d, right + a) > bar
        }

    @cached_property
    def equals(self) -> Equals:
        """The groups of items that the ties say are equal.

        Equality is transitive and closeness is not. So if many answers do not fit the groups,
        the judge's ties mean only "close", and there are none.
        """
        if self.tied.any():
            low, high, lower, higher, tied, _ = self.evidence.columns()
            verdicts, (group, links) = self.evidence.verdicts(), _linked(self.evidence)
            inside, strict = group[low] == group[high], lower + higher
            # A verdict that has held is worth four, and so is a person's, who would repeat it.
            firm = (verdicts.margin * (1 + bool(self.evidence.people))).clip(max=2) ** 2
            against = firm * (inside != verdicts.tied)
            held, broke, bar = tied @ inside, strict @ inside, constants.MISFIT
            if against.sum() <= bar * verdicts.tied.sum() and broke <= bar * (held + broke):
                misfits = np.flatnonzero(against * (tied + strict == 1))
                sure = broke + tied @ ~inside + 1 <= (held - len(links)) / constants.CONFIRMING
                return Equals(group, links, misfits, sure)
        return Equals(np.arange(self.size), np.arange(0), np.arange(0), False)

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


def _log_beta(a: float, b: float) -> float:
    return lgamma(a) + lgamma(b) - lgamma(a + b)


def _linked(evidence: Evidence) -> tuple[Ints, Ints]:
    """Join groups along the ties, the surest first, if most answers between them are ties."""
    verdicts, (low, high, lower, higher, tied, _) = evidence.verdicts(), evidence.columns()
    ties = np.flatnonzero(verdicts.tied)
    ties = ties[np.lexsort((high[ties], low[ties], -verdicts.margin[ties]))]
    members = {item: [item] for item in np.union1d(low[ties], high[ties]).tolist()}
    rows = np.isin([low, high], list(members)).all(axis=0)
    balance = defaultdict[int, Counter[int]](Counter)  # ties less other answers, between groups
    for a, b, surplus in np.array([low, high, tied - lower - higher]).T[rows].tolist():
        balance[a][b] = balance[b][a] = surplus
    group, links = list(range(evidence.size)), []
    for row, a, b in np.array([ties, low[ties], high[ties]]).T.tolist():
        small, large = sorted((group[a], group[b]), key=lambda name: len(members[name]))
        if small != large and balance[small][large] > 0:
            links.append(row)
            for other, surplus in balance.pop(small).items():
                del balance[other][small]
                if other != large:
                    balance[large][other] = balance[other][large] = balance[large][other] + surplus
            for item in members[small]:
                group[item] = large
            members[large] += members.pop(small)
    return np.array(group), np.array(links, dtype=np.int64)
