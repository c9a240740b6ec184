"""The test loop: asks, tests and records until the search is done."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from statistics import fmean

from ulam.hunt.checks import always_fails
from ulam.hunt.counts import was_run
from ulam.hunt.probe import WORDS, last_words
from ulam.hunt.session import Hunt
from ulam.hunt.tester import Trial
from ulam.hunt.workers import Workers
from ulam.journal import Entry
from ulam.parallel import drive
from ulam.runner.command import CannotStart

_MOST_MISSING = 25  # by then the target is likely to lie among the candidates that lack the script
_SUSPICIOUS_SKIPS = 5


@dataclass
class Loop:
    """`on_change` is called with the names under test, `on_answer` with each new entry."""

    hunt: Hunt
    workers: Workers
    on_change: Callable[[list[str]], None]
    on_answer: Callable[[Entry], None]
    _flying: list[str] = field(default_factory=list)
    _missing = 0
    _command_works = False
    _warned = False

    def run(self) -> None:
        self._learn_costs()
        try:
            drive(self.hunt, self._start, self._record, self.workers.jobs)
        except CannotStart as error:
            blame = f"No {self.hunt.words.candidate} is blamed for that"
            first, newline, output = str(error).partition("\n")
            raise CannotStart(f"{first}. {blame}{newline}{output}") from None

    def _start(self, name: str) -> "Future[Trial]":
        future = self.workers.start(name)
        self._flying.append(name)
        self.on_change(self._flying)
        return future

    def _record(self, name: str, trial: Trial) -> None:
        reply = trial.reply
        if reply.doubtful:
            self._check_command(reply.reason)
        details = {"reason": reply.reason, "seconds": round(reply.run.seconds, 4)}
        if trial.build_seconds is not None:
            details["build_seconds"] = round(trial.build_seconds, 4)
        entry = Entry((name,), WORDS[reply.answer], details, reply.run.stdout)
        self.hunt.record(entry)
        self._learn_costs()
        self._flying.remove(name)
        self.on_answer(entry)
        if self._flying:
            self.on_change(self._flying)
        self._check_skips()
        self._check_failures(name, trial)
        if trial.missing:
            self._count_missing(trial.missing)

    def _check_command(self, reason: str) -> None:
        """Exit 126 and 127 are bad, but only from a command that the good end can run."""
        if self._command_works:
            return
        good = self.hunt.ends[0]
        label = self.hunt.label(good)
        self.hunt.notify(f"The test gave {reason}: checking that it runs at {label}.")
        reply = self.workers.start(good).result().reply
        if reply.doubtful:
            raise CannotStart(
                f"the test gives {reply.reason} even for {label}, the good end, so a script or "
                f"program is missing or cannot be run{last_words(reply.run)}"
            )
        self._command_works = True

    def _check_skips(self) -> None:
        entries, words = self.hunt.entries, self.hunt.words
        if len(entries) == _SUSPICIOUS_SKIPS and all(entry.answer == "skip" for entry in entries):
            self.hunt.notify(
                f"No {words.candidate} could be tested so far. If the test, --build or --match is "
                f"at fault, press Ctrl-C: {words.show_output} shows what it printed."
            )

    def _check_failures(self, name: str, trial: Trial) -> None:
        hunt = self.hunt
        if not self._warned and name == hunt.ends[0] and trial.reply.answer and always_fails(hunt):
            self._warned = True
            warning = (
                f"Warning: every run has failed, even at {hunt.label(name)}, which should pass. "
                f"If the test itself is broken, press Ctrl-C.{last_words(trial.reply.run)}"
            )
            for line in warning.split("\n"):
                hunt.notify(line)

    def _count_missing(self, script: str) -> None:
        self._missing += 1
        plural = f"{self.hunt.words.candidate}s"
        cure = "Copy it out of the repository, and run the copy with --fresh"
        if self._missing == 1:
            self.hunt.notify(
                f"{plural.capitalize()} that lack {script} are skipped. To test them: {cure}."
            )
        if self._missing >= _MOST_MISSING and not self.hunt.done:
            raise CannotStart(f"{self._missing} of the {plural} tried lack {script}. {cure}")

    def _learn_costs(self) -> None:
        """Tell the search how many reruns a rebuild is worth."""
        runs = [e.details for e in self.hunt.entries if was_run(e) and e.answer != "skip"]
        if builds := [run["build_seconds"] for run in runs if "build_seconds" in run]:
            test = fmean(run["seconds"] for run in runs)
            self.hunt.search.switch_cost = fmean(builds) / max(test, 1e-3)
