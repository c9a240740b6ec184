"""Takes the drift of the machine off the values.

They are taken for a Gaussian process: a random walk over the candidates, another over time, and
noise. Both walks are sums of a few basis functions, which makes the fit a ridge regression.
"""

import math
from dataclasses import replace

import numpy as np

from ulam.searching.shift.sample import Sample
from ulam.weights import Floats

_FEWEST = 24  # runs from which a drift can be told from a step
_BENDS, _STEPS = 40, 80  # the most basis functions over time, and over the candidates
# The rest is in deviations of the noise.
_SPEEDS = (0.05, 0.12, 0.3)  # those that are tried: how far the walk over time moves in one run
_AGAINST = 3.0  # nats, the prior odds against any drift
_WILD = 2.0  # from the fit, beyond which a run counts for less and less
_LEAST_SPREAD, _MOST_SPREAD = 2.0, 1000.0  # of the levels; beside more, no drift matters


def detrended(sample: Sample) -> Sample:
    """The runs as they would have been if the machine had kept to its mean speed."""
    if len(sample.values) < _FEWEST:
        return sample
    values = sample.values - np.median(sample.values)
    deviation = np.median(np.abs(np.diff(values))) * 1.05  # as it is for normal noise
    spread = max(_LEAST_SPREAD * deviation, np.quantile(np.abs(values), 0.9))
    if spread >= _MOST_SPREAD * deviation:
        return sample
    covers = sample.classes[0]
    steps = covers[sample.which, :: 1 + covers.shape[1] // _STEPS]
    places = np.column_stack((np.full(len(values), 5.0), steps / math.sqrt(steps.shape[1])))
    tamed = np.clip(values, -2 * spread, 2 * spread)
    drift = _drift(tamed / deviation, places * spread / deviation) * deviation
    return replace(sample, values=sample.values - drift, raw=sample.raw - drift * sample.unit)


def _drift(values: Floats, places: Floats) -> Floats:
    """The walk over time, at the speed that has the most evidence."""
    runs = len(values)
    span = max(4, runs / _BENDS)
    times = np.clip(np.arange(runs)[:, None] - np.arange(0, runs, span), 0, span) / math.sqrt(span)
    both, weights = np.column_stack((places, times * _SPEEDS[1])), np.ones(runs)
    for _ in range(3):
        misses = np.abs(values - both @ _ridge(both, values, weights)[1])
        weights = 1 / np.maximum(misses / _WILD, 1) ** 2
    best, drift = _ridge(places, values, weights)[0] + _AGAINST, np.zeros(runs)
    for speed in _SPEEDS:
        evidence, fit = _ridge(np.column_stack((places, times * speed)), values, weights)
        if evidence > best:
            best, drift = evidence, times @ fit[places.shape[1] :] * speed
    return drift - float(drift.mean())


def _ridge(design: Floats, values: Floats, weights: Floats) -> tuple[float, Floats]:
    """The log evidence and the posterior mean, for coefficients that vary as much as the noise."""
    weighted = design.T * weights
    precision, moments = weighted @ design + np.eye(design.shape[1]), weighted @ values
    fit = np.linalg.solve(precision, moments).astype(np.float64)
    squares = weights @ (values - design @ fit) ** 2 + fit @ fit
    return -(len(values) * math.log(squares) + float(np.linalg.slogdet(precision)[1])) / 2, fit
