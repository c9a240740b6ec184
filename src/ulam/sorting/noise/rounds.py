"""Plans one round of questions, or finds that the sort is over.

A round first asks what would most narrow the sampled ranks. Once they agree, it asks again about
the claims that are least sure, until the whole order has the confidence wanted. A toss-up is left,
and so is a judge who cannot get there in a reasonable number of questions.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from math import log, log2

import numpy as np

from ulam.models import Noise, Outcome
from ulam.sorting.engine import bits_to_sort
from ulam.sorting.evidence import Pair, unordered
from ulam.sorting.graphs import ranks_of
from ulam.sorting.noise import constants
from ulam.sorting.noise.confidence import Claims, toss_ups, weigh_claims
from ulam.sorting.noise.model import Judge, Model
from ulam.sorting.noise.posterior import Posterior
from ulam.sorting.noise.questions import Chooser
from ulam.sorting.noise.summary import grouped
from ulam.weights import Ints


class Goal:
    """The first `top` items, wrong with chance `doubt` at most.

    Every judge gets about twice the questions of a truthful one, past which more add little with
    blur, or what a budget offers. One who can finish gets as many as 20% of slips would take.
    """

    def __init__(self, noise: Noise, size: int, top: int, budget: int | None) -> None:
        self.model, self.top = Model(noise, size), top
        self.doubt = (1 - noise.confidence) * constants.RESERVE
        self.log_odds = log(size / (1 - noise.confidence))  # that each claim needs
        self._size, self._bits = size, bits_to_sort(size, top)
        self._ceiling = 6 * self._bits + 1.5 * size * self.log_odds + 200
        self._floor = max(2 * self._bits + 2 * size + 10, min(budget or 0, 3 * self._ceiling))

    def met(self, claims: Claims) -> bool:
        return 1 - claims.confidence <= self.doubt

    def allowance(self, judge: Judge) -> float:
        """Return the questions that a sort gets even if it has no hope of the confidence."""
        # Slips alone only slow the sort down, so the order is still worth completing.
        return max(self._floor, min(1.5 / _capacity(judge.slip), 4) * self._bits)

    def can_finish(self, answers: int, judge: Judge) -> bool:
        """Say whether the sort is likely to reach its confidence below the ceiling."""
        gap = 1 if self._size <= 20 else 0.5  # a longer list has closer pairs
        checks = self._size * self.log_odds / _evidence_per_answer(judge.wrong(gap))
        return max(answers, self._bits / _capacity(judge.slip) + checks) < self._ceiling

    def remaining(self, answers: int, samples: Ints, judge: Judge, claims: Claims) -> float:
        """Estimate the questions to narrow the samples, plus those to confirm each claim."""
        bits = np.log2(1 + 1.3 * samples.std(axis=1)).sum()
        bits *= self._bits / bits_to_sort(self._size, self._size)
        lacking = np.log(np.maximum(claims.risk * len(claims.risk) / self.doubt, 1)).sum()
        checks = lacking / _evidence_per_answer(judge.wrong(1))
        needed = float(bits / _capacity(judge.slip) + checks)
        allowance = self.allowance(judge)
        # Whether the sort will outlast its allowance becomes clear only as it draws near.
        clear = min(answers / allowance, 1) ** 2 * self.can_finish(answers, judge)
        return min(needed, clear * needed + (1 - clear) * (allowance - answers))


class Round:
    """Collects `pairs` to ask while those in `pending` are out. `only` limits them to items."""

    def __init__(
        self, posterior: Posterior, goal: Goal, pending: Sequence[Pair], only: set[int]
    ) -> None:
        self._votes, self._judge = posterior.votes, posterior.judge
        self._evidence = evidence = posterior.votes.evidence
        self._goal, self._only, self._chooser = goal, only, Chooser(posterior, goal.top)
        self._out = set(pending)
        self._last = unordered(*evidence.answers[-1][:2]) if evidence.answers else None
        self._rank = ranks_of(self._chooser.order)
        self._toss_ups = toss_ups(self._votes, self._rank)
        self.pairs: dict[Pair, None] = {}

    def plan(self) -> Outcome:
        votes, goal, items = self._votes, self._goal, self._chooser.items
        if self._only:
            items = items[np.isin(items, list(self._only))]
        # The first rounds are short, since each teaches much about the judge and the prior.
        count = min(constants.round_size(votes.size, self._judge.confusion), 2 + votes.answers // 8)
        answers = self._evidence.questions + len(self._out)
        late = answers >= goal.allowance(self._judge)
        if late and not (self._reachable() and goal.can_finish(answers, self._judge)):
            # Items with far fewer answers than most, such as those added late, are still placed.
            said = votes.per_item(votes.count)
            few = said < min(0.6 * float(np.median(said)), 3 * log2(votes.size))
            self._add(self._narrowing(items[few[items]], 0), count)
        else:
            self._add(self._narrowing(items[: max(24, 3 * count)], constants.WORTH), count)
            if checking := len(self.pairs) < count:
                # Checks do not depend on each other, so a round can hold more of them.
                self._add(self._checks(), max(count, votes.size // 6))
            if not self.pairs:
                self._add(self._narrowing(items, constants.WORTH / 4), count)
        if (late or checking) and goal.met(self._claims):
            return "found"
        return "unfinished" if self.pairs else "ambiguous"

    @cached_property
    def _claims(self) -> Claims:
        """Those of the sampled order; if it passes, of the one that a replay would weigh."""
        votes, goal = self._votes, self._goal
        rank = grouped(self._rank, votes.equals.group)
        claims = weigh_claims(votes, rank, goal.top, goal.model)
        if goal.met(claims):
            return weigh_claims(votes, votes.spelled_rank(), goal.top, goal.model)
        return claims

    def _add(self, pairs: Iterable[Pair], count: int) -> None:
        """Take pairs until there are `count` in all."""
        fresh = (pair for pair in pairs if pair not in self.pairs and pair not in self._out)
        self.pairs.update(dict.fromkeys(islice(fresh, count - len(self.pairs))))

    def _open(self, pair: Pair) -> bool:
        if self._only and self._only.isdisjoint(pair):
            return False
        return self._evidence.may_ask(*pair) and pair not in self._toss_ups

    def _narrowing(self, items: Ints, least: float) -> Iterator[Pair]:
        """Yield pairs worth `least` or more, no two of which share an item."""
        busy = {item for pair in (*self._out, *self.pairs) for item in pair}
        for pair in self._chooser.pairs(items, least):
            if busy.isdisjoint(pair) and pair != self._last and self._open(pair):
                busy.update(pair)
                yield pair

    def _reachable(self) -> bool:
        """Say whether the judge is no coin, and the open claims hold enough of the doubt."""
        if self._votes.overruled(self._rank) > constants.SLIPS[-1] * self._votes.count.sum():
            return False
        doubt = self._goal.doubt
        stuck = sum(risk for pair, risk in self._claims.above(doubt) if not self._open(pair))
        return self._evidence.repeats and stuck <= doubt

    def _checks(self) -> Iterator[Pair]:
        """Yield the claims that are worth asking about again, the least sure first."""
        claims, doubt, out = self._claims, self._goal.doubt, {*self._out, *self.pairs}
        excess = max(claims.risk.sum(), 1 - claims.confidence) - doubt
        for pair, risk in claims.above(doubt):
            if excess >= 0 and self._open(pair):
                if pair == self._last and not out:
                    # Put another in between, even one that is sure enough by itself.
                    others = (other for other, _ in claims.above(0) if other != pair)
                    if between := next(filter(self._open, others), None):
                        yield between
                    elif self._toss_ups:
                        continue
                yield pair
                excess -= 0 if pair in out else risk  # so that every job finds work


def _capacity(wrong: float) -> float:
    """Return the bits in one answer.

    >>> round(_capacity(0.1), 3)
    0.531
    """
    return 1 + wrong * log2(wrong) + (1 - wrong) * log2(1 - wrong)


def _evidence_per_answer(wrong: float) -> float:
    """Return how much an answer adds, on average, to the log odds of the truth."""
    return (1 - 2 * wrong) * log(1 / wrong - 1)
