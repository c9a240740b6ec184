"""The state of the game with lies: who is left, and Berlekamp's volume of that state."""

from dataclasses import dataclass
from functools import lru_cache
from math import comb
from typing import NamedTuple


@lru_cache(maxsize=2**16)
def ball(questions: int, lies: int) -> int:
    """The number of ways to tell at most `lies` lies in so many answers.

    >>> ball(25, 1), ball(4, 2)
    (26, 11)
    """
    return sum(comb(questions, told) for told in range(lies + 1))


class Stretch(NamedTuple):
    """The candidates start..stop-1, for each of which `spare` more answers may be lies."""

    start: int
    stop: int
    spare: int


@dataclass(frozen=True)
class Survivors:
    """The candidates that at most k answers contradict. They form O(k) stretches.

    >>> Survivors.at_start(10, k=1).after(4, True).after(2, False).stretches[1]
    Stretch(start=3, stop=5, spare=1)
    """

    stretches: tuple[Stretch, ...]

    @classmethod
    def at_start(cls, n: int, k: int) -> "Survivors":
        return cls((Stretch(0, n, k),))

    @property
    def count(self) -> int:
        return sum(stop - start for start, stop, _ in self.stretches)

    def after(self, index: int, answer: bool) -> "Survivors":
        """Those left once "is the target at `index` or earlier?" has this answer."""
        cut = index + 1
        left = []
        for start, stop, spare in self.stretches:
            if start < cut and (answer or spare):
                left.append(Stretch(start, min(stop, cut), spare if answer else spare - 1))
            if stop > cut and (not answer or spare):
                left.append(Stretch(max(start, cut), stop, spare - 1 if answer else spare))
        return Survivors(tuple(left))

    def volume(self, questions: int) -> int:
        """How many pairs of a target and its lies the next `questions` answers must tell apart."""
        return sum((stop - start) * ball(questions, spare) for start, stop, spare in self.stretches)

    def questions_needed(self) -> int:
        """Berlekamp's bound: the fewest questions whose 2^q transcripts cover the volume."""
        questions = 0
        while (volume := self.volume(questions)) > 1 << questions:
            questions = (volume - 1).bit_length()  # the volume only grows, so none fewer will do
        return questions
