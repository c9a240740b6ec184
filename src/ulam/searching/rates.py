"""What `Noise` believes of the two rates before any answer.

`before` is the chance of a True from a question before the target, `after` from the target on.
A rate to be learned takes one of 33 values, evenly spaced in arcsin √rate: on that scale equal
steps take equally many answers to tell apart.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ulam.searching.choice import entropy
from ulam.weights import Floats

IMPOSSIBLE = -1e9  # stands for log 0, so that no answers times log 0 is 0

_STEPS = 32
_STEP = np.pi / 2 / _STEPS
TUNE = dict(atom0=0.4, atom1=0.25, sym=0.2, gap=2.5, taper=8, pa=1.0, qa=0.0, clean=0.1)


@dataclass(frozen=True)
class Grid:
    """The values that one rate may take."""

    values: Floats
    logs: Floats  # of the chance of a False, and of a True
    moments: Floats  # columns: 1, the value, the bits in an answer at that rate

    @classmethod
    def of(cls, values: Floats) -> "Grid":
        chances = np.array((1 - values, values))
        logs = np.where(chances > 0, np.log(np.maximum(chances, 1e-320)), IMPOSSIBLE)
        return cls(values, logs, np.array((np.ones_like(values), values, entropy(values))).T)


@dataclass(frozen=True)
class Rates:
    """A distribution over pairs of rates: `pairs[i, j]` is for `before[i]` and `after[j]`."""

    before: Grid
    after: Grid
    pairs: Floats
    clear: Floats  # the same, without the changes too slight to hold up a "no-change"


@lru_cache(maxsize=64)
def rate_prior(false_yes: float | None, false_no: float | None) -> Rates:
    """The prior over both rates, given those that are known."""
    T = TUNE
    free = np.sin(np.arange(_STEPS + 1) * _STEP) ** 2
    before = free[:-1] if false_yes is None else np.array([false_yes])
    after = free[1:] if false_no is None else np.array([1 - false_no])
    gaps = _steps(after) - _steps(before)[:, None]
    pairs = np.where(gaps > T["gap"], np.minimum(gaps / T["taper"], 1) ** 2, 0.0)
    if not pairs.any():
        pairs[0, -1] = 1
    if false_yes is None:
        shape = (1 - before) ** (1 + T["pa"]) * np.where(before > 0.5, 0.3, 1)
        shape[0] = T["atom0"] / (1 - T["atom0"]) * shape[1:].sum()
        pairs *= shape[:, None]
    if false_no is None:
        shape = after ** T["qa"]
        shape[-1] = T["atom1"] / (1 - T["atom1"]) * shape[:-1].sum()
        pairs *= shape
    pairs /= pairs.sum()
    if false_yes is None and false_no is None:
        mirrored = np.isclose(before[:, None] + after, 1) & (gaps > 5) & (before[:, None] > 0)
        pairs = pairs * (1 - T["sym"]) + T["sym"] * mirrored / mirrored.sum()
    clear = pairs * ((gaps > 4.5) | (gaps == gaps.max()))
    return Rates(Grid.of(before), Grid.of(after), pairs, clear)


def _steps(rates: Floats) -> Floats:
    return np.arcsin(np.sqrt(rates)) / _STEP
