"""`ulam bisect run --time` by a real clock, while another process is busy half of the time."""

import json
import multiprocessing
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import mean_and_error, print_table
from ulam.git.repository import Repository, call_git

FIRST_PARENTS = 100
# A fixed job, so that the only step is the planted one: its commits go on for a share of that time.
WORKLOAD = """import sys, time
commit, share, listed = sys.argv[1:]
source = "".join(f"def f{n}(x):\\n    return [y * {n} for y in x if y]\\n" for n in range(1000))
compile(source, "workload", "exec")
until = time.process_time() * (1 + float(share) * (commit in open(listed).read()))
while time.process_time() < until:
    pass
"""


def busy_half_of_the_time(seed):
    dice = random.Random(seed)
    while True:
        until = time.monotonic() + dice.uniform(0.5, 6)
        while time.monotonic() < until:
            pass
        time.sleep(dice.uniform(0.5, 6))


def trials(repo, options, listed):
    """Each trial's good end, culprit and slowdown, once the slow commits are `listed`."""
    good = repo.resolve(f"HEAD~{FIRST_PARENTS}")[0]
    commits, dice = repo.walk("HEAD", [good]), random.Random(options.seed)
    for _ in range(options.trials(20)):
        culprit = dice.choice(commits)
        listed.write_text("\n".join([culprit, *repo.walk("HEAD", [culprit], "--ancestry-path")]))
        yield good, culprit, dice.uniform(0.1, 0.2)


def measure(options, folder):
    call_git("clone", "--quiet", "--", str(options.repository.resolve()), str(folder / "clone"))
    repo, listed = Repository.find(folder / "clone"), folder / "slow.txt"
    (folder / "workload.py").write_text(WORKLOAD)
    right, runs = 0, []
    for good, culprit, share in trials(repo, options, listed):
        test = [sys.executable, "-S", str(folder / "workload.py"), "{}", str(share), str(listed)]
        ulam = [sys.executable, "-m", "ulam", "bisect", "run", "--time", "--json", "--fresh"]
        done = subprocess.run(
            [*ulam, "--good", good, "--", *test], cwd=repo.top, capture_output=True, text=True
        )
        result = json.loads(done.stdout)
        right += result["culprit"] == culprit
        runs.append(result["runs"])
        print(f"{share:.0%} slower: {result['outcome']} after {runs[-1]} runs", file=sys.stderr)
    spread = f"{min(runs)}, {statistics.median(runs):g}, {max(runs)}"
    size = len(repo.walk("HEAD", [good]))
    return [size, f"{right} of {len(runs)}", mean_and_error(runs), spread]


def run(options):
    if not options.repository:
        print("\nSkipped the real clock: it needs --repository.")
        return
    neighbour = multiprocessing.Process(target=busy_half_of_the_time, args=[options.seed])
    neighbour.start()
    try:
        with tempfile.TemporaryDirectory(prefix="ulam-benchmark-") as folder:
            row = measure(options, Path(folder))
    finally:
        neighbour.kill()
    header = ["Commits", "Right", "Mean runs", "Fewest, median, most"]
    print_table("A slowdown of 10 to 20%, by a real clock", header, [row])
