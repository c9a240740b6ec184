"""One cause and at most k lies, with any subset as a question: Berlekamp's game.

Volumes, lengths and lives are those of `searching/lies/volume.py`. A *position* counts the items
left by their deadline, which is the questions that each may still take, and by their lives. A
question says how many of each such class it holds, and should halve the volume.

That alone is the best play among equal items. Likely items are few and bulky, so halving can fail
on them late in the game. Where it is affordable, the game is therefore solved before it starts.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import count, islice

from ulam.models import Lies
from ulam.searching.lies.volume import GRAIN, volume_table

Position = tuple[tuple[int, int, int], ...]  # deadline, minus the lives, and count; ascending
Split = tuple[int, ...]

_MOST_ITEMS, _MOST_LIES = 4096, 4  # of a game with a prior that is solved
_MOST_POSITIONS = 12_000  # in one attempt: under a second
_EASY = 0.5  # a position with no more load than this is left to plain halving


class _TooLargeError(Exception):
    pass


def position(classes: Iterable[tuple[int, int, int]]) -> Position:
    """Merge classes that are alike, and drop those that are empty or out."""
    counts: dict[tuple[int, int], int] = {}
    for deadline, lives, size in classes:
        if lives and size:
            counts[deadline, lives] = counts.get((deadline, lives), 0) + size
    return tuple(sorted([(*key, size) for key, size in counts.items()]))


class Player:
    """Its positions have lengths for deadlines: in quarters, from any origin, and fixed."""

    def __init__(self, start: Position, model: Lies) -> None:
        self._volumes: list[list[float]] = volume_table(model, 300 + 6 * model.k).tolist()
        self._false_yes, self._false_no = model.trust != "yes", model.trust != "no"
        self._shift, self._plan = 0, dict[Position, Split]()
        small = len(start) == 1 or sum(size for _, _, size in start) <= _MOST_ITEMS
        if small and model.k <= _MOST_LIES:
            self._make_plan(start)

    def split(self, lengths: Position, asked: int) -> list[int]:
        """How many of each class the next question holds, after so many."""
        shift = self._shift - GRAIN * asked
        if (split := self._plan.get(due := _due(lengths, shift))) is None:
            shift = self._least_shift(lengths)
            split = next(self._splits(due := _due(lengths, shift)))
        left = {each[:2]: held for each, held in zip(due, split, strict=True)}
        counts = []
        for length, lives, size in lengths:
            key = (length + shift) // GRAIN, lives
            counts.append(min(size, left[key]))
            left[key] -= counts[-1]
        return counts

    def _least_shift(self, lengths: Position) -> int:
        shifts = range(-lengths[0][0], GRAIN * len(self._volumes[0]) - lengths[-1][0])
        return shifts[bisect_left(shifts, True, key=lambda s: self._load(_due(lengths, s)) <= 1)]

    def _load(self, due: Position) -> float:
        """The share of all ways for the answers to go on that is needed: above 1, it is lost.

        By each deadline, those that are due need their volume, and any other item needs as much as
        if it were due too, since it must have been told from them.
        """
        if len(due) == 1 and due[0][2] == 1:
            return 0.0
        if due and due[0][0] < 1:
            return 2.0
        volumes, most = self._volumes, 0
        load = 0.0
        for deadline, lives, size in reversed(due):
            load = max(load, volumes[most][deadline]) + volumes[-lives][deadline] * size
            most = max(most, -lives)
        return load

    def _splits(self, due: Position) -> Iterator[Split]:
        """The question that halves the volume, and then those that differ from it the least.

        It takes the earliest deadlines whole, which keeps the unlikely items together and apart
        from the likely ones. Where that no longer fits, it takes as large a share of each class.
        """
        weights, half = [], 0.0
        for deadline, lives, size in due:
            keep, spend = (self._volumes[left][deadline - 1] for left in (-lives, -lives - 1))
            weights.append(2 * keep - spend * (self._false_yes + self._false_no))
            half += (keep - spend * self._false_yes) * size
        alike = [weight * each[2] for weight, each in zip(weights, due, strict=True)]
        for place in reversed(range(len(due) - 1)):
            alike[place] += alike[place + 1] * (due[place][0] == due[place + 1][0])
        seen, total = set(), sum(size for _, _, size in due)
        for changed, change in [(0, 0), *((i, by) for i in range(len(due)) for by in (-1, 1))]:
            room, split = half, []
            for place, (_, _, size) in enumerate(due):
                held = min(max(int(size * room / (alike[place] or 1) + 0.5), 0), size)
                if place == changed:
                    held = min(max(held + change, 0), size)
                split.append(held)
                room -= held * weights[place]
            split[0] += not any(split)  # a question must separate two items
            split[-1] -= sum(split) == total
            if tuple(split) not in seen:
                seen.add(tuple(split))
                yield tuple(split)

    def _after(self, due: Position, split: Split, answer: bool) -> Position:
        may_lie = self._false_yes if answer else self._false_no
        classes = []
        for (deadline, lives, size), held in zip(due, split, strict=True):
            agreed = held if answer else size - held
            classes.append((deadline - 1, lives, agreed))
            classes.append((deadline - 1, (lives + 1) * may_lie, size - agreed))
        return position(classes)

    def _make_plan(self, start: Position) -> None:
        """Find the earliest deadlines that a quick search meets, then try harder for earlier."""
        try:
            for shift in count(self._least_shift(start)):
                if plan := self._solved(_due(start, shift), 2):
                    self._shift, self._plan = shift, plan
                    break
            earlier = next(s for s in count(shift, -1) if _due(start, s) != _due(start, shift))
            if plan := self._solved(_due(start, earlier), 4):
                self._shift, self._plan = earlier, plan
        except _TooLargeError:
            pass

    def _solved(self, start: Position, tries: int) -> dict[Position, Split] | None:
        """Questions that meet every deadline, if some of the first few in each position do."""
        plan: dict[Position, Split] = {}
        lost: set[Position] = set()

        def is_won(due: Position) -> bool:
            if due in plan or due in lost:
                return due in plan
            if len(plan) + len(lost) > _MOST_POSITIONS:
                raise _TooLargeError
            for split in islice(self._splits(due), tries):
                afters = (self._after(due, split, answer) for answer in (True, False))
                loads = sorted(((self._load(after), after) for after in afters), reverse=True)
                if loads[0][0] <= 1 and all(load <= _EASY or is_won(to) for load, to in loads):
                    plan[due] = split
                    return True
            lost.add(due)
            return False

        return plan if self._load(start) <= 1 and is_won(start) else None


@lru_cache(maxsize=8)
def player(start: Position, model: Lies) -> Player:
    return Player(start, model)


def _due(lengths: Position, shift: int) -> Position:
    return position(((length + shift) // GRAIN, lives, size) for length, lives, size in lengths)
