"""What the answers say of the order under `Noise`, as a pool of recently sampled orders."""

from copy import copy

import numpy as np

from ulam.sorting.arrays import Floats, Ints
from ulam.sorting.engine import bits_to_sort
from ulam.sorting.evidence import Answer
from ulam.sorting.graphs import greedy_order, ranks_of
from ulam.sorting.noise.field import Field
from ulam.sorting.noise.mistakes import Mistakes
from ulam.sorting.noise.pull import Pull
from ulam.sorting.noise.sampler import Sampler
from ulam.sorting.priors import TIGHT, Hint

_POOL = 64
_BURN_IN = 40  # sweeps to move off the first order; fewer will do with few answers
_SURVEY = 6  # pools drawn for a result
_EDGES = 1000  # answers from which the judge is learned at a time
_INERTIA = 0.2  # forecasts alone overshoot; the plain fit of the samples holds them back
_START = 0.05  # the rate of wrong answers that is assumed before any is known


def first_order(field: Field, guess: Floats | None = None) -> Ints:
    """Return an order of the nodes that few answers go against, without sampling."""
    verdicts = field.verdicts
    first, second = field.node[verdicts.first], field.node[verdicts.second]
    rows = np.flatnonzero(~verdicts.tied & (verdicts.margin > 0) & (first != second))
    if guess is None:
        guess = _scores(field)
    return greedy_order(first[rows], second[rows], verdicts.margin[rows], guess)


def implied_hint(field: Field) -> Hint | None:
    """Return the order that the answers spell out, if they are little more than its neighbours.

    Whoever chose such questions knew the order. Samples that did not would soon lose it.
    """
    order = first_order(field)
    order = order[field.answers()[order] > 0]
    if len(order) < 10 or len(field.count) > bits_to_sort(len(order), len(order)) / 2:
        return None
    rank = np.zeros(field.size, dtype=np.int64)
    rank[order] = np.arange(len(order))
    links = np.count_nonzero(rank[field.second] - rank[field.first] == 1)
    return Hint(field.leaders[order], phi=TIGHT) if links > 0.9 * len(order) else None


def _scores(field: Field) -> Floats:
    """Return rough places: each node a step away from its rivals, on the side that it took."""
    owner = np.concatenate([field.first, field.second])
    rival = np.concatenate([field.second, field.first])
    side = np.repeat([-1.0, 1.0], len(field.first))
    count = np.tile(field.count, 2)
    total = field.answers() + 0.2
    score = np.zeros(field.size)
    for _ in range(30):
        score = (score + np.bincount(owner, count * (score[rival] + side), field.size) / total) / 2
    return score


class Belief:
    """Sampled orders, and the judge and the worth of the prior that go with them.

    `pool[v, s]` is the rank of node v in sample s. `weight[v, s]` says how well that rank fits
    the answers about v that came after the sample was drawn. `wrong[d]` is the judge's chance of
    a wrong answer at distance d, and `steady` the same, averaged over more rounds.
    """

    def __init__(
        self, field: Field, mistakes: Mistakes, pull: Pull | None, rng: np.random.Generator
    ) -> None:
        self._mistakes, self._pull = mistakes, pull
        # Many chains give better samples, few keep a round short.
        self._chains = 16 if field.size <= 150 else 8 if field.size <= 500 else 4
        self._turn = _POOL // self._chains  # the sweeps that replace the whole pool
        if pull:
            pull.fit(field, None)
        rank = ranks_of(first_order(field, pull.centres() if pull else None))
        self._sampler = Sampler(field, np.tile(rank, (self._chains, 1)), rng)
        self.wrong = mistakes.curve(mistakes.log_prior)
        if len(mistakes.log_prior) > 1:
            self.wrong = np.full_like(self.wrong, _START)
        self.steady = self.wrong
        self.pool = np.tile(rank[:, None], _POOL).astype(np.int32)
        self.weight = np.ones(self.pool.shape, dtype=np.float32)
        self._next, self._seen = 0, field
        self._scores = np.zeros_like(mistakes.log_prior)
        self._stir(self._turn + round(_BURN_IN * min(len(field.count) / (2 * field.size), 1)))

    @property
    def field(self) -> Field:
        return self._sampler.field

    def note(self, i: int, j: int, answer: Answer) -> None:
        """Weigh the samples by an answer that they have not seen."""
        a, b = self.field.node[i], self.field.node[j]
        if isinstance(answer, bool) and a != b:
            distance = self.pool[b] - self.pool[a]
            wrong = self.wrong[np.abs(distance)]
            fit = np.where((distance > 0) == answer, 1 - wrong, wrong)
            for node in (a, b):
                weight = self.weight[node] * fit
                self.weight[node] = weight / weight.mean()

    def update(self, field: Field) -> None:
        """Take in new evidence."""
        if not np.array_equal(field.leaders, self.field.leaders):
            old = self.field.node[field.leaders]
            self.pool = self.pool[old].argsort(axis=0).argsort(axis=0).astype(np.int32)
            self.weight = self.weight[old]
        self._sampler.load(field)
        self._stir(2 if field.size <= 500 else 1)

    def _stir(self, sweeps: int) -> None:
        """Draw new samples in place of the oldest, learning the judge and the prior as well."""
        field, sampler = self.field, self._sampler
        answers = int(field.count.sum())
        for _ in range(sweeps):
            if self._pull:
                self._pull.fit(field, sampler.rank, min(answers / field.size, 1))
            sampler.sweep(self.wrong, self._pull)
            if self._next == 0:
                self._seen = field
            columns = slice(self._next, self._next + self._chains)
            self.pool[:, columns], self.weight[:, columns] = sampler.rank.T, 1
            self._next = (self._next + self._chains) % _POOL
            if self._next == 0:
                self._learn()

    def _learn(self) -> None:
        """Weigh the possible judges by the answers that every sample in the pool has seen."""
        seen, node = self._seen, self.field.node[self._seen.leaders]
        edges = self._sampler.rng.permutation(len(seen.count))[:_EDGES]
        distance = self.pool[node[seen.second[edges]]] - self.pool[node[seen.first[edges]]]
        scores = self._mistakes.log_forecast(distance, seen.count[edges], self.wrong)
        scores += _INERTIA * self._mistakes.log_likelihood(distance.T, seen.count[edges])
        self._scores = self._scores / 2 + scores
        self.wrong = self._mistakes.curve(self._mistakes.log_prior + self._scores)
        self.steady = 0.6 * self.steady + 0.4 * self.wrong

    def survey(self, field: Field, thorough: bool) -> Ints:
        """Return a pool that has seen `field`, larger if `thorough`. The belief stays as it is."""
        twin = copy(self)
        twin._sampler, twin._pull = self._sampler.fork(np.random.default_rng(0)), copy(self._pull)
        twin.pool, twin.weight = self.pool.copy(), self.weight.copy()
        twin.update(field)
        pools = [twin.pool.copy()]
        for _ in range(min(_SURVEY, 1500 // field.size) if thorough else 0):
            twin._stir(self._turn)
            pools.append(twin.pool.copy())
        return np.hstack(pools)


def consensus(pool: Ints, fixed: Floats | None = None) -> Ints:
    """Return the order that the samples agree on. `fixed` sets the places where it is not NaN."""
    # Unlike a mean, a trimmed one is not moved by a few strays.
    trim = pool.shape[1] // 5
    centre = np.sort(pool, axis=1)[:, trim:-trim].mean(axis=1)
    sampled = np.ones(len(pool), dtype=bool) if fixed is None else np.isnan(fixed)
    order = np.argsort(centre if fixed is None else np.where(sampled, centre, fixed), kind="stable")
    for start in (0, 1) * 2:
        a, b = order[start:-1:2].copy(), order[start + 1 :: 2].copy()
        swap = ((pool[a] > pool[b]).mean(axis=1) > 0.5) & sampled[a] & sampled[b]
        order[start:-1:2], order[start + 1 :: 2] = np.where(swap, b, a), np.where(swap, a, b)
    return order
