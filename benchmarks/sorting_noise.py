"""Sorting under Noise: inverted pairs beside the rivals, whole runs, confidence, and priors."""

from statistics import fmean

import ulam
from benchmarks.common import Options, mean_and_error, print_table
from benchmarks.judges import (
    Judge,
    fixed,
    flips,
    inversions,
    leaning,
    log2_factorial,
    logistic,
    photo_votes,
    trials,
    uneven,
    voters,
)
from benchmarks.trueskill_loop import counted_wins, trueskill_sort

JUDGES = {
    "truthful": flips(0),
    "5% flips": flips(0.05),
    "10% flips": flips(0.1),
    "logistic, 0.04n": logistic(0.04),
    "10% flips, fixed": fixed(flips(0.1)),
    "logistic, fixed": fixed(logistic(0.04)),
    "2% flips": flips(0.02),
    "20% flips": flips(0.2),
    "uneven": uneven(0.2, 0.02),
    "2% flips, first 78%": leaning(flips(0.02), 0.78),
    "logistic, first 33%": leaning(logistic(0.04), 0.33),
}


def run(options: Options) -> None:
    on_photos(options)
    against_trueskill(options)
    whole_runs(options)
    priors(options)


def on_photos(options: Options) -> None:
    if options.data:
        judge = photo_votes(options.data / "photo-votes.csv")
        print_table(
            "Inverted pairs among 50 photos",
            ["votes", "ulam", "TrueSkill", "counted wins", "ulam over the better rival"],
            (_three_ways(options, judge, budget) for budget in (250, 500)),
        )


def against_trueskill(options: Options) -> None:
    cases = [(name, JUDGES[name], n, 2) for n in (50, 200) for name in list(JUDGES)[:6]]
    cases += [("5% flips", JUDGES["5% flips"], 50, times) for times in (0.5, 1)]
    cases += [(name, JUDGES[name], 50, 2) for name in ("20% flips", *list(JUDGES)[-2:])]
    if options.data:
        cases.append(("voters", voters(options.data / "countries-by-population.soi"), 48, 2))
    print_table(
        "Inverted pairs left at a budget",
        ["judge", "n", "budget", "ulam", "TrueSkill"],
        (_duel(options, *case) for case in cases),
    )


def whole_runs(options: Options) -> None:
    names = ("truthful", "2% flips", "10% flips", "20% flips", "uneven", "logistic, 0.04n")
    cases = [(name, 12, 30) for name in names[:5]] + [(name, 50, 6) for name in names]
    cases.append(("2% flips, first 78%", 12, 30))
    print_table(
        "Runs to the end",
        ["judge", "n", "questions", "found", "found and right", "mean confidence", "right"],
        (_to_the_end(options, *case) for case in cases),
    )
    print_table(
        "Runs to a confidence of 0.8",
        ["judge", "n", "questions", "found", "found and right", "mean confidence", "right"],
        (_to_the_end(options, name, 12, 60, 0.8) for name in ("5% flips", "10% flips", "uneven")),
    )


def priors(options: Options) -> None:
    print_table(
        "Priors and the top under Noise: 100 items, 5% flips",
        ["setting", "questions", "right"],
        (
            _with_settings(options, name, settings)
            for name, settings in {
                "no prior": lambda random: {},
                "prior off by 2 ranks": lambda random: {"prior": _jittered(random, 2)},
                "prior off by 10 ranks": lambda random: {"prior": _jittered(random, 10)},
                "random prior": lambda random: {"prior": _jittered(random, 1e9)},
                "reversed prior": lambda random: {"prior": ulam.Near(range(100)[::-1])},
                "top 10": lambda random: {"top": 10},
            }.items()
        ),
    )


def _three_ways(options: Options, judge: Judge, budget: int) -> list[object]:
    rows = []
    for items, random, seed in trials(options, 100_000 // budget, 50):
        less = judge(50, random)
        ours = ulam.sort(items, less, budget=budget, seed=seed).order
        theirs = trueskill_sort(items, less, budget), counted_wins(items, less, budget, random)
        rows.append([inversions(order) for order in (ours, *theirs)])
    ours, *rivals = columns = list(zip(*rows, strict=True))
    return [budget, *map(mean_and_error, columns), f"{fmean(ours) / min(map(fmean, rivals)):.2f}"]


def _duel(options: Options, name: str, judge: Judge, n: int, times: float) -> list[object]:
    budget, repeats = round(times * log2_factorial(n)), "fixed" not in name
    ours, theirs = [], []
    for items, random, seed in trials(options, 3 if n > 50 else 16, n):
        less = judge(n, random)
        ours.append(ulam.sort(items, less, budget=budget, repeats=repeats, seed=seed).order)
        theirs.append(trueskill_sort(items, less, budget, repeats))
    return [name, n, f"{budget:,}", *(mean_and_error(map(inversions, o)) for o in (ours, theirs))]


def _to_the_end(options: Options, name: str, n: int, full: int, confidence=0.99) -> list[object]:
    errors = ulam.Noise(confidence=confidence)
    results = [
        ulam.sort(items, JUDGES[name](n, random), errors=errors, seed=seed)
        for items, random, seed in trials(options, full, n)
    ]
    right = [result.order == list(range(n)) for result in results]
    found = [result.outcome == "found" for result in results]
    return [
        name,
        n,
        mean_and_error((result.questions for result in results), 0),
        f"{sum(found)} of {len(results)}",
        sum(map(min, right, found)),
        f"{fmean(result.confidence for result in results):.3f}",
        mean_and_error(right, 3),
    ]


def _jittered(random, spread: float) -> ulam.Near:
    return ulam.Near(sorted(range(100), key=lambda item: random.gauss(item, spread)))


def _with_settings(options: Options, name: str, settings) -> list[object]:
    results = [
        ulam.sort(items, JUDGES["5% flips"](100, random), seed=seed, **settings(random))
        for items, random, seed in trials(options, 8, 100)
    ]
    right = sum(result.order == list(range(len(result.order))) for result in results)
    questions = mean_and_error((result.questions for result in results), 0)
    return [name, questions, f"{right} of {len(results)}"]
