"""Plays the paper's generators, and watches what they do on the tree."""

from itertools import chain

from hypothesis import settings

from ulam.adversaries import at_positions
from ulam.paper.points import BLOCK_BITS, Points, Segments, random_theta
from ulam.paper.tree import ROOT, Tree
from ulam.weights import normalized

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=60)

PRIORS = {
    "equal": lambda n: None,
    "falling": lambda n: normalized([0.3**i for i in range(n)]),
    "extreme": lambda n: normalized([(1e-300, 1, 0)[i % 3] for i in range(n)]),
}


def play(run, probe):
    """The value that `run` returns."""
    try:
        question = next(run)
        while True:
            question = run.send(probe(question))
    except StopIteration as end:
        return end.value


def every_placement(k, game):
    """Call `game(positions)`, which returns its number of questions, for each set of ≤ k lies."""
    untried = [()]
    while untried:
        positions = untried.pop()
        questions = game(positions)
        if len(positions) < k:
            first = positions[-1] + 1 if positions else 0
            untried += [(*positions, position) for position in range(first, questions)]


def theta_starting(prefix, bits, seed=0):
    """A θ whose first `bits` bits (of 2θ) are `prefix`; the rest come from the seed."""
    blocks = random_theta(seed)
    free = BLOCK_BITS - bits
    return chain([prefix << free | next(blocks) % (1 << free)], blocks)


class WatchedTree(Tree):
    """Records the nodes asked about, and counts the leaves reached and all comparisons."""

    def __init__(self, n, weights=None, theta=0):
        theta = random_theta(theta) if isinstance(theta, int) else theta
        super().__init__(Points(Segments(n, weights), theta))
        self.forget()

    def forget(self):
        self.asked, self.steps, self.leaves = [], 0, 0

    def ask(self, node):
        self.asked.append(node)
        return super().ask(node)

    def precedes(self, index):
        self.steps += 1
        return super().precedes(index)

    def label(self, leaf):
        self.leaves += 1
        return super().label(leaf)

    def true_path(self, target, depth):
        """The nodes of T'_θ that truthful answers lead through, from the root on."""
        path = [ROOT]
        for _ in range(depth):
            answer = play(Tree.ask(self, path[-1]), at_positions(target, ()))
            path.append(path[-1].child(left=answer))
        return path

    def leaf_depth(self, target):
        return next(node.depth for node in self.true_path(target, 64) if self.is_leaf(node))
