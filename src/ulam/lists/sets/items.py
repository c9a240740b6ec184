"""The items of `ulam isolate`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ulam.errors import UlamError
from ulam.files.table import Layout
from ulam.files.weighted import read_weighted
from ulam.lists.candidates import INFERRED_WEIGHTS, source_of


@dataclass(frozen=True)
class Items:
    """What can be switched on and off, in its order."""

    source: str  # the same again only for the same file or piped list
    labels: Sequence[str]
    weights: list[float] | None = None
    notes: Sequence[str] = ()  # on how the file was read
    stamp: str = ""  # answers from under another stamp do not count

    @cached_property
    def places(self) -> dict[str, int]:
        return {label: place for place, label in enumerate(self.labels)}


def read_items(path: Path, layout: Layout) -> Items:
    """The items of a file. Where some have a weight, one without has weight 1."""
    listed = read_weighted(path, layout)
    labels, weights = listed.labels, None
    if not labels:
        raise UlamError(f"{path} lists no items")
    label, times = Counter(labels).most_common(1)[0]
    if times > 1:
        raise UlamError(f"{path} lists {label[:60]!r} {times} times: an item has one place")
    for label in labels:
        if "\n" in label or "\r" in label or "\0" in label:
            raise UlamError(
                f"{path}: the item {label[:60]!r} holds a line break or a NUL, and an item has to "
                "fit on one line"
            )
    if any(weight is not None for weight in listed.weights):
        weights = [1.0 if weight is None else weight for weight in listed.weights]
        if not any(weights):
            raise UlamError(f"every weight in {path} is zero")
    notes = listed.notes + [INFERRED_WEIGHTS] * bool(weights and listed.inferred)
    return Items(source_of(path, layout, labels), labels, weights, notes)
