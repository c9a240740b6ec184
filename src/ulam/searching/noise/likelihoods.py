"""What the answers say of each segment and each rate, whatever the priors."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ulam.searching.evidence import Evidence
from ulam.searching.noise.rates import IMPOSSIBLE, Rates
from ulam.searching.spaces import Space
from ulam.weights import Flags, Floats, Ints


class Fit(NamedTuple):
    """How well one account explains the answers, per segment."""

    log_likelihood: Floats
    chance: Floats  # of a True: [0] from a question that misses the segment, [1] that covers it
    noise: Floats


class Sides:
    """For each segment, the likelihood of each rate before a change there, and of each after."""

    def __init__(self, before: Floats, after: Floats) -> None:
        self.before_scale, self.after_scale = before.max(1), after.max(1)
        self.before = np.exp(before - self.before_scale[:, None])
        self.after = np.exp(after - self.after_scale[:, None])

    def fit(self, rates: Rates, pairs: Floats) -> Fit:
        """Integrate over the rates."""
        moments = np.array(
            (
                (self.before * (self.after @ pairs.T)) @ rates.before.moments,
                (self.after * (self.before @ pairs)) @ rates.after.moments,
            )
        )
        total = moments[0, :, 0] + 1e-300
        logs = np.log(total) + self.before_scale + self.after_scale
        return Fit(logs, moments[..., 1] / total, moments[..., 2] / total)


@dataclass
class Likelihoods:
    """The answers are counted by question, since the rate may differ from one to the next."""

    space: Space
    rates: Rates
    questions: Ints  # those with answers, in the candidates' order
    places: Ints  # the last candidate that each covers, or -1
    said: Ints  # the Falses and the Trues of each
    edges: Ints  # of the segments, within which these questions tell no candidates apart
    cleared: Flags | None = None  # the segments that are known not to hold the target
    varying: bool = False  # whether each candidate has a rate of its own, where the grid allows

    def __post_init__(self) -> None:
        self.by_question = self.rates.before.log_likelihoods(self.said, self.varying)
        logs = np.concatenate(
            (self.by_question, self.rates.after.log_likelihoods(self.said, self.varying)), 1
        )
        self._totals = logs.sum(0)
        self._covered = self.covering(logs)
        self._missed = self._totals - self._covered
        self._split = split = self.by_question.shape[1]
        self.before = self._missed[:, :split]
        if self.cleared is not None:
            self.before = self.before + IMPOSSIBLE * self.cleared[:, None]
        self.change = Sides(self.before, self._covered[:, split:])

    @classmethod
    def of(cls, evidence: Evidence, rates: Rates) -> "Likelihoods":
        space = evidence.space
        questions = np.fromiter(evidence.counts, np.int64)
        said = np.array(list(evidence.counts.values()), np.int64).reshape(-1, 2)
        places = space.places(questions)
        order = np.lexsort((questions, places))
        questions = questions[order]
        return cls(space, rates, questions, places[order], said[order], space.edges(questions))

    def covering(self, values: Floats) -> Floats:
        """For each segment, the sum of one row per question over the questions that cover it."""
        return self.space.covering(self.questions, values, self.edges)

    def without(self, questions: Ints, answer: bool) -> "Likelihoods":
        """The same, less one such answer to each of `questions`."""
        said = self.said.copy()
        said[:, int(answer)] -= (self.questions[:, None] == questions).sum(1)
        return replace(self, said=np.maximum(said, 0))

    @cached_property
    def swapped(self) -> Sides:
        """A change the wrong way round."""
        return Sides(self._covered[:, : self._split], self._missed[:, self._split :])

    def flat(self, odds: Floats) -> Fit:
        """One rate everywhere. `odds` run over the one grid of rates and then the other."""
        logs = np.where(odds > 0, self._totals, IMPOSSIBLE)
        top, segments = logs.max(), len(self.edges) - 1
        total, chance, noise = ((np.exp(logs - top) * odds) @ self.rates.moments).tolist()
        total += 1e-300
        return Fit(
            np.full(segments, np.log(total) + top),
            np.full((2, segments), chance / total),
            np.full((2, segments), noise / total),
        )

    def alike(self, candidate: int) -> Flags:
        """The segments that the answers fit just as they fit this candidate."""
        counts = self.covering(self.said.astype(np.float64))
        return np.asarray(
            (counts == counts[self.edges.searchsorted(candidate, "right") - 1]).all(1)
        )
