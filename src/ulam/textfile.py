"""Reads users' text files as people save them, and refuses what it would have to misread."""

import codecs
import csv
import math
import re
import unicodedata
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from ulam.errors import UlamError, UlamValueError
from ulam.limits import MAX_FILE_BYTES, MAX_FILE_LINES

GUESSED_ENCODING = "Windows-1252"

_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
_BINARY_STARTS = (b"PK\x03\x04", b"\x1f\x8b", b"%PDF-", b"\x89PNG", b"\xff\xd8\xff", b"{\\rtf")
# Western text has few accented letters in a row; in another script's code page all are.
_OTHER_SCRIPT = re.compile(rb"[\xc0-\xff]{4}")
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\x84][\x80-\xbf]")
_NUMERAL = {
    ".": re.compile(r"(\d{1,3}([, ']\d{2,3})*[, ']\d{3}|\d*)(\.\d*)?([eE][-+]?\d+)?", re.ASCII),
    ",": re.compile(r"(\d{1,3}([. ']\d{3})+|\d*)(,\d*)?([eE][-+]?\d+)?", re.ASCII),
}
# Not three decimals: those could be thousands.
_PLAIN_NUMBER = re.compile(r"\d{1,20}(\.(?!\d{3}$)\d{1,30})?", re.ASCII)
_PLAIN_SIGNS = str.maketrans({"−": "-", "’": "'", **dict.fromkeys("\xa0\u2009\u202f", " ")})
_BLANK_OR_COMMENT = re.compile(r"[\s,;]*$|\s*#(\s|$)")
_WEIGHT_HEADERS = ("weight", "weights", "prior", "probability")
_WORD_AND_WEIGHT = re.compile(r'("[^"]*"|[^\s"]+?)(?:(?:\s+|\s*[,;]\s+)(\S+))?')


def read_bytes(path: Path) -> bytes:
    """The content of a file or pipe, up to the size limit."""
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        cure = ". For standard input, write /dev/stdin" if str(path) == "-" else ""
        raise UlamError(f"cannot read {path}: {error.strerror or error}{cure}") from error
    if len(data) > MAX_FILE_BYTES:
        raise UlamError(f"{path} is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    return data


def read_text(path: Path) -> str:
    r"""The text of a file or pipe, with every line ending as "\n"."""
    return decode(read_bytes(path), str(path))[0]


def decode(data: bytes, name: str) -> tuple[str, str]:
    r"""Return the text and the name of its encoding. Errors call the file `name`.

    >>> decode(b"caf\xe9\r\n", "menu.txt")
    ('café\n', 'Windows-1252')
    """
    binary = UlamError(f"{name} is not a text file")
    if data.startswith(_BINARY_STARTS):
        raise binary
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if b"\0" in data and encoding == "UTF-8":
            raise binary from None
        line = data.count(b"\n", 0, error.start) + 1
        raise UlamError(
            f"{name}, line {line}: the text is not valid {encoding}. Save the file as UTF-8"
        ) from None
    if "\0" in text:
        raise binary
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    if text.count("\n") > MAX_FILE_LINES:
        raise UlamError(f"{name} has more than the limit of {MAX_FILE_LINES:,} lines")
    # Files that were joined have a byte-order mark where each began.
    return text.lstrip("\ufeff").replace("\n\ufeff", "\n"), encoding


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 4 and min(even, odd) <= len(start) // 50:
        return "UTF-16BE" if even > odd else "UTF-16LE"
    try:
        data.decode()
    except UnicodeDecodeError:
        if b"\0" not in data and not _OTHER_SCRIPT.search(data) and not _UTF8_LETTER.search(data):
            return GUESSED_ENCODING
    return "UTF-8"


def unfenced(text: str) -> str:
    """The text less the ``` lines that come with a copy from a chat. Line numbers are kept."""
    fenced = re.fullmatch(r"```\w*(\n.*\n)```\s*", text, re.DOTALL)
    return fenced[1] if fenced else text


def parse_number(text: str, decimal: str | None = None) -> float:
    """A finite number as people write it. `decimal` is the decimal mark, where that is known.

    >>> parse_number("1,5"), parse_number("$1,234.50"), parse_number("1 234"), parse_number("5%")
    (1.5, 1234.5, 1234.0, 0.05)
    >>> parse_number("1,234")
    Traceback (most recent call last):
    ulam.errors.UlamValueError: '1,234' could be 1234 or 1.234: write it as one of those
    """
    readings = _readings(text)
    if decimal is not None and readings and decimal not in readings:
        raise UlamValueError(f"{text!r} does not use the decimal mark {decimal!r} as others do")
    if not readings:
        raise UlamValueError(f"{text!r} is not a number")
    if decimal is None and "," in text and len(set(readings.values())) > 1:
        raise UlamValueError(
            f"{text!r} could be {readings['.']:g} or {readings[',']:g}: write it as one of those"
        )
    return readings[decimal or next(iter(readings))]


def is_number(text: str) -> bool:
    """Whether `text` is a number with one decimal mark or the other."""
    return bool(_readings(text))


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of a column, from its first number that can be read in one way only.

    >>> decimal_mark(["1.234", "n/a", "0,5"])
    ','
    """
    for text in texts:
        if len(readings := _readings(text)) == 1:
            return next(iter(readings))
    return None


def _readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark that fits it."""
    if plain_number := _PLAIN_NUMBER.fullmatch(text):  # the usual case, and ten times faster
        return dict.fromkeys("." if plain_number[1] else ".,", float(text))
    text = text.translate(_PLAIN_SIGNS).strip()
    if not 0 < len(text) <= 400:
        return {}
    text = "".join(char for char in text if unicodedata.category(char) != "Sc").strip()
    scale = 1.0
    if text.startswith("(") and text.endswith(")"):
        text, scale = text[1:-1].strip(), -1.0
    elif text.startswith(("-", "+")):
        text, scale = text[1:].strip(), -1.0 if text[0] == "-" else 1.0
    if text.endswith("%"):
        text, scale = text[:-1].strip(), scale * 100
    readings = {}
    for mark, other in (".,", ",."):
        if _NUMERAL[mark].fullmatch(text) and not text.startswith("0" + other):
            plain = re.sub(f"[{other} ']", "", text).replace(mark, ".")
            if re.match(r"\.?\d", plain) and math.isfinite(value := float(plain) / scale):
                readings[mark] = value
    return readings


def read_weighted(path: Path) -> list[tuple[str, float | None]]:
    """The lines of a file, each a label with or without a weight.

    A tab always sets a weight apart. A semicolon, comma or space does so only if the whole file
    reads that way with no label repeated, and a space only after labels that are one word or in
    double quotes. So "1.2 3" has a weight, while "nightly 2023" and "nightly 2024" are labels.
    Tell the user when weights were found. Blank lines and "# comments" are left out.
    """
    return parse_weighted(read_text(path), path)


def parse_weighted(text: str, path: Path) -> list[tuple[str, float | None]]:
    """`read_weighted` on text that is already read, since a pipe can be read only once."""
    lines = {
        number: line
        for number, line in enumerate(unfenced(text).split("\n"), 1)
        if not _BLANK_OR_COMMENT.match(line)
    }
    rows = _split(lines, path)
    decimal = decimal_mark(cells[1] for cells in rows.values() if len(cells) > 1)
    weighted: list[tuple[str, float | None]] = []
    for number, cells in rows.items():
        label, *rest = cells or [""]
        try:
            if not label or len(rest) > 1:
                raise UlamValueError("expected a label, or a label and a weight")
            weight = parse_number(rest[0], decimal) if rest else None
            if weight is not None and weight < 0:
                raise UlamValueError(f"the weight {rest[0]} is negative")
        except UlamValueError as error:
            raise UlamError(f"{path}, line {number}: {error}") from None
        weighted.append((label, weight))
    return weighted


def _split(lines: dict[int, str], path: Path) -> dict[int, list[str]]:
    """The cells of each line, by its number, under the separator that the file uses, if any."""
    if found := _header(lines, path):
        header, separator = found
        return {n: _cells(line, separator) for n, line in lines.items() if line != header}
    if any("\t" in line.strip() for line in lines.values()):
        return {number: _cells(line, "\t") for number, line in lines.items()}
    stray = None
    for separator in " ;,":
        if not any(separator in line for line in lines.values()):
            continue
        rows = {number: _cells(line, separator) for number, line in lines.items()}
        fitting = {number: cells for number, cells in rows.items() if _fits(cells)}
        weights = sum(len(cells) == 2 for cells in fitting.values())
        if weights and len({cells[0] for cells in fitting.values()}) == len(fitting):
            if len(fitting) == len(rows):
                return rows
            if 2 * weights > len(rows):
                stray = stray or min(rows.keys() - fitting.keys())
    if stray:
        raise UlamError(
            f"{path}, line {stray}: most lines are a label and a weight, but this one is not. "
            "If the numbers are part of the labels, put each line in double quotes"
        )
    return {number: [_unquoted(line)] for number, line in lines.items()}


def _header(lines: dict[int, str], path: Path) -> tuple[str, str] | None:
    """The line that names the column of weights, and its separator."""
    for place, (number, line) in enumerate(islice(lines.items(), 10)):
        for separator in "\t;," if place else "\t;, ":
            names = [cell.lower() for cell in _cells(line, separator)]
            if len(names) < 2 or not set(names) & set(_WEIGHT_HEADERS):
                continue
            if len(names) == 2 and names[1] in _WEIGHT_HEADERS and not place:
                return line, separator
            if not any(map(is_number, names)):
                raise UlamError(
                    f"{path}, line {number}: a header must be the first line, and name two "
                    "columns: the label, then the weight"
                )
    return None


def _fits(cells: list[str]) -> bool:
    return len(cells) == 1 or (len(cells) == 2 and is_number(cells[1]))


def _cells(line: str, separator: str) -> list[str]:
    """No cells at all if the line cannot be split in this way."""
    line = line.strip()
    if separator == " ":
        found = _WORD_AND_WEIGHT.fullmatch(line) if len(line) < 4096 else None
        return [_unquoted(cell) for cell in found.groups() if cell] if found else []
    if separator == "," and re.search(r"\s.*,\s", line[:4096]) and not line.startswith('"'):
        return []  # prose, such as "May 5, 2024"
    try:
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator))]
    except csv.Error:
        return []
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells


def _unquoted(text: str) -> str:
    text = text.strip()
    quoted = (
        len(text) > 2 and text[0] == text[-1] == '"' and '"' not in text[1:-1].replace('""', "")
    )
    return text[1:-1].replace('""', '"') if quoted else text
