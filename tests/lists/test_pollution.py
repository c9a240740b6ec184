"""`ulam isolate --pytest`, with a real pytest. Each start of it is slow, so few tests hunt."""

import os
import subprocess
import sys
import threading
from dataclasses import replace

import pytest
from command_line import CommandLine

from ulam.errors import UlamError
from ulam.hunt.probe import Probe
from ulam.hunt.recipe import Recipe
from ulam.lists.pollution.replay import replay
from ulam.lists.pollution.suite import collect, default_command
from ulam.lists.pollution.tester import PytestTester
from ulam.lists.sets.names import name_of
from ulam.runner.command import Command

PYTEST = (sys.executable, "-m", "pytest")
HEAD = "import os, pytest\nfrom state import seen\n"
ODD = "tests/test_b.py::test_odd[a b::['é\n]"
PROJECT = {
    "state.py": "seen = set()",
    "pytest.ini": "[pytest]\naddopts = -x --tb=no -p xdist -n 2\npythonpath = .\n"
    "disable_test_id_escaping_and_forfeit_all_rights_to_community_support = true",
    # Stands for a plugin that shuffles.
    "tests/conftest.py": "def pytest_collection_modifyitems(items):\n"
    "    items.sort(key=lambda item: item.name != 'test_first')",
    "tests/test_a.py": f"""{HEAD}
@pytest.fixture
def torn(): yield; assert "set" not in seen, "left over"
@pytest.fixture
def needy(): assert "set" in seen
def test_victim(): assert not seen & {{"set", "odd"}}, "polluted"
def test_teardown(torn): pass
def test_setup(needy): pass
def test_crash(): os._exit(7)
def test_skip(): pytest.skip()
@pytest.mark.xfail
def test_xfail(): assert False
def test_first(): assert "set" not in seen
def test_plain(): assert "ulam" not in os.environ.get("PYTEST_PLUGINS", "")
""",
    "tests/test_b.py": f"""{HEAD}
@pytest.fixture(scope="session")
def broken(): yield; raise OSError
def test_fails(broken): assert False
@pytest.mark.parametrize("x", ["a b::['é\\n"])
def test_odd(x): seen.add("odd")
def test_set(): seen.add("set"); assert False
""",
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


@pytest.fixture(scope="module", autouse=True)
def _quick_pytest():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
        patch.setenv("PYTEST_ADDOPTS", "-p no:faulthandler -p no:doctest -p no:debugging")
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        yield


@pytest.fixture(scope="module")
def collected(tmp_path_factory):
    write(folder := tmp_path_factory.mktemp("project"), PROJECT)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        return folder, collect(Command((*PYTEST, "tests")), "./tests/test_a.py::test_victim")


@pytest.fixture
def suite(collected, monkeypatch):
    monkeypatch.chdir(collected[0])
    yield collected[1]
    assert not (collected[0] / ".pytest_cache").exists()


def test_the_tests_are_collected_in_order(suite):
    assert (suite.victim, suite.earlier) == ("tests/test_a.py::test_victim", 1)
    assert suite.tests[-2:] == [ODD, "tests/test_b.py::test_set"]
    assert (suite.bare, suite.in_order) == ([*PYTEST], ["-n0", "--maxfail=0"])


@pytest.mark.parametrize(
    ("before", "victim", "rules", "answer", "reason"),
    [
        ("fails", "plain", {}, False, "passed"),
        ("fails set", "victim", {"match": "polluted"}, True, "failed"),
        ("set", "first", {"match": "other"}, None, "failed, but the output does not match"),
        ("set", "teardown", {}, True, "error in teardown"),
        ("", "setup", {}, True, "error in setup"),
        ("", "xfail", {}, False, "xfailed"),
        ("", "crash", {}, True, "pytest ended with exit 7"),
        ("crash", "victim", {}, None, "pytest ended with exit 7 in tests/test_a.py::test_crash"),
    ],
)
def test_a_run_is_judged_by_the_victim_alone(
    suite, collected, before, victim, rules, answer, reason
):
    labels = [test for test in suite.tests if test.partition("::test_")[2] in before.split()]
    suite = replace(suite, victim=f"tests/test_a.py::test_{victim}")
    tester, recipe = (
        PytestTester(suite, labels, collected[0], True),
        Probe(Command(PYTEST), **rules),
    )
    trial = tester.test(Recipe(recipe), name_of(range(len(labels))), threading.Event())
    assert (trial.reply.answer, trial.reply.reason) == (answer, reason)
    assert bool(trial.details.get("message")) == (
        victim not in ("plain", "xfail") and before != "crash"
    )


@pytest.mark.parametrize(
    ("polluter", "victim"), [(ODD, "victim"), ("tests/test_b.py::test_set", "first")]
)
def test_what_pytests_arguments_cannot_say_is_shown_with_the_plugin(
    suite, tmp_path, polluter, victim
):
    suite = replace(suite, victim=f"tests/test_a.py::test_{victim}")
    found = replay(suite, Probe(Command(PYTEST)), [polluter], fails=True, tries=1, folder=tmp_path)
    out = subprocess.run(found.line, shell=True, capture_output=True, text=True).stdout
    assert found.shown
    assert f"FAILED {suite.victim}" in out


@pytest.mark.parametrize(
    ("options", "wanted", "said"),
    [
        ((), "tests/test_a.py::test_victm", "Did you mean:\n  tests/test_a.py::test_victim"),
        (("-k", "set"), "tests/test_a.py::test_victim", "is deselected"),
        (("--no-such-option",), "tests/test_a.py::test_victim", "unrecognized arguments"),
    ],
)
def test_a_victim_that_is_not_collected_is_refused(suite, options, wanted, said):
    with pytest.raises(UlamError, match=said):
        collect(Command((*PYTEST, *options)), wanted)


def test_a_victim_whose_import_fails_is_refused_unless_another_file_broke_it(tmp_path, monkeypatch):
    victim = "import os\nassert not hasattr(os, 'dirty'), 'polluted'\ndef test_victim(): pass"
    write(tmp_path, {"test_a.py": "import os\nos.dirty = 1", "test_b.py": victim})
    write(tmp_path, {"test_c.py": "import missing_module"})
    monkeypatch.chdir(tmp_path)
    assert collect(Command(PYTEST), "test_b.py::test_victim").broken == ["test_b.py", "test_c.py"]
    with pytest.raises(UlamError, match="No module named 'missing_module'"):
        collect(Command(PYTEST), "test_c.py::test_victim")


def test_files_outside_pytests_root_keep_their_tests_apart(tmp_path, monkeypatch):
    write(tmp_path, {"ci/pytest.ini": "[pytest]", "test_a.py": "def test_x(): assert False"})
    write(tmp_path, {"test_b.py": "def test_x(): pass"})
    monkeypatch.chdir(tmp_path)
    command = Command((*PYTEST, "-c", "ci/pytest.ini", "test_a.py", "test_b.py"))
    suite = collect(command, "test_b.py::test_x")
    assert suite.tests == ["test_a.py::test_x"]
    tester = PytestTester(suite, suite.tests, tmp_path, True)
    assert tester.test(Recipe(Probe(command)), "0", threading.Event()).reply.reason == "passed"


def test_a_command_that_is_no_pytest_is_refused(suite):
    with pytest.raises(UlamError, match="did not run pytest"):
        collect(Command(("true",)), suite.victim)


def test_the_default_pytest_is_the_projects(tmp_path, monkeypatch):
    write(tmp_path, dict.fromkeys(["bin/pytest", "p/.venv/bin/pytest", "p/tests/x"], ""))
    for program in tmp_path.rglob("pytest"):
        program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.delenv("VIRTUAL_ENV", raising=False)
    monkeypatch.chdir(tmp_path / "p/tests")
    assert default_command() == ("../.venv/bin/pytest",)
    monkeypatch.setenv("VIRTUAL_ENV", str(tmp_path))
    assert default_command() == ("pytest",)


@pytest.fixture
def isolate(tmp_path):
    ulam = CommandLine(tmp_path, "isolate", "--lies", "0")
    ulam.env["PYTHONDONTWRITEBYTECODE"] = "1"
    write(ulam.folder, {"state.py": "seen = set()", "pytest.ini": "[pytest]\npythonpath = ."})
    return ulam


def shown_by(line, isolate):
    run = {"cwd": isolate.folder, "env": os.environ, "capture_output": True, "text": True}
    return subprocess.run(line, shell=True, **run).stdout


def test_from_a_subfolder_it_ends_with_a_command_that_shows_the_failure(isolate):
    text = f"""{HEAD}
def test_victim(): assert not seen
def test_dies(): os._exit(1)
@pytest.mark.parametrize("x", ["it's ]", "b"])
def test_later(x): seen.update(x[1:])
"""
    write(isolate.folder, {"sub/test_a.py": text})
    isolate.folder /= "sub"
    args = ("--pytest", "sub/test_a.py::test_victim", "--", "env", "PYTHONPATH=.", *PYTEST)
    lines = isolate(*args).stdout.splitlines()
    assert lines[0] == "test_a.py::test_victim fails after test_a.py::test_later[it's ]]"
    assert any("in another order" in line for line in lines)
    assert not [*isolate.folder.parent.rglob(".pytest_cache")]
    assert "ulam" not in lines[-1].replace(sys.executable, "")
    assert "1 failed, 1 passed" in shown_by(lines[-1], isolate)
    isolate.write("test_a.py", text.replace("update", "difference"))
    assert "before the tests changed" in isolate("--budget", 0, *args, status=1).stderr


def test_an_import_is_told_from_a_test(isolate):
    victim, other = "def test_victim(): assert not seen", "seen.add(1)\ndef test_innocent(): pass"
    write(isolate.folder, {"test_a.py": HEAD + victim, "test_b.py": HEAD + other})
    result = isolate.json("--pytest", "test_a.py::test_victim", "--", *PYTEST)
    assert (result["culprits"], result["role"]) == (["test_b.py"], "polluter")
    assert result["evidence"]["without"]["failed"] == 0
    assert "1 failed, 1 deselected" in shown_by(result["command"], isolate)


def test_a_victim_that_needs_another_test(isolate):
    tests = "def test_set(): seen.add(1)\ndef test_other(): pass\ndef test_victim(): assert seen"
    isolate.write("test_a.py", HEAD + tests)
    result = isolate.json("--pytest", "test_a.py::test_victim", "--", *PYTEST)
    assert (result["culprits"], result["role"]) == (["test_a.py::test_set"], "state-setter")
    assert result["command"].endswith("pytest test_a.py::test_victim")


def test_a_skipped_victim_has_no_failure_to_explain(isolate):
    isolate.write("test_a.py", f"{HEAD}def test_a(): pass\ndef test_b(): pytest.skip('no disk')")
    said = isolate("--pytest", "test_a.py::test_b", "--", *PYTEST, status=2).stderr
    assert "is skipped, both alone and after" in said
    assert "no disk" in said
