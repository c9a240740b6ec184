"""Entropies, and how few questions any strategy can hope for.

A `prior` is a count n of equally likely candidates, or one weight per candidate in any scale. As
in a search, a candidate of weight zero must still be told from the others. Logarithms are base 2.
"""

import math
from numbers import Number

import numpy as np
from numpy.typing import ArrayLike

from ulam.checks import whole
from ulam.errors import UlamValueError
from ulam.limits import MAX_CANDIDATES, MAX_TREE_WEIGHTS
from ulam.models import Lies
from ulam.paper.best_trees import garsia_wachs, huffman
from ulam.paper.survivors import Survivors, ball
from ulam.weights import Floats, normalized

__all__ = [
    "comparison_cost",
    "entropy",
    "h2",
    "h3",
    "huffman_cost",
    "kl_divergence",
    "lower_bound",
    "packing_bound",
    "volume_bound",
]

_NEGLIGIBLE_VOLUME = 2.0**-120  # even when each of MAX_CANDIDATES takes that much


def entropy(prior: int | ArrayLike) -> float:
    """H(μ), the mean of log(1/μ).

    >>> entropy(1024), entropy([2, 1, 1])
    (10.0, 1.5)
    """
    return _mean_iterated_log(prior, 1)


def h2(prior: int | ArrayLike) -> float:
    """H₂(μ), the mean of log log(1/μ): the price of one lie. A term counts as 0 above μ = 1/2.

    >>> h2(2**16)
    4.0
    """
    return _mean_iterated_log(prior, 2)


def h3(prior: int | ArrayLike) -> float:
    """H₃(μ), the mean of log log log(1/μ). A term counts as 0 above μ = 1/4.

    >>> h3(2**16)
    2.0
    """
    return _mean_iterated_log(prior, 3)


def kl_divergence(truth: int | ArrayLike, prior: int | ArrayLike) -> float:
    """D(μ‖η): the questions lost by searching with `prior` when targets follow `truth`.

    >>> kl_divergence([1, 1, 0, 0], 4), kl_divergence(2, [1, 0])
    (1.0, inf)
    """
    (n, mu), (count, eta) = _read(truth), _read(prior)
    if n != count:
        raise UlamValueError(f"the truth has {n:,} candidates, but the prior has {count:,}")
    mu, eta = np.broadcast_arrays(mu, eta)  # two counts leave one term, which is 0
    possible = mu > 0
    if not eta[possible].all():
        return math.inf
    mu, eta = mu[possible], eta[possible]
    return max(0.0, float(mu @ (np.log2(mu) - np.log2(eta))))


def lower_bound(prior: int | ArrayLike, k: int) -> float:
    """Theorem 3.1 of the paper: H + k·H₂ − (k log k + k + 1). It can be negative.

    No strategy, even a random one with any yes/no questions, has a lower mean against every liar.

    >>> lower_bound(2**16, k=2)
    19.0
    """
    k = Lies(k).k
    return entropy(prior) + k * h2(prior) - (k * math.log2(max(k, 1)) + k + 1)


def volume_bound(n: int, k: int) -> int:
    """Berlekamp's bound: every strategy needs this many questions for some target and lies.

    >>> [volume_bound(10**6, k) for k in range(4)]
    [20, 25, 29, 33]
    """
    n = whole("n", n, least=1, most=MAX_CANDIDATES)
    return Survivors.at_start(n, Lies(k).k).questions_needed()


def packing_bound(prior: int | ArrayLike, k: int) -> float:
    """A bound on the mean over the prior of each target's worst case. O(n log n).

    If a deterministic strategy needs at most L_x questions for x, then L_x ≥ 2k + 1, and the
    volumes C(L_x, ≤k) / 2^L_x sum to at most 1. Put any price on volume and let each candidate pick
    its cheapest length: the total, less the price, is a lower bound. This is the best such bound.

    >>> round(packing_bound(1000, k=1), 2)
    13.89
    """
    k = Lies(k).k
    n, mu = _read(prior)
    if n == 1:
        return 0.0
    mu, repeats = np.unique(mu, return_counts=True) if len(mu) == n else (mu, np.array([n]))
    counts = repeats.astype(np.float64)
    shortest = 2 * k + 1
    volumes = _volumes(shortest, k)
    savings = -np.diff(volumes)  # of one more question; they fall, so a threshold finds the best

    def at_price(price: float) -> tuple[float, float]:
        extra = (-price * savings).searchsorted(-mu)
        overflow = float(counts @ volumes[extra]) - 1
        return shortest + float((counts * mu) @ extra) + price * overflow, overflow

    low, high = -100.0, 20.0  # logarithms of prices
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if at_price(2**middle)[1] > 0 else (low, middle)
    return at_price(2**high)[0]


def huffman_cost(prior: int | ArrayLike) -> float:
    """The least mean number of yes/no questions when nobody lies. O(n log n).

    >>> huffman_cost([1, 2, 1])
    1.5
    """
    n, mu = _read(prior)
    if len(mu) == n:
        return huffman(np.sort(mu).tolist())
    depth = (n - 1).bit_length()
    return depth - ((1 << depth) - n) / n  # the spare leaves each lift one candidate a level


def comparison_cost(prior: int | ArrayLike) -> float:
    """The least mean number of comparisons when nobody lies: the best comparison tree.

    Weights that both rise and fall along the line may number at most 200,000.

    >>> comparison_cost([1, 2, 1])
    1.75
    """
    n, mu = _read(prior)
    steps = np.diff(mu)
    if (steps >= 0).all() or (steps <= 0).all():  # Huffman's depths are then in order too
        return huffman_cost(prior)
    whole("the number of weights for the best comparison tree", n, most=MAX_TREE_WEIGHTS)
    return garsia_wachs(mu.tolist())


def _read(prior: int | ArrayLike) -> tuple[int, Floats]:
    """The number of candidates and their probabilities; of a count, only the one they share."""
    if isinstance(prior, Number):
        n = whole("the number of candidates", prior, least=1, most=MAX_CANDIDATES)
        return n, np.array([1 / n])
    mu = normalized(prior)
    return len(mu), mu


def _mean_iterated_log(prior: int | ArrayLike, logs: int) -> float:
    mu = _read(prior)[1]
    mu = mu[mu > 0]
    terms = -np.log2(mu)
    for _ in range(logs - 1):
        terms = np.log2(np.maximum(terms, 1))
    return abs(float(np.average(terms, weights=mu)))  # never -0.0


def _volumes(shortest: int, k: int) -> Floats:
    """C(L, ≤k) / 2^L for each L from `shortest` on, until it no longer matters."""
    volumes = [0.5]
    while volumes[-1] > _NEGLIGIBLE_VOLUME:
        length = shortest + len(volumes)
        volumes.append(ball(length, k) / 2**length)
    return np.array(volumes)
