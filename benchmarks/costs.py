"""Time rather than runs: builds that cost more than tests, and tests that run side by side."""

import statistics

from benchmarks.common import mean_and_error, print_table
from benchmarks.noise import SIZE, flaky_tests, label
from ulam import Noise, Search

BUILD = 50  # tests


def with_builds(test, switch_cost):
    """The total time in tests, the builds, and whether the result was right."""
    search, built, builds = Search(SIZE, switch_cost=switch_cost), None, 0
    while not search.done:
        index = search.ask()
        builds += index != built
        built = index
        search.tell(index, test(index))
    result = search.result()
    return BUILD * builds + result.questions, builds, result.index == test.target


def rounds(test, jobs, errors):
    search, count = Search(SIZE, errors=errors), 0
    while not search.done:
        pending = []
        while len(pending) < jobs and (index := search.ask_alongside(pending)) is not None:
            pending.append(index)
        for index in pending:
            search.tell(index, test(index))
        count += 1
    return count


def build_rows(options):
    for rates in (0.05, 0.95), (0, 0.3), (0, 0.5), (0, 1):
        trials = [
            [with_builds(test, cost) for test in flaky_tests(options, 300, SIZE, *rates)]
            for cost in (0, BUILD)
        ]
        (blind, _, _), (aware, builds, right) = (zip(*each, strict=True) for each in trials)
        ratio = f"{sum(aware) / sum(blind):.2f}"
        figures = mean_and_error(blind, 0), mean_and_error(aware, 0), ratio, mean_and_error(builds)
        yield label(*rates), *figures, f"{statistics.fmean(right):.1%}"


def parallel_rows(options):
    for before, after in (0, 0.3), (0, 1):
        for name, errors in ("learned", Noise()), ("given", Noise(before, 1 - after)):
            one, four = (
                [
                    rounds(test, jobs, errors)
                    for test in flaky_tests(options, 300, SIZE, before, after)
                ]
                for jobs in (1, 4)
            )
            ratio = f"{sum(four) / sum(one):.2f}"
            yield (
                f"{label(before, after)}, {name}",
                mean_and_error(one),
                mean_and_error(four),
                ratio,
            )


def run(options):
    header = ("Rates", "Cost-blind", "Cost-aware", "Ratio", "Builds", "Right")
    print_table(f"Total time with a build worth {BUILD} tests", header, build_rows(options))
    print_table("Rounds", ("Rates", "1 job", "4 jobs", "Ratio"), parallel_rows(options))
