"""The mean depth of the best trees without lies. In both, it is the sum of all merged weights."""

from bisect import bisect_left
from collections import deque
from math import inf


def huffman(ascending: list[float]) -> float:
    """Any questions: always merge the two lightest. O(n), as the merged come out in order too.

    >>> huffman([0.25, 0.25, 0.5])
    1.5
    """
    leaves = deque(ascending)
    merged: deque[float] = deque()

    def lightest() -> float:
        return (leaves if leaves and not (merged and merged[0] < leaves[0]) else merged).popleft()

    cost = 0.0
    for _ in range(len(ascending) - 1):
        merged.append(lightest() + lightest())
        cost += merged[-1]
    return cost


def garsia_wachs(weights: list[float]) -> float:
    """Comparisons: merge the first x, y followed by a z ≥ x; move the sum left past the lighter.

    >>> garsia_wachs([0.25, 0.5, 0.25])
    1.75
    """
    cost = 0.0
    row = [inf]
    for weight in [*weights, inf]:
        row.append(weight)
        unchecked = [1]  # the places, counted from the end, that may hold such a z
        while unchecked:
            z = len(row) - unchecked[-1]
            if z < 3 or row[z - 2] > row[z]:
                unchecked.pop()
                continue
            pair = row[z - 2] + row[z - 1]
            cost += pair
            del row[z - 2 : z]
            place = _last_at_least(row, z - 2, pair) + 1
            row.insert(place, pair)
            unchecked.append(len(row) - place)
    return cost


def _last_at_least(row: list[float], stop: int, weight: float) -> int:
    # Before the first z, each weight exceeds the next but one: two falling sequences to bisect.
    last = 0
    for first in (0, 1):
        places = range(first, stop, 2)
        if heavier := bisect_left(places, True, key=lambda place: row[place] < weight):
            last = max(last, places[heavier - 1])
    return last
