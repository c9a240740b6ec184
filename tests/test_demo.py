"""The demos that are shown on request. Their bugs are real, so a hunt may end in any way."""

import re
import subprocess

from click.testing import CliRunner

from ulam.cli import demo
from ulam.lists.pollution import demo as suite
from ulam.lists.sets.tester import filled


def shown(bug, monkeypatch, budget):
    monkeypatch.setattr(demo, "_RIVAL_TRIES", 1)
    monkeypatch.setattr(demo, "_BUDGET", budget)
    return CliRunner().invoke(demo.command, [bug], catch_exceptions=False).stdout


def test_the_slowdown_is_timed(monkeypatch):
    out = shown("slowdown", monkeypatch, 30)
    assert re.search(r"The time goes from|Unfinished after 30 runs", out)


def test_the_polluted_suite_is_run_by_both_methods(monkeypatch):
    out = shown("pollution", monkeypatch, 3)
    assert "Halving was right in" in out
    assert "Unfinished after 3 runs" in out


def test_the_planted_polluter_works_under_some_hash_seeds(tmp_path):
    assert suite.POLLUTER in suite.plant(tmp_path)
    argv = [word for word in filled(suite.TEST, [suite.POLLUTER]) if word != "-E"]
    envs = ({"PYTHONHASHSEED": str(seed)} for seed in range(30))
    codes = (
        subprocess.run(argv, cwd=tmp_path, env=e, capture_output=True).returncode for e in envs
    )
    assert 1 - next(codes) in codes
