"""The model of the judge: Thurstone's hidden scores, with slips and ties.

Each item has a score between 0 and n, and the true order is that of the scores. An answer depends
only on the distance d from the score of one item to that of the other:

- It is a tie with chance  stray + (1 - stray) close / (1 + (d / margin)^4).
- Otherwise the one goes before the other with chance  slip + (1 - 2 slip) / (1 + e^(-d / blur)).
  Slips hit any pair alike, and blur confuses close ones.
- With chance `lean`, though, the judge picks one side of the question without looking.

The lean is counted in `Votes`. The other five parameters are learned, on grids.
"""

from math import sqrt

import numpy as np

from ulam.models import Noise
from ulam.sorting.noise import constants
from ulam.sorting.noise.votes import Votes
from ulam.weights import Flags, Floats, Ints

_SIGN = 1024  # what a negative distance adds to its code
_FINEST = 4 * (127 - 5)  # the code of 1/32, below which all distances count alike


def code(distance: Floats | Ints | float) -> Ints:
    """Round distances to a quarter of an octave, as the first 11 bits of a float do.

    >>> (code(np.array([1, 1.2, 1.25, 2, -1])) - code(1)).tolist()
    [0, 0, 1, 4, 1024]
    """
    return (np.asarray(distance, dtype=np.float32).view(np.uint32) >> 21).astype(np.intp)


def softmax(scores: Floats) -> Floats:
    """Return the weights, summing to 1, whose logarithms differ as `scores` do."""
    weights = np.exp(scores - scores.max())
    return np.asarray(weights / weights.sum())


class Model:
    """The possible judges. `bins[code(d)]` is the place of d in `distances`.

    `wins` and `ties` hold the two chances above, by possible judge and distance.
    """

    def __init__(self, noise: Noise, size: int) -> None:
        codes = np.arange(_FINEST, int(code(size)) + 1)
        middles = ((2 * codes + 1) << 20).astype(np.uint32).view(np.float32).astype(float)
        magnitude = np.clip(np.arange(_SIGN) - _FINEST, 0, len(codes) - 1)
        self.size, self.distances = size, np.append(middles, -middles)
        self.bins = np.append(magnitude, magnitude + len(codes))
        scales, (sharp, slight, wide) = constants.blurs(size), constants.BLUR_WEIGHTS
        blurred = slight / scales / (1 / scales).sum() + wide * scales / scales.sum()
        slips, blurs, slip = constants.SLIPS, np.append(0, scales), constants.FIRST_SLIP
        self.log_prior = np.log(np.outer(constants.SLIP_WEIGHTS, np.append(sharp, blurred))).ravel()
        if noise.false_yes is not None and noise.false_no is not None:
            # Sides are random, so either rate applies half of the time.
            slip = max((noise.false_yes + noise.false_no) / 2, 1e-6)
            slips, blurs, self.log_prior = np.array([slip]), np.zeros(1), np.zeros(1)
        self._slip, self._blur = _grid(slips, blurs)
        self.wins = self.wins_at(self.distances)
        stray, close, margin = _grid(constants.STRAY_TIES, constants.CLOSE_TIES, 2 * scales)
        self.ties = stray + (1 - stray) * close / (1 + (self.distances / margin) ** 4)
        self.first_wins = 0.5 + (0.5 - slip) * np.sign(self.distances)

    def wins_at(self, distance: Floats) -> Floats:
        """Return the same as `wins`, at any distances."""
        return np.asarray(0.5 + (0.5 - self._slip) * np.tanh(distance / (2 * self._blur + 1e-9)))


class Judge:
    """The mean of the possible judges so far.

    `chance[:, code(d)]` is in proportion to that of a win, a loss and a tie, and then of a win and
    a loss that go with the lean. `slip` is the error rate on distant items, and `confusion` what
    close ones add to it. `blur` is the distance at which half of that is gone. A `sharp` judge has
    hardly any blur, and no ties. A tie is no surprise up to the distance `close`.
    """

    def __init__(self, model: Model, votes: Votes, wins: Floats, ties: Floats) -> None:
        self._model, self._wins, self._ties, self.lean = model, wins, ties, votes.lean
        weight = min(constants.MOST_TIES * votes.size / (2 * votes.count @ votes.tied + 1e-9), 1)
        strict = np.array([wins, 1 - wins]) * (1 - ties) ** weight
        leaned = strict + votes.blind * (1 - ties) ** weight
        chance = np.vstack([strict, (ties + 1e-4) ** weight, leaned]).astype(np.float32)
        self.chance, self.log_chance = chance[:, model.bins], np.log(chance).take(model.bins, 1)
        self.slip = self.wrong(model.size / 2)
        self.confusion = max(self.wrong(2) - self.slip, 0)
        near, far = 1 - wins[model.bins[code(np.array([0.5, model.size / 2]))]]
        self.sharp = near < 1.3 * far + 0.002 and not ties.any()
        self.blur = max(float(model.distances[np.argmax(1 - wins <= (near + far) / 2)]), 0.5)
        self.close = float(model.distances[ties > constants.USUAL_TIE].max(initial=0))

    def wrong(self, distance: float) -> float:
        """Return the error rate at this distance of a fair judge who tells as much."""
        right = float(self._wins[self._model.bins[code(distance)]])
        p, q = (1 - self.lean) * right, (1 - self.lean) * (1 - right)  # of going against the lean
        overlap = sqrt(p * q) + sqrt((1 - p) * (1 - q))  # Bhattacharyya's coefficient
        return (1 - sqrt(max(1 - overlap**2, 0.0004))) / 2

    def learned(self, votes: Votes, scores: Floats, rng: np.random.Generator) -> "Judge":
        """Weigh each possible judge by how well it foretells each vote from all the others.

        `scores` were sampled with this judge. Dividing by a vote's chance in each sample takes
        its own influence out again (leave-one-out cross-validation by importance sampling).
        """
        model, rows = self._model, rng.permutation(len(votes.count))[: constants.LEARNED_VOTES]
        tied, count, width = votes.tied[rows], votes.count[rows], len(model.distances)
        bins = model.bins[code(scores[votes.second[rows]] - scores[votes.first[rows]])]
        bins += width * np.arange(len(rows))[:, None]
        seen = np.bincount(bins.ravel(), None, width * len(rows)).reshape(-1, width)

        def fits(chosen: Flags, table: Floats, present: Floats) -> Floats:
            foretold = np.matmul(seen[chosen] / present, table.T, dtype=np.float32)
            return np.asarray(count[chosen] @ np.log(foretold))

        leaned, present = votes.leaned[rows], self._wins.clip(constants.RAREST)
        fit = fits(~tied & ~leaned, model.wins, present)
        fit += fits(leaned, model.wins + votes.blind, present + votes.blind)
        wins = softmax(model.log_prior + fit) @ model.wins
        if not votes.tied.any():
            return Judge(model, votes, wins, 0 * wins)
        ties = self._ties if self._ties.any() else np.full(width, 0.5)
        fit = fits(tied, model.ties, ties) + fits(~tied, 1 - model.ties, 1 - ties)
        return Judge(model, votes, wins, softmax(fit) @ model.ties)


def _grid(*axes: Floats) -> list[Floats]:
    """Return each axis as a column, with a row for every combination."""
    return [axis.reshape(-1, 1) for axis in np.meshgrid(*axes, indexing="ij")]
