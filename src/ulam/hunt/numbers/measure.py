"""What is measured of a run, how it is read, and how it is shown."""

import math
import re
from dataclasses import dataclass
from typing import Literal

from ulam.errors import UlamValueError
from ulam.limits import MAX_VALUE
from ulam.runner.command import Run

Quantity = Literal["time", "memory", "number"]

# With commas only between thousands, so that a decimal comma is refused rather than misread.
_NUMBER = re.compile(
    r"(?<![\w.])[-+]?(?:(?:(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?|\.\d+)(?:e[-+]?\d+)?"
    r"|(?:nan|inf|infinity)\b)",
    re.IGNORECASE | re.ASCII,
)
# The units among which a tool may choose anew for each value.
_SCALED_UNIT = re.compile(r" ?([nuµμm]?s(?:ec)?|min|[kKMGT](?:i?B)?|B)\b")
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_UNITS = {
    "time": ((1.0, " s"), (1e-3, " ms")),
    "memory": ((2.0**30, " GiB"), (2.0**20, " MiB"), (2.0**10, " KiB"), (1.0, " bytes")),
    "number": ((1.0, ""),),
}
_WAYS = {
    "time": ("faster", "slower"),
    "memory": ("smaller", "larger"),
    "number": ("lower", "higher"),
}


@dataclass(frozen=True)
class Measure:
    """A run's wall time in seconds, its peak memory in bytes, or a number that it prints."""

    quantity: Quantity
    pattern: str | None = None  # finds the number; an empty one finds any

    def read(self, run: Run) -> tuple[float, str]:
        """The value of a run that went well, and any unit that it printed after it."""
        if self.quantity == "time":
            return run.seconds, ""
        if self.quantity == "memory":
            return float(run.peak_bytes or 0), ""
        return self.found_in(run.stdout.decode(errors="replace"))

    def found_in(self, output: str) -> tuple[float, str]:
        r"""The number in the last match: in its first group that took part, or else in all of it.

        >>> Measure("number", r"took (\S+)").found_in("took 9\ntook 1,200.5 ms in 3 rounds")
        (1200.5, 'ms')
        """
        text = _COLOUR.sub("", output).replace("\r\n", "\n")
        pattern = re.compile(self.pattern, re.MULTILINE) if self.pattern else _NUMBER
        if not (matches := [match for match in pattern.finditer(text) if match[0]]):
            missing = "match for --number" if self.pattern else "number"
            raise UlamValueError(f"its output has no {missing}")
        last = matches[-1]
        group = next((at for at, each in enumerate(last.groups(), 1) if each is not None), 0)
        value, digits = number(last[group]), _NUMBER.search(text, last.start(group))
        unit = digits and _SCALED_UNIT.match(text, digits.end())
        return value, unit[1] if unit else ""

    def way(self, change: float) -> str:
        """Such as "slower"."""
        return _WAYS[self.quantity][change > 0]

    def exactly(self, value: float) -> str:
        """One run's value, with more digits than a level gets."""
        return f"{value:,.12g}" if self.quantity == "number" else self.show(value, digits=4)

    def show(self, value: float, beside: float | None = None, digits: int = 3) -> str:
        """A value with its unit, and with digits enough to tell it from the one `beside` it.

        >>> time = Measure("time")
        >>> time.show(1.2), time.show(0.04321), time.show(0.9, 1.3), time.show(1.2004, 1.2)
        ('1.20 s', '43.2 ms', '0.900 s', '1.2004 s')
        """
        size, units = max(abs(value), abs(beside or 0)), _UNITS[self.quantity]
        unit, name = next((each for each in units if size >= each[0]), units[-1])
        if not 1e-5 <= size / unit < 1e15:
            return f"{value / unit:.4g}{name}"
        decimals = digits - 1 - math.floor(math.log10(abs(value) / unit or 100))
        if beside is not None and beside != value:
            decimals = max(decimals, -math.floor(math.log10(abs(value - beside) / unit / 3)) - 1)
            decimals += round(value / unit, decimals) == round(beside / unit, decimals)
        if unit == 1 and self.quantity != "time" and value == int(value):
            decimals = 0
        return f"{value / unit:,.{min(max(decimals, 0), 15)}f}{name}"


def number(text: str, *, alone: bool = False) -> float:
    """The one finite number in this text. One that is typed stands `alone`, so no unit is lost.

    >>> number("size: 1,024 B"), number("-2.5e3")
    (1024.0, -2500.0)
    """
    found, shown = _NUMBER.findall(text), repr(text[:60])
    if not found:
        raise UlamValueError(f"{shown} is no number")
    if len(found) > 1 or re.search(r"\d", _NUMBER.sub("", text)):
        raise UlamValueError(f"{shown} is more than one number")
    if alone and found[0] != text.strip():
        raise UlamValueError(f"{shown} is not a plain number: leave out any unit")
    if not math.isfinite(value := float(found[0].replace(",", ""))):
        raise UlamValueError(f"{shown} is not a finite number")
    if abs(value) > MAX_VALUE:
        raise UlamValueError(f"{shown} is beyond the limit of ±{MAX_VALUE:g}")
    return value
