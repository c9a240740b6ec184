"""A sort for a person, who remembers their answers and gets tired.

A repeat can catch a slip of the hand, but is no fresh evidence: each pair is one vote, however
often it is shown. The questions come in three stages, which end at a limit set by the list's size.

1. Sort on trust, as `Lies(1)` does, which takes the fewest questions and mends one slip.
2. Ask new pairs where the posterior is least sure: a few while the answers hold together, and as
   many as are worth it once they have contradicted each other twice.
3. Ask each two neighbours again, those asked longest ago first.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, compress, islice
from math import comb, log2

import numpy as np

from ulam.models import Noise, Outcome
from ulam.sorting.engine import Engine, Standing, bits_to_sort
from ulam.sorting.evidence import Answer, Evidence, Pair, kind, unordered
from ulam.sorting.graphs import contradiction, tie_groups
from ulam.sorting.lies.proof import Proof
from ulam.sorting.noise import constants
from ulam.sorting.noise.model import Model
from ulam.sorting.noise.posterior import Posterior
from ulam.sorting.noise.prior import NearPrior
from ulam.sorting.noise.questions import Chooser
from ulam.sorting.noise.summary import described, likeliest_rank
from ulam.sorting.noise.votes import Votes
from ulam.sorting.priors import Hint
from ulam.sorting.team import TeamSort
from ulam.weights import Ints

_CONSISTENT = 1.05  # times log2(n!), plus n: merge insertion, a check of each place, a few to spare
_ANYBODY = 1.5  # times log2(n!), plus n: room to mend several slips, and no more than half again
_SHOWINGS = 3  # of one pair: the fewest that give a majority after a slip
_PRIOR_RISK = 12  # what a useless prior may cost, set high: 10 items must be 5 in 6 sure of theirs


class PersonSort(TeamSort):
    """A `Sort` that asks one question at a time, and can go on once it is done."""

    _tests_sides = False  # its checks are shown swapped anyway
    _live_people = True

    def _new_engine(self, hint: Hint | None, rng: np.random.Generator) -> Engine:
        self._evidence.most_showings = _SHOWINGS
        self._evidence.people = self._evidence.people or [self._evidence.judge]
        return Person(self._evidence, hint, self._top, rng)

    def more(self) -> int:
        """Return how many questions `go_on` would add."""
        if self._outcome() in ("unfinished", "inconsistent") or self._dismissed():
            return 0
        if self.newcomer or not isinstance(self._engine, Person):
            return super().more()
        return int(max(min(self._engine.more(), self._budget_left()), 0))

    def go_on(self) -> int:
        """Add some questions on the places that are least sure, and return how many."""
        if self.newcomer:
            return super().go_on()
        if (count := self.more()) and isinstance(self._engine, Person):
            self._engine.extend(count)
            self._known_outcome = self._survey = None
        return count


class Person:
    """The engine of a `PersonSort`."""

    def __init__(
        self, evidence: Evidence, hint: Hint | None, top: int, rng: np.random.Generator
    ) -> None:
        self._evidence, self._hint, self._top, self._rng = evidence, hint, top, rng
        self._model = Model(Noise(), evidence.size)
        self._spare = (_CONSISTENT - 1) * bits_to_sort(evidence.size, top) + 1
        self._proof: Proof | None = None
        self._posterior: Posterior | None = None
        self._changes = 0  # since the last plan
        self._extended = 0  # the count of answers up to which the person has asked to go on
        self._question: Pair | None = None
        self._trusted: Ints | None = None  # each item's rank, if the answers give one order
        self._whole = False  # each place in that order has an answer behind it
        self._turns = defaultdict[Pair, list[int]](list)  # at which each pair was shown
        for turn in np.flatnonzero(evidence.own()).tolist():
            self._turns[unordered(*evidence.answers[turn][:2])].append(turn)
        self._offer: int | None = None
        self._left = 0.0

    def told(self, i: int, j: int, answer: Answer) -> None:
        self._changes += 1
        self._turns[unordered(i, j)].append(len(self._evidence.answers) - 1)
        if self._proof:
            self._proof.told(i, j, answer)
        if self._posterior:
            self._posterior.note(i, j, answer)

    def undone(self) -> None:
        self._changes += 1
        self._proof = None
        for turns in self._turns.values():
            if len(self._evidence.answers) in turns:
                turns.pop()

    def outcome(self) -> Outcome:
        if self.question([]):
            return "unfinished"
        if self._trusted is None or self._toss_ups(self._trusted):
            return "ambiguous"
        return "found" if self._whole and self._evidence.repeats else "ambiguous"

    def question(self, pending: Sequence[Pair]) -> Pair | None:
        if self._changes or not self._posterior:
            afresh = not self._posterior or self._changes > 8 + self._evidence.size // 2
            # It ends only on a fresh look, which is the one that a replay takes.
            self._question = self._plan(afresh) or (None if afresh else self._plan(afresh=True))
        return None if pending else self._question

    def standing(self, thorough: bool) -> Standing:
        self.question([])
        assert self._posterior
        votes, rank = self._posterior.votes, self._trusted
        samples = self._posterior.survey(votes, thorough)
        if rank is None:
            rank = likeliest_rank(votes, samples, self._hint)
        standing = described(rank, samples, self._toss_ups(rank))
        left = max(self._left, self._extended - len(self._evidence.answers))
        return standing._replace(remaining=left, close=self._posterior.judge.close)

    def more(self) -> int:
        if self._offer is None:
            unasked = comb(self._evidence.size, 2) - sum(map(bool, self._turns.values()))
            self._offer = min(max(5, self._top // 2), unasked) if self._narrowing(0) else 0
        return self._offer

    def extend(self, count: int) -> None:
        self._extended = len(self._evidence.answers) + count
        self._changes += 1

    def _plan(self, afresh: bool) -> Pair | None:
        evidence, answers = self._evidence, len(self._evidence.answers)
        votes = Votes(evidence)
        if self._posterior and not afresh:
            self._posterior.update(votes)
        else:
            self._posterior = Posterior(votes, self._model, self._hint, np.random.default_rng(0))
        self._changes, self._trusted, self._whole, self._offer = 0, None, False, None
        limit = self._limit(_ANYBODY)
        if pair := self._opening():
            self._left = self._limit(_CONSISTENT) - answers
            return pair

        proof = self._proof = self._proof or self._new_proof()
        if proof.outcome() == "inconsistent":
            rank = likeliest_rank(votes, self._posterior.ranks, self._hint)
            links, _ = self._links(rank)
            self._left = limit - answers
            return self._next(limit, rank, set(filter(self._due, links)), spare=limit - answers)
        wanted, standing = proof.question([]), proof.standing(thorough=False)
        if wanted and self._fresh(wanted):
            self._left = min(limit - answers, standing.remaining + self._spare)
            return wanted if answers < max(limit, self._extended) else None

        place = standing.with_last(evidence.unranked()).place
        self._trusted = rank = np.unique(place, return_inverse=True)[1]
        links, self._whole = self._links(rank)
        due = {*filter(self._due, links), *([unordered(*wanted)] if wanted else [])}
        if self._whole and self._consistent():
            limit = self._limit(_CONSISTENT)
        # Stage 2 began when the last link was first shown, and must leave room for stage 3.
        firsts = [self._turns[pair][0] for pair in links if self._turns[pair]]
        since = answers - 1 - max(firsts, default=answers) if firsts or not links else answers
        ties = evidence.size - 1 - int(rank.max())
        spare = max(min(int(self._spare) + ties - since, limit - answers - len(due)), 0)
        self._left = min(limit - answers, len(due) + spare)
        return self._next(limit, rank, due, spare)

    def _next(self, limit: int, rank: Ints, due: set[Pair], spare: int) -> Pair | None:
        """Return a new pair if there are questions to spare, or else a repeat that is `due`."""
        answers = len(self._evidence.answers)
        if answers < self._extended and (pair := self._narrowing(0)):
            return pair
        if answers >= max(limit, self._extended):
            return None
        if spare and (pair := self._inside(rank) or self._narrowing(constants.WORTH / 4)):
            return pair
        turn, repeat = min(((max(self._turns[p], default=-1), p) for p in due), default=(0, None))
        if repeat and turn == answers - 1 and answers + 1 < limit:
            return self._narrowing(0) or repeat
        return repeat

    def _opening(self) -> Pair | None:
        """Test the prior on pairs half the list apart. A sort starts with such pairs anyway."""
        if self._hint is None:
            return None
        order, turn = self._hint.order, len(self._evidence.answers)
        half = len(order) // 2
        length = min(half, round(2 * log2(len(order))))
        if turn >= length:
            return None
        pair = unordered(*order[turn * half // length :: half][:2].tolist())
        return pair if self._fresh(pair) else None

    def _new_proof(self) -> Proof:
        """Start from the prior only if the questions to spare cover what it may cost."""
        useless = NearPrior(self._hint, self._evidence, 1).useless if self._hint else 1
        hint = self._hint if useless * _PRIOR_RISK < self._spare else None
        return Proof(self._evidence, 1, hint, self._top, self._rng)

    def _limit(self, factor: float) -> int:
        """Return the answers at which to stop. Items added to a finished list bring their own."""

        def limit(size: int) -> float:
            return factor * bits_to_sort(size, min(self._top, size)) + size

        evidence, size = self._evidence, self._evidence.size
        items, turns = np.unique(evidence.log()[:2].T, return_index=True)
        starts = [*np.sort(turns // 2).tolist(), len(evidence.answers)][: min(len(items) + 1, size)]
        late = [turn - evidence.loaded - limit(old) for old, turn in enumerate(starts) if old > 1]
        return int(evidence.loaded + limit(size) + max([0, *late]))

    def _consistent(self) -> bool:
        verdicts = self._evidence.verdicts()
        return not (verdicts.dissent.any() or contradiction(self._evidence.size, verdicts))

    def _links(self, rank: Ints) -> tuple[list[Pair], bool]:
        """Return the pairs on which an order rests, and whether each place has one behind it."""
        verdicts = self._evidence.verdicts()
        first, second = rank[verdicts.first], rank[verdicts.second]
        kept = np.searchsorted(np.cumsum(np.bincount(rank)), self._top) + 1
        near, far = np.minimum(first, second), np.maximum(first, second)
        # Past the top, it is enough to come after the last of the top or any other past it.
        answered = verdicts.margin + verdicts.dissent > 0
        rows = np.flatnonzero((near < far) & (near >= np.minimum(far, kept) - 1) & answered)
        agreed = np.where((first < second) & ~verdicts.tied, verdicts.margin, 0)
        rows = rows[np.argsort(agreed[rows], kind="stable")]
        best = list(dict(zip(far[rows].tolist(), rows.tolist(), strict=True)).values())
        ties = tie_groups(len(rank), verdicts)[1]
        low, high = self._evidence.columns()[:2, [*best, *ties[near[ties] == far[ties]]]].tolist()
        return list(zip(low, high, strict=True)), np.count_nonzero(agreed[best]) == rank.max()

    def _due(self, pair: Pair) -> bool:
        """Say whether a pair has been shown, and has no two answers that agree."""
        *said, _ = self._evidence.tally(*pair)
        return max(said) == 1 and self._evidence.may_ask(*pair)

    def _narrowing(self, least: float) -> Pair | None:
        assert self._posterior
        chooser = Chooser(self._posterior, self._top)
        pairs, order = chooser.pairs(chooser.items[:48], least), chooser.order.tolist()
        if not least:  # any pair will do, and the chooser looks only at some
            steps = range(1, min(len(order), 48))
            pairs = chain(pairs, *(map(unordered, order, islice(order, s, None)) for s in steps))
        return next(filter(self._fresh, pairs), None)

    def _inside(self, rank: Ints) -> Pair | None:
        """Return two items that share a rank only through others, and seem the furthest apart."""
        assert self._posterior
        order = np.argsort(place := self._posterior.ranks.sum(axis=1))
        groups = (order[rank[order] == g].tolist() for g in np.flatnonzero(np.bincount(rank) > 2))
        pairs = [(a, b) for g in groups for a in g[:2] for b in g[:1:-1]]
        pairs.sort(key=lambda pair: -np.ptp(place[list(pair)]))
        return next(filter(self._fresh, (unordered(*pair) for pair in pairs)), None)

    def _fresh(self, pair: Pair) -> bool:
        return not self._evidence.showings(*pair) and self._evidence.may_ask(*pair)

    def _toss_ups(self, rank: Ints) -> list[Pair]:
        """Return the neighbours on which the person changed their mind at every showing."""
        said: dict[Pair, list[int]] = {}
        for i, j, answer in compress(self._evidence.answers, self._evidence.own()):
            if answer is not None and abs(rank[i] - rank[j]) == 1:
                said.setdefault(unordered(i, j), []).append(kind(i, j, answer))
        return [pair for pair, kinds in said.items() if len(kinds) > 2 and kinds[-1] != kinds[-2]]
