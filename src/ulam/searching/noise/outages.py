"""Spells in which the test gives one answer for every candidate, as when a disk is full.

An outage shows as a streak of equal answers. If it was one, those answers tell nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from ulam.searching.evidence import Evidence
from ulam.searching.noise.likelihoods import Likelihoods

_CHANCE = 0.002  # that an outage of one kind starts at a given answer
_TYPICAL_LENGTH = 10  # half of all outages never end; half of the rest end within this many answers
_SHORTEST = 6  # a shorter streak cannot make up for so small a chance
_SURPRISE = 3.0  # nor can one that the other answers make likelier than exp(-3)
_LASTING = 20  # answers, after which the search stops waiting for an outage to end
_MOST_PATIENCE = 45
_AT_THE_END = 12  # of them, at the end that should have said otherwise


class Outage(NamedTuple):
    """Equal answers in a row, taken for an outage."""

    start: int  # its first answer's place among all the answers
    length: int
    answer: bool
    ongoing: bool
    rest: Likelihoods  # of the other answers
    end: int  # the question that is likeliest to get the other answer
    at_the_end: int  # how many of its answers were to that question

    def is_lasting(self, chance: float) -> bool:
        """Whether to stop for it, given the chance that it is one.

        After few other answers that chance rises slowly. A stop blames nobody, so in the end even
        odds will do. Later they will not: a rare bug makes long streaks all through a search.
        """
        early = self.start < _LASTING and self.length >= _MOST_PATIENCE
        return (
            (chance > 0.99 or early) and self.length >= _LASTING and self.at_the_end >= _AT_THE_END
        )

    @property
    def goes_on(self) -> float:
        """The chance that it takes the next answer too."""
        return self.ongoing * _outlasts(self.length + 1) / _outlasts(self.length)

    @property
    def log_odds(self) -> float:
        """Of an outage with this start and length, before any answer."""
        longer = 0 if self.ongoing else _outlasts(self.length + 1)
        return math.log(_CHANCE * (_outlasts(self.length) - longer))


def _outlasts(length: int) -> float:
    return (1 + _TYPICAL_LENGTH / (_TYPICAL_LENGTH + length)) / 2


def possible_outages(evidence: Evidence, likelihoods: Likelihoods) -> list[Outage]:
    """The past streak that the other answers make least likely, and the one that is going on."""
    places, questions, answers = np.frombuffer(evidence.decisive, np.int64).reshape(-1, 3).T.copy()
    if len(answers) <= _SHORTEST:
        return []
    changed = answers[1:] != answers[:-1]
    if b"\0" * (_SHORTEST - 1) not in changed.tobytes():
        return []
    # Many repeats of one question may have been counted first and told afterwards, in any order.
    blocks = np.concatenate(([0], (questions[1:] != questions[:-1]).cumsum()))
    sizes, trues = np.bincount(blocks), np.bincount(blocks, answers)
    kinds = np.where(((sizes >= _LASTING) & (trues % sizes > 0))[blocks], -1, answers)
    edges = np.concatenate(([0], np.flatnonzero(kinds[1:] != kinds[:-1]) + 1, [len(kinds)]))
    starts, stops = edges[:-1], edges[1:]
    lengths = stops - starts
    # A streak of all the answers is a test that never changes, which has an account of its own.
    long = (lengths >= _SHORTEST) & (lengths < len(kinds)) & (kinds[starts] >= 0)
    if not long.any():
        return []
    others = (evidence.totals[answers[starts]] - lengths + 1) / (len(answers) - lengths + 2)
    surprises = -np.log(np.where(long, others, 1)) * lengths
    past = surprises[:-1].argmax()
    chosen = [k for k in (past, -1) if surprises[k] > (_SURPRISE if k < 0 else -math.log(_CHANCE))]
    outages, ends = [], (evidence.testable_end(True), evidence.testable_end(False))
    for k in map(int, chosen):
        answer = bool(kinds[starts[k]])
        asked, end = questions[starts[k] : stops[k]], ends[answer]
        rest, at_the_end = likelihoods.without(asked, answer), int((asked == end).sum())
        outages.append(
            Outage(int(places[starts[k]]), len(asked), answer, k < 0, rest, end, at_the_end)
        )
    return outages
