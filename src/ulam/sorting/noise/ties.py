"""Decides whether a judge's ties mean "equal", and so join items into groups, or only "close".

Equality is transitive and closeness is not. So if many answers do not fit the groups, there are
none.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from ulam.sorting.evidence import Evidence
from ulam.sorting.noise import constants
from ulam.weights import Floats, Ints


class Equals(NamedTuple):
    """Each item's group, named by a member. The rest are rows of the verdicts."""

    group: Ints
    links: Ints  # that join the groups
    misfits: Ints  # single answers against the groups, which pass for slips only if they change
    confirmed: bool  # ties have held when asked again, or between others of a group


def equals(evidence: Evidence) -> Equals:
    """Return the groups of items that the ties say are equal."""
    low, high, lower, higher, tied, _ = evidence.columns()
    if tied.any():
        verdicts, (group, links) = evidence.verdicts(), _linked(evidence)
        inside, strict = group[low] == group[high], lower + higher
        # A verdict that has held is worth four, and so is a person's, who would repeat it.
        firm = (verdicts.margin * (1 + bool(evidence.people))).clip(max=2) ** 2
        against = firm * (inside != verdicts.tied)
        held, broke, bar = tied @ inside, strict @ inside, constants.MISFIT
        if against.sum() <= bar * verdicts.tied.sum() and broke <= bar * (held + broke):
            misfits = np.flatnonzero(against * (tied + strict == 1))
            sure = broke + tied @ ~inside + 1 <= (held - len(links)) / constants.CONFIRMING
            return Equals(group, links, misfits, sure)
    return Equals(np.arange(evidence.size), np.arange(0), np.arange(0), False)


def link_risks(evidence: Evidence, links: Ints, rank: Ints) -> Floats:
    """Return the chance that each tie that joins a group is false.

    How often unequal items are called a tie is learned from the close pairs that turned out
    unequal, and how often a real tie is missed from the ties. Both start at one in twelve.
    """
    low, high, lower, higher, tied, _ = evidence.columns()
    strict, apart = lower + higher, np.abs(rank[low] - rank[high])
    close = (apart > 0) & (apart <= 2)
    false = (tied[close].sum() + 1) / ((tied + strict)[close].sum() + 12)
    missed = (strict[links].sum() + 1) / ((tied + strict)[links].sum() + 12)
    # Every unequal pair asked was a chance for a false tie.
    against = np.log((np.count_nonzero(apart) + 1) / max(len(links), 1))
    against += tied[links] * np.log(false / (1 - missed))
    against += strict[links] * np.log((1 - false) / missed)
    return np.asarray((1 + np.tanh(against / 2)) / 2)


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
