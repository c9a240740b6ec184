"""The chance that an order is right, from the direct answers on the claims that make it up.

An order is right if each node goes before the next, each tie holds, and every node past the top
goes after the last of the top. A prior never counts here: it changes the cost, not the result.
"""

from typing import NamedTuple

import numpy as np

from ulam.sorting.engine import bits_to_sort
from ulam.sorting.field import Field
from ulam.sorting.graphs import ranks_of
from ulam.sorting.mistakes import Mistakes, softmax
from ulam.weights import Floats, Ints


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
    log_odds = np.log(np.minimum(1, 2 * kept / np.maximum(beyond, 1)))

    verdicts, ties = field.verdicts, field.tie_rows
    agree = np.append(agree, field.evidence.columns()[4][ties])
    disagree = np.append(disagree, verdicts.dissent[ties])
    log_odds = np.append(log_odds, np.zeros(len(ties)))
    neighbours = np.append(beyond <= 0, np.ones(len(ties), dtype=bool))

    distance = (rank[field.second] - rank[field.first])[None, ~direct]
    others = mistakes.log_likelihood(distance, field.count[~direct])
    share = _telling_share(field, kept, int(field.count[~direct].sum()), agree - disagree)
    risk, confidence, muddle = _risks(
        mistakes, share * others, agree, disagree, log_odds, neighbours
    )
    # Past the top, ask against a node a little past it too: such answers outlast a change in it.
    rival = kept - 1 + np.minimum(beyond // 2, 2 + kept // 2)
    earlier = order[np.where(beyond > 0, rival, np.arange(field.size - 1))]
    return Claims(
        first=np.append(field.leaders[earlier], verdicts.first[ties]),
        second=np.append(field.leaders[order[1:]], verdicts.second[ties]),
        answers=agree + disagree,
        risk=risk,
        confidence=confidence,
        muddle=muddle,
    )


def _telling_share(field: Field, kept: int, answers: int, margins: Ints) -> float:
    """Return how far the answers on distant pairs may be believed about the judge.

    The order was made to fit them, so they agree with it even if the judge is poor. That holds
    less for those beyond what a sort needs, and once the neighbours have been asked again.
    """
    spare = 1 - bits_to_sort(field.size, kept) / max(answers, 1)
    return max(spare, float(np.mean(margins > 1)) / 2)


def _risks(
    mistakes: Mistakes,
    scores: Floats,
    agree: Ints,
    disagree: Ints,
    log_odds: Floats,
    neighbours: "np.typing.NDArray[np.bool_]",
) -> tuple[Floats, float, float]:
    """Return the last three fields of `Claims`, each averaged over the possible judges."""
    base = int(disagree.max()) + 1
    steps = np.floor(-log_odds).astype(np.int64)  # rounded towards doubt, to leave few kinds
    keys = ((agree * base + disagree) * 32 + steps) * 2 + neighbours
    _, sample, kind, times = np.unique(
        keys, return_index=True, return_inverse=True, return_counts=True
    )
    right = mistakes.neighbours(agree[sample], disagree[sample])
    wrong = mistakes.neighbours(disagree[sample], agree[sample]) - steps[sample]
    either = np.logaddexp(right, wrong)
    judges = softmax((mistakes.log_prior + scores)[:, None] + either @ (times * neighbours[sample]))
    risk = np.tensordot(judges, np.exp(wrong - either), 2)
    confidence = float((judges * np.exp((right - either) @ times)).sum())
    return risk[kind], min(confidence, 1.0), float(judges[mistakes.muddled].sum())
