"""The numbers so far, as arrays that do not depend on their unit."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ulam.searching.distribution import Distribution
from ulam.searching.evidence import Evidence
from ulam.searching.prior import EqualPrior
from ulam.searching.spaces import Space
from ulam.weights import Flags, Floats, Ints

_FARTHEST = 1e12  # times the first difference, a value counts as no farther out than this


class Measurements(Evidence):
    """Evidence whose answers only say that there was a number. The numbers are in `values`."""

    def __init__(self, space: Space) -> None:
        super().__init__(space)
        self.values: list[float] = []

    def measure(self, question: int, value: float | None) -> None:
        self.add(question, None if value is None else True)
        if value is not None:
            self.values.append(value)

    def pop(self) -> None:
        if self.answers[-1].answer:
            self.values.pop()
        super().pop()

    def _patience(self, answers: int) -> int:
        return 2 * bool(answers)  # a benchmark that crashes now and then is still of use

    @property
    def baseline(self) -> int:
        """The question that comes before every possible target."""
        return self.space.good_end or 0

    @property
    def untried_ends(self) -> list[int]:
        tried = {question for question, _ in self.tally}
        return [end for end in (self.baseline, len(self.space) - 1) if end not in tried]

    @property
    def opening(self) -> bool:
        """Whether an end is still to be tried, or fewer than two candidates have a number."""
        return bool(self.untried_ends) or len(self.counts) < 2


@dataclass(frozen=True)
class Sample:
    """The runs that gave a number, in the order of time, and the segments that they tell apart."""

    questions: Ints  # those with a number, and the baseline, by place
    covers: Flags  # by question and segment
    start: Distribution  # the prior over the segments, in which the baseline has no share
    which: Ints  # for each run, its place in `questions`
    first: Flags  # for each run, whether the one before it was of another candidate
    raw: Floats
    values: Floats  # the same from the first one, in units of the first difference
    unit: float

    @classmethod
    def of(cls, evidence: Measurements, prior: EqualPrior) -> "Sample":
        space = evidence.space
        turns, asked, _ = np.array(evidence.decisive).reshape(-1, 3).T
        questions, which = np.unique(np.append(asked, evidence.baseline), return_inverse=True)
        order = np.argsort(space.places(questions), kind="stable")
        questions, which = questions[order], np.argsort(order)[which[:-1]]
        edges = space.edges(questions)
        covers = space.covering(questions, np.eye(len(questions)), edges).T > 0.5
        masses = prior.mass(edges[:-1], edges[1:])
        shares = masses * ~covers[questions == evidence.baseline][0]
        start = Distribution(prior, edges, masses, shares / shares.sum())
        first = np.ones(len(asked), bool)
        first[1:] = (np.diff(asked) != 0) | (np.diff(turns) > 1)
        raw = np.array(evidence.values)
        return cls(questions, covers, start, which, first, raw, *_without_unit(raw))

    def only(self, kept: Flags) -> "Sample":
        """Just these runs."""
        runs = {name: getattr(self, name)[kept] for name in ("which", "first", "raw", "values")}
        return replace(self, **runs)

    @cached_property
    def asked(self) -> Ints:
        """The question of each run."""
        return self.questions[self.which]

    @cached_property
    def counts(self) -> Ints:
        """The runs of each question."""
        return np.bincount(self.which, minlength=len(self.questions))

    @cached_property
    def classes(self) -> tuple[Flags, Ints]:
        """The distinct columns of `covers`, and which of them each segment has.

        With merges, the candidates that no run has told apart may lie in thousands of segments.
        """
        marks = np.sqrt(np.arange(2.0, len(self.questions) + 2) + np.pi)
        keys = (marks @ self.covers).round(9)
        _, firsts, classes = np.unique(keys, return_index=True, return_inverse=True)
        return self.covers[:, firsts], classes

    @cached_property
    def sizes(self) -> Floats:
        """How many possible targets each segment has."""
        return np.where(self.start.shares > 0, np.diff(self.start.edges), 0).astype(np.float64)

    @cached_property
    def places(self) -> Floats:
        """For each run, how many possible targets its question covers."""
        places: Floats = (self.covers @ self.sizes)[self.which]
        return places

    @property
    def ends(self) -> list[int]:
        """The earliest and the latest question that have a number."""
        return self.questions[self.counts > 0][[0, -1]].tolist()  # type: ignore[no-any-return]

    @cached_property
    def doubles(self) -> Ints:
        """The first runs at a candidate that another followed at once."""
        return np.flatnonzero(self.first[:-1] & ~self.first[1:])

    @cached_property
    def repeats(self) -> Floats:
        """How far each run is from the last one at the same candidate, least first."""
        order = np.argsort(self.which, kind="stable")
        return np.sort(np.abs(np.diff(self.values[order]))[np.diff(self.which[order]) == 0])

    @cached_property
    def unseen(self) -> Flags:
        """The segments with no run on one side, in which a step would look just like none."""
        measured = self.covers[self.counts > 0]
        unseen: Flags = (measured.all(0) | ~measured.any(0)) & (self.sizes > 0)
        return unseen

    def segment(self, candidate: int) -> int:
        return int(self.start.edges.searchsorted(candidate, "right")) - 1


def _without_unit(raw: Floats) -> tuple[Floats, float]:
    moved = raw - raw[:1]
    unit = next((abs(each) for each in moved.tolist() if each), 1.0)
    with np.errstate(over="ignore"):
        scaled = np.clip(moved / unit, -_FARTHEST, _FARTHEST)
    # Rounded, so that not even the last bits, which could break a tie, depend on the unit.
    return scaled.astype(np.float32).astype(np.float64), unit
