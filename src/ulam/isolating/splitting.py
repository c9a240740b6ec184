"""Finds the members of a large cause one at a time, by binary splitting.

If one subset fails and another passes, something that only the first holds is needed. Leaving out
half of that *difference* either still fails, or gives a smaller difference. A difference of one
item names a member. This needs no guess at the cause, but every answer must be made sure of.
"""

import numpy as np

from ulam.isolating.evidence import Groups
from ulam.weights import Flags


class Splitting:
    """Within the row `failing`, given the rows that are taken to pass."""

    def __init__(self, groups: Groups, failing: int, passing: Flags) -> None:
        self._labels, self._failing = groups.labels, groups.holds[failing]
        differences = self._failing & ~groups.holds[passing]
        sizes = differences @ groups.sizes
        self._members = differences[sizes == 1].any(0)
        self._disjoint: list[Flags] = []  # the other differences that each hold a member of its own
        taken = self._members
        for row in np.argsort(sizes, kind="stable"):
            if sizes[row] > 1 and not (differences[row] & taken).any():
                self._disjoint.append(differences[row])
                taken = taken | differences[row]

    @property
    def least_members(self) -> int:
        return int(np.count_nonzero(self._members)) + len(self._disjoint)

    def question(self) -> Flags | None:
        """The next subset to make sure of; None once every item of the failing one is needed."""
        subset: Flags = (self._failing if self._disjoint else self._members)[self._labels]
        if self._disjoint:
            difference = np.flatnonzero(self._disjoint[0][self._labels])
            subset[difference[: len(difference) // 2]] = False
        elif (self._members == self._failing).all():
            return None
        return subset
