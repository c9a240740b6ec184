"""Reading a number from a run, and showing it."""

import sys

import pytest

from ulam import UlamError
from ulam.hunt.numbers.measure import Measure
from ulam.hunt.probe import Probe
from ulam.runner.command import Command


@pytest.mark.parametrize(
    ("pattern", "output", "value"),
    [
        (r"took (\S+)", "took 1.5 s\r\n", 1.5),
        (r"took \S+ ms", "took 12 ms", 12),
        (r"^total (.*)$", "subtotal 1\ntotal 1,234,567 bytes\ndone", 1234567),
        (r"a=(\S+)|b=(\S+)", "a=1 b=-2e-3", -0.002),
        (r"mean: (\S+)", "mean: \x1b[1;32m.25\x1b[0m", 0.25),
        (r"[\d.]*", "first 1, then 2.5 more", 2.5),
        ("", "python3 ran 7 rounds in 0.5s, information follows", 0.5),
    ],
)
def test_the_last_match_holds_the_number(pattern, output, value):
    assert Measure("number", pattern).found_in(output)[0] == value


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("took NaN", "not a finite number"),
        ("took -inf", "not a finite number"),
        ("took 1e999", "not a finite number"),
        ("took ages", "no number"),
        ("took 1,5", "more than one number"),
        ("took 1:05.3", "more than one number"),
        ("took 1.2.3", "more than one number"),
        ("nothing", "no match"),
    ],
)
def test_what_could_be_misread_is_no_number(output, cause):
    with pytest.raises(UlamError, match=cause):
        Measure("number", r"took (\S+)").found_in(output)


@pytest.mark.parametrize(
    ("quantity", "values", "shown"),
    [
        ("time", (1.2, 1.31), ("1.20 s", "1.31 s")),
        ("time", (0.0123, 0.0141), ("12.3 ms", "14.1 ms")),
        ("memory", (3 * 2**20, 2**30), ("0.00293 GiB", "1.00 GiB")),
        ("number", (1000000, 1000001), ("1,000,000", "1,000,001")),
        ("number", (0, -0.5), ("0", "-0.500")),
        ("number", (2e-9, 3e-9), ("2e-09", "3e-09")),
    ],
)
def test_two_levels_share_a_unit_and_look_different(quantity, values, shown):
    show = Measure(quantity).show
    assert (show(*values), show(*values[::-1])) == shown


def measured(quantity, *argv, timeout=None):
    probe = Probe(Command(argv, timeout)).measuring(Measure(quantity))
    return probe.read(probe.command.run({}))


def test_the_peak_is_the_tests_own_and_includes_its_children():
    ballast = b"x" * 200_000_000
    assert measured("memory", "true").value < len(ballast) / 10
    hog = f"{sys.executable} -S -c 'b\"x\" * 60_000_000'; true"
    assert 60e6 < measured("memory", "sh", "-c", hog).value < 90e6


@pytest.mark.parametrize("quantity", ["time", "memory"])
@pytest.mark.parametrize("script", ["exit 1", "exit 200", "kill -9 $$", "sleep 30"])
def test_a_run_that_fails_is_untestable(quantity, script):
    reply = measured(quantity, "sh", "-c", script, timeout=0.3)
    assert (reply.answer, reply.value) == (None, None)
