"""Puts the outcome of an isolation into words, and into JSON."""

from collections.abc import Sequence
from typing import Any

from ulam.hunt.comparison import kinds_of
from ulam.hunt.counts import Count
from ulam.lists.sets.names import NONE, name_of
from ulam.lists.sets.session import SetHunt
from ulam.models import Noise
from ulam.text import counted, percent

_LISTED = 10
_LISTED_IN_JSON = 1000


class Verdict:
    """`lines` are for people, the headline first, and `fields` are for `--json`."""

    def __init__(self, hunt: SetHunt) -> None:
        self.hunt, self.words, self.result = hunt, hunt.words, hunt.result
        self.after = f"after {counted(len(hunt.entries), self.words.question)}"

    def lines(self) -> list[str]:
        say = {
            "found": self._found,
            "fails-anyway": self._fails_anyway,
            "no-change": self._never_fails,
            "ambiguous": self._ambiguous,
            "inconsistent": self._inconsistent,
            "unfinished": self._unfinished,
        }
        return say[self.hunt.outcome]()

    def closing(self) -> list[str]:
        """The very last lines."""
        return []

    def fields(self) -> dict[str, Any]:
        hunt = self.hunt
        evidence: dict[str, Any] | None = None
        if hunt.cause:
            counts = zip(("alone", "with", "without"), hunt.tally(hunt.cause), strict=True)
            evidence = {key: {"failed": count.later, "runs": count.runs} for key, count in counts}
            evidence["failure"] = self._failure_line()
        return {
            "outcome": hunt.outcome,
            "culprits": hunt.culprits,
            "runs": len(hunt.entries),
            "confidence": self.result.confidence if hunt.outcome == self.result.outcome else None,
            "candidates": self._labels(self.result.indexes[:_LISTED_IN_JSON]),
            "evidence": evidence,
        }

    @property
    def _failed(self) -> str:
        """What the isolation takes for a failure."""
        return "failed"

    def _labels(self, indexes: Sequence[int]) -> list[str]:
        return [self.hunt.items.labels[index] for index in indexes]

    def _times(self, count: Count) -> str:
        return f"{count.later:,} of {counted(count.runs, self.words.question)}"

    def _grounds(self) -> str:
        errors, noun = self.hunt.errors, self.words.question
        if isinstance(errors, Noise):
            sure = percent(self.result.confidence or 0)
            return f"This is {sure} sure {self.after}, if wrong {noun}s come at random."
        wrong = f"at most {counted(errors.k, noun)}" if errors.k else f"no {noun}"
        return f"This is proved {self.after}, if {wrong} {'were' if errors.k > 1 else 'was'} wrong."

    def _headline(self) -> list[str]:
        culprits = self.hunt.culprits
        if len(culprits) == 1:
            return [f"The culprit is {culprits[0]}"]
        return [f"These {len(culprits)} items fail only together:", *(f"  {c}" for c in culprits)]

    def _found(self) -> list[str]:
        alone, among, rest = self.hunt.tally(self.hunt.cause)
        it, alone_words = ("it", "it alone") if len(self.hunt.cause) == 1 else ("them", "just them")
        counts = [(alone, f"with {alone_words}"), (rest, f"without {it}")]
        if among.runs > alone.runs:
            others = Count(among.later - alone.later, among.runs - alone.runs)
            counts.insert(1, (others, f"with {it} and others"))
        lines = [*self._headline(), self._grounds(), "The test failed in"]
        lines += [f"  {self._times(count)} {which}" for count, which in counts if count.runs]
        if self.hunt.empty_is_odd:
            lines.append("With no argument for {} it fails too, which was not held against that.")
        return lines + self._failure() + self._other_failures()

    def _failure_line(self) -> str | None:
        hunt, own = self.hunt, name_of(self.hunt.cause)
        bug = [run for number, run in hunt.failures.items() if number not in hunt.others]
        return next((run.failure.line for run in sorted(bug, key=lambda r: r.name != own)), None)

    def _failure(self) -> list[str]:
        line = self._failure_line()
        return ["The failure:", f"  {line}"] if line else []

    def _other_failures(self) -> list[str]:
        kinds = kinds_of(self.hunt.failures[number].failure for number in self.hunt.others)
        said = "Another failure was not taken for this one, though --any-failure would count it:"
        return [said, *(f"  {kind.line}" for kind in kinds)] if kinds else []

    def _fails_anyway(self) -> list[str]:
        hunt, noun = self.hunt, self.words.candidate
        alone, everything, _ = hunt.tally([])
        if hunt.any_item_fails:
            lines = [
                f"No {noun} is to blame: the test failed with each {noun} that was tried, and "
                f"passed only with none ({self.after})."
            ]
        else:
            lines = [
                f"No {noun} is to blame: the failure needs none of them.",
                self._grounds(),
                f"The test failed in {self._times(alone)} with {hunt.label(NONE)}, and in "
                f"{self._times(everything)} in all.",
            ]
        return lines + self._failure() + ([hunt.leftovers] if hunt.leftovers else self._doubt())

    def _doubt(self) -> list[str]:
        doubt = "Is the test itself at fault? --log shows what it printed."
        return [doubt] if self.hunt.recipe else []

    def _never_fails(self) -> list[str]:
        hunt, noun = self.hunt, self.words.candidate
        _, everything, _ = hunt.tally([])
        rest = f" of the other {noun}s" if hunt.dropped else ""
        shows = "come back" if everything.later else "show"
        return [
            f"The failure does not {shows} with any subset{rest} that was tried, so no "
            f"{'further ' * bool(rest)}{noun} is to blame.",
            f"The test failed in {self._times(everything)}.",
            *([] if rest else self._doubt()),
        ]

    def _smallest(self) -> list[str]:
        indexes, noun = self.result.indexes, self.words.candidate
        if not indexes:
            return []
        more = len(indexes) - _LISTED
        return [
            f"The smallest subset that {self._failed} has {counted(len(indexes), noun)}:",
            *(f"  {label}" for label in self._labels(indexes[:_LISTED])),
            *[f"  and {more:,} more"] * (more > 0),
        ]

    def _ambiguous(self) -> list[str]:
        said = f"Ambiguous: subsets that cannot be tested hide the cause ({self.after})."
        return [said, *(self._smallest() or self._doubt())]

    def _inconsistent(self) -> list[str]:
        errors, cure = self.hunt.errors, "Leave out --trust, if it does not hold."
        if not isinstance(errors, Noise):
            cure = (
                f"At least {errors.k + 1} must be wrong: raise --lies, or use --confidence in its "
                "place."
            )
        advice = [cure] * (self.result.outcome == "inconsistent") + [self.hunt.leftovers]
        return [f"Inconsistent: no cause fits the answers {self.after}.", *filter(None, advice)]

    def _unfinished(self) -> list[str]:
        progress = self.hunt.search.progress()
        if progress.stage == "reproducing" or not progress.suspects:
            lines = [f"Unfinished {self.after}, with no suspect yet."]
            everything = self.hunt.tally([])[1]
            return lines + [f"The test failed in {self._times(everything)}."] * bool(
                everything.runs
            )
        labels = self.hunt.items.labels
        return [
            f"Unfinished {self.after}. The leading suspects:",
            *(f"{percent(share):>7}  {labels[index]}" for index, share in progress.suspects),
        ]
