"""Where a single step is, with both levels and the noise integrated out."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from ulam.searching.choice import Forecast, entropy
from ulam.searching.shift.likelihoods import ECHO, SECOND, SHAPE_PRIOR, WILD, Likelihoods
from ulam.searching.shift.sample import Sample
from ulam.weights import Floats

# The prior of a step, in deviations: it fades out below the first, and slowly above the second.
_SMALL, _LARGE = 0.75, 10.0
FLAT = 0.3  # the prior that nothing changes
_OTHER_WAY = 0.02  # the prior of a step against the given direction
_HOPELESS = 12.0  # nats behind the best, a guess at the noise is left out
_FLOOR = 150.0  # nats; products of smaller likelihoods would be subnormal, which is slow


class Posterior:
    """`shares` is by account (a step up, a step down, none) and segment."""

    def __init__(self, sample: Sample, likelihoods: Likelihoods, direction: int) -> None:
        self._sample, self._likelihoods = sample, likelihoods
        covers, self._classes = sample.classes
        whole = likelihoods.logs.sum(0)
        later = np.tensordot(covers.T.astype(np.float32), likelihoods.logs, 1)
        earlier = whole - later
        best = (earlier.max(1) + later.max(1)).max(0).astype(float) + np.log(SHAPE_PRIOR)
        # From here on, arrays are by guess at the noise (a deviation and a shape), class and level.
        spreads, self._shapes = np.nonzero(best > best.max() - _HOPELESS)
        self._deviations = likelihoods.deviations[spreads]
        (before, scale), (after, more), (level, flat) = (
            _scaled(logs.transpose(2, 3, 0, 1)[spreads, self._shapes], likelihoods.widths[spreads])
            for logs in (earlier, later, whole[None])
        )
        start = np.log(SHAPE_PRIOR[self._shapes, None, None]) - best.max()
        before *= np.exp(np.maximum(start + scale + more, -_FLOOR))
        self._level = (level * np.exp(start + flat))[:, 0]
        rises = _step_prior(likelihoods.levels, likelihoods.deviations)[spreads]
        steps = np.array([rises, rises.swapaxes(1, 2)])
        self._before: Floats = before * (after @ steps[::-1])
        self._after: Floats = after * (before @ steps)
        self._evidence = self._before.sum((1, 3)) + 1e-300
        none = np.full(covers.shape[1], self._level.sum() + 1e-300)
        evidence = np.array([*self._evidence, none])[:, self._classes]
        evidence[:2, sample.unseen] = none[0]
        up = {0: 0.5, 1: 1 - _OTHER_WAY, -1: _OTHER_WAY}[direction]
        accounts = np.array([up * (1 - FLAT), (1 - up) * (1 - FLAT), FLAT])
        shares = evidence * accounts[:, None] * sample.start.shares
        self.shares: Floats = shares / shares.sum()
        self.distribution = replace(
            sample.start, shares=self.shares[:2].sum(0) + 1e-300 * shares[2]
        )

    @cached_property
    def _weights(self) -> Floats:
        """What turns `_before` or `_after` into probabilities, by direction and class."""
        summed = [np.bincount(self._classes, row * ~self._sample.unseen) for row in self.shares[:2]]
        weights: Floats = np.array(summed) / self._evidence
        return weights

    @cached_property
    def fit(self) -> tuple[float, float, float]:
        """The likeliest step's level before, level after, and deviation."""
        likelihoods = self._likelihoods
        way, best = np.unravel_index((self._weights * self._evidence).argmax(), self._weights.shape)
        before, after = (side[way, :, best] for side in (self._before, self._after))
        if not before.any():
            before = after = self._level + 1e-300
        return (
            _median(likelihoods.levels, before.sum(0)),
            _median(likelihoods.levels, after.sum(0)),
            math.exp(np.average(np.log(self._deviations), weights=before.sum(1))),
        )

    @cached_property
    def forecast(self) -> Forecast:
        """Of whether the next value will lie above the middle between the levels."""
        likelihoods, middle = self._likelihoods, sum(self.fit[:2]) / 2
        first, second = (
            (1 + np.tanh(0.85 * (levels - middle) / self._deviations[:, None])) / 2  # nearly normal
            for levels in (likelihoods.levels, likelihoods.levels + likelihoods.gap)
        )
        wild, echo, other = (each[self._shapes, None] for each in (WILD, ECHO, SECOND))
        above = (1 - wild - echo - other) * first + other * second + wild / 2
        above += echo * np.mean(self._sample.values > middle)
        flat = (self._level * above).sum() / (self._level.sum() + 1e-300)
        chance = np.full((2, 3, len(self._classes)), flat)
        for side, levels in enumerate((self._before, self._after)):
            means = np.einsum("wgcl,gl->wc", levels, above) / self._evidence
            chance[side, :2] = means[:, self._classes]
        chance[:, :2, self._sample.unseen] = np.array([[[0.1], [0.9]], [[0.9], [0.1]]])
        return Forecast(self.distribution, self.shares, chance, entropy(chance), targets=2)


def _scaled(logs: Floats, widths: Floats) -> tuple[Floats, Floats]:
    """Each level's part of an integral, relative to the best level's likelihood, and its log."""
    logs = logs.astype(np.float64, order="C")
    best = logs.max(-1, keepdims=True)
    return np.exp(np.maximum(logs - best, -_FLOOR)) * widths[:, None], best


def _step_prior(levels: Floats, deviations: Floats) -> Floats:
    """The density of a rise from each level to each other, by deviation."""
    deviations = deviations[:, None, None]
    size = np.maximum(levels - levels[:, None], 0) / deviations
    fading = (size / _SMALL) ** 8
    density: Floats = fading / (fading * size + _SMALL) / (1 + np.sqrt(size / _LARGE))
    return density / deviations / 3.1  # its integral


def _median(levels: Floats, weights: Floats) -> float:
    totals = weights.cumsum()
    return float(levels[totals.searchsorted(totals[-1] / 2)])
