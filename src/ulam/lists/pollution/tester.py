"""Runs some tests and then the victim, and judges by the victim alone."""

import re
import threading
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ulam.hunt.probe import TIMED_OUT, Probe, Reply
from ulam.hunt.recipe import Recipe
from ulam.hunt.tester import Trial
from ulam.lists.pollution.running import Events, file_of, run_pytest
from ulam.lists.pollution.suite import Suite
from ulam.lists.sets.names import members
from ulam.lists.workers import ListTester
from ulam.runner.command import CannotStart

NOT_RUN = ("skipped", "xfailed", "not collected")  # reasons for a pass that is none
UNCOLLECTED = "error in collection"
_MESSAGE_WIDTH = 160
_HUNG = 0.25  # of the timeout. A test that had less time than this was only the last straw


def plan(suite: Suite, subset: Iterable[str]) -> dict[str, Any]:
    """What the plugin needs to run these tests and imports, and then the victim."""
    names = [*subset, suite.victim]
    return {
        "mode": "run",
        "tests": [name for name in names if name not in suite.import_seconds],
        "files": list(dict.fromkeys(map(file_of, names))),
        "following": suite.tests[suite.earlier] if suite.earlier < len(suite.tests) else None,
    }


class PytestTester(ListTester):
    def __init__(
        self, suite: Suite, labels: Sequence[str], top: Path, in_users_folder: bool
    ) -> None:
        super().__init__(top, in_users_folder)
        self._suite, self._labels, self._folder = suite, labels, top

    def test(self, recipe: Recipe, name: str, stop: threading.Event) -> Trial:
        if not self.in_users_folder:
            raise CannotStart("a Dask worker does not see the project's folder under the same path")
        wanted = plan(self._suite, (self._labels[index] for index in members(name)))
        events = run_pytest(recipe.probe.command, wanted, self._folder, stop)
        reply, killer = judge(events, self._suite.victim, recipe.probe)
        details: dict[str, Any] = {"timings": dict(events.all("imported") + events.all("ended"))}
        if message := next(iter(events.all("message")), [""])[0]:
            details["message"] = message.partition("\n")[0][:_MESSAGE_WIDTH]
        elif reply.answer and events.cut_short():
            details["message"] = reply.reason
        if killer is not None:
            details["killer"] = killer
        if collected := {*events.listed("tests")}:
            details["missing"] = [test for test in wanted["tests"][:-1] if test not in collected]
        return Trial(reply, details=details)


def judge(events: Events, victim: str, probe: Probe) -> tuple[Reply, str | None]:
    """The victim's result, with its own report as the output, and any test that ended the run."""
    results = events.all("result") + [
        [outcome, "collection", text]
        for path, outcome, text in events.all("uncollected")
        if Path(file_of(victim)).is_relative_to(path)
    ]
    run, (last, seconds) = events.run, events.cut_short() or (None, 0.0)

    def reply(answer: bool | None, reason: str, text: str | None = None) -> Reply:
        output = run.stdout if text is None else text.encode(errors="backslashreplace")
        pattern = probe.match or ""
        if answer and not re.search(pattern, output.decode(errors="replace"), re.MULTILINE):
            answer, reason = None, f"{reason}, but the output does not match"
        return Reply(answer, reason, replace(run, status=int(bool(answer)), stdout=output))

    if failures := [(when, text) for outcome, when, text in results if outcome == "failed"]:
        when = failures[0][0]
        reason = "failed" if when == "call" else f"error in {when}"
        text = "\n".join(text for _, text in failures)
        for (message,) in events.all("message"):
            if message.partition("\n")[0] not in text:  # as under --tb=no
                text += f"\nE   {message}"
        return reply(True, reason, text), None
    if victim in dict(events.all("ended")) or results:
        others = [(outcome, text) for outcome, _, text in results if outcome in NOT_RUN]
        return reply(False, *(others[0] if others else ("passed", ""))), None
    ending = f"pytest ended with {'exit' if run.status >= 0 else 'signal'} {abs(run.status)}"
    if run.timed_out:
        assert probe.command.timeout is not None
        ending = f"{TIMED_OUT} after {probe.command.timeout:g} s"
        if seconds < _HUNG * probe.command.timeout:
            return reply(None, f"{ending}, before the victim had its turn"), None
    if last in (victim, file_of(victim)):
        return reply(None if run.timed_out and probe.skip_timeouts else True, ending), None
    if last is not None:
        return reply(None, f"{ending} in {last}"), last
    if events.all("tests") and victim not in events.listed("tests"):
        return reply(False, "not collected"), None
    return reply(None, f"{ending} before the victim"), None
