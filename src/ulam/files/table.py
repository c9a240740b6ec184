"""A file's rows under named columns: where the header is, and which column holds the labels."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time
from statistics import median_low

from ulam.errors import UlamError
from ulam.files.numbers import is_number
from ulam.limits import MAX_COLUMNS, MAX_ITEMS
from ulam.text import counted

Row = dict[str, object]  # values keep the type that JSON or a workbook gave them
Line = tuple[int, list[object]]  # its number in the file, and its cells

# Likeliest first. Two columns of the same tier are a question for the user.
_LABEL_NAMES = (
    "title|name|titel|titre|título|titulo|titolo|nom|nombre|nome|naam",
    "summary|subject|headline",
    "(item|label|text|task|idea|feature|option|candidate|film|movie|book|song|album|game|product"
    r"|country|city|question|filename|(\S+ ){1,2}(name|title))s?",
    "description|content|output|response|answer",
)
_TOTAL = re.compile("((grand )?totals?|sum|summe|gesamt):?", re.IGNORECASE)
HEADER_WITHIN = 30  # rows from the top


@dataclass(frozen=True)
class Layout:
    """What the user said about a table."""

    column: str | None = None
    header: bool = True
    most: int = MAX_ITEMS


@dataclass
class Table:
    """Rows as read. `notes` holds each choice that was made on the way, for the user to see."""

    columns: list[str]
    rows: list[Row]
    places: list[str]  # of each row in the file, such as "line 7"
    label: str | None = None  # the column of labels, where the format leaves no choice
    notes: list[str] = field(default_factory=list)
    delimiter: str = ","
    plain_utf8: bool = True

    def texts(self, column: str) -> list[str]:
        return [cell_text(row.get(column)) for row in self.rows]

    def named(self, pattern: str) -> list[str]:
        return [column for column in self.columns if re.fullmatch(pattern, _plain(column))]

    def find(self, name: str, option: str) -> str:
        """The column that the user means by `name`: as it is spelled, or nearly, or its number."""
        if name in self.columns:
            return name
        alike = [column for column in self.columns if _plain(column) == _plain(name)]
        if len(alike) == 1:
            return alike[0]
        if re.fullmatch("[1-9][0-9]{0,3}", name) and int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        raise UlamError(f"{option} {name}: no such column. There are {_listed(self.columns)}")

    def label_column(self, chosen: str | None) -> str:
        """The column of labels: the one chosen, or else the only one that looks the part."""
        if chosen is not None:
            return self.find(chosen, "--column")
        if self.label is not None:
            return self.label
        filled = [column for column in self.columns if any(self.texts(column))]
        for names in _LABEL_NAMES:
            if likely := [column for column in self.named(names) if column in filled]:
                break
        else:
            likely = [column for column in filled if not _numeric(self.texts(column))] or filled
        if len(likely) != 1:
            raise UlamError(
                f"which column holds the labels? Give --column with one of "
                f"{_listed(likely or self.columns)}"
            )
        return likely[0]


def cell_text(value: object) -> str:
    """A cell as a person would read it.

    >>> cell_text(None), cell_text(3.0), cell_text(["a", 1]), cell_text(datetime(2024, 5, 1))
    ('', '3', '["a", 1]', '2024-05-01')
    """
    if value is None:
        return ""
    if isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return str(value).strip()


def is_total(row: Row) -> bool:
    first, *rest = [text for value in row.values() if (text := cell_text(value))] or [""]
    return len(row) > 1 and bool(_TOTAL.fullmatch(first)) and all(map(is_number, rest))


def check_size(rows: int, columns: int = 1, most: int = MAX_ITEMS) -> None:
    if rows > most:
        raise UlamError(f"it has more than the limit of {most:,} items")
    if columns > MAX_COLUMNS:
        raise UlamError(f"it has more than the limit of {MAX_COLUMNS:,} columns")


def names_labels(cells: Iterable[object], column: str | None = None) -> bool:
    """Whether one of the cells is the name of a label column, or is `column`."""
    names = [_plain(text) for cell in cells if len(text := cell_text(cell)) < 100]
    if column is not None and not column.isdigit() and _plain(column) in names:
        return True
    return any(re.fullmatch(tier, name) for tier in _LABEL_NAMES for name in names)


def from_grid(grid: Iterable[Line], layout: Layout, unit: str = "line") -> Table:
    """The table in rows of cells, less any title, empty rows and repeated headers."""
    lines: list[Line] = []
    for number, cells in grid:
        if extent := _extent(cells):
            lines.append((number, cells))
            check_size(len(lines) - HEADER_WITHIN, extent, layout.most)
    if not lines:
        return Table([], [], [])
    width = max(_extent(cells) for _, cells in lines)
    table = Table([], [], [])
    header: list[str] = []
    if layout.header:
        at = _header_at(lines, layout.column)
        header = [cell_text(cell) for cell in lines[at][1]]
        above, lines = lines[:at], lines[at + 1 :]
        if above:
            table.notes.append(f"Left out {counted(at, unit)} above the header.")
        body = [line for line in lines if not _same(line[1], header)]
        if repeats := len(lines) - len(body):
            table.notes.append(f"Left out {counted(repeats, 'repeat')} of the header.")
        lines = body
    for number, cells in lines:
        if header and unit == "line" and _extent(cells) > len(header):
            raise UlamError(
                f"line {number} has {_extent(cells)} cells, but the header has {len(header)}. "
                "Put double quotes around a cell that holds the separator"
            )
    table.columns = _distinct([*header, *[""] * width][:width])
    table.rows = [dict(zip(table.columns, cells, strict=False)) for _, cells in lines]
    table.places = [f"{unit} {number}" for number, _ in lines]
    for margin, name in zip(list(table.columns), header, strict=False):
        if name or any(table.texts(margin)):
            break
        table.columns.remove(margin)
    return table


def _header_at(lines: Sequence[Line], column: str | None) -> int:
    """The index of the header: a title above it is narrower than the rows below, or set apart."""
    usual = median_low(_extent(cells) for _, cells in lines[len(lines) // 2 :])
    top = [cells for _, cells in lines[:HEADER_WITHIN]]
    texts = [[text for cell in cells if (text := cell_text(cell))] for cells in top]
    wide = [at for at, cells in enumerate(top) if _extent(cells) >= usual]
    if column is not None and not column.isdigit():
        for at in wide:
            if _plain(column) in map(_plain, texts[at]):
                return at
    below = _below_preamble(lines, texts)
    if below in wide and _plainly_header(texts[below]) and texts[below] not in texts[:below]:
        return below
    named = [
        at
        for at, cells in enumerate(top)
        if names_labels(cells, column) and len(texts[at]) > max(map(len, texts[:at]), default=0)
    ]
    if likely := [at for at in named if at in wide]:
        at = likely[0]
        doubtful = _recurs(top[at], top[at + 1 :])
    elif named and _extent(top[named[-1]]) + 1 >= usual:
        return named[-1]  # some rows are too wide, which will be reported
    else:
        at = wide[0] if wide else 0
        doubtful = len(texts[at]) == 1 or any(map(is_number, texts[at]))
    if doubtful and column is None:
        raise UlamError(
            f"is {_listed(texts[at])} the header, or an item? If the header, name the column of "
            "labels with --column; if the file has no header, give --no-header"
        )
    return at


def _below_preamble(lines: Sequence[Line], texts: Sequence[list[str]]) -> int:
    """The row after any comments, or after the first empty line, or after a lone title."""
    comments = next((at for at, row in enumerate(texts) if not row[0].startswith("# ")), 0)
    gaps = (at for at in range(1, len(texts)) if lines[at][0] > lines[at - 1][0] + 1)
    if len(texts[0]) == 1 and _plainly_header(texts[0]):
        return 0
    return comments or next(gaps, int(len(texts[0]) == 1))


def _plainly_header(texts: Sequence[str]) -> bool:
    named = any(re.fullmatch(_LABEL_NAMES[0], _plain(text)) for text in texts)
    return named and not any(map(is_number, texts))


def _recurs(header: Sequence[object], rows: Sequence[list[object]]) -> bool:
    """Whether the one name that marks a header is only a value, like "Book" among kinds."""
    named = [at for at, cell in enumerate(header) if names_labels([cell])]
    if len(named) != 1 or _plainly_header([cell_text(header[named[0]])]):
        return False
    at = named[0]
    return any(row[at : at + 1] == header[at : at + 1] and row[0] != header[0] for row in rows)


def _extent(cells: Sequence[object]) -> int:
    return next((at + 1 for at in reversed(range(len(cells))) if cell_text(cells[at])), 0)


def _same(cells: Sequence[object], header: Sequence[str]) -> bool:
    extent = _extent(cells)
    return extent == _extent(header) and all(
        cell_text(cell) == name for cell, name in zip(cells[:extent], header, strict=False)
    )


def _distinct(header: Sequence[str]) -> list[str]:
    names: dict[str, None] = {}
    for number, name in enumerate(header, 1):
        name = name or f"column {number}"
        while name in names:
            name += f" ({number})"
        names[name] = None
    return list(names)


def _plain(name: str) -> str:
    name = re.sub(r" \(\d+\)$", "", name)  # the mark of a repeated name
    return " ".join(re.sub("[_:*]", " ", name).casefold().split())


def _numeric(texts: Sequence[str]) -> bool:
    sample = [text for text in texts if text][:200]
    return 2 * sum(map(is_number, sample)) > len(sample)


def _listed(names: Sequence[str]) -> str:
    return ", ".join(f'"{name[:40]}"' for name in names[:20]) + (", ..." if names[20:] else "")
