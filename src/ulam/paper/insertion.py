"""The paper's sort: insertion, each position found by Algorithm 2 on its conditional prior."""

from collections.abc import Callable, Generator, Sequence
from itertools import repeat
from random import Random

from numpy.typing import ArrayLike

from ulam.paper.algorithm2 import algorithm2
from ulam.paper.points import Points, Segments, random_theta
from ulam.paper.strategies import refereed
from ulam.paper.tree import Run, Tree, gilbert_moore
from ulam.weights import normalized

Positions = Callable[[Sequence[int], int], ArrayLike | None]


def insertion_sort(
    n: int, positions: Positions, k: int, seed: int
) -> Generator[tuple[int, int], bool, list[int] | None]:
    """Sort the items 0..n-1, yielding (i, j) for "does i go before j?".

    `positions(placed, item)` is Π_ℓ(ℓ) | Π_{ℓ-1}: a weight for each gap among the items placed so
    far, or None if they are equal. The result is None once the answers hold more than k lies.

    >>> next(insertion_sort(3, lambda placed, item: None, k=1, seed=0))
    (1, 0)
    """
    random = Random(seed)
    placed = [0] if n else []
    spare = k
    for item in range(1, n):
        gaps = len(placed) + 1
        prior = positions(placed, item)
        segments = Segments(gaps, None if prior is None else normalized(prior, gaps))
        game = refereed(_search(segments, k, random.getrandbits(64)), gaps, spare)
        try:
            gap = next(game)
            while True:  # "at this gap or earlier" is "before the item that follows the gap"
                gap = game.send((yield item, placed[gap]))
        except StopIteration as end:
            if end.value is None:
                return None
            gap, spare = end.value
        placed.insert(gap, item)
    return placed


def _search(segments: Segments, k: int, seed: int) -> Run:
    if k == 0:
        # Moran and Yehudayoff's sort, with its H(Π) + 2n: there is nothing to verify, and θ = 0
        # gives Gilbert and Moore's own points.
        return gilbert_moore(Tree(Points(segments, repeat(0))))
    return algorithm2(Tree(Points(segments, random_theta(seed))), k)
