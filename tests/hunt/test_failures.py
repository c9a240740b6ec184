"""Failures differ when a person would say so at a glance, and never for output that varies."""

import os
import shutil
import subprocess
import sys
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ulam.hunt.failures import Failure

TOTAL = "FAILED tests/test_cart.py::test_total - assert 4 == 3"
NAME = "FAILED tests/test_cart.py::test_name - AssertionError: assert 'a' == 'b'"
CHATTER = "".join(f"compiling part_{a}{b} with -Werror\n" for a in "abcdefgh" for b in "ijklmnop")


def of(text, passing=""):
    return Failure.of(text.encode(), passing.encode())


def differ(one, other):
    assert one.differs(other) == other.differs(one)
    return one.differs(other)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("10:02:11 error: stale lock after 0.31s", "23:59:07 error: stale lock after 12s"),
        ("error: bad node at 0x7ffe12ab", "error: bad node at 0xdeadbeef"),
        ("OSError: /tmp/tmpqwe/out is locked", "OSError: /var/tmp/zxc/db is locked"),
        ("FAIL: digest fe3a9c1 (seed 4, pid 81)", "FAIL: digest abcdefab (seed 77, pid 9)"),
        ("cart.c:3:9: error: ‘tax’ undeclared", "src/cart.c:41:2: error: ‘tax’ undeclared"),
        (TOTAL, f"\x1b[31mFAILED\x1b[0m{TOTAL[6:]}\r\n"),
        (f"{TOTAL}\n{NAME}", f"{NAME}\n{TOTAL}"),
        (f"{TOTAL}\n1 failed, 3 passed", f"10%\r90%\r{TOTAL}\n1 failed, 80 passed"),
    ],
)
def test_what_varies_from_run_to_run_leaves_failures_equal(one, other):
    assert len({of(one), of(other)}) == 1
    assert not differ(of(one), of(other))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("AssertionError: walnut", "AssertionError: pear"),
        ("FAIL: expected fig, got plum", "FAIL: expected kiwi, got lime"),
        ("error: fig != plum", "error: kiwi != lime"),
        ("KeyError: 'fig'", "KeyError: 'plum'"),
        ("lorem ipsum dolor", "quick brown fox"),
        (TOTAL, f"{NAME}\n{TOTAL}"),
        ("checksum mismatch", "checksum mismatch\nerror: disk is full"),
        ("error: total is off", "error: total is off\nsh: 9: tidy: not found"),
        ("E   ImportError: foo", f"E   ImportError: foo\n{TOTAL}"),
        ("AssertionError: expected total 3, got 4", "Error: the totals do not add up"),
        ("FAIL: checksum mismatch", "fatal: wrong checksum in block 7"),
        (TOTAL, "FAILED tests/unit/test_shop.py::TestCart::test_total[big] - KeyError: 3"),
        (
            "E   OSError: pool is drained\nFAILED a.py::test_old_name",
            "E   OSError: pool is drained\nFAILED a.py::test_new_name",
        ),
        ("ImportError: foo", "ModuleNotFoundError: No module named 'foo'"),
        ("", "ImportError: foo"),
        (" \n\n", TOTAL),
    ],
)
def test_a_failure_in_other_words_or_company_does_not_differ(one, other):
    assert not differ(of(one), of(other))


@pytest.mark.parametrize("around", ["", CHATTER], ids=["alone", "amid chatter"])
def test_unrelated_failures_all_differ(around):
    outputs = [
        "ImportError: foo",
        "cart.c:3:9: error: too few arguments to function ‘total’",
        "cart.c:8:1: error: expected ‘;’ before ‘}’ token",
        "cart.c:(.text+0x8): undefined reference to `width'",
        "AssertionError: total",
        "sqlite3.OperationalError: database is locked",
        "FAIL greeting: expected hi, got ho",
        "timed out waiting for the server",
        "Segmentation fault",
    ]
    trailer = "make: *** [Makefile:2: test] Error 1"
    failures = [of(f"{around}{output}\n{around}{trailer}") for output in outputs]
    assert [failure.line for failure in failures] == outputs
    assert [pair for pair in combinations(failures, 2) if not differ(*pair)] == []


@pytest.mark.parametrize(
    "form",
    [
        "FAILED t.py::Cart::test_{} - assert 1 == 2\npy311: FAIL code 1 (2 seconds spent)",
        "t.py::test_{}[1] FAILED   [ 50%]",
        "FAIL: test_{0} (t.Cart.test_{0})\nAssertionError: 1 != 2",
        "test cart::{} ... FAILED\ntest result: FAILED. 1 failed; 0 measured; 0 filtered out",
        "    not ok 1 - checks the {}\nnot ok 1 - cart",
        "Traceback:\n    assert {}(x) == 3\nAssertionError",
        "a: a.c:6: main: Assertion `{}(1) == 3' failed.",
    ],
)
def test_another_test_of_the_same_suite_differs(form):
    assert differ(of(form.format("total")), of(form.format("width")))


def test_what_a_passing_run_prints_says_nothing():
    noise = "ConnectionError: metrics server refused try {}\n".format
    one, other = noise(1) + "KeyError: 3", "AssertionError: total\n" + noise(2)
    assert not differ(of(one), of(other))
    assert differ(of(one, noise(3)), of(other, noise(3)))
    assert of(other, noise(3)).line == "AssertionError: total"
    assert not differ(of(noise(1), noise(3)), of("ImportError: foo", noise(3)))


@pytest.mark.parametrize(
    ("output", "setup"),
    [
        ("/usr/bin/python: No module named pytest", True),
        ("bash: line 1: pytset: command not found", True),
        ("make: *** No rule to make target 'check'.  Stop.", True),
        ("error[E0308]: mismatched types\nerror: could not compile `cart`", True),
        ("Cart.java:2: error: cannot find symbol\nerror: gave up on the project", True),
        ("___ ERROR collecting t.py ___\nE   NameError: name 'x' is not defined", True),
        ("ImportError: no speedups\nAssertionError: total", False),
        ("    except ImportError:\nKeyError: 3", False),
        ("error: user not found", False),
        ("", False),
    ],
)
def test_setup_means_that_the_test_never_ran(output, setup):
    assert of(output).setup == setup


def test_the_line_is_short_and_plain():
    assert of("").line == ""
    assert of("starting\nall over\n\n").line == "all over"
    assert of("\x1b[1merror:\x1b[0m a\x07b" + "c" * 999).line == "error: a b" + "c" * 190


@pytest.mark.parametrize("filler", [b"a", b"/a.", b"'", b"error ", b"\xff", b"\x1b[1", b"x\n"])
def test_an_error_is_found_after_a_mebibyte_of_anything(filler):
    failure = Failure.of(filler * (2**20 // len(filler)) + b"\nImportError: foo")
    assert (failure.line, failure.setup) == ("ImportError: foo", True)


def test_a_run_with_too_many_failures_to_read_may_hold_any():
    flood = of("".join(f"FAILED t.py::test_{number}\n" for number in range(5000)))
    assert flood.line == "FAILED t.py::test_4999"
    assert not differ(flood, of("FAILED t.py::test_2500"))


PIECES = [b"\n", b" ", b"error: ", b"FAILED ", b"::", b"'", b"not ok ", b"ImportError", b"test_a"]


@settings(derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES) | st.binary(max_size=6)).map(b"".join))
def test_no_output_differs_from_itself_or_from_silence(output):
    failure = Failure.of(output)
    assert not differ(failure, Failure.of(output))
    assert not differ(failure, Failure.of(b""))


def run(folder, command, files):
    folder.mkdir()
    for name, text in files.items():
        (folder / name).write_text(text)
    env = {**os.environ, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "LC_ALL": "C"}
    done = subprocess.run(
        command, cwd=folder, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    assert done.returncode
    return Failure.of(done.stdout)


def test_real_pytest(tmp_path):
    def failure(name, total, width, top=""):
        source = f"{top}\ndef test_total(): assert {total} == 3\n"
        source += f"def test_width(): assert {width} == 4\n"
        return run(tmp_path / name, [sys.executable, "-m", "pytest"], {"test_cart.py": source})

    total = failure("total", "id(object())", 4)
    both = failure("both", 7, 7, top="\n\n")
    width = failure("width", 3, 7)
    broken = failure("broken", 7, 4, top="import absent_module")
    assert "test_total" in total.line
    assert "No module named 'absent_module'" in broken.line
    assert (total.setup, broken.setup) == (False, True)
    assert [differ(total, other) for other in (both, width, broken)] == [False, True, True]


@pytest.mark.skipif(not (shutil.which("cc") and shutil.which("make")), reason="needs cc and make")
def test_real_compiler_and_make(tmp_path):
    def failure(name, body):
        source = f"#include <assert.h>\nint width(void);\nint main(void) {{ {body} }}\n"
        makefile = "test:\n\tcc -o cart cart.c\n\t./cart\n"
        return run(tmp_path / name, ["make"], {"cart.c": source, "Makefile": makefile})

    undeclared = failure("undeclared", "return tax;")
    unlinked = failure("unlinked", "return width();")
    asserted = failure("asserted", "int tax = 1; assert(tax == 2);")
    assert not differ(undeclared, failure("moved", "\n\n  return 1 + tax;"))
    assert all(differ(*pair) for pair in combinations([undeclared, unlinked, asserted], 2))
    assert (undeclared.setup, unlinked.setup, asserted.setup) == (True, True, False)
    assert "tax == 2" in asserted.line
