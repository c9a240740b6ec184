"""Chooses the questions that turn a partial order into a whole one, taking answers on trust.

With no prior this is Ford and Johnson's merge insertion, read from the answers so that it can
start from any of them: a knockout between trees of equal size, then insertion into a chain, the
heads of the largest trees first, each while its slots are just within a power of two. For the
top alone, the knockout goes on instead, among those whom each winner beat. With a prior,
items are inserted in its order, and each question halves a learned forecast.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import chain as chained
from itertools import islice, product

import numpy as np

from ulam.sorting.evidence import TIE, Answer, Evidence, Pair
from ulam.sorting.graphs import depths
from ulam.sorting.lies.chain import Chain
from ulam.sorting.lies.displacement import Displacement
from ulam.sorting.priors import Hint
from ulam.weights import Floats, Ints

_REACH = 8  # how far from the best link to look for one that the judge can compare


class Insertion:
    """Sorts, up to the first `top` items, the groups of a `Chain`."""

    def __init__(
        self,
        evidence: Evidence,
        graph: tuple[Ints, Ints, Ints],
        hint: Hint | None,
        top: int,
        shuffle: Ints,
    ) -> None:
        """`graph` is each item's leader and the two ends of each edge. `shuffle` breaks draws."""
        self._evidence, self._top, self._shuffle = evidence, top, shuffle
        self._selecting = top < 0.85 * evidence.size  # past this, insertion is the cheaper
        self.chain = chain = Chain(*graph)
        self._displacement = Displacement(hint, evidence.size) if hint else None
        self._forecasts: dict[int, tuple[int, Floats, Floats]] = {}
        self._queue: deque[int] = deque()
        self._batch = 0  # how many groups may leave the queue before it is sorted afresh
        self._stuck: set[int] = set()
        self._level = [0] * evidence.size
        self._brackets = defaultdict[int, dict[int, None]](dict)
        depth = depths(evidence.size, *graph[1:])
        forest = all(len(chain.before[group]) <= 1 for group in chain.members)
        self._knockout = not hint and forest and 2 ** int(depth.max()) <= evidence.size
        if self._knockout:
            for group in sorted(chain.members, key=shuffle.item):
                self._level[group] = len(chain.after[group])
                if not chain.before[group]:
                    self._enter(group, self._level[group])
        elif depth.max() > bool(hint):  # one far pair would only stand in the way of a prior
            chain.start(self._longest_path(depth))
            if self._displacement:
                self._displacement.train(chain.links)
        self._cut = self._find_cut()

    def absorb(self, i: int, j: int, answer: Answer) -> bool:
        """Take in the first answer on a pair. Return False if that needs a fresh start."""
        a, b = self.chain.leader[i], self.chain.leader[j]
        if not self.chain.unrelated(a, b):
            return False
        if answer is TIE:
            winner = self.chain.merge(a, b)
            self._cut = self._find_cut()
        else:
            winner = a if answer else b
            self.chain.connect(winner, a + b - winner)
        if self._knockout:
            for group in (a, b):
                del self._brackets[self._level[group]][group]
            self._enter(winner, max(self._level[a], self._level[b]) + (answer is not TIE))
        return True

    def question(self, busy: set[int]) -> Pair | None:
        """Return the next question that has no item of `busy` as its subject, if there is one."""
        busy = {self.chain.leader[item] for item in busy}
        while self._knockout:
            pair = self._match(busy)
            if pair or busy:
                return pair
            self._knockout = self._crown()
        while True:
            if self._batch <= 0 or not self._queue:
                self._sort_queue()
            if not self._queue:
                return None
            for index, group in enumerate(self._queue):
                if group in busy:
                    continue
                if pair := self._step(group):
                    return pair
                del self._queue[index]
                self._batch -= 1
                break
            else:
                return None

    def open_pair(self, a: int, b: int) -> Pair | None:
        """Return an item of each group that the judge may be asked about."""
        pairs = product(self.chain.members[a][:2], self.chain.members[b][:2])
        return next((pair for pair in pairs if self._evidence.may_ask(*pair)), None)

    def _enter(self, group: int, level: int) -> None:
        self._level[group] = level
        self._brackets[level][group] = None

    def _match(self, busy: set[int]) -> Pair | None:
        """Pair two unbeaten groups that have won equally often, or, for the top, least often."""
        lowest: list[int] = []
        for level in sorted(self._brackets):
            bracket = self._brackets[level]
            free = (g for g in reversed(bracket) if g not in busy and not self._evidence.unsaid(g))
            if len(groups := list(islice(free, 2))) == 2 and (pair := self.open_pair(*groups)):
                return pair
            lowest += groups
        if len(lowest) > 1 and self._selecting and not busy:
            return self.open_pair(*lowest[:2])
        return None

    def _crown(self) -> bool:
        """Make the knockout's winner the next of the top, and let those it beat play on."""
        chain, left = self.chain, list(islice(chained(*self._brackets.values()), 2))
        if len(left) != 1 or not self._selecting:
            return False
        self._brackets.clear()
        self._land(left[0], len(chain.links))
        for group in filter(chain.unbeaten, sorted(chain.after[left[0]])):
            self._enter(group, self._level[group])
        return len(chain.links) < self._cut

    def _longest_path(self, depth: Ints) -> list[int]:
        path = [int(depth.argmax())]
        while earlier := self.chain.before[path[-1]]:
            path.append(max(earlier, key=depth.item))
        return path[::-1]

    def _find_cut(self) -> int:
        """Return how many links matter: the slot of that number is "not among the top"."""
        count = 0
        if self._top < self._evidence.size:
            for index, link in enumerate(self.chain.links):
                count += len(self.chain.members[link])
                if count >= self._top:
                    return index + 1
        return self._evidence.size

    def _sort_queue(self) -> None:
        chain, keys = self.chain, []
        for group in chain.members:
            if chain.holds(group) or group in self._stuck:
                continue
            low, high = chain.slots(group)
            if low >= self._cut:
                continue
            if self._displacement and (rank := self._displacement.rank(group)) >= 0:
                keys.append((-self._evidence.size, 0, rank, 0, group))
                continue
            level = sum(len(chain.before[later]) == 1 for later in chain.after[group])
            self._level[group] = level
            halvings = (high - low).bit_length()
            keys.append((-level, halvings, low - high, self._shuffle.item(group), group))
        keys.sort()
        self._queue = deque(key[-1] for key in keys)
        # Small batches of a long queue are not worth sorting it again for.
        self._batch = max(sum(key[:2] == keys[0][:2] for key in keys), len(keys) // 200)

    def _step(self, group: int) -> Pair | None:
        """Return the next question about a group, or None once it needs or can get no more."""
        chain = self.chain
        if group not in chain.members:
            return None
        if not chain.links and self._evidence.abandoned(group):
            self._stuck.add(group)
            return None
        low, high = chain.slots(group)
        high = min(high, self._cut)
        if low >= high:
            self._land(group, high)
            return None
        best = self._halving_link(group, low, high)
        for position in _outwards(best, low, high):
            if pair := self.open_pair(group, chain.links[position]):
                return pair
        if len(chain.links) == 1 and not chain.after[chain.links[0]]:
            return self._other_pair(group)
        self._stuck.add(group)
        return None

    def _other_pair(self, group: int) -> Pair | None:
        """Look past a lone link that the judge may know nothing about."""
        for other in islice(self._queue, _REACH):
            if other != group and other in self.chain.members:
                unrelated = self.chain.unrelated(group, other)
                if unrelated and (pair := self.open_pair(group, other)):
                    return pair
        self._stuck.add(group)
        return None

    def _land(self, group: int, slot: int) -> None:
        length = min(len(self.chain.links), self._cut)
        if self._displacement and self._displacement.rank(group) >= 0:
            if self._forecasts.pop(group, None):
                anchors = self._displacement.anchors(group, self.chain.position, length)
                self._displacement.learn(anchors, length, slot)
            if slot < self._cut:
                self._displacement.link(group)
        if slot < self._cut:
            self.chain.insert(group, slot)
            self._cut = self._find_cut()

    def _halving_link(self, group: int, low: int, high: int) -> int:
        """Return the position of the link that best divides the slots from `low` to `high`."""
        if self._displacement and self._displacement.rank(group) >= 0:
            knots, below = self._forecast(self._displacement, group)
            half = np.interp([low, high + 1], knots, below).mean()
            return min(max(round(float(np.interp(half, below, knots))) - 1, low), high - 1)
        if high == self._cut:
            # The head of a tree is about as likely to land in any slot among its peers.
            peers = self._evidence.size >> self._level[group]
            return min((low + max(peers, high)) // 2, high - 1)
        # The slots that take one question fewer go last, where a beaten group is likelier.
        power = 1 << (high - low).bit_length() - 1
        return low + min(power, high - low + 1 - power // 2) - 1

    def _forecast(self, displacement: Displacement, group: int) -> tuple[Floats, Floats]:
        links = len(self.chain.links)
        if group not in self._forecasts or self._forecasts[group][0] != links:
            length = min(links, self._cut)
            anchors = displacement.anchors(group, self.chain.position, length)
            self._forecasts[group] = (links, *displacement.forecast(anchors, length))
        return self._forecasts[group][1:]


def _outwards(best: int, low: int, high: int) -> Iterator[int]:
    nearby = ((best + step, best - step) for step in range(1, _REACH))
    return (p for p in chained([best], chained.from_iterable(nearby)) if low <= p < high)
