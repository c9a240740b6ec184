"""Numbers as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

from ulam.errors import UlamValueError

_NUMERAL = {
    ".": re.compile(r"(\d{1,3}([, ']\d{2,3})*[, ']\d{3}|\d*)(\.\d*)?([eE][-+]?\d+)?", re.ASCII),
    ",": re.compile(r"(\d{1,3}([. ']\d{3})+|\d*)(,\d*)?([eE][-+]?\d+)?", re.ASCII),
}
# Not three decimals: those could be thousands.
_PLAIN_NUMBER = re.compile(r"\d{1,20}(\.(?!\d{3}$)\d{1,30})?", re.ASCII)
_PLAIN_SIGNS = str.maketrans("−’\xa0\u2009\u202f０１２３４５６７８９．％", "-'   0123456789.%")


def parse_number(text: str, decimal: str | None = None) -> float:
    """A finite number as people write it. `decimal` is the decimal mark, where that is known.

    >>> parse_number("1,5"), parse_number("$1,234.50"), parse_number("1 234"), parse_number("5%")
    (1.5, 1234.5, 1234.0, 0.05)
    >>> parse_number("1,234")
    Traceback (most recent call last):
    ulam.errors.UlamValueError: '1,234' could be 1234 or 1.234: write it as one of those
    """
    readings = _readings(text)
    if decimal is not None and readings and decimal not in readings:
        raise UlamValueError(f"{text!r} does not use the decimal mark {decimal!r} as others do")
    if not readings:
        raise UlamValueError(f"{text!r} is not a number")
    if decimal is None and "," in text and len(set(readings.values())) > 1:
        raise UlamValueError(
            f"{text!r} could be {readings['.']:g} or {readings[',']:g}: write it as one of those"
        )
    return readings[decimal or next(iter(readings))]


def is_number(text: str) -> bool:
    """Whether `text` is a number with one decimal mark or the other."""
    return bool(_readings(text))


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of a column, from its first number that can be read in one way only.

    >>> decimal_mark(["1.234", "n/a", "0,5"])
    ','
    """
    for text in texts:
        if len(readings := _readings(text)) == 1:
            return next(iter(readings))
    return None


def _readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark that fits it."""
    if plain_number := _PLAIN_NUMBER.fullmatch(text):  # the usual case, and ten times faster
        return dict.fromkeys("." if plain_number[1] else ".,", float(text))
    text = text.translate(_PLAIN_SIGNS).strip()
    if not 0 < len(text) <= 400:
        return {}
    text = "".join(char for char in text if unicodedata.category(char) != "Sc").strip()
    scale = 1.0
    if text.startswith("(") and text.endswith(")"):
        text, scale = text[1:-1].strip(), -1.0
    elif text.startswith(("-", "+")):
        text, scale = text[1:].strip(), -1.0 if text[0] == "-" else 1.0
    if text.endswith("%"):
        text, scale = text[:-1].strip(), scale * 100
    readings = {}
    for mark, other in (".,", ",."):
        if _NUMERAL[mark].fullmatch(text) and not text.startswith("0" + other):
            plain = re.sub(f"[{other} ']", "", text).replace(mark, ".")
            if re.match(r"\.?\d", plain) and math.isfinite(value := float(plain) / scale):
                readings[mark] = value
    return readings
