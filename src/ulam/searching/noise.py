"""The `Noise` model: Bayes' rule over the target and the two rates together.

Three accounts of the answers compete: a target among the candidates; no change at all; and, where
the good end can be tested, a change the wrong way round. The search stops when one candidate, or
one of the other accounts, has the wanted confidence. A prior steers the questions, but a candidate
must reach that confidence under equal weights as well, so a wrong prior only costs questions.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ulam.models import Noise
from ulam.searching.choice import Forecast, choose, entropy
from ulam.searching.evidence import Evidence
from ulam.searching.prior import EqualPrior, WeightedPrior
from ulam.searching.rates import IMPOSSIBLE, Grid, Rates, rate_prior
from ulam.searching.reading import Reading
from ulam.searching.result import Progress
from ulam.searching.spread import Spread
from ulam.weights import Floats, Ints

_CHANGE, _FLAT, _SWAPPED = range(3)
_FLAT_ODDS = 0.1
_SWAPPED_ODDS = 0.01
TUNE = dict(lam=0.0, margin=1.0)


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


class NoiseReading(Reading):
    def __init__(self, evidence: Evidence, prior: EqualPrior, model: Noise) -> None:
        self._evidence, self._prior, self._model = evidence, prior, model
        self._rates = rate_prior(model.false_yes, model.false_no)
        self._fits = self._accounts(self._rates.pairs)
        self._logs = np.array([fit.log_likelihood for fit in self._fits])
        self._group: Ints = np.zeros(0, np.int64)
        self._confidence = 0.0
        self.outcome = "unfinished"
        self._swapped = False
        priors = [prior, EqualPrior(prior.count)] if isinstance(prior, WeightedPrior) else [prior]
        self._views = [self._posterior(each, self._logs) for each in priors]
        self._steering = 0
        if self._logs.max() < IMPOSSIBLE / 2:
            self.outcome = "inconsistent"
        else:
            self._judge()

    def _accounts(self, pairs: Floats) -> list[_Fit]:
        evidence, rates, space = self._evidence, self._rates, self._evidence.space
        covered = evidence.covered
        missed = evidence.totals - covered
        fits = [_fit(missed, covered, rates, pairs)]
        # An end that cannot be tested is taken on trust: no answer could show it to be wrong.
        good_end = space.check_ends and space.good_end not in (None, *evidence.untestable)
        if len(space) - 1 in evidence.untestable or (len(space) == 1 and not space.check_ends):
            return fits
        if good_end:
            halves = rates.pairs * (_FLAT_ODDS / 2)
            options = [(rates.before, halves.sum(1)), (rates.after, halves.sum(0))]
        else:
            # Without a good end, a steady rate above the lowest is a change at the first candidate.
            options = [(rates.before, np.eye(len(rates.pairs))[0] * (_FLAT_ODDS / 4))]
        fits.append(_fit_flat(evidence.totals, options, len(covered)))
        if good_end:
            swapped = _fit(covered, missed, rates, pairs * _SWAPPED_ODDS)
            fits.append(_Fit(swapped.log_likelihood, swapped.chance[::-1], swapped.noise[::-1]))
        return fits

    def _posterior(self, prior: EqualPrior, logs: Floats) -> tuple[Spread, Floats]:
        edges = self._evidence.edges
        masses = prior.mass(edges[:-1], edges[1:])
        shares = np.exp(logs - logs.max()) * masses
        shares /= shares.sum()
        return Spread(prior, edges, masses, shares[_CHANGE]), shares

    def _judge(self) -> None:
        wanted = self._model.confidence
        accounts = np.min([shares.sum(1) for _, shares in self._views], 0)
        if len(accounts) > _SWAPPED and accounts[_SWAPPED] >= wanted:
            self.outcome, self._swapped, self._confidence = "inconsistent", True, accounts[_SWAPPED]
            return
        if len(accounts) > _FLAT and accounts[_FLAT] > 0.5:
            logs = np.array([fit.log_likelihood for fit in self._accounts(self._rates.clear)])
            flat = min(self._posterior(s.prior, logs)[1][_FLAT].sum() for s, _ in self._views)
            if flat >= wanted:
                self.outcome, self._confidence = "no-change", flat
                return
        spread = self.spread
        if spread.shares.max() < wanted and not self._evidence.untestable:
            return
        # The leader under equal weights costs O(1) to find, and no other can be confident there.
        leader = int(spread.edges[self._logs[_CHANGE].argmax()])
        self._group = self._evidence.space.twins(leader, self._evidence.untestable)
        sure = [float(view.share(self._group).sum()) for view, _ in self._views]
        if min(sure) >= 1 - (1 - wanted) * TUNE["margin"]:
            self._confidence = min(*sure, 1.0)
            self.outcome = "found" if len(self._group) == 1 else "ambiguous"
            self.target = leader if self.outcome == "found" else None
        elif sure[0] >= wanted:
            self._steering = -1

    @property
    def spread(self) -> Spread:
        return self._views[0][0]

    def question(self, pending: Sequence[int], switch_cost: float) -> int | None:
        spread, shares = self._views[self._steering]
        chance = np.stack([fit.chance for fit in self._fits], 1)
        noise = np.stack([fit.noise for fit in self._fits], 1)
        noise = TUNE["lam"] * noise + (1 - TUNE["lam"]) * entropy(chance)
        forecast = Forecast(replace(spread, shares=shares.sum(0)), shares, chance, noise)
        return choose(self._evidence, forecast, pending, switch_cost)

    def left(self) -> tuple[Spread, Ints]:
        spread = self.spread
        if self.outcome in ("no-change", "inconsistent"):
            return spread, np.zeros(0, np.int64)
        if self.outcome != "unfinished":
            spread = spread.cut_at(np.concatenate((self._group, self._group + 1)))[0]
            return spread, spread.edges.searchsorted(self._group)
        # The fewest segments that hold the target with the wanted confidence, under each prior.
        kept = np.zeros(len(spread.shares), bool)
        for view, _ in self._views:
            order = np.argsort(-view.shares / view.masses, kind="stable")
            totals = view.shares[order].cumsum()
            kept[order[: totals.searchsorted(self._model.confidence * totals[-1]) + 1]] = True
        return spread, np.flatnonzero(kept)

    def confidence(self) -> float:
        if self.outcome != "unfinished":
            return float(self._confidence)
        leader = self.spread.likeliest(1)
        return min(float(view.share(leader).sum()) for view, _ in self._views)

    def progress(self) -> Progress:
        if self.outcome == "inconsistent":
            return Progress([], 0.0, swapped=self._swapped)
        shares = self._views[0][1]
        before, after = (np.stack([fit.chance for fit in self._fits], 1) * shares).sum((1, 2))
        rates = float(before), float(after)
        if self.outcome == "no-change":
            return Progress([], 0.0, rates, unseen=self._unseen())
        return replace(super().progress(), rates=rates)

    def _unseen(self) -> tuple[float, float]:
        """The lowest rate at the good end, and the highest at the bad, that the answers allow."""
        evidence, space = self._evidence, self._evidence.space
        fine = Grid.of(np.linspace(0, 1, 2001))

        def allowed(said: tuple[int, int]) -> Floats:
            logs = np.array(said) @ fine.logs
            return fine.values[logs >= logs.max() + np.log(1 - self._model.confidence)]

        good = (0, 0) if space.good_end is None else evidence.said(space.good_end)
        return float(allowed(good)[0]), float(allowed(evidence.said(len(space) - 1))[-1])
