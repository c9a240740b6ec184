"""A posterior over causes, which steers the questions.

It takes a subset to fail exactly if it holds every member of one cause. That is wrong where there
are other causes, or items that mask this one. But a subset that fails holds a cause and none of
the items that mask it, so inside such a subset, the *scope*, the model is right again.

A hypothesis names the groups in which the members lie. All of one member are weighed, and larger
ones are grown from the best so far by beam search.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from ulam.isolating.evidence import Groups, distinct
from ulam.isolating.states import log, log_sum
from ulam.searching.noise.rates import Rates
from ulam.weights import Flags, Floats, Ints

_MOST_MEMBERS = 5  # which stands for any more, too
_BEAM = 24  # hypotheses of each size that are grown, shared out as they get larger
_WIDTH = 256  # groups that are tried as one more member
_NEGLIGIBLE = 1e-4  # of the posterior
_UNTESTABLE = 0.2  # the likelihood ratio of no answer, against a cause that the subset holds


@dataclass(frozen=True)
class CausePrior:
    """What is believed of the cause before the answers in the scope."""

    weights: Floats  # of the items
    sizes: Floats  # the probability of 1, 2, ... members
    rates: Rates
    pairs: Floats  # over the rates
    none: float  # the odds that no subset fails
    empty: float  # the odds that all do
    flaky: float = 0.0  # more odds of each, at any rate alike


def size_prior(expected: int | None) -> Floats:
    """83% for one member, 10% for two, 3% for three; but half for a size that is expected."""
    sizes = np.arange(1.0, _MOST_MEMBERS + 1) ** -3
    sizes[-1] *= 3  # about the sum over all larger sizes
    if expected is not None:
        sizes[min(expected, _MOST_MEMBERS) - 1] += sizes.sum()
    return sizes / float(sizes.sum())


class _Level(NamedTuple):
    """The hypotheses of one size."""

    members: Ints  # the group of each
    covered: Ints  # the Falses and Trues of the subsets that hold them all
    logs: Floats  # of prior times likelihood


class Causes:
    """Hypothesis 0 is that no subset fails, and 1 that all do: the cause has no member."""

    def __init__(
        self, prior: CausePrior, groups: Groups, said: Ints, untestable: Flags, scope: Flags
    ) -> None:
        self.prior, self.groups, self.scope = prior, groups, scope
        self._said, self._untestable, self._totals = said, untestable, said.sum(0)
        self.masses: Floats = np.bincount(groups.labels, prior.weights * scope).astype(float)
        self.masses /= max(self.masses.sum(), 1e-300)
        ends = np.array([(0, 0), self._totals])
        flat = self._likelihoods(ends) + log(np.array([prior.none, prior.empty]))
        if prior.flaky:
            rates, odds = prior.rates, prior.flaky * prior.rates.neutral.pairs
            grids = (rates.before, odds.sum(1)), (rates.after, odds.sum(0))
            steady = [log_sum(self._totals @ grid.logs + log(each)) for grid, each in grids]
            flat = np.logaddexp(flat, steady)
        levels = [_Level(np.zeros((2, 0), np.int64), ends, flat)]
        if scope.any():
            levels += self._grow()
        logs = np.concatenate([level.logs for level in levels])
        self.log_evidence = log_sum(logs)
        # The largest size is so likely that the cause may well be larger still.
        self.too_large = len(levels) > _MOST_MEMBERS and (
            log_sum(levels[-1].logs) > log_sum(logs[2:]) - 1
        )
        # The two likeliest causes stay, so that a leader always has a rival to be told from.
        floor = self.log_evidence + np.log(_NEGLIGIBLE / len(logs))
        kept = logs >= min(floor, np.sort(logs[2:])[-2:].min(initial=0))
        kept[:2] = True
        self.shares: Floats = np.exp(logs[kept] - self.log_evidence)
        self._covered = np.vstack([level.covered for level in levels])[kept]
        members = np.full((len(logs), len(levels)), -1)
        start = 0
        for level, _, _ in levels:
            members[start : start + len(level), : level.shape[1]] = level
            start += len(level)
        members = members[kept]
        self.members: Ints = members[:, (members >= 0).any(0)]  # padded with -1

    def split(self, pending: Sequence[Flags]) -> "Causes":
        """The same posterior, on groups that these unanswered subsets tell apart as well."""
        groups = reduce(Groups.split, pending, self.groups)
        said = np.pad(self._said, ((0, len(pending)), (0, 0)))
        return Causes(
            self.prior, groups, said, np.pad(self._untestable, (0, len(pending))), self.scope
        )

    def _grow(self) -> list[_Level]:
        """Sizes 1, 2, ..., for as long as a larger one may matter."""
        holds, sizes = self.groups.holds, self.prior.sizes
        columns = np.flatnonzero(self.masses)
        log_masses = log(self.masses)
        counts = np.vstack((self._said.T, self._untestable)).astype(np.float32)
        names = np.random.default_rng(0).random(len(self.masses))  # their sum names a hypothesis
        beam, held = np.zeros((1, 0), np.int64), np.ones((1, len(holds)), bool)
        table = holds[:, columns].astype(np.float32)
        levels: list[_Level] = []
        total, best, orders = -np.inf, -np.inf, 0.0
        for size, size_chance in enumerate(sizes, 1):
            parent, column = np.nonzero((beam[:, :, None] != columns).all(1))
            if not len(parent):
                break
            named = names[beam].sum(1)[parent] + names[columns[column]]
            fresh = distinct(named.round(11))[0] if size > 1 else slice(None)
            parent, column = parent[fresh], column[fresh]
            members = np.column_stack((beam[parent], columns[column]))
            sums = ((counts[:, None] * held) @ table)[:, parent, column].T.astype(np.int64)
            fits = self._likelihoods(sums[:, :2]) + sums[:, 2] * np.log(_UNTESTABLE)
            orders += np.log(size)
            priors = log_masses[members].sum(1) + orders + np.log(size_chance)
            logs = fits + priors
            possible = ~self._is_untestable(members) if sums[:, 2].any() else slice(None)
            levels.append(_Level(members[possible], sums[possible, :2], logs[possible]))
            total = np.logaddexp(total, log_sum(logs[possible]))
            top = np.argsort(-logs, kind="stable")[: max(2 * _BEAM // (size + 1), 2)]
            # One more member can at best explain away every False.
            ideal = self._likelihoods(sums[top, :2] * (0, 1)) + priors[top]
            bar = total + np.log(100 * _NEGLIGIBLE)
            improving = fits.max() > best + 0.5 or log_sum(logs) > bar
            if size > sizes.argmax() and not (improving and log_sum(ideal) > bar):
                break
            best = max(best, fits.max())
            beam, held = members[top], held[parent[top]] & holds[:, columns[column[top]]].T
            if size == 1 and len(columns) > _WIDTH:
                widest = np.lexsort((-self.masses[columns], -sums[:, 1]))[:_WIDTH]
                columns, table = columns[widest], table[:, widest]
        return levels

    def _is_untestable(self, members: Ints) -> Flags:
        """The hypotheses that are exactly an untestable subset, and so could never be shown."""
        rows = self.groups.holds[self._untestable]
        rows = rows[rows @ self.groups.sizes == members.shape[1]]
        exact: Flags = rows[:, members].all(2).any(0)
        return exact

    def _by_rate(self, covered: Ints) -> tuple[Floats, Floats, Floats, Ints]:
        """Scaled likelihoods of each lower and each higher rate, for the distinct tallies."""
        firsts, places = distinct(covered @ (2**32, 1))
        rates = self.prior.rates
        lower = (self._totals - covered[firsts]) @ rates.before.logs
        higher = covered[firsts] @ rates.after.logs
        tops = lower.max(1, keepdims=True), higher.max(1, keepdims=True)
        return np.exp(lower - tops[0]), np.exp(higher - tops[1]), np.add(*tops)[:, 0], places

    def _likelihoods(self, covered: Ints) -> Floats:
        """The log likelihood, over all rates, of causes held by so many Falses and Trues."""
        lower, higher, scales, places = self._by_rate(covered)
        logs: Floats = log((lower @ self.prior.pairs * higher).sum(1)) + scales
        return logs[places]

    @cached_property
    def rates(self) -> Floats:
        """For each hypothesis, the chance of a True without the cause and with it."""
        lower, higher, _, places = self._by_rate(self._covered)
        pairs, rates = self.prior.pairs, self.prior.rates
        lower, higher = higher @ pairs.T * lower, lower @ pairs * higher
        means = np.array((lower @ rates.before.values, higher @ rates.after.values))
        scaled: Floats = means / np.maximum(lower.sum(1), 1e-320)
        return scaled[:, places]

    @cached_property
    def chances(self) -> Floats:
        """The probability that each item is a member."""
        shares = np.repeat(self.shares, self.members.shape[1])
        groups = np.bincount(self.members.ravel() + 1, shares, len(self.masses) + 1)[1:]
        chances: Floats = groups[self.groups.labels] * self.parts
        return chances

    @cached_property
    def parts(self) -> Floats:
        """Each item's part of the weight of its group."""
        weights, labels = self.prior.weights, self.groups.labels
        parts: Floats = weights / np.bincount(labels, weights)[labels]
        return parts

    def leader(self) -> tuple[Ints, float]:
        """The likeliest cause whose members are each known to the item, with its probability."""
        known = np.append(self.groups.sizes > 1, False)[self.members].sum(1) == 0
        known[:2] = False
        if not known.any():
            return np.zeros(0, np.int64), 0.0
        best = np.flatnonzero(known)[self.shares[known].argmax()]
        members = np.zeros(len(self.masses) + 1, bool)
        members[self.members[best]] = True
        return np.flatnonzero(members[self.groups.labels]), float(self.shares[best])

    def holding(self, parts: Floats) -> Floats:
        """The chance that subsets with these parts of each group hold each hypothesis's cause."""
        padded = np.column_stack((parts, np.ones(len(parts))))
        chances = np.ones((len(parts), len(self.members)))
        for column in self.members.T:
            chances *= padded[:, column]
        chances[:, 0] = 0
        return chances

    def bits(self) -> float:
        """The entropy: how much is still to be learned."""
        shares = self.shares[self.shares > 0]
        return max(0.0, float(-shares @ np.log2(shares) - self.chances @ np.log2(self.parts)))
