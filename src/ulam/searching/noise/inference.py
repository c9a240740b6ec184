"""The `Noise` model: stop when one outcome has the wanted confidence.

A search has three stages, and falls back to an earlier one whenever the answers call for it.
1. The hopeful view, which takes the prior at its word and expects a reliable test, asks the
   questions that tell the most, until one candidate leads.
2. Spot checks make sure that the Trues go on from that candidate to the last.
3. The wary view, which expects a poor test and ignores the prior's help, asks the questions that
   set the leader furthest apart from its rivals. Only this view can end the search.

So a good prior or a reliable test shortens a search, while a wrong prior or luck cannot end it.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ulam.models import Noise, Outcome
from ulam.searching.choice import choose
from ulam.searching.distribution import Distribution
from ulam.searching.evidence import Evidence
from ulam.searching.inference import Inference
from ulam.searching.noise.likelihoods import Likelihoods
from ulam.searching.noise.outages import possible_outages
from ulam.searching.noise.posterior import Posterior
from ulam.searching.noise.rates import Grid, rate_prior
from ulam.searching.noise.stretches import likeliest_stretch, spot_check
from ulam.searching.prior import EqualPrior
from ulam.searching.result import SearchProgress
from ulam.weights import Floats, Ints

# The leader's probability in the hopeful view at which the second stage begins, and the third.
_LEADS, _FAR_AHEAD = 0.5, 0.8
_LIKELY = 0.9  # a broken stretch is settled first, and taken as fact from this probability on
_FEW = 8  # answers at the good end
_MISFIT = 10  # times better, learned rates must explain the answers to discredit given ones


class NoiseInference(Inference):
    def __init__(self, evidence: Evidence, prior: EqualPrior, model: Noise) -> None:
        self._evidence, self._prior, self._model = evidence, prior, model
        self._wanted = model.confidence
        self._rates = rate_prior(model.false_yes, model.false_no, evidence.space.fix)
        self._group: Ints = np.zeros(0, np.int64)  # the leader and its twins
        self._confidence = 0.0
        self._ending = SearchProgress([], 0.0)  # why the outcome is "inconsistent"
        self._stretch: tuple[int, ...] = ()
        # If the leader may be the start of a stretch: the doubt, and the question that settles it.
        self._unsettled, self._mended = 0.0, 0
        self._insisted: int | None = None  # the next question, whatever else would tell more
        self._checking = False
        self._weigh(Likelihoods.of(evidence, self._rates))
        if self._rates.learned:
            self._allow_for_a_stretch()
        self.outcome = self._judge()

    def _weigh(self, likelihoods: Likelihoods) -> None:
        self._likelihoods = likelihoods
        self._outages = possible_outages(self._evidence, likelihoods) if self._rates.learned else []
        self._posterior = partial(Posterior, self._evidence, likelihoods, self._outages)
        self._first = self._steering = self._posterior(self._prior, self._rates.hopeful)

    def _allow_for_a_stretch(self) -> None:
        first, likelihoods = self._first, self._likelihoods
        masses, pairs = first.distribution.masses, self._rates.hopeful.pairs
        if (stretch := likeliest_stretch(likelihoods, masses, pairs, first.leader)) is None:
            return
        chance = (1 + math.tanh((stretch.log_evidence - first.log_evidence) / 2)) / 2
        mended = stretch.mended
        disputed = mended is not None and self._evidence.space.covers(mended, first.leader)
        if mended is not None and disputed and mended not in self._evidence.untestable:
            self._unsettled, self._mended = min(chance, 1 - chance), mended
        if mended is None and stretch.inside.sum() > 2 and 0.01 < chance <= _LIKELY:
            # Its rivals say that Trues come everywhere, which a few Falses at the good end refute.
            end = self._evidence.testable_end(False)
            self._insisted = end if sum(self._evidence.said(end)) < _FEW else None
        if chance > _LIKELY:
            self._stretch = tuple(likelihoods.questions[stretch.inside].tolist())
            self._weigh(stretch.removed_from(likelihoods))

    @cached_property
    def _wary(self) -> Posterior:
        if self._at_the_start():
            return self._posterior(self._prior, self._rates.clear, self._first)
        if not self._rates.learned and type(self._prior) is EqualPrior:
            return self._first
        return self._posterior(self._prior, self._rates.wary, self._first)

    def _at_the_start(self) -> bool:
        """Whether the first candidate leads, with nothing before it to compare its rate with."""
        evidence = self._evidence
        return self._first.leader == 0 and evidence.edges[1] == 1 and not evidence.has_good_end

    def _judge(self) -> Outcome:
        first = self._first
        if first.impossible:
            return "inconsistent"
        if first.out > 0.5:
            outage = self._outages[-1]
            if not outage.is_lasting(first.out):
                self._insisted = outage.end
                return "unfinished"
            self._confidence, self._ending = first.out, replace(self._ending, outage=outage.start)
            return "inconsistent"
        if first.swapped >= self._wanted:
            self._confidence, self._ending = first.swapped, replace(self._ending, swapped=True)
            return "inconsistent"
        if first.flat > 0.5:
            self._steering = self._posterior(EqualPrior(self._prior.count), self._rates.neutral)
            self._confidence = self._steering.flat
            return "no-change" if self._confidence >= self._wanted else "unfinished"
        return self._judge_leader()

    def _judge_leader(self) -> Outcome:
        evidence, first = self._evidence, self._first
        # Asking one question over and over cannot tell a stretch from an outage.
        no_outage = first.out < 1 - _LIKELY
        if self._unsettled > 1 - _LIKELY:
            self._insisted = self._mended if no_outage else None
            return "unfinished"
        group = evidence.space.twins(first.leader, evidence.untestable)
        lead = max(first.distribution.share(group).sum(), self._at_the_start())
        if lead < min(_LEADS, self._wanted):
            return "unfinished"
        self._group = group
        if self._spot_check(()) is not None:
            self._checking = no_outage
            return "unfinished"
        if lead < min(_FAR_AHEAD, self._wanted):
            return "unfinished"
        self._steering = self._wary
        self._confidence = float(self._wary.distribution.share(group).sum())
        if self._confidence < self._wanted:
            return "unfinished"
        if self._unsettled > 1 - self._wanted:
            self._insisted = self._mended
            return "unfinished"
        if len(group) > 1:
            return "ambiguous"
        self.target = first.leader
        return "found"

    def _spot_check(self, pending: Sequence[int]) -> int | None:
        if not self._rates.learned:
            return None
        return spot_check(self._evidence, self._first.leader, self._first.rates()[1], pending)

    @property
    def distribution(self) -> Distribution:
        return self._first.distribution if self._first.flat > 0.5 else self._steering.distribution

    def question(self, pending: Sequence[int], switch_cost: float) -> int | None:
        if self._insisted is not None and self._insisted not in pending:
            return self._insisted
        if self._checking and (check := self._spot_check(pending)) is not None:
            return check
        evidence, forecast = self._evidence, self._steering.forecast
        if evidence.untestable:
            # Once all the doubt lies among candidates that no answer has told apart, only a
            # question between them helps, however unlikely it is to get an answer.
            alike = self._likelihoods.alike(self._first.leader)
            shares = self._steering.distribution.shares * alike
            if shares.sum() >= self._wanted:
                among = replace(forecast.distribution, shares=shares)
                split = replace(forecast, distribution=among, split=True)
                if (question := choose(evidence, split, pending, switch_cost)) is not None:
                    return question
        if len(self._group) == 1 and self._steering.distribution.share(self._group)[0] > _LEADS:
            forecast = replace(forecast, leader=self._first.leader)
        return choose(evidence, forecast, pending, switch_cost)

    def left(self) -> tuple[Distribution, Ints]:
        if self.outcome != "unfinished":
            cut = self.distribution.cut_at(np.concatenate((self._group, self._group + 1)))[0]
            return cut, cut.edges.searchsorted(self._group)
        # The fewest segments that hold the target with the wanted confidence, in both views.
        kept = (view.distribution.holding(self._wanted) for view in (self._first, self._wary))
        return self.distribution, np.union1d(*kept)

    def confidence(self) -> float:
        if self.outcome != "unfinished":
            return self._confidence
        leader = self.distribution.likeliest(1)
        return min(
            float(view.distribution.share(leader).sum()) for view in (self._first, self._wary)
        )

    def progress(self) -> SearchProgress:
        if self.outcome == "inconsistent":
            return self._ending
        rates, misfit = self._first.rates(), self.misfit()
        if self.outcome == "no-change":
            return SearchProgress([], 0.0, rates, unseen=self._unseen(), misfit=misfit)
        return replace(super().progress(), rates=rates, stretch=self._stretch, misfit=misfit)

    def misfit(self) -> tuple[float, float] | None:
        evidence, model = self._evidence, self._model
        if self.outcome == "unfinished" or (model.false_yes is None and model.false_no is None):
            return None
        rates = rate_prior(None, None, evidence.space.fix)
        likelihoods = Likelihoods.of(evidence, rates)
        if self._stretch:
            likelihoods = replace(likelihoods, said=self._likelihoods.said)
        free = Posterior(evidence, likelihoods, (), self._prior, rates.wary)
        if free.log_evidence <= self._first.log_evidence + math.log(_MISFIT):
            return None
        # A test that errs less than it was said to only costs answers.
        before, after = free.rates()
        pairs = (model.false_yes, before), (model.false_no, 1 - after)
        worse = any(given is not None and seen > given for given, seen in pairs)
        return (before, after) if worse else None

    def _unseen(self) -> tuple[float, float]:
        """The lowest rate at the good end, and the highest at the bad, that the answers allow."""
        evidence, space = self._evidence, self._evidence.space
        fine = Grid(np.linspace(0, 1, 2001))

        def allowed(said: tuple[int, int]) -> Floats:
            logs = np.array(said) @ fine.logs
            return fine.values[np.flatnonzero(logs >= logs.max() + np.log(1 - self._wanted))]

        good = (0, 0) if space.good_end is None else evidence.said(space.good_end)
        return float(allowed(good)[0]), float(allowed(evidence.said(len(space) - 1))[-1])
