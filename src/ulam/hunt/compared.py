"""Runs whose failures are told apart by what they printed."""

from abc import abstractmethod
from functools import cached_property

from ulam.hunt.comparison import Failed, other_failures
from ulam.hunt.counts import was_run
from ulam.hunt.failures import Failure
from ulam.hunt.probe import ANSWERS, TIMED_OUT
from ulam.hunt.runs import Notify, Runs
from ulam.journal import Journal
from ulam.models import Lies, Noise, Shift


class ComparedRuns(Runs):
    """The failure being hunted is the one that the failing end shows."""

    def __init__(self, journal: Journal, notify: Notify) -> None:
        self._read: dict[tuple[int, int], Failure] = {}  # by run, and the pass it was read beside
        super().__init__(journal, notify)

    @property
    @abstractmethod
    def errors(self) -> Lies | Noise | Shift: ...

    @property
    @abstractmethod
    def ends(self) -> tuple[str, str]:
        """The end that is said to pass, and the end that is said to fail."""

    @abstractmethod
    def parents(self, name: str) -> list[str]:
        """The names just before this one."""

    @property
    def passing(self) -> str:
        return self.ends[0]

    @property
    def any_failure(self) -> bool:
        """Whether the user has said which failures count, so that they are not compared."""
        return False

    def _forget(self) -> None:
        for name in ("failures", "others"):
            self.__dict__.pop(name, None)

    @cached_property
    def failures(self) -> dict[int, Failed]:
        """The failing runs that printed something, by their place among the entries.

        Those without a message count too, if the failing end has only such, other candidates have
        a message, and none has both.
        """
        runs = [(number, entry) for number, entry in enumerate(self.entries) if was_run(entry)]
        first_pass = next((entry.id for _, entry in runs if entry.answer == "good"), 0)
        found, wordless, usual = {}, {}, None
        for number, entry in runs:
            if entry.answer != "bad":
                continue
            if (key := (entry.id, first_pass)) not in self._read:
                if usual is None:
                    usual = self.journal.output(first_pass) if first_pass else b""
                self._read[key] = Failure.of(self.journal.output(entry.id), usual)
            name, failure, reason = entry.question[0], self._read[key], entry.details.get("reason")
            if not failure.silent:
                found[number] = Failed(name, failure)
            # What a test prints before it hangs need not say anything of that.
            if failure.silent or (TIMED_OUT in str(reason) and not failure.plainest):
                wordless[number] = Failed(name, Failure.wordless(str(reason)))
        quiet = {run.name for run in wordless.values()}
        loud = {run.name for number, run in found.items() if number not in wordless}
        if quiet and loud and quiet.isdisjoint(loud) and self.ends[1] in quiet:
            return dict(sorted((found | wordless).items()))
        return found

    @property
    def compare(self) -> bool:
        """Whether failures are told apart. A proof under `Lies` takes each answer as it comes."""
        return isinstance(self.errors, Noise) and not self.any_failure

    @cached_property
    def others(self) -> dict[int, bool | None]:
        """The runs that failed in another way than the bug, each with what it counts as."""
        return other_failures(self.failures, self.ends, self.parents) if self.compare else {}

    def showed(self) -> list[bool | None]:
        """Whether each entry showed the bug, rather than a pass or another failure."""
        return [self.others.get(n, ANSWERS.get(e.answer)) for n, e in enumerate(self.entries)]
