"""Tells apart the orders that an `Orders` prior lists."""

import numpy as np

from ulam.sorting.evidence import Evidence, Pair, unordered
from ulam.sorting.priors import TIGHT, Hint
from ulam.weights import Floats, Ints

_SLIP = 0.02  # the weight that an order keeps for each answer against it
_TOLERANCE = 2  # the answers that may go against the best order before the list is given up


class Shortlist:
    """Asks about the neighbours in the likeliest order, the most disputed first.

    Any proof of that order needs those answers, so none is wasted if the order is right.
    """

    def __init__(self, hint: Hint, evidence: Evidence) -> None:
        assert hint.ranks is not None
        assert hint.weights is not None
        self._ranks, self._evidence = hint.ranks, evidence
        self._log_weights = np.log(hint.weights + 1e-12)

    def best(self) -> Hint:
        """Return the likeliest order as a hint."""
        return Hint(self._ranks[self._weigh()[0].argmax()].argsort(), phi=TIGHT)

    def question(self, busy: set[Pair], top: int) -> Pair | None:
        """Return a pair that the likeliest order rests on and that is yet to be asked."""
        chance, against = self._weigh()
        best = chance.argmax()
        if against[best] > _TOLERANCE:
            return None
        order = self._ranks[best].argsort()
        first, second = order[np.minimum(np.arange(len(order) - 1), top - 1)], order[1:]
        dispute = chance @ (self._ranks[:, first] > self._ranks[:, second])
        for index in np.argsort(-dispute, kind="stable").tolist():
            pair = unordered(int(first[index]), int(second[index]))
            fresh = self._evidence.row(*pair) is None
            if fresh and pair not in busy and self._evidence.may_ask(*pair):
                return pair
        return None

    def _weigh(self) -> tuple[Floats, Ints]:
        """Return each order's chance, and the number of answers against it."""
        low, high, lower, higher, tied, _ = self._evidence.columns()
        against = np.where(self._ranks[:, low] < self._ranks[:, high], higher, lower).sum(axis=1)
        score = self._log_weights + against * np.log(_SLIP)
        chance = np.exp(score - score.max())
        return chance / chance.sum(), against + tied.sum()
