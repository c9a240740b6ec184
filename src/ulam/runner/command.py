"""Runs one command without a shell, in a process group that never outlives the run."""

import errno
import os
import re
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from ulam.errors import UlamError
from ulam.limits import MAX_OUTPUT_BYTES

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 1.0  # between SIGTERM and SIGKILL, for a command that cleans up


class CannotStart(UlamError):
    """The command is missing or cannot be run, so there is no answer."""


class Stopped(UlamError):
    """The run was called off, so there is no answer."""


@dataclass(frozen=True)
class Run:
    """What a command did. `status` is its exit code, or minus the signal that ended it."""

    status: int
    timed_out: bool
    seconds: float
    stdout: bytes  # with standard error mixed in, unless that was asked for apart
    stderr: bytes = b""


@dataclass(frozen=True)
class Command:
    """A command line with placeholders, and how long it may take."""

    argv: tuple[str, ...]
    timeout: float | None = None

    def run(
        self,
        items: Mapping[str, str],
        *,
        cwd: Path | None = None,
        env: Mapping[str, str] | None = None,
        stop: threading.Event | None = None,
        split_streams: bool = False,
    ) -> Run:
        """Run it on `items`: "" fills `{}` and ULAM_ITEM, "a" fills `{a}` and ULAM_A, and so on.

        `env` replaces this process's environment. Setting `stop` ends the run with `Stopped`.
        """
        variables = {f"ULAM_{name.upper() or 'ITEM'}": item for name, item in items.items()}
        # Files, not pipes: a child that the command leaves behind cannot keep us waiting.
        with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
            started = time.monotonic()
            argv = [_filled(argument, items) for argument in self.argv]
            try:
                process = subprocess.Popen(
                    argv,
                    cwd=cwd,
                    env={**(os.environ if env is None else env), **variables},
                    stdin=subprocess.DEVNULL,
                    stdout=out,
                    stderr=err if split_streams else out,
                    start_new_session=True,
                )
            except (OSError, ValueError) as error:
                reason = getattr(error, "strerror", None) or error
                if getattr(error, "errno", None) == errno.ENOEXEC:
                    reason = f"{reason}. A script needs a first line such as #!/bin/sh"
                raise CannotStart(f"cannot run {argv[0]}: {reason}") from error
            with _guarded(process):
                timed_out = not self._wait(process, started, stop)
                seconds = time.monotonic() - started
            return Run(process.returncode, timed_out, seconds, _clipped(out), _clipped(err))

    def _wait(
        self, process: "subprocess.Popen[bytes]", started: float, stop: threading.Event | None
    ) -> bool:
        # Popen.wait(timeout) sleeps between polls; a blocked thread wakes at once.
        waiter = threading.Thread(target=process.wait, daemon=True)
        waiter.start()
        while True:
            waiter.join(_POLL_SECONDS)
            if stop is not None and stop.is_set():
                raise Stopped(f"{self.argv[0]} was stopped")
            if not waiter.is_alive():
                return True
            if self.timeout is not None and time.monotonic() - started >= self.timeout:
                return False


def _filled(argument: str, items: Mapping[str, str]) -> str:
    # One pass, so that an item which holds "{b}" is not filled in turn.
    return re.sub(r"\{(\w*)\}", lambda found: items.get(found[1], found[0]), argument)


@contextmanager
def _guarded(process: "subprocess.Popen[bytes]") -> Iterator[None]:
    """End the process's group when the block ends, even if ulam itself is killed."""
    guard = None
    try:
        # The guard's input closes when ulam dies, which no signal handler could promise.
        guard = subprocess.Popen(
            ["/bin/sh", "-c", 'read _; kill -s KILL -- "-$0"', str(process.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        yield
    finally:
        if process.returncode is None:
            _signal_group(process.pid, signal.SIGTERM)
            with suppress(subprocess.TimeoutExpired):
                process.wait(_GRACE_SECONDS)
        _signal_group(process.pid, signal.SIGKILL)
        process.wait()
        if guard is not None:
            guard.kill()
            guard.communicate()


def _signal_group(group: int, number: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, number)


def _clipped(stream: IO[bytes]) -> bytes:
    size = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    if size <= MAX_OUTPUT_BYTES:
        return stream.read(size)
    half = MAX_OUTPUT_BYTES // 2
    head = stream.read(half)
    stream.seek(size - half)
    return b"%s\n[%d bytes left out]\n%s" % (head, size - 2 * half, stream.read(half))
