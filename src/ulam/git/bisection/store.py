"""Opens, replaces and ends the bisection of a work tree. No answer vanishes without a word."""

import errno
import gc
import itertools
import os
import shlex
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from ulam.errors import UlamError
from ulam.files.writing import replace_file
from ulam.git.bisection.log import write_log
from ulam.git.bisection.session import Session
from ulam.git.bisection.settings import Settings
from ulam.git.checkout import refs
from ulam.git.checkout.checkout import Checkout
from ulam.git.checkout.origin import Origin
from ulam.git.checkout.scratch import remove_worktrees
from ulam.git.checkout.sources import Unavailable
from ulam.git.history.cache import drop_cache
from ulam.git.history.commits import load_history
from ulam.git.history.prior import load_prior
from ulam.git.repository import GitError, Repository
from ulam.hunt.counts import was_run
from ulam.hunt.runs import Notify, format_of
from ulam.journal import Entry, Journal, hold
from ulam.text import counted

_OBJECTS_PER_COLLECTION = 200_000
_ROOM_BYTES = 2**20  # with less, a disk counts as full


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
        self.tree = Checkout(repo, notify)
        self.origin = Origin(self.tree)

    def _opened(self, journal: Journal) -> Session:
        session = Session(self.repo, self._stack.enter_context(journal), self._notify)
        self.tree.submodules = session.settings.submodules and not session.settings.no_checkout
        return session

    def current(self) -> Session | None:
        """The bisection in progress, if there is one."""
        return self._opened(Journal(self.path, "bisect")) if self.path.exists() else None

    def session(self) -> Session:
        """The bisection in progress."""
        if session := self.current():
            return session
        self.repo.refuse_if_busy()
        raise UlamError(
            "not bisecting: begin with `ulam bisect start BAD GOOD`, "
            "or `ulam bisect run --good GOOD -- COMMAND`"
        )

    def begin(self, settings: Settings, entries: Sequence[Entry] = ()) -> Session:
        """Start a bisection. One that it replaces is kept as a log."""
        self.repo.refuse_if_busy()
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
        refs.withdraw(self.repo)
        refs.pin(self.repo, (settings.range.bad, *settings.range.good))
        settings = replace(settings, no_checkout=settings.no_checkout or self.repo.bare)
        journal = Journal.create(self.path, "bisect", settings.dump(), entries, format_of(entries))
        return self._opened(journal)

    def resume(
        self, old: Session | None, settings: Settings, *, fresh: bool, keep_answers: bool
    ) -> Session:
        """The bisection for `run`: `old` again if its answers are about this range and test."""
        if fresh:
            drop_cache(self.repo)
        if old is None or fresh:
            return self.begin(settings)
        if (quantity := old.settings.quantity) != settings.quantity and old.entries:
            answered = any(entry.answer != "skip" for entry in old.entries)
            if answered and (keep_answers or _outcome(old) == "unfinished"):
                kind = f"--{quantity}" if quantity else "good and bad"
                raise UlamError(
                    f"the bisection so far is by {kind}, so its answers cannot count for this "
                    "one. Add --fresh to put them aside"
                )
            return self.begin(settings)
        same_range = old.settings.range.same_as(settings.range)
        runs = [entry for entry in old.entries if was_run(entry)]
        change = _change(old.settings, settings) if runs else None
        if keep_answers or (same_range and not change):
            if settings.range.complete:
                load_history(self.repo, settings.range)  # fail before any skip is dropped
            if change and (skips := old.retry_skips()):
                self._notify(f"{change.capitalize()}, so {counted(skips, 'skip')} will not count.")
            old.change(replace(settings, range=old.settings.range) if same_range else settings)
            if not same_range:
                refs.withdraw(self.repo)
            refs.pin(self.repo, (settings.range.bad, *settings.range.good))
            return old
        if not same_range:
            if old.entries and _outcome(old) == "unfinished":
                raise UlamError(
                    f"an unfinished bisection of another range ({old.settings.range}) has "
                    f"{counted(len(old.entries), 'run')}. Leave out --good and --bad to go on "
                    "with it, or add --keep-answers to carry them over, or --fresh to put it aside"
                )
            return self.begin(settings)
        # A test that broke down, or that could test nothing, was bound to be mended.
        faulty = old.settings.aborted or all(entry.answer == "skip" for entry in runs)
        if not faulty and old.outcome == "unfinished":
            raise UlamError(
                f"{change} since the last {counted(len(runs), 'run')}. Add --keep-answers if "
                "they still hold, or --fresh to put them aside"
            )
        self._notify(f"{str(change).capitalize()}, so the earlier runs do not count.")
        return self.begin(settings, [entry for entry in old.entries if not was_run(entry)])

    def visit(self, commit: str, *, checkout: bool) -> None:
        """Put `commit` before the user, to be tested by hand."""
        if checkout:
            self.repo.refuse_if_busy()
            try:
                self.origin.leave_for(commit)
            except Unavailable as error:
                self._notify(f"Warning: {' '.join(str(error).split())}")
                self._notify("The submodules do not all match this commit: consider skipping it.")
        else:
            self.repo.point_at(commit)

    def reset(self, revision: str | None) -> str | None:
        """Go back, or to `revision`, and forget the bisection. Returns where HEAD went."""
        # First make room, in case the disk is full.
        drop_cache(self.repo)
        remove_worktrees(self.repo)
        try:
            place = self._go(revision)
        except (GitError, OSError):
            if not _is_full(self.repo.git_dir):
                raise
            self._discard()
            place = self._go(revision)
        self._discard()
        self._drop_refs()
        return place

    def abandon(self, session: Session) -> None:
        """Forget a bisection that never got to its first commit."""
        session.journal.delete()
        self.tree.put_back()
        self.origin.forget()
        self._drop_refs()
        drop_cache(self.repo)

    def _drop_refs(self) -> None:
        refs.withdraw(self.repo)
        refs.pin(self.repo, ())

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


def _is_full(folder: Path) -> bool:
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(os.urandom(_ROOM_BYTES))
    except OSError as error:
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    return False


def _outcome(session: Session) -> str | None:
    """None, if git can no longer read its history."""
    with suppress(GitError):
        return session.outcome
    return None


def _unused(folder: Path, pattern: str) -> Path:
    paths = (folder / pattern.format(number) for number in itertools.count(1))
    return next(path for path in paths if not path.exists())


def _change(old: Settings, new: Settings) -> str | None:
    """How the test differs from the one that gave the answers so far."""
    names = {
        "argv": "the command",
        "script": "the test script",
        "build": "--build",
        "match": "--match",
        "measure": "--number",
        "timeout": "--timeout",
        "skip_timeouts": "--on-timeout",
        "folder": "the folder to test in",
    }
    before, now = old.test or {}, new.test or {}
    changed = [name for key, name in names.items() if before.get(key) != now.get(key)]
    changed += ["--no-submodules"] * (old.submodules != new.submodules)
    return f"{changed[0]} has changed" if changed else None
