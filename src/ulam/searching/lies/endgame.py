"""Perfect play among the last few candidates on a line, where balancing volumes loses a question.

A position gives each candidate left its lives and a deadline. It is won if some strategy finds
every candidate by its deadline. Moving the cut to the right makes a True harder and a False easier,
so the search for a winning cut walks one way from the balanced one and stops at the first conflict.

A candidate is one byte, 32 * lives + deadline, so that an answer is a `bytes.translate`.
"""

from functools import lru_cache

import numpy as np

from ulam.models import Lies
from ulam.searching.lies.volume import GRAIN, volume_table
from ulam.weights import Ints

_MOST_LIVES = 7
_DEADLINES = 32
_MOST_WORK = 160  # total lives times the most lives: tens of milliseconds at worst

_TRUTH = bytes(max(code - 1, 0) for code in range(256))
_LIE = bytes(max(code - _DEADLINES - 1, 0) for code in range(256))
_LAST_LIFE = bytes(range(2 * _DEADLINES))


def is_endgame(sizes: list[int], lives: list[int]) -> bool:
    """Whether runs of candidates with these sizes and lives are few enough to solve."""
    total = sum(size * life for size, life in zip(sizes, lives, strict=True))
    return max(lives) <= _MOST_LIVES and total * max(lives) <= _MOST_WORK


def endgame_cut(lives: Ints, quarters: Ints, trust: str | None) -> int:
    """The cut, as a place among these candidates, that meets the earliest deadlines.

    `quarters` are the questions to allow each; they shift together until the position is just won.
    """
    latest = min(int(lives.sum()), _DEADLINES - 1)
    codes = lives * _DEADLINES

    def solve(shift: int) -> int | None:
        deadlines = np.minimum(np.maximum((quarters + shift) // GRAIN, 0), latest)
        return _winning_cut((codes + deadlines).astype(np.uint8).tobytes(), trust)

    shift = 0
    while (cut := solve(shift)) is None:
        shift += 1
    while shift <= 0 and (sooner := solve(shift - 1)) is not None:
        cut, shift = sooner, shift - 1
    return cut


@lru_cache(maxsize=3)
def _volumes(trust: str | None) -> list[float]:
    """The volume of each code. A deadline that has come leaves no room for a second candidate."""
    table = volume_table(Lies(_MOST_LIVES - 1, "yes" if trust else None), _DEADLINES)
    volumes: list[float] = table.ravel().tolist()
    return volumes


def _is_won(position: bytes, trust: str | None) -> bool:
    if len(position) < 2:
        return True
    return _winning_cut(position, trust) is not None


@lru_cache(maxsize=2**17)
def _winning_cut(position: bytes, trust: str | None) -> int | None:
    if sum(map(_volumes(trust).__getitem__, position)) > 1:
        return None
    cut = _balanced_cut(position, trust)
    low, high = 0, len(position) - 2
    while low <= cut <= high:
        left, right = position[: cut + 1], position[cut + 1 :]
        after_yes = left.translate(_TRUTH) + _lied_to(right, trust == "yes")
        after_no = _lied_to(left, trust == "no") + right.translate(_TRUTH)
        if not _is_won(after_yes, trust):
            cut = high = cut - 1
        elif not _is_won(after_no, trust):
            cut = low = cut + 1
        else:
            return cut
    return None


def _lied_to(candidates: bytes, trusted: bool) -> bytes:
    return b"" if trusted else candidates.translate(_LIE, _LAST_LIFE)


def _balanced_cut(position: bytes, trust: str | None) -> int:
    volumes = _volumes(trust)
    keep = [volumes[code - 1] for code in position]
    spend = [volumes[code - _DEADLINES - 1] for code in position]
    false_yes, false_no = trust != "yes", trust != "no"
    yes, no = false_yes * sum(spend), sum(keep)
    for cut in range(len(position) - 1):
        harder = no
        yes += keep[cut] - false_yes * spend[cut]
        no -= keep[cut] - false_no * spend[cut]
        if yes >= no:
            return cut if yes < harder or not cut else cut - 1
    return len(position) - 2
