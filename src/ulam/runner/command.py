"""Runs one command without a shell, in a session that never outlives the run."""

import errno
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

from ulam.errors import UlamError
from ulam.runner import peak, processes
from ulam.runner.capture import Capture
from ulam.runner.control import Control, control_of
from ulam.text import visible

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 1.0  # between SIGTERM and SIGKILL, for a command that cleans up
_SHELL = "/bin/sh"
_GUARD = 'read id; read _; "$0" -I -S "$1" "$2" $id; test "$id" && kill -s KILL -- "-$id"'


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
    peak_bytes: int | None = None  # of its largest process, if that was asked for


@dataclass(frozen=True)
class Command:
    """A command line with placeholders, and how long it may take."""

    argv: tuple[str, ...]
    timeout: float | None = None
    show_output: bool = False  # as it comes, each line after the name of the item
    measure_memory: bool = False

    def run(
        self,
        items: Mapping[str, str],
        *,
        cwd: Path | None = None,
        env: Mapping[str, str] | None = None,
        stop: threading.Event | None = None,
        split_streams: bool = False,
        stdin: int = subprocess.DEVNULL,
    ) -> Run:
        """Run it on `items`: "" fills `{}` and ULAM_ITEM, "a" fills `{a}` and ULAM_A, and so on.

        `env` replaces this process's environment. Setting `stop` ends the run with `Stopped`.
        """
        control = control_of(stop)
        variables = {
            **(os.environ if env is None else env),
            **control.variables,
            **{f"ULAM_{name.upper() or 'ITEM'}": item for name, item in items.items()},
        }
        env = {name: value for name, value in variables.items() if value is not None}
        argv = [_filled(argument, items) for argument in self.argv]
        show = partial(_show, control, items.get("", "")) if self.show_output else None
        captures = [Capture(show) for _ in range(1 + split_streams)]
        meter: IO[bytes] | None = None

        def spawn(line: list[str]) -> "subprocess.Popen[bytes]":
            return subprocess.Popen(
                line,
                cwd=cwd,
                env=env,
                stdin=stdin,
                stdout=captures[0].inlet,
                stderr=captures[-1].inlet,
                pass_fds=[meter.fileno()] if meter else [],
                start_new_session=True,
            )

        try:
            with ExitStack() as stack:
                if self.measure_memory:
                    meter = stack.enter_context(tempfile.TemporaryFile(buffering=0))
                    argv = [sys.executable, "-I", "-S", peak.__file__, str(meter.fileno()), *argv]
                guard = stack.enter_context(_guard(captures[0].inlet))
                started = control.clock()
                process = control.start(lambda: _start(spawn, argv, cwd, env))
                stack.callback(control.forget, process.pid)
                stack.callback(_end, process)
                os.write(guard, b"%d\n" % process.pid)
                timed_out = not self._wait(process, started, control, stop)
                seconds = control.clock() - started
                written = os.pread(meter.fileno(), 32, 0) if meter else b""
        finally:
            outputs = [capture.finish() for capture in captures]
        stdout, stderr = outputs[0], b"".join(outputs[1:])
        peak_bytes = int(written) if written else None
        return Run(process.returncode, timed_out, seconds, stdout, stderr, peak_bytes)

    def _wait(
        self,
        process: "subprocess.Popen[bytes]",
        started: float,
        control: Control,
        stop: threading.Event | None,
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
            if self.timeout is not None and control.clock() - started >= self.timeout:
                return False


def _start(
    spawn: Callable[[list[str]], "subprocess.Popen[bytes]"],
    argv: list[str],
    cwd: Path | None,
    env: Mapping[str, str],
) -> "subprocess.Popen[bytes]":
    """Also starts two things that `git bisect run` can: `eval`, and a script with no #! line."""
    processes.heed_children()
    program, *arguments = argv
    try:
        try:
            return spawn([_SHELL, "-c", '"$@"', _SHELL, *argv] if program == "eval" else argv)
        except OSError as error:
            path = program if "/" in program else shutil.which(program, path=env.get("PATH"))
            if error.errno != errno.ENOEXEC or not path or _is_binary(Path(cwd or "", path)):
                raise
            return spawn([_SHELL, "--", path, *arguments])
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise CannotStart(f"cannot run {program}: {reason}") from error


def _is_binary(path: Path) -> bool:
    with path.open("rb") as file:
        return b"\0" in file.read(256)


def _show(control: Control, item: str, output: bytes) -> None:
    name = visible(item[:10] if re.fullmatch("[0-9a-f]{40,}", item) else item[-40:])
    lines = visible(output.decode(errors="replace"), lines=True).removesuffix("\n").split("\n")
    control.show("".join(f"{name} | {line}\n" for line in lines))


def _filled(argument: str, items: Mapping[str, str]) -> str:
    # One pass, so that an item which holds "{b}" is not filled in turn.
    return re.sub(r"\{(\w*)\}", lambda found: items.get(found[1], found[0]), argument)


@contextmanager
def _guard(output: int) -> Iterator[int]:
    """Yield a descriptor. The session whose number is written to it ends if ulam is killed.

    The guard's input closes when ulam dies, which no signal handler could promise. If that comes
    before the number, it knows the command by the pipe that is its `output`.
    """
    with subprocess.Popen(
        [_SHELL, "-c", _GUARD, sys.executable, processes.__file__, str(os.fstat(output).st_ino)],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as guard:
        assert guard.stdin is not None
        try:
            yield guard.stdin.fileno()
        finally:
            guard.kill()


def _end(process: "subprocess.Popen[bytes]") -> None:
    """End the process's session.

    A daemon that left the session, such as a compiler's, outlives a command that ends by itself.
    """
    session, family = process.pid, set()
    if process.returncode is None:
        family = processes.family(session)  # now, before any of them is orphaned
        processes.send(signal.SIGTERM, family | {session})
        processes.send(signal.SIGCONT, family)
        with suppress(subprocess.TimeoutExpired):
            process.wait(_GRACE_SECONDS)
    processes.signal_group(signal.SIGKILL, session)
    processes.send(signal.SIGKILL, family | processes.in_session(session))
    process.wait()
