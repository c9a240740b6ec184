"""Subsets as callers give them, which is by index, and as the engine holds them: a flag an item."""

from collections.abc import Iterable

import numpy as np

from ulam.errors import UlamTypeError, UlamValueError
from ulam.weights import Flags, Ints


def checked(indexes: Iterable[int], count: int) -> Flags:
    """The flags of these indexes, or an error that says why they are no subset of `count` items."""
    try:
        array = np.asarray(indexes if isinstance(indexes, list | np.ndarray) else list(indexes))
        if array.ndim != 1 or (len(array) and array.dtype.kind not in "iu"):
            raise TypeError
    except (TypeError, ValueError):
        raise UlamTypeError(
            f"a subset must be a list of the items' indexes, not {indexes!r:.60}"
        ) from None
    if (outside := (array < 0) | (array >= count)).any():
        raise UlamValueError(
            f"an index must be from 0 to {count - 1:,}, got {int(array[outside][0]):,}"
        )
    return flags(array.astype(np.int64), count)


def flags(indexes: Ints | list[int], count: int) -> Flags:
    subset = np.zeros(count, bool)
    subset[indexes] = True
    return subset


def packed(subset: Flags) -> bytes:
    """A subset as a key, at a bit an item."""
    return np.packbits(subset).tobytes()


def unpacked(key: bytes, count: int) -> Flags:
    return np.unpackbits(np.frombuffer(key, np.uint8), count=count).view(bool)


def ranges(indexes: Iterable[int]) -> list[tuple[int, int]]:
    """Ascending indexes as runs `start <= index < stop`.

    >>> ranges([0, 1, 2, 7]), ranges([])
    ([(0, 3), (7, 8)], [])
    """
    array = np.fromiter(indexes, np.int64)
    starts = np.diff(array, prepend=-2) != 1
    stops = array[np.roll(starts, -1)] + 1
    return list(zip(array[starts].tolist(), stops.tolist(), strict=True))
