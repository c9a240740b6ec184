"""Where judges disagree by more than their own mistakes explain.

Each test sets an account in which judges differ against the best one in which they agree. The
ratio of the two likelihoods is at most 1 on average if they do agree, so by Markov's inequality
all the tests together pass the bar by chance at most one time in `_SURPRISE`.
"""

from math import lgamma, log
from typing import NamedTuple

import numpy as np

from ulam.sorting.reliability import Ballots, Panel
from ulam.weights import Floats, Ints

_SURPRISE = 20
_PLACES = np.linspace(0, 1, 9)  # where in the list a judge may put an item instead


class Split(NamedTuple):
    """The judges who put an item higher and lower, or before and after a rival."""

    item: int
    rival: int | None
    higher: list[int]
    lower: list[int]


def splits(ballots: Ballots, panel: Panel) -> list[Split]:
    """Return the disputed items, and then the disputed pairs of others, the clearest first."""
    if not len(ballots.times):
        return []
    size = len(panel.scores)
    items = _on_items(ballots.discounted(size, 1), panel)
    named = {split.item for split in items}
    return items + [s for s in _on_pairs(ballots, size) if named.isdisjoint((s.item, s.rival))]


def _on_items(ballots: Ballots, panel: Panel) -> list[Split]:
    """Test whether some judges' votes on an item fit another place much better than its own."""
    scores, judges = panel.scores, len(panel.reliability)
    item = np.append(ballots.winner, ballots.loser)
    rival = scores[np.append(ballots.loser, ballots.winner)]
    judge, count = np.tile(ballots.judge, 2), np.tile(ballots.times, 2)
    r = np.repeat([1, -1], len(ballots.times)) * panel.reliability.clip(0)[judge]
    views, view = np.unique(item * judges + judge, return_inverse=True)  # of one item by one judge

    def fit(score: Floats | float) -> Floats | Ints:
        return np.bincount(view, count * np.log1p(r * np.tanh((rival - score) / 2)))

    places = np.quantile(scores, _PLACES)
    gains = np.array([fit(place) for place in places]) - fit(scores[item])
    elsewhere = np.logaddexp.reduce(gains) - log(len(places))
    item, judge = np.divmod(views, judges)
    shares = 1 / max(judges, 2), 0.5  # of the judges who differ: one of them, or a camp
    accounts = [np.bincount(item, np.logaddexp(log(1 - s), log(s) + elsewhere)) for s in shares]
    found = []
    for disputed in _clearest(np.logaddexp.reduce(accounts) - log(len(shares))):
        rows = np.arange(*item.searchsorted([disputed, disputed + 1]))
        place = gains[:, rows[elsewhere[rows].argmax()]].argmax()
        camp, others = judge[rows[gains[place, rows] > 1]], judge[rows[gains[place, rows] < -1]]
        higher, lower = (camp, others) if places[place] < scores[disputed] else (others, camp)
        if len(camp) and len(others):
            found.append(Split(disputed, None, higher.tolist(), lower.tolist()))
    return found


def _on_pairs(ballots: Ballots, size: int) -> list[Split]:
    """Test whether judges who were asked about a pair again each kept to a side of their own."""
    judges = int(ballots.judge.max()) + 1
    views, view = np.unique(ballots.pairs(size) * judges + ballots.judge, return_inverse=True)
    total = np.bincount(view, ballots.times)
    ahead = np.bincount(view, ballots.times * (ballots.winner < ballots.loser))
    views, ahead, total = views[total > 1.5], ahead[total > 1.5], total[total > 1.5]
    pairs, pair = np.unique(views // judges, return_inverse=True)
    if not len(pairs):
        return []
    # Each judge has a chance of their own, from Jeffreys's prior, or all share the likeliest.
    tallies = zip(ahead.tolist(), total.tolist(), strict=True)
    own = [lgamma(a + 0.5) + lgamma(n - a + 0.5) - lgamma(n + 1) - log(np.pi) for a, n in tallies]
    chance = (np.bincount(pair, ahead) / np.bincount(pair, total)).clip(1e-9, 1 - 1e-9)[pair]
    shared = ahead * np.log(chance) + (total - ahead) * np.log1p(-chance)
    found = []
    for disputed in _clearest(np.bincount(pair, own - shared)):
        rows = np.arange(*pair.searchsorted([disputed, disputed + 1]))
        lead, judge = 2 * ahead[rows] - total[rows], views[rows] % judges
        if lead.min() < 0 < lead.max():
            item, rival = divmod(int(pairs[disputed]), size)
            found.append(Split(item, rival, judge[lead > 0].tolist(), judge[lead < 0].tolist()))
    return found


def _clearest(log_ratios: Floats | Ints) -> list[int]:
    order: Ints = np.argsort(-log_ratios, kind="stable")
    return list(order[log_ratios[order] > log(_SURPRISE * len(log_ratios))].tolist())
