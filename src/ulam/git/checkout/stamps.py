"""Keeps a rewritten file from passing for its earlier self.

Python's bytecode, and many other caches, take a file to be unchanged if its size and the whole
second of its time are. So a rewritten file that would get both again waits for the next second.
A time in the future would save the wait, but make and ninja cannot live with one.
"""

import os
import stat
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

_COARSEST_CLOCK_SECONDS = 2  # of a file system
_TICK_SECONDS = 0.02  # by which the clock of a file system may lag

Stamp = tuple[str, int, int]  # a file's name, its size, and the second of its time


class Stamps:
    """What the files of a work tree have held lately, under each size and time.

    Files are given by name, each with the id of its content, or with "" where that is unknown.
    """

    def __init__(self, top: Path) -> None:
        self._top = top
        self._seen: dict[Stamp, str] = {}

    def note(self, files: Mapping[str, str]) -> None:
        """These files are about to be rewritten or removed."""
        for name, content in files.items():
            if stamp := self._stamp(name):
                self._seen[stamp] = content if self._seen.get(stamp, content) == content else ""
        newest = min(max((second for *_, second in self._seen), default=0), time.time())
        lately = newest - _COARSEST_CLOCK_SECONDS
        self._seen = {stamp: held for stamp, held in self._seen.items() if stamp[2] >= lately}

    def _misleads(self, name: str, content: str) -> bool:
        stamp = self._stamp(name)
        return stamp in self._seen and not (content and self._seen[stamp] == content)

    def renew(self, files: Mapping[str, str]) -> bool:
        """Give these rewritten files a size and time that no other content had. Did any need it?"""
        names, renewed = list(files), False
        for _ in range(_COARSEST_CLOCK_SECONDS + 1):
            if not (names := [name for name in names if self._misleads(name, files[name])]):
                break
            time.sleep(1 - time.time() % 1 + _TICK_SECONDS)
            for name in names:
                with suppress(OSError):
                    if (self._top / name).resolve().is_relative_to(self._top):
                        os.utime(self._top / name)
            renewed = True
        return renewed

    def _stamp(self, name: str) -> Stamp | None:
        with suppress(OSError):
            status = os.stat(os.path.join(self._top, name))
            if stat.S_ISREG(status.st_mode):
                return name, status.st_size, int(status.st_mtime)
        return None
