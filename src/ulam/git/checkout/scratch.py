"""The worktrees of `--jobs`.

They lie in a temporary folder, since build tools that look upwards for their settings must not
find the user's checkout. A note of that folder lets a later command remove it after a kill.
"""

import itertools
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from ulam.files.writing import replace_file
from ulam.git.checkout.checkout import Checkout
from ulam.git.repository import GitError, Repository

_PREFIX = "ulam-jobs-"


@contextmanager
def worktrees(
    users: Checkout, commit: str, empty: Sequence[str]
) -> Iterator[Callable[[], Checkout]]:
    """Yield a function that adds an empty worktree. All are removed at the end."""
    repo = users.repo
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX)).resolve()
    replace_file(_note(repo), os.fsencode(folder))
    numbers, notify = itertools.count(1), cache(users.notify)  # each thing is said once

    def add() -> Checkout:
        path = folder / f"job-{next(numbers)}"
        options = ("--detach", "--no-checkout")
        repo.git("worktree", "add", *options, str(path), commit, finish=True)
        tree = Checkout(Repository.find(path), notify, home=repo)
        tree.submodules = users.submodules
        tree.leave_empty(empty)
        return tree

    try:
        yield add
    finally:
        remove_worktrees(repo)


def remove_worktrees(repo: Repository) -> None:
    """Remove the worktrees that ulam added, and no others."""
    note = _note(repo)
    if not note.exists():
        return
    folder = Path(os.fsdecode(note.read_bytes()))
    if folder.name.startswith(_PREFIX):
        shutil.rmtree(folder, ignore_errors=True)
        for line in repo.git("worktree", "list", "--porcelain").split("\n"):
            if line.startswith(f"worktree {folder}{os.sep}"):
                with suppress(GitError):  # git prunes what is left, in time
                    repo.git("worktree", "remove", "--force", line.removeprefix("worktree "))
    note.unlink()


def _note(repo: Repository) -> Path:
    return repo.state_dir / "worktrees"
