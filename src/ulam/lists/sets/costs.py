"""Learns from run times what an item adds to a run, as a share of the start-up."""

import math
from collections.abc import Sequence

OVERHEAD_SECONDS = 0.05  # ulam's own work for each run
_JITTER = 0.1  # how much run times are taken to vary, until they show it themselves


def item_cost(runs: Sequence[tuple[int, float]]) -> float:
    """Fit a line to sizes and seconds, whose errors grow with the seconds.

    The slope is lowered by two standard errors, since one that is only noise would cost runs.

    >>> round(item_cost([(1000, 51.0), (0, 0.95), (500, 25.0), (10, 1.5)]), 2)
    0.04
    >>> item_cost([(1000, 1.1), (0, 0.95), (500, 0.9), (10, 1.0)])
    0.0
    """
    if len({size for size, _ in runs}) < 2:
        return 0.0
    points = [(size, time := seconds + OVERHEAD_SECONDS, time**-2) for size, seconds in runs]
    total = sum(weight for _, _, weight in points)
    size = sum(x * weight for x, _, weight in points) / total
    time = sum(y * weight for _, y, weight in points) / total
    spread = sum((x - size) ** 2 * weight for x, _, weight in points)
    slope = sum((x - size) * (y - time) * weight for x, y, weight in points) / spread
    misfit = sum((y - time - slope * (x - size)) ** 2 * weight for x, y, weight in points)
    error = math.sqrt((misfit + _JITTER**2) / (len(points) - 1) / spread)
    slope = max(slope - 2 * error, 0.0)
    return slope / max(time - slope * size, OVERHEAD_SECONDS)
