"""Judges for the sorting benchmarks. An item is its own true rank, and `less` is the judge."""

import csv
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, count
from pathlib import Path
from random import Random

import numpy as np

from benchmarks.common import Options
from ulam import TIE
from ulam.sorting.evidence import Answer

Less = Callable[[int, int], Answer]
Judge = Callable[[int, Random], Less]  # makes one for so many items


def log2_factorial(n: int) -> float:
    return math.lgamma(n + 1) / math.log(2)


def inversions(order: Sequence[int]) -> int:
    ranks = np.array(order)
    return int(np.triu(ranks[:, None] > ranks).sum())


def trials(options: Options, full: int, n: int) -> Iterator[tuple[list[int], Random, int]]:
    """Yield shuffled items, a source of chance for the judge, and a seed for the sort."""
    for trial in range(options.trials(full)):
        random = Random(f"{options.seed} {n} {trial}")
        yield random.sample(range(n), n), random, random.getrandbits(32)


def flips(rate: float) -> Judge:
    return lambda n, random: lambda a, b: (a < b) != (random.random() < rate)


def logistic(share: float) -> Judge:
    """Confuses close items, on a scale of `share` times n ranks."""
    return lambda n, random: lambda a, b: random.random() < _sigmoid((b - a) / (share * n))


def uneven(scale: float, rate: float) -> Judge:
    """Slips at `rate`, and is logistic on values that lie at random, 1 apart on average."""

    def make(n: int, random: Random) -> Less:
        values = sorted(random.uniform(0, n) for _ in range(n))
        return lambda a, b: (
            (random.random() < _sigmoid((values[b] - values[a]) / scale))
            != (random.random() < rate)
        )

    return make


def fixed(judge: Judge) -> Judge:
    """Gives the same answer whenever a pair comes back."""

    def make(n: int, random: Random) -> Less:
        first, memory = judge(n, random), {}

        def less(a: int, b: int) -> Answer:
            if (a, b) not in memory:
                memory[a, b] = first(a, b)
                memory[b, a] = TIE if memory[a, b] is TIE else not memory[a, b]
            return memory[a, b]

        return less

    return make


def liar(turns: set[int]) -> Less:
    """Lies at just these turns."""
    turn = count()
    return lambda a, b: (a < b) != (next(turn) in turns)


def voters(path: Path) -> Judge:
    """Answers with a recorded vote from a PrefLib file, or a coin where there is none."""
    votes = defaultdict(list)
    for line in path.read_text(encoding="utf-8").splitlines():
        if not line.startswith("#"):
            times, ranking = line.split(":")
            for a, b in combinations([int(item) - 1 for item in ranking.split(",")], 2):
                votes[a, b] += [True] * int(times)
                votes[b, a] += [False] * int(times)
    return lambda n, random: lambda a, b: random.choice(votes[a, b] or [True, False])


def population_ranks(path: Path, then: int, now: int) -> list[int]:
    """Return the ranks of one year, smallest first, listed in the order of an earlier year."""
    years = defaultdict(dict)
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            years[int(row["Year"])][row["Country Code"]] = float(row["Value"])
    codes = sorted((code for code in years[now] if code in years[then]), key=years[then].get)
    rank = {code: place for place, code in enumerate(sorted(codes, key=years[now].get))}
    return [rank[code] for code in codes]


def _sigmoid(x: float) -> float:
    return (1 + math.tanh(x / 2)) / 2


def photo_votes(path: Path) -> Judge:
    """Answers with a recorded vote, ties included, on n photos drawn from all.

    The true order is that of the photos' summed mean margins over all the others.
    """
    votes, margin = {}, defaultdict(float)
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            a, b, wins, ties, losses = map(int, row.values())
            votes[a, b] = [True] * wins + [TIE] * ties + [False] * losses
            votes[b, a] = [False] * wins + [TIE] * ties + [True] * losses
            margin[a] += (wins - losses) / (wins + ties + losses)
            margin[b] -= (wins - losses) / (wins + ties + losses)

    def make(n: int, random: Random) -> Less:
        photos = sorted(random.sample(sorted(margin), n), key=margin.get, reverse=True)
        return lambda a, b: random.choice(votes[photos[a], photos[b]])

    return make


def leaning(judge: Judge, first: float) -> Judge:
    """Picks one side without looking, so often that the first wins this share of the answers."""

    def make(n: int, random: Random) -> Less:
        less = judge(n, random)
        return lambda a, b: first > 0.5 if random.random() < abs(2 * first - 1) else less(a, b)

    return make
