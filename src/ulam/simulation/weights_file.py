"""Reads a user's file of weights: bare numbers, labelled numbers, or a table's weight column."""

import csv
import io
import math
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ulam.errors import UlamError, UlamValueError
from ulam.text import counted
from ulam.textfile import decimal_mark, is_number, parse_number, parse_weighted, read_text
from ulam.weights import Floats, normalized

Column = dict[int, str]  # the cells, by the number of their line

_PLAIN_NUMBERS = re.compile(r"[-+.\deE\n]*", re.ASCII)
_WEIGHT_NAME = re.compile("weights?|prior|probability", re.IGNORECASE)
_ANY_NAME = re.compile(r"(?!(nan|inf|infinity|na|null|none)$)[^\W\d]+", re.IGNORECASE)
_TOTAL = re.compile(r"((grand )?total|sum):?", re.IGNORECASE)
_COMMENT = re.compile(r"\s*#(\s|$)")
_PADDING = '"\t\xa0 ,;'
_HEADER_WITHIN = 30  # lines from the top
_LAYOUT = 'Give a weight on each line, or a label and a weight, or a table with a column "weight"'


def read_weights(path: Path, notify: Callable[[str], None] | None = None) -> Floats:
    """The weights, scaled to sum to 1. `notify` hears of what was left out."""
    text = read_text(path)
    weights = _plain_numbers(text)
    if weights is None:
        column = _weight_column(text, path)
        weights = _without_table(text, path) if column is None else _numbers(column, path)
    if notify and (gaps := _gaps(text)):
        notify(
            f"Left out {counted(len(gaps), 'empty line')} among the weights, from line {gaps[0]}. "
            "For a candidate with no weight, write 0."
        )
    try:
        return normalized(weights)
    except UlamValueError as error:
        raise UlamError(f"{path}: {error}") from None


def _gaps(text: str) -> list[int]:
    r"""The empty lines inside a single column of numbers. Each may be a candidate's empty cell.

    >>> _gaps("weight\n\n1\n\n\n2\n\n"), _gaps("a 1\n\nb 2\n")
    ([4, 5], [])
    """
    gaps: list[int] = []
    above, last = "", 0
    for number, line in enumerate(text.split("\n"), 1):
        if cell := line.strip(_PADDING):
            if number > last + 1 and is_number(above):
                gaps += range(last + 1, number)
            above, last = cell, number
    return gaps


def _plain_numbers(text: str) -> list[float] | None:
    """The quick way, for the millions of numbers that a program writes."""
    if _PLAIN_NUMBERS.fullmatch(text):
        with suppress(ValueError):
            weights = [float(line) for line in text.split()]
            if all(0 <= weight < math.inf for weight in weights):
                return weights
    return None


def _weight_column(text: str, path: Path) -> Column | None:
    """The cells under a header that names the weights, if there is one."""
    top = text.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN]
    for above, line in enumerate(top):
        if is_number(line):  # a weight, so no title
            break
        for separator in "\t;,":
            header = [cell.strip('" \xa0') for cell in line.split(separator)]
            if any(map(_WEIGHT_NAME.fullmatch, header)) and not any(map(is_number, header)):
                try:
                    return _cells_under(text, above, separator, path)
                except csv.Error as error:
                    raise UlamError(f"{path}: check its double quotes: {error}") from None
    return None


def _cells_under(text: str, skip: int, separator: str, path: Path) -> Column:
    """The weight column of the table that starts after `skip` lines."""
    lines = io.StringIO(text.split("\n", skip)[-1])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    header = [name.strip() for name in next(reader)]
    places = [at for at, name in enumerate(header) if _WEIGHT_NAME.fullmatch(name)]
    if len(places) != 1:
        raise UlamError(f"{path}, line {skip + 1}: exactly one column must name the weights")
    column, cells = {}, []
    for row in reader:
        number = skip + reader.line_num
        if not "".join(row).strip() or _COMMENT.match(row[0]):
            continue
        cells = [cell.strip() for cell in row]
        if any(cells[len(header) :]):
            raise UlamError(f"{path}, line {number} has more cells than the header")
        if cells != header:
            column[number] = cells[places[0]] if places[0] < len(cells) else ""
    if column and any(map(_TOTAL.fullmatch, cells)):
        raise UlamError(f"{path}, line {max(column)} looks like a total: remove it, or rename it")
    return column


def _without_table(text: str, path: Path) -> list[float]:
    column = {
        number: cell
        for number, line in enumerate(text.split("\n"), 1)
        if (cell := line.strip(_PADDING)) and not _COMMENT.match(cell)
    }
    first = next(iter(column), 0)
    if _ANY_NAME.fullmatch(column.get(first, "")):
        del column[first]
        return _numbers(column, path)
    labelled = parse_weighted(text, path)
    if all(weight is None for _, weight in labelled):
        return _numbers(column, path)
    if column and all(map(is_number, column.values())):
        example = max(column.values(), key=lambda cell: "," in cell or " " in cell)
        raise UlamError(
            f"{path}: {example!r} could be one number, or a label and a weight. Say which with a "
            'first line "weight", or "label,weight"'
        )
    for label, weight in labelled:
        if weight is None:
            raise UlamError(f"{path}: {label!r} has no weight. {_LAYOUT}")
    return [weight or 0.0 for _, weight in labelled]


def _numbers(column: Column, path: Path) -> list[float]:
    decimal = decimal_mark(column.values())
    weights = []
    for number, cell in column.items():
        if not cell:
            raise UlamError(f"{path}, line {number} has no weight")
        try:
            weights.append(parse_number(cell, decimal))
        except UlamValueError as error:
            cure = "" if weights or is_number(cell) else f". {_LAYOUT}"
            raise UlamError(f"{path}, line {number}: {str(error)[:200]}{cure}") from None
        if weights[-1] < 0:
            raise UlamError(f"{path}, line {number}: the weight {cell} is negative")
    return weights
