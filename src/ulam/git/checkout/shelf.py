"""Holds the submodules that the commit in place lacks, and the files that are in one's way.

They are moved, never copied or rebuilt, so changes, ignored files and build products all come back.
Paths are from the top of the outermost work tree.
"""

import os
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote

from ulam.hunt.runs import Notify


class Shelf:
    """`kept` is for what can go back nowhere. Nothing ever clears that folder."""

    def __init__(self, top: Path, folder: Path, kept: Path, notify: Notify) -> None:
        self._top, self._folder, self._kept, self._notify = top, folder, kept, notify
        self._files = folder / "files"

    def slot(self, path: str) -> Path:
        return self._folder / "repositories" / quote(os.fsencode(path), safe="")

    def git_dirs(self) -> list[Path]:
        """Those that lie inside their submodule, and so have come along."""
        return [head.parent for head in self._folder.glob("repositories/*/.git/HEAD")]

    def put(self, path: str) -> None:
        """Take a submodule away, and leave the empty folder that git expects."""
        if self.slot(path).exists():  # the user has made another in its place meanwhile
            self.keep(self.slot(path), path)
        _move(self._top / path, self.slot(path))
        (self._top / path).mkdir()

    def take(self, path: str) -> bool:
        """Bring a submodule back, if it is here and its place is free."""
        place = self._top / path
        if not self.slot(path).exists():
            return False
        if os.path.lexists(place):
            if place.is_symlink() or not place.is_dir() or os.listdir(place):
                return False
            place.rmdir()
        _move(self.slot(path), place)
        return True

    def put_files(self, paths: Iterable[str]) -> None:
        for path in paths:
            _merge(self._top / path, self._files / path)
            if os.path.lexists(self._top / path):
                self.keep(self._top / path, path)

    def take_files(self, path: str = "") -> None:
        """Bring back the files under `path` whose places are free."""
        if os.path.lexists(self._files / path):
            _merge(self._files / path, self._top / path)

    def keep(self, source: Path, path: str) -> None:
        self._kept.mkdir(parents=True, exist_ok=True)
        place = Path(tempfile.mkdtemp(prefix="", dir=self._kept), path)
        _move(source, place)
        self._notify(f"{path} may hold work of yours, and has no place here. It is now {place}.")

    def clear(self) -> None:
        """Give back the files. Call it once the submodules are dealt with."""
        self.take_files()
        for rest in list(self._files.iterdir()) if self._files.exists() else ():
            self.keep(rest, rest.name)
        for rest in list(self._folder.glob("repositories/*")):
            self.keep(rest, rest.name)
        shutil.rmtree(self._folder, ignore_errors=True)


def _move(source: Path, place: Path) -> None:
    place.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(source, place)


def _merge(source: Path, place: Path) -> None:
    """Move what fits without overwriting anything."""
    if not os.path.lexists(place):
        _move(source, place)
    elif all(each.is_dir() and not each.is_symlink() for each in (source, place)):
        for name in os.listdir(source):
            _merge(source / name, place / name)
        if not os.listdir(source):
            source.rmdir()
