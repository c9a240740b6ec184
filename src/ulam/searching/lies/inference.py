"""The `Lies` model: a candidate is out once more than k answers contradict it.

Who is left is a matter of counting alone. The prior and the volumes only choose among questions
that separate two of those left, so they change the cost and never the result.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ulam.models import Lies, Outcome
from ulam.searching.choice import Forecast, choose, entropy
from ulam.searching.distribution import Distribution
from ulam.searching.evidence import Evidence
from ulam.searching.inference import Inference
from ulam.searching.lies.endgame import endgame_cut, is_endgame
from ulam.searching.lies.one_lie import one_lie_cut
from ulam.searching.lies.volume import Lengths, Volumes
from ulam.searching.prior import EqualPrior
from ulam.searching.result import SearchProgress
from ulam.searching.spaces import Line
from ulam.weights import Floats, Ints


class LiesInference(Inference):
    def __init__(
        self, evidence: Evidence, prior: EqualPrior, lengths: Lengths, model: Lies
    ) -> None:
        self._evidence, self._prior, self._lengths, self._model = evidence, prior, lengths, model
        falses, trues = evidence.covered.T
        self._lives = self._lives_after(evidence.totals[1] - trues, falses)
        self._alive = np.flatnonzero(self._lives)
        self._end: int | None = None  # an end that is still to be checked
        self.outcome = self._judge()

    def _lives_after(self, false_yeses: Ints, false_noes: Ints) -> Ints:
        """One more than the lies left, so that 0 is out."""
        lives: Ints = np.maximum(self._model.k + 1 - false_yeses - false_noes, 0)
        if self._model.trust:
            lives *= (false_yeses if self._model.trust == "yes" else false_noes) == 0
        return lives

    def _span(self) -> tuple[int, int]:
        edges = self._evidence.edges
        return int(edges[self._alive[0]]), int(edges[self._alive[-1] + 1]) - 1

    def _judge(self) -> Outcome:
        outcome: Outcome = "inconsistent"
        if len(self._alive):
            first, last = self._span()
            if first == last:
                outcome = "found"
            elif self._evidence.untestable and choose(self._evidence, self._forecast) is None:
                outcome = "ambiguous"
            else:
                return "unfinished"
        if self._evidence.space.check_ends:
            outcome = self._judge_ends(outcome)
        if outcome == "found":
            self.target = self._span()[0]
        return outcome

    def _judge_ends(self, outcome: Outcome) -> Outcome:
        """Hold a result back while a steady answer, or swapped ends, would fit the answers too."""
        evidence = self._evidence
        bad, good = len(evidence.space) - 1, evidence.space.good_end
        falses, trues = evidence.totals
        never, always = self._lives_after(np.array([trues, 0]), np.array([0, falses]))
        ends = {False: bad, True: good}  # the end that would show each steady answer to be wrong
        testable = {
            steady: end
            for steady, end in ends.items()
            if end is not None and end not in evidence.untestable
        }
        for steady, fits in (False, never), (True, always):
            if not fits or steady not in testable:
                continue
            if outcome != "inconsistent":
                self._end = testable[steady]
                return "unfinished"
            # The other end tells a test that never changes from ends that are swapped.
            other = testable.get(not steady)
            trusted = self._model.trust == ("yes" if steady else "no")
            needed = 1 if trusted else self._model.k + 1
            if other is not None and evidence.tally[other, steady] < needed:
                self._end = other
                return "unfinished"
            return "no-change"
        if outcome != "inconsistent" and testable and self._fits_swapped():
            self._end = max(testable.values())
            return "unfinished"
        return outcome

    def _fits_swapped(self) -> bool:
        """Whether some candidate could be where the answers go from True to False."""
        falses, trues = self._evidence.covered.T
        return bool(self._lives_after(trues, self._evidence.totals[0] - falses).any())

    @cached_property
    def _volumes(self) -> Volumes:
        return Volumes(self._lengths, self._model, self._evidence.edges, self._lives)

    @cached_property
    def distribution(self) -> Distribution:
        edges = self._evidence.edges
        masses = self._prior.mass(edges[:-1], edges[1:])
        shares = np.zeros(len(masses))
        if len(self._alive):
            volumes = (self._volumes.keep + self._volumes.spend)[self._alive]
            # The floor keeps every candidate left in sight, whatever rounding does.
            shares[self._alive] = np.maximum(volumes, 1e-9 * volumes.max())
            shares /= shares.sum()
        return Distribution(self._prior, edges, masses, shares)

    @cached_property
    def _forecast(self) -> Forecast:
        """Every way for the game to go on counts alike, so the best question halves them."""
        keep, spend = self._volumes.keep, self._volumes.spend

        def chances(lying: Floats) -> Floats:
            trust = self._model.trust
            return np.array((lying * (trust != "yes"), 1 - lying * (trust != "no")))[:, None]

        lying = spend / np.maximum(keep + spend, 1e-300)
        # One level of noise for all segments keeps the best question the one that halves, and
        # makes a question that splits off next to nothing worth next to nothing.
        shares = self.distribution.shares
        noise = entropy(chances(np.full(len(lying), lying @ shares)))
        return Forecast(self.distribution, shares[None], chances(lying), noise, split=True)

    def question(self, pending: Sequence[int], switch_cost: float) -> int | None:
        if self._end is not None:
            return self._end if len(pending) <= self._model.k else None
        evidence = self._evidence
        if isinstance(evidence.space, Line) and not (pending or switch_cost or evidence.untestable):
            return self._best_cut()
        return choose(evidence, self._forecast, pending, switch_cost)

    def _best_cut(self) -> int:
        """The next question on a plain line: exact where that is affordable, else balanced."""
        edges, alive, trust = self._evidence.edges, self._alive, self._model.trust
        starts, sizes = edges[alive].tolist(), (edges[alive + 1] - edges[alive]).tolist()
        lives = self._lives[alive].tolist()
        equal = len(self._lengths.values) == 1
        if equal and max(lives) == 1:
            return _nth(starts, sizes, sum(sizes) // 2 - 1)
        if is_endgame(sizes, lives):
            left = np.array(
                [x for s, n in zip(starts, sizes, strict=True) for x in range(s, s + n)]
            )
            quarters = self._lengths.of(left) + self._volumes.shift
            return int(left[endgame_cut(np.repeat(lives, sizes), quarters, trust)])
        if equal and not trust and (runs := _three_runs(sizes, lives)):
            return _nth(starts, sizes, one_lie_cut(*runs) - 1)
        first, last = self._span()
        return self._volumes.balanced_cut(first, last - 1)

    def left(self) -> tuple[Distribution, Ints]:
        return self.distribution, self._alive

    def progress(self) -> SearchProgress:
        ends = self._evidence.space.check_ends
        swapped = ends and self.outcome == "inconsistent" and self._fits_swapped()
        return replace(super().progress(), swapped=swapped)


def _nth(starts: list[int], sizes: list[int], place: int) -> int:
    """The candidate at this place among those of the runs."""
    run = 0
    while place >= sizes[run]:
        place -= sizes[run]
        run += 1
    return starts[run] + place


def _three_runs(sizes: list[int], lives: list[int]) -> tuple[int, int, int] | None:
    """The sizes before, of and after the candidates with one lie left, if they are all together."""
    if max(lives) != 2:
        return None
    first, stop = lives.index(2), len(lives) - lives[::-1].index(2)
    if 1 in lives[first:stop]:
        return None
    return sum(sizes[:first]), sum(sizes[first:stop]), sum(sizes[stop:])
