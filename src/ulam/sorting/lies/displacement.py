"""Learns where items land, when they are inserted in the order of a prior."""

from bisect import bisect_left
from collections import deque

import numpy as np

from ulam.sorting.priors import Hint
from ulam.weights import Floats, Ints

_WIDTHS = np.unique(np.round(1.5 ** np.arange(36)))
# Bins of the distance from an anchor: single slots close by, and ever wider further off.
_EDGES = np.concatenate([1 - _WIDTHS[::-1], _WIDTHS])
_CENTRES = np.maximum(np.abs(_EDGES[:-1]), np.abs(_EDGES[1:] - 1))
_SMOOTH = np.array([0.25, 0.5, 0.25])
_MEMORY = np.array([0.9, 0.985])  # what a short and a long memory keep of the past at each item
_HASTE = 0.3  # below 1, so that the weights blend the experts rather than pick one
_UNSEEN = 0.5 / (1 + _CENTRES)  # the counts that a histogram starts from, and fades back to
_DOUBT = 0.002  # the weight that an expert regains at each item, however badly it has done
_RECENT = 7  # items behind the median anchor
_TRAINING = 100  # links to learn from on resuming; the memories hold no more


class Displacement:
    """A forecast of the slot of the next item: a mixture of experts, weighed by their record.

    One expert knows nothing, which caps the cost of a useless prior. Others keep a histogram, with
    a short or a long memory, of the distance from one of four anchors: the slot that the prior
    predicts, its mirror image (for a reversed prior), the slot after the item listed just before,
    and the median of the last few such. With `Mallows`, the last is that distribution itself.
    """

    def __init__(self, hint: Hint, size: int) -> None:
        self._hint = hint
        self._rank = np.full(size, -1)
        self._rank[hint.order] = np.arange(len(hint.order))
        self._linked = np.zeros(len(hint.order), dtype=bool)
        self._counts = np.tile(_UNSEEN, (len(_MEMORY), 4, 1))
        self._trust = np.array(
            [0.4, *[0.5, 0.1, 0.1, 0.1] * len(_MEMORY)] + [40.0] * bool(hint.phi)
        )
        self._trust /= self._trust.sum()

    def rank(self, group: int) -> int:
        """Return a group's place in the prior, or -1."""
        return int(self._rank[group])

    def train(self, links: list[int]) -> None:
        """Learn from a chain, as if its links had been inserted in the prior's order."""
        ranks = self._rank[links]
        listed = ranks[ranks >= 0]
        self._linked[listed] = True
        placed: list[int] = []
        recent = deque[int](maxlen=_RECENT)
        for position in np.argsort(listed).tolist():
            slot = bisect_left(placed, position)
            if len(placed) >= len(listed) - _TRAINING:
                behind = [bisect_left(placed, earlier) for earlier in recent]
                self.learn(_anchors(len(placed), len(placed), behind), len(placed), slot)
            placed.insert(slot, position)
            recent.append(position)

    def link(self, group: int) -> None:
        """Note that a group has joined the chain."""
        self._linked[self._rank[group]] = True

    def anchors(self, group: int, position: Ints, length: int) -> Ints:
        """Return the anchors of a group among the first `length` links of a chain."""
        rank = self._rank[group]
        earlier = self._hint.order[max(rank - _RECENT, 0) : rank]
        behind = [min(place, length - 1) for place in position[earlier].tolist() if place >= 0]
        predicted = np.count_nonzero(self._linked[:rank])
        predicted *= position[-1] / max(np.count_nonzero(self._linked), 1)
        return _anchors(min(round(predicted), length), length, behind)

    def forecast(self, anchors: Ints, length: int) -> tuple[Floats, Floats]:
        """Return the knots of a piecewise linear function: the chance of a slot below x."""
        edges, below = self._experts(anchors, length)
        knots = np.unique(edges)
        experts = zip(self._trust, edges, below, strict=True)
        mixture = sum(trust * np.interp(knots, x, y) for trust, x, y in experts)
        return knots, np.asarray(mixture)

    def learn(self, anchors: Ints, length: int, slot: int) -> None:
        """Take in where an item landed."""
        edges, below = self._experts(anchors, length)
        experts = zip(edges, below, strict=True)
        ends = np.array([np.interp([slot, slot + 1], x, y) for x, y in experts])
        self._trust *= (ends[:, 1] - ends[:, 0]) ** _HASTE
        self._trust = self._trust / self._trust.sum() + _DOUBT / len(self._trust)
        kept = _MEMORY[:, None, None]
        self._counts = kept * self._counts + (1 - kept) * _UNSEEN
        for anchor, index in enumerate(np.searchsorted(_EDGES, slot - anchors, "right")):
            self._counts[:, anchor, index - 2 : index + 1] += _SMOOTH

    def _experts(self, anchors: Ints, length: int) -> tuple[Floats, Floats]:
        """Return each expert's bins, cut to the slots that exist, and the chance below each."""
        origins = anchors[[0, *[0, 1, 2, 3] * len(_MEMORY), 0][: len(self._trust)]]
        edges = np.clip(origins[:, None] + _EDGES, 0, length + 1)
        mass = np.diff(edges)
        histograms = self._counts.reshape(-1, len(_CENTRES))
        mass[1 : 1 + len(histograms)] *= histograms / np.diff(_EDGES)
        if self._hint.phi:
            mass[-1] *= self._hint.phi ** (np.abs(_EDGES[:-1] + _EDGES[1:] - 1) / 2)
        below = np.zeros_like(edges)
        np.cumsum(mass, axis=1, out=below[:, 1:])
        return edges, below / below[:, -1:]


def _anchors(predicted: int, length: int, behind: list[int]) -> Ints:
    previous = behind[-1] + 1 if behind else predicted
    median = sorted(behind)[len(behind) // 2] + 1 if behind else predicted
    return np.array([predicted, length - predicted, previous, median])
