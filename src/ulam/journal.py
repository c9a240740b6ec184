"""Settings and answers on disk, in SQLite. Everything else is rebuilt from them.

Three rules keep a journal whole:
- Each write is one transaction, on disk before the call returns, so that it outlives a power cut.
- A writer holds a lock for as long as it has the journal open; readers need none.
- A file that is not a sound journal of a known format is refused and never written.

Formats 1 and 2 have the same tables. Format 2 adds kinds of entries: measured numbers, and in a
ranking, imported votes and changes by hand. A journal takes the lowest format that reads it right,
so it moves to 2 in the transaction that adds the first such entry.
"""

import json
import os
import sqlite3
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from ulam.errors import UlamError
from ulam.files.writing import sync_folder

FORMAT_VERSION = 2
_HELD = "{} holds the journal; wait for it, or stop it"
_APPLICATION_ID = int.from_bytes(b"ulam", "big")
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION_ID};
CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE answers (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    step INTEGER NOT NULL,
    time REAL NOT NULL,
    question TEXT NOT NULL,
    answer TEXT NOT NULL,
    details TEXT NOT NULL,
    output BLOB NOT NULL
);
"""
# Deleting the rollback file is what commits, and only EXTRA syncs that deletion. On macOS a plain
# fsync leaves the data in the drive's cache. See https://www.sqlite.org/pragma.html.
_DURABLE = "PRAGMA synchronous = EXTRA; PRAGMA fullfsync = ON;"

Kind = Literal["bisect", "search", "rank", "isolate"]


class JournalError(UlamError):
    """The journal cannot be read or written."""


@dataclass(frozen=True)
class Entry:
    """One answer. The journal fills in `id`, `step` and `time`."""

    question: tuple[str, ...]  # what was asked about: a commit, an item, or a pair of items
    answer: str
    details: Mapping[str, Any] = field(default_factory=dict)
    output: bytes = b""  # `entries` leaves it empty; `Journal.output` reads it
    id: int = 0
    step: int = 0  # entries appended together share a step, and are undone together
    time: float = 0.0


@contextmanager
def hold(path: Path, holder: str) -> Iterator[None]:
    """Be the only writer of the journal at `path`. `holder` is shown to whoever comes second.

    The kernel drops the lock with the process, so a kill leaves nothing stale.
    """
    lock = path.with_name(path.name + ".lock")
    with ExitStack() as held:
        with _explained(path):
            made = [folder for folder in lock.absolute().parents if not folder.exists()]
            lock.parent.mkdir(parents=True, exist_ok=True)
            for folder in made:
                sync_folder(folder.parent)
            try:
                held.enter_context(_flocked(lock, holder))
            except ImportError:
                held.enter_context(_locked_by_sqlite(lock))
        yield


@contextmanager
def _flocked(lock: Path, holder: str) -> Iterator[None]:
    descriptor = _take(lock)
    try:
        with suppress(OSError):  # a full disk must not block the command that frees it
            os.ftruncate(descriptor, 0)
            os.write(descriptor, os.fsencode(f"`{holder}` (process {os.getpid()})"))
        yield
    finally:
        with suppress(OSError):
            lock.unlink()
        os.close(descriptor)


@contextmanager
def _locked_by_sqlite(lock: Path) -> Iterator[None]:
    """Where there is no flock, an open transaction on an empty database is the lock."""
    with suppress(FileNotFoundError):
        if lock.stat().st_size:  # the name of a holder that used flock, and was killed
            os.truncate(lock, 0)
    with closing(sqlite3.connect(lock, timeout=0, isolation_level=None)) as db:
        try:
            db.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if "locked" not in str(error):
                raise
            raise JournalError(_HELD.format("another ulam command")) from None
        try:
            yield
        finally:
            db.close()
            with suppress(OSError):  # Windows refuses if the next holder has opened it
                lock.unlink()


def _take(lock: Path) -> int:
    import fcntl

    while True:
        descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            holder = os.fsdecode(os.read(descriptor, 4096)) or "another ulam command"
            os.close(descriptor)
            raise JournalError(_HELD.format(holder)) from None
        # The last holder may have removed the file between our open and our lock.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), lock.stat()):
                return descriptor
        os.close(descriptor)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.DatabaseError, OSError, ValueError, TypeError) as error:
        # SQLite files a missing table or column with the full disks and the locks.
        passing = isinstance(error, sqlite3.OperationalError) and "no such" not in str(error)
        if passing or isinstance(error, OSError):
            reason = getattr(error, "strerror", None) or error
            raise JournalError(
                f"cannot use the journal {path}: {reason}. The answers recorded so far are kept"
            ) from error
        raise JournalError(
            f"{path} is damaged or is not a ulam journal ({error}). It was left untouched; "
            "move it away to start afresh"
        ) from error


class Journal:
    """An open journal. Write to it only inside `hold`, and from one thread at a time."""

    def __init__(self, path: Path, kind: Kind, *, read_only: bool = False) -> None:
        """Open the journal at `path`, which must exist and be of this kind."""
        self.path = path
        with _explained(path):
            address = f"{path.absolute().as_uri()}?mode={'ro' if read_only else 'rw'}"
            self._db = sqlite3.connect(address, uri=True, timeout=30, check_same_thread=False)
        try:
            self._check(kind)
        except BaseException:
            self._db.close()
            raise

    @classmethod
    def create(
        cls,
        path: Path,
        kind: Kind,
        settings: Mapping[str, Any],
        entries: Sequence[Entry] = (),
        version: int = 1,
    ) -> "Journal":
        """Make a journal at `path`, in place of any that is there: whole, or not at all."""
        draft = path.with_name(path.name + ".new")
        with _explained(path):
            draft.unlink(missing_ok=True)
            try:
                with closing(sqlite3.connect(draft)) as db, db:
                    db.execute("PRAGMA journal_mode = MEMORY")  # a broken draft is thrown away
                    db.executescript(f"{_DURABLE} BEGIN; {_SCHEMA}")
                    db.execute(f"PRAGMA user_version = {version:d}")
                    _set(db, {**settings, "kind": kind})
                    for entry in entries:
                        _insert(db, entry, entry.step or _next_step(db))
                # SQLite would roll an old file's unfinished write back into the new one.
                with suppress(FileNotFoundError):
                    _rollback_file(path).unlink()
                    sync_folder(path.parent)
                draft.replace(path)
                sync_folder(path.parent)
            finally:
                draft.unlink(missing_ok=True)
        return cls(path, kind)

    def _check(self, kind: Kind) -> None:
        with _explained(self.path):
            self._db.executescript(_DURABLE)
            if self._one("PRAGMA application_id") != _APPLICATION_ID:
                raise sqlite3.DatabaseError("it lacks ulam's mark")
            if (version := self._one("PRAGMA user_version")) > FORMAT_VERSION:
                raise JournalError(
                    f"{self.path} was written by a newer ulam (format {version}; this one reads "
                    f"up to {FORMAT_VERSION}). It was left untouched; upgrade ulam to use it"
                )
            if (verdict := self._one("PRAGMA quick_check(1)")) != "ok":
                raise sqlite3.DatabaseError(" ".join(verdict.split()))
        if (found := self.settings.get("kind")) != kind:
            raise JournalError(f"{self.path} is a journal of `ulam {found}`, not `ulam {kind}`")
        self.entries()  # so that a damaged answer is found before anything is written

    def _one(self, query: str, *values: object) -> Any:
        return self._db.execute(query, values).fetchone()[0]

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting, by name."""
        with _explained(self.path):
            rows = self._db.execute("SELECT name, value FROM settings").fetchall()
            return {name: json.loads(value) for name, value in rows}

    def update(self, settings: Mapping[str, Any]) -> None:
        """Change these settings and keep the others."""
        with _explained(self.path), self._db:
            _set(self._db, settings)

    def entries(self) -> list[Entry]:
        """Every answer, oldest first."""
        query = "SELECT question, answer, details, id, step, time FROM answers ORDER BY id"
        with _explained(self.path):
            return [_entry(*row) for row in self._db.execute(query).fetchall()]

    def output(self, entry_id: int) -> bytes:
        """What the command printed when it gave this answer."""
        with _explained(self.path):
            return bytes(self._one("SELECT output FROM answers WHERE id = ?", entry_id))

    def append(self, *entries: Entry, version: int = 1) -> int:
        """Record these answers as one step, and return it. `version` is the format they need."""
        with _explained(self.path), self._db:
            step = _next_step(self._db)
            for entry in entries:
                _insert(self._db, entry, step)
            if version > self._one("PRAGMA user_version"):
                self._db.execute(f"PRAGMA user_version = {version:d}")
        return step

    def undo(self, step: int | None = None) -> list[Entry]:
        """Remove a step, by default the last, and return its answers."""
        entries = self.entries()
        if step is None and entries:
            step = entries[-1].step
        undone = [entry for entry in entries if entry.step == step]
        self.drop(entry.id for entry in undone)
        return undone

    def drop(self, entry_ids: Iterable[int]) -> None:
        """Remove these answers: all of them, or none."""
        with _explained(self.path), self._db:
            self._db.executemany("DELETE FROM answers WHERE id = ?", zip(entry_ids))

    def delete(self) -> None:
        """Close the journal and remove it from the disk."""
        self.close()
        with _explained(self.path):
            self.path.unlink(missing_ok=True)
            _rollback_file(self.path).unlink(missing_ok=True)

    def close(self) -> None:
        self._db.close()

    def __enter__(self) -> "Journal":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _entry(question: str, answer: str, details: str, id: int, step: int, time: float) -> Entry:
    names, facts = json.loads(question), json.loads(details)
    named = isinstance(names, list) and all(isinstance(name, str) for name in names)
    if not (named and isinstance(facts, dict)):
        raise ValueError(f"answer {id} is malformed")
    return Entry(tuple(names), answer, facts, b"", id, step, time)


def _rollback_file(path: Path) -> Path:
    return path.with_name(path.name + "-journal")


def _set(db: sqlite3.Connection, settings: Mapping[str, Any]) -> None:
    rows = [(name, json.dumps(value)) for name, value in settings.items()]
    db.executemany("INSERT OR REPLACE INTO settings VALUES (?, ?)", rows)


def _next_step(db: sqlite3.Connection) -> int:
    last = db.execute("SELECT step FROM answers ORDER BY id DESC LIMIT 1").fetchone()
    return int(last[0]) + 1 if last else 1


def _insert(db: sqlite3.Connection, entry: Entry, step: int) -> None:
    question, details = json.dumps(entry.question), json.dumps(dict(entry.details))
    db.execute(
        "INSERT INTO answers VALUES (NULL, ?, ?, ?, ?, ?, ?)",
        (step, entry.time or time.time(), question, entry.answer, details, entry.output),
    )
