"""The two earlier strategies that the paper's introduction compares itself with."""

from math import comb

from ulam.paper.points import Segments
from ulam.paper.survivors import Survivors
from ulam.paper.tree import Run


def rivest(n: int, k: int) -> Run:
    """Rivest et al.'s volume strategy: split Berlekamp's volume as evenly as a comparison can.

    It aims at the worst case, so it has no use for a prior or for chance.
    """
    survivors = Survivors.at_start(n, k)
    while survivors.count > 1:
        index = _even_split(survivors)
        survivors = survivors.after(index, (yield index))
    return survivors.stretches[0].start if survivors.count else None


def _even_split(survivors: Survivors) -> int:
    # An answer in a candidate's favour leaves it C(q - 1, spare) more volume than one against it,
    # so the two answers are even at the median of those stakes.
    later = survivors.questions_needed() - 1
    stakes = [(start, stop, comb(later, spare)) for start, stop, spare in survivors.stretches]
    excess = sum((stop - start) * stake for start, stop, stake in stakes)  # after less before a cut
    for start, stop, stake in stakes:
        cut = start + (excess + stake) // (2 * stake)
        if cut <= stop:
            break
        excess -= 2 * (stop - start) * stake
    first, last = survivors.stretches[0].start, survivors.stretches[-1].stop - 1
    return min(max(cut - 1, first), last - 1)  # a survivor on each side, so the game moves on


def majority(segments: Segments, k: int) -> Run:
    """Halve the prior's weight as if nobody lied, asking each question 2k + 1 times."""
    start, stop = 0, segments.n
    while stop - start > 1:
        middle = (segments.edge(start) + segments.edge(stop)) // 2
        cut = min(max(segments.centres_below(middle), start + 1), stop - 1)
        votes = 0
        for _ in range(2 * k + 1):
            votes += yield cut - 1
        start, stop = (start, cut) if votes > k else (cut, stop)
    return start
