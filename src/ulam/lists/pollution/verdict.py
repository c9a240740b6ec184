"""The verdict on a victim, which ends with a command that shows its failure."""

import math
from functools import cached_property
from typing import Any

from ulam.hunt.counts import Count
from ulam.lists.pollution.replay import Replay, replay
from ulam.lists.pollution.session import PollutionHunt
from ulam.lists.sets.names import name_of
from ulam.lists.sets.verdict import Verdict

_MISS = 0.01  # the chance that a command which shows a flaky failure is given up on
_MOST_TRIES = 30


class PollutionVerdict(Verdict):
    hunt: PollutionHunt

    def lines(self) -> list[str]:
        lines = super().lines()
        if self.hunt.inverted and self.hunt.outcome not in ("found", "fails-anyway"):
            lines += ["It fails alone, so the search is for a test after which it passes."]
        later = self.hunt.suite.tests[self.hunt.suite.earlier :]
        if not self.hunt.inverted and not {*self.hunt.culprits}.isdisjoint(later):
            lines += [
                "Pytest collects these tests in another order. If the failure shows in that order "
                "too, it has a further cause."
            ]
        if self.hunt.killers:
            lines += ["Left out, since pytest did not get past:"]
            lines += [f"  {killer}" for killer in self.hunt.killers]
        return lines

    def closing(self) -> list[str]:
        lines = []
        for found, what in (self._passing, "pass"), (self._failing, "fail"):
            if found and found.shown:
                lines += [f"To see it {what}{self._sometimes(found)}:", f"  {found.line}"]
            elif found:
                lines += [
                    f"This should make it {what}, but did not just now. If the code has changed "
                    "since those runs, start over with --fresh:",
                    f"  {found.line}",
                ]
        return lines

    def _sometimes(self, found: Replay) -> str:
        own = self.hunt.tally(self.hunt.cause)[0]
        steady = found.tries == 1 and own.later in (0, own.runs)
        return "" if steady else " (it may take several tries)"

    def fields(self) -> dict[str, Any]:
        role = "state-setter" if self.hunt.inverted else "polluter"
        return super().fields() | {
            "victim": self.hunt.suite.victim,
            "role": role if self.hunt.cause else None,
            "command": self._failing.line if self._failing and self._failing.shown else None,
            "left_out": self.hunt.killers,
        }

    @cached_property
    def _failing(self) -> Replay | None:
        hunt = self.hunt
        if hunt.outcome not in ("found", "fails-anyway"):
            return None
        return self._replay([] if hunt.inverted else hunt.cause, fails=True)

    @cached_property
    def _passing(self) -> Replay | None:
        hunt = self.hunt
        return self._replay(hunt.cause, fails=False) if hunt.inverted and hunt.cause else None

    def _replay(self, subset: list[int], *, fails: bool) -> Replay:
        hunt = self.hunt
        assert hunt.recipe is not None
        failed, runs = hunt.tally(subset)[0]
        rate = Count((failed if fails else runs - failed) + 1, runs + 2).rate
        return replay(
            hunt.suite,
            hunt.recipe.probe,
            [hunt.items.labels[index] for index in subset],
            fails=fails,
            tries=min(math.ceil(math.log(_MISS) / math.log(1 - rate)), _MOST_TRIES),
            folder=hunt.journal.path.absolute().with_suffix(".fail" if fails else ".pass"),
        )

    @property
    def _failed(self) -> str:
        return "passed" if self.hunt.inverted else "failed"

    def _failure_line(self) -> str | None:
        """Pytest's own summary of the failure, where it has one."""
        hunt = self.hunt
        shown = name_of([] if hunt.inverted else hunt.cause)
        for entry in hunt.entries:
            if entry.question[0] == shown and entry.answer == "bad" and "message" in entry.details:
                return str(entry.details["message"])
        return super()._failure_line()

    def _headline(self) -> list[str]:
        hunt, imports = self.hunt, self.hunt.suite.import_seconds
        named = [f"the import of {name}" if name in imports else name for name in hunt.culprits]
        effect = "fails alone, and passes" if hunt.inverted else "fails"
        if len(named) == 1:
            return [f"{hunt.suite.victim} {effect} after {named[0]}"]
        return [f"{hunt.suite.victim} {effect} after these together:", *(f"  {n}" for n in named)]

    def _fails_anyway(self) -> list[str]:
        hunt = self.hunt
        alone, everything, _ = hunt.tally([])
        mended = ", and no test was found that mends that" * hunt.inverted
        return [
            f"No test is to blame: {hunt.suite.victim} fails alone too{mended}.",
            f"It failed in {self._times(alone)} alone, and in {self._times(everything)} in all.",
            *self._failure(),
            *filter(None, [hunt.leftovers]),
        ]

    def _doubt(self) -> list[str]:
        if self.hunt.outcome != "no-change":
            return super()._doubt()
        return [
            "If it fails elsewhere, give the same pytest command after --, from the same folder "
            "and with any seed of its shuffling."
        ]
