"""Makes a table of rows of cells: finds the header, and leaves out what surrounds the rows."""

import re
from collections.abc import Iterable, Sequence
from statistics import median_low

from ulam.errors import UlamError
from ulam.files.labels import TITLE, names_labels
from ulam.files.numbers import is_number
from ulam.files.table import Layout, Line, Table, cell_text, check_size, listed, plain
from ulam.text import counted

HEADER_WITHIN = 30  # rows from the top


def from_grid(
    grid: Iterable[Line], layout: Layout, unit: str = "line", *, headed: bool = False
) -> Table:
    """The table in rows of cells, less any title, empty rows and repeated headers.

    `headed` says that the format marks its first row as the header.
    """
    lines: list[Line] = []
    width, most = 0, layout.most
    for number, cells in grid:
        if (extent := _extent(cells)) or (headed and not lines):
            lines.append((number, cells))
            if extent > width or len(lines) > most:
                width = max(width, extent)
                check_size(len(lines) - HEADER_WITHIN, extent, most)
    if not lines:
        return Table([], [], [])
    table = Table([], [], [])
    header: list[str] = []
    if layout.header:
        at = 0 if headed else _header_at(lines, layout)
        header = [cell_text(cell) for cell in lines[at][1]]
        above, lines = lines[:at], lines[at + 1 :]
        if above:
            table.notes.append(f"Left out {counted(at, unit)} above the header.")
        names = header[: _extent(header)]
        body = [line for line in lines if not _same(line[1], names)]
        if repeats := len(lines) - len(body):
            table.notes.append(f"Left out {counted(repeats, 'repeat')} of the header.")
        lines = body
    for number, cells in lines:
        if header and unit == "line" and len(header) < width and _extent(cells) > len(header):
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


def _header_at(lines: Sequence[Line], layout: Layout) -> int:
    """The index of the header: a title above it is narrower than the rows below, or set apart."""
    column = layout.column
    usual = median_low(
        _extent(cells) for _, cells in lines[len(lines) // 2 :: len(lines) // 2000 + 1]
    )
    top = [cells for _, cells in lines[:HEADER_WITHIN]]
    texts = [[text for cell in cells if (text := cell_text(cell))] for cells in top]
    wide = [at for at, cells in enumerate(top) if _extent(cells) >= usual]
    if column is not None and not column.isdigit():
        for at in wide:
            if plain(column) in map(plain, texts[at]):
                return at
    below = _below_preamble(lines, texts)
    if below in wide and _plainly_header(texts[below]) and texts[below] not in texts[:below]:
        return below
    named = [
        at
        for at, cells in enumerate(top)
        if names_labels(cells, layout) and len(texts[at]) > max(map(len, texts[:at]), default=0)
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
            f"is {listed(texts[at])} the header, or an item? If the header, name the column of "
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
    named = any(re.fullmatch(TITLE, plain(text)) for text in texts)
    return named and not any(map(is_number, texts))


def _recurs(header: Sequence[object], rows: Sequence[list[object]]) -> bool:
    """Whether the one name that marks a header is only a value, like "Book" among kinds."""
    named = [at for at, cell in enumerate(header) if names_labels([cell], Layout())]
    if len(named) != 1 or _plainly_header([cell_text(header[named[0]])]):
        return False
    at = named[0]
    return any(row[at : at + 1] == header[at : at + 1] and row[0] != header[0] for row in rows)


def _extent(cells: Sequence[object]) -> int:
    extent = len(cells)
    while extent and not cell_text(cells[extent - 1]):
        extent -= 1
    return extent


def _same(cells: Sequence[object], names: Sequence[str]) -> bool:
    for cell, name in zip(cells, names, strict=False):
        if cell_text(cell) != name:
            return False
    return _extent(cells) == len(names)


def _distinct(header: Sequence[str]) -> list[str]:
    names: dict[str, None] = {}
    for number, name in enumerate(header, 1):
        name = name or f"column {number}"
        while name in names:
            name += f" ({number})"
        names[name] = None
    return list(names)
