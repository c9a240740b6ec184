"""Sorting: CPU time and memory, each case in a process of its own."""

import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from random import Random
from time import process_time

import numpy as np

import ulam
from benchmarks.common import Options, print_table
from benchmarks.judges import flips


def run(options: Options) -> None:
    sizes = (1000, max(2000, options.trials(30_000)))
    print_table(
        "CPU time, in a whole sort",
        ["model", "n", "questions", "mean ms", "99th pct", "most", "replay of half, s", "peak MB"],
        (_isolated(noisy, n, options.seed) for n in sizes for noisy in (False, True)),
    )


def _isolated(*arguments) -> list[object]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measure, *arguments).result()


def _measure(noisy: bool, n: int, seed: int) -> list[object]:
    random = Random(seed)
    items, less = random.sample(range(n), n), flips(0.05 if noisy else 0)(n, random)
    errors = ulam.Noise() if noisy else ulam.Lies(1)
    state, answers, times = ulam.Sort(items, errors=errors, seed=seed), [], [process_time()]
    while not state.done:
        i, j = state.ask()
        answers.append((i, j, less(items[i], items[j])))
        state.tell(*answers[-1])
        times.append(process_time())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    result = state.result()
    verdict = "" if result.order == sorted(items) else f" ({result.outcome}, not exact)"

    start = process_time()
    state = ulam.Sort(items, errors=errors, seed=seed)
    for told in answers[: len(answers) // 2]:
        state.tell(*told)
    state.ask()
    replay = process_time() - start

    steps = 1000 * np.diff(times)
    return [
        "Noise(), 5% flips" if noisy else "Lies(1)",
        f"{n:,}",
        f"{len(answers):,}{verdict}",
        *(f"{value:,.2f}" for value in (steps.mean(), np.quantile(steps, 0.99))),
        f"{steps.max():,.0f}",
        f"{replay:.2f}",
        f"{peak:,.0f}",
    ]
