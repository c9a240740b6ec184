"""Turns a run of a test command into an answer, by the exit codes of `git bisect run`."""

import re
import signal
from contextlib import suppress
from dataclasses import dataclass, replace

from ulam.errors import UlamError, UlamValueError
from ulam.hunt.numbers.measure import Measure
from ulam.runner.command import Command, Run

# How the journals of bisect and search spell an answer. These words are part of the stored format.
ANSWERS = {"bad": True, "good": False, "skip": None}
WORDS = {answer: word for word, answer in ANSWERS.items()}
VALUE = "value"  # the answer of a run that gave a number, and the detail that holds it
NO_NUMBER = "exit 0, but"  # how the reason for a skip begins if only the number was missing
TIMED_OUT = "timed out"  # how the reason for such an answer begins

_UNTESTABLE = 125
_SHELL_COULD_NOT_RUN = (126, 127)
_LINES_SHOWN = 10
_LINE_WIDTH = 300


class Aborted(UlamError):
    """The test asked for the search to stop, or was killed, so there is no answer."""


@dataclass(frozen=True)
class Reply:
    """What one run says: True is bad, False is good, and None is untestable."""

    answer: bool | None
    reason: str  # such as "exit 1"
    run: Run
    value: float | None = None  # in place of an answer, where a number is measured
    unit: str = ""  # as the test printed it
    failed: bool = False  # to give a number, which is why it is untestable

    @property
    def doubtful(self) -> bool:
        """Whether this failure may be a shell saying that it could not run the test at all.

        Before believing it, check that the test exits in another way on a good candidate.
        """
        return bool(self.answer or self.failed) and self.run.status in _SHELL_COULD_NOT_RUN


@dataclass(frozen=True)
class Probe:
    """A test command, and the rules for reading it.

    >>> probe = Probe(Command(("make", "test")), match="deadlock")
    >>> probe.read(Run(status=2, timed_out=False, seconds=1, stdout=b"syntax error")).reason
    'exit 2, but the output does not match'
    """

    command: Command
    match: str | None = None  # only a failure whose output holds this pattern is bad
    skip_timeouts: bool = False  # otherwise a timeout is a failure
    crash_is_bad: bool = False  # otherwise a death by signal is no answer
    measure: Measure | None = None  # a run that passes gives a number, and any other is untestable

    def measuring(self, measure: Measure | None) -> "Probe":
        memory = measure is not None and measure.quantity == "memory"
        return replace(self, command=replace(self.command, measure_memory=memory), measure=measure)

    def read(self, run: Run) -> Reply:
        """The answer that a run of `command` gave. Raises `Aborted` if it gave none."""
        reason = f"exit {run.status}"
        if run.timed_out:
            reason = f"{TIMED_OUT} after {self.command.timeout:g} s"
            if self.skip_timeouts or self.measure:
                return Reply(None, reason, run)
        elif self.measure:
            return _measured(self.measure, run)
        elif self.crash_is_bad and _crashed(run.status):
            reason = _ending(run.status).removeprefix("was ") if run.status < 0 else reason
        elif not 0 <= run.status < 128:
            cure = "wrap the test: sh -c 'COMMAND || exit 1'"
            raise Aborted(
                f"the test {_ending(run.status)}, which stops the search and counts as no answer. "
                f"If that is the bug, {'add --on-crash bad' if _crashed(run.status) else cure}"
                f"{last_words(run)}"
            )
        elif run.status in (0, _UNTESTABLE):
            return Reply(None if run.status else False, reason, run)
        if self.match is not None and not re.search(self.match, _text(run), re.MULTILINE):
            return Reply(None, f"{reason}, but the output does not match", run)
        return Reply(True, reason, run)


def _measured(measure: Measure, run: Run) -> Reply:
    if run.status:
        reason = f"exit {run.status}" if run.status > 0 else _ending(run.status)
        return Reply(None, reason.removeprefix("was "), run, failed=True)
    try:
        return Reply(None, "exit 0", run, *measure.read(run))
    except UlamValueError as error:
        return Reply(None, f"{NO_NUMBER} {error}", run)


def last_words(run: Run) -> str:
    """The end of a run's output, ready to follow a message. Empty if there was none."""
    lines = _text(run).rstrip().splitlines()[-_LINES_SHOWN:]
    shown = "".join(f"\n  {line[:_LINE_WIDTH]}" for line in lines)
    return shown and f"\nIts output ended with:{shown}"


def _text(run: Run) -> str:
    return run.stdout.decode(errors="replace").replace("\r\n", "\n")


def _crashed(status: int) -> bool:
    """Whether a signal ended the test. A shell in between reports that as 128 plus its number."""
    return status < 0 or 128 < status < 128 + signal.NSIG


def _ending(status: int) -> str:
    if status > 0:
        return f"exited with {status} (128 or above)"
    with suppress(ValueError):
        return f"was killed by {signal.Signals(-status).name}"
    return f"was killed by signal {-status}"
