"""Draws scores in proportion to how well they explain the votes (Markov chain Monte Carlo).

Several chains run side by side. Items of one colour have never been compared, so they all move
at once, in all chains. A move is a jump to anywhere, then a short step.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ulam.sorting.noise.model import Judge, code
from ulam.sorting.noise.prior import NearPrior
from ulam.sorting.noise.votes import Votes
from ulam.weights import Floats, Ints

_PADDING = 4096  # table entries that a batch may waste, however few it needs


class Batch(NamedTuple):
    """Items that move together, and a row of the votes on each, padded with counts of 0."""

    items: Ints
    rivals: Ints
    kinds: Ints
    counts: Floats


def batches(votes: Votes, colour: Ints, chains: int) -> list[Batch]:
    """Lay out the votes by item. `colour` is mended in place, so that no two rivals share one.

    A vote's kind is the row of `Judge.chance` for the item: a win, a loss, a tie and so on.
    """
    first, second, count = votes.first, votes.second, votes.count
    won = 2 * votes.tied + 3 * votes.leaned
    owner = np.append(first, second)
    entries = np.argsort(owner.astype(np.min_scalar_type(votes.size)), kind="stable")
    rivals, kinds, counts = (
        np.append(np.concatenate(halves)[entries], 0)
        for halves in ((second, first), (won, won + ~votes.tied), (count, count))
    )
    counts = counts.astype(np.float32)
    degree = np.bincount(owner, minlength=votes.size)
    start = np.cumsum(degree) - degree

    clash = colour[first] == colour[second]
    for a, b in zip(first[clash].tolist(), second[clash].tolist(), strict=True):
        if colour[a] == colour[b]:
            item = a if degree[a] < degree[b] else b
            taken = set(colour[rivals[start[item] : start[item] + degree[item]]].tolist())
            colour[item] = min(set(range(len(taken) + 1)) - taken)

    order, result = np.lexsort((-degree, colour)), []
    for items in np.split(order, np.flatnonzero(np.diff(colour[order])) + 1):
        while len(items):  # split a colour where padding would be waste
            waste = np.cumsum(degree[items[0]] - 1.5 * degree[items]) * chains
            part, items = np.split(items, [np.argmax(waste > _PADDING) or len(items)])
            column = np.arange(max(degree[part[0]], 1))
            index = np.where(column < degree[part, None], start[part, None] + column, -1)
            result.append(Batch(part, rivals[index], kinds[index], counts[index]))
    return result


def move(
    scores: Floats, batch: Batch, judge: Judge, prior: NearPrior | None, rng: Generator
) -> None:
    """Move the items of a batch, in place. `scores[c, i]` is the score of item i in chain c."""
    now, rivals, size = scores[:, batch.items], scores.take(batch.rivals, axis=1), scores.shape[1]
    rises = judge.log_chance[:, code(-judge.blur)] - judge.log_chance[:, code(judge.blur)]
    steps = rises[batch.kinds] * batch.counts
    target, level = _jump(batch.items, rivals, steps, size, prior, rng)
    if not judge.sharp:
        # Accept or refuse the jump by the true chances, then try a short step the same way.
        level -= np.einsum("cir,ir->ci", rivals < now[..., None], steps)
        luck = rng.standard_exponential((2, *now.shape))
        old, new = _fit(batch, rivals, np.array([now, target]), judge.log_chance)
        accept = new - old - level + luck[0] > 0
        now, old = np.where(accept, target, now), np.where(accept, new, old)
        # The more votes an item has, the narrower its posterior.
        target = now + rng.laplace(0, judge.blur, now.shape) / np.sqrt(1 + batch.counts.sum(1) / 20)
        gain = _fit(batch, rivals, target, judge.log_chance) - old + luck[1]
        if prior:
            gain += prior.log_density(batch.items, target) - prior.log_density(batch.items, now)
        target = np.where((gain > 0) & (target > 0) & (target < size), target, now)
    scores[:, batch.items] = target


def _fit(batch: Batch, rivals: Floats, scores: Floats, table: Floats) -> Floats:
    """Return the log chance of each item's votes, were it at these scores."""
    index = code(rivals - scores[..., None])
    index += batch.kinds * table.shape[1]
    return np.asarray(np.einsum("...ir,ir->...i", table.take(index), batch.counts))


def _jump(
    items: Ints, borders: Floats, steps: Floats, size: int, prior: NearPrior | None, rng: Generator
) -> tuple[Floats, Floats]:
    """Draw scores as if the log chance only changed at each border, by its step.

    That is exact for a judge with no blur. Also return the log chance where each score landed.
    """
    chains, _, width = borders.shape
    # Each border carries its place in `steps` in its lowest bits, so one sort orders both.
    bits = (1 << steps.size.bit_length()) - 1
    keys = borders.clip(0, size).view(np.int64) & ~bits
    keys |= np.arange(steps.size).reshape(steps.shape)
    keys.sort(axis=2)
    keys = keys.reshape(-1, width).T  # NumPy sums fastest along the first axis
    edges = np.empty((width + 2, keys.shape[1]))
    edges[0], edges[1:-1], edges[-1] = 0, keys.view(np.float64), size
    level = np.zeros((width + 1, keys.shape[1]), dtype=np.float32)
    level[1:] = steps.take(keys & bits)
    level = _running_sum(level)
    if prior:
        edges = prior.below(items, edges.reshape(-1, chains, len(items))).reshape(edges.shape)
    room = edges[1:] - edges[:-1]
    total = _running_sum(room * np.exp(np.maximum(level - level.max(axis=0), -80)))
    draws, column = rng.random((2, keys.shape[1])), np.arange(keys.shape[1])
    gap = (total < (1 - draws[0]) * total[-1]).sum(axis=0)
    point = (edges[gap, column] + draws[1] * room[gap, column]).reshape(chains, -1)
    return prior.score(items, point) if prior else point, level[gap, column].reshape(chains, -1)


def _running_sum(rows: Floats) -> Floats:
    """Sum down the first axis, in place. On long rows this is much faster than `cumsum`."""
    if rows.shape[1] < 256:
        return np.cumsum(rows, axis=0, out=rows)
    for index in range(1, len(rows)):
        rows[index] += rows[index - 1]
    return rows
