"""Tests one candidate after another in one folder: set it up, build once, run."""

import os
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from zlib import crc32

from ulam.hunt.probe import Reply
from ulam.hunt.recipe import Recipe, script_of
from ulam.runner.command import CannotStart, Command, Run
from ulam.runner.control import control_of

_YEARS_AGO_SECONDS = 10**8  # times below this lie in the early 1970s


@dataclass(frozen=True)
class Trial:
    """The test of one candidate."""

    reply: Reply
    build_seconds: float | None = None  # with the setting up, if this trial had to build
    missing: str | None = None  # the script that this candidate lacks
    details: Mapping[str, Any] = field(default_factory=dict)  # more for the journal, as JSON values


class Untestable(Exception):
    """`set_up` cannot put this candidate in place. The first line is the reason."""


class _Missing(Exception):
    """This candidate lacks a script that the bad end has."""


class Tester:
    """Owns a folder, and knows what is built in it.

    As it is, it only hands the candidate's name to the commands. A front end whose candidates are
    files overrides `set_up` and the three methods after it.
    """

    def __init__(self, top: Path) -> None:
        self._top = top
        self.built: tuple[str, Recipe] | None = None

    def set_up(self, name: str, *, built: bool) -> bool:
        """Put a candidate in place. Returns whether it is still as it was `built`."""
        return built

    def after_build(self) -> None:
        """Note what a build has done to the folder."""

    def provides(self, path: str) -> bool:
        """Whether the candidate in place brings this file along."""
        return False

    def environment(self) -> dict[str, str]:
        return dict(os.environ)

    def launch(
        self, command: Command, name: str, folder: Path, env: dict[str, str], stop: threading.Event
    ) -> Run:
        """Hand a candidate to the build or the test."""
        return command.run({"": name}, cwd=folder, env=env, stop=stop)

    def test(self, recipe: Recipe, name: str, stop: threading.Event) -> Trial:
        clock = control_of(stop).clock
        started = clock()
        built, self.built = self.built == (name, recipe), None
        build_seconds = None
        try:
            if not self.set_up(name, built=built):
                self._copy_scripts(recipe)
                if recipe.build:
                    command = Command(recipe.build, show_output=recipe.probe.command.show_output)
                    build = self._run(command, recipe, name, stop)
                    if build.status:
                        reason = f"the build failed with exit {build.status}"
                        return Trial(Reply(None, reason, build))
                    build_seconds = clock() - started
                    self.after_build()
            self.built = name, recipe
            run = self._run(recipe.probe.command, recipe, name, stop)
        except _Missing as missing:
            reason = f"{missing} is missing or cannot be run here"
            return Trial(Reply(None, reason, Run(0, False, 0, b"")), missing=str(missing))
        except Untestable as why:
            said = Run(0, False, 0, os.fsencode(f"{why}\n"))
            return Trial(Reply(None, str(why).partition("\n")[0], said))
        return Trial(recipe.probe.read(run), build_seconds)

    def _copy_scripts(self, recipe: Recipe) -> None:
        (self._top / recipe.folder).mkdir(parents=True, exist_ok=True)
        for name, (content, mode) in recipe.files.items():
            if self.provides(name):
                continue
            path = self._top / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.unlink(missing_ok=True)
            path.write_bytes(content)
            path.chmod(mode)
            # Should it be generated after all, make must see it as stale. And a cache that goes
            # by size and time must see an edit.
            long_ago = 1 + crc32(content) % _YEARS_AGO_SECONDS
            os.utime(path, (long_ago, long_ago))

    def _run(self, command: Command, recipe: Recipe, name: str, stop: threading.Event) -> Run:
        folder, program = self._top / recipe.folder, command.argv[0]
        script = script_of(command.argv)
        try:
            # An interpreter would report a missing script as a plain failure.
            if script and (flaw := _flaw(folder / script, direct=script == program)):
                if script in recipe.versioned:
                    raise _Missing(script)
                raise CannotStart(f"cannot run {script}: {flaw}")
            env = {**self.environment(), "PWD": str(folder)}
            return self.launch(command, name, folder, env, stop)
        except CannotStart as error:
            advice = "A script is safest outside any repository, named by its absolute path"
            if " " in program and not os.path.exists(folder / program):
                advice = "The command is run without a shell; for one, write sh -c 'COMMAND'"
            raise CannotStart(f"{error} (at {name}). {advice}") from None


def _flaw(script: Path, *, direct: bool) -> str | None:
    if not os.path.exists(script):
        return "there is no such file"
    if direct and not os.access(script, os.X_OK):
        return "it is not executable, which chmod +x mends"
    return None


class TesterPool:
    """Testers for several threads, made as needed. One that has built a candidate gets it again."""

    def __init__(self, make: Callable[[], Tester]) -> None:
        self._make = make
        self._idle: list[Tester] = []
        self._lock = threading.Lock()

    def test(self, recipe: Recipe, name: str, stop: threading.Event) -> Trial:
        with self._lock:
            ready = [tester for tester in self._idle if tester.built == (name, recipe)]
            if ready or self._idle:
                self._idle.remove(tester := (ready or self._idle)[0])
            else:
                tester = self._make()
        try:
            return tester.test(recipe, name, stop)
        finally:
            with self._lock:
                self._idle.append(tester)
