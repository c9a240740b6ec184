"""Finds the pairs whose answers would most narrow the sampled orders."""

import numpy as np

from ulam.sorting.belief import Belief, P
from ulam.weights import Floats, Ints

_DRAWN = int(
    P("DRAWN", 6)
)  # partners tried for a node from where its samples lie, beside its neighbours


def promising_pairs(
    belief: Belief, order: Ints, nodes: Ints, kept: int, rng: np.random.Generator
) -> tuple[Ints, Ints, Floats]:
    """Return pairs that hold one of `nodes`, and the worth of asking each."""
    pool, size = belief.pool, len(order)
    place = np.argsort(order)[nodes, None]
    drawn = pool[nodes[:, None], rng.integers(pool.shape[1], size=(len(nodes), _DRAWN))]
    drawn = np.where(rng.random(drawn.shape) < 0.5, drawn, (drawn + place) // 2)
    places = np.clip(np.hstack([place + np.array([-2, -1, 1, 2]), drawn]), 0, size - 1)
    a, b = np.repeat(nodes, places.shape[1]), order[places.ravel()]
    a, b = np.divmod(np.unique((np.minimum(a, b) * size + np.maximum(a, b))[a != b]), size)

    weight = belief.weight[a] * belief.weight[b] + np.float32(1e-20)
    weight /= weight.sum(axis=1, keepdims=True)
    distance = pool[b] - pool[a]
    wrong = belief.wrong[:size]
    lean = np.concatenate([1 - 2 * wrong, 2 * wrong[:0:-1] - 1]).astype(np.float32)[distance]
    value = stakes(size, kept)
    gap = distance.astype(np.float32) if kept == size else value[pool[b]] - value[pool[a]]
    gap -= _mean(weight, gap)[:, None]
    mean_lean = _mean(weight, lean)
    gap_weight = gap * weight
    explained = _mean(gap_weight, lean) ** 2 / (1.02 - mean_lean**2)
    return a, b, explained / (_mean(gap_weight, gap) + 1) ** P("POW", 0.5)


def stakes(size: int, kept: int) -> Floats:
    """Return ranks as they matter: in full within the top, and soon not at all past it."""
    ranks = np.arange(size, dtype=np.float32)
    past, fade = np.maximum(ranks - kept, 0), P("FADE", 3)
    return np.asarray(ranks - past + fade * (1 - np.exp(-past / fade)))


def _mean(weight: Floats, values: Floats) -> Floats:
    return np.asarray(np.einsum("ps,ps->p", weight, values))
