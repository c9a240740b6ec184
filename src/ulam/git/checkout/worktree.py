"""Moves one work tree from commit to commit. In the user's own, nothing is ever thrown away.

Git is judged by its exit code and by what it leaves, never by its words. It may print "error:" and
succeed, and an older git may fail to write a file and exit with 0.
"""

import os
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from ulam.git.checkout.changes import ABSENT, GITLINK, Change, diff, listed, modified, pristine
from ulam.git.checkout.patches import Patches
from ulam.git.checkout.stamps import Stamps
from ulam.git.repository import GitError, Repository, short

BRANCHES = "refs/heads/"
_UNBORN = "(initial)"  # what `git status` gives for the commit of a branch with none
_LOCK_SECONDS = 3.0
_PLAIN_REFLOG = ("--walk-reflogs", "--no-show-signature", "--encoding=UTF-8", "--format=%gs")


class Torn(GitError):
    """A checkout broke off, and could not be undone. `tidy` mends that once there is room."""


class Place(NamedTuple):
    """Where a HEAD is."""

    commit: str
    branch: str | None = None

    def __str__(self) -> str:
        return self.branch or short(self.commit)


class State(NamedTuple):
    """Where a work tree stands."""

    place: Place
    dirty: bool  # some tracked file differs from the commit
    displaced: bool  # some submodule is at another commit than it should be


class WorkTree:
    """Its submodules are left to `checkout.py`. Without `patches`, nothing in it needs saving."""

    def __init__(self, repo: Repository, patches: Patches | None, prefix: str = "") -> None:
        self.repo, self.prefix = repo, prefix
        self._patches = patches
        self._stamps = Stamps(repo.top)
        self._links: dict[str, dict[str, str]] = {_UNBORN: {}}

    def place(self) -> Place:
        done = self.repo.attempt("rev-parse", "HEAD", "--symbolic-full-name", "HEAD")
        if done.code:  # such as a branch with no commit yet
            return self.state().place
        commit, ref, *_ = done.out.split("\n")
        return Place(commit, ref.removeprefix(BRANCHES) if ref.startswith(BRANCHES) else None)

    def state(self) -> State:
        options = ("--porcelain=v2", "-z", "--branch", "-uno", "--ignore-submodules=dirty")
        rows = self.repo.git("--no-optional-locks", "status", *options).split("\0")[:-1]
        facts, suspects, dirty, displaced = {}, [], False, False
        for row in rows:
            kind, first, rest = row.split(" ", 2)
            if kind == "#":
                facts[first] = rest
                continue
            if dirty := kind != "1" or first[0] != ".":
                break
            _, _, staged_mode, mode, _, _, name = rest.split(" ", 6)
            if staged_mode == GITLINK:
                displaced = True
            elif dirty := mode != staged_mode:
                break
            else:
                suspects.append(name)
        branch = None if facts["branch.head"] == "(detached)" else facts["branch.head"]
        dirty = dirty or len(pristine(self.repo, suspects)) < len(suspects)
        return State(Place(facts["branch.oid"], branch), dirty, displaced)

    def links(self, commit: str) -> dict[str, str]:
        """The commit of each submodule of a commit, by path."""
        if commit not in self._links:
            rows = self.repo.git("ls-tree", "-r", "-d", "-z", commit).split("\0")
            found = (row.split("\t", 1) for row in rows if row.startswith(GITLINK))
            self._links[commit] = {path: facts.split()[2] for facts, path in found}
        return self._links[commit]

    def changes(self, start: str, goal: str) -> list[Change]:
        """What a move changes. This also tells `links` about `goal`, with no call of its own."""
        links = dict(self.links(start))
        if start == _UNBORN:
            start = self.repo.git("hash-object", "-t", "tree", "--stdin").strip()
        changes = diff(self.repo, "diff-tree", start, goal) if start != goal else []
        for change in changes:
            if change.new_mode == GITLINK:
                links[change.path] = change.new_id
            elif change.old_mode == GITLINK:
                del links[change.path]
        self._links[goal] = links
        return changes

    def move(self, start: Place, goal: Place, changes: Sequence[Change]) -> None:
        """Check out `goal`, whole or not at all. Git refuses if the user's files are in the way."""
        self._await_index()
        files = {c.path: c for c in changes if {c.old_mode, c.new_mode} - {GITLINK, ABSENT}}
        self._stamps.note({name: change.old_id for name, change in files.items()})
        before = {name: self._identity(name) for name in files}
        complaint, seeming = self._check_out(goal, files, before), set[str]()
        if complaint and self._patches and self.place() == start:
            # Git stops at files that only seem modified, but it misses none that are gone.
            for name in (seeming := modified(self.repo, set(files))[1]):
                (self.repo.top / name).unlink()
            if seeming:
                complaint = self._check_out(goal, files, before)
        if complaint:
            message = f"cannot check out {goal}{self.within}. {complaint}"
            try:
                self._roll_back(start, goal, files, before, seeming)
            except (GitError, OSError):
                raise Torn(f"{message}\nIt broke off midway. Is the disk full?") from None
            raise GitError(message)
        self._renew({name: change.new_id for name, change in files.items()})

    @property
    def within(self) -> str:
        return f" in the submodule {self.prefix[:-1]}" if self.prefix else ""

    def _check_out(
        self, goal: Place, files: Mapping[str, Change], before: Mapping[str, object]
    ) -> str | None:
        """Returns git's complaint, if the work tree is not at `goal` afterwards."""
        # Git spares the folder that it is run in, so the user's shell keeps a place to stand.
        folder = self.repo.top / self.repo.prefix
        options = ["--quiet", "--no-overwrite-ignore", *(() if self._patches else ["--force"])]
        options += ["--ignore-other-worktrees" if goal.branch else "--detach"]
        command = ("checkout", *options, goal.branch or goal.commit, "--")
        done = self.repo.attempt(*command, finish=True, cwd=folder if folder.is_dir() else None)
        if done.code == 0 and not done.said:
            return None
        if done.code == 0:
            gone = (name for name, change in files.items() if change.new_mode == ABSENT)
            stuck = any(before[name] and before[name] == self._identity(name) for name in gone)
            if not stuck and not modified(self.repo, set(files) if self._patches else None)[0]:
                return None
        return done.complaint

    def _roll_back(
        self,
        start: Place,
        goal: Place,
        files: Mapping[str, Change],
        before: Mapping[str, object],
        seeming: set[str],
    ) -> None:
        touched = [name for name in files if self._identity(name) != before[name]]
        moved = self.place() != start
        if not self._patches or not (touched or moved):
            return
        for name in touched:
            if before[name] is None:  # the path was free, so this file is git's
                with suppress(OSError):
                    (self.repo.top / name).unlink()
        git = self.repo.git
        if moved and start.branch:
            git("symbolic-ref", "HEAD", BRANCHES + start.branch, finish=True)
        elif moved:
            git("update-ref", "--no-deref", "HEAD", start.commit, finish=True)
        git("read-tree", "-m", "-i", goal.commit, start.commit, finish=True)
        tracked = [name for name in touched if files[name].old_mode not in (ABSENT, GITLINK)]
        if not moved:  # git may have refused because someone else is writing one of them
            self._patches.save(self.repo, self.prefix, [n for n in tracked if n not in seeming])
        self._restore(tracked)

    def _identity(self, name: str) -> tuple[int, int, int] | None:
        with suppress(OSError):
            status = os.lstat(os.path.join(self.repo.top, name))
            return status.st_ino, status.st_ctime_ns, status.st_size
        return None

    def _await_index(self) -> None:
        """An editor, or the last checkout of a killed run, may hold the index for a moment."""
        deadline = time.monotonic() + _LOCK_SECONDS
        while (self.repo.git_dir / "index.lock").exists() and time.monotonic() < deadline:
            time.sleep(0.05)

    def _refresh(self) -> None:
        self.repo.git("update-index", "-q", "--refresh", allow=1, finish=True)

    def _renew(self, files: Mapping[str, str]) -> None:
        if self._stamps.renew(files):
            self._refresh()

    def _restore(self, names: Sequence[str]) -> None:
        self._stamps.note(unknown := dict.fromkeys(names, ""))
        options = ("--force", "--index", "-z", "--stdin")
        self.repo.git("checkout-index", *options, feed=listed(names), finish=True)
        if modified(self.repo, set(names))[0]:
            raise GitError(f"git could not restore {self.prefix}{names[0]}. Is the disk full?")
        self._renew(unknown)

    def tidy(self) -> bool:
        """Undo the changes to tracked files, once they are saved. Returns whether files went.

        A file that was added to the index goes too, unless it is one that the user had.
        """
        git, top = self.repo.git, self.repo.top
        self._await_index()
        if (self.repo.git_dir / "sequencer").exists():  # a build's cherry-picks met a conflict
            git("cherry-pick", "--quit", finish=True)
        changes = diff(self.repo, "diff-index", "HEAD")
        added = [c.path for c in changes if c.old_mode == ABSENT and c.new_mode != GITLINK]
        if not self._patches:
            self._stamps.note(unknown := {change.path: "" for change in changes})
            git("reset", "--quiet", "--hard", finish=True)
            self._renew(unknown)
            return bool(added)
        added = [name for name in added if (top / name).is_symlink() or (top / name).is_file()]
        added = self._patches.made_by_tests(self.prefix, added)
        git("reset", "--quiet", finish=True)
        self._refresh()
        names = modified(self.repo)[0]
        git("update-index", "--add", "--replace", "-z", "--stdin", feed=listed(added), finish=True)
        self._patches.save(self.repo, self.prefix, names + added)
        git("reset", "--quiet", finish=True)
        self._stamps.note(dict.fromkeys(added, ""))
        for name in added:
            (top / name).unlink()
            with suppress(OSError):
                if not (top / self.repo.prefix).is_relative_to((top / name).parent):
                    os.removedirs((top / name).parent)
        self._restore(names)
        return bool(added)

    def loose_commit(self) -> str | None:
        """HEAD, if it was committed here and would drop out of sight at the next checkout."""
        commit, branch = self.place()
        # The reflog rules out nearly every case at once; asking all refs can take a second.
        if branch or not any(map(is_work, self.reflog("-1"))):
            return None
        return None if self.repo.git("for-each-ref", "--count=1", "--contains", commit) else commit

    def reflog(self, *options: str) -> list[str]:
        """What moved HEAD, latest first."""
        try:
            return self.repo.git("log", *options, *_PLAIN_REFLOG, "HEAD", "--").splitlines()
        except GitError:  # a setting of the user's can break `git log`, but must not break a step
            return []


def is_work(reflog_entry: str) -> bool:
    """Whether this move of HEAD may have made a commit."""
    return bool(reflog_entry) and not reflog_entry.startswith(("checkout: ", "clone: "))
