"""What a sort under `Noise` is after, and how long it waits for a judge to get there."""

from math import ceil, log, log2

import numpy as np

from ulam.models import Noise
from ulam.sorting.arrays import Ints
from ulam.sorting.engine import bits_to_sort
from ulam.sorting.noise import constants
from ulam.sorting.noise.confidence import Claims
from ulam.sorting.noise.model import Judge, Model


class Goal:
    """The first `top` items, wrong with chance `doubt` at most.

    Every judge gets about twice the questions of a truthful one, past which more add little with
    blur, or what a budget offers. One who can finish gets as many as 20% of slips would take.
    """

    def __init__(self, noise: Noise, size: int, top: int, budget: int | None) -> None:
        self.model, self.top = Model(noise, size), top
        self.doubt = (1 - noise.confidence) * constants.RESERVE
        self.log_odds = log(size / (1 - noise.confidence))  # that each claim needs
        self._size, self._bits = size, bits_to_sort(size, top)
        self._ceiling = 6 * self._bits + 1.5 * size * self.log_odds + 200
        self._floor = max(2 * self._bits + 2 * size + 10, min(budget or 0, 3 * self._ceiling))

    def met(self, claims: Claims) -> bool:
        return 1 - claims.confidence <= self.doubt

    def allowance(self, judge: Judge) -> float:
        """Return the questions that a sort gets even if it has no hope of the confidence."""
        # Slips alone only slow the sort down, so the order is still worth completing.
        return max(self._floor, min(1.5 / capacity(judge.slip), 4) * self._bits)

    def can_finish(self, answers: int, judge: Judge) -> bool:
        """Say whether the sort is likely to reach its confidence below the ceiling."""
        gap = 1 if self._size <= 20 else 0.5  # a longer list has closer pairs
        checks = self._size * self.log_odds / evidence_per_answer(judge.wrong(gap))
        return max(answers, self._bits / capacity(judge.slip) + checks) < self._ceiling

    def most_dissent(self, judge: Judge) -> int:
        """Return how many answers against a pair's majority are more than slips can explain."""
        slip = judge.wrong(self._size / 6)  # nearer than `judge.slip`, as slips can pass for blur
        by_chernoff = log(constants.FLUKE / self._size) / log(4 * slip * (1 - slip))
        return max(constants.LEAST_DISSENT, ceil(by_chernoff))

    def remaining(self, answers: int, samples: Ints, judge: Judge, claims: Claims) -> float:
        """Estimate the questions to narrow the samples, plus those to confirm each claim."""
        bits = np.log2(1 + 1.3 * samples.std(axis=1)).sum()
        bits *= self._bits / bits_to_sort(self._size, self._size)
        lacking = np.log(np.maximum(claims.risk * len(claims.risk) / self.doubt, 1)).sum()
        needed = float(bits / capacity(judge.slip) + lacking / evidence_per_answer(judge.wrong(1)))
        allowance = self.allowance(judge)
        # Whether the sort will outlast its allowance becomes clear only as it draws near.
        clear = min(answers / allowance, 1) ** 2 * self.can_finish(answers, judge)
        return min(needed, clear * needed + (1 - clear) * (allowance - answers))


def capacity(wrong: float) -> float:
    """Return the bits in one answer.

    >>> round(capacity(0.1), 3)
    0.531
    """
    return 1 + wrong * log2(wrong) + (1 - wrong) * log2(1 - wrong)


def evidence_per_answer(wrong: float) -> float:
    """Return how much an answer adds, on average, to the log odds of the truth."""
    return (1 - 2 * wrong) * log(1 / wrong - 1)
