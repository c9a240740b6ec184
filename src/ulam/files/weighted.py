"""Candidates and their weights: a table with a column of weights, or lines with no header."""

import csv
import math
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ulam.errors import UlamError, UlamValueError
from ulam.files.delimited import read_delimited
from ulam.files.numbers import decimal_mark, is_number, parse_number
from ulam.files.table import HEADER_WITHIN, Layout, Row, Table, is_total
from ulam.files.text import about, lines_of, read_text, unfenced
from ulam.limits import MAX_FILE_LINES
from ulam.text import counted

_WEIGHT_NAME = re.compile("weights?|prior|probability", re.IGNORECASE)
_ANY_NAME = re.compile(r"(?!(nan|inf|infinity|na|null|none)$)[^\W\d]+", re.IGNORECASE)
_COMMENT = re.compile(r"^[^\S\n]*#([^\S\n].*)?$", re.MULTILINE)
_BLANK = re.compile(r"[\s,;]*")
_WORD_AND_WEIGHT = re.compile(r'("[^"]*"|[^\s"]+?)(?:(?:\s+|\s*[,;]\s+)(\S+))?')
_PADDING = '"\t\xa0 ,;'
_LAYOUT = 'Give a weight on each line, or a label and a weight, or a table with a column "weight"'


def read_weighted(path: Path) -> list[tuple[str, float | None]]:
    """The candidates of a file, each a label with or without a weight."""
    text = _COMMENT.sub("", unfenced(read_text(path)))
    with about(path):
        table = _table(text) or _labelled(text)
        others = [column for column in table.columns if not _WEIGHT_NAME.fullmatch(column)]
        if len(others) != 1 or not all(labels := table.texts(others[0])):
            raise UlamError("expected a label, or a label and a weight, in each row")
        return list(zip(labels, _weights(table), strict=True))


def read_weights(path: Path, notify: Callable[[str], None]) -> list[float]:
    """The weights of a file in which every candidate has one, and needs no label."""
    text = read_text(path)
    if gaps := _gaps(text):
        notify(
            f"Left out {counted(len(gaps), 'empty line')} among the weights, from line {gaps[0]}. "
            "For a candidate with no weight, write 0."
        )
    with suppress(ValueError):  # the quick way, for the millions of numbers that a program writes
        plain = list(map(float, text.split())) if re.fullmatch(r"[-+.0-9eE\n]*", text) else [-1.0]
        if all(0 <= weight < math.inf for weight in plain):
            return plain
    text = _COMMENT.sub("", unfenced(text))
    with about(path):
        table = _table(text) or _without_header(text)
        if table.rows and table.label is None and is_total(table.rows[-1]):
            raise UlamError(f"{table.places[-1]} looks like a total: remove it, or rename it")
        if None in (weights := _weights(table)):
            raise UlamError(f"{table.places[weights.index(None)]} has no weight. {_LAYOUT}")
    return [weight or 0.0 for weight in weights]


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


def _table(text: str) -> Table | None:
    """The table under a header that names the weights, if there is one."""
    for line in text.lstrip().split("\n", HEADER_WITHIN)[:HEADER_WITHIN]:
        if is_number(line):  # a weight, so no title
            break
        for separator in "\t;,":
            header = [cell.strip('" \xa0') for cell in line.split(separator)]
            if not any(map(is_number, header)):
                for name in filter(_WEIGHT_NAME.fullmatch, header):
                    return read_delimited(text, Layout(name, most=MAX_FILE_LINES), known=separator)
    return None


def _weights(table: Table) -> list[float | None]:
    if len(named := table.named(_WEIGHT_NAME.pattern)) != 1:
        raise UlamError("exactly one column must name the weights")
    decimal = decimal_mark(cells := table.texts(named[0]))
    weights: list[float | None] = []
    for place, cell in zip(table.places, cells, strict=True):
        try:
            weights.append(weight := parse_number(cell, decimal) if cell else None)
        except UlamValueError as error:
            cure = "" if weights or is_number(cell) else f". {_LAYOUT}"
            raise UlamError(f"{place}: {str(error)[:200]}{cure}") from None
        if weight and weight < 0:
            raise UlamError(f"{place}: the weight {cell} is negative")
    return weights


def _without_header(text: str) -> Table:
    """Bare numbers, perhaps under a word, or labels with numbers."""
    cells = {place: cell for place, line in lines_of(text) if (cell := line.strip(_PADDING))}
    if _ANY_NAME.fullmatch(cells.get(first := next(iter(cells), ""), "")):
        del cells[first]
    elif any((table := _labelled(text)).texts("weight")):
        if not all(map(is_number, cells.values())):
            return table
        example = max(cells.values(), key=lambda cell: "," in cell or " " in cell)
        raise UlamError(
            f"{example!r} could be one number, or a label and a weight. Say which with a "
            'first line "weight", or "label,weight"'
        )
    return Table(["weight"], [{"weight": cell} for cell in cells.values()], list(cells))


def _labelled(text: str) -> Table:
    lines = _split({place: line for place, line in lines_of(text) if not _BLANK.fullmatch(line)})
    for place, cells in lines.items():
        if len(cells) not in (1, 2) or not cells[0]:
            raise UlamError(f"{place}: expected a label, or a label and a weight")
    rows: list[Row] = [dict(zip(("item", "weight"), c, strict=False)) for c in lines.values()]
    return Table(["item", "weight"], rows, list(lines), "item")


def _split(lines: dict[str, str]) -> dict[str, list[str]]:
    """The cells of each line, under the separator that the file uses, if any.

    A tab always sets a weight apart. A semicolon, comma or space does so only if the whole file
    reads that way with no label repeated, and a space only after labels that are one word or in
    double quotes. So "1.2 3" has a weight, while "nightly 2023" and "nightly 2024" are labels.
    """
    first = next(iter(lines.values()), "")
    if _WEIGHT_NAME.fullmatch("".join(_cells(first, " ")[1:])):
        return {place: _cells(line, " ") for place, line in lines.items() if line != first}
    if any("\t" in line.strip() for line in lines.values()):
        return {place: _cells(line, "\t") for place, line in lines.items()}
    stray = None
    for separator in " ;,":
        if not any(separator in line for line in lines.values()):
            continue
        rows = {place: _cells(line, separator) for place, line in lines.items()}
        fitting = {place: cells for place, cells in rows.items() if _fits(cells)}
        weights = sum(len(cells) == 2 for cells in fitting.values())
        if weights and len({cells[0] for cells in fitting.values()}) == len(fitting):
            if len(fitting) == len(rows):
                return rows
            if 2 * weights > len(rows):
                stray = stray or next(place for place in rows if place not in fitting)
    if stray:
        raise UlamError(
            f"{stray}: most lines are a label and a weight, but this one is not. "
            "If the numbers are part of the labels, put each line in double quotes"
        )
    return {place: [_unquoted(line)] for place, line in lines.items()}


def _fits(cells: list[str]) -> bool:
    return len(cells) == 1 or (len(cells) == 2 and is_number(cells[1]))


def _cells(line: str, separator: str) -> list[str]:
    """No cells at all if the line cannot be split in this way."""
    line = line.strip()
    if separator == " ":
        found = _WORD_AND_WEIGHT.fullmatch(line) if len(line) < 4096 else None
        return [_unquoted(cell) for cell in found.groups() if cell] if found else []
    if separator == "," and re.search(r"\s.*,\s", line[:4096]) and not line.startswith('"'):
        return []  # prose, such as "May 5, 2024"
    try:
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator))]
    except csv.Error:
        return []
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells


def _unquoted(text: str) -> str:
    text = text.strip()
    quoted = (
        len(text) > 2 and text[0] == text[-1] == '"' and '"' not in text[1:-1].replace('""', "")
    )
    return text[1:-1].replace('""', '"') if quoted else text
