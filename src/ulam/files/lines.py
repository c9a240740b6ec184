"""Reads lines that have no header: on each a label, and perhaps a weight."""

import csv
import re

from ulam.errors import UlamError
from ulam.files.labels import WEIGHT
from ulam.files.numbers import is_number
from ulam.files.table import Row, Table
from ulam.files.text import lines_of

_BLANK = re.compile(r"[\s,;]*")
_WORD_AND_WEIGHT = re.compile(r'("[^"]*"|[^\s"]+?)(?:(?:\s+|\s*[,;]\s+)(\S+))?')


def read_lines(text: str) -> Table:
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
    if re.fullmatch(WEIGHT, "".join(_cells(first, " ")[1:]).lower()):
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
            "If the numbers are part of the labels, put each line in double quotes; if the line "
            "is a header, give --column"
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
