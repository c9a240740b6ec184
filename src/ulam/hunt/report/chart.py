"""The report's picture: every run as a mark under its candidate, the first at the top.

Runs crowd around the target, so the tested candidates get equal columns, and a line leads from each
to its true place.
"""

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import NamedTuple

_WIDTH, LEFT, RIGHT_EDGE = 900, 84, 884
_STRIP, TOP = 34, 92  # the heights at which the history and the runs begin
_MOST_HEIGHT = 380


class Mark(NamedTuple):
    """One run. Its place is its candidate's number, or -1 for the good end."""

    number: int
    place: int
    answer: str
    wrong: bool
    title: str
    value: float | None = None


def columns(
    marks: Sequence[Mark],
    count: int,
    suspects: Mapping[int, float],
    titles: tuple[str, str, str],
    bottom: float,
) -> tuple[list[str], dict[int, float], float]:
    """The history and its columns as SVG, where each place's column is, and their width."""
    places = sorted({mark.place for mark in marks} | set(suspects))
    span = RIGHT_EDGE - LEFT
    step = span / max(len(places), 1)
    column = {place: LEFT + (rank + 0.5) * step for rank, place in enumerate(places)}
    parts = [
        f'<text x="{LEFT}" y="20">{escape(titles[0])}</text>',
        f'<text x="{LEFT + span / 2}" y="20" text-anchor="middle">{escape(titles[1])}</text>',
        f'<text x="{LEFT + span}" y="20" text-anchor="end">{escape(titles[2])}</text>',
        f'<rect class="strip" x="{LEFT}" y="{_STRIP - 4}" width="{span}" height="8" rx="4"/>',
    ]
    for place, x in column.items():
        true_x = LEFT + span * (place + 1) / (count + 1)
        bend = (_STRIP + TOP) / 2
        kind = "lead suspect" if place in suspects else "lead"
        parts.append(
            f'<path class="{kind}" d="M{true_x:.1f} {_STRIP - 4}v8'
            f'C{true_x:.1f} {bend} {x:.1f} {bend} {x:.1f} {TOP}V{bottom:.1f}"/>'
        )
        if place in suspects:
            width = min(step, 28)
            parts.append(
                f'<rect class="band" x="{x - width / 2:.1f}" y="{TOP}" width="{width:.1f}" '
                f'height="{bottom - TOP:.1f}" rx="4" opacity="{0.08 + suspects[place] / 6:.2f}"/>'
            )
    return parts, column, step


def framed(parts: Sequence[str], bottom: float, label: str) -> str:
    return (
        f'<svg class="chart" viewBox="0 0 {_WIDTH} {bottom + 4:.0f}" role="img" '
        f'aria-label="{label}">{"".join(parts)}</svg>'
    )


def draw_chart(
    marks: Sequence[Mark], count: int, suspects: Mapping[int, float], titles: tuple[str, str, str]
) -> str:
    """An SVG of the runs over `count` candidates. `suspects` are the places to highlight."""
    runs = max((mark.number for mark in marks), default=1)
    row = min(16, _MOST_HEIGHT / runs)
    bottom = TOP + row * runs + 16
    parts, column, step = columns(marks, count, suspects, titles, bottom)
    radius = max(2.5, min(5, row * 0.9, step * 0.4))

    def height(number: int) -> float:
        return TOP + 8 + row * (number - 0.5)

    for number in {1, *range(0, runs + 1, _tick(runs))} - {0}:
        parts.append(
            f'<text x="{LEFT - 4}" y="{height(number) + 4:.1f}" text-anchor="end">'
            f"{'run ' * (number == 1)}{number}</text>"
        )
    for mark in marks:
        shape = draw_mark(mark.answer, mark.wrong, column[mark.place], height(mark.number), radius)
        parts.append(f'<a href="#run-{mark.number}"><title>{escape(mark.title)}</title>{shape}</a>')
    return framed(parts, bottom, "The runs over the history")


def draw_mark(answer: str, wrong: bool, x: float, y: float, radius: float) -> str:
    """A dot for good, a square for bad and a dash for a skip, so that colour is not needed."""
    if answer in ("good", "value"):
        shape = f'<circle class="{answer}" cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}"/>'
    else:
        half = radius * (0.9 if answer == "bad" else 0.35)
        shape = (
            f'<rect class="{answer}" x="{x - radius * 0.9:.1f}" y="{y - half:.1f}" '
            f'width="{radius * 1.8:.1f}" height="{2 * half:.1f}"/>'
        )
    ring = f'<circle class="ring" cx="{x:.1f}" cy="{y:.1f}" r="{radius + 3:.1f}"/>'
    return shape + ring * wrong


def _tick(runs: int) -> int:
    """A round distance between the labels of the runs.

    >>> [_tick(runs) for runs in (12, 80, 450)]
    [5, 10, 100]
    """
    rounds: Iterator[int] = (lead * 10**power for power in range(12) for lead in (5, 10, 20))
    return next(distance for distance in rounds if runs <= 8 * distance)
