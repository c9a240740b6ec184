"""Sorting under Lies(k): questions with and without lies, with a prior, and for the top."""

from functools import cmp_to_key
from operator import lt

import ulam
from benchmarks.common import Options, mean_and_error, print_table
from benchmarks.judges import liar, population_ranks, trials


def run(options: Options) -> None:
    print_table(
        "Lies(k)",
        ["n", "k", "no lie", "most", "k lies", "rival"],
        (
            _lies(options, n, k)
            for n, k in [(20, 1), (50, 0), (50, 2), (200, 0), (200, 2), (200, 5)]
        ),
    )
    if options.data:
        print_table(
            "The populations of 2023, from an earlier order",
            ["prior", "n", "ulam", "sorted()"],
            (_population(options, year) for year in (2022, 2013, 1993)),
        )
    print_table(
        "Bad priors, Lies(0)",
        ["n", "no prior", "random", "reversed"],
        (_bad_priors(options, n) for n in (10, 50, 265)),
    )
    print_table(
        "The top of 700",
        ["top", "k", "no lie", "most"],
        (_top(options, top, k) for top, k in [(1, 0), (10, 0), (100, 0), (10, 2)]),
    )


def _questions(items, less, k, seed, **settings) -> int:
    result = ulam.sort(items, less, errors=ulam.Lies(k), seed=seed, **settings)
    if result.outcome != "found" or result.order != sorted(items)[: settings.get("top")]:
        raise AssertionError(f"a wrong order, with seed {seed}")
    return result.questions


def _sorted_questions(items) -> int:
    asked = []
    sorted(items, key=cmp_to_key(lambda a, b: asked.append((a, b)) or a - b))
    return len(asked)


def _lies(options: Options, n: int, k: int) -> list[object]:
    truthful, lying, majority = [], [], []
    for items, random, seed in trials(options, 100, n):
        truthful.append(_questions(items, lt, k, seed))
        turns = set(random.sample(range(truthful[-1]), k))
        lying.append(_questions(items, liar(turns), k, seed) if k else truthful[-1])
        majority.append((k + 1) * _sorted_questions(items))  # it stops at k + 1 votes alike
    no_lie = [mean_and_error(truthful), f"{max(truthful):,}"]
    k_lies = mean_and_error(lying) if k else ""
    return [n, k, *no_lie, k_lies, mean_and_error(majority)]


def _population(options: Options, year: int) -> list[object]:
    ranks = population_ranks(options.data / "population.csv", year, 2023)
    ours = _questions(ranks, lt, 0, options.seed, prior=ulam.Near(ranks))
    return [year, len(ranks), f"{ours:,}", f"{_sorted_questions(ranks):,}"]


def _bad_priors(options: Options, n: int) -> list[object]:
    counts = [
        [
            _questions(items, lt, 0, seed, prior=prior)
            for prior in (None, ulam.Near(items), ulam.Near(range(n)[::-1]))
        ]
        for items, _, seed in trials(options, 30, n)
    ]
    return [n, *map(mean_and_error, zip(*counts, strict=True))]


def _top(options: Options, top: int, k: int) -> list[object]:
    counts = [
        _questions(items, lt, k, seed, top=top) for items, _, seed in trials(options, 30, 700)
    ]
    return [top, k, mean_and_error(counts), f"{max(counts):,}"]
