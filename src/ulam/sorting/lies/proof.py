"""The engine for `Lies(k)`: sort on trust, then prove the order.

1. Answers that contradict each other, on one pair or round a cycle, hold a lie. Each such set is
   put aside and charged against k. What remains fits some order, and holds at most r lies.
2. `Insertion` completes that order, taking what remains on trust.
3. A claim with r + 1 remaining answers behind it is true. The order is proved once that holds for
   each tie that joins a group, and for each group's coming after the one before it.

A lie that misled step 2 always ends up between neighbours, so step 3 meets it, and step 2 then
has only two sorted runs to merge.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

from ulam.models import Outcome
from ulam.sorting.engine import Standing, bits_to_sort
from ulam.sorting.evidence import Answer, Evidence, Pair, Verdicts, kind, unordered
from ulam.sorting.graphs import contradiction, depths, greedy_order, tie_groups
from ulam.sorting.lies.insertion import Insertion
from ulam.sorting.priors import Hint
from ulam.sorting.shortlist import Shortlist
from ulam.weights import Floats, Ints


class Proof:
    """Finds the exact order, or its first `top` items, if at most `k` answers are false."""

    def __init__(
        self, evidence: Evidence, k: int, hint: Hint | None, top: int, rng: np.random.Generator
    ) -> None:
        self._evidence, self._k, self._hint, self._top = evidence, k, hint, top
        self._shortlist = Shortlist(hint, evidence) if hint and hint.ranks is not None else None
        self._shuffle = rng.permutation(evidence.size)
        self._insertion: Insertion | None = None
        self._stale = True
        self._spare = k  # the lies that the remaining answers may hold; negative if none fits
        self._cycles: list[int] = []  # a row of the verdicts for each answer put aside in a cycle
        self._checks: deque[Pair] = deque()
        self._proved = False
        self._built_at = 0

    def told(self, i: int, j: int, answer: Answer) -> None:
        if self._stale or self._insertion is None:
            self._stale = True
            return
        if (pair := unordered(i, j)) in self._checks:
            self._checks.remove(pair)
        else:
            self._checks.clear()
        if answer is None:
            return
        *said, _ = self._evidence.tally(i, j)
        mine = said.pop(kind(i, j, answer))
        lead = mine - max(said)
        if lead < 1 or self._evidence.row(i, j) in self._cycles or (lead == 1 and any(said)):
            self._stale = True
        elif lead == 1:
            self._checks.clear()
            self._stale = not self._insertion.absorb(i, j, answer)

    def undone(self) -> None:
        self._stale = True

    def outcome(self) -> Outcome:
        if self.question([]):
            return "unfinished"
        if self._spare < 0:
            return "inconsistent"
        if not self._proved:
            return "ambiguous"
        # A cycle was charged as one lie, but may have held several.
        if self._cycles and self._top == self._evidence.size and self._overruled() > self._k:
            return "inconsistent"
        return "found"

    def question(self, pending: Sequence[Pair]) -> Pair | None:
        if self._stale:
            self._rebuild()
        if self._insertion is None:
            return None
        busy = {unordered(*pair) for pair in pending}
        if not self._checks:
            if self._shortlist and (pair := self._shortlist.question(busy, self._top)):
                return pair
            if pair := self._insertion.question({item for pair in pending for item in pair}):
                return pair
            if pending:
                return None
            self._checks = deque(self._weak_claims(self._insertion))
        by_chance = self._cycles or not self._proved
        if not self._checks and by_chance and self._built_at != len(self._evidence.answers):
            # Cycles, and ways round "cannot say", can be chosen in several ways. End on the
            # choice that a replay would make.
            self._stale = True
            return self.question(pending)
        for pair in self._checks:
            if pair not in busy and self._evidence.may_ask(*pair):
                return pair
        if pending or not self._checks:
            return None
        self._checks.clear()
        return self.question(pending)

    def standing(self, thorough: bool) -> Standing:
        self.question([])
        size = self._evidence.size
        verdicts = self._remaining() if self._insertion else self._evidence.verdicts()
        leader, rows, first, second = _edges(size, verdicts)
        rank = self._ranks(leader, first, second, verdicts.margin[rows])
        members = np.bincount(rank)
        starts = np.concatenate([[0], np.cumsum(members)])
        # A group may move until it meets one that it has been compared with.
        forward = rank[first] < rank[second]
        earlier, later = rank[first[forward]], rank[second[forward]]
        low, high = np.zeros_like(members), np.full_like(members, len(members) - 1)
        np.maximum.at(low, later, earlier + 1)
        np.minimum.at(high, earlier, later - 1)
        support = self._support(rank, first, second, verdicts.margin[rows])
        needed = max(self._spare, 0) + 1
        backing = np.clip(np.append(support, needed), 1, needed) / needed
        sure = (1 + np.minimum(backing[:-1], backing[1:])) / 2 / (high - low + 1)
        unsorted = np.count_nonzero(support[1:] == 0)
        checks = float((needed - np.clip(support[1:], 1, needed)).sum())
        return Standing(
            place=rank.astype(float),
            sure=sure[rank],
            low=starts[low[rank]],
            high=starts[high[rank] + 1] - 1,
            remaining=self._sorting_left(int(unsorted), high - low + 1) + checks,
        )

    def _sorting_left(self, unsorted: int, widths: Ints) -> float:
        """Estimate the questions that `Insertion` has still to ask."""
        size = self._evidence.size
        by_count = bits_to_sort(size, self._top) - len(self._evidence.answers)
        by_width = np.log2(widths).sum() if self._hint is None else unsorted * self._pace(unsorted)
        return max(unsorted, min(by_count, float(by_width)))

    def _pace(self, unsorted: int) -> float:
        """Return the questions that an item has taken so far, starting from a guess."""
        guess = np.log2(self._evidence.size) / 2
        return float(len(self._evidence.answers) + 5 * guess) / (self._evidence.size - unsorted + 4)

    def _rebuild(self) -> None:
        size = self._evidence.size
        self._stale, self._proved, self._insertion = False, False, None
        self._built_at = len(self._evidence.answers)
        self._cycles = []
        self._checks.clear()
        verdicts = self._evidence.verdicts()
        self._spare = self._k - int(verdicts.dissent.sum())
        while self._spare >= 0 and (cycle := contradiction(size, verdicts)):
            verdicts.margin[cycle] -= 1
            self._cycles += cycle
            self._spare -= 1
        if self._spare >= 0:
            if self._shortlist:
                self._hint = self._shortlist.best()
            leader, _, first, second = _edges(size, verdicts)
            graph = leader, first, second
            self._insertion = Insertion(self._evidence, graph, self._hint, self._top, self._shuffle)

    def _remaining(self) -> Verdicts:
        verdicts = self._evidence.verdicts()
        np.subtract.at(verdicts.margin, self._cycles, 1)
        return verdicts

    def _ranks(self, leader: Ints, first: Ints, second: Ints, margin: Ints) -> Ints:
        """Return the rank of each item's group in the likeliest order."""
        order = greedy_order(first, second, margin, self._guess(first, second))
        order = order[leader[order] == order]
        rank = np.zeros_like(leader)
        rank[order] = np.arange(len(order))
        return rank[leader]

    def _guess(self, first: Ints, second: Ints) -> Floats:
        size = self._evidence.size
        if self._insertion is None:
            wins, losses = (np.bincount(end, minlength=size) for end in (first, second))
            return (losses + 1) / (wins + losses + 2)
        if self._hint:
            places, links = self._hint.places(size), self._insertion.chain.links
            places[links] = np.sort(places[links])
            return places
        above, below = depths(size, first, second), depths(size, second, first)
        return (above + 1) / (above + below + 2)

    def _tiers(self, rank: Ints) -> Ints:
        """Return ranks in which all the groups past the top share one."""
        last = np.searchsorted(np.cumsum(np.bincount(rank)), self._top)
        return np.asarray(np.minimum(rank, last + 1))

    def _backs(self, rank: Ints, first: Ints, second: Ints) -> Ints:
        """Return the edges that back the place of the group that they lead to.

        Past the top, it is enough to come after the last of the top or any other group past it:
        the edges have no cycle, so following true ones back always ends at the last of the top.
        """
        tier = self._tiers(rank)
        return np.flatnonzero(tier[first] >= tier[second] - 1)

    def _support(self, rank: Ints, first: Ints, second: Ints, margin: Ints) -> Ints:
        """Return the number of answers that back the group at each rank."""
        edges = self._backs(rank, first, second)
        support = np.bincount(rank[second[edges]], margin[edges], minlength=rank.max() + 1)
        support[0] = self._k + 1
        return support.astype(np.int64)

    def _weak_claims(self, insertion: Insertion) -> list[Pair]:
        """Return a question for each claim that is not proved yet, and note whether all are."""
        size, verdicts = self._evidence.size, self._remaining()
        leader, rows, first, second = _edges(size, verdicts)
        rank = self._ranks(leader, first, second, verdicts.margin[rows])
        support = self._support(rank, first, second, verdicts.margin[rows])
        ties = tie_groups(size, verdicts)[1]
        ties = ties[verdicts.margin[ties] <= self._spare]
        self._proved = not len(ties) and bool(support.min() > self._spare)

        backing = rows[self._backs(rank, first, second)]
        backing = backing[support[rank[verdicts.second[backing]]] <= self._spare]
        claims: dict[int, Pair] = {}
        for row in [*backing[np.argsort(verdicts.margin[backing])].tolist(), *ties.tolist()]:
            i, j = int(verdicts.first[row]), int(verdicts.second[row])
            if self._evidence.may_ask(i, j):
                claims[-row if verdicts.tied[row] else int(rank[j])] = unordered(i, j)
        checks = [claims[key] for key in sorted(claims, key=lambda key: self._shuffle[key % size])]

        # Neighbours with no answer between them are left only where the judge could not say.
        groups = dict(zip(rank.tolist(), insertion.chain.leader, strict=True))
        last_tier = int(self._tiers(rank).max())
        for place in np.flatnonzero(support == 0).tolist():
            if pair := insertion.open_pair(groups[min(place, last_tier) - 1], groups[place]):
                return [unordered(*pair)]
        return checks

    def _overruled(self) -> int:
        verdicts = self._remaining()
        leader, rows, first, second = _edges(self._evidence.size, verdicts)
        rank = self._ranks(leader, first, second, verdicts.margin[rows])
        low, high, lower, higher, tied, _ = self._evidence.columns()
        gap = rank[high] - rank[low]
        return int((lower * (gap <= 0) + higher * (gap >= 0) + tied * (gap != 0)).sum())


def _edges(size: int, verdicts: Verdicts) -> tuple[Ints, Ints, Ints, Ints]:
    """Return each item's leader, then the row and the two groups of each strict verdict."""
    leader, _ = tie_groups(size, verdicts)
    first, second = leader[verdicts.first], leader[verdicts.second]
    rows = np.flatnonzero(~verdicts.tied & (verdicts.margin > 0) & (first != second))
    return leader, rows, first[rows], second[rows]
