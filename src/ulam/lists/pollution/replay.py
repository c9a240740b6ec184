"""The shortest command line that runs some tests and then the victim, tried before it is shown."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ulam.hunt.probe import Probe
from ulam.lists.pollution.running import file_of, install, on_path, run_pytest
from ulam.lists.pollution.suite import Suite
from ulam.lists.pollution.tester import UNCOLLECTED, judge, plan
from ulam.text import visible


class Replay(NamedTuple):
    """A line for a shell. It gave the expected result at the last of its `tries`, or never."""

    line: str
    tries: int
    shown: bool


def replay(
    suite: Suite, probe: Probe, subset: Sequence[str], *, fails: bool, tries: int, folder: Path
) -> Replay:
    """If pytest's own arguments do not do it, the line uses the plugin, which `folder` keeps."""
    wanted = plan(suite, subset)
    argv = short_command(suite, subset)
    short = shlex.join(argv)
    if visible(short) == short:  # else it would not be printed as it is
        command = replace(probe.command, argv=argv)
        for number in range(1, tries + 1):
            events = run_pytest(command, {**wanted, "mode": "watch"}, Path.cwd())
            reply = judge(events, suite.victim, probe)[0]
            if events.listed("tests") != wanted["tests"] and reply.reason != UNCOLLECTED:
                break
            if reply.answer == fails:
                return Replay(short, number, True)
    for number in range(1, tries + 1):
        events = run_pytest(probe.command, wanted, Path.cwd())
        if judge(events, suite.victim, probe)[0].answer == fails:
            folder.mkdir(exist_ok=True)
            variables = [f"{name}={value}" for name, value in install(folder, wanted).items()]
            line = ["env", *variables, *on_path(probe.command.argv, folder)]
            return Replay(shlex.join(line), number, True)
    return Replay(short, tries, False)


def short_command(suite: Suite, subset: Sequence[str]) -> tuple[str, ...]:
    files = [name for name in subset if name in suite.import_seconds]
    options = [f"--deselect={suite.from_root(path)}::" for path in files]
    if {*files} & {*suite.broken}:
        options.append("--continue-on-collection-errors")
    # Pytest imports a file that is given whole after those that are given with a test.
    earlier = {file_of(test): test for test in suite.tests[: suite.earlier]}
    ids = [earlier.get(name, name) for name in (*subset, suite.victim)]
    ids = [f"./{name}" if name[0] in "-@" else name for name in ids]  # or it would be an option
    return (*suite.bare, *suite.in_order, *options, *ids)
