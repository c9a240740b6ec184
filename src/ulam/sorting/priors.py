"""What is believed about the order before the first question."""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from ulam.checks import real
from ulam.errors import UlamTypeError, UlamValueError
from ulam.weights import Floats, Ints, normalized


def listed(name: str, values: object) -> list[Any]:
    """Return `values` as a list, or say that they have no order."""
    if isinstance(values, Set | Mapping) or not isinstance(values, Iterable):
        raise UlamTypeError(f"{name} must be a sequence of items, not {type(values).__name__}")
    return list(values)


@dataclass(frozen=True)
class Near:
    """The order is probably near `order`, an earlier or guessed one. How near is learned.

    `order` may lack some of the items, and hold others that are gone.

    >>> Near(["small", "medium", "large"]).order
    ('small', 'medium', 'large')
    """

    order: Sequence[Any]

    def __post_init__(self) -> None:
        object.__setattr__(self, "order", tuple(listed("Near's order", self.order)))


@dataclass(frozen=True)
class Mallows:
    """Each pair that is the other way round from `order` makes an order `phi` times as likely.

    `order` holds every item. `phi` is above 0 and at most 1, where all orders are equally likely.

    >>> Mallows("abc", 0.5)
    Mallows(order=('a', 'b', 'c'), phi=0.5)
    """

    order: Sequence[Any]
    phi: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "order", tuple(listed("Mallows's order", self.order)))
        object.__setattr__(self, "phi", real("phi", self.phi))
        if not 0 < self.phi <= 1:
            raise UlamValueError(f"phi must be above 0 and at most 1, got {self.phi}")


@dataclass(frozen=True)
class Orders:
    """The likely orders, each with a weight in any scale. Any other is very unlikely.

    >>> Orders({("a", "b", "c"): 3, ("b", "a", "c"): 1}).weights["b", "a", "c"]
    1
    """

    weights: Mapping[Any, float]

    def __post_init__(self) -> None:
        if not isinstance(self.weights, Mapping):
            raise UlamTypeError("Orders takes a mapping from each order, a tuple, to its weight")
        if not self.weights:
            raise UlamValueError("Orders needs at least one order")
        normalized(list(self.weights.values()))
        object.__setattr__(self, "weights", dict(self.weights))


Prior = Near | Mallows | Orders

TIGHT = 0.05  # the `phi` of a hint that is all but certain


@dataclass(frozen=True)
class Hint:
    """A prior in terms of indexes: its likeliest order, and whatever else it states."""

    order: Ints  # may lack some items
    phi: float | None = None
    ranks: Ints | None = None  # of `Orders`: each item's place, a row for each order
    weights: Floats | None = None

    def places(self, size: int) -> Floats:
        """Return where each item is expected among `size` ranks; the middle if it is unlisted."""
        places = np.full(size, (size - 1) / 2)
        places[self.order] = (np.arange(len(self.order)) + 0.5) * size / len(self.order) - 0.5
        return places


def resolve(prior: object, items: Sequence[Any]) -> Hint | None:
    """Return a prior as a hint, or None where it says nothing about these items."""
    if prior is None:
        return None
    if isinstance(prior, Near):
        order = _indexes(prior.order, items)
        if prior.order and items and not order:
            raise UlamValueError("Near's order holds none of the items: list items, not indexes")
        return Hint(np.array(order)) if len(order) > 1 else None
    if isinstance(prior, Mallows):
        centre = _permutation("Mallows's order", prior.order, items)
        return Hint(centre, phi=prior.phi) if prior.phi < 1 and len(items) > 1 else None
    if isinstance(prior, Orders):
        orders = np.array([_permutation("each of Orders", key, items) for key in prior.weights])
        weights = normalized(list(prior.weights.values()))
        hint = Hint(orders[weights.argmax()], ranks=orders.argsort(axis=1), weights=weights)
        return hint if len(items) > 1 else None
    raise UlamTypeError(
        f"prior must be Near(order), Mallows(order, phi) or Orders(...), not {type(prior).__name__}"
    )


def _permutation(name: str, order: object, items: Sequence[Any]) -> Ints:
    entries = listed(name, order)
    indexes = _indexes(entries, items)
    if not len(entries) == len(indexes) == len(items):
        raise UlamValueError(
            f"{name} must hold each of the {len(items):,} items once, but it has {len(indexes):,} "
            f"of them among {len(entries):,} entries; Near(order) allows that"
        )
    return np.array(indexes, dtype=np.int64)


def _indexes(order: Sequence[Any], items: Sequence[Any]) -> list[int]:
    """Match each entry of `order` to an equal item, using each item once."""
    if all(type(item) is int for item in (*items, *order)) and len(set(items)) == len(items):
        index_of = {item: index for index, item in enumerate(items)}  # ten times as fast
        return [index_of.pop(entry) for entry in order if entry in index_of]
    same, alike = (defaultdict[object, deque[int]](deque) for _ in range(2))
    for index, item in enumerate(items):
        same[id(item)].append(index)
        alike[_fingerprint(item)].append(index)
    found: dict[int, None] = {}
    for entry in order:
        for indexes in (same[id(entry)], alike[_fingerprint(entry)]):
            while indexes and indexes[0] in found:
                indexes.popleft()
            match = next((i for i in indexes if i not in found and _equal(items[i], entry)), None)
            if match is not None:
                found[match] = None
                break
    return list(found)


def _fingerprint(item: object) -> object:
    """Return something hashable that equal items share, so that matching is not quadratic."""
    if isinstance(item, Mapping):
        return frozenset((key, _fingerprint(value)) for key, value in item.items())
    if isinstance(item, list | tuple):
        return tuple(map(_fingerprint, item))
    if isinstance(item, Set):
        return frozenset(item)
    try:
        return hash(item)
    except TypeError:
        return None


def _equal(a: object, b: object) -> bool:
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
        return a is b or np.array_equal(a, b)
    try:
        return a is b or bool(a == b)
    except ValueError:  # they hold arrays, whose comparison has no single truth value
        return False
