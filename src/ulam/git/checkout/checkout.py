"""A work tree whose submodules follow its commit, however deep, and are put back at the end.

- A submodule of the user's is moved from commit to commit. A note says where it was.
- One that the commit lacks waits on the shelf, so that the test does not see it.
- One that the user lacks is cloned, and removed at the end. The user's settings never change.
- One that the user chose to leave empty is filled only from the disk, since it may be huge.
"""

import json
import os
import shlex
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from ulam.files.writing import replace_file
from ulam.git.checkout.patches import Patches
from ulam.git.checkout.shelf import Shelf
from ulam.git.checkout.sources import Sources, Submodule, Unavailable, describe, repository_at
from ulam.git.checkout.worktree import BRANCHES, Place, State, WorkTree, is_work
from ulam.git.repository import GitError, Repository, short
from ulam.hunt.runs import Notify

_CLONED = "cloned-by-ulam"  # in the git folder of such a clone; it says for whom
_FOR_TESTS = b"tests\n"


class Checkout:
    """The user's work tree, or, given the user's repository as `home`, one that ulam made."""

    def __init__(self, repo: Repository, notify: Notify, home: Repository | None = None) -> None:
        self.repo, self.notify = repo, notify
        self.scratch = home is not None
        self.submodules = True  # whether they follow
        self._home = home or repo
        self._patches = None if self.scratch else Patches(repo.state_dir, notify)
        self.root = WorkTree(repo, self._patches)
        folder = Path(f"{repo.top}.shelf") if self.scratch else repo.state_dir / "submodules"
        kept = folder / "kept" if self.scratch else repo.state_dir / "kept"
        self._shelf = Shelf(repo.top, folder, kept, notify)
        self.sources = Sources(self._home, self._shelf.git_dirs, notify)
        self._note_path = folder / "note.json"
        self._trees: dict[tuple[str, Path], WorkTree] = {}
        self._left_empty: set[str] = set()
        self._lent = False

    @cached_property
    def _note(self) -> dict[str, Any]:
        """By path, what each submodule was at first: [link, commit, branch], "empty" or "none"."""
        note: dict[str, Any] = {}
        with suppress(FileNotFoundError, ValueError):
            note = json.loads(self._note_path.read_bytes())
        return note

    def _write(self, path: str, was: object) -> None:
        if path not in self._note:
            self._note[path] = was
            replace_file(self._note_path, json.dumps(self._note).encode())

    def leave_empty(self, paths: Iterable[str]) -> None:
        """Download none of these submodules."""
        for path in paths:
            self._write(path, "empty")

    def empty(self) -> list[str]:
        """The submodules that the user has not checked out."""
        if self._note or not self.submodules:
            return [path for path, was in self._note.items() if was == "empty"]
        return [path for path, _, tree in self._walk(self.root, self._head()) if tree is None]

    def _head(self) -> str:
        return self.root.place().commit

    def _tree(self, path: str) -> WorkTree | None:
        if (repo := repository_at(self.repo.top / path)) is None:
            return None
        return self._trees.setdefault(
            (path, repo.git_dir), WorkTree(repo, self._patches, f"{path}/")
        )

    def _walk(self, tree: WorkTree, commit: str) -> Iterator[tuple[str, str, WorkTree | None]]:
        """The path, the commit that it should have, and the work tree of each submodule."""
        for path, link in tree.links(commit).items() if self.submodules else ():
            yield tree.prefix + path, link, (inner := self._tree(tree.prefix + path))
            if inner:
                yield from self._walk(inner, inner.place().commit)

    def _states(self, tree: WorkTree) -> Iterator[tuple[WorkTree, State]]:
        yield tree, (state := tree.state())
        for path in tree.links(state.place.commit) if self.submodules else ():
            if inner := self._tree(tree.prefix + path):
                yield from self._states(inner)

    def state(self) -> State:
        """Where the work tree stands, with its submodules."""
        states = [state for _, state in self._states(self.root)]
        displaced = self.submodules and any(state.displaced for state in states)
        return State(states[0].place, any(state.dirty for state in states), displaced)

    def refuse_changes(self) -> None:
        for tree, state in self._states(self.root):
            if state.dirty:
                where = f" (`git -C {shlex.quote(str(tree.repo.top))} stash`)" * bool(tree.prefix)
                raise GitError(
                    f"tracked files{tree.within} have uncommitted changes: "
                    f"commit them or stash them{where}, and run again"
                )

    def tidy(self) -> bool:
        """Undo the changes to tracked files. Returns whether any file was removed."""
        dirty = [tree for tree, state in self._states(self.root) if state.dirty]
        removed = [t.tidy() for t in dirty if t is self.root or t.prefix[:-1] in self._note]
        return any(removed)

    def lend(self, lent: bool) -> None:
        """Say whether tests have the work tree, so that new files in it are theirs."""
        assert self._patches is not None
        self._lent = lent
        self._patches.forget_untracked()
        if lent:
            self._patches.note_untracked(self.repo, "")
            self._adopt(self._head())

    def is_tracked(self, path: str) -> bool:
        """Whether this file comes with the commit, or with one of its submodules."""
        tree = self._parent(path) if self.submodules else self.root
        return tree.repo.is_tracked(path.removeprefix(tree.prefix))

    def _parent(self, path: str) -> WorkTree:
        folders = map(str, Path(path).parents[:-1])
        return next(filter(None, map(self._tree, folders)), self.root)

    def switch(self, goal: Place, start: Place | None = None, *, final: bool = False) -> None:
        """Check out `goal`. If it is `final`, put the submodules back, rather than follow it."""
        start = start or self.root.place()
        if not (final or self._note):
            self._adopt(start.commit)
        self._move(self.root, start, goal, bool(self._note) or (self.submodules and not final))
        if final:
            self.put_back()
        elif self.submodules:
            self._follow(self.root, goal.commit)

    def _adopt(self, commit: str) -> None:
        """Note how the user had the submodules."""
        first = not self._note
        for path, link, tree in () if self.scratch else self._walk(self.root, commit):
            if tree:
                self._adopt_one(tree, link)
            elif first:
                self._write(path, "empty")

    def _adopt_one(self, tree: WorkTree, link: str | None) -> None:
        if (path := tree.prefix[:-1]) not in self._note:
            self._write(path, [link, *tree.place()])
        if self._lent and self._patches:
            self._patches.note_untracked(tree.repo, tree.prefix)

    def _move(self, tree: WorkTree, start: Place, goal: Place, clearing: bool = True) -> None:
        """Move one work tree. With `clearing`, first clear the way for that of its submodules."""
        try:
            changes = tree.changes(start.commit, goal.commit)
        except GitError as error:
            raise GitError(f"cannot check out {goal}{tree.within}. {error}") from None
        old, new = (set(tree.links(place.commit) if clearing else ()) for place in (start, goal))
        leaving = [tree.prefix + path for path in old - new]
        for path in leaving:
            if inner := self._tree(path):
                self._adopt_one(inner, None)
                self._shelf.put(path)
        coming = set() if self.scratch else new - old
        for path in coming:  # git puts no submodule where a folder has untracked files
            if (tree.repo.top / path).is_dir() and not self._tree(tree.prefix + path):
                self._write(tree.prefix + path, "none")
                others = ("--literal-pathspecs", "ls-files", "-z", "--others", "--", path)
                names = tree.repo.git(*others).split("\0")[:-1]
                self._shelf.put_files(tree.prefix + name for name in names)
        try:
            tree.move(start, goal, changes)
        except GitError:
            for path in leaving:
                self._shelf.take(path)
            for path in coming:
                self._shelf.take_files(tree.prefix + path)
            raise
        for path in leaving:
            self._shelf.take_files(path)

    def _follow(self, tree: WorkTree, commit: str) -> None:
        for path, link in tree.links(commit).items():
            if not (inner := self._fill(tree, path, link)):
                continue
            self._adopt_one(inner, None)
            start = inner.place()
            if start.commit != link or (start.branch and self._lent):  # a test may commit
                self._move_submodule(inner, start, Place(link))
            self._follow(inner, link)

    def _described(self, path: str) -> Submodule | None:
        parent = self._parent(path)
        home = parent.repo if parent.prefix else self._home
        return describe(parent.repo, home, parent.prefix, path.removeprefix(parent.prefix))

    def _move_submodule(self, tree: WorkTree, start: Place, goal: Place) -> None:
        path = tree.prefix[:-1]
        if tree.repo.lookup([goal.commit]) == [None]:
            module = self._described(path) or Submodule(path, path, {}, True)
            self.sources.provide(module, goal.commit, tree.repo)
        by_hand = not (self.scratch or self._lent)
        if by_hand and start.commit not in self._note[path] and (loose := tree.loose_commit()):
            self.notify(
                f"The commit {short(loose)}{tree.within} is on no branch. To keep it: "
                f"git -C {shlex.quote(str(tree.repo.top))} branch NAME {short(loose)}"
            )
        self._move(tree, start, goal)

    def _fill(self, parent: WorkTree, name: str, link: str) -> WorkTree | None:
        """The work tree of a submodule: in place, from the shelf or new. None if it stays empty."""
        path, folder = parent.prefix + name, parent.repo.top / name
        if tree := self._tree(path):
            return tree
        if not folder.is_dir() or folder.is_symlink():  # outside a sparse checkout
            return None
        module = None
        if not self._shelf.slot(path).exists():
            module = None if path in self._left_empty else self._described(path)
            if module is None or not module.wanted:
                return None
        self._write(path, "none")
        self._shelf.put_files([f"{path}/{each}" for each in os.listdir(folder)])
        if module is None:
            self._shelf.take(path)
            return self._tree(path)
        optional = any(self._note.get(str(up)) == "empty" for up in (path, *Path(path).parents))
        try:
            repo = self.sources.clone(module, link, folder, download=not optional)
        except Unavailable:
            self._shelf.take_files(path)
            if not optional:
                raise
            self._left_empty.add(path)
            self.notify(
                f"The submodule {path} stays empty, as you have it. If the test needs it, run "
                "`git submodule update --init --recursive` on your branch, and add --fresh."
            )
            return None
        (repo.git_dir / _CLONED).write_bytes(_FOR_TESTS * self._lent)
        try:
            repo.git("update-ref", "--no-deref", "HEAD", link, finish=True)
            WorkTree(repo, None, f"{path}/").move(Place(link), Place(link), ())
        except GitError:
            shutil.rmtree(folder)
            folder.mkdir()
            raise
        return self._tree(path)

    def put_back(self) -> None:
        """Leave the submodules as the user had them, as far as the commit in place allows."""
        if not self._note:
            return
        self._lent = False
        while waiting := sorted(self._note):  # outer ones first, and a move may find more
            self._put_back(path := waiting[0], self._note[path])  # safe to repeat after a kill
            del self._note[path]
        self._shelf.clear()

    def _put_back(self, path: str, was: Any) -> None:
        if (tree := self._tree(path)) and (tree.repo.top / ".git" / _CLONED).exists():
            self._shelf.put(path)
        if ((slot := self._shelf.slot(path)) / ".git" / _CLONED).exists():
            self._remove_clone(slot, path)
        self._shelf.take(path)
        if isinstance(was, str) or not (tree := self._tree(path)):
            return
        parent, start, first = self._parent(path), tree.place(), Place(*was[1:])
        link = parent.links(parent.place().commit).get(path.removeprefix(parent.prefix))
        if start.branch and start.branch != first.branch:  # the user has moved on
            return
        if link not in (None, was[0], first.commit):
            goal = Place(link)
            self.notify(f"The submodule {path} follows this commit. It was on {first}.")
        elif first.branch and (tip := tree.repo.lookup([BRANCHES + first.branch])[0]):
            goal = Place(tip, first.branch)
        else:
            goal = Place(first.commit)
        if goal != start:
            self._move_submodule(tree, start, goal)

    def _remove_clone(self, folder: Path, path: str) -> None:
        """Remove a clone of ulam's, unless a person had it, and has done something in it."""
        if (folder / ".git" / _CLONED).read_bytes() != _FOR_TESTS:
            for inner in filter(None, (repository_at(git.parent) for git in folder.rglob(".git"))):
                changed = inner.git("status", "--porcelain", "-unormal", "--ignore-submodules=all")
                if changed or any(map(is_work, WorkTree(inner, None).reflog())):
                    (folder / ".git" / _CLONED).unlink()
                    self._shelf.keep(folder, path)
                    return
        shutil.rmtree(folder)
