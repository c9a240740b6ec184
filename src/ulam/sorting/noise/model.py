"""The model of the judge: Thurstone's hidden scores, with slips, ties and a lean to one side.

Each item has a score between 0 and n, and the true order is that of the scores. An answer depends
only on the distance d from the score of the item shown first to that of the other:

- It is a tie with chance  stray + (1 - stray) close / (1 + (d / margin)^4).
- Otherwise a fair judge says "first" with chance  slip + (1 - 2 slip) / (1 + e^(-d / blur)).
  Slips hit any pair alike, and blur confuses close ones.
- A lean multiplies the odds of "first" by e^lean.

All six parameters are learned, on grids. The rest of the engine sees only `Judge.chance`.
"""

from functools import cached_property
from math import sqrt

import numpy as np

from ulam.models import Noise
from ulam.sorting.arrays import Bools, Floats, Ints
from ulam.sorting.noise import constants
from ulam.sorting.noise.votes import FIRST, SECOND, TIED, Votes

SIGN = 1024  # what a negative distance adds to its code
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


class Grid:
    """Possible judges: every combination of a slip rate, a blur and a lean.

    `table[says, judge, bin]` is the chance of FIRST or SECOND, given that there is no tie.
    """

    def __init__(self, axes: tuple[Floats, ...], prior: Floats, distances: Floats) -> None:
        self._axes = [axis.reshape(-1, 1) for axis in np.meshgrid(*axes, indexing="ij")]
        self.log_prior: Floats = np.repeat(np.log(prior).ravel(), len(axes[2]))
        self.table = self.chances(distances).astype(np.float32)

    def chances(self, distance: Floats) -> Floats:
        """Return the same as `table`, at any distances."""
        slip, blur, lean = self._axes
        seen = (1 - 2 * slip) * np.tanh(distance / (2 * blur + 1e-9))
        odds = np.exp(lean) * (1 + seen) / (1 - seen)
        return np.asarray(np.array([odds, np.ones_like(odds)]) / (1 + odds))


class Model:
    """The judges that a sort allows for. `bins[code(d)]` is the place of d in `distances`."""

    def __init__(self, noise: Noise, size: int) -> None:
        codes = np.arange(_FINEST, int(code(size)) + 1)
        middles = ((2 * codes + 1) << 20).astype(np.uint32).view(np.float32).astype(float)
        magnitude = np.clip(np.arange(SIGN) - _FINEST, 0, len(codes) - 1)
        self.size, self.distances = size, np.append(middles, -middles)
        self.bins = np.append(magnitude, magnitude + len(codes))
        self._scales = scales = constants.blurs(size)
        self.given_slip: float | None = None
        if noise.false_yes is None or noise.false_no is None:
            sharp, slight, wide = constants.BLUR_WEIGHTS
            blurred = slight / scales / (1 / scales).sum() + wide * scales / scales.sum()
            self._axes = constants.SLIPS, np.append(0, scales)
            self._prior = np.outer(constants.SLIP_WEIGHTS, np.append(sharp, blurred))
        else:
            # Sides are random, so either rate applies half of the time.
            self.given_slip = max((noise.false_yes + noise.false_no) / 2, 1e-6)
            self._axes, self._prior = (np.array([self.given_slip]), np.zeros(1)), np.ones((1, 1))
        self._fair = Grid((*self._axes, np.zeros(1)), self._prior, self.distances)

    def grid(self, votes: Votes) -> Grid:
        """Return the possible judges. They lean only if the sides won unevenly beyond chance."""
        return self._leaning if votes.uneven and not self.given_slip else self._fair

    @cached_property
    def _leaning(self) -> Grid:
        return Grid((*self._axes, constants.LEANS), self._prior, self.distances)

    @cached_property
    def ties(self) -> tuple[Floats, Floats]:
        """The chance of a tie, by possible judge and bin, and each one's log prior."""
        axes = np.meshgrid(constants.STRAY_TIES, constants.CLOSE_TIES, self._scales)
        stray, close, margin = (axis.reshape(-1, 1) for axis in axes)
        ties = stray + (1 - stray) * close / (1 + (self.distances / margin) ** 4)
        return ties.astype(np.float32), constants.WIDE_MARGINS * np.log(margin.ravel())


class Judge:
    """The mean of the possible judges, as weighed so far: `chance[says, code(distance)]`.

    `slip` is the error rate on distant items, and `confusion` what close ones add to it. `blur`
    and `margin` are the distances at which half of that, and of the ties, is gone. A `sharp`
    judge has none of either to speak of.
    """

    def __init__(self, model: Model, sides: Floats | None = None, tie: Floats | None = None):
        if sides is None:
            slip = model.given_slip or constants.FIRST_SLIP
            sides = np.where([model.distances > 0, model.distances < 0], 1 - slip, slip)
        tie = np.zeros(len(model.distances)) if tie is None else tie
        self._model, self._sides, self._tie = model, sides, tie
        self.chance = np.vstack([sides * (1 - tie), tie + 1e-4]).astype(np.float32)[:, model.bins]
        self.slip = self.wrong(model.size / 2)
        self.confusion = max(self.wrong(2) - self.slip, 0)
        half = len(tie) // 2
        distances, wrong = model.distances[:half], (sides[SECOND, :half] + sides[FIRST, half:]) / 2
        near = np.interp(0.5, distances, wrong)
        self.sharp = bool(near < 1.3 * wrong[-1] + 0.002) and not tie.any()
        self.blur = max(float(distances[np.argmax(wrong <= (near + wrong[-1]) / 2)]), 0.5)
        self.margin = float(distances[np.argmax(tie <= (tie[0] + tie[-1]) / 2)])
        self.close = 2 * self.margin if tie[0] > 2 * tie[-1] else 0  # ties further off are slips

    def wrong(self, distance: float) -> float:
        """Return the error rate of a fair judge whose answers tell as much at this distance."""
        ahead, behind = self._sides[:, self._model.bins[code(np.array([distance, -distance]))]].T
        overlap = float(np.sqrt(ahead * behind).sum())  # Bhattacharyya's coefficient
        return min(max((1 - sqrt(max(1 - overlap**2, 0))) / 2, 1e-6), 0.49)

    def learned(self, votes: Votes, scores: Floats, rng: np.random.Generator) -> "Judge":
        """Weigh each possible judge by how well it foretells each vote from all the others.

        `scores` were sampled with this judge. Dividing by a vote's chance in each sample takes
        its own influence out again (leave-one-out cross-validation by importance sampling).
        """
        model, grid = self._model, self._model.grid(votes)
        rows = rng.permutation(len(votes.count))[: constants.LEARNED_VOTES]
        says, count, width = votes.says[rows], votes.count[rows], len(model.distances)
        bins = model.bins[code(scores[votes.second[rows]] - scores[votes.first[rows]])]
        bins += width * np.arange(len(rows))[:, None]
        seen = np.bincount(bins.ravel(), None, width * len(rows)).reshape(-1, width)

        def fits(chosen: Bools, table: Floats, present: Floats) -> Floats:
            unseen = (seen[chosen] / present).astype(np.float32)
            return np.asarray(count[chosen] @ np.log(unseen @ table.T))

        present = self._sides.clip(constants.RAREST)
        fit = sum(fits(says == side, grid.table[side], present[side]) for side in (FIRST, SECOND))
        sides = softmax(grid.log_prior + fit) @ grid.table
        if not votes.totals[TIED]:
            return Judge(model, sides)
        tie = self._tie if self._tie.any() else np.full(width, 0.5)
        ties, log_prior = model.ties
        fit = fits(says == TIED, ties, tie) + fits(says != TIED, 1 - ties, 1 - tie)
        return Judge(model, sides, softmax(log_prior + fit) @ ties)
