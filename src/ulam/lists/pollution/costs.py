"""What each test adds to a run, from pytest's own timings."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean

from ulam.lists.pollution.running import file_of

_SLOW = 0.1  # of the start-up


def timed_costs(tests: Sequence[str], seconds: Mapping[str, float], start_up: float) -> list[float]:
    """Each test's time and its share of its file's import, in start-ups. Some must be timed.

    The quick tests of a file cost the same, or noise would scatter a subset over many files.

    >>> seconds = {"a": 4, "a::x": 0, "a::y": 1, "a::z": 9}
    >>> timed_costs(["a", "a::x", "a::y", "a::z", "a::new"], seconds, 10)
    [0.4, 0.15, 0.15, 1.0, 0.15]
    """
    usual = fmean(seconds[test] for test in tests if test in seconds)
    by_file: dict[str, list[str]] = defaultdict(list)
    for test in tests:
        by_file[file_of(test)] += [test] * (test != file_of(test))
    costs = {path: max(seconds[path], 0) / start_up for path in by_file}
    for path, own in by_file.items():
        timed = {test: seconds[test] for test in own if test in seconds}
        slow = {test: time for test, time in timed.items() if time > _SLOW * start_up}
        quick = [time for test, time in timed.items() if test not in slow] or [usual]
        mean, share = fmean(quick), seconds[path] / max(len(own), 1)
        costs |= {test: max(slow.get(test, mean) + share, 0) / start_up for test in own}
    return [costs[test] for test in tests]
