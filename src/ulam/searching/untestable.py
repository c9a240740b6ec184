"""Steers questions around untestable candidates, which tend to come in runs.

The rest of a run is expected to be about as long as the part already seen, so the search leaves a
long run in growing strides instead of walking through it.
"""

import numpy as np

from ulam.searching.evidence import Evidence
from ulam.weights import Floats, Ints

# Even deep in a run, a try is worth more than one more answer about a settled candidate.
_HOPE = 0.02


class Testability:
    """The candidates tried so far, in order, and the runs of untestable ones among them."""

    def __init__(self, evidence: Evidence) -> None:
        count = len(evidence.space)
        tried = sorted({question for question, _ in evidence.tally if question < count})
        self._points = np.array([-1, *tried, count])
        self._blocked = np.array([point in evidence.untestable for point in self._points.tolist()])
        self._blocked[-1] = False
        # For each untestable point, the span of its unbroken run of untestable points.
        changes = np.flatnonzero(np.diff(self._blocked)) + 1
        firsts, stops = changes[0::2], changes[1::2]
        self._spans = np.zeros(len(self._points))
        spans = self._points[stops - 1] - self._points[firsts] + 1
        self._spans[self._blocked] = np.repeat(spans, stops - firsts)

    def detours(self) -> Ints:
        """The ends, quarters and middle of each gap that borders on an untestable candidate."""
        gaps = np.flatnonzero(self._blocked[:-1] | self._blocked[1:])
        low, high = self._points[gaps], self._points[gaps + 1]
        width = high - low
        middles = (low + width // 4, low + width // 2, high - width // 4)
        return np.concatenate((*middles, low + 1, high - 1))

    def chance_testable(self, questions: Ints) -> Floats:
        """How likely each question is to get an answer."""
        right = self._points[:-1].searchsorted(questions)
        left = right - 1
        behind, ahead = questions - self._points[left], self._points[right] - questions
        chance = np.ones(len(questions))
        for near, far, distance, rest in (
            (left, right, behind, ahead),
            (right, left, ahead, behind),
        ):
            reach = self._spans[near] / np.maximum(self._spans[near] + distance, 1)
            # A run must end before the next candidate that was testable.
            reach *= np.where(self._blocked[far], 1, rest / (distance + rest))
            chance *= 1 - reach
        return np.where(ahead == 0, 1, _HOPE + (1 - _HOPE) * chance)
