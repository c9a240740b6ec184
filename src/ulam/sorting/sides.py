"""Chooses which item of a pair is shown first, and notices a judge who goes by that alone."""

from math import log
from random import Random

from ulam.sorting.evidence import Evidence, Pair, Told, unordered

_STREAK = 7  # answers on one side, from the start, after which a pair is shown swapped
_SHARE = 0.85  # of the answers on one side, for a judge to count as one-sided
_LEAN = 0.8  # language models pick one side up to 78% of the time
_SURPRISE = log(1e6)


class OneSidedWarning(UserWarning):
    """The judge picks the item shown first, or second, whatever the items are."""


class Sides:
    """A pair is first shown either way at random, and after that the other way each time.

    So a fair judge says True half of the time, and a one-sided judge contradicts each repeat.
    Answers that were told without being asked may have been turned to face one way, and count
    against the judge only together with such contradictions. If the engine is `tolerant` of a
    lean, the judge is one-sided only if it goes beyond that.
    """

    def __init__(self, evidence: Evidence, seed: int, tolerant: bool) -> None:
        self._evidence, self._tolerant = evidence, tolerant
        self._random = Random(seed)
        self._shown: set[Pair] = set()
        self._asked: list[bool] = []
        self._leaning: dict[Pair, int] = {}  # showings with the lower index first, less the others
        self._all = [0, 0]  # the counts of False and of True
        self._live = [0, 0]  # the same, of the questions asked here

    def show(self, pair: Pair) -> Pair:
        """Return `pair` as the judge is to see it."""
        low, high = pair = unordered(*pair)
        leaning = self._leaning.get(pair) or self._random.choice((-1, 1))
        shown = (high, low) if leaning > 0 else pair
        self._shown.add(shown)
        return shown

    def told(self, told: Told) -> None:
        """Count an answer."""
        self._asked.append(told[:2] in self._shown)
        self._shown.discard(told[:2])
        self._count(told, self._asked[-1], 1)

    def undone(self, told: Told) -> bool:
        """Forget the last answer, and say whether its question was asked here."""
        asked = self._asked.pop()
        if asked:
            self._shown.add(told[:2])
        self._count(told, asked, -1)
        return asked

    def test(self) -> Pair | None:
        """Return, after a streak, a question that a fair judge must answer on the other side."""
        if min(self._all) or max(self._live) < _STREAK or not self._evidence.repeats:
            return None
        answers = self._evidence.answers
        for i, j, answer in answers if self._tolerant else reversed(answers):
            once = self._evidence.showings(i, j) == 1
            if isinstance(answer, bool) and once and self._evidence.may_ask(i, j):
                self._shown.add((j, i))
                return j, i
        return None

    @property
    def certain(self) -> bool:
        """Say whether chance cannot explain how one-sided the answers are."""
        live, told = (_lopsided(counts, self._tolerant) for counts in (self._live, self._all))
        return live or (told and self.likely)

    @property
    def likely(self) -> bool:
        """Say whether the answers keep to one side, and change when a pair is swapped."""
        if not any(self._all) or max(self._all) < _SHARE * sum(self._all):
            return False
        _, _, lower, higher, _, _ = self._evidence.columns()
        return bool(2 * (lower * higher > 0).sum() > (lower + higher > 1).sum())

    def _count(self, told: Told, asked: bool, step: int) -> None:
        i, j, answer = told
        if asked:
            pair = unordered(i, j)
            self._leaning[pair] = self._leaning.get(pair, 0) + (step if i < j else -step)
        if isinstance(answer, bool):
            self._all[answer] += step
            self._live[answer] += step * asked


def _lopsided(counts: list[int], tolerant: bool) -> bool:
    """Test by Chernoff's bound against a fair coin and, if `tolerant`, against a strong lean."""
    total = sum(counts)
    if max(counts) < _SHARE * total:
        return False

    def surprise(share: float) -> float:
        sides = zip(sorted(counts), (1 - share, share), strict=True)
        return sum(count * log(count / total / chance) for count, chance in sides if count)

    return surprise(0.5) > _SURPRISE and (not tolerant or surprise(_LEAN) > _SURPRISE / 2)
