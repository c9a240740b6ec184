"""The test loop: asks, tests and records until the search is done."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field

from ulam.hunt.numbers.checks import check_test
from ulam.hunt.probe import last_words
from ulam.hunt.runs import Runs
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

    hunt: Runs
    workers: Workers
    on_change: Callable[[list[str]], None]
    on_answer: Callable[[Entry], None]
    _flying: list[str] = field(default_factory=list)
    _missing = 0
    _command_works = False
    _warned = False

    def run(self) -> None:
        self.hunt.learn_costs()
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
        entry = self.hunt.entry(name, trial)
        self.hunt.record(entry)
        self.hunt.learn_costs()
        self._flying.remove(name)
        self.on_answer(entry)
        if self._flying:
            self.on_change(self._flying)
        self._check_skips()
        check_test(self.hunt, reply)
        self._warn_once(self.hunt.warning(name, reply))
        if trial.missing:
            self._count_missing(trial.missing)

    def _check_command(self, reason: str) -> None:
        """Exit 126 and 127 are bad, but only from a command that the good end can run."""
        if self._command_works:
            return
        good = self.hunt.passing
        label = self.hunt.label(good)
        self.hunt.notify(f"The test gave {reason}: checking that it runs at {label}.")
        reply = self.workers.start(good).result().reply
        if reply.doubtful:
            raise CannotStart(
                f"the test gives {reply.reason} even for {label}, which should pass, so a script "
                f"or program is missing or cannot be run{last_words(reply.run)}"
            )
        self._command_works = True

    def _check_skips(self) -> None:
        entries, words = self.hunt.entries, self.hunt.words
        if len(entries) == _SUSPICIOUS_SKIPS and all(entry.answer == "skip" for entry in entries):
            self.hunt.notify(
                f"No {words.candidate} could be tested so far. If the test, --build or --match is "
                f"at fault, press Ctrl-C: {words.show_output} shows what it printed."
            )

    def _warn_once(self, warning: str | None) -> None:
        if warning and not self._warned:
            self._warned = True
            for line in warning.split("\n"):
                self.hunt.notify(line)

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
