"""Puts a search into words: the live frame, each answer's line, and the closing sentences."""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from ulam.models import Lies, Noise, Outcome
from ulam.text import counted, percent, visible

if TYPE_CHECKING:
    from ulam.cli.view import Frame
    from ulam.searching.result import SearchResult
    from ulam.searching.search import Search

_LISTED = 10  # candidates, or candidates with wrong answers
_NUMBERS_LISTED = 6
_SUSPICIOUS_SKIPS = 5
_STYLES = {True: "red", False: "green", None: "yellow"}


@dataclass(frozen=True)
class Words:
    """What a front end calls things."""

    question: str = "run"
    candidate: str = "commit"
    bad: str = "bad"
    good: str = "good"

    def answer(self, answer: bool | None) -> str:
        return "skip" if answer is None else self.bad if answer else self.good


@dataclass(frozen=True)
class Narrator:
    """Describes a search whose items are their own indexes. `label` names any index in it."""

    search: "Search[int]"
    errors: Lies | Noise
    label: Callable[[int], str]
    words: Words = Words()

    def frame(self, count: int, asked: int, running: Sequence[str] = ()) -> "Frame":
        """The live view of a search over `count` candidates, after `asked` answers."""
        from ulam.cli.view import Frame  # Rich is slow to load, and a step by hand needs none

        progress = self.search.progress()
        facts = [counted(asked, self.words.question), f"{progress.bits:.1f} bits left"]
        if progress.rates and asked >= 10:
            before, after = map(_rate, progress.rates)
            facts.append(f"{self.words.bad} about {before} before, {after} after")
        return Frame(
            facts=facts,
            fraction=max(0.0, 1 - progress.bits / math.log2(max(count, 2))),
            running=running,
            heading="Leading suspects",
            leaders=[(share, self.label(index)) for index, share in progress.suspects],
        )

    def line(
        self, number: int, label: str, answer: bool | None, remark: str = ""
    ) -> list[str | tuple[str, str]]:
        """The parts of one answer's line, for `View.line`."""
        words = self.words
        width = max(len(words.bad), len(words.good), len("skip"))
        return [
            (f"{words.question} {number:>3}  ", "dim"),
            (words.answer(answer).ljust(width), _STYLES[answer]),
            f"  {label}",
            (remark and f"  ({remark})", "dim"),
        ]

    def verdict(self, told: Sequence[tuple[int | None, bool | None]]) -> list[str]:
        """The closing lines, the headline first. `told` is each answer's index and value."""
        result = self.search.result()
        if result.outcome == "ambiguous" and all(answer is None for _, answer in told):
            asked = counted(len(told), self.words.question)
            return [f"Ambiguous: no {self.words.candidate} could be tested, in {asked}."]
        return self.conclusion(result, len(told)) + self._wrong(result, told)

    def conclusion(self, result: "SearchResult[int]", asked: int) -> list[str]:
        """The headline, and what it rests on."""
        words = self.words
        after = f"after {counted(asked, words.question)}"
        if result.outcome == "found":
            assert result.index is not None
            headline = f"The first {words.bad} {words.candidate} is {self.label(result.index)}"
            return [headline, self._grounds(result, after)]
        if result.outcome == "no-change":
            return self._no_change(result, after)
        if result.outcome == "inconsistent":
            return self._inconsistent(after)
        left = counted(len(result.candidates), words.candidate)
        if result.outcome == "ambiguous":
            return [
                f"Ambiguous: untestable {words.candidate}s hide the first {words.bad} one. "
                f"It is one of {left}:",
                *_listed([self.label(index) for index in result.candidates[:_LISTED]], result),
                self._grounds(result, after),
            ]
        suspects = self.search.progress().suspects
        return [
            f"Unfinished {after}, with {left} in question. The leading suspects:",
            *(f"{percent(share):>7}  {self.label(index)}" for index, share in suspects),
        ]

    def _grounds(self, result: "SearchResult[int]", after: str) -> str:
        noun = self.words.question
        if isinstance(self.errors, Noise):
            assert result.confidence is not None
            return (
                f"This is {percent(result.confidence)} sure {after}, "
                f"if wrong {noun}s come at random{self._trusted()}."
            )
        k = self.errors.k
        if not k:
            return f"This is proved {after}, if no {noun} was wrong."
        allowed = f"{counted(k, noun)} {'was' if k == 1 else 'were'}"
        return f"This is proved {after}, if at most {allowed} wrong{self._trusted()}."

    def _trusted(self) -> str:
        errors = self.errors
        if isinstance(errors, Lies):
            bad, good = errors.trust == "yes", errors.trust == "no"
        else:
            bad, good = errors.false_yes == 0, errors.false_no == 0
        return f' and "{self.words.answer(bad)}" is never false' if bad or good else ""

    def _no_change(self, result: "SearchResult[int]", after: str) -> list[str]:
        words, progress = self.words, self.search.progress()
        lines = [
            f"No change: both ends behave alike, so no {words.candidate} is to blame.",
            self._grounds(result, after),
        ]
        if progress.unseen and progress.rates:
            low, high = progress.unseen
            lines.append(
                f'The result is "{words.bad}" about {_rate(progress.rates[1])} of the time. '
                f"A change within {_rate(low)} to {_rate(high)} could still be hiding."
            )
        elif isinstance(self.errors, Lies):
            # A rate that shows nothing in k + 1 tries at least once in twenty.
            hiding = 1 - 0.05 ** (1 / (self.errors.k + 1))
            lines.append(
                f"A flaky change, which shows in up to {_rate(hiding)} of {words.question}s, could "
                "still be hiding: use --confidence in place of --lies to look for one."
            )
        return lines

    def _inconsistent(self, after: str) -> list[str]:
        words = self.words
        if self.search.progress().swapped:
            return [
                f"The ends are swapped: the {words.good} end is {words.bad}, and the {words.bad} "
                f"end is {words.good} ({after}).",
                f'To find where a bug was fixed, invert the test: "{words.bad}" must be the '
                "later state.",
            ]
        cure = "Leave out --trust, if it does not hold."
        if isinstance(self.errors, Lies):
            cure = (
                f"More than {self.errors.k} must be wrong{self._trusted() and ', or a trusted one'}"
                ": raise --lies, or use --confidence in its place."
            )
        return [f"Inconsistent: no {words.candidate} fits the answers {after}.", cure]

    def _wrong(
        self, result: "SearchResult[int]", told: Sequence[tuple[int | None, bool | None]]
    ) -> list[str]:
        lies = set(result.lies)
        numbers: dict[tuple[int, bool], list[int]] = defaultdict(list)
        for number, (index, answer) in enumerate(told, 1):
            if index is not None and answer is not None and (index, answer) in lies:
                numbers[index, answer].append(number)
        if not numbers:
            return []
        # Stray failures first: they are news, while a flaky bug is expected to hide.
        groups = sorted(numbers, key=lambda group: not group[1])
        noun = self.words.question
        lines = [f"{counted(sum(map(len, numbers.values())), noun)} must have been wrong:"]
        for index, answer in groups[:_LISTED]:
            which = _numbered(noun, numbers[index, answer])
            lines.append(f"  {which} said {self.words.answer(answer)} of {self.label(index)}")
        if rest := groups[_LISTED:]:
            lines.append(f"  and {sum(len(numbers[group]) for group in rest):,} more")
        return lines


def starts_with_skips(answers: Sequence[bool | None]) -> bool:
    """Whether it has just become likely that the test is at fault, not the candidates."""
    return len(answers) == _SUSPICIOUS_SKIPS and all(answer is None for answer in answers)


def print_verdict(lines: Sequence[str]) -> None:
    """Print the closing lines on standard output, the headline in bold."""
    for place, line in enumerate(lines):
        click.secho(visible(line, lines=True), bold=True if place == 0 else None)


def print_json(fields: dict[str, Any]) -> None:
    """Print the one object that `--json` promises."""
    click.echo(json.dumps(fields))


def exit_code(outcome: Outcome) -> int:
    """0 if the target was found, and 1 for every other outcome."""
    return 0 if outcome == "found" else 1


def _rate(rate: float) -> str:
    return f"{rate:.0%}"


def _listed(labels: Sequence[str], result: "SearchResult[int]") -> list[str]:
    more = len(result.candidates) - len(labels)
    return [f"  {label}" for label in labels] + [f"  and {more:,} more"] * bool(more)


def _numbered(noun: str, numbers: Sequence[int]) -> str:
    """Such as "runs 3, 7".

    >>> _numbered("run", [3]), _numbered("run", range(1, 10))
    ('run 3', 'runs 1, 2, 3, 4, 5, 6 and 3 more')
    """
    listed = ", ".join(map(str, numbers[:_NUMBERS_LISTED]))
    more = len(numbers) - _NUMBERS_LISTED
    return f"{noun}{'s' * (len(numbers) > 1)} {listed}" + (f" and {more} more" if more > 0 else "")
