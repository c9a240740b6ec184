"""Finds and signals every process of a command, which leads a session of its own.

A process group is not enough: `timeout`, ninja and shells with job control make more of them.
This file is also run as a script, to end a session after ulam was killed, so it imports no ulam.
"""

import os
import signal
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress


def heed_children() -> None:
    """Stop ignoring SIGCHLD. While it is ignored, Python reads every exit code as 0."""
    if signal.getsignal(signal.SIGCHLD) != signal.SIG_IGN:
        return
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    except ValueError:  # not the main thread, as on a Dask worker
        import ctypes

        ctypes.pythonapi.PyOS_setsig(signal.SIGCHLD, None)


def in_session(session: int) -> set[int]:
    """The processes of a session."""
    found = set()
    for pid in _listed() if _has_proc() else _parents():
        with suppress(OSError):
            if os.getsid(pid) == session:
                found.add(pid)
    return found


def family(session: int) -> set[int]:
    """The processes of a session, with their descendants that have left it."""
    found, parents = in_session(session), _parents()
    while more := {pid for pid, parent in parents.items() if parent in found} - found:
        found |= more
    return found


def send(number: int, pids: Iterable[int]) -> None:
    """Signal the groups of these processes, which reaches the children that they just forked."""
    groups = set()
    for pid in pids:
        with suppress(OSError):
            groups.add(os.getpgid(pid))
    for group in groups:
        signal_group(number, group)


def signal_group(number: int, group: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, number)


def _has_proc() -> bool:
    return os.path.exists("/proc/self/stat")


def _listed() -> list[int]:
    return [int(name) for name in os.listdir("/proc") if name.isdigit()]


def _parents() -> dict[int, int]:
    """The parent of every process."""
    parents = {}
    if _has_proc():
        for pid in _listed():
            with suppress(OSError, IndexError), open(f"/proc/{pid}/stat", "rb") as stat:
                parents[pid] = int(stat.read().rpartition(b")")[2].split()[1])
        return parents
    with suppress(OSError):
        table = subprocess.run(["ps", "-A", "-o", "pid=", "-o", "ppid="], capture_output=True)
        parents = {int(pid): int(up) for pid, up in map(bytes.split, table.stdout.splitlines())}
    return parents


def _writing_to(pipe: str) -> list[int]:
    """The processes whose standard output is the pipe with this inode."""
    found = []
    for pid in _listed() if _has_proc() else ():
        with suppress(OSError):
            found += [pid] * (os.readlink(f"/proc/{pid}/fd/1") == f"pipe:[{pipe}]")
    return found


if __name__ == "__main__":
    for leader in [*map(int, sys.argv[2:])] or _writing_to(sys.argv[1]):
        send(signal.SIGKILL, family(leader))
