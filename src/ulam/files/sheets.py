"""Writes xlsx: a workbook of one sheet, or one more sheet in a user's workbook.

Loading and saving a workbook would lose its charts, pivot tables and formulas' values. So the
new sheet is put into the archive, and the other parts are copied.
"""

import io
import posixpath
import re
from collections.abc import Iterable, Sequence
from datetime import date, time, timedelta
from itertools import count
from pathlib import Path
from typing import Any
from xml.dom.minidom import parseString
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from ulam.errors import UlamError
from ulam.files.reader import WORKBOOK_STARTS
from ulam.files.table import cell_text
from ulam.files.xlsx import Package, links_of

_MAX_CELL = 32_767  # characters; openpyxl would cut a longer cell without a word
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_NAME = "Ranking"
_KEY = "ulam-ranking"  # a spreadsheet renames the part when it saves, and then it is the user's
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_SHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
# The built-in number formats for a time and date, a date, a time and a duration.
_DATE_FORMATS = {"yyyy-mm-dd h:mm:ss": 22, "yyyy-mm-dd": 14, "h:mm:ss": 21, "[hh]:mm:ss": 46}


def workbook_bytes(
    columns: Sequence[str], rows: Iterable[Sequence[object]], epoch: Any = None
) -> bytes:
    """A workbook of one sheet, in which no cell is a formula."""
    grid = [[_storable(value) for value in row] for row in (columns, *rows)]
    book = openpyxl.Workbook(write_only=True)
    book.epoch = epoch or book.epoch
    sheet = book.create_sheet(_NAME)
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


def worth_keeping(path: Path, *, is_input: bool) -> bytes:
    """The workbook at `path`, if it is the input or has several sheets. Otherwise nothing."""
    data = path.read_bytes()
    try:
        sheets = len(Package(ZipFile(io.BytesIO(data))).names)
    except Exception:  # it is no xlsx, whichever parser says so
        if is_input and data.startswith(WORKBOOK_STARTS):
            raise UlamError(f"{path} is another kind of workbook: give -o another name") from None
        return b""
    return data if is_input or sheets > 1 else b""


def with_sheet(data: bytes, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """The workbook with a new sheet, first and in view, in place of any untouched earlier one."""
    archive = ZipFile(io.BytesIO(data))
    book = Package(archive)
    parts = {name: archive.read(name) for name in archive.namelist()}
    fresh = ZipFile(io.BytesIO(workbook_bytes(columns, rows, book.epoch)))
    styles = _restyled(Package(fresh).formats, parts, book.parts.get("styles"))
    for part in book.sheets.values():  # sheets that are selected together are edited together
        parts[part] = re.sub(rb'(<[\w:]*sheetView [^>]*)tabSelected="\w+"', rb"\1", parts[part])
    own = posixpath.join(posixpath.dirname(book.main), "worksheets", f"{_KEY}.xml")
    _list_sheet(parts, book, own)
    parts[own] = re.sub(
        rb'(<c r="\w+" s=")(\d+)',
        lambda found: found[1] + b"%d" % styles.get(found[2].decode(), 0),
        fresh.read("xl/worksheets/sheet1.xml"),
    )
    with ZipFile(out := io.BytesIO(), "w", ZIP_DEFLATED) as copy:
        for name, content in parts.items():
            copy.writestr(name, content)
    return out.getvalue()


def _restyled(formats: dict[str, str], parts: dict[str, bytes], part: str | None) -> dict[str, int]:
    """Add the styles that dates need to the workbook, and return the new number of each."""
    dated = {style: _DATE_FORMATS[code] for style, code in formats.items() if code in _DATE_FORMATS}
    if not dated or part is None:
        return {}
    document = parseString(parts[part])
    if not (listing := next(iter(_all(document, "cellXfs")), None)):
        return {}
    first = len(_all(listing, "xf"))
    for number in dated.values():
        _add(listing, "xf", numFmtId=number, fontId=0, fillId=0, borderId=0, applyNumberFormat=1)
    listing.setAttribute("count", str(first + len(dated)))
    parts[part] = document.toxml("utf-8")
    return {style: number for number, style in enumerate(dated, first)}


def _list_sheet(parts: dict[str, bytes], book: Package, own: str) -> None:
    """Name the sheet in the three parts that list sheets, unless they do, and put it in view."""
    names = (book.main, links_of(book.main), "[Content_Types].xml")
    main, links, types = documents = [parseString(parts[name]).documentElement for name in names]
    tab = next((book.names.index(name) for name, part in book.sheets.items() if part == own), None)
    if tab is None:
        taken = {name.casefold() for name in book.names}
        titles = (f"{_NAME} {number}".removesuffix(" 1") for number in count(1))
        title = next(title for title in titles if title.casefold() not in taken)
        listing, *_ = _all(main, "sheets")
        number = 1 + max(int(sheet.getAttribute("sheetId")) for sheet in _all(listing, "sheet"))
        key = {"xmlns:r": _RELATIONS, "r:id": _KEY}
        sheet = _add(listing, "sheet", name=title, sheetId=number, **key)
        listing.insertBefore(listing.removeChild(sheet), listing.firstChild)
        for name in _all(main, "definedName"):  # these count sheets by their place
            if place := name.getAttribute("localSheetId"):
                name.setAttribute("localSheetId", str(int(place) + 1))
        _add(links, "Relationship", Id=_KEY, Type=f"{_RELATIONS}/worksheet", Target=f"/{own}")
        _add(types, "Override", PartName=f"/{own}", ContentType=_SHEET_TYPE)
    for view in _all(main, "workbookView"):
        view.setAttribute("activeTab", str(tab or 0))
        view.setAttribute("firstSheet", "0")
    parts.update({name: _saved(root) for name, root in zip(names, documents, strict=True)})


def _saved(root: Any) -> bytes:
    return bytes(root.ownerDocument.toxml("utf-8"))


def _all(parent: Any, tag: str) -> list[Any]:
    return list(parent.getElementsByTagNameNS("*", tag))


def _add(parent: Any, tag: str, /, **attributes: object) -> Any:
    element = parent.ownerDocument.createElement(f"{parent.prefix}:{tag}" if parent.prefix else tag)
    for name, value in attributes.items():
        element.setAttribute(name, str(value))
    return parent.appendChild(element)
