"""A prior under `Noise`: each item is drawn towards its old place, by a reach that is learned."""

import numpy as np

from ulam.sorting.arrays import Floats, Ints
from ulam.sorting.evidence import Evidence, Pair
from ulam.sorting.noise.field import Field
from ulam.sorting.noise.mistakes import distance_bins, softmax
from ulam.sorting.priors import Hint

_OPENING = 12  # questions that measure the prior before it is used
_SLIP = 0.07  # the judge is taken to slip this often in those


class Pull:
    """Student's t distribution with 2 degrees of freedom, whose tails let an item move far.

    Its scale, the reach, and whether the prior is reversed, are weighed on a grid: first by a few
    questions across the prior, then by how far the sampled orders stray from it.
    """

    def __init__(self, hint: Hint, evidence: Evidence) -> None:
        size = evidence.size
        self._hint, self._evidence = hint, evidence
        self._places = hint.places(size)
        self._listed = np.zeros(size, dtype=bool)
        self._listed[hint.order] = True
        self._reaches = 0.35 * 1.4 ** np.arange(np.log(6 * size) / np.log(1.4))
        self._log_prior = np.outer([0, -2.5], np.ones(len(self._reaches)))
        if hint.phi:
            self._log_prior -= np.abs(np.log(self._reaches * -np.log(hint.phi)))
            self._log_prior[1] -= 3
        self._opening = 0 if hint.phi else min(_OPENING, len(hint.order) - 1)
        self._bins, middles = distance_bins(size)
        self._log_density = -1.5 * np.log(2 + (middles / self._reaches[:, None]) ** 2)
        # A wide reach spills over the ends, which must not count against it.
        starts, distances = np.linspace(0, size - 1, 17).astype(int), np.arange(size)
        for row in self._log_density:
            within = np.exp(row)[self._bins[distances]].cumsum()
            row -= np.log(within[starts] + within[size - 1 - starts] - within[0]).mean()
        self._reach, self._reversed = float(size), False
        self._centre = self._scale = np.zeros(0)

    def opening_question(self, busy: set[int], rng: np.random.Generator) -> Pair | None:
        """Return a pair as far apart in the prior as will tell the most about its worth."""
        order = self._hint.order
        if len(self._evidence.answers) + len(busy) // 2 >= self._opening:
            return None
        steps = np.unique(np.geomspace(1, max(len(order) * 0.6, 1), 12).astype(int))
        agree = self._agreement(steps * len(self._places) / len(order)).reshape(-1, len(steps))
        chance = softmax(self._opening_scores()).ravel()
        step = steps[np.argmax(_entropy(chance @ agree) - 0.9 * chance @ _entropy(agree))]
        starts = rng.permutation(len(order) - step)[:50]
        pairs = [(int(order[start]), int(order[start + step])) for start in starts]
        # A short list soon runs out of pairs, and a person would only repeat the last answer.
        pairs = [p for p in pairs if busy.isdisjoint(p) and not any(self._evidence.tally(*p))]
        pairs = [p for p in pairs if self._evidence.may_ask(*p)]
        return min(pairs, key=lambda pair: sum(map(self._evidence.said, pair)), default=None)

    def fit(self, field: Field, rank: Ints | None, haste: float = 1.0) -> None:
        """Set the reach from the opening, and from sampled ranks, to which it moves by `haste`."""
        scores, shrink = self._opening_scores(), field.size / len(self._places)
        listed = self._listed[field.leaders]
        places = (self._places[field.leaders] + 0.5) * shrink
        if rank is not None and listed.any():
            for row, centre in zip(scores, (places, field.size - places), strict=True):
                strays = np.rint(np.abs(rank + 0.5 - centre)[:, listed] / shrink).astype(np.int64)
                counts = np.bincount(self._bins[strays].ravel(), None, self._bins[-1] + 1)
                row += self._log_density @ counts / len(rank)
        chance = softmax(scores)
        self._reversed = bool(chance[1].sum() > 0.5)
        reach = np.exp(softmax(scores[int(self._reversed)]) @ np.log(self._reaches))
        self._reach *= float(reach / self._reach) ** haste
        self._centre = field.size - places if self._reversed else places
        self._scale = np.where(listed, max(self._reach * shrink, 0.35), 10.0 * field.size)

    def centres(self) -> Floats:
        """Return the place that each node is drawn to."""
        return self._centre

    def below(self, nodes: Ints, slot: Ints) -> Floats:
        """Return the chance of a lower slot, stretched to run from -1 to 1."""
        z = (slot - self._centre[nodes]) / self._scale[nodes]
        return np.asarray(z / np.sqrt(2 + z * z))

    def slot(self, nodes: Ints, below: Floats) -> Floats:
        """Invert `below`."""
        z = below * np.sqrt(2 / (1 - below * below))
        return np.asarray(self._centre[nodes] + z * self._scale[nodes])

    def log_density(self, nodes: Ints, slot: Ints) -> Floats:
        """Return the log chance of a slot, up to a constant."""
        return np.asarray(np.log(self.below(nodes, slot + 1) - self.below(nodes, slot) + 1e-300))

    def _agreement(self, distance: Floats) -> Floats:
        """Return the chance that an answer follows the prior, by direction, reach and distance."""
        z = distance / (1.8 * self._reaches[:, None])
        lean = (0.5 - _SLIP) * z / np.sqrt(2 + z * z)
        return np.array([0.5 + lean, 0.5 - lean])

    def _opening_scores(self) -> Floats:
        distances = [
            (self._places[j] - self._places[i]) * (1 if answer else -1)
            for i, j, answer in self._evidence.answers[: self._opening]
            if isinstance(answer, bool) and self._listed[i] and self._listed[j]
        ]
        agreement = self._agreement(np.array(distances))
        return np.asarray(self._log_prior + np.log(agreement).sum(axis=2))


def _entropy(chance: Floats) -> Floats:
    return np.asarray(-chance * np.log(chance) - (1 - chance) * np.log1p(-chance))
