"""The chance that an order is right, from the direct answers on the claims that make it up.

An order is right if each node goes before the next, each tie holds, and every node past the top
goes after the last of the top. A prior never counts here: it changes the cost, not the result.
"""

from math import lgamma, log
from typing import NamedTuple

import numpy as np

from ulam.sorting.arrays import Bools, Floats, Ints
from ulam.sorting.engine import bits_to_sort
from ulam.sorting.graphs import ranks_of
from ulam.sorting.noise.field import Field
from ulam.sorting.noise.mistakes import Mistakes, softmax

_MOST_WAYS = 12  # more are left only where a prior chose the questions, and then they are unlikely


class Claims(NamedTuple):
    """Each claim's two items, its count of answers, and the chance that it is false."""

    first: Ints
    second: Ints
    answers: Ints
    risk: Floats
    confidence: float  # that every claim holds
    muddle: float  # the chance that the judge can hardly tell some neighbours apart


def weigh_claims(field: Field, order: Ints, top: int, mistakes: Mistakes) -> Claims:
    """Judge an order of the nodes. O(pairs asked)."""
    rank, kept = ranks_of(order), field.top_nodes(order, top)
    near = np.minimum(rank[field.first], rank[field.second])
    far = np.maximum(rank[field.first], rank[field.second])
    forward = rank[field.first] < rank[field.second]
    # Claim c is about the node at rank c + 1.
    direct = (far == near + 1) & (far < kept)
    bears = direct | (near >= kept - 1)
    agree, disagree = (
        np.bincount(far[edges] - 1, field.count[edges], field.size - 1).astype(np.int64)
        for edges in (bears & forward, bears & ~forward)
    )
    # A node far past the top has many places there, against few in the top.
    beyond = np.arange(1, field.size) - kept + 1
    odds = np.minimum(1, 2 * kept / np.maximum(beyond, 1))
    apart = forward & (far > near + 1)
    log_odds = np.log(np.where(beyond > 0, odds, _ways(field.size, near[apart], far[apart])))

    distance = (rank[field.second] - rank[field.first])[None, ~direct]
    others = mistakes.log_likelihood(distance, field.count[~direct])
    share = _telling_share(field, kept, int(field.count[~direct].sum()), agree - disagree)
    risk, confidence, muddle = _risks(
        mistakes, share * others, agree, disagree, log_odds, beyond <= 1
    )
    # Past the top, ask against a node a little past it too: such answers outlast a change in it.
    rival = kept - 1 + np.minimum(beyond // 2, 2 + kept // 2)
    earlier = order[np.where(beyond > 0, rival, np.arange(field.size - 1))]
    ties, (tie_answers, tie_risk) = field.tie_rows, _tie_risks(field, rank)
    return Claims(
        first=np.append(field.leaders[earlier], field.verdicts.first[ties]),
        second=np.append(field.leaders[order[1:]], field.verdicts.second[ties]),
        answers=np.append(agree + disagree, tie_answers),
        risk=np.append(risk, tie_risk),
        confidence=confidence * float(np.prod(1 - tie_risk)),
        muddle=muddle,
    )


def _tie_risks(field: Field, rank: Ints) -> tuple[Ints, Floats]:
    """Return the count of answers on each tie that joins a node, and the chance that it is false.

    Saying "tie" of unequal items is a habit of its own, so it is learned apart: from the close
    pairs that turned out unequal. The habit of missing a real tie is learned from the ties.
    """
    low, high, lower, higher, tied, _ = field.evidence.columns()
    strict, ties = lower + higher, field.tie_rows
    apart = np.abs(rank[field.node[low]] - rank[field.node[high]])
    close = (apart > 0) & (apart <= 2)
    false_ties = _Rate(int(tied[close].sum()), int(strict[close].sum()))
    missed_ties = _Rate(int(strict[ties].sum()), int(tied[ties].sum()))
    # Every unequal pair asked was a chance for a false tie.
    log_odds = log(max(int(np.count_nonzero(apart)) / max(len(ties), 1), 1))
    tallies = zip(tied[ties].tolist(), strict[ties].tolist(), strict=True)
    against = [
        log_odds + false_ties.log_chance(same, other) - missed_ties.log_chance(other, same)
        for same, other in tallies
    ]
    return (tied + strict)[ties], (1 + np.tanh(np.array(against) / 2)) / 2


class _Rate(NamedTuple):
    """An unknown rate, of which so many hits and misses have been seen."""

    hits: int
    misses: int

    def log_chance(self, hits: int, misses: int) -> float:
        """Return the log chance of one more sequence, with a Beta(1/2, 10) prior."""
        a, b = self.hits + 0.5, self.misses + 10
        return _log_beta(a + hits, b + misses) - _log_beta(a, b)


def _log_beta(a: float, b: float) -> float:
    return lgamma(a) + lgamma(b) - lgamma(a + b)


def _ways(size: int, near: Ints, far: Ints) -> Ints:
    """Count, for each two neighbours, the orders in which only their own answers are false.

    Either may pass the other, and go on until it meets a node that it was compared with.
    """
    ahead, behind = np.full(size, size), np.full(size, -1)
    np.minimum.at(ahead, near, far)
    np.maximum.at(behind, far, near)
    ranks = np.arange(size)
    return np.asarray(np.minimum((ahead - ranks - 1)[:-1] * (ranks - behind - 1)[1:], _MOST_WAYS))


def _telling_share(field: Field, kept: int, answers: int, margins: Ints) -> float:
    """Return how far the answers on distant pairs may be believed about the judge.

    The order was made to fit them, so they agree with it even if the judge is poor. That holds
    less for those beyond what a sort needs, and once the neighbours have been asked again.
    """
    spare = 1 - bits_to_sort(field.size, kept) / max(answers, 1)
    return max(spare, 0.6 * int(np.sum(margins > 1)) / max(len(margins), 1))


def _risks(
    mistakes: Mistakes,
    scores: Floats,
    agree: Ints,
    disagree: Ints,
    log_odds: Floats,
    neighbours: Bools,
) -> tuple[Floats, float, float]:
    """Return the risks, the confidence and the muddle, each averaged over the possible judges."""
    base = int(disagree.max(initial=0)) + 1
    steps = np.rint(2 * log_odds).astype(np.int64)  # rounded, to leave few kinds of claim
    keys = ((agree * base + disagree) * 128 + steps) * 2 + neighbours
    _, sample, kind, times = np.unique(
        keys, return_index=True, return_inverse=True, return_counts=True
    )
    right = mistakes.neighbours(agree[sample], disagree[sample])
    wrong = mistakes.neighbours(disagree[sample], agree[sample])
    for chance in (right, wrong):  # only neighbours can be a toss-up; the rest are a rank apart
        chance[:, 1] = np.where(neighbours[sample], chance[:, 1], chance[:, 0])
    fits = np.logaddexp(right, wrong) @ (times * neighbours[sample])
    wrong += steps[sample] / 2
    either = np.logaddexp(right, wrong)
    judges = softmax(mistakes.wary_prior + scores[:, None] + fits)
    risk = np.tensordot(judges, np.exp(wrong - either), 2)
    confidence = float((judges * np.exp((right - either) @ times)).sum())
    return risk[kind], min(confidence, 1.0), float(judges[mistakes.muddled].sum())
