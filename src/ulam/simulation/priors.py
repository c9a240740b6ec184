"""The priors to simulate with: a few named shapes, or a user's file of weights."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from random import Random

import numpy as np

from ulam.checks import whole
from ulam.errors import UlamError, UlamValueError
from ulam.limits import MAX_CANDIDATES, MAX_SIMULATED_WEIGHTS
from ulam.textfile import decimal_mark, is_number, parse_number, parse_weighted, read_text
from ulam.weights import Floats, normalized

_COUNT = re.compile(r"[-+]?\d{1,3}([,_ ]\d{3})+|[-+]?\d+", re.ASCII)
_POWER = re.compile(r"(\d{1,18})(e|\^|\*\*)(\d{1,2})", re.ASCII)
_PLAIN_NUMBERS = re.compile(r"[-+.\deE\n]*", re.ASCII)
_HEADER = re.compile(r"(?!(nan|inf|infinity|na|null|none)$)[^\W\d]+", re.IGNORECASE)
_LAYOUT = 'Give a weight on each line, or a label and a weight; a header may say "label,weight"'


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


def named(argument: str) -> Prior:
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
        weights = read_weights(Path(argument))
        return Prior(Path(argument).name, len(weights), weights)
    return Prior("equal", whole("the number of candidates", count, 1, MAX_CANDIDATES))


def read_weights(path: Path) -> Floats:
    """A weight for each line of a file, in any scale, with or without a label before it."""
    text = read_text(path)
    weights = _plain_column(text) or _any_column(text, path)
    try:
        return normalized(weights)
    except UlamValueError as error:
        raise UlamError(f"{path}: {error}") from None


def _plain_column(text: str) -> list[float] | None:
    """The quick way, for the millions of numbers that a program writes."""
    if _PLAIN_NUMBERS.fullmatch(text):
        with suppress(ValueError):
            weights = [float(line) for line in text.split()]
            if all(0 <= weight < np.inf for weight in weights):
                return weights
    return None


def _any_column(text: str, path: Path) -> list[float]:
    lines = {
        number: cell
        for number, line in enumerate(text.split("\n"), 1)
        if (cell := line.strip('"\t\xa0 ,;')) and not cell.startswith("#")
    }
    first = next(iter(lines), 0)
    headed = first in lines and bool(_HEADER.fullmatch(lines[first]))
    column = {number: cell for number, cell in lines.items() if not (headed and number == first)}
    labelled = [] if headed else parse_weighted(text, path)
    if all(weight is None for _, weight in labelled):
        return _numbers(column, path)
    if all(map(is_number, column.values())):
        example = next(cell for cell in column.values() if re.search("[, ]", cell))
        raise UlamError(
            f"{path}: {example!r} could be one number, or a label and a weight. Say which with a "
            'first line "weight", or "label,weight"'
        )
    for label, weight in labelled:
        if weight is None:
            raise UlamError(f"{path}: {label!r} has no weight. {_LAYOUT}")
    return [weight or 0.0 for _, weight in labelled]


def _numbers(column: dict[int, str], path: Path) -> list[float]:
    decimal = decimal_mark(column.values())
    weights = []
    for number, cell in column.items():
        try:
            weights.append(parse_number(cell, decimal))
        except UlamValueError as error:
            cure = "" if is_number(cell) else f". {_LAYOUT}"
            raise UlamError(f"{path}, line {number}: {error}{cure}") from None
        if weights[-1] < 0:
            raise UlamError(f"{path}, line {number}: the weight {cell} is negative")
    return weights
