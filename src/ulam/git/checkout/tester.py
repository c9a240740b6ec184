"""Tests one commit after another in one work tree: check out, build once, run."""

import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ulam.git.checkout.recipe import Recipe, script_of
from ulam.git.checkout.worktree import ScratchTree, WorkTree
from ulam.git.repository import short, unlocated_environment
from ulam.runner.command import CannotStart, Command, Run
from ulam.runner.probe import Reply


@dataclass(frozen=True)
class Trial:
    """The test of one commit."""

    reply: Reply
    build_seconds: float | None = None  # with the checkout, if this trial had to build
    missing: str | None = None  # the script that this commit lacks


class _Missing(Exception):
    """This commit lacks a script that the bad commit has."""


class Tester:
    """Owns a work tree, and knows what is built in it."""

    def __init__(self, tree: WorkTree) -> None:
        self._tree = tree
        self._scratch = isinstance(tree, ScratchTree)
        self.built: tuple[str, Recipe] | None = None
        self._build_made_changes = False

    def test(self, recipe: Recipe, commit: str, stop: threading.Event) -> Trial:
        started = time.monotonic()
        self._move(recipe, commit)
        build_seconds = None
        try:
            if recipe.build and self.built is None:
                build = self._run(Command(recipe.build), recipe, commit, stop)
                if build.status:
                    return Trial(Reply(None, f"the build failed with exit {build.status}", build))
                build_seconds = time.monotonic() - started
                self._build_made_changes = recipe.checkout and self._tree.state().dirty
            self.built = commit, recipe
            run = self._run(recipe.probe.command, recipe, commit, stop)
        except _Missing as missing:
            reply = Reply(
                None, f"{missing} is missing or cannot be run here", Run(0, False, 0, b"")
            )
            return Trial(reply, missing=str(missing))
        return Trial(recipe.probe.read(run), build_seconds)

    def _move(self, recipe: Recipe, commit: str) -> None:
        ready = self.built == (commit, recipe)
        if recipe.checkout:
            state = self._tree.state()
            there = state.detached and state.commit == commit
            ready = ready and there
            if state.dirty and not (ready and self._build_made_changes):
                self._tree.tidy()
            if not there:
                self._tree.check_out(commit)
        else:
            self._tree.point_at(commit)
        if not ready:
            self.built, self._build_made_changes = None, False
            self._furnish(recipe)

    def _furnish(self, recipe: Recipe) -> None:
        top = self._tree.repo.top
        (top / recipe.folder).mkdir(parents=True, exist_ok=True)
        for name, (content, mode) in recipe.files.items():
            if recipe.checkout and self._tree.repo.git(
                "--literal-pathspecs", "ls-files", "--", name
            ):
                continue
            path = top / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.unlink(missing_ok=True)
            path.write_bytes(content)
            path.chmod(mode)
            os.utime(path, (1, 1))  # should it be generated after all, make must see it as stale

    def _run(self, command: Command, recipe: Recipe, commit: str, stop: threading.Event) -> Run:
        folder = self._tree.repo.top / recipe.folder
        env = unlocated_environment() if self._scratch else dict(os.environ)
        script = script_of(command.argv)
        try:
            # An interpreter would report a missing script as a plain failure.
            if script and (flaw := _flaw(folder / script, direct=script == command.argv[0])):
                if script in recipe.tracked:
                    raise _Missing(script)
                raise CannotStart(f"cannot run {script}: {flaw}")
            return command.run({"": commit}, cwd=folder, env={**env, "PWD": str(folder)}, stop=stop)
        except CannotStart as error:
            advice = "A script is safest outside the repository, named by its absolute path"
            if " " in command.argv[0] and not os.path.exists(folder / command.argv[0]):
                advice = "The command is run without a shell; for one, write sh -c 'COMMAND'"
            raise CannotStart(
                f"{error} (at {short(commit)}). No commit is blamed for that. {advice}"
            ) from None


def _flaw(script: Path, *, direct: bool) -> str | None:
    if not os.path.exists(script):
        return "there is no such file"
    if direct and not os.access(script, os.X_OK):
        return "it is not executable, which chmod +x mends"
    return None


class Crew:
    """Testers for several threads. Each works on one commit at a time; more are made as needed."""

    def __init__(self, make_tree: Callable[[], WorkTree]) -> None:
        self._make_tree = make_tree
        self._idle: list[Tester] = []
        self._lock = threading.Lock()

    def test(self, recipe: Recipe, commit: str, stop: threading.Event) -> Trial:
        with self._lock:
            ready = [tester for tester in self._idle if tester.built == (commit, recipe)]
            if ready or self._idle:
                self._idle.remove(tester := (ready or self._idle)[0])
            else:
                tester = Tester(self._make_tree())
        try:
            return tester.test(recipe, commit, stop)
        finally:
            with self._lock:
                self._idle.append(tester)
