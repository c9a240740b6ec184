import os
import shutil
import signal
import sys

import pytest
from bisect_helpers import Repo, Result, history, line

from ulam.cli.main import main

# Few variables also make each of the many calls of git cheaper.
KEPT = ("PATH", "TMPDIR", "LANG", "LC_", "LD_", "DYLD_", "PYTHON", "PYTEST_", "COVERAGE_", "ULAM_")


@pytest.fixture(autouse=True)
def _no_settings(monkeypatch, tmp_path):
    for name in [name for name in os.environ if not name.startswith(KEPT)]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("GIT_CONFIG_NOSYSTEM", "1")
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(tmp_path.parent))
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture
def make(tmp_path, monkeypatch):
    """Build a repository and enter it. `shape` is a number of commits, or the parents of each."""

    def build(shape=16, culprit=9, *, options=(), **changes):
        parents = line(shape) if isinstance(shape, int) else shape
        repo = Repo.build(tmp_path / "repo", history(parents, culprit, **changes), *options)
        monkeypatch.chdir(repo.path)
        return repo

    return build


@pytest.fixture(scope="session")
def built():
    """The repository that `repo` copies, once the first test has built it."""
    return []


@pytest.fixture
def repo(built, tmp_path, tmp_path_factory, monkeypatch):
    """Sixteen commits in a row, of which number 9 is the culprit."""
    if not built:
        built.append(Repo.build(tmp_path_factory.mktemp("repo"), history(line(16), 9)))
    repo = Repo(shutil.copytree(built[0].path, tmp_path / "repo"), [*built[0].hashes])
    repo.git("update-index", "--refresh")
    monkeypatch.chdir(repo.path)
    return repo


@pytest.fixture
def ulam(monkeypatch, capfd):
    """Call `ulam bisect` in this process, and check its exit code."""
    numbers = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
    handlers = {number: signal.getsignal(number) for number in numbers}

    def call(*args, code=0):
        monkeypatch.setattr(sys, "argv", ["ulam", "bisect", *map(str, args)])
        capfd.readouterr()
        with pytest.raises(SystemExit) as ended:
            main()
        result = Result(ended.value.code or 0, *capfd.readouterr())
        assert result.code == code, result
        return result

    yield call
    for number, handler in handlers.items():
        signal.signal(number, handler)


@pytest.fixture
def by_hand(ulam):
    """Answer truthfully until the end, and return the last step's result."""

    def finish(repo, good="good", bad="bad"):
        for _ in range(60):
            step = ulam(bad if (repo.path / "bug").exists() else good)
            if "bits left" not in step.out:
                return step
        raise AssertionError("the bisection does not end")

    return finish
