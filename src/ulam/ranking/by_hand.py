"""Fits the items that were moved by hand into the order of the others."""

from bisect import bisect_left
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Place:
    """One item's result. Ranks count from 1, and tied items share one."""

    item: int
    rank: int | None  # None below the top that was asked for, or if it was skipped or dropped
    confidence: float  # that the rank is right
    best: int
    worst: int
    overruled: Sequence[str] = ()
    moved: bool = False


def with_moves(
    places: Sequence[Place], moved: Mapping[int, int], skipped: Collection[int], top: int | None
) -> list[Place]:
    """Give each moved item its rank. The others keep their order, and fill the ranks left.

    >>> places = [Place(item, item + 1, 0.9, item + 1, item + 1) for item in range(3)]
    >>> [(place.item, place.rank) for place in with_moves(places, {2: 1}, (), None)]
    [(2, 1), (0, 2), (1, 3)]
    """
    if not moved:
        return list(places)
    rest = [place for place in places if place.item not in moved]
    vacated = [at for at, place in enumerate(places, 1) if place.item in moved]
    size = len(rest) + len(moved)
    last = size - sum(place.item in skipped for place in rest)
    taken: dict[int, Place] = {}
    rank = 0
    for after, item in enumerate(sorted(moved, key=moved.__getitem__), 1 - len(moved)):
        rank = min(max(moved[item], rank + 1), last + after)  # the list may have shrunk
        taken[rank] = Place(
            item, rank if rank <= (top or size) else None, 1, rank, rank, moved=True
        )
    free = [rank for rank in range(1, size + 1) if rank not in taken]

    def shifted(rank: int) -> int:
        return free[min(rank - 1 - bisect_left(vacated, rank), len(free) - 1)]

    for at, (slot, place) in enumerate(zip(free, rest, strict=True)):
        tied = at > 0 and free[at - 1] == slot - 1 and rest[at - 1].rank == place.rank
        shown = taken[slot - 1].rank if tied else slot
        best, worst = min(shifted(place.best), shown or slot), max(shifted(place.worst), shown or 0)
        ranked = place.rank and slot <= (top or size)
        taken[slot] = replace(place, rank=shown if ranked else None, best=best, worst=worst)
    return [taken[rank] for rank in sorted(taken)]
