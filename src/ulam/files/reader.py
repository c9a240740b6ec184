"""Tells which kind of file it was given, and reads it as a table."""

import re
from itertools import islice
from pathlib import Path

from ulam.errors import UlamError
from ulam.files.delimited import looks_delimited, read_delimited
from ulam.files.records import read_records
from ulam.files.table import Layout, Table, check_size
from ulam.files.text import GUESSED_ENCODING, about, decode, lines_of, read_bytes, unfenced
from ulam.limits import MAX_ITEMS
from ulam.text import counted

IMAGE_TYPES = {
    ".avif": "image/avif",
    ".bmp": "image/bmp",
    ".gif": "image/gif",
    ".jpeg": "image/jpeg",
    ".jpg": "image/jpeg",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".webp": "image/webp",
}
_OLD_OFFICE_START = b"\xd0\xcf\x11\xe0"
_MARKUP_SUFFIXES = (".xls", ".xlsx", ".htm", ".html", ".xml")
_JSON_START = re.compile(r'\s*(\{\s*"[^\n]*"\s*:|\[\s*(\{\s*"|\[?\s*"))')


def read_table(path: Path, layout: Layout) -> Table:
    """The table in a file of any kind that can be ranked."""
    data = read_bytes(path)
    suffix = path.suffix.lower()
    if data.startswith(_OLD_OFFICE_START) or suffix in (".ods", ".numbers"):
        raise UlamError(f"cannot read {path}: save it as xlsx or CSV, with no password")
    zipped = data.startswith(b"PK\x03\x04")
    text, encoding = ("", "") if zipped else decode(data, str(path))
    with about(path):
        if zipped:
            from ulam.files.workbook import read_workbook  # openpyxl is slow to import

            table = read_workbook(data, layout)
        else:
            table = _read_text(unfenced(text), suffix, layout)
        check_size(len(table.rows))
    if encoding == GUESSED_ENCODING:
        table.notes.insert(0, f"The file is not UTF-8, so it was read as {encoding}.")
    table.plain_utf8 = encoding == "UTF-8" and not data.startswith(b"\xef\xbb\xbf")
    return table


def _read_text(text: str, suffix: str, layout: Layout) -> Table:
    # Many programs export "Excel" files that are web pages or XML.
    if suffix in _MARKUP_SUFFIXES and text.lstrip().startswith("<"):
        raise UlamError("it is HTML or XML: open it in a spreadsheet, and save it as xlsx or CSV")
    if suffix in (".csv", ".tsv", ".tab"):
        return read_delimited(text, layout, "," if suffix == ".csv" else "\t")
    if suffix in (".json", ".jsonl", ".ndjson") or (suffix != ".txt" and _JSON_START.match(text)):
        return read_records(text, layout)
    if layout.column is not None or (layout.header and looks_delimited(text)):
        return read_delimited(text, layout)
    lines = dict(islice(lines_of(text), MAX_ITEMS + 1))
    return Table(["item"], [{"item": line.strip()} for line in lines.values()], list(lines), "item")


def read_folder(folder: Path) -> tuple[Table, list[Path]]:
    """A table of the names of the images in `folder`, and their paths. "2" goes before "10"."""
    entries = [entry for entry in folder.iterdir() if not entry.name.startswith(".")]
    images = [entry for entry in entries if entry.suffix.lower() in IMAGE_TYPES and entry.is_file()]
    if not images:
        raise UlamError(f"{folder} holds no images ({', '.join(IMAGE_TYPES)})")
    if len(images) > MAX_ITEMS:
        raise UlamError(f"{folder} has more than the limit of {MAX_ITEMS:,} images")
    images.sort(key=lambda image: (re.sub("[0-9]+", _padded, image.name.casefold()), image.name))
    names = [image.name.encode(errors="backslashreplace").decode() for image in images]
    table = Table(["image"], [{"image": name} for name in names], names, "image")
    if others := sorted(entry.name for entry in set(entries) - set(images)):
        table.notes.append(
            f"Left out {counted(len(others), 'entry', 'entries')} that a browser cannot show as "
            f"an image: {', '.join(others[:3])}{', ...' if others[3:] else '.'}"
        )
    return table, [image.absolute() for image in images]


def _padded(digits: re.Match[str]) -> str:
    return digits[0].zfill(30)
