"""The engine for `Noise`: rounds of questions, chosen from sampled orders.

A round first asks what would most narrow the samples. Once they agree, it asks again about the
neighbours that are least sure, until the whole order has the confidence wanted. A judge who
cannot get there in a reasonable number of questions is left at the best order so far.

Samples differ from run to run, yet a finished sort must be finished when replayed. So "found"
rests on an order that needs no sampling, and the first look at a replay gives up more readily.
"""

from collections.abc import Iterable, Sequence
from itertools import islice
from math import log, log2

import numpy as np

from ulam.models import Noise, Outcome
from ulam.sorting.belief import P, Belief, consensus, first_order
from ulam.sorting.choice import promising_pairs, stakes
from ulam.sorting.confidence import Claims, weigh_claims
from ulam.sorting.engine import Standing, bits_to_sort
from ulam.sorting.evidence import Answer, Evidence, Pair, unordered
from ulam.sorting.field import Field
from ulam.sorting.graphs import ranks_of
from ulam.sorting.mistakes import Mistakes
from ulam.sorting.patience import Patience, capacity, evidence_per_answer
from ulam.sorting.priors import Hint
from ulam.sorting.pull import Pull
from ulam.sorting.shortlist import Shortlist
from ulam.weights import Floats, Ints

_WORTH = P("WORTH", 0.1)  # of a question, in ranks, below which confirming neighbours comes first
_RESERVE = 0.6  # the share of the allowed doubt that a first sort uses; items added get the rest
_MUDDLE = 0.9  # how sure to be that neighbours are too close to call, before giving up on them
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
        self._doubt = 1 - noise.confidence
        self._goal = self._doubt * _RESERVE
        self._mistakes = Mistakes(noise, evidence.size)
        self._patience = Patience(evidence.size, top, self._doubt, budget)
        self._shortlist = Shortlist(hint, evidence) if hint and hint.ranks is not None else None
        self._pull = Pull(hint, evidence) if hint else None
        self._belief: Belief | None = None
        self._round: dict[Pair, None] = {}
        self._outcome: Outcome | None = None
        self._unseen = 0  # answers told or undone since the last round was planned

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
            order = first_order(field, None)
            pool, wrong = ranks_of(order)[:, None], None
        else:
            belief = self._belief or self._new_belief(field, np.random.default_rng(0))
            pool, wrong = belief.survey(field, thorough), belief.wrong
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

    def _plan(self, pending: Sequence[Pair]) -> Outcome:
        """Add questions to the round, or say why there are none."""
        replayed = self._replayed()
        self._unseen = 0
        if replayed:
            self._belief, self._goal = None, self._doubt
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
        if outcome != "unfinished":
            self._round.clear()
        return outcome

    def _opening(self, pending: Sequence[Pair]) -> Pair | None:
        if self._shortlist:
            return self._shortlist.question({unordered(*pair) for pair in pending}, self._top)
        busy = {item for pair in pending for item in pair}
        return self._pull.opening_question(busy, self._rng) if self._pull else None

    def _new_belief(self, field: Field, rng: np.random.Generator) -> Belief:
        hint = self._shortlist.best() if self._shortlist else self._hint
        return Belief(field, self._mistakes, Pull(hint, self._evidence) if hint else None, rng)

    def _choose(self, belief: Belief, pending: Sequence[Pair], caution: float) -> Outcome:
        field, order = belief.field, consensus(belief.pool)
        count = max(1, min(int(field.size / P("RD", 10)), max(int(P("RM", 20)), field.size // 40)))
        spread = stakes(field.size, field.top_nodes(order, self._top))[belief.pool].var(axis=1)
        askable = ~self._evidence.abandoned_items()[field.leaders]
        nodes = np.flatnonzero(askable)[np.argsort(-spread[askable])]

        claims, confirmable = None, self._evidence.repeats
        most = self._patience.most_per_claim(belief.wrong) / caution
        answers = len(self._evidence.answers) + len(pending)
        if np.median(spread) < 1 or answers >= self._patience.allowance(
            belief.wrong, False, caution
        ):
            claims = self._claims(field, order)
            if self._sure(claims):
                return "found"
            stalled = claims.risk[claims.answers >= most].sum() > self._goal
            confirmable = confirmable and not stalled and claims.muddle * caution < _MUDDLE

        if answers >= self._patience.allowance(belief.wrong, confirmable, caution):
            late = nodes[_newcomers(field)[nodes]]
            added = self._add(self._explore(belief, order, late, pending, -1.0), count)
            return "unfinished" if added else "ambiguous"

        worth = _WORTH * caution**4
        pairs = self._explore(belief, order, nodes[: max(24, 4 * count)], pending, worth)
        added = self._add(pairs, count)
        if added < count:
            claims = claims or self._claims(field, order)
            if self._sure(claims):
                return "found"
            added += self._add(self._doubtful(claims, most, caution), count - added)
        if not added:
            added = self._add(self._explore(belief, order, nodes, pending, worth / 4), count)
        return "unfinished" if added else "ambiguous"

    def _add(self, pairs: Iterable[Pair], count: int) -> int:
        fresh = list(islice((pair for pair in pairs if pair not in self._round), count))
        self._round.update(dict.fromkeys(fresh))
        return len(fresh)

    def _explore(
        self, belief: Belief, order: Ints, nodes: Ints, pending: Sequence[Pair], least: float
    ) -> Iterable[Pair]:
        """Yield pairs that share no item, in order of worth, down to `least`."""
        field, evidence = belief.field, self._evidence
        kept = field.top_nodes(order, self._top)
        a, b, worth = promising_pairs(belief, order, nodes, kept, self._rng)
        busy = {item for pair in pending for item in pair}
        # A sample that goes against so wide a margin is a fluke.
        settled = 0.7 * log(field.size / self._doubt) / log(1 / belief.wrong[1] - 1 + 1e-9)
        best = np.argsort(-worth)
        best = best[worth[best] > least]
        for pair in zip(
            field.leaders[a[best]].tolist(), field.leaders[b[best]].tolist(), strict=True
        ):
            if busy.isdisjoint(pair) and evidence.may_ask(*pair):
                lower, higher, _, _ = evidence.tally(*pair)
                if abs(lower - higher) < max(settled, 2):
                    busy.update(pair)
                    yield pair

    def _doubtful(self, claims: Claims, most: float, caution: float) -> Iterable[Pair]:
        """Yield the claims that are worth asking about again, the least sure first."""
        least = self._goal / len(claims.risk) * caution**4
        rows = np.flatnonzero((claims.risk > least) & (claims.answers < most))
        for row in rows[np.argsort(-claims.risk[rows], kind="stable")].tolist():
            if claims.risk[row] < least:
                return
            pair = unordered(int(claims.first[row]), int(claims.second[row]))
            if self._evidence.may_ask(*pair):
                least = max(least, claims.risk[row] / 10)
                yield pair

    def _claims(self, field: Field, order: Ints) -> Claims:
        claims = weigh_claims(field, order, self._top, self._mistakes)
        return self._final_claims(field) if self._sure(claims) else claims

    def _final_claims(self, field: Field) -> Claims:
        return weigh_claims(field, first_order(field, None), self._top, self._mistakes)

    def _sure(self, claims: Claims) -> bool:
        return 1 - claims.confidence <= self._goal

    def _resting_places(self, field: Field) -> Floats:
        """Return a steady place for each node that has no answers, and NaN for the others."""
        size = self._evidence.size
        places = self._hint.places(size) if self._hint else np.full(size, (size - 1) / 2)
        return np.where(field.answers(), np.nan, places[field.leaders] * field.size / size)

    def _remaining(self, pool: Ints, wrong: Floats, claims: Claims) -> float:
        size, answers = self._evidence.size, len(self._evidence.answers)
        bits = np.log2(1 + 1.3 * pool.std(axis=1)).sum()
        bits *= bits_to_sort(size, self._top) / bits_to_sort(size, size)
        lacking = np.log(np.maximum(claims.risk * len(claims.risk) / self._goal, 1)).sum()
        checks = lacking / evidence_per_answer(wrong[1]) if self._evidence.repeats else 0
        allowed = self._patience.allowance(wrong, self._evidence.repeats, 1.0) - answers
        return float(min(bits / capacity(wrong[-1]) + checks, allowed))


def _newcomers(field: Field) -> "np.typing.NDArray[np.bool_]":
    """Mark the nodes that have had far fewer answers than most, as those added late have."""
    answers = field.answers()
    return np.asarray(answers < min(0.6 * np.median(answers), 3 * log2(field.size)))
