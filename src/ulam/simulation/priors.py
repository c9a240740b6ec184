"""The priors to simulate with: a few named shapes, or a user's file of weights."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from random import Random

import numpy as np

from ulam.checks import whole
from ulam.errors import UlamValueError
from ulam.files.numbers import is_number
from ulam.files.table import Layout
from ulam.files.text import about
from ulam.files.weighted import read_weights
from ulam.limits import MAX_CANDIDATES, MAX_SIMULATED_WEIGHTS
from ulam.weights import Floats, normalized

_COUNT = re.compile(r"[-+]?\d{1,3}([,_ ]\d{3})+|[-+]?\d+", re.ASCII)
_POWER = re.compile(r"(\d{1,18})(e|\^|\*\*)(\d{1,2})", re.ASCII)


@dataclass(frozen=True, eq=False)
class Prior:
    name: str
    n: int
    weights: Floats | None = None  # they sum to 1; None if they are equal

    @property
    def distribution(self) -> int | Floats:
        """As `ulam.bounds` takes it."""
        return self.n if self.weights is None else self.weights

    def probability(self, index: int) -> float:
        return 1 / self.n if self.weights is None else float(self.weights[index])

    def draw(self, count: int, seed: int) -> list[int]:
        """So many targets, rarest first: one from each equal slice of the probability.

        That gives rare and likely targets their due share, so means settle far sooner.
        """
        if self.weights is None:
            random = Random(seed)
            return [random.randrange(self.n) for _ in range(count)]
        order = self.weights.argsort(kind="stable")
        totals = self.weights[order].cumsum()
        shares = (np.arange(count) + np.random.default_rng(seed).random(count)) / count
        return [int(index) for index in order[totals[:-1].searchsorted(shares, "right")]]


def shaped(shape: str, n: int) -> Prior:
    """Equal weights; 1/i ("zipf"); those in a fixed shuffled order ("scattered"); or 0.9^i.

    >>> shaped("zipf", 2).probability(0) == 2 / 3
    True
    """
    if shape == "equal":
        return Prior(shape, n)
    whole(f"the number of candidates for the prior {shape!r}", n, most=MAX_SIMULATED_WEIGHTS)
    ranks = np.arange(1.0, n + 1)
    if shape == "scattered":
        np.random.default_rng(0).shuffle(ranks)
    return Prior(shape, n, normalized(0.9**ranks if shape == "geometric" else 1 / ranks))


def named(
    argument: str, layout: Layout | None = None, notify: Callable[[str], None] = lambda note: None
) -> Prior:
    """The prior that a command's argument names: a count of equal candidates, or a file.

    >>> [named(text).n for text in ("1,000", "1e6", "2^10")]
    [1000, 1000000, 1024]
    """
    if len(argument) < 40 and _COUNT.fullmatch(argument):
        count = int(re.sub("[,_ ]", "", argument))
    elif power := _POWER.fullmatch(argument):
        base, exponent = int(power[1]), int(power[3])
        count = base * 10**exponent if power[2] == "e" else base**exponent
    elif is_number(argument) and not Path(argument).exists():
        raise UlamValueError(f"write the number of candidates as a whole number, not {argument}")
    else:
        weights, notes = read_weights(Path(argument), layout or Layout())
        for note in notes:
            notify(note)
        with about(Path(argument)):
            return Prior(Path(argument).name, len(weights), normalized(weights))
    if layout not in (None, Layout()):
        raise UlamValueError(
            "--list, --column, --no-header and --encoding need a file, not a count"
        )
    return Prior("equal", whole("the number of candidates", count, 1, MAX_CANDIDATES))
