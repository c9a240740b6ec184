"""The prior as running totals, so that the mass of any stretch of candidates costs O(1)."""

from functools import cached_property

import numpy as np

from ulam.weights import Floats, Ints


class EqualPrior:
    """Every candidate is as likely as the next. Nothing is stored, so n may be huge."""

    def __init__(self, count: int) -> None:
        self.count = count

    def mass(self, starts: Ints, stops: Ints) -> Floats:
        """The probability of each stretch `start <= x < stop`."""
        return (stops - starts) / self.count

    def surprise(self, starts: Ints, stops: Ints) -> Floats:
        """Each stretch's part of the entropy, in bits."""
        return self.mass(starts, stops) * float(np.log2(float(self.count)))

    def advance(self, starts: Ints, masses: Floats) -> Ints:
        """The candidate in which each mass runs out, counting from its start."""
        return starts + (masses * self.count).astype(np.int64)

    def likeliest(self, start: int, stop: int, most: int) -> Ints:
        """Up to `most` candidates of one stretch, likeliest first."""
        return np.arange(start, min(stop, start + most))


class WeightedPrior(EqualPrior):
    """A weight per candidate, with a share of the mass spread evenly over all of them.

    That share keeps a zero possible, bounds what a wrong prior can cost, and keeps every weight
    far above the rounding error of the running totals.
    """

    def __init__(self, weights: Floats, even_share: float) -> None:
        super().__init__(len(weights))
        self.weights = weights * (1 - even_share) + even_share / self.count
        self._totals = running_totals(self.weights)

    @cached_property
    def _surprises(self) -> Floats:
        return running_totals(-self.weights * np.log2(self.weights))

    def mass(self, starts: Ints, stops: Ints) -> Floats:
        return self._totals[stops] - self._totals[starts]

    def surprise(self, starts: Ints, stops: Ints) -> Floats:
        return self._surprises[stops] - self._surprises[starts]

    def advance(self, starts: Ints, masses: Floats) -> Ints:
        return self._totals.searchsorted(self._totals[starts] + masses, "right") - 1

    def likeliest(self, start: int, stop: int, most: int) -> Ints:
        doubts = -self.weights[start:stop]
        bar = np.partition(doubts, most)[most] if most < len(doubts) else 0.0
        best = np.flatnonzero(doubts <= bar)
        return start + best[np.argsort(doubts[best], kind="stable")[:most]]


def running_totals(values: Floats) -> Floats:
    """Sums of the first 0, 1, 2, ... values along the last axis.

    >>> running_totals(np.array([1.0, 2.0])).tolist()
    [0.0, 1.0, 3.0]
    """
    totals = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    values.cumsum(-1, out=totals[..., 1:])
    return totals
