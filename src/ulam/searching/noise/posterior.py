"""Bayes' rule over the target and the two rates together.

Three accounts of the answers compete: a change at one of the candidates; no change at all; and,
where the good end can be tested, a change the wrong way round.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ulam.searching.choice import Forecast, entropy
from ulam.searching.distribution import Distribution
from ulam.searching.evidence import Evidence
from ulam.searching.noise.rates import IMPOSSIBLE, Grid, Rates
from ulam.searching.prior import EqualPrior
from ulam.weights import Floats, Ints

# Before any answer, against a change at some candidate.
_FLAT_ODDS = 0.15
_WARY_FLAT_ODDS = 1.0
_SWAPPED_ODDS = 0.01
# What a bit about the rates is worth beside a bit about the target. At 0, a search that has
# misjudged the rates is slow to notice.
_CURIOSITY = 0.8
# A leader that the prior favours was reached on fewer answers, so its rivals weigh more than it.
_MOST_DOUBT = 3


class _Fit(NamedTuple):
    """How well one account explains the answers, per segment."""

    log_likelihood: Floats
    chance: Floats  # of a True: [0] from a question that misses the segment, [1] that covers it
    noise: Floats


def _fit(early: Ints, late: Ints, rates: Rates, pairs: Floats) -> _Fit:
    """Integrate over the rates, given each segment's answers before the change and after it."""
    before, after = early @ rates.before.logs, late @ rates.after.logs
    scale_before, scale_after = before.max(1), after.max(1)
    before, after = np.exp(before - scale_before[:, None]), np.exp(after - scale_after[:, None])
    moments = np.array(
        (
            (before * (after @ pairs.T)) @ rates.before.moments,
            (after * (before @ pairs)) @ rates.after.moments,
        )
    )
    total = moments[0, :, 0] + 1e-300
    return _Fit(
        np.log(total) + scale_before + scale_after, moments[..., 1] / total, moments[..., 2] / total
    )


def _fit_flat(totals: Ints, options: Sequence[tuple[Grid, Floats]], segments: int) -> _Fit:
    """The account in which one rate holds everywhere."""
    logs = np.concatenate([totals @ grid.logs for grid, _ in options])
    odds = np.concatenate([odds for _, odds in options])
    logs[odds == 0] = IMPOSSIBLE
    moments = np.concatenate([grid.moments for grid, _ in options])
    total, chance, noise = (np.exp(logs - logs.max()) * odds) @ moments + (1e-300, 0, 0)
    return _Fit(
        np.full(segments, np.log(total) + logs.max()),
        np.full((2, segments), chance / total),
        np.full((2, segments), noise / total),
    )


def _accounts(evidence: Evidence, rates: Rates, pairs: Floats) -> list[_Fit]:
    """The fits of a change, of no change and of swapped ends, as far as answers can tell them."""
    space, covered = evidence.space, evidence.covered
    missed = evidence.totals - covered
    change = _fit(missed, covered, rates, pairs)
    # An end that cannot be tested is taken on trust: no answer could show it to be wrong.
    if len(space) - 1 in evidence.untestable or (len(space) == 1 and not space.check_ends):
        return [change]
    # With both rates given, no change is as easy to show as a candidate, and weighs as little.
    halves = (pairs + rates.neutral) * (_FLAT_ODDS if pairs.size > 1 else 1 / len(space)) / 4
    if not evidence.has_good_end:
        # Without a good end, a steady rate above the lowest is a change at the first candidate.
        lowest = halves.sum(1) * (np.arange(len(pairs)) == 0)
        return [change, _fit_flat(evidence.totals, [(rates.before, lowest)], len(covered))]
    if pairs is rates.wary and pairs.size > 1:
        # A test that fails now and then everywhere must not get a commit blamed by chance, which
        # takes the less luck the fewer commits there are.
        halves += rates.neutral * (_WARY_FLAT_ODDS / np.sqrt(len(space)))
    steady = [(rates.before, halves.sum(1)), (rates.after, halves.sum(0))]
    swapped = _fit(covered, missed, rates, pairs * _SWAPPED_ODDS)
    swapped = swapped._replace(chance=swapped.chance[::-1], noise=swapped.noise[::-1])
    return [change, _fit_flat(evidence.totals, steady, len(covered)), swapped]


def _levelled(evidence: Evidence, prior: EqualPrior, masses: Floats, leader: int) -> Floats:
    lead = prior.mass(np.array([leader]), np.array([leader + 1]))
    least = np.maximum(
        lead * np.clip(lead * prior.count, 1, _MOST_DOUBT), np.diff(evidence.edges) / prior.count
    )
    return np.where(evidence.alike(leader), masses, np.maximum(masses, least))


class Posterior:
    """What the answers make of one prior over the candidates and one over the rates.

    No rival of the candidate `doubted` starts out less likely than it does, or than it
    would without a prior.
    """

    def __init__(
        self,
        evidence: Evidence,
        prior: EqualPrior,
        rates: Rates,
        pairs: Floats,
        *,
        doubted: int | None = None,
    ) -> None:
        self._fits = _accounts(evidence, rates, pairs)
        logs = np.array([fit.log_likelihood for fit in self._fits])
        self.impossible = bool(logs.max() < IMPOSSIBLE / 2)
        # A candidate that fits the answers best, whatever the prior.
        self.leader = int(evidence.edges[logs[0].argmax()])
        masses = prior.mass(evidence.edges[:-1], evidence.edges[1:])
        weights = masses if doubted is None else _levelled(evidence, prior, masses, doubted)
        self._shares = np.exp(logs - logs.max()) * weights
        self._shares /= self._shares.sum()
        self.distribution = Distribution(prior, evidence.edges, masses, self._shares[0])
        self.flat = float(self._shares[1:2].sum())
        self.swapped = float(self._shares[2:].sum())

    def forecast(self) -> Forecast:
        chance = np.array([fit.chance for fit in self._fits]).swapaxes(0, 1)
        noise = np.array([fit.noise for fit in self._fits]).swapaxes(0, 1)
        noise = _CURIOSITY * noise + (1 - _CURIOSITY) * entropy(chance)
        distribution = replace(self.distribution, shares=self._shares.sum(0))
        return Forecast(distribution, self._shares, chance, noise)

    def rates(self) -> tuple[float, float]:
        """The expected chance of a True before the target, and from it on."""
        before, after = (self.forecast().chance * self._shares).sum((1, 2))
        return float(before), float(after)
