"""Algorithm 1: run r(d) questions ahead, and put an answer that too few others echo to a vote."""

from collections.abc import Callable
from functools import lru_cache
from math import ceil, log, log2

from ulam.paper.tree import ROOT, Run, Tree


@lru_cache(maxsize=4096)
def r(d: int, k: int) -> int:
    """How many later answers are heard before the one at depth d is judged.

    The printed formula takes the logarithm of a negative number at d = 1, so r(1) is r(2).

    >>> r(1, k=1), r(2, k=1), r(21, k=1)
    (58, 58, 81)
    """
    d = max(d, 2)
    b = log2((d + 1) * log(d + 1) ** 2)
    return ceil(b + 4 * (k + 1) * (log2(b) + 4 * log2((k + 1) / log(2))))


def algorithm1(tree: Tree, k: int, r: Callable[[int, int], int] = r) -> Run:
    """Find the target despite k lies. It is right with any r that never falls as d grows."""
    current = ROOT  # 2
    last_verified = ROOT  # 3
    while not tree.is_leaf(last_verified):  # 4
        answer = yield from tree.ask(current)  # 5
        current = current.child(left=answer)  # 6–8
        d = last_verified.depth + 1  # 10
        if current.depth == d + r(d, k):  # 11
            candidate = current.ancestor(d)  # 12
            if current.matching_below(candidate) <= k - 1:  # 13–14
                votes = 0
                for _ in range(2 * k + 1):  # 15
                    votes += yield from tree.ask(last_verified)
                last_verified = last_verified.child(left=votes > k)  # 16–19
                current = last_verified  # 21
            else:
                last_verified = candidate  # 23
    return tree.label(last_verified)  # 27
