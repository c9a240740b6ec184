"""A hunt over a list."""

import shlex
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ulam.hunt.numbers.measure import Measure
from ulam.hunt.recipe import Recipe
from ulam.hunt.runs import Notify, Words, check_same
from ulam.hunt.session import Hunt
from ulam.journal import Entry, Journal
from ulam.lists.candidates import Candidates, digest
from ulam.lists.sets.items import Items
from ulam.models import Lies, Noise, Shift

if TYPE_CHECKING:
    from ulam.searching.spaces import Line


def subject(
    candidates: Candidates | Items, recipe: Recipe | None, measure: Measure | None = None
) -> dict[str, Any]:
    """All that gives an answer its meaning. Answers carry over only if none of it changes."""
    probe = recipe.probe if recipe else None
    return {
        "candidates": candidates.source,
        "command": probe and list(probe.command.argv),
        "folder": str(Path.cwd()) if probe else None,
        "match": probe and probe.match,
        "timeout": probe and probe.command.timeout,
        "on-timeout": "skip" if probe and probe.skip_timeouts else "bad",
        # Left out where unused, since the journal's default place is derived from these.
        **({"build": list(recipe.build)} if recipe and recipe.build else {}),
        **({"measure": [measure.quantity, measure.pattern]} if measure else {}),
    }


class ListHunt(Hunt):
    """Answers about candidates that have left the list stay in the journal, and do not count.

    `arguments` are those of the command line that would hold for a part of the list too.
    """

    def __init__(
        self,
        journal: Journal,
        notify: Notify,
        candidates: Candidates,
        recipe: Recipe | None,
        errors: Lies | Noise | Shift,
        *,
        fix: bool,
        any_failure: bool,
        arguments: Sequence[str],
        measure: Measure | None = None,
    ) -> None:
        self._measure = measure
        self.candidates, self._recipe, self._errors = candidates, recipe, errors
        self._fix, self._any_failure, self._arguments = fix, any_failure, arguments
        before = journal.settings
        now = subject(candidates, recipe, measure)
        if earlier := len(journal.entries()):
            check_same(before.get("subject", {}), now, journal.path)
        journal.update({"subject": now, "list": (listed := digest(candidates.labels))})
        self.list_changed = bool(earlier) and before.get("list") != listed
        super().__init__(journal, notify)
        self.set_aside = earlier - len(self.entries)

    @property
    def words(self) -> Words:
        noun = "run" if self._recipe else "answer"
        return Words("search", "candidate", "--log", noun, parent="The one before it")

    @property
    def errors(self) -> Lies | Noise | Shift:
        return self._errors

    @property
    def measure(self) -> Measure | None:
        return self._measure

    @property
    def fix(self) -> bool:
        return self._fix

    @property
    def any_failure(self) -> bool:
        return self._any_failure or bool(self._recipe and self._recipe.probe.match is not None)

    def again(self, option: str) -> str:
        return f"the same command with `{option}`"

    def command(self, good: str, bad: str) -> str:
        return shlex.join(["ulam", "search", "--between", good, bad, *self._arguments])

    @cached_property
    def space(self) -> "Line":
        from ulam.searching.spaces import Line

        return Line(self.candidates.good_end, check_ends=True)

    def prior(self) -> Sequence[float] | None:
        return self.candidates.weights

    def question(self, name: str, entry: Entry | None = None) -> int | None:
        return self.candidates.index(name)

    def name(self, question: int) -> str:
        return self.candidates.label(question)

    def facts(self) -> dict[str, str]:
        facts = {"Candidates": self.candidates.source}
        if recipe := self._recipe:
            facts["Build"] = shlex.join(recipe.build)
            facts["Test"] = shlex.join(recipe.probe.command.argv)
        return facts

    def amended(self, verdict: list[str]) -> list[str]:
        said = {answer for _, answer in self.told()} - {None}
        if self.outcome == "no-change" and said == {True} and not self.measure:
            advice = "check the test, or start from an earlier one"
            return [*verdict, f"Even the first, {self.good_end}, is {self.sides.bad}: {advice}."]
        return verdict

    def _stored(self) -> list[Entry]:
        return [e for e in super()._stored() if self.question(e.question[0]) is not None]
