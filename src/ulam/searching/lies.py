"""The `Lies` model: a candidate is out once more than k answers contradict it.

Who is left is a matter of counting alone. The prior and the volumes only choose among questions
that separate two of those left, so they change the cost and never the result.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ulam.models import Lies, Outcome
from ulam.searching.choice import Forecast, choose
from ulam.searching.endgame import endgame_cut, is_endgame
from ulam.searching.evidence import Evidence
from ulam.searching.one_lie import one_lie_cut
from ulam.searching.prior import EqualPrior
from ulam.searching.reading import Reading
from ulam.searching.result import Progress
from ulam.searching.spaces import Line
from ulam.searching.spread import Spread
from ulam.searching.volume import Lengths, Volumes
from ulam.weights import Ints


class LiesReading(Reading):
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
        lives = np.maximum(self._model.k + 1 - false_yeses - false_noes, 0)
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
        """Hold a result back while "always False" or "always True" fits the answers too."""
        evidence = self._evidence
        bad, good = len(evidence.space) - 1, evidence.space.good_end
        falses, trues = evidence.totals
        never, always = self._lives_after(np.array([trues, 0]), np.array([0, falses]))
        for fits, end, other, steady in ((never, bad, good, False), (always, good, bad, True)):
            if not fits or end is None or end in evidence.untestable:
                continue
            if outcome != "inconsistent":
                self._end = end
                return "unfinished"
            # The other end tells a test that never changes from ends that are swapped.
            trusted = self._model.trust == ("yes" if steady else "no")
            needed = 1 if trusted else self._model.k + 1
            if other not in (None, *evidence.untestable) and evidence.tally[other, steady] < needed:
                self._end = other
                return "unfinished"
            return "no-change"
        return outcome

    @cached_property
    def _volumes(self) -> Volumes:
        return Volumes(self._lengths, self._model, self._evidence.edges, self._lives)

    @cached_property
    def spread(self) -> Spread:
        edges = self._evidence.edges
        masses = self._prior.mass(edges[:-1], edges[1:])
        shares = np.zeros(len(masses))
        if len(self._alive):
            # The floor keeps "possible" and "alive" the same thing, whatever rounding does.
            shares[self._alive] = np.maximum(self._volumes.keep + self._volumes.spend, 1e-200)[
                self._alive
            ]
            shares /= shares.sum()
        return Spread(self._prior, edges, masses, shares)

    @cached_property
    def _forecast(self) -> Forecast:
        """Each way for the game to go on counts as equally likely, so the answer to halve is best."""
        keep, spend = self._volumes.keep, self._volumes.spend
        lying = spend / np.maximum(keep + spend, 1e-300)
        trust = self._model.trust
        chance = np.array((lying * (trust != "yes"), 1 - lying * (trust != "no")))[:, None]
        return Forecast(self.spread, self.spread.shares[None], chance, 0 * chance, split=True)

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

    def left(self) -> tuple[Spread, Ints]:
        return self.spread, self._alive

    def progress(self) -> Progress:
        good = self._evidence.space.good_end
        swapped = False
        if self.outcome == "inconsistent" and good is not None:
            good_noes, good_yeses = self._evidence.said(good)
            bad_noes, bad_yeses = self._evidence.said(len(self._evidence.space) - 1)
            swapped = good_yeses > good_noes and bad_noes > bad_yeses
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
