"""Reads and writes xlsx."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, time, timedelta
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from ulam.errors import UlamError
from ulam.files.table import Layout, Line, Table, cell_text, from_grid
from ulam.limits import MAX_FILE_BYTES

_MAX_CELL = 32_767  # characters; openpyxl would cut a longer cell without a word
_MAX_ROW = 2**20
_ESCAPED = re.compile("_x(00[0-9A-Fa-f]{2})_")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def read_workbook(data: bytes, layout: Layout) -> Table:
    """The table on the sheet that was in view when it was saved, or else on the first."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = [part for part in archive.infolist() if "/media/" not in part.filename]
        if sum(part.file_size for part in parts) > MAX_FILE_BYTES:
            raise UlamError(f"it unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MiB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which are not read
            return _first_table(
                openpyxl.load_workbook(io.BytesIO(data), True, data_only=True), layout
            )
    except (UlamError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise UlamError(f"it is damaged, or is not an xlsx workbook ({error})") from error


def _first_table(book: Any, layout: Layout) -> Table:
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    refusals = []
    for sheet in sorted(sheets, key=lambda sheet: sheet is not book.active):
        try:
            table = from_grid(_lines(sheet), layout, "row")
        except UlamError as error:
            refusals.append(f'sheet "{sheet.title}": {error}')
            continue
        if table.rows:
            if len(sheets) > 1:
                table.notes.insert(
                    0,
                    f'Took the sheet "{sheet.title}". To rank another, save the workbook with '
                    "that one in view.",
                )
            return table
    if refusals:
        raise UlamError(refusals[0])
    return Table([], [], [])


def _lines(sheet: Any) -> Iterator[Line]:
    sheet.reset_dimensions()  # some programs state a wrong size, and rows would be missed
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if number > _MAX_ROW:
            raise UlamError("it has more rows than a sheet can have")
        yield number, [_value(cell) for cell in cells]


def _value(cell: Any) -> object:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), value).replace("\r\n", "\n")
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    return value


def workbook_bytes(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """A workbook of one sheet, in which no cell is a formula."""
    grid = [[_storable(value) for value in row] for row in (columns, *rows)]
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("Ranking")
    sheet.freeze_panes = "A2"
    for number, values in enumerate(zip(*grid[:200], strict=True), 1):
        longest = max(len(cell_text(value)) for value in values)
        sheet.column_dimensions[get_column_letter(number)].width = min(longest + 3, 60)
    for row in grid:
        cells = [WriteOnlyCell(sheet, value) for value in row]
        for cell, value in zip(cells, row, strict=True):
            if isinstance(value, str):
                cell.data_type = "s"
            if row is grid[0]:
                cell.font = Font(bold=True)
        sheet.append(cells)
    book.save(out := io.BytesIO())
    return out.getvalue()


def _storable(value: object) -> Any:
    if value is None or isinstance(value, float | date | time | timedelta):
        return value
    if isinstance(value, int) and abs(value) < 10**15:  # a spreadsheet keeps 15 digits
        return value
    text = _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", cell_text(value))
    if len(text) > _MAX_CELL:
        raise UlamError(
            f"a cell of {len(text):,} characters does not fit in xlsx. Write CSV or JSON instead"
        )
    return text or None
