"""The cells of an xlsx file, straight from its XML.

openpyxl is slow, and calamine cannot show which zeros a format keeps, what error a cell holds,
or that a formula has no saved value. `Package.suits_calamine` finds the sheets with no such cell.
"""

import posixpath
import re
from collections.abc import Iterator
from functools import cache, cached_property
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601

from ulam.files.table import Line, check_size
from ulam.limits import MAX_COLUMNS

UNSAVED = "\ufdd0"  # for a formula with no saved value: a code point that no text may hold

_ESCAPED = re.compile("_x(00[0-9A-Fa-f]{2}|FFF[EF])_")
_LARGE_SHEET = 2**20  # bytes; below this, the time does not matter
_BEYOND_CALAMINE = (
    rb'<c(?=[ >/])(?! r="[A-Z]1?\d{1,5}")',  # far out: it would hold every empty cell up to there
    rb"t=.[ed]['\"]",  # an error, or a date as text
    rb"<v>-?\d{16}",  # more digits than a float has
    rb"</f>(?!<v>[^<])",
    rb"<f\b[^<>]*/>(?!<v>[^<])",
    rb"_x[0-9A-Fa-f]{4}_",
)
_TRUE = ("1", "true")


class Package:
    """An open xlsx file. Its parts are named by their paths in the archive."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self.main = next(part for _, kind, part in self._related("") if kind == "officeDocument")
        book = fromstring(archive.read(self.main))
        self._ns = book.tag.removesuffix("workbook")
        related = self._related(self.main)
        self.parts = {kind: part for _, kind, part in related}
        worksheets = {key: part for key, kind, part in related if kind == "worksheet"}
        sheets = book.findall("{*}sheets/{*}sheet")
        self.names = [sheet.attrib["name"] for sheet in sheets]
        self.sheets = {
            sheet.attrib["name"]: worksheets[key]
            for sheet in sheets
            for attribute, key in sheet.attrib.items()
            if attribute.endswith("}id") and key in worksheets
        }
        hidden = {sheet.get("name") for sheet in sheets if "idden" in sheet.get("state", "")}
        self.visible = [name for name in self.sheets if name not in hidden]
        tab = int(_setting(book, "workbookView", "activeTab") or 0)
        self.in_view = self.names[tab] if 0 <= tab < len(sheets) else None
        mac = _setting(book, "workbookPr", "date1904") in _TRUE
        self.epoch = MAC_EPOCH if mac else WINDOWS_EPOCH
        # Programs that cannot calculate set this, and some save a zero for each formula.
        self._uncalculated = _setting(book, "calcPr", "fullCalcOnLoad") in _TRUE

    def _related(self, part: str) -> list[tuple[str, str, str]]:
        """The key, the kind and the path of each part that this one refers to."""
        return [
            (
                link.attrib["Id"],
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(
                    posixpath.join("/", posixpath.dirname(part), link.attrib["Target"])
                ).lstrip("/"),
            )
            for link in fromstring(self._archive.read(links_of(part)))
        ]

    def _elements(self, part: str | None, name: str) -> Iterator[Element]:
        if part in self._archive.namelist():
            tag = self._ns + name
            for _, element in iterparse(self._archive.open(part)):
                if element.tag == tag:
                    yield element
                    element.clear()

    @cached_property
    def _strings(self) -> list[str]:
        return list(map(self._text, self._elements(self.parts.get("sharedStrings"), "si")))

    @cached_property
    def formats(self) -> dict[str, str]:
        """The number format of each style."""
        for styles in self._elements(self.parts.get("styles"), "styleSheet"):
            codes = {str(key): code for key, code in BUILTIN_FORMATS.items()}
            for own in styles.iterfind("{*}numFmts/{*}numFmt"):
                codes[own.attrib["numFmtId"]] = own.get("formatCode", "")
            used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
            return {str(at): codes.get(style.get("numFmtId", "0"), "") for at, style in used}
        return {}

    def _text(self, string: Element) -> str:
        """Its runs, without the reading aids that Japanese text may have."""
        plain, run = self._ns + "t", self._ns + "r"
        pieces = [
            piece.text if piece.tag == plain else piece.findtext(plain) if piece.tag == run else ""
            for piece in string
        ]
        return _unescaped("".join(filter(None, pieces)))

    def suits_calamine(self, sheet: str) -> bool:
        """Whether the sheet is large, and calamine, five times as fast, would read it the same."""
        xml = self._archive.read(self.sheets[sheet])
        if len(xml) < _LARGE_SHEET or b"<sheetData>" not in xml:
            return False
        if any(map(_pads, self.formats.values())) or (self._uncalculated and b"</f>" in xml):
            return False
        if (strings := self.parts.get("sharedStrings")) in self._archive.namelist():
            xml += self._archive.read(strings)
        return not any(re.search(pattern, xml) for pattern in _BEYOND_CALAMINE)

    def lines(self, sheet: str) -> Iterator[Line]:
        number = 0
        for row in self._elements(self.sheets[sheet], "row"):
            number = int(float(row.get("r") or number + 1))
            cells: list[object] = []
            for cell in row:
                letters = cell.get("r", "").rstrip("0123456789")
                at = column_index_from_string(letters) - 1 if letters else len(cells)
                value = self._value(cell) if len(cell) else None
                if at == len(cells):
                    cells.append(value)
                elif at < MAX_COLUMNS:
                    cells += [None] * (at + 1 - len(cells))
                    cells[at] = value
                elif value not in (None, ""):
                    check_size(0, at + 1)
            yield number, cells

    def _value(self, cell: Element) -> object:
        kind = cell.get("t", "n")
        if kind == "inlineStr" and (string := cell.find(self._ns + "is")) is not None:
            return self._text(string)
        text = cell.findtext(self._ns + "v")
        if (not text or (text == "0" and self._uncalculated)) and kind != "s":
            formula = cell.find(self._ns + "f") is not None
            if formula and (text is None or kind == "n"):
                return UNSAVED
        if not text:
            return None
        if kind == "n":
            return _number(text, self.formats.get(cell.get("s", "0"), ""), self.epoch)
        if kind == "s":
            return self._strings[int(text)]
        if kind == "d":
            return from_ISO8601(text)
        return text in _TRUE if kind == "b" else _unescaped(text)


def links_of(part: str) -> str:
    """The part that lists what `part` refers to."""
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _setting(book: Element, tag: str, name: str) -> str | None:
    return next((element.get(name) for element in book.iterfind(f".//{{*}}{tag}")), None)


def _unescaped(text: str) -> str:
    if "_x" in text:
        text = _ESCAPED.sub(lambda found: chr(int(found[1], 16)), text)
    return text.replace("\r\n", "\n")


@cache
def _is_date(code: str) -> bool:
    return is_date_format(code)


def _number(text: str, code: str, epoch: Any) -> object:
    value = int(text) if text.lstrip("+-").isdigit() else float(text)
    if _is_date(code):
        try:
            return from_excel(value, epoch, timedelta=is_timedelta_format(code))
        except (OverflowError, ValueError):
            return "#VALUE!"
    return str(value).zfill(len(code)) if isinstance(value, int) and _pads(code) else value


def _pads(code: str) -> bool:
    return len(code) > 1 and not code.strip("0")
