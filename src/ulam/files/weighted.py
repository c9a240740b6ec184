"""Candidates and their weights: a table with a column of weights, or lines with no header."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

from ulam.errors import UlamError, UlamValueError
from ulam.files.delimited import read_delimited
from ulam.files.grid import HEADER_WITHIN
from ulam.files.labels import WEIGHT, label_column, names_labels
from ulam.files.lines import read_lines
from ulam.files.numbers import decimal_mark, is_number, parse_number
from ulam.files.reader import FORMATS, SEPARATORS, Source
from ulam.files.table import TOTAL, Layout, Table, cell_text, is_total, listed
from ulam.files.text import about, lines_of
from ulam.text import counted

_WEIGHT_NAME = re.compile(WEIGHT, re.IGNORECASE)
_ANY_NAME = re.compile(r"(?!(nan|inf|infinity|na|null|none)$)[^\W\d]+", re.IGNORECASE)
_COMMENT = re.compile(r"^[^\S\n]*#([^\S\n].*)?$", re.MULTILINE)
_PADDING = '"\t\xa0 ,;'
_LAYOUT = 'Give a weight on each line, or a label and a weight, or a table with a column "weight"'


@dataclass(frozen=True)
class Weighted:
    """Candidates in the file's order. `notes` says how it was read, for the user to see."""

    labels: list[str]
    weights: list[float | None]
    notes: list[str]
    inferred: bool = False  # no header named the weights


def read_weighted(path: Path, layout: Layout) -> Weighted:
    """The candidates of a file, each a label with or without a weight."""
    source = Source(path, layout := replace(layout, ordered=True))
    if source.format == "records" and _lines_are_candidates(source):
        source.format = None
    table = source.table(lambda text: _plain(source, text, labelled=True))
    if not table.rows:
        return Weighted([], [], table.notes)
    with about(path):
        weight = _weight_column(table)
        _pop_total(table, weight)
        column = label_column(table, layout, besides=weight)
        table.check_saved(column)
        labels = list(map(str, table.files)) or table.texts(column)
        if "" in labels:
            raise UlamError(f'{table.places[labels.index("")]} has no label in "{column}"')
        weights: list[float | None] = _weights(table, weight) if weight else [None for _ in labels]
    if table.label is None:
        weighted = f', with weights from "{weight}"' if any(weights) else ""
        table.notes.append(f'Took the column "{column}"{weighted}.')
    return Weighted(labels, weights, table.notes, table.label is not None)


def read_weights(path: Path, layout: Layout) -> tuple[list[float], list[str]]:
    """The weights of a file in which every candidate has one, and notes on how it was read.

    Labels are not needed, so the layout's column is that of the weights.
    """
    source = Source(path, layout := replace(layout, ordered=True))
    notes = []
    if gaps := _gaps(source.text):
        notes.append(
            f"Left out {counted(len(gaps), 'empty line')} among the weights, from line {gaps[0]}. "
            "For a candidate with no weight, write 0."
        )
    with suppress(ValueError):  # the quick way, for the millions of numbers that a program writes
        if layout.column is layout.part is None and re.fullmatch(r"[-+.0-9eE\n]+", source.text):
            plain = list(map(float, source.text.split()))
            if all(0 <= weight < math.inf for weight in plain):
                return plain, notes
    if source.format is None and re.fullmatch(r"\s*\[[-+.,\deE\s]*\]\s*", source.text):
        source.format = "records"
    table = source.table(lambda text: _plain(source, text, labelled=False))
    if not table.rows:
        return [], table.notes
    with about(path):
        chosen = layout.column and table.find(layout.column, "--column")
        column = chosen or _weight_column(table) or table.columns[0]
        if not (chosen or _weight_column(table)) and (table.columns[1:] or table.files):
            choices = listed(table.leaves())
            raise UlamError(f"which column holds the weights? Give --column with one of {choices}")
        _pop_total(table, column)
        if None in (weights := _weights(table, column)):
            raise UlamError(f"{table.places[weights.index(None)]} has no weight. {_LAYOUT}")
    return [weight or 0.0 for weight in weights], table.notes + notes


def _lines_are_candidates(source: Source) -> bool:
    """Whether each line is JSON to hand to a test whole, such as a configuration."""
    lines = [line.strip() for _, line in lines_of(source.text[: 2**20])][:-1]
    whole = bool(lines) and all(line[0] + line[-1] in ("{}", "[]") for line in lines)
    if not whole or source.layout.column is not None or source.layout.part is not None:
        return False
    keys = re.findall(r'"([^"]*)"\s*:', lines[0])
    return source.suffix not in FORMATS or not names_labels(keys, source.layout)


def _weight_column(table: Table) -> str | None:
    if len(named := table.named(WEIGHT)) > 1:
        raise UlamError(f"exactly one column must name the weights, not {listed(named)}")
    paired = table.columns in (["name", "value"], ["column 1", "column 2"])
    if paired and all(is_number(text) for text in table.texts(table.columns[1]) if text):
        return table.columns[1]
    return named[0] if named else None


def _pop_total(table: Table, weight: str | None) -> None:
    """Leave out a total. A candidate may be called "sum", so in doubt it has to add up."""
    words = [text for cell in table.rows[-1].values() if TOTAL.fullmatch(text := cell_text(cell))]
    sure = table.label is None and is_total(table.rows[-1]) and words != ["sum"]
    if words and weight and not sure and (table.label is None or words != ["sum"]):
        *others, total = (each or 0.0 for each in _weights(table, weight))
        sure = len(others) > 1 and total > 0 and math.isclose(sum(others), total, rel_tol=0.01)
    if sure:
        table.pop_total()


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


def _plain(source: Source, text: str, *, labelled: bool) -> Table:
    """Text is a table if the user or a header says so, and otherwise a candidate a line."""
    layout, text = source.layout, _COMMENT.sub("", text)
    if layout.header and (found := _header(source, text, labelled=labelled)):
        name, separator = found
        return read_delimited(text, replace(layout, column=layout.column or name), known=separator)
    if layout.column is not None:
        return source.lines_or_rows(text)
    return read_lines(text) if labelled else _without_header(text)


def _header(source: Source, text: str, *, labelled: bool) -> tuple[str, str] | None:
    """A name from the header, if there is one, and the separator."""
    top = [line for line in text.lstrip().split("\n", HEADER_WITHIN)[:HEADER_WITHIN] if line]
    counts = [len(re.findall("[\t;,]", re.sub('"[^"]*"', "", line))) for line in top]
    found = None
    for at, line in enumerate(takewhile(lambda line: not is_number(line), top)):
        separator = max("\t;,", key=line.count)
        cells = [cell.strip('" \xa0') for cell in line.split(separator)]
        if any(map(is_number, cells)):
            continue
        for name in filter(_WEIGHT_NAME.fullmatch, cells):
            if cells[1:] or not labelled:
                return name, separator
        # Any other name could be a candidate, so it takes a table's shape or suffix too.
        if cells[1:]:
            even = not at and ", " not in line and len(set(counts)) == 1
            shaped = even or (
                source.suffix in SEPARATORS and max(counts[:at], default=0) < counts[at]
            )
        else:
            shaped = source.suffix in SEPARATORS and not at and not any(counts)
        recurs = any(other != line and other.startswith(cells[0] + separator) for other in top)
        names = [cell for cell in cells if names_labels([cell], source.layout)]
        if shaped and names and not recurs and not _WEIGHT_NAME.fullmatch(line):
            found = found or (names[0], separator)
    return found


def _weights(table: Table, column: str) -> list[float | None]:
    table.check_saved(column)
    values = table.values(column)
    cells = list(map(cell_text, values))
    decimal = decimal_mark(value for value in values if isinstance(value, str))
    weights: list[float | None] = []
    for place, cell, value in zip(table.places, cells, values, strict=True):
        try:
            mark = decimal if isinstance(value, str) else "."
            weights.append(weight := parse_number(cell, mark) if cell else None)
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
    elif any((table := read_lines(text)).texts("weight")):
        if not all(map(is_number, cells.values())):
            return table
        example = max(cells.values(), key=lambda cell: "," in cell or " " in cell)
        raise UlamError(
            f"{example!r} could be one number, or a label and a weight. Say which with a "
            'first line "weight", or "label,weight"'
        )
    return Table(["weight"], [{"weight": cell} for cell in cells.values()], list(cells))
