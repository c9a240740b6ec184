"""A pytest plugin that runs the tests of a plan, and writes down what happens as it happens.

A copy of it is loaded into the project's own pytest. So it imports nothing of ulam, nor any module
that pytest has not loaded, and keeps to Python 3.7 and pytest 5.

A plan is a JSON object with a `mode`:
- "collect" lists the tests.
- "run" imports the `files` alone, and runs the `tests` in their order. The last is the victim.
- "watch" changes nothing.

Paths and test ids are relative to the folder in which pytest starts.

PYTEST_DONT_REWRITE
"""

from __future__ import annotations

import copy
import json
import os
import sys
from time import time
from typing import Any

import pytest

# Options that would reorder the tests, spread them over processes or end the run early: the value
# that switches each off, and the argument that does the same for a person.
_OFF: dict[str, tuple[object, str | None]] = {
    "numprocesses": (0, "-n0"),
    "tx": ([], "-n0"),
    "distload": (False, None),
    "dist": ("no", None),
    "looponfail": (False, None),
    "randomly_reorganize": (False, "--randomly-dont-reorganize"),
    "random_order_bucket": ("none", "--random-order-bucket=none"),
    "maxfail": (0, "--maxfail=0"),
    "lf": (False, "--cache-clear"),
    "failedfirst": (False, "--cache-clear"),
    "newfirst": (False, None),
    "stepwise": (False, None),
    "stepwise_skip": (False, None),
    "stepwise_reset": (False, None),
    "usepdb": (False, None),
}


@pytest.hookimpl(tryfirst=True)
def pytest_cmdline_main(config: Any) -> None:
    # Taken out of the environment, so that a test which starts pytest itself gets a plain one.
    path = os.environ.pop("ULAM_PYTEST_PLAN", None)
    if path is None:
        return
    here = os.path.dirname(__file__)
    _remove("PYTEST_PLUGINS", ",", __name__)
    _remove("PYTHONPATH", os.pathsep, here)
    sys.path[:] = [folder for folder in sys.path if folder != here]
    with open(path, encoding="ascii") as file:
        plan = json.load(file)
    kind = {"collect": _Collect, "run": _Run, "watch": _Watch}[plan["mode"]]
    config.pluginmanager.register(kind(config, plan, os.path.dirname(path)))


def _remove(variable: str, separator: str, value: str) -> None:
    rest = [part for part in os.environ.pop(variable, value).split(separator) if part != value]
    if rest:
        os.environ[variable] = separator.join(rest)


def _switch_off(option: Any, *, keep_seeded: bool) -> list[str]:
    """Returns the arguments that have the same effect. An order with a given seed can be kept."""
    seed = getattr(option, "random_order_seed", "default:")
    keep = {
        "randomly_reorganize": isinstance(getattr(option, "randomly_seed", None), int),
        "random_order_bucket": not seed.startswith("default:"),
    }
    arguments = []
    for name, (off, argument) in _OFF.items():
        if not hasattr(option, name):
            continue
        value = getattr(option, name)
        if str(value).startswith("default:"):
            value = option.random_order_enabled or keep[name]
        if argument and value and value != off:
            arguments.append(argument)
        if not (keep_seeded and keep.get(name)):
            setattr(option, name, off)
    return arguments


class _Watch:
    """Writes an event a line, unbuffered, since a test may kill the process."""

    def __init__(self, config: Any, plan: dict[str, Any], folder: str) -> None:
        self.config, self.plan, self.top = config, plan, os.getcwd()
        # Opened and bound now, since a test may leave `open` or `json` patched.
        self._events = open(os.path.join(folder, "events"), "wb", buffering=0)  # noqa: SIM115
        self._encode = json.JSONEncoder().encode
        self._paths: dict[str, str] = {}
        # Tests and files outside pytest's root can share a `nodeid`, so no report is known by it.
        self._running, self._seconds = "", 0.0
        # `-o cache_dir` is an unknown option wherever the cache is switched off.
        config._inicache["cache_dir"] = os.path.join(folder, "cache")
        self.say("loaded")

    def say(self, *event: object) -> None:
        self._events.write(self._encode(event).encode("ascii") + b"\n")

    def relative(self, path: object) -> str:
        name = str(path)
        if name not in self._paths:
            self._paths[name] = os.path.relpath(os.path.join(self.top, name), self.top)
        return self._paths[name]

    def file_of(self, node: Any) -> str:
        return self.relative(getattr(node, "path", None) or node.fspath)

    def id_of(self, node: Any) -> str:
        return self.file_of(node) + "".join(node.nodeid.partition("::")[1:])

    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_make_collect_report(self, collector: Any) -> Any:
        path, is_file, started = self.file_of(collector), isinstance(collector, pytest.File), time()
        if is_file:
            self.say("importing", path, started)
        outcome = yield
        if outcome.excinfo:  # pytest is about to end
            return
        if is_file:
            self.say("imported", path, time() - started)
        report = outcome.get_result()
        if not report.passed:
            self.say("uncollected", path, report.outcome, _text(report))

    def pytest_collection_finish(self, session: Any) -> None:
        self.say("tests", list(dict.fromkeys(map(self.id_of, session.items))))

    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_runtest_protocol(self, item: Any) -> Any:
        self._running, self._seconds = self.id_of(item), 0.0
        self.say("started", self._running, time())
        outcome = yield
        if not outcome.excinfo:
            self.say("ended", self._running, self._seconds)

    def pytest_runtest_logreport(self, report: Any) -> None:
        self._seconds += getattr(report, "duration", 0)
        if [self._running] == self.plan["tests"][-1:] and not report.passed:
            outcome = (
                "xfailed" if report.skipped and hasattr(report, "wasxfail") else report.outcome
            )
            self.say("result", outcome, report.when, _text(report))
            if report.failed and hasattr(report.longrepr, "reprcrash"):
                self.say("message", getattr(report.longrepr.reprcrash, "message", ""))

    def pytest_unconfigure(self) -> None:
        self._events.close()


def _text(report: Any) -> str:
    if isinstance(report.longrepr, tuple):  # the place of a skip, and its reason
        return str(report.longrepr[-1])
    return str(report.longreprtext)


class _Collect(_Watch):
    def __init__(self, config: Any, plan: dict[str, Any], folder: str) -> None:
        super().__init__(config, plan, folder)
        self.say("arguments", _switch_off(config.option, keep_seeded=True))
        self.say("paths", config.option.file_or_dir)

    def pytest_deselected(self, items: list[Any]) -> None:
        self.say("deselected", [self.id_of(item) for item in items])

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: Any) -> bool:
        files = [
            getattr(each, "__file__", None) for each in self.config.pluginmanager.get_plugins()
        ]
        conftests = [name for name in files if os.path.basename(str(name)) == "conftest.py"]
        self.say("conftests", sorted(map(self.relative, conftests)))
        self.say("root", self.relative(getattr(self.config, "rootpath", 0) or self.config.rootdir))
        return True


class _Run(_Watch):
    def __init__(self, config: Any, plan: dict[str, Any], folder: str) -> None:
        super().__init__(config, plan, folder)
        _switch_off(config.option, keep_seeded=False)
        self._wanted: set[str] = set()  # the files, and the folders that lead to them
        for name in plan["files"]:
            path = os.path.normpath(os.path.join(self.top, name))
            while path not in self._wanted:
                self._wanted.add(path)
                path = os.path.dirname(path)
        # A file that is named as an argument cannot be ignored.
        if not config.option.pyargs:
            config.args[:] = [arg for arg in config.args if not self._ignores(arg.split("::")[0])]

    def _ignores(self, name: object) -> bool | None:
        path = os.path.normpath(os.path.join(self.top, str(name)))
        needed = path in self._wanted or os.path.basename(path) == "__init__.py"
        return True if not needed and os.path.exists(path) else None

    if int(pytest.__version__.split(".")[0]) >= 7:

        @pytest.hookimpl(tryfirst=True)
        def pytest_ignore_collect(self, collection_path: object) -> bool | None:
            return self._ignores(collection_path)

    else:

        @pytest.hookimpl(tryfirst=True)
        def pytest_ignore_collect(self, path: object) -> bool | None:  # type: ignore[misc]
            return self._ignores(path)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: Any) -> bool:
        """In place of pytest's own loop, which a failure or another plugin could cut short."""
        collected = {self.id_of(item): item for item in session.items}
        victim = collected.get(self.plan["tests"][-1])
        items = [collected[name] for name in self.plan["tests"] if name in collected]
        session.items[:] = items = items if victim else []
        for number, item in enumerate(items, 1):
            following = items[number] if number < len(items) else self._after(victim)
            self.config.hook.pytest_runtest_protocol(item=item, nextitem=following)
        return True

    def _after(self, victim: Any) -> Any:
        """A stand-in for the test that follows the victim in the whole suite.

        The last test takes the blame for tearing down every fixture, whoever used it. So those
        are kept which would have been kept.
        """
        following = self.plan["following"]
        if following is None:
            return None
        stand_in = copy.copy(victim)
        stand_in.parent = victim.session
        for node in victim.listchain()[:-1]:
            if following.startswith((self.id_of(node) + "::", self.id_of(node) + os.sep)):
                stand_in.parent = node
        return stand_in
