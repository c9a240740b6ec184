"""Runs `python -m MODULE` in a fork of a process that has done the imports already.

Imports are most of what a short command costs. The fork is a real process, with its own folder,
environment, streams and signals, and it exits as Python does. Run as a script, this is its parent.
"""

import atexit
import gc
import json
import os
import runpy
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from importlib import import_module

# Python and the libraries read these once, so each setting of them has a parent of its own.
READ_AT_START = ("PYTHON", "LANG", "LC_", "OPENBLAS_", "DASK_")


class Fork:
    """Like a `Popen` of `python -m`. `streams` are three descriptors, `imports` names modules."""

    def __init__(self, imports, words, cwd, env, streams):
        early = frozenset(item for item in env.items() if item[0].startswith(READ_AT_START))
        self._line, theirs = socket.socketpair()
        with theirs:
            socket.send_fds(_parent(imports, early), [b"."], [theirs.fileno(), *streams])
        self._line.sendall(json.dumps([[*map(str, words)], str(cwd), dict(env)]).encode() + b"\n")
        self._reports = self._line.makefile("rb", buffering=0)
        self.pid, self.returncode = int(self._reports.readline()), None

    def wait(self, timeout=None):
        if self.returncode is None:
            self._line.settimeout(timeout)
            with self._line, self._reports:
                self.returncode = int(self._reports.readline())
        return self.returncode

    def kill(self):
        if self.returncode is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)


def run(imports, words, cwd, env, text, timeout):
    """Like `subprocess.run`, with `text` as the input and pipes for all three streams."""
    (read_in, write_in), (read_out, write_out), (read_err, write_err) = (os.pipe() for _ in "012")
    fork = Fork(imports, words, cwd, env, streams := (read_in, write_out, write_err))
    for stream in streams:
        os.close(stream)
    with ThreadPoolExecutor(3) as threads:
        threads.submit(_write, write_in, text)
        outputs = threads.map(_read, (read_out, read_err))
        try:
            return subprocess.CompletedProcess(words, fork.wait(timeout), *outputs)
        finally:
            fork.kill()


def _write(descriptor, text):
    with suppress(BrokenPipeError), open(descriptor, "w") as stream:
        stream.write(text)


def _read(descriptor):
    with open(descriptor) as stream:
        return stream.read()


@cache
def _parent(imports, early):
    """A socket to a new parent, which ends when the socket closes."""
    ours, theirs = socket.socketpair()
    env = {name: value for name, value in os.environ.items() if not name.startswith(READ_AT_START)}
    with theirs:
        process = subprocess.Popen(
            [sys.executable, __file__, str(theirs.fileno()), *imports],
            env=env | dict(early),
            cwd="/",
            pass_fds=[theirs.fileno()],
            **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE),
        )
    atexit.register(lambda: (ours.close(), process.communicate()))
    if not ours.recv(1):
        raise ImportError(process.communicate()[1].decode())
    return ours


def _serve(requests):
    """Returns only in a fork, with the words that it is to run."""
    requests.send(b".")
    while descriptors := socket.recv_fds(requests, 1, 4)[1]:
        if not os.fork():
            requests.close()
            return _start(*descriptors)
        for descriptor in descriptors:
            os.close(descriptor)
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
    with suppress(ChildProcessError):
        while True:
            os.wait()
    sys.exit()


def _start(descriptor, *streams):
    """Forks again, so that someone is there to report the exit code while the parent goes on."""
    with socket.socket(fileno=descriptor) as line, line.makefile("rb") as request:
        words, cwd, env = json.loads(request.readline())
        pid = os.fork()
        for number, stream in enumerate(streams):
            if not pid:
                os.dup2(stream, number)
            os.close(stream)
        if pid:
            with suppress(OSError):
                line.sendall(b"%d\n" % pid)
                line.sendall(b"%d\n" % os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
            os._exit(0)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    return words


if __name__ == "__main__":
    for name in sys.argv[2:]:
        import_module(name)
    gc.freeze()  # or each fork would copy every page when it collects
    sys.argv = _serve(socket.socket(fileno=int(sys.argv[1])))
    sys.path[0] = os.getcwd()
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
