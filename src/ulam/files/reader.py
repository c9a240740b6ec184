"""Tells which kind of file it was given, and reads it as a table."""

import re
from collections.abc import Callable
from importlib import import_module
from itertools import islice
from pathlib import Path

from ulam.errors import UlamError
from ulam.files.delimited import looks_delimited, read_delimited
from ulam.files.encodings import GUESSED_ENCODING, decode
from ulam.files.folder import read_folder
from ulam.files.table import Layout, Table, check_size
from ulam.files.text import about, lines_of, read_bytes, unfenced

# The module of this package that reads each text format. It is imported only when it is needed.
# Its `read(text, layout)` returns a table, or else text that is to be read as plain lines.
FORMATS = {
    **dict.fromkeys((".json", ".jsonl", ".ndjson"), "records"),
    **dict.fromkeys((".yaml", ".yml"), "yaml"),
    **dict.fromkeys((".md", ".markdown"), "markdown"),
}
SEPARATORS = {".csv": ",", ".tsv": "\t", ".tab": "\t"}

WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MARKUP_SUFFIXES = (".xls", ".xlsx", ".htm", ".html", ".xml")
_JSON_START = re.compile(r'\s*(\{\s*"[^\n]*"\s*:|\[\s*(\{\s*"|\[?\s*"))')
_TABLE_RULE = re.compile(r"\|.*\n(?=.*\|) *\|?( *:?-+:? *\|)* *:?-+:? *\|? *$", re.MULTILINE)


class Source:
    """A file, pipe or folder, read once. `text` is empty unless it is a text file."""

    def __init__(self, path: Path, layout: Layout) -> None:
        self.path, self.suffix, self.layout = path, path.suffix.lower(), layout
        self._data = b"" if path.is_dir() else read_bytes(path)
        self._workbook = self._data.startswith(WORKBOOK_STARTS)
        text, self._encoding = decode(
            b"" if self._workbook else self._data, str(path), layout.encoding
        )
        self.text = unfenced(text)
        self.format = FORMATS.get(self.suffix) or self._format_by_content()

    def _format_by_content(self) -> str | None:
        if self.suffix in SEPARATORS:
            return None
        if (self.layout.part or self.suffix != ".txt") and _JSON_START.match(self.text):
            return "records"
        return "markdown" if _TABLE_RULE.search(self.text[:4096]) else None

    def table(self, read_plain: Callable[[str], Table] | None = None) -> Table:
        """The table. `read_plain` takes text that is in no format but lines or CSV."""
        with about(self.path):
            table = self._parsed()
            if isinstance(table, str):
                if self.layout.part is not None:
                    raise UlamError("--list needs JSON, YAML, Markdown or a workbook")
                table = (read_plain or self.lines_or_rows)(table)
            check_size(len(table.rows), most=self.layout.most)
        if self._encoding == GUESSED_ENCODING and not self.layout.encoding:
            table.notes.insert(
                0, f"The file is not UTF-8, so it was read as {self._encoding}; see --encoding."
            )
        marked = self._data.startswith(b"\xef\xbb\xbf")
        table.plain_utf8 = self._encoding == "UTF-8" and not marked and not self._workbook
        return table

    def _parsed(self) -> Table | str:
        if self.path.is_dir():
            return read_folder(self.path, self.layout)
        if self._workbook:
            from ulam.files.workbook import read_workbook  # openpyxl is slow to import

            return read_workbook(self._data, self.layout)
        # Many programs export "Excel" files that are web pages or XML.
        if self.suffix in _MARKUP_SUFFIXES and self.text.lstrip().startswith("<"):
            raise UlamError(
                "it is HTML or XML: open it in a spreadsheet, and save it as xlsx or CSV"
            )
        if self.format is None:
            return self.text
        parsed: Table | str = import_module(f"ulam.files.{self.format}").read(
            self.text, self.layout
        )
        return parsed

    def lines_or_rows(self, text: str) -> Table:
        """A table if the file's name, the user or the text says so; otherwise an item a line."""
        layout = self.layout
        if self.suffix in SEPARATORS or layout.column is not None:
            return read_delimited(text, layout, SEPARATORS.get(self.suffix, ","))
        if layout.header and looks_delimited(text, layout):
            return read_delimited(text, layout)
        lines = dict(islice(lines_of(text), layout.most + 1))
        return Table(
            ["item"], [{"item": line.strip()} for line in lines.values()], [*lines], "item"
        )


def read_table(path: Path, layout: Layout) -> Table:
    """The table in a file of any kind, or in a folder."""
    return Source(path, layout).table()
