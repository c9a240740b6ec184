"""The journal keeps what it was given, through kills, and refuses what it cannot read."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from ulam.journal import FORMAT_VERSION, Entry, Journal, JournalError, hold

WRITER = """
import itertools, pathlib, sys
from ulam.journal import Entry, Journal, hold
path = pathlib.Path(sys.argv[1])
with hold(path, "the writer"), Journal(path, "search") as journal:
    for number in itertools.count(len(journal.entries()) // 2):
        journal.append(*[Entry((str(number),), "bad", output=bytes(50_000))] * 2)
        print(number, flush=True)
"""


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "odd ?#% name.ulam"
    with Journal.create(path, "search", {"k": 1}) as journal:
        journal.append(Entry(("'); DROP TABLE answers; --\udcff",), "good", {"n": 1}, b"\0\xff"))
        journal.append(Entry(("b",), "bad"), Entry(("c",), "skip"))
    return path


def test_settings_answers_and_output_come_back(path):
    with Journal(path, "search") as journal:
        first = journal.entries()[0]
        assert journal.settings == {"k": 1, "kind": "search"}
        assert (first.question, first.details) == (("'); DROP TABLE answers; --\udcff",), {"n": 1})
        assert journal.output(first.id) == b"\0\xff"


def test_undo_takes_back_a_whole_step(path):
    with Journal(path, "search") as journal:
        assert [entry.answer for entry in journal.undo()] == ["bad", "skip"]
        assert [entry.answer for entry in journal.entries()] == ["good"]


def test_drop_removes_all_of_the_given_answers_or_none(path):
    with Journal(path, "search") as journal:
        first, _, last = (entry.id for entry in journal.entries())
        with pytest.raises(JournalError):
            journal.drop([first, object()])
        assert len(journal.entries()) == 3
        journal.drop([first, last])
        assert [entry.answer for entry in journal.entries()] == ["bad"]


def test_a_killed_writer_loses_no_recorded_answer_and_leaves_no_lock(path):
    Journal.create(path, "search", {}).close()
    for lines in range(1, 7):
        with subprocess.Popen(
            [sys.executable, "-c", WRITER, path], stdout=subprocess.PIPE
        ) as writer:
            recorded = [int(writer.stdout.readline()) for _ in range(lines)][-1]
            with pytest.raises(JournalError, match=rf"the writer.*{writer.pid}"), hold(path, "me"):
                pass
            writer.kill()
        with hold(path, "me"), Journal(path, "search") as journal:
            numbers = [int(entry.question[0]) for entry in journal.entries()]
        assert numbers[-1] >= recorded
        assert numbers == [place // 2 for place in range(2 * numbers[-1] + 2)]


def run_sql(path, statement):
    with closing(sqlite3.connect(path)) as db, db:
        db.execute(statement)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda p: run_sql(p, f"PRAGMA user_version = {FORMAT_VERSION + 1}"), "newer ulam"),
        (lambda p: run_sql(p, "PRAGMA application_id = 0"), "not a ulam journal"),
        (lambda p: run_sql(p, "UPDATE answers SET question = '['"), "damaged"),
        (lambda p: run_sql(p, "UPDATE answers SET details = '7'"), "damaged"),
        (lambda p: run_sql(p, "UPDATE answers SET question = '[[]]'"), "damaged"),
        (lambda p: run_sql(p, "DROP TABLE answers"), "damaged"),
        (lambda p: run_sql(p, "UPDATE settings SET value = '\"rank\"'"), "of `ulam rank`"),
        (lambda p: p.write_text("Some notes of mine, not a database.\n" * 9), "damaged"),
        (lambda p: p.write_bytes(p.read_bytes()[:5000]), "damaged"),
        (lambda p: p.write_bytes(p.read_bytes()[:4096] + b"\xaa" * 20_000), "damaged"),
    ],
)
def test_a_newer_or_damaged_journal_is_refused_and_left_untouched(path, spoil, cause):
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(JournalError, match=cause):
        Journal(path, "search")
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_a_commit_is_synced_with_its_folder(path):
    with Journal(path, "search") as journal:
        settings = [journal._one(f"PRAGMA {name}") for name in ("journal_mode", "synchronous")]
    assert settings == ["delete", 3]  # EXTRA: under FULL, a power cut can undo the last commit


def test_the_names_of_a_new_journal_and_its_folders_are_synced(tmp_path, monkeypatch):
    path, synced = tmp_path / "state" / "ulam" / "new.ulam", []
    monkeypatch.setattr(os, "fsync", lambda fd: synced.append((os.fstat(fd).st_ino, path.exists())))
    with hold(path, "me"):
        Journal.create(path, "search", {}).close()
    inner, middle, outer = (folder.stat().st_ino for folder in list(path.parents)[:3])
    assert set(synced) == {(outer, False), (middle, False), (inner, True)}
