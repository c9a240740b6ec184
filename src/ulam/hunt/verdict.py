"""Puts the outcome of a hunt into words."""

from collections import defaultdict
from collections.abc import Sequence

from ulam.hunt.session import Hunt, was_run
from ulam.models import Lies, Noise
from ulam.text import counted, percent

_LISTED = 10  # candidates, or candidates with wrong answers
_NUMBERS_LISTED = 6


def verdict(hunt: Hunt) -> list[str]:
    """The closing lines, the headline first."""
    lines = hunt.amended(_Verdict(hunt).lines())
    said = {entry.answer for entry in hunt.entries if was_run(entry)}
    if said and (hunt.outcome == "no-change" or said == {"skip"}):
        lines.append(
            f"Is the test itself at fault? {hunt.words.show_output} shows what it printed."
        )
    return lines


class _Verdict:
    def __init__(self, hunt: Hunt) -> None:
        self.search, self.errors, self.words = hunt.search, hunt.model, hunt.sides
        self.result, self.told = hunt.search.result(), hunt.told()
        self.hunt = hunt
        self.after = f"after {counted(len(self.told), self.words.question)}"

    def label(self, index: int) -> str:
        return self.hunt.label(self.hunt.name(index))

    def lines(self) -> list[str]:
        if self.result.outcome == "ambiguous" and all(answer is None for _, answer in self.told):
            asked = counted(len(self.told), self.words.question)
            return [f"Ambiguous: no {self.words.candidate} could be tested, in {asked}."]
        return self._conclusion() + self._wrong()

    def _conclusion(self) -> list[str]:
        """The headline, and what it rests on."""
        words, result = self.words, self.result
        if result.outcome == "found":
            assert result.index is not None
            headline = f"The first {words.bad} {words.candidate} is {self.label(result.index)}"
            return [headline, self._grounds()]
        if result.outcome == "no-change":
            return self._no_change()
        if result.outcome == "inconsistent":
            return self._inconsistent()
        left = counted(len(result.candidates), words.candidate)
        if result.outcome == "ambiguous":
            return [
                f"Ambiguous: untestable {words.candidate}s hide the first {words.bad} one. "
                f"It is one of {left}:",
                *self._listed(result.candidates),
                self._grounds(),
            ]
        suspects = self.search.progress().suspects
        return [
            f"Unfinished {self.after}, with {left} in question. The leading suspects:",
            *(f"{percent(share):>7}  {self.label(index)}" for index, share in suspects),
        ]

    def _listed(self, candidates: Sequence[int]) -> list[str]:
        more = len(candidates) - _LISTED
        listed = [f"  {self.label(index)}" for index in candidates[:_LISTED]]
        return listed + [f"  and {more:,} more"] * (more > 0)

    def _grounds(self) -> str:
        noun = self.words.question
        if isinstance(self.errors, Noise):
            assert self.result.confidence is not None
            return (
                f"This is {percent(self.result.confidence)} sure {self.after}, "
                f"if wrong {noun}s come at random{self._trusted()}."
            )
        k = self.errors.k
        if not k:
            return f"This is proved {self.after}, if no {noun} was wrong."
        allowed = f"{counted(k, noun)} {'was' if k == 1 else 'were'}"
        return f"This is proved {self.after}, if at most {allowed} wrong{self._trusted()}."

    def _trusted(self) -> str:
        errors = self.errors
        if isinstance(errors, Lies):
            bad, good = errors.trust == "yes", errors.trust == "no"
        else:
            bad, good = errors.false_yes == 0, errors.false_no == 0
        return f' and "{self.words.answer(bad)}" is never false' if bad or good else ""

    def _no_change(self) -> list[str]:
        words, progress = self.words, self.search.progress()
        lines = [
            f"No change: both ends behave alike, so no {words.candidate} is to blame.",
            self._grounds(),
        ]
        if progress.unseen and progress.rates:
            low, high = progress.unseen
            lines.append(
                f'The result is "{words.bad}" about {progress.rates[1]:.0%} of the time. '
                f"A change within {low:.0%} to {high:.0%} could still be hiding."
            )
        elif isinstance(self.errors, Lies):
            # A rate that shows nothing in k + 1 tries at least once in twenty.
            hiding = 1 - 0.05 ** (1 / (self.errors.k + 1))
            lines.append(
                f"A flaky change, which shows in up to {hiding:.0%} of {words.question}s, could "
                "still be hiding: use --confidence in place of --lies to look for one."
            )
        return lines

    def _inconsistent(self) -> list[str]:
        words = self.words
        if self.search.progress().swapped:
            return [
                f"The ends are swapped: the earlier end is {words.bad}, and the later end is "
                f"{words.good} ({self.after}).",
                "To find where the failure began, leave out --fix. The answers are kept."
                if self.hunt.fix
                else "To find where the failure stopped, add --fix. The answers are kept.",
            ]
        cure = "Leave out --trust, if it does not hold."
        if isinstance(self.errors, Lies):
            cure = (
                f"More than {self.errors.k} must be wrong{self._trusted() and ', or a trusted one'}"
                ": raise --lies, or use --confidence in its place."
            )
        return [f"Inconsistent: no {words.candidate} fits the answers {self.after}.", cure]

    def _wrong(self) -> list[str]:
        lies = set(self.result.lies)
        numbers: dict[tuple[int, bool], list[int]] = defaultdict(list)
        for number, (index, answer) in enumerate(self.told, 1):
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


def _numbered(noun: str, numbers: Sequence[int]) -> str:
    """Such as "runs 3, 7".

    >>> _numbered("run", [3]), _numbered("run", range(1, 10))
    ('run 3', 'runs 1, 2, 3, 4, 5, 6 and 3 more')
    """
    listed = ", ".join(map(str, numbers[:_NUMBERS_LISTED]))
    more = len(numbers) - _NUMBERS_LISTED
    return f"{noun}{'s' * (len(numbers) > 1)} {listed}" + (f" and {more} more" if more > 0 else "")
