"""The answers as arrays, and the order that they spell out without any sampling."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ulam.sorting.arrays import Floats, Ints
from ulam.sorting.evidence import Evidence
from ulam.sorting.graphs import greedy_order, ranks_of
from ulam.sorting.noise import constants

FIRST, SECOND, TIED = range(3)  # what a vote says: which of the two items shown goes before


class Equals(NamedTuple):
    """Each item's group, named by a member, and the rows of the verdicts that join the groups."""

    group: Ints
    links: Ints
    confirmed: bool = False  # ties have held when asked again, or between others of a group


class Votes:
    """A snapshot of the evidence: `count[v]` answers said `says[v]` of `first[v]`, `second[v]`.

    The rows are sorted, so nothing here depends on the order of the answers.

    >>> evidence = Evidence(3, repeats=True)
    >>> for told in [(2, 0, True), (2, 0, True), (0, 1, False)]:
    ...     evidence.add(*told)
    >>> votes = Votes(evidence)
    >>> votes.count.tolist(), int(votes.spelled_rank()[0])
    ([1.0, 2.0], 2)
    """

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.size, self.answers = evidence, evidence.size, len(evidence.answers)
        said = evidence.log()[2] <= TIED
        size, (first, second, says) = self.size, _sides_restored(evidence.log()[:, said])
        keys, row = np.unique((first * size + second) * 3 + says, return_inverse=True)
        self._pairs, self.says = np.divmod(keys, 3)
        self.first, self.second = np.divmod(self._pairs, size)
        self.count: Floats = np.bincount(row, evidence.counts()[said]).astype(float)
        self.totals = np.bincount(self.says, self.count, 3)
        surplus, strict = self.totals[FIRST] - self.totals[SECOND], self.totals[:TIED].sum()
        self.uneven = bool(abs(surplus) > constants.LEAN_DEVIATIONS * np.sqrt(strict))

    def per_item(self) -> Floats:
        """Return how many votes each item has."""
        ends = self.first, self.second
        return np.asarray(sum(np.bincount(end, self.count, self.size) for end in ends))

    def per_pair(self, a: Ints, b: Ints) -> Floats:
        """Return how many votes each of these pairs has, shown either way round."""
        keys = np.array([a * self.size + b, b * self.size + a])
        start, stop = np.append(0, self.count.cumsum())[self._pairs.searchsorted([keys, keys + 1])]
        return np.asarray((stop - start).sum(axis=0))

    def overruled(self, places: Floats | Ints) -> float:
        """Return how many votes put two items the other way round from these places."""
        against = (self.says != TIED) & ((places[self.first] < places[self.second]) == self.says)
        return float(self.count[against].sum())

    def toss_up(self, i: int, j: int, most_dissent: int) -> bool:
        """Say whether a pair's answers are split too evenly, or too often, to be worth more."""
        lower, higher, tied, _ = self.evidence.tally(i, j)
        agree = tied if self.equals.group[i] == self.equals.group[j] else max(lower, higher)
        dissent = lower + higher + tied - agree
        return dissent >= most_dissent * (1 if agree <= 1.5 * dissent else 2)

    @cached_property
    def equals(self) -> Equals:
        """The groups of items that the ties say are equal.

        Equality is transitive and closeness is not. So if many answers do not fit the groups,
        the judge's ties mean only "close", and there are none.
        """
        if self.totals[TIED]:
            verdicts, equals = self.evidence.verdicts(), _linked(self.evidence)
            inside = equals.group[verdicts.first] == equals.group[verdicts.second]
            misfits = np.count_nonzero((inside != verdicts.tied) & (verdicts.margin > 0))
            if misfits <= constants.MISFIT * np.count_nonzero(verdicts.tied):
                _, _, lower, higher, tied, _ = self.evidence.columns()
                held = tied[inside].sum() - len(equals.links)
                broke = (lower + higher)[inside].sum() + tied[~inside].sum()
                return equals._replace(confirmed=broke + 1 <= held / constants.CONFIRMING)
        return Equals(np.arange(self.size), np.zeros(0, dtype=np.int64))

    def spelled_rank(self, guess: Floats | None = None) -> Ints:
        """Return the rank of each item's group in an order that few answers go against."""
        # An answer on the side that the judge leans to says less: each counts by its surprise.
        shares = (self.totals[:TIED] + 1) / (self.totals[:TIED].sum() + 2)
        first, second = -np.log2(shares) if self.uneven else (1, 1)
        ahead = np.array([first, -second, 0])[self.says] * np.sign(self.second - self.first)
        pair, ends = self._by_pair()
        net, tied = (np.bincount(pair, self.count * v) for v in (ahead, self.says == TIED))
        margin, group = np.ceil(np.abs(net) - tied - 0.25).astype(np.int64), self.equals.group
        early, late = group[np.where(net > 0, ends, ends[::-1])]
        rows = (margin > 0) & (early != late)
        guess = self._rough_places() if guess is None else guess
        order = greedy_order(early[rows], late[rows], margin[rows], guess)
        return np.unique(ranks_of(order)[group], return_inverse=True)[1]

    def _by_pair(self) -> tuple[Ints, Ints]:
        """Number the pairs, whichever item is shown first. Return each vote's, and their ends."""
        low, high = np.minimum(self.first, self.second), np.maximum(self.first, self.second)
        keys, pair = np.unique(low * self.size + high, return_inverse=True)
        return pair, np.array(np.divmod(keys, self.size))

    def _rough_places(self) -> Floats:
        """Put each item a step away from its rivals, on the side that it took."""
        owner, rival = np.append(self.first, self.second), np.append(self.second, self.first)
        step = np.array([-1.0, 1.0, 0.0])[self.says]
        step, count = np.append(step, -step), np.tile(self.count, 2)
        place, total = np.zeros(self.size), self.per_item() + 0.2
        for _ in range(30):
            place = (
                place + np.bincount(owner, count * (place[rival] + step), self.size) / total
            ) / 2
        return place


def _sides_restored(log: Ints) -> tuple[Ints, Ints, Ints]:
    """A long run on one side was told winner first, so turn half of it."""
    first, second, says = log
    strict = np.flatnonzero(says != TIED)
    ends = np.flatnonzero(np.diff(says[strict], prepend=-1, append=-1))
    lengths = np.diff(ends)
    turn = strict[np.repeat(lengths >= constants.TURNED_RUN, lengths)][::2]
    first[turn], second[turn], says[turn] = second[turn], first[turn], 1 - says[turn]
    return first, second, says


def _linked(evidence: Evidence) -> Equals:
    """Join groups along the ties, the surest first, if most answers between them are ties."""
    verdicts, (low, high, lower, higher, tied, _) = evidence.verdicts(), evidence.columns()
    ties = np.flatnonzero(verdicts.tied)
    ties = ties[np.lexsort((high[ties], low[ties], -verdicts.margin[ties]))]
    members = {item: [item] for item in np.union1d(low[ties], high[ties]).tolist()}
    rows = np.isin([low, high], list(members)).all(axis=0)
    balance = defaultdict[int, dict[int, int]](dict)  # ties less other answers, between groups
    for a, b, surplus in np.array([low, high, tied - lower - higher]).T[rows].tolist():
        balance[a][b] = balance[b][a] = surplus
    group, links = list(range(evidence.size)), []
    for row, a, b in np.array([ties, low[ties], high[ties]]).T.tolist():
        small, large = sorted((group[a], group[b]), key=lambda name: len(members[name]))
        if small == large or balance[small][large] <= 0:
            continue
        links.append(row)
        for other, surplus in balance.pop(small).items():
            del balance[other][small]
            if other != large:
                surplus += balance[large].get(other, 0)
                balance[large][other] = balance[other][large] = surplus
        for item in members[small]:
            group[item] = large
        members[large] += members.pop(small)
    return Equals(np.array(group), np.array(links, dtype=np.int64))
