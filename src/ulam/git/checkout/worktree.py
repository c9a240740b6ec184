"""Moves a work tree from commit to commit. In the user's own, nothing is ever thrown away."""

import hashlib
import os
import re
import time
from contextlib import suppress
from typing import NamedTuple

from ulam.files.writing import replace_file
from ulam.git.repository import GitError, Repository, short
from ulam.hunt.session import Notify

_LOCK_SECONDS = 3.0
_COARSEST_CLOCK_SECONDS = 2.0  # of a file system
_WRITE_FAILED = "unable to write|write error"
_UNDER_WAY = {
    "MERGE_HEAD": "merge",
    "CHERRY_PICK_HEAD": "cherry-pick",
    "REVERT_HEAD": "revert",
    "rebase-merge": "rebase",
    "rebase-apply": "rebase or am",
}


def is_disk_full(error: Exception) -> bool:
    """Whether git, which speaks English to ulam, or the system ran out of room."""
    return bool(re.search(f"No space left|quota exceeded|{_WRITE_FAILED}", str(error)))


class State(NamedTuple):
    """Where a work tree stands."""

    commit: str
    detached: bool
    dirty: bool  # some tracked file differs from the commit


class WorkTree:
    """The user's work tree."""

    def __init__(self, repo: Repository, notify: Notify) -> None:
        self.repo = repo
        self.notify = notify
        self._reported: set[str] = set()

    def state(self) -> State:
        options = ("--porcelain=v2", "--branch", "--untracked-files=no", "--ignore-submodules=all")
        lines = self.repo.git("--no-optional-locks", "status", *options).split("\n")[:-1]
        facts = dict(line.split(" ", 2)[1:] for line in lines if line.startswith("# branch."))
        dirty = any(not line.startswith("#") for line in lines)
        return State(facts["branch.oid"], facts["branch.head"] == "(detached)", dirty)

    def refuse_if_busy(self) -> None:
        """Refuse to bisect in the middle of another operation of git's."""
        if (self.repo.git_dir / "BISECT_START").exists():
            raise GitError(
                "a `git bisect` is running here. End it with `git bisect reset`; to carry its "
                "answers over, save `git bisect log` first and give that to `ulam bisect replay`"
            )
        for name, operation in _UNDER_WAY.items():
            if (self.repo.git_dir / name).exists():
                raise GitError(f"a git {operation} is under way: finish it or abort it first")

    def check_out(self, commit: str) -> None:
        """Detach HEAD at `commit`. Git refuses if a file of the user's is in the way."""
        self.switch(commit, "--detach")

    def switch(self, target: str, *options: str) -> None:
        """`git checkout` of a branch or a commit."""
        self._await_index()
        # Git spares the folder that it is run in, so the user's shell keeps a place to stand.
        folder = self.repo.top / self.repo.prefix
        cwd = folder if folder.is_dir() else None
        options += ("--quiet", "--no-overwrite-ignore", "--no-recurse-submodules")
        started = time.time()
        try:
            self.repo.git("checkout", *options, target, "--", finish=True, cwd=cwd)
        except GitError as error:
            if not re.search(_WRITE_FAILED, str(error)):
                raise GitError(f"cannot check out {target}. {error}") from None
            self._remove_half_written(target, started - _COARSEST_CLOCK_SECONDS)
            last = str(error).splitlines()[-1]
            raise GitError(
                f"cannot check out {target}: git was unable to write. Is the disk full? ({last})"
            ) from None

    def _remove_half_written(self, target: str, since: float) -> None:
        """A checkout that broke off leaves its new files untracked, in the way of the next.

        None is the user's: git began to write only after finding each of these paths free.
        """
        options = ("-r", "-z", "--name-only", "--diff-filter=A")
        for name in self.repo.git("diff-tree", *options, "HEAD", target, "--").split("\0")[:-1]:
            with suppress(OSError):
                if (self.repo.top / name).lstat().st_mtime >= since:
                    (self.repo.top / name).unlink()

    def _await_index(self) -> None:
        """An editor, or the last checkout of a killed run, may hold the index for a moment."""
        deadline = time.monotonic() + _LOCK_SECONDS
        while (self.repo.git_dir / "index.lock").exists() and time.monotonic() < deadline:
            time.sleep(0.05)

    def point_at(self, commit: str) -> None:
        """Name the commit to test without checking it out."""
        self.repo.git("update-ref", "--no-deref", "BISECT_HEAD", commit, finish=True)

    def tidy(self) -> None:
        """Undo the changes to tracked files, once they are saved as a patch.

        They may be the test's or the user's. A stash would push down the one that the user made.
        """
        git = self.repo.git
        self._await_index()
        git("reset", "--quiet", finish=True)  # files that were added are untracked again, and stay
        git("update-index", "-q", "--refresh", allow=1, finish=True)
        names = git("diff-files", "--ignore-submodules", "--name-only", "-z")
        if not names:
            return
        patch = os.fsencode(git("diff-files", "--ignore-submodules", "--patch", "--binary"))
        commit = short(self.state().commit)
        digest = hashlib.sha256(patch).hexdigest()[:8]
        path = self.repo.state_dir / "changes" / f"{commit}-{digest}.patch"
        replace_file(path, patch)
        git("checkout-index", "--force", "--index", "-z", "--stdin", feed=names, finish=True)
        if names not in self._reported:
            self._reported.add(names)
            first, *rest = names.split("\0")[:-1]
            self.notify(
                f"Tracked files changed while bisecting ({first}{', ...' if rest else ''}). Each "
                f"such change is undone, and kept for `git apply` in {path.parent}, as {path.name}."
            )


class ScratchTree(WorkTree):
    """A work tree that ulam made for itself, where nothing needs saving."""

    def __init__(self, repo: Repository) -> None:
        super().__init__(repo, notify=lambda _: None)

    def check_out(self, commit: str) -> None:
        self.switch(commit, "--force", "--detach")

    def tidy(self) -> None:
        self.repo.git("reset", "--quiet", "--hard", "--no-recurse-submodules", finish=True)
