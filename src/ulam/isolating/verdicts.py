"""What it takes, in each model, to say that a subset fails or passes.

Both judge a subset by its own answers alone, so a verdict holds however the items work together.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ulam.isolating.evidence import Evidence
from ulam.isolating.states import FLAT_ODDS, States, log, log_sum
from ulam.models import Lies, Noise
from ulam.searching.noise.rates import Rates, rate_prior
from ulam.weights import Flags, Floats, Ints

_LYING = 0.03  # under Lies, questions are steered as if answers were false at this rate
_SMALLER_FAILS = 0.9  # before its answers: a spare member is commoner than a larger cause
_MOST_ROUNDS = 3  # times that a part must pass, in a list so short that partitions coincide


class Check(NamedTuple):
    """How far a claim about some subsets is shown."""

    settled: bool
    confidence: float | None
    gains: Floats  # the worth of another answer about each of them


class Verdicts(ABC):
    def __init__(self, evidence: Evidence, rates: Rates) -> None:
        self.evidence, self.rates, self.said = evidence, rates, evidence.said

    @cached_property
    def states(self) -> States:
        return States(self.said, self.rates)

    def _tallies(self, subsets: list[Flags]) -> Ints:
        return np.array([self.evidence.said_of(subset) for subset in subsets])

    @property
    @abstractmethod
    def inconsistent(self) -> bool:
        """Whether no failure, however odd, could have given these answers."""

    @abstractmethod
    def minimal(self, failing: Flags, passing: list[Flags]) -> Check:
        """Check that the one subset fails, and that each of the others passes."""

    @abstractmethod
    def flat(self, least: Flags, whole: Flags) -> tuple[bool, Check]:
        """Whether `least` seems to fail, and a check of that, or else that both pass."""

    @abstractmethod
    def may_fail(self, said: Ints, rounds: Ints) -> Flags:
        """Which parts need another answer, by their tallies and how often they are to be run."""


class LiesVerdicts(Verdicts):
    """A state is proved once the other state would make more than k lies in all."""

    def __init__(self, evidence: Evidence, model: Lies) -> None:
        false_yes, false_no = (_LYING * bool(model.k and model.trust != t) for t in ("yes", "no"))
        super().__init__(evidence, rate_prior(false_yes, false_no))
        # A trusted answer counts as more lies than are allowed.
        self._weights = np.array([model.k + 1 if model.trust == t else 1 for t in ("no", "yes")])
        self._spare = model.k - int((self.said * self._weights).min(1).sum())

    @property
    def inconsistent(self) -> bool:
        return self._spare < 0

    def _wanted(self, said: Ints, fails: Flags) -> Ints:
        """How many more true answers would prove each state."""
        falses, trues = (said * self._weights).T
        lacking = self._spare + 1 - np.where(fails, trues - falses, falses - trues)
        wanted: Ints = -(-lacking.clip(0) // self._weights[fails.astype(int)])
        return wanted

    def _check(self, subsets: list[Flags], fails: list[bool]) -> Check:
        wanted = self._wanted(self._tallies(subsets), np.array(fails))
        return Check(not wanted.any(), None, wanted.astype(float))

    def minimal(self, failing: Flags, passing: list[Flags]) -> Check:
        return self._check([failing, *passing], [True] + [False] * len(passing))

    def flat(self, least: Flags, whole: Flags) -> tuple[bool, Check]:
        falses, trues = self.said.sum(0) * self._weights
        own = self._tallies([least])[0] * self._weights
        if own[1] > own[0] or (own[1] == own[0] and trues > falses):
            check = self._check([least], [True])
            return True, check._replace(gains=np.append(check.gains, 0))
        return False, self._check([least, whole], [False, False])

    def may_fail(self, said: Ints, rounds: Ints) -> Flags:
        return self._wanted(said, np.zeros(len(said), bool)) > 0


class NoiseVerdicts(Verdicts):
    def __init__(self, evidence: Evidence, model: Noise) -> None:
        super().__init__(evidence, rate_prior(model.false_yes, model.false_no))
        self._model = model

    @property
    def inconsistent(self) -> bool:
        return self.states.impossible

    def minimal(self, failing: Flags, passing: list[Flags]) -> Check:
        subsets = [failing, *passing]
        others = np.ones(len(self.said), bool)
        others[[row for row in map(self.evidence.row, subsets) if row is not None]] = False
        priors = np.array([0.5, *(_SMALLER_FAILS if subset.any() else 0.5 for subset in passing)])
        confidence, gains = self.states.check(self._tallies(subsets), priors, others)
        return Check(confidence >= self._model.confidence, confidence, gains)

    def flat(self, least: Flags, whole: Flags) -> tuple[bool, Check]:
        """As in a search, rates that differ only slightly may be taken for one."""
        rates, said = self.rates, self._tallies([least, whole])
        lower, higher = said @ rates.before.logs, said @ rates.after.logs
        pairs = log(rates.clear.pairs)
        rising, falling = (log_sum(pairs + lower[i, :, None] + higher[1 - i]) for i in (0, 1))
        steady = np.append(lower.sum(0), higher.sum(0)) + log(rates.hopeful.flat)
        flat = np.append(steady, falling + np.log(FLAT_ODDS))
        confidence = float(np.exp(log_sum(flat) - log_sum(np.append(flat, rising))))
        # A failure is put down to no item if it was seen with none, above any given stray rate.
        anyway = bool(said[0, 1]) and log_sum(flat[1:]) > flat[0]
        # The subset that could be the one to differ: `least` if most fail, `whole` if most pass.
        falses, trues = said.sum(0) + 0.2
        gains = np.array([trues, falses]) ** 0.5 / (said.sum(1) + 1)
        return anyway, Check(confidence >= self._model.confidence, confidence, gains)

    def may_fail(self, said: Ints, rounds: Ints) -> Flags:
        rounds = rounds.clip(1, 1 if self._model.false_no == 0 else _MOST_ROUNDS)
        rates = self.rates
        strays = self.said.sum(0) @ rates.before.logs + log(rates.wary.pairs.sum(1))
        strays -= log_sum(strays)
        passing = np.logaddexp.reduce(said @ rates.before.logs + strays, 1)
        failing = np.logaddexp.reduce(said @ rates.after.logs + log(rates.clear.pairs.sum(0)), 1)
        suspect = (said[:, 1] > 0) & (failing > passing)
        wanted: Flags = suspect | (said.sum(1) < rounds)
        return wanted
