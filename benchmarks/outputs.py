"""Hunts that see each failure's output, as the commands do. No process is run."""

import random
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.common import mean_and_error, print_table
from benchmarks.noise import SIZE
from ulam import Noise
from ulam.journal import Entry, Journal
from ulam.lists.candidates import from_range
from ulam.lists.session import ListHunt

BUG = "AssertionError: total"
LENGTH = int(0.15 * SIZE)


def before_the_bug(message):
    return lambda at, start, target: BUG if at >= target else message * (0 <= at - start < LENGTH)


# What the test prints at a candidate. Nothing is a pass.
CASES = {
    "A reliable test": before_the_bug(""),
    "A stretch of 15% that cannot import": before_the_bug("ImportError: foo"),
    "A stretch of 15% with another failure": before_the_bug("KeyError: user id"),
    "A message that is reworded": lambda at, _, target: (
        BUG if at > target + 70 else "KeyError: user id" * (at >= target)
    ),
    "A broken script": lambda *_: "No module named pytest",
}


def play(test, start, target):
    """How the hunt ended, and its runs."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Journal.create(Path(folder, "journal"), "search", {}) as journal,
    ):
        settings = {"fix": False, "any_failure": False, "arguments": ()}
        hunt = ListHunt(journal, print, from_range(0, SIZE), None, Noise(), **settings)
        while (name := hunt.ask_alongside(())) is not None:
            output = test(int(name), start, target)
            facts = {"reason": f"exit {int(bool(output))}", "seconds": 1}
            hunt.record(Entry((name,), "bad" if output else "good", facts, output.encode()))
        end = "right" if hunt.target == str(target) else "wrong" if hunt.target else hunt.outcome
        return end, len(hunt.entries)


def rows(options):
    for name, test in CASES.items():
        rng, trials = random.Random(f"{options.seed} {name}"), []
        for _ in range(options.trials(100)):
            start, target = sorted(rng.sample(range(1, SIZE - LENGTH), 2))
            trials.append(play(test, start, target + LENGTH))
        ends, runs = zip(*trials, strict=True)
        counted = ", ".join(f"{count} {end}" for end, count in Counter(ends).most_common())
        yield name, counted, mean_and_error(runs), max(runs)


def run(options):
    print_table("With each failure's output", ("Case", "Ends", "Runs", "Most"), rows(options))
