"""The search for as long as no candidate has given two different numbers.

It is plain bisection of the largest rise. Repeats around the result then show that the number is
exact, or else hand every run so far to the search for noisy ones.
"""

import math
from collections.abc import Sequence

import numpy as np

from ulam.models import Outcome
from ulam.searching.result import Change
from ulam.searching.shift.inference import ShiftInference
from ulam.searching.shift.rises import exact_rises, largest
from ulam.searching.shift.sample import Sample

# The chance that a noisy number repeats itself at two candidates, by what its values look like.
_FINE, _COARSE, _ONE_TICK = 0.01, 0.1, 0.21


def is_exact(sample: Sample) -> bool:
    """Whether each candidate has kept to one value."""
    last = np.zeros(len(sample.questions))
    last[sample.which] = sample.raw
    return bool((last[sample.which] == sample.raw).all())


def _luck(sample: Sample) -> float:
    values = sorted(set(sample.raw.tolist()))
    if len(values) > max(2, len(set(sample.which)) // 2):
        return _FINE
    ticks = values[0] / (values[1] - values[0]) if len(values) == 2 else math.nan
    return _ONE_TICK if abs(math.remainder(ticks, 1)) < 1e-6 else _COARSE


class ExactInference(ShiftInference):
    def _judge(self) -> Outcome:
        sample = self._sample
        if self._evidence.opening:
            self._turns, self._among = self._evidence.untried_ends, sample.sizes > 0
            return "unfinished" if self._turns else self._hidden_in(self._among)
        if len(set(sample.raw)) > 2 and sample.counts.max() == 1:
            self._turns = [sample.asked[-1].item()]  # this may well be noise: find out early
        self._rises = exact_rises(sample)
        ends = sample.ends
        whole = self._value(ends[1]) - self._value(ends[0])
        if not whole or whole * self._direction < 0:
            if self._looks_beyond() or not self._repeated(ends):
                return "unfinished"
            self._swapped = bool(whole)
            if whole or not sample.unseen.any():
                return "inconsistent" if whole else "no-change"
            return self._hidden_in(sample.unseen)
        if (rise := largest(sample, self._rises)) is None:
            return "gradual" if self._repeated(ends) else "unfinished"
        if self._hidden_in(rise.segments) == "unfinished":
            self._confidence = float(self._shown.share(self._shown.likeliest(1))[0])
            return "unfinished"
        lows, high = self._around(self._group)
        around = lows if high is None else [*lows, high]
        if untried := [each for each in around if each not in sample.asked]:
            self._turns = untried
        elif self._repeated([*around[:1], *around[1:][-1:]] or ends):
            return self._named()
        self._confidence = min(0.5, self._wanted)
        return "unfinished"

    def _value(self, question: int) -> float:
        return float(self._sample.raw[self._sample.asked == question][0])

    def _repeated(self, questions: list[int]) -> bool:
        """Whether these have been run again enough, since all of them were first run."""
        sample, asked = self._sample, self._sample.asked.tolist()
        rounds = math.ceil(math.log(1 - self._wanted, _luck(sample)) - 1e-9)
        since = asked[max(map(asked.index, questions)) + 1 :]
        untestable = self._evidence.untestable
        self._turns = [q for q in questions if since.count(q) < rounds and q not in untestable]
        self._confidence = 0.0 if self._turns else self._wanted
        return not self._turns

    def _free_question(self, pending: Sequence[int], switch_cost: float) -> int | None:
        return None  # only repeats are left, and they are all under way

    def _change(self) -> Change:
        sample = self._sample
        ends = sample.ends
        before, after = map(self._value, ends)
        most = max(abs(rise.size) for rise in self._rises) * sample.unit
        lows, high = self._around(self._group) if len(self._group) else ([], None)
        if not lows or high is None:
            return Change(before, after, None, (0.0, 0.0), most)
        whole, after = after - before, self._value(high)
        # Of a merge's parents, the one that lacks the least of it.
        before = min(map(self._value, lows), key=lambda value: abs(after - value))
        earlier = before - self._value(ends[0])
        return Change(before, after, None, (earlier, whole - earlier - (after - before)), most)
