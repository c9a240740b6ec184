"""The `Noise` model: stop when one outcome has the wanted confidence.

The answers are weighed twice, and both views must agree. The hopeful one takes the prior at its
word and expects a reliable test. The wary one expects a poor test, and gives every rival of the
leading candidate at least the leader's weight. The first view that is not yet convinced chooses
the next question. So a good prior or a reliable test shortens a search, while a wrong prior or a
lucky streak cannot end it.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ulam.models import Noise, Outcome
from ulam.searching.choice import choose
from ulam.searching.distribution import Distribution
from ulam.searching.evidence import Evidence
from ulam.searching.inference import Inference
from ulam.searching.noise.posterior import Posterior
from ulam.searching.noise.rates import Grid, rate_prior
from ulam.searching.prior import EqualPrior, WeightedPrior
from ulam.searching.result import SearchProgress
from ulam.weights import Floats, Ints


class NoiseInference(Inference):
    def __init__(self, evidence: Evidence, prior: EqualPrior, model: Noise) -> None:
        self._evidence, self._prior, self._wanted = evidence, prior, model.confidence
        self._rates = rates = rate_prior(model.false_yes, model.false_no)
        self._first = self._steering = Posterior(evidence, prior, rates, rates.hopeful)
        self._group: Ints = np.zeros(0, np.int64)  # the result: the target and its twins
        self._confidence = 0.0
        self._swapped = False
        self.outcome = self._judge()

    def _views(self) -> Iterator[Posterior]:
        """The ways to weigh the answers, each worked out only if those before it are convinced."""
        evidence, prior, rates = self._evidence, self._prior, self._rates
        if self._at_the_start():
            yield Posterior(evidence, prior, rates, rates.clear, doubted=self._first.leader)
            return
        yield self._first
        if rates.wary.size > 1 or isinstance(prior, WeightedPrior):
            yield Posterior(evidence, prior, rates, rates.wary, doubted=self._first.leader)

    def _at_the_start(self) -> bool:
        """Whether the first candidate leads, with nothing before it to compare its rate with."""
        evidence = self._evidence
        return self._first.leader == 0 and evidence.edges[1] == 1 and not evidence.has_good_end

    def _convinced(self, chance: Callable[[Posterior], float]) -> bool:
        self._confidence = 1.0
        for view in self._views():
            if (sure := chance(view)) <= self._confidence:
                self._confidence, self._steering = sure, view
            if sure < self._wanted:
                return False
        return True

    def _judge(self) -> Outcome:
        evidence, first = self._evidence, self._first
        if first.impossible:
            return "inconsistent"
        if first.swapped >= self._wanted:
            self._swapped, self._confidence = True, first.swapped
            return "inconsistent"
        if first.flat > 0.5:
            even = EqualPrior(self._prior.count)
            self._steering = Posterior(evidence, even, self._rates, self._rates.neutral)
            self._confidence = self._steering.flat
            return "no-change" if self._confidence >= self._wanted else "unfinished"
        if first.distribution.shares.max() < self._wanted and not (
            evidence.untestable or self._at_the_start()
        ):
            return "unfinished"
        group = evidence.space.twins(first.leader, evidence.untestable)
        if not self._convinced(lambda view: float(view.distribution.share(group).sum())):
            return "unfinished"
        self._group = group
        if len(group) > 1:
            return "ambiguous"
        self.target = first.leader
        return "found"

    @property
    def distribution(self) -> Distribution:
        return self._first.distribution if self._first.flat > 0.5 else self._steering.distribution

    def question(self, pending: Sequence[int], switch_cost: float) -> int | None:
        evidence, forecast = self._evidence, self._steering.forecast()
        if evidence.untestable:
            # Once all the doubt lies among candidates that no answer has told apart, only a
            # question between them helps, however unlikely it is to get an answer.
            shares = self._steering.distribution.shares * evidence.alike(self._first.leader)
            if shares.sum() >= self._wanted:
                among = replace(
                    forecast, distribution=replace(forecast.distribution, shares=shares), split=True
                )
                if (question := choose(evidence, among, pending, switch_cost)) is not None:
                    return question
        return choose(evidence, forecast, pending, switch_cost)

    def left(self) -> tuple[Distribution, Ints]:
        if self.outcome != "unfinished":
            cut = self.distribution.cut_at(np.concatenate((self._group, self._group + 1)))[0]
            return cut, cut.edges.searchsorted(self._group)
        # The fewest segments that hold the target with the wanted confidence, in every view.
        kept = np.zeros(len(self.distribution.shares), bool)
        for view in self._views():
            shares = view.distribution.shares
            order = np.argsort(-shares / view.distribution.masses, kind="stable")
            totals = shares[order].cumsum()
            kept[order[: totals.searchsorted(self._wanted * totals[-1]) + 1]] = True
        return self.distribution, np.flatnonzero(kept)

    def confidence(self) -> float:
        if self.outcome != "unfinished":
            return self._confidence
        leader = self.distribution.likeliest(1)
        return min(float(view.distribution.share(leader).sum()) for view in self._views())

    def progress(self) -> SearchProgress:
        if self.outcome == "inconsistent":
            return SearchProgress([], 0.0, swapped=self._swapped)
        if self.outcome == "no-change":
            return SearchProgress([], 0.0, self._first.rates(), unseen=self._unseen())
        return replace(super().progress(), rates=self._first.rates())

    def _unseen(self) -> tuple[float, float]:
        """The lowest rate at the good end, and the highest at the bad, that the answers allow."""
        evidence, space = self._evidence, self._evidence.space
        fine = Grid.of(np.linspace(0, 1, 2001))

        def allowed(said: tuple[int, int]) -> Floats:
            logs = np.array(said) @ fine.logs
            return fine.values[np.flatnonzero(logs >= logs.max() + np.log(1 - self._wanted))]

        good = (0, 0) if space.good_end is None else evidence.said(space.good_end)
        return float(allowed(good)[0]), float(allowed(evidence.said(len(space) - 1))[-1])
