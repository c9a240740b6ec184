"""How reliable each of several judges is: the model of `noise/`, with a slip rate for each judge.

A judge of reliability r says "first" with chance (1 + r tanh(d / 2)) / 2, where d is the distance
between the two scores. So r is 1 - 2 slip: 0 for a coin, and -1 for a judge who has the order
upside down. The scores are fitted rather than sampled, which is quick and the same on each replay.
"""

from typing import Literal, NamedTuple

import numpy as np

from ulam.sorting.evidence import CORRELATION
from ulam.weights import Flags, Floats, Ints

Fault = Literal["random", "reversed"]

LEVELS = np.array([-0.98, -0.85, -0.65, -0.45, -0.25, 0, 0.25, 0.45, 0.65, 0.85, 0.98])
_PRIOR = np.array([1, 1, 0.5, 0.3, 0.2, 7, 4, 9, 17, 30, 30]) / 100  # nine in ten are honest
_PRIOR_JUDGES = 10  # that the prior is worth, beside what the judges show of each other
_SPREAD = 2.5  # of the scores, in log odds; near items then say little of a judge
_POOR = 0.25  # a judge is named who is surely no better than this, and nearer to a coin
_SURE = 0.95
REVERSED = -0.35  # a judge with an unrelated order of their own can fall a little below 0
_COHERENT = 0.8  # the share of a judge's votes that some order must fit
_FIRST, _STEPS = 5, 24  # the step at which the scores first say enough of a judge, and all steps


class Ballots(NamedTuple):
    """`judge[v]` put `winner[v]` before `loser[v]`, `times[v]` times. Each row is different."""

    judge: Ints
    winner: Ints
    loser: Ints
    times: Floats

    def where(self, rows: Flags) -> "Ballots":
        return Ballots(self.judge[rows], self.winner[rows], self.loser[rows], self.times[rows])

    def pairs(self, size: int) -> Ints:
        """Return each row's pair as one number, whichever item won."""
        low, high = np.minimum(self.winner, self.loser), np.maximum(self.winner, self.loser)
        return np.asarray(low * size + high)

    def discounted(self, size: int, correlation: float) -> "Ballots":
        """Count a judge's votes on a pair as so many independent ones (Kish's design effect)."""
        group = np.unique(self.judge * size**2 + self.pairs(size), return_inverse=True)[1]
        total = np.bincount(group, self.times)[group]
        return self._replace(times=self.times / (1 + correlation * np.maximum(total - 1, 0)))


class Panel(NamedTuple):
    """Each item's score, which is lowest for the first, and what is known of each judge."""

    scores: Floats
    reliability: Floats
    faults: dict[int, Fault]
    weights: Floats  # what a vote counts for


def assess(ballots: Ballots, size: int, judges: int, latest: int | None) -> Panel:
    """Learn each judge's reliability, and find those who answer at random or the wrong way round.

    It takes a majority to overrule a judge whose votes hold together. Of two who have opposite
    orders, the `latest` to answer here is believed, since they may be there to correct the other.
    """
    ballots = ballots.discounted(size, CORRELATION)
    scores, posterior = _fit(ballots, size, judges)
    voted = np.bincount(ballots.judge, ballots.times, judges)
    two = np.count_nonzero(voted) == 2
    if two and latest is not None and posterior[latest] @ LEVELS < REVERSED:
        scores, posterior = -scores, posterior[:, ::-1]
    reliability = posterior @ LEVELS
    poor = posterior[:, LEVELS <= _POOR].sum(axis=1) > _SURE
    poor |= (two and latest is not None) & (reliability < REVERSED)  # or the two would be blended
    suspects = np.flatnonzero(poor & (reliability < _POOR / 2)).tolist()
    majority = np.count_nonzero(voted) > max(2 * len(suspects), 2)
    faults: dict[int, Fault] = {
        judge: "reversed" if reliability[judge] < REVERSED else "random"
        for judge in suspects
        if majority
        or (two and latest is not None and voted[latest] and reliability[judge] < REVERSED)
        or not _coherent(ballots.where(ballots.judge == judge), size)
    }
    weights = reliability.clip(0) if majority else np.ones(judges)
    weights[list(faults)] = 0
    usual = (voted @ weights**2 + 1e-9) / (voted @ weights + 1e-9)
    return Panel(scores, reliability, faults, np.minimum(weights / usual, 1))


def _fit(ballots: Ballots, size: int, judges: int) -> tuple[Floats, Floats]:
    """Return the scores, and each judge's chance of each level, by improving them in turn."""
    judge, winner, loser, count = ballots
    # However many votes a judge casts, they pull on the scores no harder than a usual judge's.
    voted = np.bincount(judge, count, judges)
    pull = count * np.minimum(max(np.median(voted), 2 * size) / voted[judge], 1)
    scores, posterior = np.zeros(size), np.tile(_PRIOR, (judges, 1))
    if np.count_nonzero(voted) > 1:  # opposite orders may cancel, so the busiest judge joins late
        posterior[voted.argmax()] = LEVELS == 0
    ends = np.array([winner, loser])
    for step in range(_STEPS):
        r, seen = (posterior @ LEVELS)[judge], np.tanh((scores[loser] - scores[winner]) / 2)
        slope = r * (1 - seen**2) / 2
        gradient = pull * slope / (1 + r * seen)
        information = gradient * slope / (1 - r * seen)
        precision = np.bincount(winner, information, size) + np.bincount(loser, information, size)
        force = np.bincount(loser, gradient, size) - np.bincount(winner, gradient, size)
        precision, force = precision + _SPREAD**-2, force - scores / _SPREAD**2
        before, scores = scores, scores + (0.6 * force / precision).clip(-1, 1)  # Newton's step
        if step < _FIRST or step % 2 == 0:
            continue
        # Each vote is foretold from the others, by the same step without it.
        variances = 1 / (precision[ends] - information)
        places = before[ends] + (force[ends] + [gradient, -gradient]) * variances
        known = information * count / pull  # all that the votes tell, however hard they pull
        known = np.bincount(ends.ravel(), np.tile(known, 2), size)[ends] - known + _SPREAD**-2
        distance, doubt = places[1] - places[0], (1 / known).sum(axis=0)
        # A sort asks what the other votes leave open, so they often foretell its answers wrongly.
        # A vote therefore counts against its judge no more than the scores do with it.
        distance = np.maximum(distance, np.minimum(scores[loser] - scores[winner], 0))
        distance *= np.maximum(1 - doubt / (distance**2 + 1e-9), 0)  # James and Stein's shrinkage
        seen = np.tanh(distance / (2 * np.sqrt(1 + np.pi * doubt / 8)))
        logs = np.log(1 + np.outer(LEVELS, seen), dtype=np.float32)
        fits = np.array([np.bincount(judge, count * row, judges) for row in logs]).T
        fits = np.exp(fits - fits.max(axis=1, keepdims=True))
        # The order upside down fits as well with every judge reversed, so the head count decides.
        turned = np.log(fits[:, ::-1] @ _PRIOR / (fits @ _PRIOR))
        if step == _FIRST:  # only each judge's direction is taken: the start may have been a coin's
            posterior = np.where(turned[:, None] > 1, _PRIOR[::-1], _PRIOR)
            continue
        if turned.sum() > 0:
            scores, fits, posterior = -scores, fits[:, ::-1], posterior[:, ::-1]
        # How good an honest judge is likely to be, the other honest ones show.
        honest = (_PRIOR_JUDGES * _PRIOR + posterior.sum(axis=0) - posterior) * (LEVELS > 0)
        honest *= _PRIOR[LEVELS > 0].sum() / honest.sum(axis=1, keepdims=True)
        posterior = fits * np.where(LEVELS > 0, honest, _PRIOR)
        posterior /= posterior.sum(axis=1, keepdims=True)
    return scores, posterior


def _coherent(ballots: Ballots, size: int) -> bool:
    """Say whether one judge's votes fit an order of their own."""
    scores, _ = _fit(ballots._replace(judge=0 * ballots.judge), size, 1)
    agree = scores[ballots.winner] < scores[ballots.loser]
    return bool(np.average(agree, weights=ballots.times) >= _COHERENT)
