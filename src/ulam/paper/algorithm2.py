"""Algorithm 2: jump back atop an answer that r'(j) later ones oppose, and verify the leaf."""

from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from math import ceil, e, log, log2

from ulam.paper.tree import ROOT, Node, Question, Run, Tree


@lru_cache(maxsize=4096)
def r_prime(j: int, k: int) -> int:
    """How many opposing answers in a row make the one at depth j suspect.

    It is undefined at k = 0, and never needed there: one answer verifies its node.

    >>> r_prime(1, k=1), r_prime(21, k=1)
    (24, 46)
    """
    inner = 2 * k * (j + 1) * log(j + 1) ** 2
    return ceil(log2(inner) + e + 4 * e * (1 + log(log2(inner + e))))


def algorithm2(tree: Tree, k: int, r_prime: Callable[[int, int], int] = r_prime) -> Run:
    """Find the target despite k lies. It is right with any r' of at least 1."""
    if tree.is_leaf(ROOT):  # one candidate: line 4 would have nothing to ask
        return tree.label(ROOT)
    times_given: Counter[Node] = Counter()
    current = ROOT  # 2
    while True:  # 3
        answer = yield from tree.ask(current)  # 4
        current = current.child(left=answer)  # 5–7
        times_given[current] += 1
        suspicious = set_suspicious(current, times_given, k)  # 9
        if tree.is_leaf(current):  # 10
            label = tree.label(current)  # 11
            if label is not None and (yield from verify_object(tree, label, k)):  # 12
                return label  # 13
            current = (current if suspicious is None else suspicious).parent()  # 14–17
        elif suspicious is not None and (  # 19
            current.depth == suspicious.depth + r_prime(suspicious.depth, k)
        ):
            current = suspicious.parent()  # 20


def verify_object(tree: Tree, label: int, k: int) -> Question:
    """verifyObject: ask "= label?" until k + 1 answers say so, or most answers deny it."""
    equal = unequal = 0
    while equal <= k and unequal <= equal:
        if (yield from is_equal(tree, label)):
            equal += 1
        else:
            unequal += 1
    return equal > k


def is_equal(tree: Tree, label: int) -> Question:
    """One verification question, as two comparisons."""
    at_or_before = yield from tree.precedes(label + 1)
    before = yield from tree.precedes(label)
    return at_or_before and not before


def set_suspicious(current: Node, times_given: Counter[Node], k: int) -> Node | None:
    """setSuspicious: the deepest node on the path that opposes `current`, unless it is verified."""
    suspicious_candidate = current.deepest_opposing()
    if suspicious_candidate is None:
        return None
    if times_given[suspicious_candidate] >= k + 1:
        return None
    return suspicious_candidate
