"""The trees T'_θ (infinite) and T_θ (finite), and the randomised Gilbert–Moore search on them.

Neither tree is built. A node is the answers that lead to it, and its question is worked out from
the points when it is asked. T_θ is the top of T'_θ, down to where `is_leaf` first holds.
"""

from collections.abc import Generator
from typing import NamedTuple

from ulam.paper.points import Points

Question = Generator[int, bool, bool]
Run = Generator[int, bool, int | None]


class Node(NamedTuple):
    """The interval Live = [path, path + 1) / 2^depth. Each bit of `path` is a turn: 0 is left.

    >>> node = ROOT.child(left=False).child(left=True)
    >>> node, node.is_left, node.parent()
    (Node(depth=2, path=2), True, Node(depth=1, path=1))
    """

    depth: int
    path: int

    @property
    def is_left(self) -> bool:
        return self.path % 2 == 0

    def child(self, *, left: bool) -> "Node":
        return Node(self.depth + 1, 2 * self.path + (not left))

    def parent(self) -> "Node":
        return self.ancestor(self.depth - 1)

    def ancestor(self, depth: int) -> "Node":
        return Node(depth, self.path >> (self.depth - depth))

    def matching_below(self, ancestor: "Node") -> int:
        """How many nodes under `ancestor`, down to this one, are children on its side."""
        steps = self.depth - ancestor.depth
        right_children = (self.path % (1 << steps)).bit_count()
        return steps - right_children if ancestor.is_left else right_children

    def deepest_opposing(self) -> "Node | None":
        """The deepest ancestor that is a child on the other side, if there is one."""
        opposing = self.path if self.is_left else ~self.path % (1 << self.depth)
        if not opposing:
            return None
        steps_up = (opposing & -opposing).bit_length() - 1  # to its lowest set bit
        return self.ancestor(self.depth - steps_up)


ROOT = Node(0, 0)


class Tree:
    """The questions and labels of the nodes, for one θ. Each method takes O(log n) steps."""

    def __init__(self, points: Points) -> None:
        self.n = points.n
        self._points = points

    def ask(self, node: Node) -> Question:
        """x ∈ Q(node)? That is: is the target's point in the left half of Live, or before it?"""
        return self.precedes(self._points.below(2 * node.path + 1, node.depth + 1))

    def precedes(self, index: int) -> Question:
        """x ≺ x_index? Before the first candidate and beyond the last, the truth is free."""
        if index in (0, self.n):
            return index == self.n
        return (yield index - 1)

    def is_leaf(self, node: Node) -> bool:
        """Whether T_θ ends here. A lie can lead to a leaf that holds no point."""
        return len(self._live(node)) <= 1

    def label(self, leaf: Node) -> int | None:
        return next(iter(self._live(leaf)), None)

    def _live(self, node: Node) -> range:
        below = self._points.below
        return range(below(node.path, node.depth), below(node.path + 1, node.depth))


def gilbert_moore(tree: Tree) -> Run:
    """Auxiliary Algorithm 1, stopped at a leaf of T_θ. It believes every answer."""
    live = ROOT  # 1
    while not tree.is_leaf(live):  # 2
        answer = yield from tree.ask(live)  # 3–5
        live = live.child(left=answer)  # 6–8
    return tree.label(live)
