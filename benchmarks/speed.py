"""CPU time and memory with millions of weighted candidates, each case in a process of its own."""

import multiprocessing
import resource
import statistics
import time

import numpy as np

from benchmarks.common import mean_and_error, print_table
from benchmarks.noise import FlakyTest
from ulam import Lies, Noise, Search

MODELS = {"`Noise()`": Noise(), "`Lies(1)`": Lies(1), "`Lies(3)`": Lies(3)}


def ours(errors, weights, test):
    started = time.process_time()
    search = Search(len(weights), errors=errors, prior=weights)
    prepared = time.process_time()
    while not search.done:
        index = search.ask()
        search.tell(index, test(index))
    questions = search.result().questions
    return prepared - started, (time.process_time() - prepared) / questions


def bayesect(weights, test):
    from git_bayesect import Bisector

    started = time.process_time()
    bisector = Bisector(weights)
    prepared, questions = time.process_time(), 3
    with np.errstate(all="ignore"):
        for _ in range(questions):
            index = bisector.select()
            bisector.record(index, test(len(weights) - 1 - index))
    return prepared - started, (time.process_time() - prepared) / questions


def measure(errors, size, seed, trials):
    weights = np.random.default_rng(seed).lognormal(sigma=2, size=size)
    tests = [FlakyTest((seed, trial), size, 0.05, 0.95) for trial in range(trials)]
    times = [ours(errors, weights, t) if errors else bayesect(weights, t) for t in tests]
    return times, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def rows(options):
    cases = [("git-bayesect", 10**6), *((name, n) for n in (10**6, 10**7) for name in MODELS)]
    rival = None
    for name, size in cases:
        errors = MODELS.get(name)
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            times, memory = pool.apply(measure, (errors, size, options.seed, options.trials(8)))
        preparing, asking = (
            [1000 * each for each in column] for column in zip(*times, strict=True)
        )
        rival = rival or statistics.fmean(asking)
        faster = f"{rival / statistics.fmean(asking):,.0f}×" if errors and size == 10**6 else ""
        figures = mean_and_error(preparing, 0), mean_and_error(asking, 2), faster
        yield name, f"{size:,}", *figures, f"{memory:,.0f}"


def run(options):
    header = ("Engine", "Candidates", "Preparing, ms", "A question, ms", "Faster", "Peak MB")
    print_table("CPU time and memory", header, rows(options))
