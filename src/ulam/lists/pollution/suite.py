"""Finds the project's pytest, has it collect the tests, and picks the victim from them."""

import hashlib
import os
import shlex
import shutil
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from importlib.util import find_spec
from pathlib import Path

from ulam.errors import UlamError
from ulam.hunt.probe import last_words
from ulam.lists.pollution.running import Events, file_of, run_pytest
from ulam.runner.command import Command, Run
from ulam.text import counted

_NEAR_MATCHES = 5


def default_command() -> tuple[str, ...]:
    """The project's pytest. Under pipx, ulam's own environment is not the project's."""
    on_path = shutil.which("pytest")
    active = os.environ.get("VIRTUAL_ENV")
    if not (on_path and active and Path(on_path).is_relative_to(active)):
        for folder in (Path.cwd(), *Path.cwd().parents):
            for name in (".venv", "venv"):
                if os.access(program := folder / name / "bin" / "pytest", os.X_OK):
                    return (os.path.relpath(program),)
            if (folder / ".git").exists():
                break
    if on_path:
        return ("pytest",)
    if find_spec("pytest"):
        return (sys.executable, "-m", "pytest")
    raise UlamError(
        "found no pytest, on PATH or in a .venv. Give the command that starts the project's own, "
        "as in: ulam isolate --pytest TEST_ID -- uv run pytest"
    )


@dataclass(frozen=True)
class Suite:
    """A project's tests, in their order."""

    victim: str
    tests: list[str]  # all but the victim
    earlier: int  # how many of them come before it
    import_seconds: dict[str, float]  # of every file that pytest imports for the whole suite
    broken: list[str]  # the files that raise an error then
    bare: list[str]  # the command, less the paths that it names
    in_order: list[str]  # arguments that make it run all of some tests, as given, in one process
    root: str  # pytest's, from which its own ids start
    stamp: str  # changes with the files of the tests

    def from_root(self, path: str) -> str:
        return os.path.relpath(path, self.root)


def collect(command: Command, wanted: str) -> Suite:
    """`wanted` is the victim's id, from the current folder or from pytest's root."""
    events = run_pytest(command, {"mode": "collect", "tests": []}, Path.cwd())
    if not events.all("root"):
        where = f" while importing {cut[0]}" if (cut := events.cut_short()) else ""
        raise UlamError(f"pytest could not collect the tests{where}{last_words(events.run)}")
    tests = events.listed("tests")
    victim = _victim(wanted, tests, events, command)
    at = tests.index(victim) if victim in tests else len(tests)
    imported = dict.fromkeys(map(file_of, [*tests, victim]), 0.0)
    for path, seconds in events.all("imported"):
        imported[path] = imported.get(path, 0.0) + seconds
    folders = {str(folder) for path in imported for folder in Path(path).parents}
    conftests = events.listed("conftests")
    # Any other conftest.py comes along with the tests beside and below it.
    imported |= {path: 0.0 for path in conftests if str(Path(path).parent) not in folders}
    bare = list(command.argv)[::-1]
    for path in events.listed("paths"):
        with suppress(ValueError):
            bare.remove(path)
    return Suite(
        victim,
        tests[:at] + tests[at + 1 :],
        at,
        imported,
        [path for path, outcome, _ in events.all("uncollected") if outcome == "failed"],
        bare[::-1],
        list(dict.fromkeys(events.listed("arguments"))),
        events.all("root")[0][0],
        _stamp({*imported, *conftests}),
    )


def _stamp(paths: Iterable[str]) -> str:
    digest = hashlib.sha256()
    for path in sorted(paths):
        with suppress(OSError):
            digest.update(Path(path).read_bytes())
    return digest.hexdigest()[:16]


def _victim(wanted: str, tests: Sequence[str], events: Events, command: Command) -> str:
    path, colons, rest = wanted.partition("::")
    [(root,)] = events.all("root")
    readings = [os.path.relpath(os.path.join(top, path)) + colons + rest for top in (".", root)]
    for reading in readings:
        if reading in tests:
            return reading
    if {*readings} & {*events.listed("deselected")}:
        raise UlamError(f"{wanted} is deselected by the options of pytest, such as -k or -m")
    for reading in readings:
        if _uncollected(events, reading):
            # The import of another file may be what broke it.
            plan = {"mode": "run", "tests": [""], "files": [file_of(reading)]}
            alone = run_pytest(command, plan, Path.cwd())
            if why := _uncollected(alone, reading):
                raise UlamError(f"pytest cannot collect {file_of(reading)}{_ending(why)}")
            tests = [*tests, *alone.listed("tests")]
            if reading in tests:
                return reading
    uncollected = events.all("uncollected")
    collected = f"{counted(len(tests), 'test')} that `{shlex.join(command.argv)}` collects"
    said = f"{wanted} is not among the {collected}"
    if near := _near(readings, tests):
        raise UlamError(f"{said}. Did you mean:" + "".join(f"\n  {shlex.quote(n)}" for n in near))
    if uncollected and not tests:
        raise UlamError(f"{said}{_ending(uncollected[0][2])}")
    raise UlamError(f"{said}. An id reads like {tests[0] if tests else 'test_a.py::test_b'}")


def _uncollected(events: Events, test: str) -> str | None:
    """The error or skip of this test's file, or of a folder above it."""
    path = Path(file_of(test))
    return next(
        (why for top, _, why in events.all("uncollected") if path.is_relative_to(top)), None
    )


def _ending(text: str) -> str:
    return last_words(Run(1, False, 0, text.encode(errors="replace")))


def _near(readings: Sequence[str], tests: Sequence[str]) -> list[str]:
    """The tests that hold the id, or else those with a like name, or else with a like id."""
    name = readings[0].partition("::")[2] or readings[0]
    holding = [test for test in tests if any(reading in test for reading in readings)]
    names = {test.partition("::")[2] for test in tests}
    alike = get_close_matches(name, names, _NEAR_MATCHES, 0.7)
    named = [test for test in tests if test.partition("::")[2] in alike or f"::{name}" in test]
    closest = get_close_matches(readings[0], named or tests, _NEAR_MATCHES, 0 if named else 0.75)
    return holding[:_NEAR_MATCHES] or closest
