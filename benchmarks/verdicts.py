"""How often `Noise()` blames the wrong candidate: for each pair of rates, and off its model."""

import math
import random
from collections import Counter

import numpy as np

from benchmarks.common import mean_and_error, print_table
from benchmarks.noise import SIZE, flaky_tests, label
from ulam import Search
from ulam.searching.spaces import Line

SIZES = (10, 300, 20_000, 10**6)
# Neither these nor the seeds are the ones that the priors over the rates were chosen on.
RATES = [
    (0, 0.85),
    (0.07, 0.93),
    (0.15, 0.85),
    (0, 0.55),
    (0.25, 1),
    (0.02, 0.6),
    (0, 0.25),
    (0.06, 0.45),
    (0.35, 0.75),
    (0.11, 0.41),
    (0.05, 0.25),
]
_NEVER = -1e6  # stands for log 0


def play(search, test):
    """The result, and each question with its answer."""
    told = []
    while not search.done:
        index = search.ask()
        told.append((index, test(index)))
        search.tell(*told[-1])
    return search.result(), told


def chance_wrong(size, rates, told, named):
    """That `named` is not the target, for someone who knows the rates and sees the same answers.

    Its mean over trials is the share of wrong verdicts, with a smaller error than counting has.
    """
    logs = [[math.log(p) if p else _NEVER for p in (1 - rate, rate)] for rate in rates]
    asked = np.array([index for index, _ in told])
    gains = np.array([logs[1][answer] - logs[0][answer] for _, answer in told])
    edges = np.unique([0, size, *(asked + 1)])
    fits = (asked >= edges[:-1, None]) @ gains
    fits = np.exp(fits - fits.max())
    return 1 - fits[edges.searchsorted(named, "right") - 1] / (fits @ np.diff(edges))


def grid_rows(options):
    everything = []
    for rates in RATES:
        cells = []
        for size in SIZES:
            trials = []
            for test in flaky_tests(options, 250, size, *rates):
                result, told = play(Search(size), test)
                found = result.outcome == "found"
                risk = chance_wrong(size, rates, told, result.index) if found else 0
                trials.append((100 * risk, found and result.index != test.target, found, len(told)))
            risks, wrong, found, runs = zip(*trials, strict=True)
            everything += trials
            missed = f"; {len(found) - sum(found)} not found" * (not all(found))
            cells.append(f"{mean_and_error(risks)} ({sum(wrong)}{missed}), {np.mean(runs):.0f}")
        yield label(*rates), *cells
    risks, wrong, found, _ = zip(*everything, strict=True)
    overall = f"{mean_and_error(risks, 2)} ({sum(wrong)} of {len(wrong):,})"
    yield "overall", overall, f"{np.mean(found):.2%} found", "", ""


def varying(rng):
    target, rates = rng.randrange(SIZE), [rng.gauss(0.4, 0.1) for _ in range(SIZE)]
    return target, lambda index, _: index >= target and rng.random() < rates[index]


def stretch(share, rate=1, inside=1):
    """Both the stretch and the target are anywhere, with at least one candidate between them."""

    def case(rng):
        length = int(share * SIZE)
        start, target = sorted(rng.sample(range(SIZE - length), 2))
        target += length

        def test(index, _):
            broken = start <= index < start + length
            return rng.random() < (rate if index >= target else inside * broken)

        return target, test

    return case


def outage(answer, rate, starts, length=math.inf):
    def case(rng):
        target, start = rng.randrange(SIZE), rng.randint(*starts)

        def test(index, run):
            out = start <= run < start + length
            return answer if out else index >= target and rng.random() < rate

        return target, test

    return case


CASES = {
    "0→.4, with a deviation of .1 between candidates": (varying, 600),
    "0→1, after a broken stretch of 15%": (stretch(0.15), 3000),
    "The same, of 5%": (stretch(0.05), 300),
    "The same, of 30%": (stretch(0.3), 300),
    "0→.5, after a stretch of 15% that always fails": (stretch(0.15, 0.5), 200),
    "0→.5, after a stretch of 15% at that rate": (stretch(0.15, 0.5, 0.5), 200),
    "0→.5, and ten runs in a row fail, from one of the first 60": (
        outage(True, 0.5, (1, 60), 10),
        500,
    ),
    "0→1, and every run fails from one of runs 4 to 14": (outage(True, 1, (4, 14)), 200),
    "The same, but every run passes": (outage(False, 1, (4, 14)), 200),
    "0→.5, and every run fails from one of runs 10 to 40": (outage(True, 0.5, (10, 40)), 100),
    "The same, but every run passes ": (outage(False, 0.5, (10, 40)), 100),
}


def case_rows(options):
    for name, (case, trials) in CASES.items():
        ends, runs = Counter(), []
        for trial in range(options.trials(trials)):
            target, test = case(random.Random(f"{options.seed} {trial} {name}"))
            search = Search(Line(SIZE, check_ends=True))
            clock = iter(range(1, 10**6))
            result, _ = play(search, lambda i, t=test, c=clock: t(-1 if i == SIZE else i, next(c)))
            right = "right" if result.index == target else "wrong"
            ends[right if result.outcome == "found" else result.outcome] += 1
            runs.append(result.questions)
        shares = (ends[end] / len(runs) for end in ("right", "wrong", "inconsistent", "no-change"))
        figures = mean_and_error(runs), f"{np.percentile(runs, 95):.0f}"
        yield name.strip(), f"{len(runs):,}", *(f"{share:.1%}" for share in shares), *figures


def run(options):
    header = ("Case", "Trials", "Right", "Wrong", "Inconsistent", "No change", "Runs")
    print_table("Off the model", (*header, "95th percentile"), case_rows(options))
    title = "Wrong verdicts in %, (counted), and runs"
    print_table(title, ("Rates", *(f"n = {size:,}" for size in SIZES)), grid_rows(options))
