"""What `Noise` believes of the two rates before any answer.

`before` is the chance of a True from a question before the target, `after` from the target on.
A rate to be learned takes one of 25 values, evenly spaced in arcsin √rate: on that scale equal
steps take equally many answers to tell apart. The *gap* between two rates counts those steps.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ulam.searching.choice import entropy
from ulam.weights import Flags, Floats

IMPOSSIBLE = -1e9  # stands for log 0, so that no answers times log 0 is 0

_STEPS = 24
_LEAST_GAP = 1.5  # 0 → 1.7%, or 30% → 43%
_CLEAR_GAP = 3.5  # 0 → 6.7%, or 30% → 55%


@dataclass(frozen=True)
class Grid:
    """The values that one rate may take."""

    values: Floats
    logs: Floats  # of the chance of a False, and of a True
    moments: Floats  # columns: 1, the value, the bits in an answer at that rate

    @classmethod
    def of(cls, values: Floats) -> "Grid":
        chances = np.array((1 - values, values))
        logs = np.where(chances > 0, np.log(np.maximum(chances, 1e-320)), IMPOSSIBLE)
        return cls(values, logs, np.array((np.ones_like(values), values, entropy(values))).T)


@dataclass(frozen=True)
class Rates:
    """Distributions over pairs of rates, each indexed [before, after]."""

    before: Grid
    after: Grid
    hopeful: Floats  # expects a large gap, which steers the early questions best
    wary: Floats  # leans to small gaps, so that a lucky streak does not end a search
    # No number of answers shows that a steady rate does not change slightly. These two leave the
    # slight gaps out, to judge a change at the first candidate, and no change at all.
    clear: Floats  # otherwise `wary`
    neutral: Floats  # otherwise even


@lru_cache(maxsize=64)
def rate_prior(false_yes: float | None, false_no: float | None) -> Rates:
    """The beliefs about both rates, given those that are known."""
    free = np.sin(np.linspace(0, np.pi / 2, _STEPS + 1)) ** 2
    before = free[:-1] if false_yes is None else np.array([false_yes])
    after = free[1:] if false_no is None else np.array([1 - false_no])
    gaps = _steps(after) - _steps(before)[:, None]
    widest = gaps == gaps.max()
    hopeful = _mixture(before[:, None], after, gaps, (gaps > _LEAST_GAP) | widest)
    wary = hopeful * (20 / np.clip(gaps, 10, 20)) ** 3.4
    wary /= wary.sum()
    clear = (gaps > _CLEAR_GAP) | widest
    return Rates(Grid.of(before), Grid.of(after), hopeful, wary, wary * clear, clear / clear.sum())


def _steps(rates: Floats) -> Floats:
    return np.arcsin(np.sqrt(rates)) / (np.pi / 2) * _STEPS


def _mixture(before: Floats, after: Floats, gaps: Floats, allowed: Flags) -> Floats:
    """A mixture of the ways in which tests tend to be wrong, among the allowed pairs."""
    # "Sure" means as sure as this side can be: exact if it is learned, else the given rate.
    sure_before, sure_after = before == before.min(), after == after.max()
    wide = np.minimum(gaps / 16, 1) ** 2
    # Stray failures come at about 5%; the constant keeps every other rate possible.
    rarely_before = before**1.1 * (1 - before) ** 22 + 3e-5
    # With one rate given, a test that errs on both sides counts as erring on the learned side.
    one_given = 0.5 * (1 in gaps.shape)
    kinds = [
        # Never wrong.
        (0.38, sure_before & sure_after, 1.0),
        # A bug that only sometimes shows.
        (0.20 + one_given, sure_before & ~sure_after, np.minimum(gaps / 4, 1) ** 2),
        # Stray failures alone.
        (0.01 + one_given, ~sure_before & sure_after, wide * (1 - before) ** 8),
        # Slips, as likely one way as the other.
        (0.13, ~sure_before & ~sure_after & np.isclose(before + after, 1), wide),
        # Anything else.
        (0.28, ~sure_before & ~sure_after, wide * rarely_before * after),
    ]
    pairs = np.zeros(gaps.shape)
    for share, members, shape in kinds:
        if (weights := shape * (members & allowed)).any():
            pairs += share * weights / weights.sum()
    return pairs / float(pairs.sum())
