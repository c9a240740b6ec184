"""Where the scores are expected before any answer: anywhere, or near an earlier order."""

from math import log2

import numpy as np

from ulam.sorting.arrays import Floats, Ints
from ulam.sorting.engine import bits_to_sort
from ulam.sorting.evidence import Evidence, Pair
from ulam.sorting.noise import constants
from ulam.sorting.noise.model import softmax
from ulam.sorting.noise.votes import Votes
from ulam.sorting.priors import TIGHT, Hint


class ScorePrior:
    """Every score from 0 to `size` is as likely as any other."""

    def __init__(self, size: int) -> None:
        self.size = size

    def below(self, items: Ints, scores: Floats) -> Floats:
        """Return the chance of a lower score, by chain and item, in any linear scale."""
        return scores

    def score(self, items: Ints, below: Floats) -> Floats:
        """Invert `below`."""
        return below

    def log_density(self, items: Ints, scores: Floats) -> Floats | float:
        return 0.0

    def learn(self, scores: Floats, rng: np.random.Generator) -> None:
        """Draw afresh whatever the prior leaves open."""


class NearPrior(ScorePrior):
    """A score is its item's old place plus a displacement, from Student's t with 2 degrees.

    Those tails let an item move far. Each chain has its own scale, and may reverse the order.
    """

    def __init__(self, opening: "Opening", chains: int) -> None:
        super().__init__(len(opening.places))
        self._listed = opening.listed
        # The chains share out the opening's posterior evenly.
        drawn = np.searchsorted(opening.posterior().cumsum(), (np.arange(chains) + 0.5) / chains)
        turned, scale = np.divmod(drawn, len(opening.scales))
        self._scale = opening.scales[scale, None]
        self.centres = np.where(turned[:, None], self.size - opening.places, opening.places)
        self._scales = np.where(self._listed, self._scale, 10.0 * self.size)

    def below(self, items: Ints, scores: Floats) -> Floats:
        return _student((scores - self.centres[:, items]) / self._scales[:, items])

    def score(self, items: Ints, below: Floats) -> Floats:
        z = below * np.sqrt(2 / (1 - below * below))
        return np.asarray(self.centres[:, items] + z * self._scales[:, items])

    def log_density(self, items: Ints, scores: Floats) -> Floats:
        z = (scores - self.centres[:, items]) / self._scales[:, items]
        return np.asarray(-1.5 * np.log(2 + z * z))

    def learn(self, scores: Floats, rng: np.random.Generator) -> None:
        """Draw each chain's scale from some near its own, or keep it and reverse the order."""
        step = rng.uniform(0.5, 3) / np.sqrt(self._listed.sum())
        scales = np.exp(step * np.array([-2, -1, 0, 1, 2, 0]))[:, None, None] * self._scale
        scales = scales.clip(constants.LEAST_SCALE, 2 * self.size)
        centres = np.array([self.centres] * 5 + [self.size - self.centres])
        inside = _student((self.size - centres) / scales) + _student(centres / scales)
        fits = -np.log((2 + ((scores - centres) / scales) ** 2) ** 1.5 * scales * inside)
        fits = fits @ self._listed + rng.gumbel(size=fits.shape[:2])
        drawn = fits.argmax(axis=0), np.arange(len(scores))
        self._scale, self.centres = scales[drawn], centres[drawn]
        self._scales = np.where(self._listed, self._scale, 10.0 * self.size)


class Opening:
    """The first questions, on pairs with no item in common, which measure an earlier order."""

    def __init__(self, hint: Hint, evidence: Evidence) -> None:
        size, self._order, self._evidence = evidence.size, hint.order, evidence
        self.places = hint.places(size) + 0.5
        self.listed = np.isin(np.arange(size), hint.order)
        self.scales = np.geomspace(constants.LEAST_SCALE, 2 * size, 24)
        prior = np.outer([1, constants.REVERSED], np.ones(len(self.scales)))
        if hint.phi:
            prior *= np.exp(-2 * np.abs(np.log(self.scales * -np.log(hint.phi)))) * [[1], [0.05]]
        else:
            prior[0, -1] = prior.sum() * constants.USELESS / (1 - constants.USELESS)
        self._log_prior = np.log(prior).ravel()
        self._length = 0 if hint.phi else min(len(hint.order) // 2, round(2 * log2(size)))

    def question(self, busy: set[int], rng: np.random.Generator) -> Pair | None:
        """Return a pair as far apart in the order as will tell the most about its worth."""
        evidence, order = self._evidence, self._order
        if len(evidence.answers) + len(busy) // 2 >= self._length:
            return None
        free = ~np.isin(order, [*busy, *evidence.log()[:2].ravel()])
        steps = np.unique(np.geomspace(1, max(len(order) / 2, 1), 12).astype(int))
        agree, chance = self._agreement(steps * evidence.size / len(order)), self.posterior()
        for step in steps[np.argsort(0.9 * chance @ _entropy(agree) - _entropy(chance @ agree))]:
            if len(starts := np.flatnonzero(free[:-step] & free[step:])):
                start = rng.choice(starts)
                return int(order[start]), int(order[start + step])
        return None

    def posterior(self) -> Floats:
        """Return the chance of each scale, and then of each with the order reversed."""
        distances = [
            (self.places[j] - self.places[i]) * (1 if answer else -1)
            for i, j, answer in self._evidence.answers[: self._length]
            if isinstance(answer, bool) and self.listed[i] and self.listed[j]
        ]
        return softmax(self._log_prior + np.log(self._agreement(np.array(distances))).sum(axis=1))

    def useless(self) -> float:
        """Return the chance that items have moved by a quarter of the list or more."""
        return float(self.posterior() @ np.tile(self.scales > self._evidence.size / 4, 2))

    def _agreement(self, distance: Floats) -> Floats:
        """Return the chance that an answer follows the order, by scale and distance."""
        scales = self.scales[:, None]
        spread = 1.8 * scales * (1 + 3 * scales / self._evidence.size)
        tilt = (0.5 - constants.FIRST_SLIP) * _student(distance / spread)
        return np.vstack([0.5 + tilt, 0.5 - tilt])


def implied_hint(votes: Votes) -> Hint | None:
    """Return the order that the answers spell out, if they are little more than its neighbours.

    Whoever chose such questions knew the order. Samples that did not would soon lose it.
    """
    items = np.flatnonzero(votes.per_item())
    low, high = votes.evidence.columns()[:2]
    if len(items) < 10 or len(low) > bits_to_sort(len(items), len(items)) / 2:
        return None
    order = items[np.argsort(votes.spelled_rank()[items], kind="stable")]
    rank = np.full(votes.size, -2)
    rank[order] = np.arange(len(order))
    links = np.count_nonzero(np.abs(rank[low] - rank[high]) == 1)
    return Hint(order, phi=TIGHT) if links > 0.9 * len(order) else None


def _student(z: Floats) -> Floats:
    """Return the distribution function of Student's t with 2 degrees, stretched to (-1, 1)."""
    return np.asarray(z / np.sqrt(2 + z * z))


def _entropy(chance: Floats) -> Floats:
    return np.asarray(-chance * np.log(chance) - (1 - chance) * np.log1p(-chance))
