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
    """Adds questions to `queue`, while those in `pending` are out. `only` limits them to items."""

    def __init__(
        self,
        posterior: Posterior,
        goal: Goal,
        queue: dict[Pair, None],
        pending: Sequence[Pair],
        only: set[int],
    ) -> None:
        self._votes, self._judge = posterior.votes, posterior.judge
        self._evidence = evidence = posterior.votes.evidence
        self._goal, self._queue, self._only = goal, queue, only
        self._chooser = Chooser(posterior, goal.top)
        self._answers = evidence.questions + len(pending)
        self._busy = {item for pair in pending for item in pair}
        self._last = unordered(*evidence.answers[-1][:2]) if evidence.answers else None
        self._dissent = goal.most_dissent(self._judge)

    def plan(self, eager: bool) -> Outcome:
        """Fill the queue. If `eager`, questions of little worth are better than none."""
        votes, goal, items = self._votes, self._goal, self._chooser.items
        if self._only:
            items = items[np.isin(items, list(self._only))]
        count = constants.round_size(votes.size, self._judge.confusion)
        late = self._answers >= goal.allowance(self._judge)
        if (late or self._chooser.converging) and goal.met(self._claims):
            return "found"
        if late and not (self._reachable() and goal.can_finish(self._answers, self._judge)):
            # Items with far fewer answers than most, such as those added late, are still placed.
            said = votes.per_item()
            few = said < min(0.6 * float(np.median(said)), 3 * log2(votes.size))
            added = self._add(self._narrowing(items[few[items]], 0), count)
            return "unfinished" if added else "ambiguous"
        added = self._add(self._narrowing(items[: max(24, 3 * count)], constants.WORTH), count)
        if added < count:
            if goal.met(self._claims):
                return "found"
            # Checks do not depend on each other, so a round can hold more of them.
            added += self._add(self._checks(), max(count, votes.size // 6) - added)
        if not added:
            added = self._add(self._narrowing(items, constants.WORTH / (8 if eager else 2)), count)
        return "unfinished" if added else "ambiguous"

    @cached_property
    def _claims(self) -> Claims:
        """Those of the sampled order; if it passes, of the one that a replay would weigh."""
        votes, goal = self._votes, self._goal
        rank = grouped(ranks_of(self._chooser.order), votes.equals.group)
        claims = weigh_claims(votes, rank, goal.top, goal.model)
        if goal.met(claims):
            return weigh_claims(votes, votes.spelled_rank(), goal.top, goal.model)
        return claims

    def _add(self, pairs: Iterable[Pair], count: int) -> int:
        """Put up to `count` more pairs into the queue, and return how many there were."""
        fresh = list(islice((pair for pair in pairs if pair not in self._queue), count))
        self._queue.update(dict.fromkeys(fresh))
        return len(fresh)

    def _open(self, pair: Pair) -> bool:
        return self._evidence.may_ask(*pair) and not self._votes.toss_up(*pair, self._dissent)

    def _narrowing(self, items: Ints, least: float) -> Iterator[Pair]:
        """Yield pairs worth `least` or more, no two of which share an item."""
        # A sample that goes against so wide a margin is a fluke.
        settled = max(2, 0.7 * self._goal.log_odds / log(1 / self._judge.wrong(1) - 1))
        for pair in self._chooser.pairs(items, least):
            if self._busy.isdisjoint(pair) and pair != self._last and self._open(pair):
                lower, higher, _, _ = self._evidence.tally(*pair)
                if abs(lower - higher) < settled:
                    self._busy.update(pair)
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
        claims, doubt, out = self._claims, self._goal.doubt, set(self._queue)
        excess = max(claims.risk.sum(), 1 - claims.confidence) - doubt
        for pair, risk in claims.above(doubt):
            if excess < 0 or not self._wanted(pair):
                continue
            if pair == self._last and not self._queue:
                # Put another in between, even one that is sure enough by itself.
                others = (other for other, _ in claims.above(0) if other != pair)
                yield from islice(filter(self._wanted, others), 1)
            yield pair
            # A pair that is already out does not count, so that every job finds work.
            excess -= 0 if pair in out else risk

    def _wanted(self, pair: Pair) -> bool:
        return (not self._only or not self._only.isdisjoint(pair)) and self._open(pair)
