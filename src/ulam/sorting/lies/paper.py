"""The engine for `strategy="paper"`: it gives the paper's insertion sort its priors and answers."""

from collections.abc import Sequence

import numpy as np

from ulam.errors import UlamValueError
from ulam.models import Outcome
from ulam.paper.insertion import insertion_sort
from ulam.sorting.engine import Standing
from ulam.sorting.evidence import Answer, Evidence, Pair, unordered
from ulam.sorting.lies.proof import Proof
from ulam.sorting.priors import Hint
from ulam.weights import Floats, Ints


def positions(hint: Hint | None, placed: Sequence[int], item: int) -> Floats | None:
    """Return a weight for each gap of `placed` in which `item` may lie, or None if all are equal.

    Under `Mallows` the items must arrive in the centre's order: then each one that the newcomer
    passes is one more inversion, whatever their own order.

    >>> positions(Hint(np.arange(3), phi=0.5), [1, 0], 2).tolist()
    [0.25, 0.5, 1.0]
    """
    if hint is None:
        return None
    if hint.ranks is None or hint.weights is None:
        assert hint.phi is not None
        return np.asarray(hint.phi ** np.arange(len(placed), -1.0, -1))
    ranks = hint.ranks[:, placed]
    fitting = (np.diff(ranks) > 0).all(axis=1)
    gaps = (ranks[fitting] < hint.ranks[fitting, item, None]).sum(axis=1)
    weights = np.bincount(gaps, hint.weights[fitting], minlength=len(placed) + 1)
    return weights.astype(np.float64) if weights.any() else None


class Printed:
    """Follows one fixed sequence of questions, and goes back by replaying it."""

    def __init__(
        self, evidence: Evidence, k: int, hint: Hint | None, rng: np.random.Generator
    ) -> None:
        self._evidence, self._k, self._hint = evidence, k, hint
        self._seed = int(rng.integers(2**63))
        self._items: list[int] = hint.order.tolist() if hint else list(range(evidence.size))
        self._question: Pair | None = None
        self._order: list[int] | None = None
        self.undone()

    def told(self, i: int, j: int, answer: Answer) -> None:
        if not isinstance(answer, bool):
            raise UlamValueError(
                "strategy 'paper' takes only True and False: use 'auto' for ties and 'cannot say'"
            )
        if self._question is None or unordered(i, j) != unordered(*self._question):
            raise UlamValueError(
                "strategy 'paper' takes only the answer to the question that it asked: "
                "use 'auto' to tell others"
            )
        self._advance(answer == (i == self._question[0]))

    def undone(self) -> None:
        self._run = insertion_sort(self._evidence.size, self._positions, self._k, self._seed)
        self._advance(None)
        for told in self._evidence.answers:
            self.told(*told)

    def outcome(self) -> Outcome:
        if self._question:
            return "unfinished"
        return "inconsistent" if self._order is None else "found"

    def question(self, pending: Sequence[Pair]) -> Pair | None:
        return None if pending else self._question

    def standing(self, thorough: bool) -> Standing:
        size = self._evidence.size
        if self._order is None:
            # The paper has no order until it ends, so read the answers as "auto" would.
            reader = Proof(self._evidence, self._k, self._hint, size, np.random.default_rng(0))
            return reader.standing(thorough)
        ranks: Ints = np.argsort([self._items[index] for index in self._order])
        return Standing(ranks.astype(float), np.ones(size), ranks, ranks, 0)

    def _positions(self, placed: Sequence[int], item: int) -> Floats | None:
        return positions(self._hint, [self._items[index] for index in placed], self._items[item])

    def _advance(self, answer: bool | None) -> None:
        try:
            i, j = next(self._run) if answer is None else self._run.send(answer)
            self._question, self._order = (self._items[i], self._items[j]), None
        except StopIteration as end:
            self._question, self._order = None, end.value
