"""Sorting with a person as the judge, as `ulam rank` does when no model is named."""

from collections import Counter
from itertools import pairwise
from statistics import fmean

import ulam
from benchmarks.common import Options, mean_and_error, print_table
from benchmarks.judges import Judge, fixed, liar, log2_factorial, photo_votes, trials
from benchmarks.sorting_noise import JUDGES
from ulam.sorting.person import PersonSort

HEADER = "person", "n", "questions", "most", "exact", "sure", "in place", "showings", "in a row"


def run(options: Options) -> None:
    people = {"consistent": JUDGES["truthful"], "one slip": _one_slip}
    cases = [(name, judge, n) for name, judge in people.items() for n in (5, 10, 20)]
    cases += [(f"{name}, fixed", fixed(JUDGES[name]), 10) for name in ("5% flips", "uneven")]
    cases += [("5% flips", JUDGES["5% flips"], n) for n in (10, 25)]
    if options.data:
        cases.append(("photos, fixed", fixed(photo_votes(options.data / "photo-votes.csv")), 25))
    print_table(
        "A person, starting from a shuffled file",
        HEADER,
        (_ranked(options, *case) for case in cases),
    )


def _one_slip(n, random):
    return liar({random.randrange(int(log2_factorial(n)) + n)})


def _ranked(options: Options, name: str, judge: Judge, n: int) -> list[object]:
    runs, sure, right = [], [], []
    for items, random, seed in trials(options, 20 if n < 20 else 5, n):
        less, state = judge(n, random), PersonSort(items, prior=ulam.Near(items), seed=seed)
        runs.append([])
        while not state.done:
            i, j = state.ask()
            state.tell(i, j, less(items[i], items[j]))
            runs[-1].append(frozenset((i, j)))
        right.append(fmean(item == rank for rank, item in enumerate(state.result().order)))
        sure.append(fmean(state.progress().sure))
    return [
        name,
        n,
        mean_and_error(map(len, runs)),
        max(map(len, runs)),
        f"{right.count(1)} of {len(runs)}",
        f"{fmean(sure):.0%}",
        f"{fmean(right):.0%}",
        max(max(Counter(pairs).values()) for pairs in runs),
        sum(a == b for pairs in runs for a, b in pairwise(pairs)),
    ]
