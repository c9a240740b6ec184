"""A line that starts from a good end, as a range of commits does."""

from collections.abc import Set

import numpy as np

from ulam.searching.spaces import Line
from ulam.searching.spread import Spread
from ulam.weights import Floats, Ints


class AnchoredLine(Line):
    """`count` candidates, and one more question, `good_end`, that comes before them all.

    Without it, a test that always fails could not be told from a bad first candidate.
    """

    good_end: int

    def __init__(self, count: int) -> None:
        super().__init__(count, check_ends=True)
        self.good_end = count

    @property
    def questions(self) -> int:
        return len(self) + 1

    def bounds(self, question: int) -> Ints:
        return np.array([0, 0]) if question == self.good_end else super().bounds(question)

    def covers(self, question: int, candidate: int) -> bool:
        return question != self.good_end and super().covers(question, candidate)

    def sums(self, questions: Ints, spread: Spread, values: Floats) -> Floats:
        return super().sums(np.where(questions == self.good_end, -1, questions), spread, values)

    def shortlist(self, spread: Spread, extra: Ints, untestable: Set[int], split: bool) -> Ints:
        found = super().shortlist(spread, extra, untestable, split)
        return found if split or self.good_end in untestable else np.append(found, self.good_end)
