"""Every answer so far, summed over segments of candidates that the answers treat alike.

A question *covers* the candidates for which True is its right answer. All that either model needs
of a candidate is how many Trues and Falses cover it, and after q answers on a line those two counts
change at q places at most. So the work per answer depends on q and not on the number of candidates.
"""

from array import array
from collections import Counter
from typing import NamedTuple

import numpy as np

from ulam.searching.spaces import Space
from ulam.weights import Ints


class Answer(NamedTuple):
    """The index that was asked about, and what was said."""

    index: int  # type: ignore[assignment]
    answer: bool | None


class Evidence:
    """The answers, in order and summed.

    Segment s is `edges[s] <= x < edges[s + 1]`; `covered[s]` holds its Falses and its Trues.
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        self.answers: list[Answer] = []
        self.edges: Ints = np.array([0, len(space)])
        self.covered: Ints = np.zeros((1, 2), np.int64)
        self.totals: Ints = np.zeros(2, np.int64)
        self.tally: Counter[tuple[int, bool | None]] = Counter()
        self.counts: dict[int, tuple[int, int]] = {}  # `said`, for each question with an answer
        self.decisive = array("q")  # for each True or False: its place, the question, the answer
        self.untestable: set[int] = set()
        self._replies: dict[int, list[bool | None]] = {}

    def add(self, question: int, answer: bool | None) -> None:
        if answer is not None:
            self.decisive.extend((len(self.answers), question, answer))
        self.answers.append(Answer(question, answer))
        self._replies.setdefault(question, []).append(answer)
        self._count(question, answer, 1)

    def pop(self) -> None:
        last = self.answers.pop()
        if last.answer is not None:
            del self.decisive[-3:]
        self._replies[last.index].pop()
        self._count(*last, -1)

    @property
    def has_good_end(self) -> bool:
        """Whether a question that covers no candidate may be asked."""
        space = self.space
        return space.check_ends and space.good_end not in (None, *self.untestable)

    def testable_end(self, answer: bool) -> int:
        """The testable question that is surest to have this as its right answer."""
        space = self.space
        if not answer and space.good_end is not None and self.has_good_end:
            return space.good_end
        inwards = range(len(space))[:: -1 if answer else 1]
        return next((question for question in inwards if question not in self.untestable), 0)

    def said(self, question: int) -> tuple[int, int]:
        """How many Falses and Trues this question got."""
        return self.tally[question, False], self.tally[question, True]

    def contradicting(self, candidate: int) -> list[Answer]:
        """The answers that are lies if `candidate` is the target."""
        truth = {q: self.space.covers(q, candidate) for q, _ in self.tally}
        return [said for said in self.answers if said.answer is (not truth[said.index])]

    def _count(self, question: int, answer: bool | None, step: int) -> None:
        self.tally[question, answer] += step
        if not self.tally[question, answer]:
            del self.tally[question, answer]
        self._review_untestable(question)
        if answer is None:
            return
        self.counts[question] = self.said(question)
        if not any(self.counts[question]):
            del self.counts[question]
        self.totals[int(answer)] += step
        bounds = self.space.bounds(question)
        edges = np.sort(np.concatenate((self.edges, bounds)))
        starts = edges[:-1][edges[:-1] < edges[1:]]
        covered = self.covered[self.edges.searchsorted(starts, "right") - 1]
        covered[:, int(answer)] += step * (bounds.searchsorted(starts, "right") & 1)
        # Joining equal neighbours makes the segments, and so the next question, the same after
        # an undo as before the answer.
        differs = np.ones(len(starts), bool)
        differs[1:] = (covered[1:] != covered[:-1]).any(1)
        self.edges = np.concatenate((starts[differs], edges[-1:]))
        self.covered = covered[differs]

    def _patience(self, answers: int) -> int:
        """A candidate that has answered several times is not written off for one failure to."""
        return min(answers // 2, 2)

    def _review_untestable(self, question: int) -> None:
        patience, replies = self._patience(sum(self.said(question))), self._replies[question]
        if replies and all(reply is None for reply in replies[-1 - patience :]):
            self.untestable.add(question)
        else:
            self.untestable.discard(question)
