"""Refuses in one line what cannot be done without POSIX."""

import os
import signal

from ulam.errors import UlamError


def need_posix(what: str) -> None:
    """Ending a command with all that it started takes process groups and POSIX signals."""
    if not (hasattr(os, "killpg") and hasattr(signal, "SIGHUP")):
        raise UlamError(f"{what} needs a POSIX system, such as Linux, macOS or WSL")
