"""How long a sort under `Noise` goes on with a judge who may never reach the confidence."""

from math import ceil, log, log2

from ulam.sorting.arrays import Floats
from ulam.sorting.engine import bits_to_sort


class Patience:
    """Limits on the questions, as multiples of what a truthful judge needs.

    Every judge gets the floor, or more if a budget offers it. A judge whose rate of mistakes lets
    the sort finish below the ceiling may go on up to it. `wrong[d]` is always the chance of a
    wrong answer at distance d.
    """

    def __init__(self, size: int, top: int, doubt: float, budget: int | None) -> None:
        self._size, self._bits = size, bits_to_sort(size, top)
        self._log_odds = log(size / doubt)  # that each claim needs
        self._ceiling = 6 * self._bits + 1.5 * size * self._log_odds + 200
        self._floor = max(2 * self._bits + 2 * size + 10, min(budget or 0, 3 * self._ceiling))

    def allowance(self, wrong: Floats, caution: float) -> float:
        """Return the questions that a sort gets even if it has no hope of the confidence."""
        # Slips alone only slow the sort down, so the order is still worth completing.
        sorting = min(1.5 * self._bits / capacity(wrong[-1]), 4 * self._bits)
        return max(self._floor, sorting / caution)

    def can_finish(self, answers: int, wrong: Floats, caution: float) -> bool:
        """Say whether a sort `caution` times as hard as it looks would end below the ceiling."""
        forecast = self._bits / capacity(wrong[-1]) + self._size * self.per_claim(wrong)
        return max(answers, forecast * caution) < self._ceiling

    def per_claim(self, wrong: Floats) -> float:
        """Return the answers that it takes, on average, to be sure of two neighbours."""
        return self._log_odds / evidence_per_answer(wrong[1])

    def most_per_claim(self, wrong: Floats) -> int:
        """Return the answers after which two neighbours count as too close to call."""
        return ceil(4 * self.per_claim(wrong)) + 8


def capacity(wrong: float) -> float:
    """Return the bits in one answer.

    >>> round(capacity(0.1), 3)
    0.531
    """
    return max(1 + wrong * log2(wrong) + (1 - wrong) * log2(1 - wrong), 1e-6)


def evidence_per_answer(wrong: float) -> float:
    """Return how much an answer adds, on average, to the log odds of the truth."""
    return max((1 - 2 * wrong) * log(1 / wrong - 1), 1e-6)
