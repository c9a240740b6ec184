"""Journals that a released version wrote open whole. Never change or remove a fixture.

The journal of a bisection is resumed in `git/test_resuming.py`, beside its repository.
"""

import shutil
from pathlib import Path
from typing import get_args

import pytest
from command_line import CommandLine

from ulam.journal import FORMAT_VERSION, Journal, Kind

FIXTURES = Path(__file__).with_name("fixtures")
ANSWERS = {
    "bisect-1": ["good", "skip", "bad", "good", "bad"],
    "rank-1": ["a", "b", "tie", "skip", "a", "b", "b"],
    "search-1": ["bad", "good", "bad", "good", "bad"],
}


def copied(name, folder):
    return Path(shutil.copy(FIXTURES / f"{name}.ulam", folder))


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
@pytest.mark.parametrize("kind", get_args(Kind))
def test_each_kind_of_each_format_opens_whole(kind, version, tmp_path):
    with Journal(copied(f"{kind}-{version}", tmp_path), kind) as journal:
        assert [entry.answer for entry in journal.entries()] == ANSWERS[f"{kind}-{version}"]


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
    ulam.write("films.csv", "Title,Year\nUp,2009\nHeat,1986\nAmélie,2001\nAlien,1979\nHeat,1995\n")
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
