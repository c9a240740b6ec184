"""Opens, replaces and ends the bisection of a work tree. No answer vanishes without a word."""

import gc
import itertools
import os
import shlex
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ulam.errors import UlamError
from ulam.files.writing import replace_file
from ulam.git.bisection.log import write_log
from ulam.git.bisection.session import Session
from ulam.git.bisection.settings import Settings
from ulam.git.checkout.origin import Origin
from ulam.git.checkout.scratch import remove_worktrees
from ulam.git.checkout.worktree import WorkTree, is_disk_full
from ulam.git.history.cache import cache_dir
from ulam.git.history.commits import load_history
from ulam.git.history.prior import load_prior
from ulam.git.repository import GitError, Repository
from ulam.hunt.session import Notify, was_run
from ulam.journal import Entry, Journal, hold
from ulam.text import counted

_OBJECTS_PER_COLLECTION = 200_000


@contextmanager
def open_store(repo: Repository, notify: Notify, writer: str | None = None) -> Iterator["Store"]:
    """A writer gives the name of its command, and has the store to itself."""
    with ExitStack() as stack:
        store = Store(repo, notify, stack)
        # A large history is many small lists that all stay alive. At its usual pace, the garbage
        # collector would spend a third of each step walking through them.
        stack.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        if writer:
            stack.callback(_remove_if_empty, repo.state_dir)
            stack.enter_context(hold(store.path, writer))
        yield store


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


class Store:
    """Everything that ulam keeps for one work tree."""

    def __init__(self, repo: Repository, notify: Notify, stack: ExitStack) -> None:
        self.repo, self._notify, self._stack = repo, notify, stack
        self.path = repo.state_dir / "bisect.sqlite"
        self.tree = WorkTree(repo, notify)
        self.origin = Origin(self.tree)

    def _opened(self, journal: Journal) -> Session:
        return Session(self.repo, self._stack.enter_context(journal), self._notify)

    def current(self) -> Session | None:
        """The bisection in progress, if there is one."""
        return self._opened(Journal(self.path, "bisect")) if self.path.exists() else None

    def session(self) -> Session:
        """The bisection in progress."""
        if session := self.current():
            return session
        self.tree.refuse_if_busy()
        raise UlamError(
            "not bisecting: begin with `ulam bisect start BAD GOOD`, "
            "or `ulam bisect run --good GOOD -- COMMAND`"
        )

    def begin(self, settings: Settings, entries: Sequence[Entry] = ()) -> Session:
        """Start a bisection. One that it replaces is kept as a log."""
        self.tree.refuse_if_busy()
        old = self.current()
        log = write_log(old) if old and old.entries else None
        if settings.range.complete:  # fail now, while the old one is still in place
            load_prior(self.repo, settings, load_history(self.repo, settings.range), self._notify)
        if old and log:
            path = _unused(self.repo.state_dir / "earlier", "{}.log")
            replace_file(path, os.fsencode(log))
            self._notify(
                f"Starting afresh. The earlier bisection ({counted(len(old.entries), 'run')}) "
                f"is put aside: `ulam bisect replay {shlex.quote(str(path))}` brings it back."
            )
        if old:
            old.journal.close()
        self.origin.withdraw()
        settings = replace(settings, no_checkout=settings.no_checkout or self.repo.bare)
        return self._opened(Journal.create(self.path, "bisect", settings.dump(), entries))

    def resume(
        self, old: Session | None, settings: Settings, *, fresh: bool, keep_answers: bool
    ) -> Session:
        """The bisection for `run`: `old` again if its answers are about this range and test."""
        if old is None:
            return self.begin(settings)
        if not old.settings.range.same_as(settings.range):
            if old.entries and not fresh and old.outcome == "unfinished":
                raise UlamError(
                    f"an unfinished bisection of another range ({old.settings.range}) has "
                    f"{counted(len(old.entries), 'run')}. Leave out --good and --bad to go on "
                    "with it, or add --fresh to put it aside"
                )
            return self.begin(settings)
        runs = sum(map(was_run, old.entries))
        change = runs and not keep_answers and _change(old.settings.test, settings.test)
        if change and not fresh and old.outcome == "unfinished":
            raise UlamError(
                f"{change} since the last {counted(runs, 'run')}. Add --keep-answers if they "
                "still hold, or --fresh to put them aside"
            )
        if fresh:
            return self.begin(settings)
        if change:
            self._notify(f"{change.capitalize()}, so the earlier runs do not count.")
            return self.begin(settings, [entry for entry in old.entries if not was_run(entry)])
        old.change(replace(settings, range=old.settings.range))
        return old

    def visit(self, commit: str, *, checkout: bool) -> None:
        """Put `commit` before the user, to be tested by hand."""
        if checkout:
            self.tree.refuse_if_busy()
            self.origin.leave_for(commit)
        else:
            self.tree.point_at(commit)

    def reset(self, revision: str | None) -> str | None:
        """Go back, or to `revision`, and forget the bisection. Returns where HEAD went."""
        # First make room, in case the disk is full.
        shutil.rmtree(cache_dir(self.repo), ignore_errors=True)
        remove_worktrees(self.repo)
        try:
            place = self._go(revision)
        except (GitError, OSError) as error:
            if not is_disk_full(error):
                raise
            self._discard()
            place = self._go(revision)
        self.origin.withdraw()
        self._discard()
        return place

    def _go(self, revision: str | None) -> str | None:
        if revision not in (None, "HEAD"):
            self.repo.resolve(revision or "")
        self.origin.recover(returning=False)
        return None if self.repo.bare else self.origin.go(revision)

    def _discard(self) -> None:
        shutil.rmtree(self.repo.state_dir / "earlier", ignore_errors=True)
        if not self.path.exists():
            return
        try:
            Journal(self.path, "bisect").delete()
        except UlamError:
            aside = _unused(self.repo.state_dir, "unreadable-{}.sqlite")
            self.path.rename(aside)
            self._notify(f"The journal is damaged, or from a newer ulam. It is kept as {aside}.")


def _unused(folder: Path, pattern: str) -> Path:
    paths = (folder / pattern.format(number) for number in itertools.count(1))
    return next(path for path in paths if not path.exists())


def _change(old: dict[str, Any] | None, new: dict[str, Any] | None) -> str | None:
    """How the test differs from the one that gave the answers so far."""
    names = {
        "argv": "the command",
        "script": "the test script",
        "build": "--build",
        "match": "--match",
        "timeout": "--timeout",
        "skip_timeouts": "--on-timeout",
        "folder": "the folder to test in",
    }
    changed = (name for key, name in names.items() if (old or {}).get(key) != (new or {}).get(key))
    return next((f"{name} has changed" for name in changed), None)
