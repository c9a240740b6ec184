"""The engine for `Noise`: rounds of questions, chosen from sampled orders.

A round first asks what would most narrow the samples. Once they agree, it asks again about the
neighbours that are least sure, until the whole order has the confidence wanted. A judge who
cannot get there in a reasonable number of questions is left at the best order so far.

Samples differ from run to run, yet a finished sort must be finished when replayed. So "found"
rests on an order that needs no sampling, and a sort gives up only if a fresh look at its answers,
the one that a replay starts with, gives up too. That look is quicker to do so.
"""

from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np

from ulam.models import Noise, Outcome
from ulam.sorting.arrays import Floats, Ints
from ulam.sorting.engine import Standing, bits_to_sort
from ulam.sorting.evidence import Answer, Evidence, Pair, unordered
from ulam.sorting.graphs import ranks_of
from ulam.sorting.noise.belief import Belief, consensus, first_order, implied_hint
from ulam.sorting.noise.confidence import Claims, weigh_claims
from ulam.sorting.noise.explorer import Explorer, round_size
from ulam.sorting.noise.field import Field
from ulam.sorting.noise.mistakes import Mistakes
from ulam.sorting.noise.patience import Patience, capacity, evidence_per_answer
from ulam.sorting.noise.pull import Pull
from ulam.sorting.priors import Hint
from ulam.sorting.shortlist import Shortlist

_WORTH = 0.1  # of a question, in ranks, below which confirming neighbours comes first
_RESERVE = 0.6  # the share of the allowed doubt that a first sort uses; items added get the rest
_MUDDLE = 0.95  # how sure to be that neighbours are too close to call, before giving up on them
_CAUTION = 1.5  # how much harder a replayed sort is taken to be, at the first look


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
        self._evidence, self._hint, self._top, self._rng = evidence, hint, top, rng
        self._noise = noise
        self._doubt = 1 - noise.confidence
        self._goal = self._doubt * _RESERVE
        self._mistakes = Mistakes(noise, evidence.size)
        self._patience = Patience(evidence.size, top, self._doubt, budget)
        self._shortlist = Shortlist(hint, evidence) if hint and hint.ranks is not None else None
        self._pull = Pull(hint, evidence) if hint else None
        self._belief: Belief | None = None
        self._round: dict[Pair, None] = {}
        self._outcome: Outcome | None = None
        self._added: set[int] = set()  # items new to a finished sort, which are asked about alone
        self._unseen = len(evidence.answers)  # changes since the last round, other than its answers

    def told(self, i: int, j: int, answer: Answer) -> None:
        self._outcome = None
        self._unseen += 1
        if (pair := unordered(i, j)) in self._round:
            del self._round[pair]
            self._unseen -= 1
        else:
            self._round.clear()
        if self._belief and not self._replayed():
            self._belief.note(i, j, answer)

    def undone(self) -> None:
        self._outcome = None
        self._unseen += 1
        self._round.clear()

    def outcome(self) -> Outcome:
        if self._outcome is None:
            self._outcome = "unfinished" if self._round else self._plan([])
        return self._outcome

    def question(self, pending: Sequence[Pair]) -> Pair | None:
        busy = {unordered(*pair) for pair in pending}
        if self.outcome() == "unfinished" and busy.issuperset(self._round):
            self._plan(pending)
        return next((pair for pair in self._round if pair not in busy), None)

    def standing(self, thorough: bool) -> Standing:
        found, field = self.outcome() == "found", Field(self._evidence)
        if found:
            order = first_order(field)
            pool, wrong = ranks_of(order)[:, None], None
        else:
            belief = self._belief or self._new_belief(field, np.random.default_rng(0))
            pool, wrong = belief.survey(field, thorough), belief.steady
            order = consensus(pool, self._resting_places(field))
        claims = weigh_claims(field, order, self._top, self._mistakes)
        rank = ranks_of(order)
        holds = np.concatenate([[1], 1 - claims.risk[: field.size - 1], [1]])
        sure = np.minimum((pool == rank[:, None]).mean(axis=1), (holds[:-1] * holds[1:])[rank])
        low, high = np.quantile(pool, [0.05, 0.95], axis=1, method="nearest")
        starts = np.concatenate([[0], np.cumsum(field.members[order])])
        return Standing(
            place=rank[field.node].astype(float),
            sure=sure[field.node],
            low=starts[np.minimum(low, rank)][field.node],
            high=starts[np.maximum(high, rank) + 1][field.node] - 1,
            remaining=0 if wrong is None else self._remaining(pool, wrong, claims),
            confidence=claims.confidence,
        )

    def _replayed(self) -> bool:
        """Say whether so much has changed that the samples are no use."""
        return self._unseen > (8 + self._evidence.size // 2 if self._belief else 0)

    def _plan(self, pending: Sequence[Pair], afresh: bool = False) -> Outcome:
        """Add questions to the round, or say why there are none."""
        replayed = afresh or self._replayed()
        self._unseen = 0
        if replayed:
            self._belief, self._goal = None, self._doubt
            self._rng = np.random.default_rng(0)
            self._find_added()
        field = Field(self._evidence)
        if self._belief is None:
            if self._evidence.answers and self._sure(self._final_claims(field)):
                return "found"
            if pair := self._opening(pending):
                self._round[unordered(*pair)] = None
                return "unfinished"
            self._belief = self._new_belief(field, self._rng)
        else:
            self._belief.update(field)
        outcome = self._choose(self._belief, pending, _CAUTION if replayed else 1.0)
        if outcome == "ambiguous" and self._added and not pending:
            self._added = set()
            outcome = self._choose(self._belief, pending, _CAUTION)
        if outcome == "unfinished":
            return outcome
        self._round.clear()
        if outcome == "ambiguous" and not (replayed or pending):
            return self._plan([], afresh=True)
        return outcome

    def _find_added(self) -> None:
        """Note the items with no answers, if the sort of the others is finished."""
        evidence, self._added = self._evidence, set()
        old = sorted({item for i, j, _ in evidence.answers for item in (i, j)})
        if not 2 <= len(old) < evidence.size:
            return
        top = min(self._top, len(old))
        earlier = Noisy(evidence.among(old), self._noise, None, top, None, self._rng)
        if earlier.outcome() != "unfinished":
            self._added = set(range(evidence.size)).difference(old)

    def _opening(self, pending: Sequence[Pair]) -> Pair | None:
        if self._added:
            return None
        if self._shortlist:
            return self._shortlist.question({unordered(*pair) for pair in pending}, self._top)
        busy = {item for pair in pending for item in pair}
        return self._pull.opening_question(busy, self._rng) if self._pull else None

    def _new_belief(self, field: Field, rng: np.random.Generator) -> Belief:
        hint = self._shortlist.best() if self._shortlist else self._hint or implied_hint(field)
        return Belief(field, self._mistakes, Pull(hint, self._evidence) if hint else None, rng)

    def _choose(self, belief: Belief, pending: Sequence[Pair], caution: float) -> Outcome:
        """Fill the round from the samples, then with checks. `caution` raises every bar."""
        order, count = consensus(belief.pool), round_size(belief.field.size)
        explorer = Explorer(belief, order, self._top, self._doubt, pending, self._rng)
        if self._added:
            explorer.keep_to(self._added)
        answers = len(self._evidence.answers) + len(pending)
        most = self._patience.most_per_claim(belief.steady) / caution
        late = answers >= self._patience.allowance(belief.steady, caution)

        claims = self._claims(belief.field, order) if late or explorer.converging else None
        if claims and self._sure(claims):
            return "found"
        if claims and late:
            hopeful = claims.muddle * caution < _MUDDLE and self._reachable(claims, most)
            if not (hopeful and self._patience.can_finish(answers, belief.steady, caution)):
                return "unfinished" if self._add(explorer.for_newcomers(), count) else "ambiguous"

        worth = _WORTH * caution**4
        added = self._add(explorer.best(worth, among=max(24, 4 * count)), count)
        if added < count:
            claims = claims or self._claims(belief.field, order)
            if self._sure(claims):
                return "found"
            wanted = max(count, belief.field.size // 6)  # checks do not depend on each other
            least = self._goal / len(claims.risk)
            least *= 1 if self._reachable(claims, most) else caution**4
            added += self._add(self._doubtful(claims, most, least), wanted - added)
        if not added:
            added = self._add(explorer.best(worth / 4), count)
        return "unfinished" if added else "ambiguous"

    def _add(self, pairs: Iterable[Pair], count: int) -> int:
        """Put up to `count` more pairs into the round, and return how many there were."""
        fresh = list(islice((pair for pair in pairs if pair not in self._round), count))
        self._round.update(dict.fromkeys(fresh))
        return len(fresh)

    def _reachable(self, claims: Claims, most: float) -> bool:
        """Say whether the claims that can still be asked about hold enough of the doubt."""
        rows = np.flatnonzero(claims.risk > self._goal / len(claims.risk))
        pairs = zip(claims.first[rows].tolist(), claims.second[rows].tolist(), strict=True)
        closed = np.array([not self._evidence.may_ask(*pair) for pair in pairs], dtype=bool)
        stuck = claims.risk[rows[closed | (claims.answers[rows] >= most)]].sum()
        return self._evidence.repeats and bool(stuck <= self._goal)

    def _doubtful(self, claims: Claims, most: float, least: float) -> Iterable[Pair]:
        """Yield the claims that are worth asking about again, the least sure first."""
        out = set(self._round)
        rows = np.flatnonzero((claims.risk > least) & (claims.answers < most))
        excess = max(claims.risk.sum(), 1 - claims.confidence) - self._goal
        for row in rows[np.argsort(-claims.risk[rows], kind="stable")].tolist():
            pair = unordered(int(claims.first[row]), int(claims.second[row]))
            wanted = not self._added or not self._added.isdisjoint(pair)
            if wanted and self._evidence.may_ask(*pair):
                yield pair
                # A pair that is already out does not count, so that every job finds work.
                excess -= 0 if pair in out else claims.risk[row]
                if excess < 0:
                    return

    def _claims(self, field: Field, order: Ints) -> Claims:
        """Weigh the sampled order; if it passes, the one that a replay would weigh instead."""
        claims = weigh_claims(field, order, self._top, self._mistakes)
        return self._final_claims(field) if self._sure(claims) else claims

    def _final_claims(self, field: Field) -> Claims:
        return weigh_claims(field, first_order(field), self._top, self._mistakes)

    def _sure(self, claims: Claims) -> bool:
        return 1 - claims.confidence <= self._goal

    def _resting_places(self, field: Field) -> Floats:
        """Return a steady place for each node that has no answers, and NaN for the others."""
        size = self._evidence.size
        places = self._hint.places(size) if self._hint else np.full(size, (size - 1) / 2)
        return np.where(field.answers(), np.nan, places[field.leaders] * field.size / size)

    def _remaining(self, pool: Ints, wrong: Floats, claims: Claims) -> float:
        """Estimate the questions to narrow the samples, plus those to confirm each claim."""
        size, answers = self._evidence.size, len(self._evidence.answers)
        bits = np.log2(1 + 1.3 * pool.std(axis=1)).sum()
        bits *= bits_to_sort(size, self._top) / bits_to_sort(size, size)
        lacking = np.log(np.maximum(claims.risk * len(claims.risk) / self._goal, 1)).sum()
        checks = lacking / evidence_per_answer(wrong[1]) if self._evidence.repeats else 0
        needed = float(bits / capacity(wrong[-1]) + checks)
        if claims.muddle < 0.5 and self._patience.can_finish(answers, wrong, 1.0):
            return needed
        return min(needed, self._patience.allowance(wrong, 1.0) - answers)
