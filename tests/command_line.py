"""Runs `ulam` as a user would, in a folder of the test's own."""

import json
import os
import pty
import select
import subprocess
import sys
import time
from contextlib import contextmanager

import warm_start

PATIENCE = 60  # seconds; only a failing test waits this long
IMPORTS = ("ulam.searching.search", *(f"ulam.cli.{name}" for name in ("main", "rank", "search")))


class CommandLine:
    """A call runs in a fork that has its imports done; `started` starts a new Python."""

    def __init__(self, tmp_path, *words):
        self.folder = tmp_path / "work"
        self.folder.mkdir()
        self.argv = [sys.executable, "-m", "ulam", *words]
        self.env = {
            **os.environ,
            "XDG_STATE_HOME": str(tmp_path / "state"),
            "OPENBLAS_NUM_THREADS": "1",
            "BROWSER": "true",
            "TERM": "xterm",
        }
        self.env.pop("FORCE_COLOR", None)

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")

    def read(self, name):
        return (self.folder / name).read_text(encoding="utf-8")

    @contextmanager
    def started(self, *args, **streams):
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | streams
        argv = [*self.argv, *map(str, args)]
        with subprocess.Popen(argv, cwd=self.folder, env=self.env, text=True, **streams) as process:
            try:
                yield process
            finally:
                process.kill()

    def __call__(self, *args, keys="", status=0):
        if self.argv[:2] == [sys.executable, "-m"]:
            words = [*self.argv[2:], *args]
            run = warm_start.run(IMPORTS, words, self.folder, self.env, keys, PATIENCE)
        else:
            with self.started(*args) as process:
                outputs = process.communicate(keys, PATIENCE)
            run = subprocess.CompletedProcess(args, process.returncode, *outputs)
        assert "Traceback" not in run.stderr
        assert run.returncode == status, run.stdout + run.stderr
        return run

    def json(self, *args, **options):
        return json.loads(self("--json", *args, **options).stdout)

    def wait_for(self, name):
        deadline = time.monotonic() + PATIENCE
        while not (self.folder / name).exists():
            assert time.monotonic() < deadline, f"{name} never appeared"
            time.sleep(0.01)

    @contextmanager
    def on_terminal(self, *args):
        ours, theirs = pty.openpty()
        try:
            with self.started(*args, stdin=theirs, stdout=theirs, stderr=theirs) as process:
                yield Terminal(ours, theirs, process)
        finally:
            os.close(ours)
            os.close(theirs)


class Terminal:
    def __init__(self, ours, theirs, process):
        self._ours, self.device, self.process = ours, theirs, process
        self._unread = b""

    def press(self, keys):
        os.write(self._ours, keys.encode())

    def until(self, text):
        """What was printed up to `text`."""
        while text.encode() not in self._unread:
            assert select.select([self._ours], [], [], PATIENCE)[0], self._unread
            self._unread += os.read(self._ours, 65536)
        before, _, self._unread = self._unread.partition(text.encode())
        return before.decode()
