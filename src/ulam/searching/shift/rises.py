"""Divides the whole difference among stretches of candidates, so that the largest is followed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ulam.searching.shift.likelihoods import SHAPE_PRIOR, Likelihoods
from ulam.searching.shift.sample import Sample
from ulam.weights import Flags, Floats

# How many changes a history may have, and the prior of that: about one, or one at each candidate.
_CHANGES, _CHANGES_PRIOR = np.array([1.0, 1e18]), np.array([0.95, 0.05])
MINOR = 1 / 12  # a change is gradual if no stretch has this share of it
_BACK = 2.0  # nats against a change that goes the other way than most
_FREEDOM = 2.0  # nats that one more step gains by fitting noise
_LATEST = 3  # runs that each have a chain through them
_ROUNDS = 30  # of reweighting


class Rise(NamedTuple):
    """The number changes by `size`, which may be negative, somewhere in these segments."""

    segments: Flags
    size: float


def exact_rises(sample: Sample) -> list[Rise]:
    """The rises that add up to each candidate's value, and have the least sum of sizes.

    On a line, these are just the differences of neighbours. With merges there are more unknowns
    than values, and reweighted least squares picks the solution.
    """
    covers, classes = sample.classes
    runs = np.unique(sample.which, return_index=True)[1]
    rows = covers[sample.which[runs]].astype(float)
    rows, values = rows[1:] - rows[0], sample.values[runs[1:]] - sample.values[runs[0]]
    sizes = np.bincount(classes, sample.sizes).astype(float)
    determined = (rows.any(0) & (sizes > 0)).sum() <= len(rows)
    for _ in range(1 if determined else _ROUNDS):
        roots = np.ones(len(sizes)) if determined else np.sqrt(np.abs(sizes))
        sizes = roots * np.linalg.lstsq(rows * roots, values, rcond=None)[0]
    # Rounded, so that equal rises stay equal, and none is none.
    unit = 2.0 ** math.floor(math.log2(max(np.abs(values).max(), 1e-30)) - 20)
    sizes = (sizes / unit).round() * unit
    return [Rise(classes == each, sizes[each]) for each in np.flatnonzero(rows.any(0))]


def noisy_rises(sample: Sample, likelihoods: Likelihoods) -> tuple[list[Rise], float]:
    """The rises between the likeliest levels along a chain of candidates, and the deviation.

    With merges, a chain may take in two steps at once, so the one that shows the most is used.
    """
    paths = (_path(sample, likelihoods, chain) for chain in _chains(sample))
    return max(paths, key=lambda path: sum(bool(rise.size) for rise in path[0]))


def _path(sample: Sample, likelihoods: Likelihoods, chain: list[int]) -> tuple[list[Rise], float]:
    """Viterbi's path through a hidden Markov model that mostly keeps its level."""
    gaps = sample.covers[chain[1:]] & ~sample.covers[chain[:-1]]
    spans = (gaps @ sample.sizes / sample.sizes.sum())[:, None] * _CHANGES
    jumps = np.clip(-np.expm1(-spans), 1e-300, 0.9)[..., None, None, None]
    levels, deviations = likelihoods.levels, likelihoods.deviations
    drawn = np.log(likelihoods.widths.T / (np.ptp(levels) + 4 * deviations))[..., None]
    priors = np.log(_CHANGES_PRIOR[:, None, None, None] * SHAPE_PRIOR)
    drawn, priors, stays, moves = (
        each.astype(np.float32) for each in (drawn, priors, np.log1p(-jumps), np.log(jumps))
    )
    # The levels are taken in the order in which they mostly go.
    ranks = sample.values.argsort().argsort()
    way = slice(None, None, 1 if (sample.places - sample.places.mean()) @ ranks >= 0 else -1)
    levels, drawn, logs = levels[way], drawn[way], likelihoods.logs[:, way]
    scores = [priors + drawn + logs[chain[0]]]
    for question, stay, move in zip(chain[1:], stays, moves, strict=True):
        onward = np.maximum.accumulate(scores[-1], 1)
        moved = np.maximum(onward, onward[:, -1:] - _BACK) + move + drawn
        scores.append(np.maximum(scores[-1] + stay, moved) + logs[question])
    history, level, deviation, shape = np.unravel_index(scores[-1].argmax(), scores[-1].shape)
    rises = []
    for link in reversed(range(len(gaps))):
        earlier, later = scores[link][history, :, deviation, shape], level
        sources = earlier - _BACK * (np.arange(len(levels)) > later)
        moved = sources.max() + moves[link, history].item() + drawn[later, deviation, 0]
        if moved > earlier[later] + stays[link, history].item():
            level = sources.argmax()
        rises.append(Rise(gaps[link], float(levels[later] - levels[level])))
    return rises[::-1], float(deviations[deviation])


def _chains(sample: Sample) -> list[list[int]]:
    """Measured candidates that each descend from the one before.

    There is a chain through each of the latest runs, and one through the candidates run most.
    """
    covers = sample.classes[0].astype(np.float32)
    lacks = covers @ (1 - covers.T) > 0
    apart, sizes = lacks & lacks.T, covers.sum(1)
    ranked = sorted(np.flatnonzero(sample.counts).tolist(), key=lambda each: -sample.counts[each])
    if not apart.any():
        return [sorted(ranked, key=sizes.__getitem__)]
    chains: list[list[int]] = []
    for first in (*sample.which[: -_LATEST - 1 : -1].tolist(), ranked[0]):
        chain = [first]
        for each in ranked:
            chain += [each] * (each != first and not apart[each, chain].any())
        chain.sort(key=sizes.__getitem__)
        chains += [chain] * (chain not in chains)
    return chains


def largest(sample: Sample, rises: Sequence[Rise]) -> Rise | None:
    """The rise that may hold the largest step, or None if the change is gradual.

    Only those count that go the way of the whole. What a steady slope explains is taken off, so
    that small changes at every candidate do not lead away from a step.
    """
    sizes = np.array([rise.size for rise in rises])
    sizes *= np.sign(sizes.sum())
    total, most = np.abs(sizes).sum(), sizes.max()
    if most < MINOR * total:
        return None
    spans = np.array([max(sample.sizes[rise.segments].sum(), 1) for rise in rises])
    slope = max(np.sort(sizes / spans)[(len(sizes) - 1) // 2], 0) if len(sizes) > 3 else 0
    return rises[int(np.where(sizes >= MINOR * total, sizes - slope * spans, -np.inf).argmax())]


def explained(sample: Sample, rises: Sequence[Rise]) -> tuple[Floats, Floats]:
    """For each run, how much of these rises it holds, and how far off that may be."""
    held, doubt = np.zeros((2, len(sample.questions)))
    for segments, size in rises:
        share = sample.covers @ (sample.sizes * segments) / max(sample.sizes[segments].sum(), 1)
        held += size * share
        doubt += abs(size) * ((share > 0) & (share < 1))
    return held[sample.which], doubt[sample.which]


def slope_odds(sample: Sample, steps: Sequence[Rise], deviation: float) -> float:
    """The log odds that these runs lie on a line, and not on level stretches between these steps.

    Both fits are by least absolute errors, whose likelihood is Laplace's.
    """
    stairs = [sample.covers[sample.which][:, step.segments].all(1) for step in steps]
    spare, errors = len(sample.values) - 2, []
    # Over a few candidates, a slope is just as many steps.
    if spare < len(steps) or len(set(sample.which)) < 3 or np.ptp(sample.places) * MINOR <= 1:
        return -math.inf
    for predictors in stairs, [sample.places / sample.sizes.sum()]:
        weights = np.ones(len(sample.values))
        design = np.column_stack((weights, *predictors))
        for _ in range(5):
            fit = np.linalg.lstsq(design * weights[:, None], sample.values * weights, rcond=None)[0]
            misses = np.abs(sample.values - design @ fit)
            weights = (misses + deviation / 4) ** -0.5
        errors.append(np.clip(misses, deviation / 4, 3 * deviation).mean())
    if errors[1] > 1.5 * deviation:  # neither fits, as on a busy machine
        return -math.inf
    return spare * math.log(errors[0] / errors[1]) + _FREEDOM * (len(steps) - 1)
