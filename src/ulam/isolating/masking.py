"""Where to look for a failure if all the items together pass, since one may mask another."""

from functools import lru_cache

import numpy as np

from ulam.isolating.subsets import packed

_MOST_BLOCKS = 32
_STRIDE = 16
_MOST_BITS = 15  # beyond 32,768 items, neighbours stay together


@lru_cache(maxsize=2)
def parts(count: int) -> tuple[bytes, ...]:
    """Packed subsets, the most promising first.

    For each bit of an item's index, there are the items that have it and those that do not: some
    such half holds any one item without any one other. Then come ever smaller blocks of
    neighbours, against many masking items, and last every 16th item, in case one of those is near.

    >>> len(parts(1)), len(parts(4)), len(parts(1000))
    (0, 8, 96)
    """
    if count == 1:
        return ()
    indexes = np.arange(count)
    bits = min((count - 1).bit_length(), _MOST_BITS)
    places = (indexes << bits) // count
    subsets = [places >> bit & 1 == side for bit in reversed(range(bits)) for side in (1, 0)]
    for depth in range(2, min(bits, _MOST_BLOCKS.bit_length() - 1) + 1):
        subsets += [places >> bits - depth == block for block in reversed(range(2**depth))]
    subsets += [places % _STRIDE == rest for rest in range(_STRIDE)]
    return tuple(dict.fromkeys(packed(subset) for subset in subsets if subset.any()))
