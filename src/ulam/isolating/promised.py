"""`culprits=1`: a subset fails exactly if it holds the one culprit, so every answer counts."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ulam.isolating.causes import CausePrior, Causes
from ulam.isolating.checked import LEADS, CheckedInference
from ulam.isolating.evidence import Evidence
from ulam.isolating.inference import Inference, Problem, suspects
from ulam.isolating.questions import Costs
from ulam.isolating.result import IsolateProgress
from ulam.isolating.states import FLAT_ODDS
from ulam.isolating.subsets import flags, packed
from ulam.models import Lies, Noise
from ulam.searching.choice import divergence
from ulam.searching.noise.rates import IMPOSSIBLE
from ulam.weights import Flags, Floats, Ints

_MISFIT = 1000


class PromisedLies(Inference):
    """An item is out once more than k answers contradict it. `volume.py` picks the questions."""

    broken = False  # shows only once no item is left

    def __init__(self, evidence: Evidence, problem: Problem, model: Lies) -> None:
        self._problem, self._model = problem, model
        totals = evidence.said.sum(0)
        self._asked = int(totals.sum())
        false_noes, false_yeses = evidence.covered[0], totals[1] - evidence.covered[1]
        lives = model.k + 1 - false_noes - false_yeses
        if model.trust:
            lives *= (false_yeses if model.trust == "yes" else false_noes) == 0
        self._left = np.flatnonzero(lives > 0)
        self._lives = lives[self._left]
        if len(self._left) < 2:
            self.outcome, self.cause = "found" if len(self._left) else "inconsistent", self._left

    def question(self, pending: Sequence[Flags], costs: Costs) -> Flags | None:
        lengths, player = self._problem.game
        span = self._model.k + 2
        cells = lengths[self._left] * span + span - 1 - self._lives
        for subset in pending:
            cells = np.unique(2 * cells + subset[self._left], return_inverse=True)[1]
        sizes = np.bincount(cells)
        codes = np.flatnonzero(sizes)
        sizes = sizes[codes]
        if not pending:
            classes = (codes // span, codes % span - span + 1, sizes)
            position = tuple(zip(*(part.tolist() for part in classes), strict=True))
            held = np.array(player.split(position, self._asked))
        elif sizes.max() == 1 and len(pending) > 2 * self._model.k:
            return None
        else:  # half of each class that the pending answers may leave
            held = np.diff(sizes.cumsum() // 2, prepend=0)
        order = self._left[np.argsort(cells, kind="stable")]
        chosen = np.arange(len(order)) >= np.repeat(sizes.cumsum() - held, sizes)
        subset, rest = (flags(order[side], len(lengths)) for side in (chosen, ~chosen))
        # Unless an answer is trusted, the other side is the same question.
        return subset if self._model.trust else min(subset, rest, key=costs.of)

    def failing(self) -> Ints | None:
        return self._left if len(self._left) else None

    def progress(self) -> IsolateProgress:
        chances = np.zeros(len(self._problem.weights))
        if not len(self._left):
            return IsolateProgress("narrowing", [], 0.0)
        # For show, a lie counts against an item as if one answer in ten were false.
        shares = self._problem.weights[self._left] * 9.0 ** (self._lives - self._lives.max())
        chances[self._left] = shares = shares / shares.sum()
        return IsolateProgress("narrowing", suspects(chances), abs(float(shares @ np.log2(shares))))


class PromisedNoise(CheckedInference):
    """As in a search, only a wary view of the rates, which ignores the prior, can end it."""

    _rivals: list[tuple[Flags, float]] | None = None  # questions that set the leader apart

    @cached_property
    def _prior(self) -> CausePrior:
        rates = self._verdicts.rates
        flat = FLAT_ODDS * rates.learned  # so that a broken promise ends too
        return CausePrior(self._problem.weights, np.ones(1), rates, rates.hopeful.pairs, flat, flat)

    @cached_property
    def _causes(self) -> Causes:
        return self._among_all(self._prior)

    def _judge(self) -> None:
        causes, model = self._causes, self._problem.model
        assert isinstance(model, Noise)
        leader, lead = causes.leader()
        if causes.log_evidence < IMPOSSIBLE / 2:
            self.outcome = "inconsistent"
        elif self._count == 1:
            self.outcome, self.cause, self.confidence = "found", np.zeros(1, np.int64), 1.0
        elif causes.shares[:2].sum() > 0.5:
            self._judge_flat()
        elif lead >= min(LEADS, model.confidence):
            self._judge_leader(leader, model)
        elif self._plain_question is None:
            self._judge_flat()

    @property
    def broken(self) -> bool:
        """Whether the answers fit far better if nothing is assumed of them."""
        return self._verdicts.states.overall[1] > self._causes.log_evidence + math.log(_MISFIT)

    def _judge_leader(self, leader: Ints, model: Noise) -> None:
        self.stage = "checking"
        even: Floats = np.ones(self._count)
        pairs = self._verdicts.rates.wary.pairs
        wary = self._among_all(replace(self._prior, weights=even, pairs=pairs))
        alone = flags(leader, self._count)
        ours = wary.shares * (wary.members[:, 0] == wary.groups.labels[leader])
        theirs = wary.shares - ours
        self.confidence = float(ours.sum() / wary.shares.sum())
        if self.confidence >= model.confidence:
            self.outcome, self.cause = "found", leader
            return
        subsets = [alone, alone & ~alone, ~alone]
        parts = np.array([np.bincount(wary.groups.labels, wary.parts * s) for s in subsets])
        lower, higher = wary.rates
        yes = lower + wary.holding(parts.astype(float)) * (higher - lower)
        gains = divergence(*(yes @ side / max(side.sum(), 1e-300) for side in (ours, theirs)))
        self._rivals = list(zip(subsets, gains.tolist(), strict=True))

    def question(self, pending: Sequence[Flags], costs: Costs) -> Flags | None:
        if self._rivals:
            self._wanted = [
                (packed(subset), gain / costs.of(subset)) for subset, gain in self._rivals
            ]
        return super().question(pending, costs)
