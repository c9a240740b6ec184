"""Reads CSV and its kin, whichever separator they were saved with."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from ulam.errors import UlamError
from ulam.files.grid import from_grid
from ulam.files.labels import names_labels
from ulam.files.table import Layout, Line, Table
from ulam.limits import MAX_COLUMNS, MAX_FILE_BYTES

_DELIMITERS = "\t;,|"  # on a tie the first wins: a comma is the likeliest to be part of a cell
_SAMPLE_ROWS = 200


def read_delimited(text: str, layout: Layout, usual: str = ",", known: str = "") -> Table:
    r"""The table in `text`. `usual` is the separator that the file's name suggests.

    >>> read_delimited('Name;Code\nTea, green;="007"\n', Layout()).rows
    [{'Name': 'Tea, green', 'Code': '007'}]
    """
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        marks = usual + _DELIMITERS
        delimiter = known or max(marks, key=lambda mark: _fit(text, mark, layout, usual))
    try:
        table = from_grid(_lines(text, delimiter), layout)
    except _BadQuotes:
        if delimiter != "\t":
            raise
        # Most programs write TSV with no quoting, so a cell may start with a quotation.
        table = from_grid(_lines(text, delimiter, quoted=False), layout)
    table.delimiter = delimiter
    return table


def looks_delimited(text: str, layout: Layout) -> bool:
    """Whether a file whose name says nothing is a table rather than a list of lines."""
    prose = ", " in text.partition("\n")[0]
    for delimiter in _DELIMITERS.replace(",", "") if prose else _DELIMITERS:
        rows = _sample(text, delimiter)
        if len(rows) > 1 and len(rows[0]) > 1 and len({len(cells) for cells in rows}) == 1:
            indented = not all(cells[0] for cells in rows)
            if names_labels(rows[0], layout) or (delimiter == "\t" and not indented):
                return True
    return False


class _BadQuotes(UlamError):
    pass


def _fit(text: str, delimiter: str, layout: Layout, usual: str) -> tuple[bool, float, bool]:
    """Whether the separator gives a known header, and how evenly it splits the rows."""
    rows = _sample(text, delimiter)
    named = any(names_labels(cells, layout) and len(cells) > 1 for cells in rows[:30])
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    evenness = max(widths.values(), default=0) / max(len(rows), 1)
    if rows and len(rows[0]) == 1 and names_labels(rows[0], layout):
        named, evenness = delimiter == usual, evenness * (delimiter == usual)  # a lone column
    if evenness <= 0.5 and delimiter != usual and not named:
        evenness = -1
    return named and evenness > 0.3, evenness, evenness == 1 and delimiter != ","


def _sample(text: str, delimiter: str) -> list[list[object]]:
    rows = []
    with suppress(UlamError):
        for _, cells in islice(_lines(text[: 2**20], delimiter, strict=False), _SAMPLE_ROWS):
            rows.append(cells)
    return rows


def _lines(
    text: str, delimiter: str, *, quoted: bool = True, strict: bool = True
) -> Iterator[Line]:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_FILE_BYTES))
    reader = csv.reader(
        _bounded(text, delimiter),
        delimiter=delimiter,
        quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE,
        skipinitialspace=delimiter != " ",
        strict=strict,
    )
    number, wrapped = 1, '="' in text
    try:
        for cells in reader:
            if any(cells):
                bare = map(str.strip, cells)
                yield number, [*(map(_unwrapped, bare) if wrapped else bare)]
            number = reader.line_num + 1
    except csv.Error:
        raise _BadQuotes(
            f"line {number}: a double quote is not closed, or text follows the closing one. "
            'Inside a quoted cell, write a quote as ""'
        ) from None


def _bounded(text: str, delimiter: str) -> Iterator[str]:
    padding = re.compile(f'" +(?={re.escape(delimiter)}|$)')
    for line in io.StringIO(text):
        if line.count(delimiter) > 100 * MAX_COLUMNS:
            raise UlamError(f"it has more than the limit of {MAX_COLUMNS:,} columns")
        # Spaces after a closing quote are no part of the cell, and would count as an error.
        yield line if '""' in line or '" ' not in line else padding.sub('"', line)


def _unwrapped(cell: str) -> str:
    """Exports write ="0123" to make a spreadsheet keep the zero."""
    if not cell.startswith("="):
        return cell
    return (
        found[1].replace('""', '"') if (found := re.fullmatch('="((?:[^"]|"")*)"', cell)) else cell
    )
