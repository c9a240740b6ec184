"""The way back to the user's branch.

It is kept in small files beside the journal, so that it outlives a kill and a damaged journal:
`origin` names where HEAD was, `running` exists while tests may be changing the work tree, and
`torn` says that a checkout broke off and left files half written.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from ulam.files.writing import replace_file
from ulam.git.checkout.checkout import Checkout
from ulam.git.checkout.refs import pin_origin
from ulam.git.checkout.worktree import BRANCHES, Place, Torn
from ulam.git.repository import GitError, short

_RETURNING = b"returning\n"


class Origin:
    """Use it only while holding the journal."""

    def __init__(self, tree: Checkout) -> None:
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
        if not (branch := self._branch()):
            pin_origin(self._repo, commit)
        replace_file(self._place, os.fsencode(f"{branch or commit}\n"))

    def forget(self) -> None:
        self._place.unlink(missing_ok=True)

    def go(self, revision: str | None = None) -> str | None:
        """Check out the origin, or `revision` in its place. Returns its name, if there was one."""
        if revision is None and self.away:
            revision = os.fsdecode(self._place.read_bytes()).rstrip("\n")
            if self._repo.lookup([revision]) == [None]:
                raise GitError(
                    f"{revision!r}, where the bisection began, is gone: "
                    "name another place with `ulam bisect reset REV`"
                )
        if revision in (None, "HEAD"):
            self._tree.put_back()
            self.forget()
            return revision
        name = revision.removeprefix(BRANCHES)
        tip = None if name.startswith("-") else self._repo.lookup([BRANCHES + name])[0]
        goal = Place(tip, name) if tip else Place(self._repo.resolve(revision)[0])
        self._switch(goal, final=True)
        self.forget()
        return str(goal)

    def leave_for(self, commit: str) -> None:
        """Check out a commit for the user to test."""
        self.remember()
        self._switch(Place(commit))

    def _switch(self, goal: Place, *, final: bool = False) -> None:
        self._mention_loose_commit()
        try:
            self._tree.switch(goal, final=final)
        except Torn:
            self._torn.touch()
            raise

    def _mention_loose_commit(self) -> None:
        if (commit := self._tree.root.loose_commit()) and not self._is_origin(commit):
            self._tree.notify(
                f"The commit {short(commit)} was made while bisecting, and is on no branch. "
                f"To keep it: git branch NAME {short(commit)}"
            )

    @contextmanager
    def testing(self, *, returning: bool) -> Iterator[None]:
        """Lend the work tree to tests. With `returning`, always end on the user's branch."""
        if self._branch() and returning:  # the user has left any earlier bisection behind
            self._tree.put_back()
            self._note()
        self.remember()
        self._mention_loose_commit()
        self._tree.lend(True)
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
            self._tree.put_back()
            self.forget()
        self._end_testing()

    def _end_testing(self) -> None:
        self._running.unlink()
        self._tree.lend(False)

    def _clean_up(self, returning: bool) -> None:
        try:
            self._tree.tidy()
        except (GitError, OSError):
            if self._branch():  # the first checkout broke off, so these changes are not the user's
                self._torn.touch()
            raise
        returning = returning and self._running.read_bytes() == _RETURNING
        try:
            if returning:
                if self._is_origin(self._branch()):  # no checkout came off, and none need now
                    self.forget()
                self.go()
        except GitError as error:
            if not isinstance(error, Torn):
                self._end_testing()
            raise GitError(
                f"{error}\nOnce that is mended, `ulam bisect run` goes on, "
                "and `ulam bisect reset` takes you back"
            ) from None
        self._end_testing()
