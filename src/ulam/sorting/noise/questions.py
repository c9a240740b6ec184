"""Finds the pairs whose answers would most narrow the sampled ranks."""

from collections.abc import Iterator

import numpy as np

from ulam.sorting.evidence import Pair
from ulam.sorting.graphs import ranks_of
from ulam.sorting.noise import constants
from ulam.sorting.noise.model import code
from ulam.sorting.noise.posterior import Posterior
from ulam.weights import Floats, Ints


class Chooser:
    """A pair's worth is the expected drop in the standard deviation of its distance in ranks.

    So an even chance counts most, and more where the two items may be far apart.
    """

    def __init__(self, posterior: Posterior, top: int) -> None:
        self._posterior = posterior
        self.order = np.argsort(posterior.ranks.sum(axis=1), kind="stable")
        ranks = np.arange(len(self.order), dtype=np.float32)
        past = np.maximum(ranks - top, 0)
        self._stakes = ranks - past + constants.FADE * (1 - np.exp(-past / constants.FADE))
        spread = self._stakes.take(posterior.ranks).var(axis=1)
        items = np.argsort(-spread)
        self.items = items[~posterior.votes.evidence.abandoned_items()[items]]  # least sure first

    def pairs(self, items: Ints, least: float) -> Iterator[Pair]:
        """Yield the pairs with one of `items` that are worth `least` or more, the best first."""
        judge, votes = self._posterior.judge, self._posterior.votes
        a, b = self._candidates(items)
        worth = self._worth(a, b)
        keep = worth >= least
        a, b, worth = a[keep], b[keep], worth[keep]
        # A judge who confuses two items tends to confuse them the same way again.
        habit = constants.HABIT * judge.confusion
        best = np.argsort(-worth / (1 + habit * votes.per_pair(a, b)))
        return zip(a[best].tolist(), b[best].tolist(), strict=True)

    def _candidates(self, items: Ints) -> tuple[Ints, Ints]:
        """Pair each item with its neighbours, some nearby, and some from where its samples lie."""
        ranks, size, rng = self._posterior.ranks, len(self.order), self._posterior.rng
        place = ranks_of(self.order)[items, None]
        nearby = rng.normal(place, 3 + self._posterior.judge.blur / 2, (len(items), 3))
        drawn = ranks[items[:, None], rng.integers(ranks.shape[1], size=(len(items), 5))]
        drawn = np.where(rng.random(drawn.shape) < 0.5, drawn, (drawn + place) // 2)
        places = np.hstack([place + np.array([-2, -1, 1, 2]), nearby.round().astype(int), drawn])
        a, b = np.repeat(items, places.shape[1]), self.order[places.clip(0, size - 1).ravel()]
        if (equals := self._posterior.votes.equals).confirmed:
            a, b = equals.group[a], equals.group[b]  # one member speaks for all
        return np.divmod(np.unique((np.minimum(a, b) * size + np.maximum(a, b))[a != b]), size)

    def _worth(self, a: Ints, b: Ints) -> Floats:
        posterior, chance = self._posterior, self._posterior.judge.chance[:3]
        wins, losses, tied = chance / chance.sum(axis=0)
        weight = posterior.weight[a] * posterior.weight[b] + np.float32(1e-20)
        weight /= weight.sum(axis=1, keepdims=True)
        gap = self._stakes.take(posterior.ranks[b]) - self._stakes.take(posterior.ranks[a])
        gap -= _dot(weight, gap)[:, None]
        weighted_gap = gap * weight
        codes = code(posterior.scores[b] - posterior.scores[a])
        # What each sample expects, from -1 to 1.
        answers = ((wins - losses) * (1 - posterior.judge.lean)).take(codes)
        ties = _dot(weight, tied.take(codes)) if posterior.votes.tied.any() else 0
        explained = _dot(weighted_gap, answers) ** 2 / (1.02 - ties - _dot(weight, answers) ** 2)
        return np.asarray(explained / np.sqrt(_dot(weighted_gap, gap) + 1))


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("ps,ps->p", a, b))
