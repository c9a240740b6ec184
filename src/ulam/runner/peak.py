"""Runs a command, and writes the peak memory of its largest process to a descriptor, in bytes.

The kernel counts the memory of the process that starts a command as the command's own. So this file
is run as a script in a bare interpreter, which is a few MB where ulam is fifty or more.
"""

import os
import signal
import sys


def main(descriptor: int, argv: list[str]) -> None:
    os.set_inheritable(descriptor, False)
    if not (child := os.fork()):
        for number in signal.SIGPIPE, signal.SIGXFSZ:  # which Python ignores
            signal.signal(number, signal.SIG_DFL)
        os.execv("/bin/sh", ["sh", "-c", '"$@"', "sh", *argv])
    _, status, usage = os.wait4(child, 0)
    os.write(descriptor, b"%d" % (usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)))
    code = os.waitstatus_to_exitcode(status)
    sys.exit(code if code >= 0 else 128 - code)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
