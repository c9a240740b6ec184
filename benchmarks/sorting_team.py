"""Sorting with several judges: held-out votes of a real crowd, bad judges, and loading time."""

import csv
from collections import Counter
from pathlib import Path
from random import Random
from time import process_time

import choix
import numpy as np

from benchmarks.common import Options, mean_and_error, print_table
from benchmarks.judges import Judge, flips, inversions, logistic, trials
from ulam import TIE
from ulam.sorting.team import TeamSort, Vote

ANSWERS = {"left": True, "right": False, "tie": TIE}
FOLDS = 5


def run(options: Options) -> None:
    if options.data:
        on_a_crowd(options)
    bad_judges(options)
    loading(options)


def on_a_crowd(options: Options) -> None:
    votes, n = _crowd(options.data / "crowd-comparisons.csv")
    print_table(
        "Held-out votes of a crowd that go with the order, %",
        ["random workers", "ulam", "choix", "ulam less it", "with ties", "ulam less it"],
        (_held_out(options, votes, n, share) for share in (0, 0.2)),
    )


def bad_judges(options: Options) -> None:
    good, blurred = [(flips(0.1), 100)] * 5, [(logistic(0.2), 100)] * 5
    cases = {
        "nobody else": (good, []),
        "nobody else, 20 who blur, 30 votes each": ([(logistic(0.2), 30)] * 20, []),
        "a coin, 100 votes": (good, [(flips(0.5), 100)]),
        "a coin, 5,000 votes": (good, [(flips(0.5), 5000)]),
        "always a tie, 5,000 votes": (good, [(lambda n, random: lambda a, b: TIE, 5000)]),
        "reversed, 30 votes": (good, [(flips(0.9), 30)]),
        "reversed, 5,000 votes": (good, [(flips(1), 5000)]),
        "the five blur; a coin and a reversed, 1,000 each": (
            blurred,
            [(flips(0.5), 1000), (flips(1), 1000)],
        ),
    }
    print_table(
        "Five honest judges of 30 items, with 10% flips and 100 votes each, and others",
        ["others", "named", "honest named", "disputes", "inverted pairs", "honest alone"],
        (_with_others(options, name, *case) for name, case in cases.items()),
    )


def loading(options: Options) -> None:
    print_table(
        "CPU seconds for 100,000 votes by 300 judges",
        ["n", "loading", "assessing the judges and a first question", "the order"],
        (_timed(options, n) for n in (50, 200, 5000)),
    )


def _crowd(path: Path) -> tuple[list[Vote], int]:
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    names = sorted({row[side] for row in rows for side in ("left", "right")})
    index = {name: number for number, name in enumerate(names)}
    votes = [(index[r["left"]], index[r["right"]], ANSWERS[r["winner"]], r["worker"]) for r in rows]
    return votes, len(names)


def _ranked(votes: list[Vote], n: int, seed: int) -> TeamSort:
    state = TeamSort(range(n), budget=0, seed=seed)
    state.load(votes)
    return state


def _held_out(options: Options, votes: list[Vote], n: int, share: float) -> list[object]:
    """Cross-validate. Only real workers' votes, and no ties, are there to be foretold."""
    rows, workers = [], sorted({vote[3] for vote in votes})
    for items, random, seed in trials(options, 5, len(votes)):
        coins = set(random.sample(workers, round(share * len(workers))))
        dealt = [
            (i, j, random.choice([*ANSWERS.values()]) if worker in coins else answer, worker)
            for i, j, answer, worker in (votes[index] for index in items)
        ]
        hits = []
        for fold in range(FOLDS):
            known = [vote for index, vote in enumerate(dealt) if index % FOLDS != fold]
            wins = _wins(known)
            ties = [(i, j) for i, j, answer, _ in known if answer is TIE]
            strengths = (
                -np.argsort(_ranked(known, n, seed).result().order),
                choix.ilsr_pairwise(n, wins, alpha=0.01),
                choix.ilsr_pairwise(n, 2 * wins + ties + [p[::-1] for p in ties], alpha=0.01),
            )
            held = _wins([vote for vote in dealt[fold::FOLDS] if vote[3] not in coins])
            hits += [[s[winner] > s[loser] for s in strengths] for winner, loser in held]
        rows.append(100 * np.mean(hits, axis=0))
    ours, plain, tied = np.transpose(rows)
    columns = ours, plain, ours - plain, tied, ours - tied
    return [f"{share:.0%}", *(mean_and_error(column, 2) for column in columns)]


def _wins(votes: list[Vote]) -> list[tuple[int, int]]:
    return [(i, j) if answer else (j, i) for i, j, answer, _ in votes if answer is not TIE]


def _cast(judges: list[tuple[Judge, int]], name: str, items: list[int], random: Random):
    for number, (judge, count) in enumerate(judges):
        less = judge(len(items), random)
        for _ in range(count):
            i, j = random.sample(range(len(items)), 2)
            yield i, j, less(items[i], items[j]), f"{name} {number}"


def _with_others(options: Options, name: str, honest: list, others: list) -> list[object]:
    counts, wrong = Counter(), []
    for items, random, seed in trials(options, 10, 30):
        good = list(_cast(honest, "honest", items, random))
        state = _ranked(good + list(_cast(others, "bad", items, random)), 30, seed)
        counts.update(judge.judge.split()[0] for judge in state.judges() if judge.discounted)
        counts["disputes"] += bool(state.disagreements())
        sorts = state, _ranked(good, 30, seed) if others else state
        wrong.append([inversions([items[i] for i in s.result().order]) for s in sorts])
    return [
        name,
        f"{counts['bad']} of {len(others) * len(wrong)}" if others else "",
        f"{counts['honest']} of {len(honest) * len(wrong)}",
        f"{counts['disputes']} of {len(wrong)}",
        *map(mean_and_error, zip(*wrong, strict=True)),
    ]


def _timed(options: Options, n: int) -> list[object]:
    votes = list(_cast([(logistic(0.1), 334)] * 300, "judge", list(range(n)), Random(options.seed)))
    state, times = TeamSort(range(n), seed=options.seed), [process_time()]
    for step in (lambda: state.load(votes[:100_000]), lambda: state.done, state.result):
        step()
        times.append(process_time())
    return [f"{n:,}", *(f"{seconds:.2f}" for seconds in np.diff(times))]
