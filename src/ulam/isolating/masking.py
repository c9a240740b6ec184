"""Where to look for a failure if all the items together pass, since one may mask another.

The list is partitioned in many ways, and each part is run. A partition into q parts shows a cause
without its m masking items with probability about (1 - 1/q)^m, so it takes coarse ones for a cause
of several members, and fine ones for many masking items. Prime numbers of parts make them nearly
independent, so that a new part tells more than a repeat of an old one.
"""

from collections import Counter
from functools import lru_cache
from itertools import chain

import numpy as np

from ulam.isolating.subsets import packed

_BLOCKS = (3, 7, 13, 32)  # of neighbours, since masking items often come in a row
_STRIDES = (3, 5, 7, 17)  # for a masking item that is near the cause
_MOST_BITS = 11  # the strides separate any two items that these leave together
_SHORT = 16  # items, up to which each is also left out in turn, for a large cause


@lru_cache(maxsize=2)
def parts(count: int) -> Counter[bytes]:
    """Packed subsets, the largest first, each with the number of partitions that have it.

    For each bit of an item's place there are two halves, so that some part holds any one item
    without any one other.

    >>> len(parts(1)), len(parts(4)), len(parts(1000))
    (0, 13, 107)
    """
    indexes = np.arange(count)
    bits = min((count - 1).bit_length(), _MOST_BITS)
    places = (indexes << bits) // count
    partitions = [(2, places >> bit & 1) for bit in reversed(range(bits))]
    partitions += [(size, indexes * size // count) for size in _BLOCKS]
    partitions += [(size, indexes % size) for size in _STRIDES]
    partitions.sort(key=lambda each: each[0])
    subsets = chain(
        (indexes != index for index in range(count * (count <= _SHORT))),
        (labels == part for size, labels in partitions for part in reversed(range(size))),
    )
    return Counter(packed(subset) for subset in subsets if subset.any() and not subset.all())
