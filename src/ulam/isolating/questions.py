"""Picks the subset whose answer is expected to tell the most about the cause, for what it costs.

Items are ranked by their chance of being a member over their cost, and a question is the first so
many. That splits one group at most, so the groups grow by one with each question, and a question
among equal items is a few ranges.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ulam.isolating.causes import Causes
from ulam.isolating.subsets import flags
from ulam.searching.choice import entropy
from ulam.weights import Flags, Floats, Ints

# How many members a question may be expected to leave out.
_LEFT_OUT = np.array([0.002, *np.arange(0.05, 0.96, 0.05), 0.97, 0.98, 0.99, 1.1, 1.3, 1.6])
_LEAST_START_UP = 0.02  # of a run of all items
_LEAST_ITEMS = 1.0  # start-ups that all items cost, so that smaller subsets win near-ties
_FUTURES = 32  # sampled ways in which the pending questions can be answered
_MOST_HALVED = 16  # groups that one question splits, while others are pending


class Costs:
    """A run costs its start-up, plus a cost for each item in it."""

    def __init__(self, each: Floats) -> None:
        self.given = bool(each.any())
        # By bits per second alone, a free start-up would have the items tried one by one.
        self.each: Floats = each / max(1.0, _LEAST_START_UP * each.sum())
        self.each += max(_LEAST_ITEMS - self.each.sum(), 0) / len(each)

    def of(self, subset: Flags) -> float:
        return 1 + float(self.each @ subset)


def choose(
    causes: Causes, costs: Costs, testable: Callable[[Flags], bool], pending: Sequence[Flags] = ()
) -> Flags | None:
    """The best next question in the scope, or None if no testable one would tell anything."""
    count = len(causes.scope)
    if not causes.scope.any():
        return None
    chances = causes.chances
    # Whatever a likely member costs, no subset that lacks it is likely to fail.
    worth = chances / np.where(chances > 0.5, 0.5 / count, costs.each + 1 / count)
    # Of equals the last go first: nothing can come after them to undo what they did.
    order = np.flatnonzero(causes.scope)[::-1]
    order = order[np.argsort(-worth[order].astype(np.float32), kind="stable")]
    totals = chances[order].cumsum()
    cuts = totals.searchsorted(totals[-1] - _LEFT_OUT)
    cuts = np.unique(np.concatenate((cuts, cuts + 1, [0, 1, len(order)])).clip(0, len(order)))
    parts, prices = _parts(causes, order, cuts), np.append(0, costs.each[order].cumsum())[cuts] + 1
    spans = [order[:cut] for cut in cuts.tolist()]
    if chances[first := order[0]] > 0.25:  # then it may tell more to leave the likeliest out
        lacking = parts[1:].copy()
        lacking[:, causes.groups.labels[first]] -= causes.parts[first]
        parts = np.vstack((parts, lacking.clip(0)))
        prices = np.append(prices, prices[1:] - costs.each[first])
        spans += [span[1:] for span in spans[1:]]
    futures = causes.shares[None]
    if pending:
        futures = _futures(causes, pending)
        spans.append(halves := _halves(causes, order))
        parts = np.vstack((parts, _parts(causes, halves, np.array([len(halves)]))))
        prices = np.append(prices, 1 + costs.each[halves].sum())
    gains = _gains(causes, futures, causes.holding(parts))
    for best in np.argsort(-(gains / prices).round(9), kind="stable"):
        if gains[best] > 1e-6 and testable(subset := flags(spans[best], count)):
            return subset
    return None


def _parts(causes: Causes, order: Ints, cuts: Ints) -> Floats:
    """How much of each group's weight lies before each cut. The last cut is the end."""
    width = len(causes.masses)
    cells = np.repeat(np.arange(len(cuts)) * width, np.diff(cuts, prepend=0))
    parts = np.bincount(cells + causes.groups.labels[order], causes.parts[order], len(cuts) * width)
    return parts.reshape(-1, width).cumsum(0).clip(0, 1).astype(float)


def _gains(causes: Causes, futures: Floats, holding: Floats) -> Floats:
    """The mutual information of each question and the cause, averaged over the futures."""
    lower, higher = causes.rates
    quiet, loud = entropy(causes.rates)
    odds = futures.sum(1)
    yes = futures @ lower + holding @ (futures * (higher - lower)).T
    shares = futures.sum(0)
    gains: Floats = (
        entropy(yes / odds) @ odds - shares @ quiet - holding @ (shares * (loud - quiet))
    )
    return gains


def _futures(causes: Causes, pending: Sequence[Flags]) -> Floats:
    """The shares after each of some likely ways in which the pending questions are answered."""
    labels, (lower, higher) = causes.groups.labels, causes.rates
    parts = np.array([np.bincount(labels, causes.parts * subset) for subset in pending])
    luck = np.random.default_rng(0)
    futures = np.tile(causes.shares, (_FUTURES, 1))
    for yes in lower + causes.holding(parts.clip(0, 1)) * (higher - lower):
        answers = (luck.permutation(_FUTURES) + 0.5) / _FUTURES < futures @ yes
        futures *= np.where(answers[:, None], yes, 1 - yes)
        futures /= futures.sum(1, keepdims=True)
    return futures / _FUTURES


def _halves(causes: Causes, order: Ints) -> Ints:
    """Half of each likely group, which tells a bit whichever way the pending answers fall."""
    labels = causes.groups.labels[order]
    chances = np.bincount(labels, causes.chances[order])
    likely = np.argsort(-chances, kind="stable")[:_MOST_HALVED]
    halves = []
    for turn, group in enumerate(likely[chances[likely] > 0.01 * chances.max()]):
        items = order[labels == group]
        halves.append(items[: (len(items) + 1 - turn % 2) // 2])
    return np.concatenate([order[:0], *halves])
