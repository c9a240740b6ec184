"""Journals that a released version wrote open whole. Never change or remove a fixture.

The journal of a bisection is resumed in `git/test_resuming.py`, beside its repository.
"""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import get_args

import pytest
from command_line import CommandLine

from ulam.journal import FORMAT_VERSION, Journal, Kind

FILMS = "Title,Year\nUp,2009\nHeat,1986\nAmélie,2001\nAlien,1979\nHeat,1995\n"
FIXTURES = Path(__file__).with_name("fixtures")
ANSWERS = {
    "bisect-1": ["good", "skip", "bad", "good", "bad"],
    "bisect-2": ["value", "value", "skip", "value"],
    "isolate-1": ["good", "bad", "bad", "good"],
    "rank-1": ["a", "b", "tie", "skip", "a", "b", "b"],
    "rank-2": ["votes", "b", "a", "skip", "retake", "tie", "drop", "restore", "drop", "move"],
    "search-1": ["bad", "good", "bad", "good", "bad"],
}


def copied(name, folder):
    return Path(shutil.copy(FIXTURES / f"{name}.ulam", folder))


def version_of(path):
    with closing(sqlite3.connect(path)) as db:
        return db.execute("PRAGMA user_version").fetchone()[0]


@pytest.mark.parametrize("name", ANSWERS)
def test_each_fixture_opens_whole(name, tmp_path):
    kind, version = name.split("-")[:2]
    with Journal(copied(name, tmp_path), kind) as journal:
        assert [entry.answer for entry in journal.entries()] == ANSWERS[name]
    assert version_of(journal.path) == int(version)


def test_each_kind_and_each_format_has_a_fixture():
    assert {path.stem for path in FIXTURES.glob("*.ulam")} == set(ANSWERS)
    kinds, versions = zip(*(name.split("-")[:2] for name in ANSWERS), strict=True)
    assert set(kinds) == set(get_args(Kind))
    assert set(map(int, versions)) == set(range(1, FORMAT_VERSION + 1))


def test_a_search_of_format_1_resumes(tmp_path):
    ulam = CommandLine(tmp_path, "search")
    ulam.folder = Path("/")  # the folder is part of what the answers were about
    call = ("--range", 1, 100, "--lies", 1, "--state", copied("search-1", tmp_path))
    test = ("--", "sh", "-c", "echo tested $0; test $0 -lt 37", "{}")
    assert "run 2: 28 is good (exit 0)\n    tested 28\n" in ulam(*call, "--log", *test).stdout
    resumed = ulam(*call, *test)
    assert "Resuming with 5 runs" in resumed.stderr
    assert "The first bad candidate is 37" in resumed.stdout


def test_a_ranking_of_format_1_resumes_on_reordered_rows(tmp_path):
    ulam = CommandLine(tmp_path, "rank")
    ulam.write("films.csv", FILMS)
    call = ("films.csv", "--no-prior", "--state", copied("rank-1", tmp_path))
    shown = ulam(*call, keys="uuuuuuuq").stderr
    assert "Resuming with 7 answers" in shown
    undone = [line.partition(": ")[2] for line in shown.splitlines() if "Took back" in line]
    assert undone == [
        '"Alien" above "Heat (1986)"',
        '"Alien" above "Heat (1995)"',
        '"Heat (1986)" above "Alien"',
        'skipped "Up" against "Alien"',
        '"Heat (1995)" tied with "Amélie"',
        '"Heat (1995)" above "Amélie"',
        '"Alien" above "Up"',
    ]


def test_a_ranking_moves_to_format_2_only_with_an_entry_that_needs_it(tmp_path):
    ulam = CommandLine(tmp_path, "rank")
    ulam.write("films.csv", FILMS)
    call = ("films.csv", "--lies", 2, "--state", path := copied("rank-1", tmp_path))
    ulam(*call, keys="a")
    assert version_of(path) == 1
    ulam(*call, keys="d1\n")
    assert version_of(path) == 2
    with Journal(path, "rank") as journal:
        assert [entry.answer for entry in journal.entries()] == [*ANSWERS["rank-1"], "a", "drop"]


def test_a_ranking_of_format_2_resumes(tmp_path):
    ulam = CommandLine(tmp_path, "rank")
    ulam.write("films.csv", FILMS)
    result = ulam.json("films.csv", "--state", copied("rank-2", tmp_path))
    assert (result["questions"], result["imported_votes"]) == (4, 3)
    assert (result["dropped"], result["moved"], result["order"][1]) == (["Up"], ["Alien"], "Alien")
    assert {judge["name"] for judge in result["judges"]} == {"Ann", "crowd.csv", "ask.sh", "you"}
    assert [reason["text"] for reason in result["reasoning"]] == ["It is warmer.\n[[B]]"]
