"""The answers so far, counted by subset. Each different subset that was answered is a *row*."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ulam.isolating.subsets import packed, unpacked
from ulam.weights import Flags, Ints


def distinct(values: NDArray[Any]) -> tuple[Ints, Ints]:
    """Where each different value first occurs, and which of those each value is."""
    return np.unique(values, return_index=True, return_inverse=True)[1:]


@dataclass(frozen=True)
class Groups:
    """The items, in groups that no row tells apart. Inference takes time by the group."""

    labels: Ints  # the group of each item
    holds: Flags  # [row, group]

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.labels, minlength=self.holds.shape[1])

    def split(self, subset: Flags) -> "Groups":
        """The groups once this subset is one more row."""
        halves = 2 * self.labels + subset
        present = np.bincount(halves) > 0
        parents, inside = np.divmod(np.flatnonzero(present), 2)
        holds = np.vstack((self.holds[:, parents], inside > 0))
        return Groups((present.cumsum() - 1)[halves], holds)

    def within(self, row: int) -> tuple["Groups", Flags]:
        """The groups that the rows inside this one make, and which rows those are.

        The items outside it are then one group, which no row holds.
        """
        rows: Flags = self.holds[:, ~self.holds[row]].sum(1) == 0
        holds = self.holds[rows]
        patterns = np.ascontiguousarray(np.packbits(holds, 0).T)
        firsts, merged = distinct(patterns.view(f"V{patterns.shape[1]}").ravel())
        return Groups(merged[self.labels], holds[:, firsts]), rows


class Evidence:
    def __init__(self, count: int) -> None:
        self.count = count
        self.answers: list[tuple[int, bool | None]] = []  # by row
        self.keys: list[bytes] = []
        self._rows: dict[bytes, int] = {}
        self._tallies: list[list[int]] = []  # Falses, Trues and Nones
        self._groups: Groups | None = None
        self._covered: Ints | None = None

    def add(self, key: bytes, answer: bool | None) -> None:
        row = self._rows.setdefault(key, len(self.keys))
        if row == len(self.keys):
            self.keys.append(key)
            self._tallies.append([0, 0, 0])
        self.answers.append((row, answer))
        self._count(row, answer, 1)

    def pop(self) -> None:
        row, answer = self.answers.pop()
        self._count(row, answer, -1)
        if not any(self._tallies[row]):
            del self._rows[self.keys.pop()], self._tallies[row]
            self._groups = None

    def _count(self, row: int, answer: bool | None, change: int) -> None:
        self._tallies[row][2 if answer is None else answer] += change
        if self._covered is not None and answer is not None:
            self._covered[int(answer)] += change * self.subset(row)

    def subset(self, row: int) -> Flags:
        return unpacked(self.keys[row], self.count)

    def row(self, subset: Flags) -> int | None:
        return self._rows.get(packed(subset))

    def said_of(self, subset: Flags) -> tuple[int, int]:
        """How often it passed, and how often it failed."""
        row = self.row(subset)
        return (0, 0) if row is None else (self._tallies[row][0], self._tallies[row][1])

    def testable(self, subset: Flags) -> bool:
        row = self.row(subset)
        return row is None or self._tallies[row][2] <= sum(self._tallies[row][:2])

    def tallies(self, keys: list[bytes]) -> tuple[Ints, Flags]:
        """`said_of` and `testable` for many subsets."""
        rows = [self._rows.get(key, -1) for key in keys]
        return np.vstack((self.said, (0, 0)))[rows], ~np.append(self.untestable, False)[rows]

    @property
    def said(self) -> Ints:
        """The Falses and the Trues of each row."""
        return np.array(self._tallies, np.int64).reshape(-1, 3)[:, :2]

    @property
    def untestable(self) -> Flags:
        """The rows that gave no answer more often than they gave one."""
        return np.array([nones > no + yes for no, yes, nones in self._tallies], bool)

    @property
    def groups(self) -> Groups:
        if self._groups is None:
            self._groups = Groups(np.zeros(self.count, np.int64), np.zeros((0, 1), bool))
        for row in range(len(self._groups.holds), len(self.keys)):
            self._groups = self._groups.split(self.subset(row))
        return self._groups

    @property
    def covered(self) -> Ints:
        """For each item, the Falses and then the Trues of the subsets that held it."""
        if self._covered is None:
            self._covered = np.zeros((2, self.count), np.int64)
            for row, said in enumerate(self.said):
                self._covered += said[:, None] * self.subset(row)
        return self._covered
