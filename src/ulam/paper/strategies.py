"""Starts a strategy by its name, and stops it if the answers hold more than k lies."""

from collections.abc import Generator

from ulam.errors import UlamValueError
from ulam.paper.algorithm1 import algorithm1
from ulam.paper.algorithm2 import algorithm2
from ulam.paper.baselines import majority, rivest
from ulam.paper.points import Points, Segments, random_theta
from ulam.paper.survivors import Survivors
from ulam.paper.tree import Run, Tree, gilbert_moore
from ulam.weights import Floats

NAMES = ("algorithm1", "algorithm2", "gilbert-moore", "rivest", "majority")


def start(name: str, n: int, weights: Floats | None, k: int, seed: int) -> Run:
    """A run that returns the target, or None as soon as the answers fit no candidate.

    `weights` sum to 1, or are None if equal. The questions depend only on `seed` and the answers.

    >>> run = start("rivest", 100, None, k=1, seed=0)
    >>> next(run), run.send(True)
    (49, 27)
    """
    if name not in NAMES:
        raise UlamValueError(f"there is no strategy {name!r}: choose from {', '.join(NAMES)}")
    if name == "gilbert-moore" and k > 0:
        raise UlamValueError(
            f"the strategy 'gilbert-moore' survives no lie, so it needs k = 0, not {k}"
        )
    return _target_of(refereed(_unchecked(name, n, weights, k, seed), n, k))


def _unchecked(name: str, n: int, weights: Floats | None, k: int, seed: int) -> Run:
    if name == "rivest":
        return rivest(n, k)
    segments = Segments(n, weights)
    if name == "majority":
        return majority(segments, k)
    tree = Tree(Points(segments, random_theta(seed)))  # line 1 of both algorithms
    if name == "gilbert-moore":
        return gilbert_moore(tree)
    return algorithm1(tree, k) if name == "algorithm1" else algorithm2(tree, k)


def refereed(run: Run, n: int, k: int) -> Generator[int, bool, tuple[int, int] | None]:
    """Relay a run, and return its target and how many of the k lies were not told.

    Past k lies Algorithm 2 can loop for ever. But while some candidate fits the answers, the run
    is a fair one for that candidate and must end; so stopping once none fits ends every run.
    """
    survivors = Survivors.at_start(n, k)
    try:
        index = next(run)
        while True:
            answer = yield index
            survivors = survivors.after(index, answer)
            if not survivors.stretches:
                return None
            index = run.send(answer)
    except StopIteration as end:
        return end.value, survivors.stretches[0].spare


def _target_of(game: Generator[int, bool, tuple[int, int] | None]) -> Run:
    verdict = yield from game
    return None if verdict is None else verdict[0]
