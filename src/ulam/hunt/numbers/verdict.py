"""Puts the outcome of a hunt over numbers into words, and into JSON."""

import math
from typing import TYPE_CHECKING, Any

from ulam.hunt.numbers.measure import Measure
from ulam.hunt.session import Hunt
from ulam.text import counted, percent

if TYPE_CHECKING:
    from ulam.searching.result import Change

_NOUNS = {"time": "time", "memory": "peak memory", "number": "number"}
_MOST_TIMES = 20  # beyond this ratio, the lower level may well be zero and some noise
_WORTH_A_HUNT = 0.05  # of the step that was found, a smaller rest is not followed up


class Levels:
    """What a finished hunt knows of its number."""

    def __init__(self, hunt: Hunt, measure: Measure, change: "Change") -> None:
        self._hunt, self._measure, self._change = hunt, measure, change
        self._step = change.after - change.before
        self._whole = self._step + sum(change.others)
        self._noun = _NOUNS[measure.quantity]
        self.way = measure.way(self._step)

    @classmethod
    def of(cls, hunt: Hunt) -> "Levels | None":
        change = hunt.search.progress().change if hunt.measure else None
        return cls(hunt, hunt.measure, change) if hunt.measure and change else None

    def _amount(self, size: float, unit: bool = True) -> str:
        """A difference: as a share of the earlier level, where that means something."""
        before = self._change.before
        if before <= 0 or not before / _MOST_TIMES < self._change.after < before * _MOST_TIMES:
            return self._measure.show(size)
        # As many decimals as the step needs, and as tell the ends of its interval apart.
        low, high = self._change.interval or (0, self._step)
        finest = 100 * min(abs(self._step) / 5, high - low, key=abs) / before
        decimals = min(max(-math.floor(math.log10(abs(finest) or 1)), 0), 9)
        return f"{100 * size / before:,.{decimals}f}{'%' * unit}"

    def _span(self, before: float, after: float) -> str:
        show = self._measure.show
        return f"from {show(before, after)} to {show(after, before)}"

    def _from_to(self) -> str:
        """Such as "from 1.20 s to 1.31 s, 9% slower (7 to 11%)"."""
        change, sign = self._change, math.copysign(1, self._step)
        said = f"{self._span(change.before, change.after)}, {self._amount(abs(self._step))}"
        if change.interval is None:
            return f"{said} {self.way}"
        low, high = sorted(sign * end for end in change.interval)
        return f"{said} {self.way} ({self._amount(low, unit=False)} to {self._amount(high)})"

    def grounds(self) -> str:
        hunt = self._hunt
        runs = counted(len(hunt.entries), hunt.words.question)
        if self._change.interval is None:
            return f"The {self._noun} shows no noise: in {runs}, each repeat gave the same again."
        return f"This is {percent(hunt.result.confidence or 0)} sure after {runs}."

    def step(self) -> list[str]:
        """The size of the step, and what else changes."""
        lines = [f"The {self._noun} goes {self._from_to()}.", self.grounds()]
        if abs(self._whole - self._step) < _WORTH_A_HUNT * abs(self._step) and not self._next():
            return lines
        first = self._change.before - self._change.others[0]
        whole = f"the whole difference, {self._span(first, first + self._whole)}"
        if (share := self._share()) is not None and 0 < share <= 1:
            said = f"It explains {share:.0%} of {whole}."
        else:
            said = f"It is more than {whole}: other {self._hunt.words.candidate}s take some back."
        command = self._next()
        return (
            [*lines, f"{said} Find the next change with:", f"  {command}"]
            if command
            else [*lines, said]
        )

    def _share(self) -> float | None:
        return self._step / self._whole if self._whole else None

    def _next(self) -> str | None:
        """The same hunt on the side of the target that holds more of the rest."""
        hunt, (earlier, later) = self._hunt, map(abs, self._change.others)
        if hunt.target is None or max(earlier, later) < _WORTH_A_HUNT * abs(self._step):
            return None
        if later >= earlier:
            return hunt.command(hunt.target, hunt.bad_end)
        return hunt.command(hunt.good_end, hunt.parents(hunt.target)[0])

    def gradual(self) -> list[str]:
        noun, most = self._hunt.words.candidate, float(f"{self._change.largest:.3g}")
        return [
            f"Gradual: the {self._noun} changes little by little, so no one {noun} is to blame.",
            f"Between the ends it goes {self._from_to()}.",
            f"No {noun} seems to hold more than {self._measure.show(most)} of that.",
            self.grounds(),
        ]

    def no_change(self) -> list[str]:
        change, noun = self._change, self._hunt.words.candidate
        level = self._measure.show(change.before)
        lines = [f"No change: both ends measure alike, so no {noun} is to blame.", self.grounds()]
        if (hiding := self._hiding()) is None:
            return [*lines, f"It is {level} at both ends. A change that was undone would not show."]
        most = self._measure.show(hiding)
        most += f" ({100 * hiding / change.before:,.2g}%)" if change.before > hiding else ""
        return [
            *lines,
            f"The {self._noun} is about {level}. A change of up to {most} could still be hiding.",
        ]

    def _hiding(self) -> float | None:
        interval = self._change.interval
        return None if interval is None else max(map(abs, interval))

    def fields(self) -> dict[str, Any]:
        outcome = self._hunt.outcome
        return {
            "before": self._change.before,
            "after": self._change.after,
            "interval": self._change.interval,
            "share": self._share() if outcome == "found" else None,
            "command": self._next(),
            "hiding": (self._hiding() or 0.0) if outcome == "no-change" else None,
        }
