"""Sorting under Noise: whether the likely ranks and "sure" are true on the way."""

from collections import defaultdict
from statistics import fmean

import numpy as np

import ulam
from benchmarks.common import Options, print_table
from benchmarks.judges import Judge, log2_factorial, photo_votes, trials
from benchmarks.sorting_noise import JUDGES

SHARES = (0.1, 0.25, 0.5, 1, 1.5)  # of log2(n!), at which to look, after 1 and 6 answers
BANDS = (0.1, 0.3, 0.5, 0.7, 0.9)


def run(options: Options) -> None:
    names = ("truthful", "5% flips", "20% flips", "logistic, 0.04n")
    cases = [(name, JUDGES[name], 50, 6) for name in names]
    cases += [("10% flips", JUDGES["10% flips"], 12, 20), ("5% flips", JUDGES["5% flips"], 300, 2)]
    if options.data:
        photos = photo_votes(options.data / "photo-votes.csv")
        cases += [("photos", photos, 50, 12), ("photos", photos, 12, 20)]
    claims: list[tuple[float, bool]] = []
    print_table(
        "True ranks inside the likely ranks, by answers given",
        ["judge", "n", 1, 6, *(f"{share}·log2 n!" for share in SHARES), "mean"],
        (_coverage(options, *case, claims) for case in cases),
    )
    sure, right = np.array(claims).T
    band = np.digitize(sure, BANDS)
    print_table(
        "Sure, beside the share of ranks that were right, over all those looks",
        ["items", "mean sure", "right"],
        (
            [f"{chosen.sum():,}", f"{sure[chosen].mean():.0%}", f"{right[chosen].mean():.0%}"]
            for chosen in (band == number for number in np.unique(band))
        ),
    )


def _coverage(options: Options, name: str, judge: Judge, n: int, full: int, claims) -> list[object]:
    """Start from the shuffled order as a prior, as `ulam rank` does, and add to `claims`."""
    looks = [1, 6, *(round(share * log2_factorial(n)) for share in SHARES)]
    inside = defaultdict(list)
    for items, random, seed in trials(options, full, n):
        less, state = judge(n, random), ulam.Sort(items, prior=ulam.Near(items), seed=seed)
        for answers in range(1, max(looks) + 1):
            if not state.done:
                i, j = state.ask()
                state.tell(i, j, less(items[i], items[j]))
            if answers in looks:
                state.result()  # as the output does, which takes the thorough look
                progress = state.progress()
                low, high = np.array(progress.ranges).T
                inside[answers].append(np.mean((low <= items) & (items <= high)))
                claims += [(progress.sure[i], items[i] == r) for r, i in enumerate(progress.order)]
    shares = [fmean(inside[look]) for look in looks]
    return [name, n, *(f"{share:.0%}" for share in (*shares, fmean(shares)))]
