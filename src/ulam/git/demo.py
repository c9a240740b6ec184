"""The repository of `ulam demo`, and `git bisect` run on it for comparison.

Its bugs are real. One culprit puts names into a set, whose order Python shuffles in every process.
The other looks each name up in a list, which takes quadratic time.
"""

import random
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ulam.git.importing import Commit, build_repository
from ulam.git.repository import Repository

# -E, so that a PYTHONHASHSEED in the user's environment cannot cure the bug.
TEST = (sys.executable, "-E", "-S", "-B", "test_tags.py")
BENCHMARK = (*TEST[:-1], "bench_tags.py")

_TEST_FILE = """from tags import unique

found = unique(["sale", "new", "sale"])
assert found == ["sale", "new"], f"tags out of order: {found}"
"""
_BENCHMARK_FILE = """from tags import unique

unique([f"tag {number % 1000}" for number in range(4000)])
"""
_SOUND = "def unique(tags):\n    return list(dict.fromkeys(tags))\n"
FLAKY = "def unique(tags):\n    return list(set(tags))\n"
SLOW = "def unique(tags):\n    return [tag for n, tag in enumerate(tags) if tags.index(tag) == n]\n"
_TOPICS = ("cart", "search", "checkout", "invoices", "reviews", "shipping", "coupons", "stock")
_DEEDS = ("Tidy", "Speed up", "Log errors in", "Add paging to", "Rename fields in", "Cache")
_BRANCHES = 24
_GUILTY_BRANCH = 9


class Planted(NamedTuple):
    """A repository with a known culprit."""

    repo: Repository
    good: str
    bad: str
    culprit: str
    merges: int


def plant(folder: Path, bug: str) -> Planted:
    """Build a history of merged branches, one of which brings `bug` as the text of tags.py."""
    dice = random.Random(0)
    trees = [{"tags.py": _SOUND, "test_tags.py": _TEST_FILE, "bench_tags.py": _BENCHMARK_FILE}]
    commits = [Commit("Open the shop", (), trees[0])]

    def add(message: str, parents: list[int], changes: dict[str, str]) -> int:
        commits.append(Commit(message, parents, changes))
        trees.append({**trees[parents[0]], **changes})
        return len(commits) - 1

    def work(parent: int, topic: str) -> int:
        # Each size differs, since a checkout that keeps a file's size may wait for a second.
        values = ["x" * len(commits), *[""] * dice.randint(0, 3)]
        lines = "".join(f"SETTING_{n} = {value!r}\n" for n, value in enumerate(values))
        return add(f"{dice.choice(_DEEDS)} {topic}", [parent], {f"{topic}.py": lines})

    main = culprit = 0
    for branch in range(_BRANCHES):
        topic, other = dice.sample(_TOPICS, 2)
        side = fork = main
        for step in range(dice.randint(3, 6)):
            side = work(side, topic)
            if (branch, step) == (_GUILTY_BRANCH, 1):
                side = culprit = add("Simplify unique()", [side], {"tags.py": bug})
        for _ in range(dice.randint(1, 3)):
            main = work(main, other)
        brought = dict(trees[side].items() - trees[fork].items())
        main = add(f"Merge branch '{topic}'", [main, side], brought)
    hashes = build_repository(folder, commits)
    return Planted(Repository.find(folder), hashes[0], hashes[-1], hashes[culprit], _BRANCHES)


def git_bisect(repo: Repository, bad: str, good: str, test: Sequence[str]) -> tuple[str, int]:
    """Let `git bisect run` name a commit. Returns that commit, and how many runs it took."""
    git = repo.git
    git("bisect", "start", bad, good)
    git("bisect", "run", *test)
    named = repo.resolve("refs/bisect/bad")[0]
    marks = [line for line in git("bisect", "log").splitlines() if line.startswith("git bisect")]
    git("bisect", "reset")
    return named, len(marks) - 1
