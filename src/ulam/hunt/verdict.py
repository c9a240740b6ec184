"""Puts the outcome of a hunt into words."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ulam.hunt.counts import was_run
from ulam.hunt.findings import findings
from ulam.hunt.numbers.verdict import Levels
from ulam.hunt.session import Hunt
from ulam.models import Lies, Shift
from ulam.text import counted, percent

_LISTED = 10  # candidates, or candidates with wrong answers
_NUMBERS_LISTED = 6


def verdict(hunt: Hunt, *, lists: bool = True) -> list[str]:
    """The closing lines, the headline first. Without `lists`, no suspects and no wrong runs."""
    lines = hunt.amended(_Verdict(hunt, lists).lines())
    said = {entry.answer for entry in hunt.entries if was_run(entry)}
    if said and ((hunt.outcome == "no-change" and not hunt.measure) or said == {"skip"}):
        lines.append(
            f"Is the test itself at fault? {hunt.words.show_output} shows what it printed."
        )
    return lines


class _Verdict:
    def __init__(self, hunt: Hunt, lists: bool) -> None:
        self.search, self.errors, self.words = hunt.search, hunt.model, hunt.sides
        self.result, self.told = hunt.result, hunt.told()
        self.hunt, self.lists = hunt, lists
        self.levels = Levels.of(hunt)
        if hunt.measure:
            self.words = replace(self.words, bad=self.levels.way if self.levels else "changed")
        self.after = f"after {counted(len(self.told), self.words.question)}"

    def label(self, index: int) -> str:
        return self.hunt.label(self.hunt.name(index))

    def lines(self) -> list[str]:
        if self.result.outcome == "ambiguous" and all(answer is None for _, answer in self.told):
            asked = counted(len(self.told), self.words.question)
            return [
                f"Ambiguous: no {self.words.candidate} could be tested, in {asked}. "
                f"The first {self.words.bad} one may be any of these:",
                *self._listed(self.result.candidates),
            ]
        found = findings(self.hunt)
        return (
            self._conclusion()
            + self._misfit()
            + (found.lines if found else [])
            + self._wrong() * self.lists
        )

    def _conclusion(self) -> list[str]:
        """The headline, and what it rests on."""
        words, result = self.words, self.result
        if result.outcome == "found":
            assert result.index is not None
            which = f"{words.bad} {words.candidate}"
            if self.hunt.measure and self.hunt.measure.quantity == "number":
                which = f"{words.candidate} with a {words.bad} number"
            headline = f"The first {which} is {self.label(result.index)}"
            return [headline, *(self.levels.step() if self.levels else [self._grounds()])]
        if self.hunt.broken:
            return self._broken()
        if result.outcome == "no-change":
            return self.levels.no_change() if self.levels else self._no_change()
        if result.outcome == "gradual" and self.levels:
            return self.levels.gradual()
        if result.outcome == "inconsistent":
            return self._inconsistent()
        left = counted(len(result.candidates), words.candidate)
        if result.outcome == "ambiguous":
            return [
                f"Ambiguous: untestable {words.candidate}s hide the first {words.bad} one. "
                f"It is one of {left}:",
                *self._listed(result.candidates),
                *(self.levels.step() if self.levels else [self._grounds()]),
                *self._not_run(),
            ]
        suspects = self.search.progress().suspects * self.lists
        return [
            f"Unfinished {self.after}, with {left} in question. The leading suspects:",
            *(f"{percent(share):>7}  {self.label(index)}" for index, share in suspects),
        ]

    def _listed(self, candidates: Sequence[int]) -> list[str]:
        if not self.lists:
            return []
        more = len(candidates) - _LISTED
        listed = [f"  {self.label(index)}" for index in candidates[:_LISTED]]
        return listed + [f"  and {more:,} more"] * (more > 0)

    def _grounds(self) -> str:
        noun = self.words.question
        if isinstance(self.errors, Shift):
            return f"Too few {self.words.candidate}s gave a number to compare, {self.after}."
        if not isinstance(self.errors, Lies):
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
        assert not isinstance(errors, Shift)
        if isinstance(errors, Lies):
            bad, good = errors.trust == "yes", errors.trust == "no"
        else:
            bad, good = errors.false_yes == 0, errors.false_no == 0
        return f' and "{self.words.answer(bad)}" is never false' if bad or good else ""

    def _misfit(self) -> list[str]:
        if not (rates := self.search.progress().misfit):
            return []
        return [
            f"Warning: the {self.words.question}s contradict --trust. The result is "
            f'"{self.words.bad}" about {rates[0]:.0%} of the time before the change, and '
            f"{rates[1]:.0%} after. "
            "Go on with --confidence 0.99 in its place."
        ]

    def _not_run(self) -> list[str]:
        hunt = self.hunt
        stopped = [hunt.failures[number] for number, said in hunt.others.items() if said is None]
        bug = [run for run in hunt.failures.values() if run.name == hunt.ends[1]]
        if not stopped:
            return []
        return [
            f"At {hunt.label(stopped[-1].name)} the test did not get to run, so it is untestable:",
            f"  {stopped[-1].failure.line}",
            "That is not the failure being hunted, though --any-failure would count it:",
            f"  {bug[0].failure.line}",
        ]

    def _broken(self) -> list[str]:
        hunt = self.hunt
        lowest = 0.01 ** (1 / hunt.counts[hunt.ends[0]].runs)  # that fails so often once in 100
        lines = [
            f"No change: the test failed alike in every run, at both ends too ({self.after}), "
            f"so no {self.words.candidate} is to blame.",
            f"A change within {lowest:.0%} to 100% could still be hiding.",
        ]
        shown = [run.failure.line for run in hunt.failures.values() if run.name == hunt.ends[0]]
        return [*lines, "The failure:", f"  {shown[0]}"] if shown else lines

    def _outage(self, first: int) -> list[str]:
        hunt, noun = self.hunt, self.words.question
        answer = self.told[first - 1][1]
        since = {entry.question[0] for entry in hunt.entries[first - 1 :]}
        otherwise = [n for n in range(first - 1) if self.told[n][1] not in (answer, None)]
        again = [n for n in otherwise if hunt.entries[n].question[0] in since]
        result = "been untestable" if answer is None else f"been {self.words.answer(answer)}"
        if answer is not None and len(self.told) - 1 in hunt.others:
            result = "passed or failed in another way"
        lines = [
            f"Inconsistent: the results changed over time. From {noun} {first} on, every {noun} "
            f"has {result}, whatever the {self.words.candidate}."
        ]
        for number in (again or otherwise)[-1:]:
            entry = hunt.entries[number]
            label = hunt.label(entry.question[0])
            said = hunt.said(entry) if hunt.measure else self.words.answer(self.told[number][1])
            lines.append(
                f"Yet {noun} {number + 1} said {said} of {label}"
                f"{', which was tested again since' * bool(again)}."
            )
        if last := hunt.failures.get(len(self.told) - 1):
            lines += ["The last failure:", f"  {last.failure.line}"]
        return [
            *lines,
            "Look for what changed outside: a service, the disk, a stale build, the test itself.",
            f"Once that is mended, {hunt.again(f'--drop-from {first}')} drops those {noun}s and "
            "goes on.",
        ]

    def _inherited(self, parent: str) -> list[str]:
        hunt, words, index = self.hunt, self.words, self.search.result().index
        assert index is not None
        later, runs = hunt.counts[parent]
        return [
            f"Inconsistent: no single change fits the answers {self.after}.",
            f"A branch is {words.bad} from its first commit, {self.label(index)}, but so is the "
            f"commit that it starts from, {hunt.label(parent)} ({later} of {runs} runs), which is "
            f"older than the {words.good} end.",
            "So that branch took the failure over from there.",
        ]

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
        return lines + self._in_between()

    def _in_between(self) -> list[str]:
        """Where the test failed although it never did at either end."""
        hunt = self.hunt
        failed = {name: count for name, count in hunt.counts_in_order().items() if count.later}
        if hunt.fix or not failed or failed.keys() & {*hunt.ends}:
            return []
        name = max(failed, key=lambda name: failed[name].later)
        later, runs = failed[name]
        return [
            f"But {hunt.label(name)} was {self.words.bad} in {later:,} of "
            f"{counted(runs, self.words.question)}. If a change caused that, and a later one "
            "mended it, find the first with:",
            f"  {hunt.command(hunt.good_end, name)}",
        ]

    def _inconsistent(self) -> list[str]:
        words = self.words
        if first := self.hunt.outage:
            return self._outage(first)
        if parent := self.hunt.inherited_from:
            return self._inherited(parent)
        if self.search.progress().swapped:
            return [
                f"The ends are swapped: the earlier end is {words.bad}, and the later end is "
                f"{words.good} ({self.after}).",
                *(
                    self.hunt.without_fix()
                    if self.hunt.fix
                    else ["To find where the failure stopped, add --fix. The answers are kept."]
                ),
            ]
        cure = "Leave out --trust, if it does not hold."
        if self.hunt.measure:
            cure = "The values follow neither steps nor a slope. The report plots them."
        if isinstance(self.errors, Lies):
            cure = (
                f"More than {self.errors.k} must be wrong{self._trusted() and ', or a trusted one'}"
                ": raise --lies, or use --confidence in its place."
            )
        return [f"Inconsistent: no {words.candidate} fits the answers {self.after}.", cure]

    def _wrong(self) -> list[str]:
        lies = self.hunt.wrong_runs()
        numbers: dict[tuple[int, bool], list[int]] = defaultdict(list)
        for number, (index, answer) in enumerate(self.told, 1):
            if index is not None and answer is not None and number in lies:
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
