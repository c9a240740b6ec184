"""Bayes' rule over the target and the two rates together.

Several accounts of the answers compete:
- a change at one of the candidates;
- the same, but with a rate that differs from one candidate to the next;
- the same, but with a streak of answers lost to an outage (`outages.py`);
- no change at all;
- where the good end can be tested, a change the wrong way round.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ulam.searching.choice import Forecast, entropy
from ulam.searching.distribution import Distribution
from ulam.searching.evidence import Evidence
from ulam.searching.noise.likelihoods import Fit, Likelihoods
from ulam.searching.noise.outages import Outage
from ulam.searching.noise.rates import IMPOSSIBLE, View
from ulam.searching.prior import EqualPrior
from ulam.weights import Floats, Ints

_SWAPPED_ODDS = 0.01  # before any answer, against a change at some candidate
# What a bit about the rates is worth beside a bit about the target. At 0, a search that has
# misjudged the rates is slow to notice.
_CURIOSITY = 0.8
# A leader that the prior favours was reached on fewer answers, so its rivals weigh more than it.
_MOST_DOUBT = 3
_SHORT_SEARCH = 6  # among so few candidates, luck passes for a reliable test twice as easily
_OWN_RATE = 10  # answers, which tell as much of a candidate's own rate as the other candidates do


def _changes(likelihoods: Likelihoods, outages: Sequence[Outage], pairs: Floats) -> list[Fit]:
    """The accounts that have a target: with every answer, and then with each outage."""
    fits = [likelihoods.change.fit(likelihoods.rates, pairs)]
    for outage in outages:
        logs, chance, noise = outage.rest.change.fit(likelihoods.rates, pairs)
        ends = 1 - outage.goes_on
        chance = ends * chance + outage.goes_on * outage.answer
        fits.append(Fit(logs + outage.log_odds, chance, ends * noise))
    return fits


def _varying(evidence: Evidence, likelihoods: Likelihoods, view: View) -> list[Fit]:
    """A bug that hides, at a rate of its own at each candidate, and never shows without it."""
    space = evidence.space
    # Once it has shown at the far end too, this can mimic any change, and nothing refutes it.
    everywhere = evidence.said(len(space) - 1)[0] if space.fix else evidence.said(0)[1]
    if view.varying is None or everywhere:
        return []
    return [replace(likelihoods, varying=True).change.fit(likelihoods.rates, view.varying)]


def _no_target(evidence: Evidence, likelihoods: Likelihoods, view: View) -> list[Fit]:
    """No change, and swapped ends, as far as answers can tell them."""
    rates, count = likelihoods.rates, len(evidence.space)
    # An end that cannot be tested is taken on trust: no answer could show it to be wrong.
    if count - 1 in evidence.untestable or (count == 1 and not evidence.space.check_ends):
        return []
    # With both rates given, no change is as easy to show as a candidate, and weighs as little.
    odds = view.flat if rates.learned else view.flat / view.flat.sum() / count
    if not evidence.has_good_end:
        # Without a good end, a steady rate above the lowest is a change at the first candidate.
        return [likelihoods.flat(odds * (np.arange(len(odds)) == rates.before.values.argmin()))]
    swapped = likelihoods.swapped.fit(rates, view.pairs * _SWAPPED_ODDS)
    return [
        likelihoods.flat(odds + view.flaky / np.sqrt(count)),
        swapped._replace(chance=swapped.chance[::-1], noise=swapped.noise[::-1]),
    ]


def _least(prior: EqualPrior, edges: Ints, leader: int) -> Floats:
    """The prior mass that each segment has at the least, as a rival of `leader`."""
    lead = prior.mass(np.array([leader]), np.array([leader + 1]))
    return np.maximum(
        lead * np.clip(lead * prior.count, 1, _MOST_DOUBT), np.diff(edges) / prior.count
    )


class Posterior:
    """What the answers make of one prior over the candidates and one over the rates.

    Given a `first` posterior, it doubts that one's leader. No rival starts out less likely than the
    leader does, or than it would without a prior, and the leader's fit counts for no more than it
    did at first. Without that cap, rates that the first view finds rare would be wrong most often.
    """

    def __init__(
        self,
        evidence: Evidence,
        likelihoods: Likelihoods,
        outages: Sequence[Outage],
        prior: EqualPrior,
        view: View,
        first: "Posterior | None" = None,
    ) -> None:
        self._likelihoods = likelihoods
        varying = _varying(evidence, likelihoods, view) if first else []
        changes = varying + _changes(likelihoods, outages, view.pairs)
        self._fits = changes + _no_target(evidence, likelihoods, view)
        logs = np.array([fit.log_likelihood for fit in self._fits])
        edges, split = likelihoods.edges, len(changes)
        self._targets = split
        self._top = top = logs.max()
        fits = np.exp(logs - top)
        self._by_segment = fits[:split].sum(0)
        # A candidate that fits the answers best, whatever the prior.
        self.leader = int(edges[self._by_segment.argmax()])
        weights = masses = prior.mass(edges[:-1], edges[1:])
        if first:
            alike = likelihoods.alike(first.leader)
            weights = np.where(
                alike, masses, np.maximum(masses, _least(prior, edges, first.leader))
            )
            luck = 1 + _SHORT_SEARCH / prior.count * likelihoods.rates.learned
            own = first._by_segment.argmax()
            excess = (
                np.log(self._by_segment[own] / first._by_segment[own] + 1e-300) + top - first._top
            )
            fits[:split, alike] *= np.exp(-np.clip(excess, 0, 100)) / luck
        self._shares = fits * weights
        total = self._shares.sum()
        self._shares /= total
        self.log_evidence = float(top + np.log(total))
        self.impossible = bool(top < IMPOSSIBLE / 2)
        self.distribution = Distribution(prior, edges, masses, self._shares[:split].sum(0))
        accounts = self._shares.sum(1).tolist()
        self.out: float = accounts[split - 1] if outages and outages[-1].ongoing else 0.0
        self.flat, self.swapped = [*accounts[split:], 0.0, 0.0][:2]
        self._varying = 0.0  # that account's share of the doubt
        if first and varying:
            self._varying = self._shares[0, ~alike].sum() / (self._shares[:, ~alike].sum() + 1e-300)

    @cached_property
    def forecast(self) -> Forecast:
        chance = np.array([fit.chance for fit in self._fits]).swapaxes(0, 1)
        noise = np.array([fit.noise for fit in self._fits]).swapaxes(0, 1)
        noise = _CURIOSITY * noise + (1 - _CURIOSITY) * entropy(chance)
        distribution = replace(self.distribution, shares=self._shares.sum(0))
        return Forecast(
            distribution,
            self._shares,
            chance,
            noise,
            targets=self._targets,
            discounts=self._discounts(),
        )

    def _discounts(self) -> dict[int, float]:
        """If rates vary, more answers about one that has shown the bug teach only its own rate."""
        if self._varying < 0.01:
            return {}
        likelihoods = self._likelihoods
        shown = likelihoods.said[:, int(not likelihoods.space.fix)] > 0
        answers = likelihoods.said[shown].sum(1)
        worth = (1 - self._varying * answers / (answers + _OWN_RATE)) ** 2
        return dict(zip(likelihoods.questions[shown].tolist(), worth.tolist(), strict=True))

    def rates(self) -> tuple[float, float]:
        """The expected chance of a True before the target, and from it on."""
        before, after = (self.forecast.chance * self._shares).sum((1, 2))
        return float(before), float(after)
