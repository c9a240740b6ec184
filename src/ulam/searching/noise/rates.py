"""What `Noise` believes of the two rates before any answer.

`before` is the chance of a True from a question before the target, `after` from the target on.
A rate to be learned takes one of 25 values, evenly spaced in arcsin √rate: on that scale equal
steps take equally many answers to tell apart. The *gap* between two rates counts those steps.

The weights below were chosen by simulation, for the fewest answers at which no pair of rates is
wrong much more often than the confidence allows. The performance page checks them on other cases.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ulam.searching.choice import entropy
from ulam.weights import Flags, Floats, Ints

IMPOSSIBLE = -1e9  # stands for log 0, so that no answers times log 0 is 0

_STEPS = 24
_LEAST_GAP = 1.5  # 0 → 1.7%, or 30% → 43%
_CLEAR_GAP = 3.5  # 0 → 6.7%, or 30% → 55%
_GUARDED_GAP = 4.5  # 0 → 8%, or 5% → 25%: the wary view gives slighter changes little weight
_MOST_STRAYS = 0.55  # before the first candidate, where no question can show the rate
_FLAT_ODDS = 0.15  # of no change, against a change at some candidate
_VARYING_ODDS = 0.07  # that a bug which hides does so at a rate of its own at each candidate
_VARIATION = 0.5  # the deviation of such a rate's log odds: about 12 points at a rate of 40%


@dataclass(frozen=True)
class Grid:
    """The values that one rate may take."""

    values: Floats
    may_vary: bool = False  # from candidate to candidate, around each value

    @cached_property
    def logs(self) -> Floats:
        """Of the chance of a False, and of a True."""
        chances = np.array((1 - self.values, self.values))
        return np.where(chances > 0, np.log(np.maximum(chances, 1e-320)), IMPOSSIBLE)

    @cached_property
    def moments(self) -> Floats:
        """A row for each value: 1, the value, and the bits in an answer at that rate."""
        return np.array((np.ones_like(self.values), self.values, entropy(self.values))).T

    def log_likelihoods(self, said: Ints, varying: bool) -> Floats:
        """A row for each candidate's Falses and Trues, and a column for each value."""
        logs: Floats = said @ self.logs
        if varying and self.may_vary and len(said):
            # The beta-binomial: each answer makes the same one likelier at that candidate.
            means = np.array((1 - self.values, self.values))
            looseness = _VARIATION**2 * means[0] * means[1]
            repeats = np.arange(said.sum(1).max())[:, None] * looseness
            growth = np.log1p([*(repeats / np.maximum(means[:, None], 1e-300)), repeats])
            totals = np.pad(growth.cumsum(1), ((0, 0), (1, 0), (0, 0)))
            logs += totals[0, said[:, 0]] + totals[1, said[:, 1]] - totals[2, said.sum(1)]
        return logs


class View(NamedTuple):
    """A prior over the rates. Its pairs are indexed [before, after]."""

    pairs: Floats
    flat: Floats  # the odds of no change, at each value of the one grid and then of the other
    flaky: Floats  # more such odds, to be divided by the root of the number of candidates
    varying: Floats | None = None  # the odds of each pair with a rate that varies

    def mirrored(self) -> "View":
        flat, flaky = (np.roll(odds, self.pairs.shape[1]) for odds in (self.flat, self.flaky))
        return View(self.pairs.T, flat, flaky, None if self.varying is None else self.varying.T)


@dataclass(frozen=True)
class Rates:
    before: Grid
    after: Grid
    hopeful: View  # expects a large gap, which steers the early questions best
    wary: View  # expects any gap, so that a lucky streak does not end a search
    # No number of answers shows that a steady rate does not change slightly. These two leave the
    # slight gaps out, to judge a change at the first candidate, and no change at all.
    clear: View  # otherwise `wary`
    neutral: View  # otherwise even

    @property
    def learned(self) -> bool:
        """Whether either rate is. With both given, the answers are taken to follow them."""
        return self.wary.pairs.size > 1

    @cached_property
    def moments(self) -> Floats:
        return np.concatenate((self.before.moments, self.after.moments))


@lru_cache(maxsize=64)
def rate_prior(false_yes: float | None, false_no: float | None, fix: bool = False) -> Rates:
    """The beliefs about both rates, given those that are known. `fix` swaps True and False."""
    if fix:
        usual = rate_prior(false_no, false_yes)
        first, last = (
            replace(grid, values=1 - grid.values) for grid in (usual.after, usual.before)
        )
        views = (usual.hopeful, usual.wary, usual.clear, usual.neutral)
        return Rates(first, last, *(view.mirrored() for view in views))
    free = np.sin(np.linspace(0, np.pi / 2, _STEPS + 1)) ** 2
    before = free[:-1] if false_yes is None else np.array([false_yes])
    after = free[1:] if false_no is None else np.array([1 - false_no])
    gaps = _steps(after) - _steps(before)[:, None]
    hopeful, wary = _mixtures(before[:, None], after, gaps)
    clear = (gaps > _CLEAR_GAP) | (gaps == gaps.max())
    neutral = clear / clear.sum()

    def view(pairs: Floats, flaky: bool = False, varying: Floats | None = None) -> View:
        # A test that fails now and then everywhere must not get a commit blamed by chance, which
        # takes the less luck the fewer commits there are.
        parts = (pairs + neutral) * _FLAT_ODDS / 4, neutral * flaky
        flat, more = (np.append(part.sum(1), part.sum(0)) for part in parts)
        return View(pairs, flat, more, varying)

    first = wary * clear * (before <= max(_MOST_STRAYS, before[0]))[:, None]
    hides = false_no is None and before[0] == 0
    varying = wary * (before == 0)[:, None] * (after < 1) * _VARYING_ODDS if hides else None
    views = view(hopeful), view(wary, wary.size > 1, varying), view(first), view(neutral)
    return Rates(Grid(before), Grid(after, may_vary=hides), *views)


def _steps(rates: Floats) -> Floats:
    return np.arcsin(np.sqrt(rates)) / (np.pi / 2) * _STEPS


def _mixtures(before: Floats, after: Floats, gaps: Floats) -> tuple[Floats, Floats]:
    """The hopeful and the wary prior, as mixtures of the ways in which tests tend to be wrong."""
    allowed = (gaps > _LEAST_GAP) | (gaps == gaps.max())
    # "Sure" means as sure as this side can be: exact if it is learned, else the given rate.
    sure_before, sure_after = before == before.min(), after == after.max()
    never_wrong, hides = sure_before & sure_after, sure_before & ~sure_after
    strays, both = ~sure_before & sure_after, ~sure_before & ~sure_after
    slips = both & np.isclose(before + after, 1)  # as likely one way as the other
    # With one rate given, a test that errs on both sides counts as erring on the learned side.
    one_given = 0.5 * (1 in gaps.shape)

    def mixture(*kinds: tuple[float, Flags, Floats | float]) -> Floats:
        pairs = np.zeros(gaps.shape)
        for share, members, shape in kinds:
            if (weights := shape * (members & allowed)).any():
                pairs += share * weights / weights.sum()
        return pairs / float(pairs.sum())

    def from_gap(gap: float, steepness: int) -> Floats:
        return np.clip(gaps / gap, 1e-3, 1) ** steepness

    def peaking_at(rate: float) -> Floats:
        """Over the rate before the target. The constant keeps every rate possible."""
        ratio = _steps(before) / _steps(np.array(rate))
        return ratio**2 * np.exp(-2 * ratio) + 1e-4

    hopeful = mixture(
        (0.38, never_wrong, 1.0),
        (0.20 + one_given, hides, from_gap(4, 2)),
        (0.01 + one_given, strays, from_gap(16, 2) * (1 - before) ** 8),
        (0.13, slips, from_gap(16, 2)),
        (0.28, both, from_gap(8.5, 6) * peaking_at(0.04)),
    )
    guarded, size = from_gap(_GUARDED_GAP, 6), np.maximum(gaps, 5)
    wary = mixture(
        (0.17, never_wrong, 1.0),
        (0.27 + one_given, hides, from_gap(_GUARDED_GAP, 2) * np.sqrt(size)),
        (0.08 + one_given, strays, guarded),
        (0.10, slips, guarded),
        (0.38, both, guarded / size * peaking_at(0.15)),
    )
    return hopeful, wary
