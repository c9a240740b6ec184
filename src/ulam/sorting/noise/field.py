"""The answers as `Noise` reads them: counts of wins between groups of tied items."""

import numpy as np

from ulam.sorting.arrays import Floats, Ints
from ulam.sorting.evidence import Evidence
from ulam.sorting.graphs import tie_groups


class Field:
    """A snapshot of the evidence, in which each group of tied items is one node.

    Edge e says that node `first[e]` went before node `second[e]` in `count[e]` answers.
    """

    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self.verdicts = verdicts = evidence.verdicts()
        leader, self.tie_rows = tie_groups(evidence.size, verdicts)
        is_leader = leader == np.arange(evidence.size)
        self.leaders: Ints = np.flatnonzero(is_leader)
        self.node: Ints = (np.cumsum(is_leader) - 1)[leader]
        self.members: Ints = np.bincount(self.node)
        self.size = len(self.leaders)
        low, high, lower, higher, _, _ = evidence.columns()
        low, high = self.node[low], self.node[high]
        first, second = np.concatenate([low, high]), np.concatenate([high, low])
        count = np.concatenate([lower, higher])
        edges = np.flatnonzero((count > 0) & (first != second))
        self.first: Ints = first[edges]
        self.second: Ints = second[edges]
        self.count: Ints = count[edges]

    def answers(self) -> Floats:
        """Return how many answers compare each node with another."""
        wins = np.bincount(self.first, self.count, self.size)
        return np.asarray(wins + np.bincount(self.second, self.count, self.size), dtype=float)

    def times_asked(self, a: Ints, b: Ints) -> Ints:
        """Return the number of answers on each of some pairs of nodes, in rising order, a < b."""
        wanted = np.append(a * self.size + b, self.size**2)
        keys = np.minimum(self.first, self.second) * self.size + np.maximum(self.first, self.second)
        index = np.searchsorted(wanted, keys)
        counts = np.bincount(index, self.count * (wanted[index] == keys), len(wanted))
        return counts[:-1].astype(np.int64)

    def top_nodes(self, order: Ints, top: int) -> int:
        """Return how many nodes from the start of `order` it takes to hold `top` items."""
        return int(np.searchsorted(np.cumsum(self.members[order]), top)) + 1
