"""Keeps what is undone in the user's work tree, and knows which untracked files are the user's."""

import hashlib
import os
import shutil
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from urllib.parse import quote

from ulam.files.writing import replace_file
from ulam.git.checkout.changes import patch_of
from ulam.git.repository import Repository, short
from ulam.hunt.runs import Notify


class Patches:
    """One serves a work tree and its submodules. A `prefix` is the path of one of them."""

    def __init__(self, state_dir: Path, notify: Notify) -> None:
        self._folder, self._notes = state_dir / "changes", state_dir / "untracked"
        self._notify = notify
        self._reported: set[tuple[str, ...]] = set()

    def save(self, repo: Repository, prefix: str, names: Sequence[str]) -> None:
        """Keep the changes to these files. A stash would push down the one that the user made."""
        if not (patch := patch_of(repo, names, prefix)):
            return
        digest = hashlib.sha256(patch).hexdigest()[:8]
        path = self._folder / f"{short(repo.resolve('HEAD')[0])}-{digest}.patch"
        replace_file(path, patch)
        if (key := (prefix, *names)) not in self._reported:
            self._reported.add(key)
            which = prefix + names[0] + ", ..." * (len(names) > 1)
            self._notify(
                f"Tracked files changed while bisecting ({which}). Each such change is undone, "
                f"and kept for `git apply` in {path.parent}, as {path.name}."
            )

    def note_untracked(self, repo: Repository, prefix: str) -> None:
        """Note the user's untracked files, before a test can add them to the index."""
        if not self._note(prefix).exists():
            others = ("ls-files", "-z", "--others", "--exclude-standard")
            names = repo.git(*others) + repo.git(*others, "--ignored", "--directory")
            replace_file(self._note(prefix), os.fsencode(names))

    def made_by_tests(self, prefix: str, names: Sequence[str]) -> list[str]:
        """Those of these files that came after the note. With no note, all may be the user's."""
        if not names or not self._note(prefix).exists():
            return []
        users = set(os.fsdecode(self._note(prefix).read_bytes()).split("\0"))
        return [
            name
            for name in names
            if users.isdisjoint([name, *(f"{up}/" for up in PurePosixPath(name).parents)])
        ]

    def forget_untracked(self) -> None:
        shutil.rmtree(self._notes, ignore_errors=True)

    def _note(self, prefix: str) -> Path:
        return self._notes / quote(os.fsencode(f"/{prefix}"), safe="")
