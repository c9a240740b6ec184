"""From sampled ranks to one order, and to how sure each place in it is."""

from collections.abc import Sequence

import numpy as np

from ulam.sorting.engine import Standing
from ulam.sorting.evidence import Pair
from ulam.sorting.graphs import ranks_of
from ulam.sorting.noise import constants
from ulam.sorting.noise.votes import Votes
from ulam.sorting.priors import Hint
from ulam.weights import Floats, Ints


def grouped(places: Floats | Ints, group: Ints) -> Ints:
    """Return the rank of each item's group, if groups stand at their members' mean place.

    >>> grouped(np.array([3, 0, 1, 2]), np.array([0, 1, 2, 0])).tolist()
    [2, 0, 1, 2]
    """
    mean = np.bincount(group, places)[group] / np.bincount(group)[group]
    return np.unique(ranks_of(np.lexsort((group, mean)))[group], return_inverse=True)[1]


def likeliest_rank(votes: Votes, samples: Ints, hint: Hint | None) -> Ints:
    """Return the rank of each item's group.

    Items share one if they stand together in most samples, and the judge's ties have been
    confirmed or it has not been seen to err.
    """
    size, (group, *_, confirmed) = votes.size, votes.equals
    # An item that was never asked about keeps a steady place.
    resting = hint.places(size) if hint else np.full(size, (size - 1) / 2)
    places = np.where(votes.evidence.asked(), samples.mean(axis=1), resting)
    members = np.bincount(group)[group]
    together = (np.abs(samples - samples[group]) < members[:, None]).mean(axis=1)
    holds = np.bincount(group, together)[group] - 1 > (members - 1) / 2
    holds &= bool(confirmed) or not votes.overruled(places)
    return grouped(places, np.where(holds, group, np.arange(size)))


def described(rank: Ints, samples: Ints | None, toss_ups: Sequence[Pair] = ()) -> Standing:
    """Return an order with each item's likely ranks. With no samples, it is beyond doubt."""
    members = np.bincount(rank)
    stop = np.cumsum(members)[rank] - 1
    start = stop - members[rank] + 1
    if samples is None:
        return Standing(rank.astype(float), np.ones(len(rank)), start, stop, 0)
    inside = (samples >= start[:, None]) & (samples <= stop[:, None])
    sure = inside.sum(axis=1) / (samples.shape[1] + 1)  # samples never make a certainty
    # A rank is in the range if the middle of its samples is: whole ones would widen a short list's.
    tail, offsets = (1 - constants.RANGE) / 2, np.linspace(-0.49, 0.49, samples.shape[1])
    low, high = np.quantile(samples + offsets, [tail, 1 - tail], axis=1)
    low, high = np.ceil(low).astype(int), np.floor(high).astype(int)
    low, high = np.minimum(low, start), np.maximum(high, stop)
    for pair in map(list, toss_ups):
        sure[pair] = np.minimum(sure[pair], 0.5)
        low[pair] = np.minimum(low[pair], start[pair].min())
        high[pair] = np.maximum(high[pair], stop[pair].max())
    return Standing(rank.astype(float), sure, low, high, 0, toss_ups=toss_ups)
