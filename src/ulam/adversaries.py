"""Answerers that know the target and lie about it, to try a search against.

Each function returns a probe for one search over the candidates 0..n-1.

>>> import ulam
>>> liar = at_positions(700, [0, 5])
>>> result = ulam.search(1000, liar, errors=ulam.Lies(2))
>>> result.index, len(result.lies), liar.lies
(700, 2, [0, 5])
"""

import math
from collections.abc import Callable, Iterable
from itertools import accumulate
from random import Random

from ulam.checks import real, whole
from ulam.errors import UlamValueError
from ulam.limits import MAX_CANDIDATES, MAX_EXHAUSTIVE_QUESTIONS
from ulam.models import Lies
from ulam.paper.survivors import Survivors, ball

__all__ = [
    "Adversary",
    "at_positions",
    "greedy",
    "random_noise",
    "random_positions",
    "truthful",
    "worst_case",
]


class Adversary:
    """A probe that keeps count. `should_lie(position, index, truth)` decides on each answer.

    `questions` is how many it was asked, and `lies` the positions of its lies, counted from 0.
    """

    def __init__(self, target: int, should_lie: Callable[[int, int, bool], bool]) -> None:
        self.target = whole("target", target)
        self.questions = 0
        self.lies: list[int] = []
        self._should_lie = should_lie

    def __call__(self, index: int) -> bool:
        answer = bool(self.target <= index)
        if self._should_lie(self.questions, index, answer):
            self.lies.append(self.questions)
            answer = not answer
        self.questions += 1
        return answer


def truthful(target: int) -> Adversary:
    """Never lies.

    >>> [truthful(2)(index) for index in range(4)]
    [False, False, True, True]
    """
    return at_positions(target, ())


def at_positions(target: int, positions: Iterable[int]) -> Adversary:
    """Lies in the answers at these positions, counted from 0."""
    chosen = {whole("a position", position) for position in positions}
    return Adversary(target, lambda position, index, truth: position in chosen)


def random_positions(
    target: int, k: int, probability: float, *, seed: int | None = None
) -> Adversary:
    """The adversary of the paper's lower bound, for a target of this prior `probability` μ.

    It picks evenly among all sets of at most k of the first ⌈log(1/μ) / 2⌉ answers.

    >>> liar = random_positions(5, k=2, probability=2**-20, seed=1)
    >>> answers = [liar(7) for _ in range(30)]
    >>> len(liar.lies) <= 2 and all(answers[10:])
    True
    """
    k = Lies(k).k
    if not 0 < real("probability", probability) <= 1:
        raise UlamValueError(f"probability must be above 0 and at most 1, got {probability}")
    alpha = math.ceil(-math.log2(probability) / 2)
    random = _random(seed)
    sets_up_to = list(accumulate(math.comb(alpha, size) for size in range(k + 1)))
    chosen = random.randrange(sets_up_to[-1])
    size = sum(sets <= chosen for sets in sets_up_to)
    return at_positions(target, random.sample(range(alpha), size))


def greedy(target: int, k: int, n: int) -> Adversary:
    """Lies, up to k times, whenever that leaves more of Berlekamp's volume than the truth does.

    >>> liar = greedy(0, k=1, n=100)
    >>> liar(89), liar(9), liar(9)
    (True, False, True)
    """
    k = Lies(k).k
    n = whole("n", n, least=1, most=MAX_CANDIDATES)
    survivors = Survivors.at_start(n, k)

    def should_lie(position: int, index: int, truth: bool) -> bool:
        nonlocal survivors
        if len(liar.lies) == k:
            return False
        later = max(survivors.questions_needed() - 1, 0)
        honest, false = survivors.after(index, truth), survivors.after(index, not truth)
        lie = false.volume(later) > honest.volume(later)
        survivors = false if lie else honest
        return lie

    liar = Adversary(whole("target", target, most=n - 1), should_lie)
    return liar


def worst_case(target: int, k: int, play: Callable[[Adversary], object]) -> Adversary:
    """Tries every placement of up to k lies, and returns the liar who drew the most questions.

    `play(probe)` runs one whole search, the same way each time: fix its seed. With q questions a
    search it is called about q^k / k! times, so a case past a million questions is refused.

    >>> import ulam
    >>> def play(probe):
    ...     return ulam.search(16, probe, errors=ulam.Lies(1), strategy="rivest")
    >>> play(truthful(0)).questions, play(worst_case(0, 1, play)).questions
    (6, 8)
    """
    k = Lies(k).k
    most, worst = -1, []
    untried: list[list[int]] = [[]]
    while untried:
        positions = untried.pop()
        play(liar := at_positions(target, positions))
        if not positions and liar.questions * ball(liar.questions, k) > MAX_EXHAUSTIVE_QUESTIONS:
            raise UlamValueError(
                f"trying every placement of {k} lies among {liar.questions:,} answers would take "
                f"over {MAX_EXHAUSTIVE_QUESTIONS:,} questions: use fewer lies, or greedy"
            )
        if liar.questions > most:
            most, worst = liar.questions, positions
        if len(positions) < k:
            later = range(positions[-1] + 1 if positions else 0, liar.questions)
            untried += ([*positions, position] for position in later)
    return at_positions(target, worst)


def random_noise(
    target: int, false_yes: float, false_no: float, *, seed: int | None = None
) -> Adversary:
    """Lies at random and without limit, at the rates that `Noise` names.

    >>> flaky = random_noise(0, false_yes=0, false_no=0.7, seed=1)
    >>> 250 < sum(flaky(0) for _ in range(1000)) < 350
    True
    """
    for name, rate in (("false_yes", false_yes), ("false_no", false_no)):
        if not 0 <= real(name, rate) <= 1:
            raise UlamValueError(f"{name} must be from 0 to 1, got {rate}")
    random = _random(seed)
    return Adversary(
        target, lambda position, index, truth: random.random() < (false_no if truth else false_yes)
    )


def _random(seed: int | None) -> Random:
    # Salted, or a liar given the search's own seed would draw the very bits of its θ.
    return Random(None if seed is None else f"adversary {whole('seed', seed)}")
