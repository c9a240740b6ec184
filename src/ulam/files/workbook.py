"""Reads a workbook: chooses the sheet, and reports the formulas that have no saved value."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from html import unescape

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ulam.errors import UlamError
from ulam.files.grid import from_grid
from ulam.files.table import Layout, Line, Table, check_size, listed, plain
from ulam.files.xlsx import UNSAVED, Package
from ulam.limits import MAX_CELLS, MAX_FILE_BYTES
from ulam.text import counted

Sheets = dict[str, Callable[[], Iterator[Line]]]  # the visible ones, by name

_ODS_UNSAVED = re.compile(rb"<table:table-cell(?![^<>]*office:value-type)(?=[^<>]*table:formula=)")
_ODS_TAG = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)(?![\w-])([^<>]*)")
_ODS_REPEATED = re.compile(rb"-repeated=.([0-9]+)")
_ODS_IN_VIEW = re.compile(rb'config:name="ActiveTable"[^<>]*>([^<]*)')


def read_workbook(data: bytes, layout: Layout) -> Table:
    """The table on the sheet that --list names, or that was in view, or else on the first."""
    try:
        return _first_table(*_sheets(data), layout)
    except (UlamError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except (
        BaseException
    ) as error:  # the parsers raise many kinds, and calamine's panic is no Exception
        raise UlamError(
            f"it is damaged, has a password, or is not an xlsx, xls or ods workbook ({error})"
        ) from error


def _sheets(data: bytes) -> tuple[Sheets, str | None]:
    """The sheets, and the name of the one in view."""
    if not data.startswith(b"PK"):
        return _by_calamine(data), None
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = [
        part for part in archive.infolist() if not re.search("/media/|^Pictures/", part.filename)
    ]
    if sum(part.file_size for part in parts) > MAX_FILE_BYTES:
        raise UlamError(f"it unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    if "content.xml" not in archive.namelist():
        book = Package(archive)
        return {name: partial(_xlsx_lines, data, book, name) for name in book.visible}, book.in_view
    _check_ods_size(archive.read("content.xml"))
    marked = f'<table:table-cell office:value-type="string" office:string-value="{UNSAVED}"'
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as ods:  # calamine would give a blank
        for part in parts:
            ods.writestr(part.filename, _ODS_UNSAVED.sub(marked.encode(), archive.read(part)))
    settings = archive.read("settings.xml") if "settings.xml" in archive.namelist() else b""
    in_view = _ODS_IN_VIEW.search(settings)
    return _by_calamine(copy.getvalue()), unescape(in_view[1].decode()) if in_view else None


def _xlsx_lines(data: bytes, book: Package, name: str) -> Iterator[Line]:
    return _by_calamine(data)[name]() if book.suits_calamine(name) else book.lines(name)


def _check_ods_size(content: bytes) -> None:
    """A few bytes can repeat a cell a billion times, and calamine would hold each in memory."""
    cells = rows = columns = height = width = 0
    for found in _ODS_TAG.finditer(content):
        kind, attributes = found.groups()
        times = int(repeated[1]) if (repeated := _ODS_REPEATED.search(attributes)) else 1
        if not kind:
            cells, rows, height, width = cells + height * width, 0, 0, 0
        elif kind == b"-row":
            rows, columns = rows + times, 0
        else:
            columns += times
            if b"value-type" in attributes or b"formula" in attributes:
                height, width = rows, max(width, columns)
    if cells + height * width > MAX_CELLS:
        raise UlamError(f"it spans more than the limit of {MAX_CELLS:,} cells")


def _by_calamine(data: bytes) -> Sheets:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def lines(name: str) -> Iterator[Line]:
        sheet = book.get_sheet_by_name(name)
        check_size(0, sheet.end[1] + 1 if sheet.end else 0)
        for number, cells in enumerate(sheet.to_python(skip_empty_area=False), 1):
            yield number, [_typed(cell) for cell in cells]

    return {
        sheet.name: partial(lines, sheet.name)
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    }


def _typed(value: object) -> object:
    if isinstance(value, float) and value.is_integer() and abs(value) < 10**15:
        return int(value)
    if isinstance(value, str):
        return value.replace("\r\n", "\n") or None
    return value


def _first_table(sheets: Sheets, in_view: str | None, layout: Layout) -> Table:
    names = sorted(sheets, key=lambda name: name != in_view)
    if (chosen := layout.part) is not None:
        names = [name for name in sheets if plain(name) == plain(chosen)]
        names = names or [name for number, name in enumerate(sheets, 1) if str(number) == chosen]
        if not names:
            raise UlamError(f"--list {chosen}: no such sheet. There are {listed(list(sheets))}")
    refusals = []
    for name in names:
        try:
            table = _reported(from_grid(sheets[name](), layout, "row"))
        except UlamError as error:
            refusals.append(f'sheet "{name}": {error}'.replace(UNSAVED, "(unsaved formula)"))
            continue
        if table.rows:
            if len(sheets) > 1 and chosen is None:
                others = listed([other for other in sheets if other != name])
                table.notes.insert(0, f'Took the sheet "{name}". --list can name {others}.')
            return table
    if refusals:
        raise UlamError(refusals[0])
    return Table([], [], [])


def _reported(table: Table) -> Table:
    """Empty the cells of unsaved formulas, but keep their places for whoever needs the column."""
    if any(UNSAVED in column for column in table.columns):
        raise UlamError("its header holds a formula with no saved value. Save it in a spreadsheet")
    for row, place in zip(table.rows, table.places, strict=True):
        if UNSAVED in row.values():
            columns = [column for column, value in row.items() if value == UNSAVED]
            row.update(dict.fromkeys(columns))
            table.unsaved += [(place, column) for column in columns]
    if table.unsaved:
        place, column = table.unsaved[0]
        table.notes.append(
            f"No value is saved for {counted(len(table.unsaved), 'formula')} (first: {place}, "
            f'column "{column}"). To fill them in, open the workbook in a spreadsheet and save it.'
        )
    return table
