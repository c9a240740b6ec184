"""The search for a step in noise.

1. The machine's drift is taken off the values, and of several rises, all but the largest.
2. The posterior of a single step picks the questions, until one candidate leads.
3. That candidate and its parent are run in turn. It is named once the posterior is sure of it, and
   those pairs alone, which no drift of the machine can bias, are as sure that the two differ.

What is left of a drift can keep the posterior chasing steps that are not there. So a long search
also runs the ends in turn for as long as they look alike, and those pairs alone can end it.

Where the first run at a candidate is cold, each is run twice in a row, and first runs do not count.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from ulam.limits import MAX_CONFIDENCE, MAX_MEASUREMENTS
from ulam.models import Outcome
from ulam.searching.choice import choose
from ulam.searching.result import Change
from ulam.searching.shift.drift import detrended
from ulam.searching.shift.inference import ShiftInference
from ulam.searching.shift.likelihoods import Likelihoods
from ulam.searching.shift.pairs import difference, log_odds, paired, sign_test
from ulam.searching.shift.posterior import FLAT, Posterior
from ulam.searching.shift.rises import MINOR, explained, largest, noisy_rises, slope_odds
from ulam.searching.shift.sample import Sample

_LEADS = 0.7  # the leader's probability at which it and its parent take turns
_WARY_OF_NONE = 4  # times more doubt attaches to "no change" than the posterior has
_OFF = 2.5  # deviations from its level, at which an end may have a level of its own
_END_RUNS = 6  # which settle that
# A double is two runs in a row at one candidate. First runs are cold if those of most doubles are
# far from the second, or if nearly all of more than a few doubles differ the same way.
_FAR = 0.5  # of the difference of the ends
_MOST, _NEARLY_ALL, _FEW = 0.7, 0.85, 4
_ENOUGH_DOUBLES = 6  # for the second of those rules to apply
_SHORT_SEARCH, _RUNS_PER_DOUBLE = 16, 4  # runs that get no more than one double, and later ones
_PATIENCE = 40  # runs, after each of which the ends must have been shown twice as surely to differ
_SLOPE = math.log(10)  # the prior odds against a slope


class NoisyInference(ShiftInference):
    def _judge(self) -> Outcome:
        self._twice: int | None = None  # a candidate to run twice in a row
        self._ends_due = False
        outcome = self._weigh()
        free = outcome == "unfinished" and not self._turns and self._among is None
        if free and self._ends_due and len(ends := self._testable_ends()) == 2:
            self._turns = ends
        if outcome == "unfinished" and len(self._evidence.values) >= MAX_MEASUREMENTS:
            self._group, outcome = self._group[:0], "inconsistent"
        return outcome

    def _weigh(self) -> Outcome:
        sample = self._sample
        self._cold = _starts_cold(sample)
        self._warm = sample = sample.only(~sample.first) if self._cold else sample
        self._turns = [end for end in self._testable_ends() if end not in sample.asked]
        if self._turns or np.count_nonzero(sample.counts) < 2:
            self._warm = sample = self._sample
        self._warm = sample = detrended(sample)
        likelihoods = Likelihoods(sample)
        self._rises, deviation = noisy_rises(sample, likelihoods)
        steps = [each for each in self._rises if each.size]
        if abs(sum(each.size for each in steps)) <= deviation:  # they cancel out
            steps = []
        rise = largest(sample, self._rises) if steps else None
        self._beside = self._fitted = sample
        if rise and len(steps) > 1:
            others = [each for each in steps if each is not rise]
            held, doubt = explained(sample, others)
            earlier = sum(each.size for each in takewhile(lambda each: each is not rise, steps))
            self._beside = sample.only(np.isclose(held, earlier) & (doubt == 0))
            taken = np.any([each.segments for each in others], axis=0)
            start = replace(sample.start, shares=sample.start.shares * np.where(taken, 1e-9, 1))
            levelled = replace(sample, values=sample.values - held, start=start)
            self._fitted = levelled.only(doubt < abs(rise.size) / 2)
            likelihoods = Likelihoods(self._fitted)
        self._posterior = posterior = Posterior(self._fitted, likelihoods, self._direction)
        self._shown = posterior.distribution
        if self._turns or (len(steps) > 1 and self._stale_ends()):
            return "unfinished"
        self._slope = 1.0 if steps else 0.0
        if rise:
            views = (self._beside, [rise]), (sample, steps)
            self._slope = _chance(max(slope_odds(*view, deviation) for view in views) - _SLOPE)
        if self._slope >= self._wanted:
            return self._survey()
        up, down, flat = posterior.shares.sum(1).tolist()
        alike = self._ends_alike()
        unseen = max(flat + posterior.shares[:2, sample.unseen].sum(), alike)
        if unseen > 1 - _LEADS and self._looks_beyond():
            return "unfinished"
        if _WARY_OF_NONE * (1 - unseen) <= 1 - self._wanted:
            # Only levels that were seen are weighed, and a few runs of a coarse clock show one.
            ends = self._testable_ends()
            self._turns = [end for end in ends if (sample.asked == end).sum() < _END_RUNS]
            if self._turns:
                return "unfinished"
            self._confidence = max(flat, alike)
            return self._hidden_in(sample.unseen) if sample.unseen.any() else "no-change"
        if (against := {0: 0.0, 1: down, -1: up}[self._direction]) >= self._wanted:
            self._confidence, self._swapped = against, True
            return "inconsistent"
        return self._judge_leader()

    def _ends_alike(self) -> float:
        """The probability of that by their pairs alone."""
        sample = self._warm
        odds = sign_test(sample, *(sample.asked == end for end in sample.ends))
        alike = _chance(math.log(FLAT / (1 - FLAT)) - odds)
        self._ends_due = alike > 0.5 ** (len(sample.values) / _PATIENCE - 1)
        return alike

    def _survey(self) -> Outcome:
        """A few even steps look like a slope too, until no wide stretch is left untried."""
        classes = self._sample.classes[1]
        sizes = np.bincount(classes, self._sample.sizes)
        self._among = (sizes > MINOR * sizes.sum())[classes]
        if self._split(()) is not None:
            return "unfinished"
        self._confidence = min(self._slope, MAX_CONFIDENCE)
        return "gradual"

    def _judge_leader(self) -> Outcome:
        sample, posterior = self._fitted, self._posterior
        group = self._twins(int(posterior.distribution.likeliest(1)[0]))
        self._confidence = lead = float(posterior.distribution.share(group).sum())
        if lead < min(_LEADS, self._wanted):
            self._split_the_untested()
            return "unfinished"
        self._group = group
        lows, high = self._around(group)
        if lows and high is not None:
            before, after, deviation = posterior.fit
            pairs = paired(sample, sample.asked == lows[0], sample.asked == high)
            odds = log_odds(sample, pairs, after - before, deviation)
            self._confidence = min(lead, _chance(odds), 1 - self._slope)
            self._twice = self._may_be_cold(lows[0], high)
            if self._confidence < min(lead, self._wanted) or self._twice is not None:
                self._turns = [lows[0], high]
        if self._turns or self._confidence < self._wanted or self._doubtful_ends():
            return "unfinished"
        return self._named()

    def _split_the_untested(self) -> None:
        """Once all the doubt lies among candidates that no run has told apart, try between them."""
        if self._evidence.untestable:
            shares, classes = self._posterior.distribution.shares, self._sample.classes[1]
            self._among = classes == np.bincount(classes, shares).argmax()
            if shares[self._among].sum() < self._wanted or self._split(()) is None:
                self._among = None

    def _testable_ends(self) -> list[int]:
        return [end for end in self._sample.ends if end not in self._evidence.untestable]

    def _stale_ends(self) -> bool:
        """Several levels may be the machine's, so the ends are run again as the search goes on."""
        asked = self._warm.asked
        self._turns = [end for end in self._testable_ends() if end not in asked[len(asked) // 2 :]]
        return bool(self._turns)

    def _doubtful_ends(self) -> bool:
        """An end that is off its level may be a sign of another step."""
        sample, (*levels, deviation) = self._fitted, self._posterior.fit
        self._turns = []
        for end in self._testable_ends():
            values = sample.values[sample.asked == end]
            level = levels[self._space.covers(end, int(self._group[0]))]
            near = np.abs(values - level) < _OFF * deviation
            self._turns += [end] * bool(0 < len(values) < _END_RUNS and not near.any())
        return bool(self._turns)

    def _may_be_cold(self, low: int, high: int) -> int | None:
        """The side at which a second run must still show that the step lasts.

        Runs in turn are all first runs.
        """
        sample, (before, after, _) = self._sample, self._posterior.fit
        slower = high if after > before else low
        doubles = sample.doubles[sample.asked[sample.doubles] == slower]
        lasts = sample.values[doubles + 1] > (before + after) / 2
        shown = 2 * lasts.sum() >= max(len(lasts), 1) or len(lasts) >= _ENOUGH_DOUBLES
        return None if shown or self._cold else slower

    def _stay(self, switch_cost: float) -> int:
        before, after, deviation = self._posterior.fit
        enough = 1 + (3 * deviation / max(abs(after - before), deviation / 2)) ** 2
        return self._cold + int(min(enough, 1 + math.sqrt(switch_cost)))

    def question(self, pending: Sequence[int], switch_cost: float) -> int | None:
        sample = self._sample
        asked, answer = self._evidence.answers[-1]
        # Run twice where the first run is cold. To learn whether it is, do so at the start, and a
        # few times more in a long search, whose noise may be just that.
        due = (len(sample.values) - _SHORT_SEARCH) // _RUNS_PER_DOUBLE
        wanted = min(max(1, due), _ENOUGH_DOUBLES)
        twice = self._cold or len(sample.doubles) < wanted or asked == self._twice
        if twice and answer and sample.first[-1] and not pending:
            return asked
        if pending and (self._cold or self._twice is not None):
            return None  # or another run would come between the two
        return super().question(pending, switch_cost)

    def _free_question(self, pending: Sequence[int], switch_cost: float) -> int | None:
        forecast = self._posterior.forecast
        if len(self._group) == 1:
            forecast = replace(forecast, leader=int(self._group[0]))
        if not switch_cost and not self._cold:  # so that all runs are cold alike, if at all
            forecast = replace(forecast, discounts={self._evidence.answers[-1].index: 0.01})
        return choose(self._evidence, forecast, pending, switch_cost + self._cold)

    def _change(self) -> Change:
        sample = self._beside if len(self._group) else self._warm
        after = sample.covers[sample.which, sample.segment(max(self._group, default=0))]
        before = ~after
        if not (len(self._group) and before.any() and after.any()):
            sample = self._warm
            before, after = (sample.asked == end for end in sample.ends)
        pairs = paired(replace(sample, first=np.ones_like(before)), before, after)
        low, high, deviation = self._posterior.fit
        expected = np.median(sample.values[after]) - np.median(sample.values[before])
        found = difference(
            sample.values, pairs, high - low if len(self._group) else expected, deviation
        )
        step, margin = (each * sample.unit for each in found)
        level = float(np.median(np.concatenate((sample.raw[before], sample.raw[after] - step))))
        others = (-self._excess(0, level), self._excess(1, level + step))
        medians = [np.median(sample.raw[sample.which == each]) for each in np.unique(sample.which)]
        most = max(abs(rise.size) for rise in self._rises) * sample.unit
        most = min(most, float(np.abs(np.diff(medians)).max()))
        return Change(level, level + step, (step - margin, step + margin), others, most)

    def _excess(self, end: int, level: float) -> float:
        """How far an end lies above this level, if noise does not explain that."""
        sample = self._warm
        excess = sample.raw[sample.asked == sample.ends[end]] - level
        bar = _OFF * self._posterior.fit[2] * sample.unit
        apart = len(self._group) and ((excess > bar).all() or (excess < -bar).all())
        if self._beside is not sample and abs(np.median(excess)) > bar:
            apart = True
        return float(np.median(excess)) if apart else 0.0


def _chance(log_odds: float) -> float:
    return (1 + math.tanh(log_odds / 2)) / 2


def _starts_cold(sample: Sample) -> bool:
    """Whether most first runs at a candidate differ from the next run there, all the same way."""
    excess = sample.values[sample.doubles] - sample.values[sample.doubles + 1]
    large, any_size = (max((excess > bar).sum(), (excess < -bar).sum()) for bar in (_FAR, 0))
    return bool(large > _MOST * len(excess) or any_size > max(_FEW, _NEARLY_ALL * len(excess)))
