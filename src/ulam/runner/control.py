"""What the commands of one search share: they are stopped, suspended and shown together."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress

from ulam.runner.processes import family, send, signal_group

_SHOW_CURSOR = b"\x1b[?25h"


def show_here(lines: str) -> None:
    """Print a command's output on this process's standard error."""
    with suppress(OSError):  # a reader that has left must not change the test's result
        sys.stderr.write(lines)
        sys.stderr.flush()


class Control(threading.Event):
    """Give it to `Command.run` as `stop`. `variables` are set for each command; None unsets."""

    def __init__(
        self,
        show: Callable[[str], None] = show_here,
        variables: Mapping[str, str | None] | None = None,
    ) -> None:
        super().__init__()
        self.show, self.variables = show, variables or {}
        self._lock = threading.RLock()
        self._sessions: set[int] = set()
        self._suspended_at: float | None = None
        self._seconds_suspended = 0.0

    @property
    def suspended(self) -> bool:
        return self._suspended_at is not None

    def clock(self) -> float:
        """Seconds that stand still while the commands are suspended."""
        with self._lock:
            return (self._suspended_at or time.monotonic()) - self._seconds_suspended

    def start(self, spawn: Callable[[], "subprocess.Popen[bytes]"]) -> "subprocess.Popen[bytes]":
        """Call `spawn`, and keep its session in step with the others until `forget`."""
        with self._lock:
            process = spawn()
            self._sessions.add(process.pid)
            if self.suspended:
                _freeze(process.pid)
            return process

    def forget(self, session: int) -> None:
        with self._lock:
            self._sessions.discard(session)

    def suspend(self) -> None:
        with self._lock:
            self._suspended_at = self._suspended_at or time.monotonic()
            for session in self._sessions:
                _freeze(session)

    def resume(self) -> None:
        with self._lock:
            for session in self._sessions:
                signal_group(signal.SIGCONT, session)
                send(signal.SIGCONT, family(session))
            self._seconds_suspended = time.monotonic() - self.clock()
            self._suspended_at = None


def control_of(stop: threading.Event | None) -> Control:
    """`stop` itself, or a control that nothing suspends."""
    return stop if isinstance(stop, Control) else Control()


def _freeze(session: int) -> None:
    # A session with no terminal takes no notice of SIGTSTP.
    signal_group(signal.SIGSTOP, session)
    send(signal.SIGSTOP, family(session))


@contextmanager
def passing_on_ctrl_z(suspend: Callable[[], None], resume: Callable[[], None]) -> Iterator[None]:
    """Call these around a Ctrl-Z, which the terminal sends to ulam alone."""
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGTSTP) != signal.SIG_DFL:
        yield
        return

    def pause(number: int, _: object) -> None:
        signal.signal(number, signal.SIG_IGN)
        try:
            suspend()
            if os.isatty(2):  # the live view hides it
                os.write(2, _SHOW_CURSOR)
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)  # returns at `fg` or `bg`
        finally:
            signal.signal(number, pause)
            resume()

    signal.signal(signal.SIGTSTP, pause)
    try:
        yield
    finally:
        signal.signal(signal.SIGTSTP, signal.SIG_DFL)
