"""Finds the pairs whose answers would most narrow the sampled orders."""

from collections.abc import Iterator, Sequence
from math import log, log2

import numpy as np

from ulam.sorting.arrays import Floats, Ints
from ulam.sorting.evidence import Pair
from ulam.sorting.noise.belief import Belief

_NEIGHBOURS = np.array([-2, -1, 1, 2])
_DRAWN = 6  # more partners are tried for a node, from where its samples lie
_FADE = 3  # the ranks past the top over which a place ceases to matter
_HABIT = 3


def round_size(nodes: int) -> int:
    """Return how many questions to choose from one set of samples."""
    return max(1, min(nodes // 10, max(20, (nodes - 600) // 20)))


class Explorer:
    """Chooses one round's pairs, no two of which share an item.

    A pair's worth is the variance of its distance that the answer would explain, over a power of
    the whole variance. So an even chance counts most, and more where the items may be far apart.
    """

    def __init__(
        self,
        belief: Belief,
        order: Ints,
        top: int,
        doubt: float,
        pending: Sequence[Pair],
        rng: np.random.Generator,
    ) -> None:
        self._belief, self._order, self._rng = belief, order, rng
        self._field = field = belief.field
        self._busy = {item for pair in pending for item in pair}
        # A sample that goes against so wide a margin is a fluke.
        log_odds = log(1 / belief.wrong[1] - 1)
        self._settled = max(2, 0.7 * log(field.size / doubt) / (log_odds + 1e-9))
        ranks = np.arange(field.size, dtype=np.float32)
        past = np.maximum(ranks - field.top_nodes(order, top), 0)
        self._stakes = ranks - past + _FADE * (1 - np.exp(-past / _FADE))
        spread = self._stakes[belief.pool].var(axis=1)
        askable = ~field.evidence.abandoned_items()[field.leaders]
        self._nodes = np.flatnonzero(askable)[np.argsort(-spread[askable])]
        self.converging = bool(np.median(spread) < 1)

    def keep_to(self, items: set[int]) -> None:
        """From now on, yield only pairs that hold one of `items`."""
        self._nodes = self._nodes[np.isin(self._field.leaders[self._nodes], list(items))]

    def best(self, least: float, among: int | None = None) -> Iterator[Pair]:
        """Yield the pairs worth `least` or more, trying `among` of the least sure nodes."""
        return self._pairs(self._nodes[:among], least)

    def for_newcomers(self) -> Iterator[Pair]:
        """Yield pairs for the nodes with far fewer answers than most, such as those added late."""
        answers = self._field.answers()
        few = answers < min(0.6 * float(np.median(answers)), 3 * log2(self._field.size))
        return self._pairs(self._nodes[few[self._nodes]], 0)

    def _pairs(self, nodes: Ints, least: float) -> Iterator[Pair]:
        field, evidence, wrong = self._field, self._field.evidence, self._belief.wrong
        a, b = self._candidates(nodes)
        worth = self._worth(a, b)
        # A judge who confuses two items tends to confuse them the same way again.
        habit = _HABIT * (wrong[1] - wrong[-1])
        best = np.argsort(-worth / (1 + habit * field.times_asked(a, b) if habit > 0.2 else 1))
        best = best[worth[best] >= least]
        items = field.leaders[a[best]].tolist(), field.leaders[b[best]].tolist()
        for pair in zip(*items, strict=True):
            if self._busy.isdisjoint(pair) and evidence.may_ask(*pair):
                lower, higher, _, _ = evidence.tally(*pair)
                if abs(lower - higher) < self._settled:
                    self._busy.update(pair)
                    yield pair

    def _candidates(self, nodes: Ints) -> tuple[Ints, Ints]:
        pool, size, rng = self._belief.pool, self._field.size, self._rng
        place = np.argsort(self._order)[nodes, None]
        drawn = pool[nodes[:, None], rng.integers(pool.shape[1], size=(len(nodes), _DRAWN))]
        drawn = np.where(rng.random(drawn.shape) < 0.5, drawn, (drawn + place) // 2)
        places = np.clip(np.hstack([place + _NEIGHBOURS, drawn]), 0, size - 1)
        a, b = np.repeat(nodes, places.shape[1]), self._order[places.ravel()]
        return np.divmod(np.unique((np.minimum(a, b) * size + np.maximum(a, b))[a != b]), size)

    def _worth(self, a: Ints, b: Ints) -> Floats:
        pool, wrong = self._belief.pool, self._belief.wrong[: self._field.size]
        weight = self._belief.weight[a] * self._belief.weight[b] + np.float32(1e-20)
        weight /= weight.sum(axis=1, keepdims=True)
        # The expected answer, from -1 to 1, by signed distance.
        leans = np.concatenate([1 - 2 * wrong, 2 * wrong[:0:-1] - 1]).astype(np.float32)
        first, second = pool[a], pool[b]
        lean = leans.take(second - first)
        gap = self._stakes.take(second) - self._stakes.take(first)
        gap -= _mean(weight, gap)[:, None]
        weighted_gap = gap * weight
        explained = _mean(weighted_gap, lean) ** 2 / (1.02 - _mean(weight, lean) ** 2)
        return np.asarray(explained / (_mean(weighted_gap, gap) + 1) ** 0.4)


def _mean(weight: Floats, values: Floats) -> Floats:
    return np.asarray(np.einsum("ps,ps->p", weight, values))
