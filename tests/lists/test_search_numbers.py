"""`ulam search` for where a number changes."""

import sys

import pytest
from command_line import CommandLine


@pytest.fixture
def ulam(tmp_path):
    return CommandLine(tmp_path, "search")


def test_a_slowdown_is_found_by_the_clock(ulam):
    test = ("sh", "-c", "test $0 -lt 3 || sleep 0.4", "{}")
    said = ulam("--range", 1, 4, "--time", "--confidence", 0.9, "--", *test).stdout
    assert said.startswith("The first slower candidate is 3\nThe time goes from ")


def test_a_rise_in_memory_is_found(ulam):
    code = "import sys; b'x' * (40_000_000 * (int(sys.argv[1]) >= 6))"
    result = ulam.json("--range", 1, 8, "--memory", "--", sys.executable, "-S", "-c", code, "{}")
    assert result["target"] == 6
    assert result["change"]["after"] - result["change"]["before"] > 30e6


def test_a_slope_and_no_change_blame_nothing(ulam):
    call = ("--range", 100, 300, "--number", "", "--")
    assert "Gradual" in ulam(*call, "echo", "{}", status=1).stdout
    assert ulam.json(*call, "echo", "{}", status=1)["outcome"] == "gradual"
    assert "It is 7 at both ends" in ulam(*call, "echo", 7, status=1).stdout


def test_no_change_in_noise_says_how_much_could_hide(ulam):
    ulam.write("test.sh", "echo x >> runs; echo $((1000 + $(cksum < runs | cut -c3-4 | tr 0 1)))")
    call = ("--range", 1, 50, "--number", "", "--confidence", 0.5, "--", "sh", "test.sh")
    assert "could still be hiding" in ulam(*call, status=1).stdout
    assert 0 < ulam.json(*call, status=1)["change"]["hiding"] < 60


def test_a_unit_that_changes_stops_the_search(ulam):
    test = ("sh", "-c", "test $0 -lt 5 && echo took 900ms || echo took 1.1 s", "{}")
    said = ulam("--range", 1, 9, "--number", r"took (\S+)", "--", *test, status=2).stderr
    assert "first in ms and then in s" in said


def test_a_test_that_always_fails_stops_early_and_can_be_mended(ulam):
    ulam.write("test.sh", "echo no such module; exit 1")
    call = ("--range", 1, 5000, "--number", "", "--", "sh", "test.sh", "{}")
    said = ulam(*call, status=2).stderr
    assert "no number in 20 runs: exit 1" in said
    assert "no such module" in said
    ulam.write("test.sh", "echo $(($1 >= 1234))")
    assert ulam.json(*call)["target"] == 1234


def test_a_step_from_about_zero_is_given_in_its_unit(ulam):
    test = ("sh", "-c", "test $0 -lt 3 && echo 0.001 || echo 50", "{}")
    said = ulam("--range", 1, 4, "--number", "", "--", *test).stdout
    assert "from 0.00100 to 50, 50.0 higher." in said


def test_numbers_are_typed_kept_and_taken_back(ulam):
    call = ("--range", 1, 2, "--time")
    first = ulam(*call, keys="1.2\nnan\n2 s\n9\nu\n", status=1).stderr
    assert "not a finite number" in first
    assert "leave out any unit" in first
    assert "Took back: 2 is 9.000 s" in first
    assert "answer 1: 1 is 1.200 s" in ulam(*call, "--log").stdout
    said = ulam(*call, keys="1.31\n1.2\n1.31\n1.2\n1.31\n").stdout
    assert "from 1.20 s to 1.31 s, 9% slower." in said
