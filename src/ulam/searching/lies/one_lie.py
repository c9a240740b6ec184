"""The fewest questions in the worst case, for one lie among equally likely candidates on a line.

Every position of that game is three runs: `left` candidates with no lie to spare, `middle` ones
with one, and `right` ones with none. More of any kind never helps the questioner, so it is enough
to know the largest `right` that can be won for each `middle` and `left`.
"""

from functools import lru_cache

_MOST_QUESTIONS = 27  # solved exactly, in under a second: over four million candidates
# Solved positions show that a middle candidate takes the room of `questions + 3.3387` others,
# where the volume bound says `questions + 1`. Larger positions are split by that rule.
_EXTRA_ROOM = 3.3387


def one_lie_cut(left: int, middle: int, right: int) -> int:
    """How many of these candidates the next question should cover."""
    total = left + middle + right
    questions = 1
    while middle * (questions + 1) + left + right > 2**questions:
        questions += 1
    if questions > _MOST_QUESTIONS:
        questions += middle * (questions + _EXTRA_ROOM) + left + right > 2**questions
        return _balanced(questions - 1 + _EXTRA_ROOM, left, middle, right)
    while _most_right(questions, middle, left) < right:
        questions += 1
    low, high = 1, total - 1
    cut = _balanced(questions + 1, left, middle, right)
    # Steps double until the winning cuts are bracketed, since they are nearly always close by.
    step = 1
    while True:
        covered_left, covered_middle = min(cut, left), min(max(cut - left, 0), middle)
        covered_right = cut - covered_left - covered_middle
        rest = middle - covered_middle
        if _most_right(questions - 1, covered_middle, covered_left) < rest + covered_right:
            high = cut - 1
            cut = max(cut - step, (low + high) // 2)
        elif _most_right(questions - 1, rest, left - covered_left + covered_middle) < (
            right - covered_right
        ):
            low = cut + 1
            cut = min(cut + step, (low + high + 1) // 2)
        else:
            return cut
        step *= 2


def _balanced(room: float, left: int, middle: int, right: int) -> int:
    """The cut that leaves equal room after each answer, if a middle candidate takes `room`."""
    weight = (room - 1) * middle
    half = (left + weight + right) / 2
    if half <= left:
        cut = half
    elif half >= left + weight:
        cut = half - weight + middle
    else:
        cut = left + (half - left) / (room - 1)
    return min(max(round(cut), 1), left + middle + right - 1)


@lru_cache(maxsize=2**18)
def _most_right(questions: int, middle: int, left: int) -> int:
    """The largest `right` with which the position is won in `questions`; -1 if there is none.

    >>> [max(n for n in range(99) if _most_right(q, n, 0) >= 0) for q in range(3, 11)]
    [2, 2, 4, 7, 12, 22, 40, 76]
    """
    if middle * (questions + 1) + left > 2**questions:
        return -1
    if not middle or not questions:
        return int(2**questions) - middle - left
    half: int = 2 ** (questions - 1)
    # Cut in an outer run: one answer leaves the middle and `half - middle` others to plain halving.
    best = _most_right(questions - 1, middle, left)
    if best >= 0:
        best += half - middle
    elif middle <= half:
        best = _most_right(questions - 1, middle, max(left - (half - middle), 0))

    # Or cut in the middle run, as far to the right as a True allows.
    def allows(covered: int) -> bool:
        return _most_right(questions - 1, covered, left) >= middle - covered

    covered = int((half - left - middle) / (questions - 2 + _EXTRA_ROOM))
    covered = min(max(covered, 0), middle)
    while covered < middle and allows(covered + 1):
        covered += 1
    while covered >= 0 and not allows(covered):
        covered -= 1
    if covered < 0:
        return best
    return max(best, _most_right(questions - 1, middle - covered, covered))
