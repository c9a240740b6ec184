"""The chance that an order is right, from the direct answers on the claims that make it up.

An order is right if each group of equals goes before the next, each tie that joins a group holds,
and every group past the top goes after the last of the top. Neither the samples nor an earlier
order count here, so the same answers always give the same confidence.
"""

from collections.abc import Iterator
from math import lgamma, log
from typing import NamedTuple

import numpy as np

from ulam.sorting.engine import bits_to_sort
from ulam.sorting.evidence import Pair, unordered
from ulam.sorting.noise import constants
from ulam.sorting.noise.model import Model, code, softmax
from ulam.sorting.noise.ties import link_risks
from ulam.sorting.noise.votes import Votes
from ulam.weights import Flags, Floats, Ints


class Claims(NamedTuple):
    """Each claim's two items, and the chance that it is false. Those on ties come last."""

    first: Ints
    second: Ints
    risk: Floats
    confidence: float  # that every claim holds

    def above(self, doubt: float) -> Iterator[tuple[Pair, float]]:
        """Yield the claims with more than an equal share of `doubt`, the least sure first."""
        rows = np.flatnonzero(self.risk * len(self.risk) > doubt)
        rows = rows[np.argsort(-self.risk[rows], kind="stable")]
        pairs = map(unordered, self.first[rows].tolist(), self.second[rows].tolist())
        return zip(pairs, self.risk[rows].tolist(), strict=True)


def weigh_claims(votes: Votes, rank: Ints, top: int, model: Model) -> Claims:
    """Judge an order, given as the rank of each item's group. O(votes)."""
    groups = int(rank.max()) + 1
    kept = int(np.searchsorted(np.cumsum(np.bincount(rank)), top)) + 1
    rows = ~votes.tied & (rank[votes.first] != rank[votes.second])
    first, second, count = rank[votes.first[rows]], rank[votes.second[rows]], votes.count[rows]
    near, far = np.minimum(first, second), np.maximum(first, second)
    leaned = votes.leaned[rows]
    # Claim c is about the group at rank c + 1. It tallies the votes for and against, by `leaned`.
    direct = (far == near + 1) & (far < kept)
    bears, cells = direct | (near >= kept - 1), 4 * (far - 1) + 2 * leaned + (first > second)
    tallies = np.bincount(cells[bears], count[bears], 4 * (groups - 1)).reshape(-1, 4)
    # A group far past the top has many places there, against few in the top.
    beyond = np.arange(1, groups) - kept + 1
    ways = _ways(groups, first[second > first + 1], second[second > first + 1])
    odds = np.where(beyond > 0, np.minimum(1, 2 * kept / np.maximum(beyond, 1)), ways)

    bins = model.bins[code(second - first)] + len(model.distances) * leaned
    seen = np.bincount(bins[~direct], count[~direct], 2 * len(model.distances))
    # The order was made to fit the other answers, so they flatter the judge: less so beyond what
    # a sort needs, and once the neighbours have been asked again.
    spare = 1 - bits_to_sort(groups, kept) / max(seen.sum(), 1)
    confirmed = np.sum(tallies @ [1, -1, 1, -1] > 1) / max(len(tallies), 1)
    fits = np.log(np.hstack([model.wins, model.wins + votes.blind])) @ seen
    judges = model.log_prior + max(spare, constants.TRUST * confirmed) * fits
    wins = model.wins_at(constants.GAPS)
    chances = np.stack([wins, 1 - wins, wins + votes.blind, 1 - wins + votes.blind], axis=2)
    risk, confidence = _risks(judges, np.log(chances), tallies, odds, beyond <= 1)

    # Past the top, ask against a group a little past it too: such answers outlast a change in it.
    rival = kept - 1 + np.minimum(beyond // 2, 2 + kept // 2)
    member = np.unique(rank, return_index=True)[1]
    earlier = member[np.where(beyond > 0, rival, np.arange(groups - 1))]
    links, misfits = votes.equals.links, votes.equals.misfits
    low, high = votes.evidence.columns()[:2, np.append(links, misfits)]
    tie_risk = np.full(len(low), constants.MISFIT_RISK)
    tie_risk[: len(links)] = link_risks(votes.evidence, links, rank)
    sizes = np.bincount(rank)[rank]
    tie_risk *= (np.minimum(rank[low], rank[high]) < kept) & (sizes[low] + sizes[high] > 2)
    return Claims(
        first=np.append(earlier, low),
        second=np.append(member[1:], high),
        risk=np.append(risk, tie_risk),
        confidence=confidence * float(np.prod(1 - tie_risk)),
    )


def toss_ups(votes: Votes, rank: Ints) -> set[Pair]:
    """Return the pairs whose answers a coin explains far better than slips do.

    The slip rate has a beta distribution, from the answers on items that lie far apart.
    """
    low, high, lower, higher, tied, _ = votes.evidence.columns()
    apart, group = rank[high] - rank[low], votes.equals.group
    far = np.abs(apart) > max(votes.size // 6, 1)
    wrong, right = np.where(apart > 0, [higher, lower], [lower, higher]) @ far + (0.5, 10)
    right = max(right, wrong / constants.MOST_SLIPS - wrong)
    agree = np.where(group[low] == group[high], tied, np.maximum(lower, higher))
    dissent = lower + higher + tied - agree
    bar = log(votes.size / constants.FLUKE / 2) - _log_beta(wrong, right)
    rows = np.array([low, high, agree, dissent]).T[dissent >= constants.LEAST_DISSENT].tolist()
    return {
        (i, j) for i, j, a, d in rows if (a + d) * log(0.5) - _log_beta(wrong + d, right + a) > bar
    }


def _risks(
    judges: Floats, chances: Floats, tallies: Floats | Ints, odds: Floats, neighbours: Flags
) -> tuple[Floats, float]:
    """Return each claim's risk, and the confidence, both averaged over the possible judges.

    `judges` are their log weights, and `chances` the logs by judge, gap and column of a tally.
    """
    if not len(tallies):
        return np.zeros(0), 1.0
    # Rounding leaves few kinds of claim. Roots of primes give each kind a key of its own.
    claims = np.rint(4 * np.column_stack([tallies, np.log(odds), neighbours])) / 4
    _, sample, kind, times = np.unique(claims @ np.sqrt([2, 3, 5, 7, 11, 13]), True, True, True)
    tallies, log_odds, neighbours = claims[sample, :4], claims[sample, 4], neighbours[sample]
    # By the truth of the claim, judge, gap and claim. Only neighbours can be a toss-up.
    by_gap = np.array([chances @ tallies.T, chances @ tallies.T[[1, 0, 3, 2]]])
    most = by_gap.max(axis=2)
    mixed = most + np.log(np.exp(by_gap - most[:, :, None]).sum(axis=2))
    right, wrong = np.where(neighbours, mixed, by_gap[:, :, -1])
    judges = softmax(judges + np.logaddexp(right, wrong) @ (times * neighbours))
    wrong += log_odds
    either = np.logaddexp(right, wrong)
    confidence = float(judges @ np.exp((right - either) @ times))
    return (judges @ np.exp(wrong - either))[kind], min(confidence, 1.0)


def _ways(size: int, near: Ints, far: Ints) -> Ints:
    """Count, for each two neighbours, the orders in which only their own answers are false.

    Either may pass the other, and go on until it meets a group that it was compared with.
    """
    ahead, behind = np.full(size, size), np.full(size, -1)
    np.minimum.at(ahead, near, far)
    np.maximum.at(behind, far, near)
    ranks = np.arange(size)
    ways = (ahead - ranks - 1)[:-1] * (ranks - behind - 1)[1:]
    return np.asarray(np.minimum(ways, constants.MOST_WAYS))


def _log_beta(a: float, b: float) -> float:
    return lgamma(a) + lgamma(b) - lgamma(a + b)
