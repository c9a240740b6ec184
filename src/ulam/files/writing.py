"""The one way to write a file."""

import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path


def replace_file(path: Path, content: bytes) -> None:
    """Write a file whole, or not at all, even in a power cut. Links and permissions stay.

    A pipe, a device or an open stream such as /dev/stdout is written to, and never replaced.
    """
    try:
        if (descriptor := descriptor_of(path)) is not None:
            if sys.stdout:
                sys.stdout.flush()
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(content)
        elif path.exists() and not path.is_file():
            path.write_bytes(content)
        else:
            _replace(Path(os.path.realpath(path)), content)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error


def descriptor_of(path: Path) -> int | None:
    """The open stream that `path` names. Opening it anew would empty a log that it appends to."""
    with suppress(OSError):
        if path.name.isdecimal() and path.parent.samefile("/dev/fd"):
            return int(path.name)
    for descriptor in (1, 2):
        with suppress(OSError):
            status = path.stat()
            if status.st_ino and os.path.samestat(status, os.fstat(descriptor)):
                return descriptor
    return None


def _replace(target: Path, content: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".ulam-{os.urandom(6).hex()}.new")
    try:
        with open(draft, "xb") as file:
            if target.exists():  # first, so that a private file is never readable
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
        sync_folder(target.parent)
    finally:
        draft.unlink(missing_ok=True)


def sync_folder(folder: Path) -> None:
    """Put a folder's names on the disk: until then, a power cut can undo a rename."""
    with suppress(OSError):  # Windows and some file systems have no such call
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
