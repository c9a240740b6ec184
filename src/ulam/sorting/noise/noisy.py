"""The engine for `Noise`: it keeps a posterior (`model.py`), and asks in rounds (`rounds.py`).

Samples differ from run to run, yet a finished sort must be finished when replayed. So "found"
rests on an order that needs no sampling, and a sort gives up only if a fresh look at its answers,
the one that a replay starts with, gives up too.
"""

from collections.abc import Sequence

import numpy as np

from ulam.models import Noise, Outcome
from ulam.sorting.engine import Standing
from ulam.sorting.evidence import Answer, Evidence, Pair, unordered
from ulam.sorting.noise.confidence import toss_ups, weigh_claims
from ulam.sorting.noise.posterior import Posterior
from ulam.sorting.noise.prior import implied_hint
from ulam.sorting.noise.rounds import Goal, Round
from ulam.sorting.noise.summary import described, likeliest_rank
from ulam.sorting.noise.votes import Votes
from ulam.sorting.priors import Hint
from ulam.sorting.shortlist import Shortlist


class Noisy:
    """Sorts, up to the first `top` items, with a judge whose mistakes are learned."""

    def __init__(
        self,
        evidence: Evidence,
        noise: Noise,
        hint: Hint | None,
        top: int,
        budget: int | None,
        rng: np.random.Generator,
    ) -> None:
        self._evidence, self._noise, self._hint, self._rng = evidence, noise, hint, rng
        self._goal = Goal(noise, evidence.size, top, budget)
        self._shortlist = Shortlist(hint, evidence) if hint and hint.ranks is not None else None
        self._posterior: Posterior | None = None
        self._queue: dict[Pair, None] = {}
        self._outcome: Outcome | None = None
        self._added: set[int] = set()  # items new to a finished sort, which are asked about alone
        self._unseen = len(evidence.answers)  # changes since the last round, other than its answers

    def told(self, i: int, j: int, answer: Answer) -> None:
        self._outcome = None
        if (pair := unordered(i, j)) in self._queue:
            del self._queue[pair]
        else:
            self.undone()
        if self._posterior and not self._replayed():
            self._posterior.note(i, j, answer)

    def undone(self) -> None:
        self._outcome = None
        self._unseen += 1
        self._queue.clear()

    def outcome(self) -> Outcome:
        if self._outcome is None:
            self._outcome = "unfinished" if self._queue else self._plan([], self._replayed())
        return self._outcome

    def question(self, pending: Sequence[Pair]) -> Pair | None:
        busy = {unordered(*pair) for pair in pending}
        if self.outcome() == "unfinished" and busy.issuperset(self._queue):
            self._plan(list(busy), afresh=False)
        return next((pair for pair in self._queue if pair not in busy), None)

    def standing(self, thorough: bool) -> Standing:
        found, votes, goal = self.outcome() == "found", Votes(self._evidence), self._goal
        if found:
            rank = votes.spelled_rank()
            claims = weigh_claims(votes, rank, goal.top, goal.model)
            holds = np.concatenate([[1], 1 - claims.risk[: rank.max()], [1]])
            sure = holds[rank] * holds[rank + 1]  # the claims on both sides of each group
            return described(rank, None)._replace(sure=sure, confidence=claims.confidence)
        posterior = self._posterior or self._new_posterior(votes, np.random.default_rng(0))
        samples, judge = posterior.survey(votes, thorough), posterior.judge
        rank = likeliest_rank(votes, samples, self._hint)
        claims = weigh_claims(votes, rank, goal.top, goal.model)
        torn = sorted(toss_ups(votes, rank) & dict(claims.above(goal.doubt)).keys())
        return described(rank, samples, torn)._replace(
            remaining=goal.remaining(self._evidence.questions, samples, judge, claims),
            confidence=min(claims.confidence, 0.5 ** len(torn)),
            close=judge.close,
        )

    def _replayed(self) -> bool:
        """Say whether so much has changed that the samples are no use."""
        return self._unseen > (8 + self._evidence.size // 2 if self._posterior else 0)

    def _plan(self, pending: Sequence[Pair], afresh: bool) -> Outcome:
        """Add questions to the queue, or say why there are none."""
        self._unseen, goal, votes = 0, self._goal, Votes(self._evidence)
        if afresh:
            self._posterior, goal.doubt = None, 1 - self._noise.confidence
            self._rng, self._added = np.random.default_rng(0), self._added_items()
        if self._posterior:
            self._posterior.update(votes)
        elif goal.met(weigh_claims(votes, votes.spelled_rank(), goal.top, goal.model)):
            return "found"
        elif self._shortlist and (pair := self._shortlist.question(set(pending), goal.top)):
            self._queue[pair] = None
            return "unfinished"
        else:
            self._posterior = self._new_posterior(votes, self._rng)
        round_ = Round(self._posterior, goal, pending, self._added)
        if (outcome := round_.plan()) == "unfinished":
            self._queue.update(round_.pairs)
        elif outcome == "ambiguous" and not pending and (self._added or not afresh):
            afresh, self._added = not self._added, set()
            return self._plan([], afresh)
        return outcome

    def _added_items(self) -> set[int]:
        """Return the items with no answers, if the sort of the others is finished."""
        evidence = self._evidence
        old = np.flatnonzero(evidence.asked()).tolist()
        if not 2 <= len(old) < evidence.size:
            return set()
        top = min(self._goal.top, len(old))
        earlier = Noisy(evidence.among(old), self._noise, None, top, None, self._rng)
        return set() if earlier.outcome() == "unfinished" else set(range(evidence.size)) - set(old)

    def _new_posterior(self, votes: Votes, rng: np.random.Generator) -> Posterior:
        hint = self._shortlist.best() if self._shortlist else implied_hint(votes) or self._hint
        return Posterior(votes, self._goal.model, hint, rng)
