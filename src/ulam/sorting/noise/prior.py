"""Where an earlier order expects the scores. Without one, all from 0 to n are as likely."""

import numpy as np

from ulam.sorting.engine import bits_to_sort
from ulam.sorting.evidence import TIED, Evidence
from ulam.sorting.noise import constants
from ulam.sorting.noise.model import softmax
from ulam.sorting.noise.votes import Votes
from ulam.sorting.priors import TIGHT, Hint
from ulam.weights import Floats, Ints


class NearPrior:
    """A score is its item's old place plus a displacement, from Student's t with 2 degrees.

    Those tails let an item move far. The scale, and whether the order is upside down, are weighed
    by how often early answers follow the order at each distance in it. The chains share them out.
    """

    def __init__(self, hint: Hint, evidence: Evidence, chains: int) -> None:
        size = evidence.size
        places, listed = hint.places(size) + 0.5, np.isin(np.arange(size), hint.order)
        scales = np.geomspace(constants.LEAST_SCALE, 2 * size, 24)
        prior = np.outer([1, constants.REVERSED], np.ones(len(scales)))
        if hint.phi:
            prior *= np.exp(-2 * np.abs(np.log(scales * -np.log(hint.phi)))) * [[1], [0.05]]
        else:
            prior[0, -1] = prior.sum() * constants.USELESS / (1 - constants.USELESS)
        # Later questions go to the items that have moved, which overstates the scale.
        i, j, says = evidence.log()[:, : evidence.loaded + max(size, evidence.questions // 4)]
        rows = np.flatnonzero((says < TIED) & listed[i] & listed[j])
        rows = rows[:: 1 + len(rows) // constants.LEARNED_VOTES]
        distances = ((places[j] - places[i]) * (1 - 2 * says))[rows]
        # Two displacements differ by about 1.8 times one, and the ends of the list flatten it more.
        spread = 1.8 * scales * (1 + 3 * scales / size)
        tilt = (0.5 - constants.FIRST_SLIP) * _student(distances / spread[:, None])
        chance = softmax(np.log(prior) + np.log([0.5 + tilt, 0.5 - tilt]).sum(axis=2))
        self.useless = float(chance[:, scales > size / 4].sum())  # the chance that it says little
        drawn = np.searchsorted(chance.cumsum(), (np.arange(chains) + 0.5) / chains)
        turned, scale = np.divmod(drawn[:, None], len(scales))
        self.centres = np.where(turned, size - places, places)
        self._scales = np.where(listed, scales[scale], 10.0 * size)

    def below(self, items: Ints, scores: Floats) -> Floats:
        """Return the chance of a lower score, by chain and item, stretched to (-1, 1)."""
        return _student((scores - self.centres[:, items]) / self._scales[:, items])

    def score(self, items: Ints, below: Floats) -> Floats:
        """Invert `below`."""
        z = below * np.sqrt(2 / (1 - below * below))
        return np.asarray(self.centres[:, items] + z * self._scales[:, items])

    def log_density(self, items: Ints, scores: Floats) -> Floats:
        z = (scores - self.centres[:, items]) / self._scales[:, items]
        return np.asarray(-1.5 * np.log(2 + z * z))


def implied_hint(votes: Votes) -> Hint | None:
    """Return the order that the answers spell out, if they are little more than its neighbours.

    Whoever chose such questions knew the order. Samples that did not would soon lose it.
    """
    items = np.flatnonzero(votes.per_item(votes.count))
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
