"""Draws orders in proportion to how well they explain the answers (Markov chain Monte Carlo).

Several chains run side by side, a row of ranks each. A step takes a node out and puts it back.
Nodes of one colour have never been compared, so they all step at once, in all chains.
"""

from copy import copy
from typing import NamedTuple

import numpy as np

from ulam.sorting.arrays import Floats, Ints
from ulam.sorting.noise.field import Field
from ulam.sorting.noise.pull import Pull

_MOST_VOTES = 127  # of one pair, so that a count fits into the low byte of a sorting key
_PADDING = 4096  # table entries that a batch may waste, however few it needs


class Batch(NamedTuple):
    """Nodes that step together, and a row for each of its rivals, padded with votes of 0."""

    nodes: Ints
    rivals: Ints
    votes: Ints  # how often the rival went first, or minus how often it went second


class Sampler:
    """The chains. `rank[c, v]` is the rank of node v in chain c."""

    def __init__(self, field: Field, rank: Ints, rng: np.random.Generator) -> None:
        self.rank, self.rng = rank, rng
        self._colour = np.zeros(field.size, dtype=np.int64)
        self.field = field
        self.load(field)

    def load(self, field: Field) -> None:
        """Go on from the present orders with new evidence."""
        if not np.array_equal(field.leaders, self.field.leaders):
            old = self.field.node[field.leaders]
            self.rank = _ranked(self.rank[:, old])
            self._colour = self._colour[old]
        self.field = field
        owner = np.concatenate([field.first, field.second])
        entries = np.argsort(owner.astype(np.min_scalar_type(field.size)), kind="stable")
        count = np.minimum(field.count, _MOST_VOTES)
        rivals = np.append(np.concatenate([field.second, field.first])[entries], 0)
        votes = np.append(np.concatenate([-count, count])[entries], 0).astype(np.int32)
        degree = np.bincount(owner, minlength=field.size)
        start = np.cumsum(degree) - degree
        self._recolour(rivals, start, degree)
        self._batches = []
        for nodes in self._classes(degree):
            column = np.arange(max(degree[nodes[0]], 1))
            index = np.where(column < degree[nodes, None], start[nodes, None] + column, -1)
            self._batches.append(Batch(nodes, rivals[index], votes[index]))

    def fork(self, rng: np.random.Generator) -> "Sampler":
        """Return a sampler that goes on from here without disturbing this one."""
        twin = copy(self)
        twin.rng, twin._colour = rng, self._colour.copy()
        return twin

    def sweep(self, wrong: Floats, pull: Pull | None) -> None:
        """Step every node once. `wrong[d]` is the chance of a wrong answer at distance d."""
        size = self.field.size
        if size < 2:
            return
        wrong = wrong[1 : size + 1]
        # The distance at which half of the confusion of neighbours is gone.
        blur = int(np.argmax(wrong <= (wrong[0] + wrong[-1]) / 2))
        blurred = wrong[0] > 1.3 * wrong[-1] + 0.002
        log_odds = float(np.log(1 / wrong[blur if blurred else 0] - 1))
        went_first = np.log(np.concatenate([wrong[::-1], 1 - wrong])).astype(np.float32)
        table = np.concatenate([went_first, went_first[::-1]])
        for batch in self._batches:
            rank = self.rank.astype(np.int32)
            slot = rank[:, batch.nodes]
            # With the node taken out, it is after a rival just from the rival's border on.
            border = np.take(rank, batch.rivals, axis=1)
            border += border < slot[:, :, None]
            target, gain = self._jump(batch, border, log_odds, pull)
            if blurred:
                gain -= log_odds * ((border <= slot[:, :, None]) * batch.votes).sum(axis=2)
                target = self._refine(batch, border, (slot, target), gain, table, blur, pull)
            self._move(batch.nodes, slot, target)

    def _jump(
        self, batch: Batch, border: Ints, log_odds: float, pull: Pull | None
    ) -> tuple[Ints, Floats]:
        """Draw slots as if there were no blur, when the chance changes only at each border.

        Also return their log chance, up to a constant for each node.
        """
        size, (chains, nodes, width) = self.field.size, border.shape
        keys = (border << 8) + (batch.votes + 128)
        keys.sort(axis=2)
        # Gaps go on the first axis, along which NumPy sums fastest.
        keys = keys.reshape(-1, width).T
        edges = np.empty((width + 2, chains * nodes), dtype=np.int32)
        edges[0], edges[1:-1], edges[-1] = 0, keys >> 8, size
        level = np.zeros((width + 1, chains * nodes), dtype=np.float32)
        level[1:] = (keys & 255) - 128
        level = _running_sum(level) * np.float32(log_odds)
        who = np.tile(batch.nodes, chains)
        below = pull.below(who, edges) if pull else edges.astype(np.float32)
        room = below[1:] - below[:-1]
        open_level = np.where(room > 0, level, np.float32(-1e9))
        total = _running_sum(room * np.exp(np.maximum(open_level - open_level.max(axis=0), -80)))
        draws = self.rng.random((2, chains * nodes))
        gap = (total < (1 - draws[0]) * total[-1]).sum(axis=0)
        column = np.arange(chains * nodes)
        point = below[gap, column] + draws[1] * room[gap, column]
        target = (pull.slot(who, point) if pull else point).astype(np.int32)
        target = np.minimum(np.maximum(target, edges[gap, column]), edges[gap + 1, column] - 1)
        return target.reshape(chains, nodes), level[gap, column].reshape(chains, nodes)

    def _refine(
        self,
        batch: Batch,
        border: Ints,
        slots: tuple[Ints, Ints],
        gain: Floats,
        table: Floats,
        blur: int,
        pull: Pull | None,
    ) -> Ints:
        """Accept or refuse each jump by the true chances, then try a short step the same way."""
        size, (slot, target) = self.field.size, slots
        offset = np.where(batch.votes > 0, size, 3 * size) - border
        votes = np.abs(batch.votes).astype(np.float32)

        def fit(slot: Ints) -> Floats:
            return np.asarray(np.einsum("cnr,nr->cn", table[offset + slot[:, :, None]], votes))

        luck = self.rng.standard_exponential((2, *slot.shape))
        old, new = fit(slot), fit(target)
        accept = new - old - gain + luck[0] > 0
        slot, old = np.where(accept, target, slot), np.where(accept, new, old)
        step = np.rint(self.rng.laplace(0, 1 + blur, slot.shape)).astype(np.int32)
        target = np.where((slot + step >= 0) & (slot + step < size), slot + step, slot)
        change = fit(target) - old
        if pull:
            change += pull.log_density(batch.nodes, target) - pull.log_density(batch.nodes, slot)
        return np.where(change + luck[1] > 0, target, slot)

    def _move(self, nodes: Ints, slot: Ints, target: Ints) -> None:
        """Put each node just past the node that now has its target rank."""
        keys = self.rank.astype(np.float64)
        keys[:, nodes] = target + np.sign(target - slot) * self.rng.uniform(0.1, 0.9, slot.shape)
        self.rank = _ranked(keys)

    def _recolour(self, rivals: Ints, start: Ints, degree: Ints) -> None:
        first, second, colour = self.field.first, self.field.second, self._colour
        clash = colour[first] == colour[second]
        for a, b in zip(first[clash].tolist(), second[clash].tolist(), strict=True):
            if colour[a] == colour[b]:
                node = a if degree[a] < degree[b] else b
                taken = set(colour[rivals[start[node] : start[node] + degree[node]]].tolist())
                colour[node] = min(set(range(len(taken) + 1)) - taken)

    def _classes(self, degree: Ints) -> list[Ints]:
        """Split the nodes by colour, most rivals first, and again where padding would be waste."""
        order = np.lexsort((-degree, self._colour))
        classes = []
        for nodes in np.split(order, np.flatnonzero(np.diff(self._colour[order])) + 1):
            while len(nodes):
                waste = np.cumsum(degree[nodes[0]] - degree[nodes]) * len(self.rank)
                allowed = _PADDING + np.cumsum(degree[nodes]) * len(self.rank) // 2
                count = int(np.argmax(waste > allowed)) or len(nodes)
                classes.append(nodes[:count])
                nodes = nodes[count:]
        return classes


def _running_sum(rows: Floats) -> Floats:
    """Sum down the first axis, in place. On long rows this is much faster than `cumsum`."""
    if rows.shape[1] < 256:
        return np.cumsum(rows, axis=0, out=rows)
    for index in range(1, len(rows)):
        rows[index] += rows[index - 1]
    return rows


def _ranked(keys: Floats | Ints) -> Ints:
    rank = np.empty(keys.shape, dtype=np.int64)
    rank[np.arange(len(keys))[:, None], keys.argsort(axis=1)] = np.arange(keys.shape[1])
    return rank
