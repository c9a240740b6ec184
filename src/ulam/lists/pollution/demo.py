"""The test suite of `ulam demo pollution`, and plain halving run on it for comparison.

Its bug is real: a test goes through a set of currencies, whose order Python shuffles in every
process, and leaves the last one in force. The suite is unittest's, so that it needs no pytest.
"""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path

VICTIM = "test_receipts.Tests.test_total_in_dollars"
POLLUTER = "test_coupons.Tests.test_each_currency"
# -E, so that a PYTHONHASHSEED in the user's environment cannot cure the bug.
TEST = (sys.executable, "-E", "-S", "-m", "unittest", "{}", VICTIM)

_SHOP = """currency = "$"

def price(cents):
    return f"{currency}{cents / 100:.2f}"
"""
_HEAD = "import unittest\nimport shop\n\nclass Tests(unittest.TestCase):\n"
_HARMLESS = "    def test_{0}(self):\n        self.assertIn('{1}.00', shop.price({1}00))\n"
_POLLUTING = """    def test_each_currency(self):
        for shop.currency in {"$", "EUR "}:
            self.assertTrue(shop.price(100).startswith(shop.currency))
"""
_FAILING = """    def test_total_in_dollars(self):
        self.assertEqual(shop.price(1250), "$12.50")
"""
_TOPICS = ("cart", "checkout", "coupons", "invoices", "reviews", "search", "shipping", "stock")
_DEEDS = ("add", "change", "list", "remove", "sort")
_CASES = ("empty", "large", "single", "twice", "unknown")


def plant(folder: Path) -> list[str]:
    """Write the suite. Returns the names of all its tests but the victim."""
    (folder / "shop.py").write_text(_SHOP)
    (folder / "test_receipts.py").write_text(_HEAD + _FAILING)
    names = [f"{deed}_{case}" for deed in _DEEDS for case in _CASES]
    tests = []
    for topic in _TOPICS:
        text = _HEAD + "".join(_HARMLESS.format(name, len(name)) for name in names)
        tests += [f"test_{topic}.Tests.test_{name}" for name in names]
        if POLLUTER.startswith(f"test_{topic}."):
            text += _POLLUTING
            tests.append(POLLUTER)
        (folder / f"test_{topic}.py").write_text(text)
    return sorted(tests)


def halve(tests: Sequence[str], fails: Callable[[Sequence[str]], bool]) -> tuple[str, int]:
    """Keep the first half if it fails, and else the second. Returns a test, and the runs.

    >>> halve("abcdefgh", lambda half: "f" in half)
    ('f', 3)
    """
    runs = 0
    while len(tests) > 1:
        first, second = tests[: len(tests) // 2], tests[len(tests) // 2 :]
        tests, runs = first if fails(first) else second, runs + 1
    return tests[0], runs
