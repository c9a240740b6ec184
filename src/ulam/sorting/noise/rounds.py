"""Plans one round of questions, or finds that the sort is over.

A round first asks what would most narrow the sampled ranks. Once they agree, it asks again about
the claims that are least sure, until the whole order has the confidence wanted. A toss-up is left,
and so is a judge who cannot get there in a reasonable number of questions.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from math import log2

import numpy as np

from ulam.models import Outcome
from ulam.sorting.arrays import Ints
from ulam.sorting.evidence import Pair, unordered
from ulam.sorting.graphs import ranks_of
from ulam.sorting.noise import constants
from ulam.sorting.noise.confidence import Claims, weigh_claims
from ulam.sorting.noise.goal import Goal
from ulam.sorting.noise.posterior import Posterior
from ulam.sorting.noise.questions import Chooser
from ulam.sorting.noise.summary import grouped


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
        self._dissent = goal.most_dissent(self._judge)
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
            said = votes.per_item()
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
        rank = grouped(ranks_of(self._chooser.order), votes.equals.group)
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
        return self._evidence.may_ask(*pair) and not self._votes.toss_up(*pair, self._dissent)

    def _narrowing(self, items: Ints, least: float) -> Iterator[Pair]:
        """Yield pairs worth `least` or more, no two of which share an item."""
        busy = {item for pair in (*self._out, *self.pairs) for item in pair}
        for pair in self._chooser.pairs(items, least):
            if busy.isdisjoint(pair) and pair != self._last and self._open(pair):
                busy.update(pair)
                yield pair

    def _reachable(self) -> bool:
        """Say whether the judge is no coin, and the open claims hold enough of the doubt."""
        votes = self._votes
        overruled = votes.overruled(ranks_of(self._chooser.order))
        if overruled > constants.SLIPS[-1] * votes.count.sum():  # worse than the model allows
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
                    yield from islice(filter(self._open, others), 1)
                yield pair
                excess -= 0 if pair in out else risk  # so that every job finds work
