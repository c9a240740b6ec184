"""What can be asked: on a line, a prefix; in a history with merges, a commit's ancestors.

Candidates are numbered 0..n-1, and question i is "is the target candidate i, or before it?". In
both spaces a question covers a few intervals of those numbers; a line is the one-interval case.
"""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence, Set
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ulam.errors import UlamValueError
from ulam.searching.distribution import Distribution
from ulam.searching.prior import running_totals
from ulam.weights import Floats, Ints

# Information is flat near its peak, so the best question at these levels of the distribution is
# within 0.2% of the best of all.
_LEVELS = np.arange(1, 32) / 32


class Space(Sequence[int]):
    """The questions over n candidates. As a sequence, it holds the candidates' own numbers."""

    good_end: int | None = None  # a question that covers no candidate, where there is one
    branches = False  # whether two candidates can be neither before nor after one another
    fix = False  # whether the failure that may hide is the False: the target is where it stopped

    def __init__(self, count: int, check_ends: bool) -> None:
        if count < 1:
            raise UlamValueError("there are no candidates to search")
        self._count = count
        self.check_ends = check_ends

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        return range(self.questions)[index]

    def __iter__(self) -> Iterator[int]:
        return iter(range(self._count))

    @property
    @abstractmethod
    def questions(self) -> int:
        """How many questions there are: one per candidate, then any others."""

    def covers(self, question: int, candidate: int) -> bool:
        """Whether True is the right answer to `question` when `candidate` is the target."""
        return bool(self.bounds(question).searchsorted(candidate, "right") & 1)

    @abstractmethod
    def bounds(self, question: int) -> Ints:
        """The intervals that a question covers, flat and ascending: start, stop, start, ..."""

    def places(self, questions: Ints) -> Ints:
        """The last candidate that each question covers, or -1."""
        return np.array([self.bounds(question)[-1] - 1 for question in questions], np.int64)

    def edges(self, questions: Ints) -> Ints:
        """Both ends, and each place where one of these questions starts or stops covering."""
        return np.unique(np.concatenate([[0, len(self)], *map(self.bounds, questions)]))

    def covering(self, questions: Ints, values: Floats, edges: Ints) -> Floats:
        """For each segment, sum the rows of the questions that cover it. They come by place."""
        steps = np.zeros((len(edges), values.shape[1]))
        for question, row in zip(questions.tolist(), values, strict=True):
            bounds = edges.searchsorted(self.bounds(question))
            steps[bounds[0::2]] += row
            steps[bounds[1::2]] -= row
        return steps[:-1].cumsum(0)

    @abstractmethod
    def parents(self, candidate: int) -> Sequence[int]:
        """The candidates just before this one."""

    @abstractmethod
    def descendants(self, candidate: int) -> Sequence[int]:
        """The candidates whose questions cover this one, ascending: itself first."""

    @abstractmethod
    def sums(self, questions: Ints, distribution: Distribution, values: Floats) -> Floats:
        """Sum `values`, one per segment on the last axis, over what each question covers."""

    @abstractmethod
    def shortlist(
        self, distribution: Distribution, extra: Ints, untestable: Set[int], split: bool
    ) -> Ints:
        """The testable questions worth scoring, among them those of `extra`.

        With `split`, only those that tell two possible candidates apart: some, if there are any.
        """

    @abstractmethod
    def twins(self, candidate: int, untestable: Set[int]) -> Ints:
        """The candidates that no testable question tells from this one, and itself."""


class Line(Space):
    """Candidates in a row. With `check_ends`, question n is a good end that precedes them all."""

    def __init__(self, count: int, check_ends: bool = False) -> None:
        super().__init__(count, check_ends)
        if check_ends:
            self.good_end = count

    @property
    def questions(self) -> int:
        return len(self) + self.check_ends

    def bounds(self, question: int) -> Ints:
        return np.array([0, (question + 1) % (len(self) + 1)])

    def places(self, questions: Ints) -> Ints:
        return (questions + 1) % (len(self) + 1) - 1

    def edges(self, questions: Ints) -> Ints:
        inner = np.sort(questions[questions < len(self) - 1]) + 1
        return np.concatenate(([0], inner, [len(self)]))

    def covering(self, questions: Ints, values: Floats, edges: Ints) -> Floats:
        later = np.zeros((len(values) + 1, values.shape[1]))
        values[::-1].cumsum(0, out=later[-2::-1])
        return later[self.places(questions).searchsorted(edges[:-1])]

    def parents(self, candidate: int) -> Sequence[int]:
        return [candidate - 1] if candidate else []

    def descendants(self, candidate: int) -> Sequence[int]:
        return range(candidate, len(self))

    def sums(self, questions: Ints, distribution: Distribution, values: Floats) -> Floats:
        return distribution.below(self.places(questions) + 1, values)

    def shortlist(
        self, distribution: Distribution, extra: Ints, untestable: Set[int], split: bool
    ) -> Ints:
        inner = distribution.quantiles(_LEVELS)
        edges = distribution.edges
        found = np.concatenate((inner, inner - 1, edges[1:] - 1, edges[:-1], extra))
        first, stop = 0, len(self)
        if split:
            possible = np.flatnonzero(distribution.shares)
            first, stop = edges[possible[0]], edges[possible[-1] + 1] - 1
        found = found[(found >= first) & (found < stop)]
        if self.check_ends and not split:
            found = np.append(found, len(self))
        return found[~np.isin(found, list(untestable))] if untestable else found

    def twins(self, candidate: int, untestable: Set[int]) -> Ints:
        first = last = candidate
        while first - 1 in untestable:
            first -= 1
        while last in untestable and last < len(self) - 1:
            last += 1
        return np.arange(first, last + 1)


class Graph(Space):
    """Commits with merges. `parents[i]` are numbers below i; the last commit is the bad end.

    Any such numbering works. Depth-first post-order keeps the intervals few.

    >>> graph = Graph([[], [0], [0], [1, 2]])
    >>> [commit for commit in graph if graph.covers(2, commit)]
    [0, 2]
    """

    good_end: int

    def __init__(self, parents: Sequence[Sequence[int]], check_ends: bool = True) -> None:
        super().__init__(len(parents), check_ends)
        self._parents = parents
        self._bounds: list[tuple[int, ...]] = []
        for commit, own in enumerate(parents):
            above = self._bounds[own[0]] if len(own) == 1 else self._union(own)
            if above and above[-1] == commit:
                self._bounds.append((*above[:-1], commit + 1))
            else:
                self._bounds.append((*above, commit, commit + 1))
        self.branches = any(own != (0, commit + 1) for commit, own in enumerate(self._bounds))
        # One empty interval, since `reduceat` cannot sum over none.
        self.good_end = len(self._bounds)
        self._bounds.append((0, 0))
        sizes = np.fromiter(map(len, self._bounds), np.int64) // 2
        flat = np.fromiter(chain.from_iterable(self._bounds), np.int64, 2 * int(sizes.sum()))
        self._starts, self._stops = flat[0::2].copy(), flat[1::2].copy()
        self._sizes, self._offsets = sizes, sizes.cumsum() - sizes
        self._signed: tuple[frozenset[int], NDArray[np.uint64]] | None = None

    @property
    def questions(self) -> int:
        return len(self._bounds)

    def question(self, commits: Iterable[int]) -> int:
        """The number for answers about an outside commit that descends from just these."""
        bounds = self._union(list(commits))
        if not bounds:
            return self.good_end
        self._bounds.append(bounds)
        return len(self._bounds) - 1

    def _union(self, commits: Sequence[int]) -> tuple[int, ...]:
        starts: list[int] = []
        stops: list[int] = []
        for commit in commits:
            starts += self._bounds[commit][0::2]
            stops += self._bounds[commit][1::2]
        starts.sort()
        stops.sort()
        # Sorted apart, they leave a gap just where a start comes after the stop before it.
        merged = starts[:1]
        for stop, start in zip(stops, starts[1:], strict=False):
            if start > stop:
                merged += (stop, start)
        return (*merged, *stops[-1:])

    def bounds(self, question: int) -> Ints:
        return np.array(self._bounds[question])

    def sums(self, questions: Ints, distribution: Distribution, values: Floats) -> Floats:
        sizes = self._sizes[questions]
        firsts = sizes.cumsum() - sizes
        picked = np.arange(sizes.sum()) + np.repeat(self._offsets[questions] - firsts, sizes)
        inside = distribution.below(self._stops[picked], values)
        inside -= distribution.below(self._starts[picked], values)
        return np.add.reduceat(inside, firsts, axis=-1)

    def parents(self, candidate: int) -> Sequence[int]:
        return self._parents[candidate]

    def descendants(self, candidate: int) -> Sequence[int]:
        inside = np.flatnonzero((self._starts <= candidate) & (candidate < self._stops))
        return (self._offsets.searchsorted(inside, "right") - 1).tolist()  # type: ignore[no-any-return]

    def _ancestral(self, values: Floats) -> Floats:
        """For each commit, the sum of one value per commit over its ancestors."""
        totals = running_totals(values)
        inside = totals.take(self._stops) - totals.take(self._starts)
        return np.add.reduceat(inside, self._offsets)[: len(self)]

    def shortlist(
        self, distribution: Distribution, extra: Ints, untestable: Set[int], split: bool
    ) -> Ints:
        commits = np.arange(len(self))
        sizes = np.diff(distribution.edges)
        usable = np.ones(len(self) + 1, bool)
        usable[[question for question in untestable if question <= self.good_end]] = False
        usable[self.good_end] &= self.check_ends and not split
        if split:
            possible = np.repeat(distribution.shares > 0, sizes)
            covered = self._ancestral(possible.astype(np.float64))
            usable[:-1] &= (covered > 0) & (covered < possible.sum())
        density = np.repeat(distribution.shares / distribution.masses, sizes)
        levels = self._ancestral(density * distribution.prior.mass(commits, commits + 1))
        ranked = np.flatnonzero(usable[:-1])
        ranked = ranked[np.argsort(levels[ranked], kind="stable")]
        above = levels[ranked].searchsorted(_LEVELS * distribution.shares.sum())
        places = np.concatenate((above, above - 1))
        near = ranked[places[(places >= 0) & (places < len(ranked))]]
        extra = np.concatenate((extra, [len(self) - 1, self.good_end]))
        extra = extra[(extra >= 0) & (extra <= self.good_end)]
        found = np.concatenate((near, extra[usable[extra]]))
        return found[np.sort(np.unique(found, return_index=True)[1])]

    def twins(self, candidate: int, untestable: Set[int]) -> Ints:
        if not untestable:
            return np.array([candidate])
        if self._signed is None or self._signed[0] != untestable:
            self._signed = frozenset(untestable), self._signatures(untestable)
        signatures = self._signed[1]
        return np.flatnonzero(signatures == signatures[candidate])

    @cached_property
    def _marks(self) -> NDArray[np.uint64]:
        return np.random.default_rng(0).integers(2**64, size=len(self) + 1, dtype=np.uint64)

    def _signatures(self, untestable: Set[int]) -> NDArray[np.uint64]:
        """For each commit, a 64-bit hash of the set of testable questions that cover it."""
        marks = self._marks.copy()
        marks[[question for question in untestable if question < len(self)]] = 0
        marks = np.repeat(marks, self._sizes)
        steps = np.zeros(len(self) + 1, np.uint64)
        np.add.at(steps, self._starts, marks)
        np.subtract.at(steps, self._stops, marks)
        return steps.cumsum()[:-1]
