"""Notices a run that left something behind, such as a file, and so decided all later ones.

Every later subset then looks guilty, and only a repeat of an earlier run can show that.
"""

from collections.abc import Sequence

from ulam.journal import Entry

_LONG = 8  # runs with one result, up to the last


class Stretch:
    """The last runs, as far back as they have one result."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        runs = [(number, e) for number, e in enumerate(entries, 1) if e.answer != "skip"]
        others = [(number, e) for number, e in runs if e.answer != runs[-1][1].answer]
        self._last = others[-1][0] if others else 0
        self._before = [entry for _, entry in others]
        self._names = [entry.question[0] for entry in entries[self._last :]]
        self._only_change = all(n > self._last for n, e in runs if e.answer == runs[-1][1].answer)

    @property
    def control(self) -> str | None:
        """The first subset, if the result has changed once and for all."""
        return self._before[0].question[0] if self._before and self._only_change else None

    @property
    def repeats(self) -> int:
        """How often the control has been run since, without giving its first result again."""
        return 0 if self.control is None else self._names.count(self.control)

    @property
    def warning(self) -> str | None:
        changed = any(entry.question[0] in self._names for entry in self._before)
        if not (self.repeats or (changed and len(self._names) >= _LONG)):
            return None
        result = "passed" if self._before[0].answer == "good" else "failed"
        return (
            f"Run {self._last} {result}, and none has since. If a run left something behind, such "
            "as a file, have the command clean up first, and start over with --fresh."
        )
