"""The way back to the user's branch.

It is kept in small files beside the journal, so that it outlives a kill and a damaged journal:
`origin` names where HEAD was, `running` exists while tests may be changing the work tree, and
`torn` says that a full disk left files half written.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from ulam.files.writing import replace_file
from ulam.git.bisection.settings import Settings
from ulam.git.checkout.worktree import WorkTree, is_disk_full
from ulam.git.repository import GitError, short

_BRANCHES = "refs/heads/"
_PLAIN_REFLOG = ("--walk-reflogs", "--no-show-signature", "--encoding=UTF-8", "--format=%gs")
_RETURNING = b"returning\n"


class Origin:
    """Use it only while holding the journal."""

    def __init__(self, tree: WorkTree) -> None:
        self._tree, self._repo = tree, tree.repo
        self._place = tree.repo.state_dir / "origin"
        self._running = tree.repo.state_dir / "running"
        self._torn = tree.repo.state_dir / "torn"

    @property
    def away(self) -> bool:
        """Whether there is a place to go back to."""
        return self._place.exists()

    def _branch(self) -> str:
        return self._repo.git("symbolic-ref", "--quiet", "HEAD", allow=1).rstrip("\n")

    def _is_origin(self, place: str) -> bool:
        return self.away and self._place.read_bytes() == os.fsencode(f"{place}\n")

    def remember(self) -> None:
        """Note where HEAD is, unless that was noted before."""
        if not self.away:
            self._note()

    def _note(self) -> None:
        commit = self._repo.resolve("HEAD")[0]
        replace_file(self._place, os.fsencode(f"{self._branch() or commit}\n"))

    def go(self, revision: str | None = None) -> str | None:
        """Check out the origin, or `revision` in its place. Returns its name, if there was one."""
        if revision is None:
            if not self.away:
                return None
            revision = os.fsdecode(self._place.read_bytes()).rstrip("\n")
            if self._repo.lookup([revision]) == [None]:
                raise GitError(
                    f"{revision!r}, where the bisection began, is gone: "
                    "name another place with `ulam bisect reset REV`"
                )
        name = revision.removeprefix(_BRANCHES)
        if self._repo.lookup([_BRANCHES + name]) != [None] and not name.startswith("-"):
            self._switch(name, "--ignore-other-worktrees")
        elif name != "HEAD":
            commit = self._repo.resolve(revision)[0]
            self._switch(commit, "--detach")
            name = short(commit)
        self._place.unlink(missing_ok=True)
        return name

    def leave_for(self, commit: str) -> None:
        """Check out a commit for the user to test."""
        self.remember()
        self._switch(commit, "--detach")

    def _switch(self, target: str, option: str) -> None:
        self._mention_loose_commit()
        with self._noting_a_full_disk():
            self._tree.switch(target, option)

    @contextmanager
    def _noting_a_full_disk(self) -> Iterator[None]:
        try:
            yield
        except (GitError, OSError) as error:
            if is_disk_full(error):
                self._torn.touch()
            raise

    def _mention_loose_commit(self) -> None:
        """A commit made on the detached HEAD drops out of sight at the next checkout."""
        if self._branch():
            return
        # The reflog rules out nearly every case at once; asking all refs can take a second.
        try:
            moved_by = self._repo.git("log", "-1", *_PLAIN_REFLOG, "HEAD", "--")
        except GitError:  # a setting of the user's can break `git log`, but must not break a step
            return
        if moved_by.startswith("checkout: ") or not moved_by:
            return
        commit = self._repo.resolve("HEAD")[0]
        holder = self._repo.git("for-each-ref", "--count=1", "--contains", commit)
        if not holder and not self._is_origin(commit):
            self._tree.notify(
                f"The commit {short(commit)} was made while bisecting, and is on no branch. "
                f"To keep it: git branch NAME {short(commit)}"
            )

    @contextmanager
    def testing(self, *, returning: bool) -> Iterator[None]:
        """Lend the work tree to tests. With `returning`, always end on the user's branch."""
        if self._branch() and returning:
            self._note()  # the user has left any earlier bisection behind
        self.remember()
        self._mention_loose_commit()
        replace_file(self._running, _RETURNING if returning else b"")
        try:
            yield
        finally:
            self._clean_up(returning)

    def recover(self, *, returning: bool = True) -> None:
        """Do what a run that was killed could not. Without `returning`, leave HEAD where it is."""
        if self._torn.exists():
            self._tree.tidy()
            self._torn.unlink()
        if not self._running.exists():
            return
        if not self._branch():
            self._clean_up(returning)
            return
        # The user found their own way back, so what is in the work tree now is theirs.
        if self._running.read_bytes() == _RETURNING:
            self._place.unlink(missing_ok=True)
        self._running.unlink()

    def _clean_up(self, returning: bool) -> None:
        if self._tree.state().dirty:
            with self._noting_a_full_disk():
                self._tree.tidy()
        try:
            if returning and self._running.read_bytes() == _RETURNING:
                if self._is_origin(self._branch()):  # no checkout came off, and none need now
                    self._place.unlink()
                self.go()
        except GitError as error:
            if not is_disk_full(error):
                self._running.unlink()
            raise GitError(
                f"{error}\nOnce that is mended, `ulam bisect run` goes on, "
                "and `ulam bisect reset` takes you back"
            ) from None
        self._running.unlink()

    def publish(self, settings: Settings, bad: str) -> None:
        """Set the refs that scripts for `git bisect` read: `bisect/bad` and `bisect/good-*`."""
        refs = {f"{settings.terms.good}-{commit}": commit for commit in settings.range.good}
        refs[settings.terms.bad] = bad
        feed = "".join(f"update refs/bisect/{name} {commit}\n" for name, commit in refs.items())
        self._repo.git("update-ref", "--stdin", feed=feed, finish=True)

    def withdraw(self) -> None:
        """Remove those refs and BISECT_HEAD, unless they belong to a running `git bisect`."""
        if (self._repo.git_dir / "BISECT_START").exists():
            return
        feed = self._repo.git("for-each-ref", "--format=delete %(refname)", "refs/bisect/")
        if self._repo.lookup(["BISECT_HEAD"]) != [None]:
            feed += "delete BISECT_HEAD\n"
        if feed:
            self._repo.git("update-ref", "--stdin", feed=feed, finish=True)
