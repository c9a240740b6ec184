"""Short names for subsets, so that a journal need not list 10,000 items for each run."""

import base64
import json
import re
import zlib
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import groupby

NONE = "none"
_BITS = "bits:"


def name_of(indexes: Iterable[int]) -> str:
    """Ranges with both ends included, or, if that is shorter, a packed digit for each item.

    >>> name_of([0, 1, 2, 7]), name_of([]), len(name_of(range(0, 20_000, 2))) < 100
    ('0-2,7', 'none', True)
    """
    ascending, spans = sorted(indexes), []
    for _, group in groupby(enumerate(ascending), lambda pair: pair[1] - pair[0]):
        first, *others = (index for _, index in group)
        spans.append(f"{first}-{others[-1]}" if others else str(first))
    if len(spans) < 20:
        return ",".join(spans) or NONE
    digits = bytearray(b"0" * (ascending[-1] + 1))
    for index in ascending:
        digits[index] = ord("1")
    return min(",".join(spans), _BITS + _packed(digits), key=len)


@lru_cache(maxsize=1024)
def mask_of(name: str) -> int:
    """A subset as a number with a bit for each item. Raises `ValueError` for any other text.

    >>> bin(mask_of("0-2,4")), mask_of(name_of(range(0, 999, 3))).bit_count()
    ('0b10111', 333)
    """
    if name.startswith(_BITS):
        return int(_unpacked(name[len(_BITS) :])[::-1], 2)
    if not re.fullmatch(rf"{NONE}|(\d{{1,7}}(-\d{{1,7}})?(,|$))+", name):
        raise ValueError(name)
    ends = [] if name == NONE else [span.split("-") for span in name.split(",")]
    return sum((2 << int(pair[-1])) - (1 << int(pair[0])) for pair in ends)


def members(name: str) -> list[int]:
    """The indexes in a subset, ascending."""
    spans = re.finditer("1+", f"{mask_of(name):b}"[::-1])
    return [index for span in spans for index in range(*span.span())]


def pack(labels: Sequence[str]) -> str:
    """A list, as a journal keeps it."""
    return _packed(json.dumps(labels).encode())


def unpack(packed: str) -> list[str]:
    return list(json.loads(_unpacked(packed)))


def _packed(content: bytes | bytearray) -> str:
    return base64.b64encode(zlib.compress(content)).decode()


def _unpacked(packed: str) -> bytes:
    try:
        return zlib.decompress(base64.b64decode(packed))
    except zlib.error as error:
        raise ValueError(error) from None
