"""Reads a file or pipe within the size limit, as bytes, text or lines."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ulam.errors import UlamError
from ulam.files.encodings import decode
from ulam.limits import MAX_FILE_BYTES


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


def lines_of(text: str) -> Iterator[tuple[str, str]]:
    """The place and the text of each line that is not blank."""
    return ((f"line {n}", line) for n, line in enumerate(text.split("\n"), 1) if line.strip())


def unmarked(line: str) -> str:
    """An item of Markdown or YAML without its bullet, for a journal that knows it by its line.

    >>> unmarked("- [x] Heat"), unmarked("2. Up"), unmarked("2.4")
    ('Heat', 'Up', '2.4')
    """
    return re.sub(r"^([-*+]|\d{1,9}[.)]) +(\[[ xX]\] +)?", "", line)


def unfenced(text: str) -> str:
    """The text less the ``` lines that come with a copy from a chat. Line numbers are kept."""
    fenced = re.fullmatch(r"```\w*(\n.*\n)```\s*", text, re.DOTALL)
    return fenced[1] if fenced else text
