"""The points p_i of the randomised Gilbert–Moore search, in exact arithmetic.

    p_i = (μ_1 + … + μ_{i-1}) / 2 + μ_i / 4 + θ,    θ uniform in [0, 1/2)

Algorithm 1 reads hundreds of bits of a point, so no float will do. Here μ is a vector of whole
numbers, and θ is a true real number whose bits are drawn when a comparison first needs them.
"""

from collections.abc import Iterator
from random import Random

import numpy as np

from ulam.weights import Floats

WEIGHT_BITS = 60  # so that the sums fit 64-bit integers
BLOCK_BITS = 64

Theta = Iterator[int]  # the bits of 2θ after the binary point, in endless blocks


def random_theta(seed: int) -> Theta:
    """θ ← Uniform([0, 1/2))."""
    random = Random(seed)
    while True:
        yield random.getrandbits(BLOCK_BITS)


class Segments:
    """The candidates laid end to end, each as long as its weight. O(n) to build.

    Weights are rounded up to multiples of 2^-60, so a zero is very unlikely but can be found.
    Lengths are doubled to make the centres whole. Equal weights (None) take no memory.

    >>> segments = Segments(4, None)
    >>> segments.length, segments.edge(1), segments.centres_below(4)
    (8, 2, 2)
    """

    def __init__(self, n: int, weights: Floats | None) -> None:
        self.n = n
        self._edges = self._centres = None
        if weights is not None:
            units = np.ceil(np.ldexp(weights, WEIGHT_BITS)).astype(np.int64).clip(min=1)
            self._edges = np.concatenate(([0], 2 * units.cumsum()))
            self._centres = self._edges[:-1] + units
        self.length = self.edge(n)

    def edge(self, index: int) -> int:
        """Where the segment of `index` starts."""
        return 2 * index if self._edges is None else int(self._edges[index])

    def centres_below(self, place: int) -> int:
        """How many segments have their centre before `place`. O(log n)."""
        place = min(max(place, 0), self.length)
        return place // 2 if self._centres is None else int(self._centres.searchsorted(place))


class Points:
    """p_i is the centre of segment i, once the segments are scaled to fill [θ, θ + 1/2]."""

    def __init__(self, segments: Segments, theta: Theta) -> None:
        self.n = segments.n
        self._segments = segments
        self._blocks = theta
        # What is known so far: θ lies in [known, known + 1) / 2^bits.
        self._known, self._bits = 0, 1

    def below(self, numerator: int, depth: int) -> int:
        """How many points lie below m = numerator / 2^depth."""
        scale = 2 * self._segments.length
        while True:
            if self._bits >= depth:
                # p_i < m just when centre_i < scale·(m − θ), which lies in (low, high] / 2^bits.
                high = scale * ((numerator << (self._bits - depth)) - self._known)
                low = high - scale
                ceiling = -(-high >> self._bits)
                if (low >> self._bits) + 1 == ceiling:  # no later bit of θ can change it
                    return self._segments.centres_below(ceiling)
            self._known = self._known << BLOCK_BITS | next(self._blocks)
            self._bits += BLOCK_BITS
