"""How a judge errs, learned from the answers.

At a distance of d ranks the judge is wrong with chance slip + (1 - 2 slip) / (1 + e^(d / blur)):
a slip can hit any pair, and blur confuses close ones. Both are weighed on a grid.
"""

import numpy as np

from ulam.models import Noise
from ulam.sorting.arrays import Floats, Ints

_SLIPS = np.array([0.0003, 0.004, 0.01, 0.02, 0.035, 0.05, 0.07, 0.1, 0.14, 0.2, 0.27, 0.35, 0.45])
_SLIP_PRIOR = np.array([12, 8, 10, 12, 12, 12, 10, 8, 6, 4, 2, 1, 0.5])
_SHARP = 0.6  # the prior chance that a judge has no blur
_LEAST_SLIP = 1e-6
_WARINESS = 20
_RAREST = 0.02  # no sample counts for more than one that had this chance
_MUDDLED = 0.3
# Neighbours are evenly spaced, or else some are far closer than others, as random values are.
_GAPS = np.array([[1.0] * 5, [0.05, 0.3, 0.7, 1.25, 2.6]])


def softmax(scores: Floats) -> Floats:
    """Return the weights, summing to 1, whose logarithms differ as `scores` do."""
    weights = np.exp(scores - scores.max())
    return np.asarray(weights / weights.sum())


def distance_bins(size: int) -> tuple[Ints, Floats]:
    """Return a bin for each distance up to `size`, wider further off, and each bin's middle."""
    starts = np.unique(np.floor(1.3 ** np.arange(np.log(size + 1) / np.log(1.3))))
    bins = np.searchsorted(starts, np.arange(size + 1), "right")
    return bins, np.bincount(bins, np.arange(size + 1)) / np.bincount(bins)


class Mistakes:
    """The grid of possible judges.

    >>> mistakes = Mistakes(Noise(false_yes=0.1, false_no=0.3), 10)
    >>> mistakes.curve(mistakes.log_prior)[1:4].round(2).tolist()
    [0.2, 0.2, 0.2]
    """

    def __init__(self, noise: Noise, size: int) -> None:
        if noise.false_yes is not None and noise.false_no is not None:
            # Sides are random, so either rate applies half of the time.
            slips = np.array([max((noise.false_yes + noise.false_no) / 2, _LEAST_SLIP)])
            blurs, prior = np.zeros(1), np.ones((1, 1))
        else:
            steps = np.arange(np.log(size / 0.6) / np.log(1.5))
            slips, blurs = _SLIPS, np.append(0, 0.25 * 1.5**steps)
            blur_prior = 1 / (2 + steps)
            blur_prior = np.append(_SHARP, (1 - _SHARP) * blur_prior / blur_prior.sum())
            prior = np.outer(_SLIP_PRIOR, blur_prior)
        self.slip, self.blur = (axis.ravel() for axis in np.meshgrid(slips, blurs, indexing="ij"))
        self.log_prior: Floats = np.log(prior / prior.sum()).ravel()
        # Sampled as if from a near-coin, orders are random, and seem to confirm that it is one.
        self._hope = np.where((self.slip > _MUDDLED) & (len(slips) > 1), -1e9, 0)
        self._bins, middles = distance_bins(size)
        self._middles = middles
        self._wrong = self._chance_wrong(middles)
        self._log_chances = np.log(np.hstack([1 - self._wrong, self._wrong]))
        # Indexed by a signed distance, negative for an answer that the order overrules.
        self._signed_bins = np.concatenate([self._bins, len(middles) + self._bins[:0:-1]])
        self._neighbours = self._chance_wrong(_GAPS.ravel()).reshape(-1, *_GAPS.shape)
        # By judge and spacing. Slight blur on uneven values is common, passes for slips, and
        # hides a toss-up among sure pairs, so a confidence must allow for it generously.
        slight = (self.blur > 0) & (self.blur < 0.5)
        self.wary_prior = self.log_prior[:, None] + np.outer(slight, [0, np.log(_WARINESS)])
        # By judge and spacing: some neighbours would take dozens of answers to tell apart.
        self.muddled = self._neighbours.max(axis=2) > _MUDDLED

    def log_likelihood(self, distance: Ints, count: Ints) -> Floats:
        """Weigh each judge by `count` answers that put an item `distance` ranks before another.

        `distance` has a row for each of several orders, over which the result is averaged.
        """
        bins = self._signed_bins[distance].ravel()
        counts = np.bincount(bins, np.tile(count, len(distance)), self._log_chances.shape[1])
        return np.asarray(self._log_chances @ counts / len(distance))

    def log_forecast(self, distance: Ints, count: Ints, wrong: Floats) -> Floats:
        """Weigh each judge by how well it foretells each answer from all the others.

        `distance` has a row for each answer, of samples drawn with `wrong`. Dividing by the
        answer's chance in each sample takes its own influence out again.
        """
        bins = self._signed_bins[distance]
        width = self._log_chances.shape[1]
        chance = np.concatenate([1 - wrong, wrong[:0:-1].clip(_RAREST)])[distance]
        bins += width * np.arange(len(bins))[:, None]
        shares = np.bincount(bins.ravel(), 1 / chance.ravel(), width * len(bins))
        forecasts = shares.reshape(-1, width) @ np.exp(self._log_chances.T)
        return np.asarray(count @ np.log(forecasts))

    def curve(self, scores: Floats) -> Floats:
        """Return the chance of a wrong answer at each distance, over judges with these scores."""
        wrong = softmax(scores + self._hope) @ self._wrong
        return np.interp(np.arange(len(self._bins)), self._middles, wrong)

    def neighbours(self, agree: Ints, disagree: Ints) -> Floats:
        """Return the log chance of some tallies of neighbours, by judge, spacing and tally."""
        wrong = self._neighbours[..., None]
        by_gap = agree * np.log1p(-wrong) + disagree * np.log(wrong)
        most = by_gap.max(axis=2)
        return np.asarray(most + np.log(np.exp(by_gap - most[:, :, None]).mean(axis=2)))

    def _chance_wrong(self, distance: Floats) -> Floats:
        slip, blur = self.slip[:, None], self.blur[:, None]
        confused = (1 - np.tanh(distance / (2 * blur + 1e-9))) / 2
        return np.asarray(slip + (1 - 2 * slip) * confused)
