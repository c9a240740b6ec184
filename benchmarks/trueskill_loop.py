"""The rivals for noisy sorting: a loop on the `trueskill` package, and counting wins.

The loop keeps a rating for each item, and asks about the neighbours by rating whose ±2σ
intervals overlap most: the overlap over the union, times the wider interval. A tie is a draw.
"""

from collections.abc import Sequence
from itertools import combinations
from random import Random

import numpy as np
import trueskill

from benchmarks.judges import Less
from ulam import TIE


def trueskill_sort(
    items: Sequence[int], less: Less, budget: int, repeats: bool = True
) -> list[int]:
    """Return the items in order after `budget` questions."""
    ratings = [trueskill.Rating() for _ in items]
    mu = np.array([rating.mu for rating in ratings])
    sigma = np.array([rating.sigma for rating in ratings])
    asked: set[frozenset[int]] = set()
    for _ in range(budget):
        pair = next((p for p in _pairs(mu, sigma) if repeats or frozenset(p) not in asked), None)
        if pair is None:
            break
        asked.add(frozenset(pair))
        answer = less(items[pair[0]], items[pair[1]])
        early, late = pair if answer else pair[::-1]
        rated = trueskill.rate_1vs1(ratings[late], ratings[early], drawn=answer is TIE)
        ratings[late], ratings[early] = rated
        for index in pair:
            mu[index], sigma[index] = ratings[index].mu, ratings[index].sigma
    return [items[index] for index in np.argsort(mu, kind="stable")]


def counted_wins(items: Sequence[int], less: Less, budget: int, random: Random) -> list[int]:
    """Ask different pairs at random, and order the items by their share of wins. A tie is half."""
    wins, games = dict.fromkeys(items, 0.5), dict.fromkeys(items, 1)
    for a, b in random.sample(list(combinations(items, 2)), budget):
        answer = less(a, b)
        won = 0.5 if answer is TIE else float(answer)
        for item, points in ((a, won), (b, 1 - won)):
            wins[item] += points
            games[item] += 1
    return sorted(items, key=lambda item: -wins[item] / games[item])


def _pairs(mu, sigma):
    """Yield the neighbours, best first; then, for when repeats are barred, ever wider pairs."""
    order = np.argsort(mu, kind="stable")
    low, high = (mu - 2 * sigma)[order], (mu + 2 * sigma)[order]
    for step in range(1, len(order)):
        a, b = slice(None, -step), slice(step, None)
        overlap = np.minimum(high[a], high[b]) - np.maximum(low[a], low[b])
        union = np.maximum(high[a], high[b]) - np.minimum(low[a], low[b])
        wider = np.maximum((high - low)[a], (high - low)[b])
        for place in np.argsort(-overlap / union * wider, kind="stable"):
            yield int(order[place]), int(order[place + step])
