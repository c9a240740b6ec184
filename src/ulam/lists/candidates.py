"""The candidates of `ulam search`, oldest first."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ulam.errors import UlamError
from ulam.files.table import Layout
from ulam.files.text import unmarked
from ulam.files.weighted import read_weighted
from ulam.limits import MAX_CANDIDATES

INFERRED_WEIGHTS = (
    "The number at the end of a line is taken as its weight. If it is part of the "
    "candidate, put the line in double quotes."
)


@dataclass(frozen=True)
class Candidates:
    """Labels or integers. The first is the good end, and each later one may be the target.

    Indexes are the search's: 0 is the second item, and the good end comes after the last.

    >>> candidates = from_range(10, 13)
    >>> [candidates.item(index) for index in range(4)], candidates.good_end
    ([11, 12, 13, 10], 3)
    """

    source: str  # the same again only for the same file, piped list or range
    items: Sequence[str] | range
    weights: list[float] | None = None  # of each item but the first
    notes: Sequence[str] = ()  # on how the file was read

    @property
    def good_end(self) -> int:
        return len(self.items) - 1

    def item(self, index: int) -> str | int:
        return self.items[(index + 1) % len(self.items)]

    def label(self, index: int) -> str:
        return str(self.item(index))

    def index(self, label: str) -> int | None:
        """The index of a label, or None if it has left the list."""
        if isinstance(self.items, range):
            place = int(label) - self.items.start if re.fullmatch("-?[0-9]+", label) else -1
        else:
            place = self._places.get(label, self._places.get(unmarked(label), -1))
        return (place - 1) % len(self.items) if 0 <= place < len(self.items) else None

    @cached_property
    def _places(self) -> dict[object, int]:
        return {label: place for place, label in enumerate(self.items)}

    @property
    def labels(self) -> Sequence[str]:
        """The text that came from a file. A range has none."""
        return () if isinstance(self.items, range) else self.items

    def between(self, first: str, last: str) -> "Candidates":
        """The part of the list from `first` to `last`, both included."""
        places = []
        for label in first, last:
            if (index := self.index(label)) is None:
                raise UlamError(f"--between: {label[:60]!r} is not among the candidates")
            places.append((index + 1) % len(self.items))
        low, high = places
        if low >= high:
            raise UlamError(f"--between: {first[:60]!r} must come before {last[:60]!r}")
        weights = self.weights and self.weights[low:high]
        source = f"{self.source}, from {first} to {last}"
        return Candidates(
            source, self.items[low : high + 1], weights if any(weights or ()) else None, self.notes
        )


def from_range(low: int, high: int) -> Candidates:
    """The integers from `low` to `high`, both included."""
    if low >= high:
        raise UlamError(f"--range {low} {high} has nothing to search: LO must be below HI")
    if high - low >= MAX_CANDIDATES:
        raise UlamError(f"--range may hold at most {MAX_CANDIDATES:,} integers")
    return Candidates(f"the range {low} to {high}", range(low, high + 1))


def from_file(path: Path, layout: Layout) -> Candidates:
    """The candidates of a file. Where some have a weight, one without has weight 1."""
    listed = read_weighted(path, layout)
    labels = listed.labels
    if len(labels) < 2:
        raise UlamError(f"{path} needs at least two lines: a good one first, and a bad one last")
    label, times = Counter(labels).most_common(1)[0]
    if times > 1:
        raise UlamError(f"{path} lists {label[:60]!r} {times} times: a candidate has one place")
    weights, notes = None, listed.notes
    if any(weight is not None for weight in listed.weights):
        weights = [1.0 if weight is None else weight for weight in listed.weights[1:]]
        if listed.inferred:
            notes.append(INFERRED_WEIGHTS)
        if not any(weights):
            raise UlamError(f"every weight after the first line of {path} is zero")
    return Candidates(source_of(path, layout, labels), labels, weights, notes)


def source_of(path: Path, layout: Layout, labels: Sequence[str]) -> str:
    """A name that is the same again only for the same file or piped list."""
    lasting = path.is_file() or path.is_dir()
    source = str(path.resolve()) if lasting else f"the piped list {digest(labels)}"
    if layout.part is not None:  # another list of the same file may have the same labels
        source += f", list {layout.part}"
    return source


def digest(labels: Sequence[str]) -> str:
    """A short name for this list in this order."""
    return hashlib.sha256(json.dumps(labels).encode()).hexdigest()[:16]
