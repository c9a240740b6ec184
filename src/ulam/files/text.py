"""Reads users' text files as people save them, and refuses what it would have to misread."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ulam.errors import UlamError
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


@contextmanager
def about(path: Path) -> Iterator[None]:
    """Name the file in any error."""
    try:
        yield
    except UlamError as error:
        raise UlamError(f"{path}: {error}") from None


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


def lines_of(text: str) -> Iterator[tuple[str, str]]:
    """The place and the text of each line that is not blank."""
    return ((f"line {n}", line) for n, line in enumerate(text.split("\n"), 1) if line.strip())


def unfenced(text: str) -> str:
    """The text less the ``` lines that come with a copy from a chat. Line numbers are kept."""
    fenced = re.fullmatch(r"```\w*(\n.*\n)```\s*", text, re.DOTALL)
    return fenced[1] if fenced else text
