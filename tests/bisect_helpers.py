"""Real repositories for the bisect tests, and ways to call ulam in them."""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from ulam.git.importing import Commit, build_repository
from ulam.journal import Journal

ULAM = (sys.executable, "-m", "ulam", "bisect")
STEADY = ("sh", "-c", "test ! -e bug")  # the file `bug` arrives with the culprit


def line(count):
    """The parents of each commit of a history with no merges."""
    return [[number - 1] if number else [] for number in range(count)]


# 0 - 1 - 2 - 6 - 7 ------ 10 - 11
#      \      /    \       /
#       3 - 4 - 5   8 --- 9          (6 merges 5, and 10 merges 9)
MERGES = [[], [0], [1], [1], [3], [4], [2, 5], [6], [7], [8], [7, 9], [10]]


def history(parents, culprit, extra=None, messages=None):
    """Commits that each write their number to `n`. `extra` has more changes, by number."""
    buggy = set()
    commits = []
    for number, own in enumerate(parents):
        # Each size differs, since a checkout that keeps a file's size may wait for a second.
        changes = {"n": f"{number}{' ' * number}\n"}
        if number == culprit or buggy.intersection(own):
            buggy.add(number)
            changes["bug"] = "yes\n"
        changes |= (extra or {}).get(number, {})
        commits.append(Commit((messages or {}).get(number, f"commit {number}"), own, changes))
    return commits


@dataclass
class Repo:
    """Indexing it gives the hash of a commit."""

    path: Path
    hashes: list[str]

    @classmethod
    def build(cls, path, commits, *options):
        return cls(path, build_repository(path, commits, *options))

    def __getitem__(self, number):
        return self.hashes[number]

    def git(self, *args):
        identity = ("-c", "user.name=Test", "-c", "user.email=test@example.invalid")
        done = subprocess.run(["git", *identity, *args], cwd=self.path, capture_output=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.decode().strip()

    @property
    def head(self):
        return self.hashes.index(self.git("rev-parse", "HEAD"))

    @property
    def branch(self):
        return self.git("rev-parse", "--abbrev-ref", "HEAD")

    @property
    def journal(self):
        return self.path / ".git/ulam/bisect.sqlite"

    def entries(self):
        with Journal(self.journal, "bisect") as journal:
            return journal.entries()

    def tested(self):
        """The number of each commit with an answer, in order."""
        return [self.hashes.index(entry.question[0]) for entry in self.entries()]

    def script(self, body, name="test.sh"):
        """An executable beside the repository. In it, $n is the number of the commit."""
        path = self.path.parent / name
        path.write_text(f'#!/bin/sh\nread n < n\nnotes="{self.path.parent}"\n{body}\n')
        path.chmod(0o755)
        return str(path)

    def flaky(self, condition):
        """A test that fails if `condition` holds, where $dice is a seeded draw from 0 to 99."""
        (self.path.parent / "dice").write_text("1\n")
        return self.script(
            'read state < "$notes/dice"\n'
            "state=$((state * 48271 % 2147483647))\n"
            'echo $state > "$notes/dice"\n'
            "dice=$((state / 100 % 100))\n"
            f"if {condition}; then exit 1; fi"
        )

    def spawn(self, *args, **options):
        """ulam as a process of its own."""
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([*ULAM, *args], cwd=self.path, **pipes, **options)


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def _state(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1]


def has_ended(pid):
    return _state(pid) in ("", "Z")


def is_stopped(pid):
    return _state(pid) == "T"


def read_pid(path):
    return int(wait_for(lambda: os.path.exists(path) and Path(path).read_text().strip()))
