"""Runs the project's pytest with the plugin, and reads the events that it leaves."""

import json
import os
import re
import shlex
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path
from typing import Any

from ulam.hunt.probe import last_words
from ulam.runner.command import CannotStart, Command, Run

_PLUGIN = "ulam_isolate"


def file_of(test: str) -> str:
    """The file of a test id. An id that is only a file stands for its import."""
    return test.partition("::")[0]


@dataclass(frozen=True)
class Events:
    """What one start of pytest did, as `plugin.py` tells it."""

    run: Run
    ended_at: float
    _events: list[list[Any]]

    def all(self, kind: str) -> list[list[Any]]:
        return [event[1:] for event in self._events if event[0] == kind]

    def listed(self, kind: str) -> list[str]:
        return [name for (names,) in self.all(kind) for name in names]

    def cut_short(self) -> tuple[str, float] | None:
        """The test or import that was under way when pytest ended, and for how many seconds."""
        for kind, *details in reversed(self._events):
            if kind in ("started", "importing"):
                return details[0], self.ended_at - details[1]
            if kind in ("ended", "imported", "tests"):
                break
        return None


def install(folder: Path, plan: Mapping[str, object]) -> dict[str, str]:
    """Put the plugin and a plan into a folder. Returns the variables that make pytest use them."""
    (folder / f"{_PLUGIN}.py").write_bytes((files(__package__) / "plugin.py").read_bytes())
    (folder / "plan.json").write_text(json.dumps(plan), encoding="ascii")
    added = {"PYTHONPATH": (os.pathsep, str(folder)), "PYTEST_PLUGINS": (",", _PLUGIN)}
    variables = {
        name: separator.join(filter(None, [os.environ.get(name), value]))
        for name, (separator, value) in added.items()
    }
    return {**variables, "ULAM_PYTEST_PLAN": str(folder / "plan.json")}


def on_path(argv: Sequence[str], folder: Path) -> tuple[str, ...]:
    """A command such as `env PYTHONPATH=src pytest`, made to find the plugin still.

    >>> on_path(["sh", "-c", "PYTHONPATH=src pytest"], Path("/a b"))[-1]
    "PYTHONPATH='/a b':src pytest"
    """
    words = []
    for word in argv:
        first = shlex.quote(str(folder)) if " " in word else str(folder)  # in a shell's script
        parts = re.split(r"(?<!\S)PYTHONPATH=", word)
        words.append(f"PYTHONPATH={first}{os.pathsep}".join(parts))
    return tuple(words)


def run_pytest(
    command: Command, plan: Mapping[str, object], cwd: Path, stop: threading.Event | None = None
) -> Events:
    """Raises `CannotStart` unless the command got as far as loading the plugin."""
    with tempfile.TemporaryDirectory(prefix="ulam-pytest-") as name:
        folder = Path(name)
        env = {**os.environ, **install(folder, plan), "PWD": str(cwd)}
        command = replace(command, argv=on_path(command.argv, folder))
        started = time.time()
        run = command.run({}, cwd=cwd, env=env, stop=stop)
        events = []
        # A kill may leave the last line unfinished.
        with suppress(FileNotFoundError, ValueError), open(folder / "events", "rb") as lines:
            for line in lines:
                events.append(json.loads(line))
    if not events:
        raise CannotStart(f"{_why_not(run)}{last_words(run)}")
    return Events(run, started + run.seconds, events)


def _why_not(run: Run) -> str:
    if run.timed_out:
        return "pytest did not even start within --timeout"
    if run.status and _PLUGIN.encode() not in run.stdout:
        return f"pytest did not start (exit {run.status}). Give the command that starts it after --"
    return (
        "the command did not run pytest with ulam's plugin. It has to start pytest on this "
        "machine, and pass on PYTHONPATH, PYTEST_PLUGINS and ULAM_PYTEST_PLAN"
    )
