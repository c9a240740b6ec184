"""Picks the question whose answer is expected to tell the most, for the time that it takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ulam.searching.distribution import Distribution
from ulam.searching.evidence import Evidence
from ulam.searching.spaces import Space
from ulam.searching.untestable import Testability
from ulam.weights import Floats, Ints

_MOST_FUTURES = 32  # of the ways in which the pending questions can be answered


@dataclass(frozen=True)
class Forecast:
    """What a model expects of the next answer.

    The arrays have a column per segment and a row per account of the world, such as "the target
    is here" and "nothing changes". `shares` sums to 1 over both.
    """

    distribution: Distribution
    shares: Floats
    chance: Floats  # of a True: [0] from a question that misses the segment, [1] that covers it
    noise: Floats  # the bits of such an answer that teach nothing
    split: bool = False  # only a question that separates two candidates is of any use
    targets: int = 1  # how many of the first rows have a target
    leader: int | None = None  # a candidate that is to be confirmed, rather than any to be found
    discounts: Mapping[int, float] = field(default_factory=dict)  # factors of some questions' gains

    def cut_at(self, points: Ints) -> "Forecast":
        """The same forecast, with a segment starting at each of these points too."""
        distribution, within = self.distribution.cut_at(points)
        return replace(
            self,
            distribution=distribution,
            shares=self.shares[:, within] * distribution.masses / self.distribution.masses[within],
            chance=self.chance[..., within],
            noise=self.noise[..., within],
        )


def entropy(chance: Floats) -> Floats:
    """The bits in a coin with this chance of heads."""
    chance = np.minimum(np.maximum(chance, 1e-300), 1 - 1e-16)
    return -(chance * np.log2(chance) + (1 - chance) * np.log2(1 - chance))


def divergence(ours: Floats, theirs: Floats) -> Floats:
    """Kullback and Leibler's, between coins with these chances."""
    ours, theirs = np.clip((ours, theirs), 1e-6, 1 - 1e-6)
    nats: Floats = ours * np.log(ours / theirs) + (1 - ours) * np.log((1 - ours) / (1 - theirs))
    return nats


def choose(
    evidence: Evidence, forecast: Forecast, pending: Sequence[int] = (), switch_cost: float = 0
) -> int | None:
    """The best next question, given those in flight; None if no question is of use."""
    testability = Testability(evidence) if evidence.untestable else None
    last = [answer.index for answer in evidence.answers[-1:] if switch_cost]
    extra = np.array(last, np.int64)
    if testability:
        extra = np.concatenate((extra, testability.detours()))
    space = evidence.space
    questions = space.shortlist(forecast.distribution, extra, evidence.untestable, forecast.split)
    if not len(questions):
        return None
    futures = forecast.shares[None]
    if pending:
        forecast = forecast.cut_at(np.concatenate([space.bounds(q) for q in pending]))
        futures = _futures(space, forecast, pending)
    if forecast.leader is None or pending:
        gains = _gains(space, forecast, futures, questions)
    else:
        gains = _divergences(space, forecast, forecast.leader, questions)
    if forecast.discounts:
        gains *= [forecast.discounts.get(question, 1.0) for question in questions.tolist()]
    if testability:
        gains *= testability.chance_testable(questions)
    if pending and gains.max() < 1e-12:
        return None
    if last:
        gains[questions == last[0]] *= _patience(switch_cost)
    return int(questions[gains.argmax()])


def _patience(switch_cost: float) -> float:
    """How many times more a move must promise than a repeat of the last question."""
    return 1 + 0.4 * switch_cost


def _gains(space: Space, forecast: Forecast, futures: Floats, questions: Ints) -> Floats:
    """The mutual information of each question, averaged over the futures."""
    missed, covered = np.stack((forecast.chance, forecast.noise), 1)[:, :, None]
    change = (futures * (covered - missed)).sum(2)
    base = (futures * missed).sum((2, 3))[..., None]
    yes, noise = base + space.sums(questions, forecast.distribution, change)
    odds = futures.sum((1, 2))[:, None]
    gains: Floats = (odds * entropy(yes / odds) - noise).sum(0)
    return np.maximum(gains, 0)


def _divergences(space: Space, forecast: Forecast, leader: int, questions: Ints) -> Floats:
    """What each question is expected to add to the leader's log odds if it is the target.

    This is Chernoff's rule. It confirms sooner than the most information does.
    """
    segment = forecast.distribution.edges.searchsorted(leader, "right") - 1
    if forecast.distribution.edges[segment + 1] - forecast.distribution.edges[segment] > 1:
        forecast = forecast.cut_at(np.array([leader, leader + 1]))
        segment = forecast.distribution.edges.searchsorted(leader)
    own = np.zeros_like(forecast.shares)
    rows = slice(forecast.targets)
    own[rows, segment] = forecast.shares[rows, segment]
    sides = np.array((own, forecast.shares - own))
    sides /= sides.sum((1, 2), keepdims=True) + 1e-300
    missed, covered = forecast.chance
    change = space.sums(questions, forecast.distribution, (sides * (covered - missed)).sum(1))
    return divergence(*((sides * missed).sum((1, 2))[:, None] + change))


def _futures(space: Space, forecast: Forecast, pending: Sequence[int]) -> Floats:
    """The shares, split by how the pending questions will be answered."""
    starts = forecast.distribution.edges[:-1]
    futures = forecast.shares[None]
    for question in pending:
        covered = space.bounds(question).searchsorted(starts, "right") & 1
        yes = np.where(covered, forecast.chance[1], forecast.chance[0])
        futures = _thinned(np.concatenate((futures * yes, futures * (1 - yes))))
    return futures


def _thinned(futures: Floats) -> Floats:
    """Drop impossible futures; of too many, keep an evenly spaced sample by probability."""
    odds = futures.sum((1, 2))
    kept = np.flatnonzero(odds)
    scales: Floats = np.ones(len(kept))
    if len(kept) > _MOST_FUTURES:
        marks = (np.arange(_MOST_FUTURES) + 0.5) / _MOST_FUTURES * odds.sum()
        kept, times = np.unique(odds.cumsum().searchsorted(marks), return_counts=True)
        scales = times / _MOST_FUTURES / odds[kept]
    return futures[kept] * scales[:, None, None]
