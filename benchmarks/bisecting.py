"""`ulam bisect` as a command: how long a step takes, and how often it is right on real history."""

import gzip
import json
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from benchmarks.common import Options, mean_and_error, print_table
from ulam.git.demo import git_bisect
from ulam.git.importing import Commit, build_repository
from ulam.git.repository import Repository, call_git

_CULPRIT = 3772
# Its arguments are the culprit and a file with the state of a seeded coin.
_FLAKY_TEST = """git merge-base --is-ancestor "$1" HEAD || exit 0
read state < "$2"
state=$((state * 48271 % 2147483647))
echo $state > "$2"
exit $((state / 1073741824))
"""


def run(options: Options) -> None:
    with tempfile.TemporaryDirectory(prefix="ulam-benchmark-") as folder:
        graph = options.data and options.data / "git-graph.txt.gz"
        if graph and graph.exists():
            _step_times(graph, Path(folder, "graph"), options)
        else:
            print("\nSkipped the step times: --data must hold git-graph.txt.gz.")
        if options.repository:
            _real_history(options.repository, Path(folder, "clone"), options)
        else:
            print("\nSkipped the flaky test on real history: it needs --repository.")


def _ulam(folder: Path, *args: str) -> str:
    command = [sys.executable, "-m", "ulam", "bisect", *args]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode not in (0, 1):
        raise RuntimeError(done.stderr)
    return done.stdout


def _cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _build(graph: Path, folder: Path) -> list[str]:
    """A good commit, and on it the graph. The file `bug` arrives with the culprit."""
    commits, buggy = [Commit("good", (), {"n": ""})], set()
    with gzip.open(graph, "rt") as lines:
        for number, line in enumerate(lines):
            parents = [int(word) for word in line.split()]
            # As in real code, an edit seldom keeps the size, which would cost a wait.
            changes = {"n": str(number) + " " * (number % 499)}
            if number == _CULPRIT or buggy.intersection(parents):
                buggy.add(number)
                changes["bug"] = ""
            commits.append(Commit(f"commit {number}", [p + 1 for p in parents] or [0], changes))
    return build_repository(folder, commits)


def _step_times(graph: Path, folder: Path, options: Options) -> None:
    hashes = _build(graph, folder)
    times = defaultdict(list)

    def timed(name: str, *args: str) -> str:
        wall, cpu = time.perf_counter(), _cpu_of_children()
        printed = _ulam(folder, *args)
        times[name].append((time.perf_counter() - wall, _cpu_of_children() - cpu))
        return printed

    for model, flags in (("default", ()), ("`--lies 2`", ("--lies", "2"))):
        for _ in range(options.trials(5)):
            _ulam(folder, "reset")
            timed(f"`start`, {model}", "start", *flags, "main", hashes[0])
        step = "bits left"
        while "bits left" in step:
            step = timed(
                f"`good` or `bad`, {model}", "bad" if (folder / "bug").exists() else "good"
            )
        if hashes[_CULPRIT + 1][:10] not in step.splitlines()[0]:
            raise RuntimeError(f"the wrong verdict: {step}")
    print_table(
        f"Seconds per command, on {len(hashes) - 1:,} commits",
        ["Command", "Calls", "Mean", "Longest", "Mean CPU"],
        (
            [
                name,
                len(pairs),
                mean_and_error((wall for wall, _ in pairs), 2),
                f"{max(wall for wall, _ in pairs):.2f}",
                mean_and_error((cpu for _, cpu in pairs), 2),
            ]
            for name, pairs in times.items()
        ),
    )


def _real_history(source: Path, folder: Path, options: Options) -> None:
    call_git("clone", "--quiet", "--", str(source.resolve()), str(folder))
    repo = Repository.find(folder)
    bad, *_, good = repo.walk("HEAD", (), "--first-parent")
    commits, merges = repo.walk(bad, [good]), repo.walk(bad, [good], "--merges")
    script, coin = folder.with_name("test.sh"), folder.with_name("coin")
    script.write_text(_FLAKY_TEST)

    def by_ulam(test: list[str], *flags: str) -> tuple[str, int]:
        result = json.loads(
            _ulam(folder, "run", "--json", "--fresh", *flags, "--good", good, *test)
        )
        return result["culprit"], result["runs"]

    def by_git(test: list[str]) -> tuple[str, int]:
        _ulam(folder, "reset")
        return git_bisect(repo, bad, good, test)

    def row(name: str, bisect, *flags: str) -> list[object]:
        dice, right, runs = random.Random(options.seed), 0, []
        for _ in range(options.trials(20)):
            culprit = dice.choice(commits)
            coin.write_text(f"{dice.randrange(1, 2147483647)}\n")
            named, count = bisect(["sh", str(script), culprit, str(coin)], *flags)
            right += named == culprit
            runs.append(count)
        spread = f"{min(runs)}, {statistics.median(runs):g}, {max(runs)}"
        return [name, f"{right} of {len(runs)}", mean_and_error(runs), spread]

    tools = (
        ("`ulam bisect run`", by_ulam),
        ("`ulam bisect run --trust bad`", by_ulam, "--trust", "bad"),
        ("`git bisect run`", by_git),
    )
    print_table(
        f"A test that misses half of its failures, on {len(commits):,} commits "
        f"with {len(merges):,} merges, up to {bad[:10]}",
        ["Command", "Right", "Mean runs", "Fewest, median, most"],
        (row(*tool) for tool in tools),
    )
