"""What a search over numbers does whether or not they are noisy."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ulam.models import Outcome, Shift
from ulam.searching.choice import Forecast, choose
from ulam.searching.distribution import Distribution
from ulam.searching.inference import Inference
from ulam.searching.result import Change, SearchProgress
from ulam.searching.shift.rises import Rise
from ulam.searching.shift.sample import Measurements, Sample
from ulam.weights import Flags, Ints

FEW = 10  # untestable candidates, which are then worth a second try


class ShiftInference(Inference):
    """A subclass judges the sample, and notes on the way which question that calls for."""

    def __init__(self, evidence: Measurements, sample: Sample, model: Shift) -> None:
        self._evidence, self._space, self._sample = evidence, evidence.space, sample
        self._wanted = model.confidence
        self._direction = {None: 0, "up": 1, "down": -1}[model.direction]
        self._shown = sample.start
        self._group: Ints = np.zeros(0, np.int64)  # the leader and its twins
        self._among: Flags | None = None  # the segments within which the next question must lie
        self._turns: Sequence[int] = ()  # questions to take in turn, whatever else would tell more
        self._rises: Sequence[Rise] = ()
        self._confidence, self._swapped = 0.0, False
        self.outcome = self._judge()

    @abstractmethod
    def _judge(self) -> Outcome: ...

    @abstractmethod
    def _free_question(self, pending: Sequence[int], switch_cost: float) -> int | None:
        """The next question, where none is called for."""

    @abstractmethod
    def _change(self) -> Change: ...

    def _hidden_in(self, segments: Flags) -> Outcome:
        """The target lies in these segments, if anywhere: split them, or name them all."""
        self._among = segments
        self._shown = self._restricted(segments)
        if self._split(()) is not None:
            return "unfinished"
        self._group = np.sort(self._shown.likeliest(len(self._space)))
        self._confidence = self._wanted
        return "ambiguous"

    def _looks_beyond(self) -> bool:
        """Where an end is untestable and no step is in sight, go on towards that end."""
        if self._sample.unseen.any() and len(self._evidence.untestable) <= FEW:
            self._among = self._sample.unseen
            if self._split(()) is not None:
                return True
        self._among = None
        return False

    def _restricted(self, segments: Flags) -> Distribution:
        start = self._sample.start
        return replace(start, shares=start.shares * segments / start.shares[segments].sum())

    def _split(self, pending: Sequence[int]) -> int | None:
        """A question between candidates of `_among` that no run has told apart."""
        assert self._among is not None
        classes, start = self._sample.classes[1], self._sample.start
        shares = np.bincount(classes, start.shares * self._among)
        chance = np.zeros((2, 1, len(classes)))
        chance[1] = 1
        for each in np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]:
            among = self._restricted(self._among & (classes == each))
            forecast = Forecast(among, among.shares[None], chance, 0 * chance, split=True)
            if (question := choose(self._evidence, forecast, pending)) is not None:
                return question
        return None

    def _around(self, group: Ints) -> tuple[list[int], int | None]:
        """The testable questions just before these twins, and the one just after them."""
        space, untestable, inside = self._space, self._evidence.untestable, set(group.tolist())
        baseline = self._evidence.baseline
        before = (p for each in sorted(inside) for p in space.parents(each) or [baseline])
        after = (each for each in space.descendants(max(inside)) if each not in untestable)
        lows = [each for each in dict.fromkeys(before) if each not in inside | untestable]
        return lows, next(after, None)

    def _twins(self, leader: int) -> Ints:
        twins = self._space.twins(leader, self._evidence.untestable)
        return np.setdiff1d(twins, [self._evidence.baseline])

    def _named(self) -> Outcome:
        if len(self._group) > 1:
            tally, few = self._evidence.tally, self._group[: FEW * (len(self._group) <= FEW)]
            self._turns = [q for q in few.tolist() if tally[q, None] == 1 and not tally[q, True]]
            return "unfinished" if self._turns else "ambiguous"
        self.target = int(self._group[0])
        return "found"

    def _stay(self, switch_cost: float) -> int:
        """How many runs to make at a candidate before taking the next turn."""
        return 1

    def question(self, pending: Sequence[int], switch_cost: float) -> int | None:
        if self._turns:
            asked = [answer.index for answer in self._evidence.answers] + [*pending]
            latest = {question: turn for turn, question in enumerate(asked)}
            stay = self._stay(switch_cost)
            if asked and asked[-1] in self._turns and asked[-stay:].count(asked[-1]) < stay:
                return asked[-1]
            turn = min(self._turns, key=lambda question: latest.get(question, -1))
            if turn not in pending or len(self._group):
                return turn
        if self._among is not None:
            return self._split(pending)
        return self._free_question(pending, switch_cost)

    @property
    def distribution(self) -> Distribution:
        return replace(self._shown, shares=self._shown.shares / self._shown.shares.sum())

    def left(self) -> tuple[Distribution, Ints]:
        distribution = self.distribution
        if self.outcome == "unfinished":
            return distribution, distribution.holding(self._wanted)
        cut = distribution.cut_at(np.concatenate((self._group, self._group + 1)))[0]
        return cut, cut.edges.searchsorted(self._group)

    def confidence(self) -> float:
        return self._confidence

    def change(self) -> Change | None:
        settled = self.outcome != "unfinished" and not self._evidence.opening
        return self._change() if settled else None

    def progress(self) -> SearchProgress:
        if self.outcome == "unfinished" or len(self._group):
            return replace(super().progress(), change=self.change())
        return SearchProgress([], 0.0, swapped=self._swapped, change=self.change())
