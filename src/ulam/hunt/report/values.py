"""The report's picture of a hunt over numbers: each value under its candidate, and both levels."""

import math
from collections.abc import Callable, Mapping, Sequence
from html import escape

from ulam.hunt.report.chart import LEFT, RIGHT_EDGE, TOP, Mark, columns, draw_mark, framed

_HEIGHT = 300
_MOST_TICKS = 6


def draw_values(
    marks: Sequence[Mark],
    count: int,
    suspects: Mapping[int, float],
    titles: tuple[str, str, str],
    levels: Sequence[tuple[float, int, int]],
    show: Callable[[float, float], str],
) -> str:
    """A level is a value, and the first and last place that it holds for."""
    bottom = TOP + _HEIGHT
    parts, column, step = columns(marks, count, suspects, titles, bottom)
    low, high = _shown_range([m.value for m in marks if m.value is not None], levels)

    def height(value: float) -> float:
        return bottom - 16 - (_HEIGHT - 32) * (min(max(value, low), high) - low) / (high - low)

    for tick in (ticks := _ticks(low, high)):
        parts.append(
            f'<path class="lead" d="M{LEFT} {height(tick):.1f}H{RIGHT_EDGE}"/>'
            f'<text x="{LEFT - 4}" y="{height(tick) + 4:.1f}" text-anchor="end">'
            f"{escape(show(tick, ticks[-2] if tick == ticks[-1] else ticks[-1]))}</text>"
        )
    for value, first, last in levels:
        if xs := [x for place, x in column.items() if first <= place <= last]:
            y, start = height(value), min(xs) - step / 2
            parts.append(f'<path class="level" d="M{start:.1f} {y:.1f}H{max(xs) + step / 2:.1f}"/>')
    runs = max((mark.number for mark in marks), default=1)
    for mark in marks:
        # Later runs stand further right in their column, which shows a machine that drifts.
        x = column[mark.place] + min(step, 28) * 0.6 * (mark.number / runs - 0.5)
        y = bottom - 3 if mark.value is None else height(mark.value)
        shape = draw_mark(mark.answer, False, x, y, 3.5)
        if mark.value is not None and not low <= mark.value <= high:
            tip = 9 if mark.value < low else -9
            shape = f'<path class="{mark.answer}" d="M{x - 5:.1f} {y:.1f}h10l-5 {tip}z"/>'
        parts.append(f'<a href="#run-{mark.number}"><title>{escape(mark.title)}</title>{shape}</a>')
    return framed(parts, bottom, "The values over the history")


def _shown_range(values: list[float], levels: Sequence[tuple[float, ...]]) -> tuple[float, float]:
    """Both levels and all values but the far ones, which would flatten the rest."""
    ranked = sorted(values) or [0.0]
    core = [ranked[len(ranked) // 6], ranked[-1 - len(ranked) // 6], *(each[0] for each in levels)]
    reach = 2 * (max(core) - min(core))
    near = [value for value in ranked if min(core) - reach <= value <= max(core) + reach] + core
    margin = 0.0 if max(near) > min(near) else abs(near[0]) / 10 or 1.0
    return min(near) - margin, max(near) + margin


def _ticks(low: float, high: float) -> list[float]:
    """Round values for the axis.

    >>> _ticks(1.17, 1.42)
    [1.2, 1.25, 1.3, 1.35, 1.4]
    """
    if not 1e-290 < high - low < 1e290:
        return [low, high]
    power = math.floor(math.log10((high - low) / _MOST_TICKS))
    steps = (lead * 10**power for lead in (1, 2, 5, 10, 20))
    step = next(step for step in steps if high - low <= _MOST_TICKS * step)
    places = range(math.ceil(low / step), math.floor(high / step) + 1)
    return [round(place * step, -power) for place in places]
