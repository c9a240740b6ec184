"""How well each level explains each candidate's runs, for each guess at the noise.

A run is one of three things:
- ordinary: the candidate's level, plus normal noise, which may have a second mode;
- wild: far from that level, with a tail so heavy that its size says next to nothing;
- an echo: close to any of the recent values, whichever candidates those came from.

That is how the shape of the noise is learned. The distance to the second mode, such as a busy
machine's, comes from repeats at one candidate. Whatever else the noise does makes echoes, which
count for no candidate. Nothing here has a unit or an origin: the levels and deviations that are
tried come from the values.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ulam.searching.shift.sample import Sample
from ulam.weights import Floats

# The shapes of noise: the shares of wild runs, of echoes and of the second mode, and the prior.
WILD, ECHO, SECOND, SHAPE_PRIOR = np.array(
    [
        (0.02, 0.01, 0.00, 0.42),
        (0.07, 0.04, 0.00, 0.30),
        (0.10, 0.35, 0.00, 0.20),
        (0.08, 0.12, 0.40, 0.08),
    ]
).T
_LEVELS, _DEVIATIONS = 28, 12  # how many of each are tried
# The odds that an echo is of a value not seen yet, of the last one, the one before, and so on.
_MEMORY = np.array([1, *(0.5 + 6 * 0.6 ** np.arange(40))], np.float32)
_WILD_FROM = 3.0  # deviations, the scale of a wild run
_ROOT_TWO_PI = math.sqrt(2 * math.pi)


class Likelihoods:
    """`logs` is by question, level, deviation and shape.

    The levels are quantiles of the values, so they are dense just where precision is needed.
    `widths` is the stretch that each stands for in an integral, by deviation and level.
    """

    def __init__(self, sample: Sample) -> None:
        values, distinct = sample.values, np.unique(sample.values)
        places = np.linspace(0, len(distinct) - 1, min(len(distinct), _LEVELS))
        self.levels: Floats = distinct[places.round().astype(int)]
        self.deviations, self._quantum = _deviations(values, distinct)
        self.widths: Floats = 1 / self._normal(self.levels[:, None] - self.levels).sum(1)
        away = values[:, None] - self.levels
        scales = _WILD_FROM * self.deviations[:, None, None].astype(np.float32)
        far = 1 + np.abs(away.astype(np.float32)) / scales
        ordinary, wild = self._normal(away), 1 / (4 * scales * far * np.sqrt(far))
        echo = (self._echoes(values)[..., None] + wild) / _MEMORY.cumsum().take(
            np.arange(len(values)), mode="clip"
        )[:, None]
        runs = (sample.which == np.arange(len(sample.questions))[:, None]).astype(np.float32)
        self.logs: NDArray[Any] = np.empty(
            (len(runs), len(self.levels), _DEVIATIONS, len(WILD)), np.float32
        )
        self.gap = _gap(sample)
        second = self._normal(away - self.gap)
        for shape, shares in enumerate(np.array([WILD, ECHO, SECOND]).T.tolist()):
            mixed = (1 - sum(shares)) * ordinary + shares[0] * wild + shares[1] * echo
            mixed += shares[2] * second
            self.logs[..., shape] = (runs @ np.log(mixed + 1e-37)).transpose(1, 2, 0)

    def _normal(self, away: Floats) -> Floats:
        """The density at each deviation. Rounded values gain nothing by one below their quantum."""
        deviations = self.deviations[:, None, None].astype(np.float32)
        apart = np.minimum(np.abs(away.astype(np.float32)) / deviations, 9)
        height = 1 / np.maximum(_ROOT_TWO_PI * deviations, np.float32(self._quantum))
        density: Floats = np.exp(apart * apart / -2) * height
        return density

    def _echoes(self, values: Floats) -> Floats:
        """For each deviation and run, the summed density around the values just before it."""
        earlier = np.arange(len(values))[:, None] - np.arange(1, min(len(values), len(_MEMORY)))
        away = np.where(earlier < 0, np.inf, values[:, None] - values[earlier])
        echoes: Floats = self._normal(away) @ _MEMORY[1 : away.shape[1] + 1]
        return echoes


def _gap(sample: Sample) -> float:
    """The typical one among the large differences between runs at one candidate."""
    apart = sample.repeats
    if not len(apart):
        return 0.0
    return float(np.median(apart[apart >= apart[int(0.85 * len(apart))] / 2]))


def _deviations(values: Floats, distinct: Floats) -> tuple[Floats, float]:
    """From well below what the typical gap between values suggests, to the width of nearly all."""
    gaps = np.sort(np.diff(distinct)) if len(distinct) > 1 else np.ones(1)
    ranked, edge = np.sort(values), len(values) // 12
    least = gaps[(len(gaps) - 1) // 2] * len(gaps) / 16
    most = max((ranked[-1 - edge] - ranked[edge]) / 2, 8 * least)
    return least * (most / least) ** np.linspace(0, 1, _DEVIATIONS), float(gaps[0])
