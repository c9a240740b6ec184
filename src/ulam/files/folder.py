"""Reads a folder: its images or, if it has no two, its text files."""

import re
from pathlib import Path

from ulam.errors import UlamError
from ulam.files.encodings import decode, is_binary
from ulam.files.table import Layout, Table, check_size
from ulam.files.text import read_bytes
from ulam.limits import MAX_FILE_BYTES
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
_CLUTTER = re.compile(r"\..*|desktop\.ini|thumbs\.db|.*\.ulam(\.lock|-journal)?", re.IGNORECASE)


def read_folder(folder: Path, layout: Layout) -> Table:
    """A table of the files' names, with their `files` and any `contents`. "2" goes before "10"."""
    if layout.part is not None:
        raise UlamError("it is a folder, which has no part for --list to name")
    entries = [entry for entry in folder.iterdir() if not _CLUTTER.fullmatch(entry.name)]
    entries.sort(key=lambda entry: (re.sub("[0-9]+", _padded, entry.name.casefold()), entry.name))
    files = [entry for entry in entries if entry.is_file()]
    images = [file for file in files if file.suffix.lower() in IMAGE_TYPES]
    check_size(len(images or files), most=layout.most)
    rest = [file for file in files if file not in images] if len(images) < 2 else []
    contents = _contents(rest, layout.encoding) if len(rest) > len(images) else {}
    if len(contents) > len(images):  # a lone image is a logo or the like
        images = []
    else:
        contents = {}
    if not (taken := images or list(contents)):
        raise UlamError(f"it holds no text files and no images ({', '.join(IMAGE_TYPES)})")
    column = "image" if images else "file"
    names = [file.name.encode(errors="backslashreplace").decode() for file in taken]
    table = Table([column], [{column: name} for name in names], names, column)
    table.files, table.contents = [file.absolute() for file in taken], list(contents.values())
    if others := sorted(entry.name for entry in set(entries) - set(taken)):
        why = "a browser cannot show as an image" if images else "cannot be read as text"
        table.notes.append(
            f"Left out {counted(len(others), 'entry', 'entries')} that {why}: "
            f"{', '.join(others[:3])}{', ...' if others[3:] else '.'}"
        )
    return table


def _contents(files: list[Path], encoding: str | None) -> dict[Path, str]:
    contents, size = {}, 0
    for file in files:
        with open(file, "rb") as stream:
            start = stream.read(4096)
        if is_binary(start):
            continue
        if (size := size + file.stat().st_size) > MAX_FILE_BYTES:
            raise UlamError(f"its text is more than the limit of {MAX_FILE_BYTES // 2**20} MiB")
        contents[file] = decode(read_bytes(file), file.name, encoding)[0].strip("\n")
    return contents


def _padded(digits: re.Match[str]) -> str:
    return digits[0].zfill(30)
