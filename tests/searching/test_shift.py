"""`Shift`: a number whose level changes. How many runs it takes is for the benchmarks."""

import math
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import ulam
from ulam import Search, Shift, UlamError
from ulam.searching.spaces import Graph

SIZE = 200


def noisy(level, seed=0, machine=lambda asked, at: 0):
    """A probe with noise of deviation 1. The `machine` adds to it, knowing the runs so far."""
    rng = random.Random(seed)

    def probe(at):
        value = 100 + level(at) + rng.gauss(0, 1) + machine(probe.asked, at)
        probe.asked.append(at)
        return value

    probe.asked = []
    return probe


def step(target, size=10):
    return lambda at: size * (at >= target)


def hunt(probe, size=SIZE, errors=Shift(), budget=400, **options):  # noqa: B008
    return ulam.search(size, probe, errors=errors, budget=budget, **options)


def random_graph(rng, size):
    parents = [[]]
    for commit in range(1, size - 1):
        near = range(max(0, commit - 12), commit)
        parents.append(rng.sample(near, min(len(near), 1 + (rng.random() < 0.2))))
    tips = set(range(size - 1)).difference(*parents)
    return Graph([*parents, sorted(tips)])


@pytest.mark.parametrize(("target", "size"), [(1, 10), (77, -6), (SIZE - 1, 1e6), (120, 3)])
def test_the_step_is_found_with_both_levels(target, size):
    result = hunt(noisy(step(target, size)))
    assert (result.outcome, result.index, result.candidates) == ("found", target, [target])
    assert result.confidence >= 0.99
    assert (result.before, result.after) == pytest.approx((100, 100 + size), abs=1.5)


@pytest.mark.parametrize("size", [2, 3, 10**18])
def test_any_number_of_candidates_will_do(size):
    target = size * 2 // 3
    assert hunt(noisy(step(target)), size).index == target
    assert hunt(step(target), size).index == target


@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0), (3600, 0), (1.8, 32), (1e290, 0)])
def test_the_unit_changes_nothing(scale, offset):
    plain, other = noisy(step(77, 3)), noisy(step(77, 3))
    first, second = hunt(plain), hunt(lambda at: other(at) * scale + offset)
    assert plain.asked == other.asked
    assert second.after == pytest.approx(first.after * scale + offset)


MACHINES = {
    "slower midway": lambda asked, at: 30 * (len(asked) > 7),
    "busy spells": lambda asked, at: 25 * (len(asked) // 6 % 2),
    "cold after each switch": lambda asked, at: (asked[-1:] != [at]) * (10 + at * 7 % 30),
    "cold at the first visit": lambda asked, at: 30 * (at not in asked),
    "outliers": lambda asked, at: 40 * len(asked) * (len(asked) % 7 == 1),
    "drift": lambda asked, at: len(asked) / 20,
}


@pytest.mark.parametrize("machine", MACHINES.values(), ids=MACHINES)
def test_the_machine_neither_hides_a_step_nor_makes_one(machine):
    assert hunt(noisy(step(77), machine=machine)).index == 77
    assert hunt(noisy(step(77), machine=machine), switch_cost=20).index == 77
    assert hunt(noisy(step(77, 0), machine=machine), budget=60).index is None


def test_a_machine_that_changes_blames_nothing_even_without_noise():
    for change in range(1, 9):
        runs = iter(range(1000))
        result = hunt(lambda at, runs=runs, change=change: 5 + (next(runs) >= change), budget=40)
        assert result.index is None


@pytest.mark.parametrize("seed", range(3))
def test_a_small_step_is_found_under_a_drift_that_is_far_larger(seed):
    assert hunt(noisy(step(77, 2), seed, lambda asked, at: len(asked) / 12), budget=200).index == 77


def test_no_change_is_concluded_although_the_machine_never_stops_drifting():
    probe = noisy(step(77, 0), machine=MACHINES["drift"])
    assert hunt(probe, errors=Shift(0.95), budget=300).outcome == "no-change"


def test_a_few_equal_ticks_of_a_coarse_clock_do_not_show_that_nothing_changed():
    s = Search(SIZE, errors=Shift())
    for at, ticks in (0, 51), (SIZE - 1, 51), (0, 50), (0, 51), (SIZE - 1, 50), (SIZE - 1, 51):
        s.tell(at, ticks)
    assert not s.done


def test_no_change_says_how_much_could_hide():
    s, probe = Search(SIZE, errors=Shift(0.9)), noisy(step(0, 0))
    while not s.done:
        s.tell(at := s.ask(), probe(at))
    low, high = s.progress().change.interval
    assert (s.result().outcome, s.result().candidates) == ("no-change", [])
    assert -1.5 < low < 0 < high < 1.5


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    "sizes", [(30, 12, 9), (9, 30, 12), (12, 9, 30), (50, -40, 20), (-30, 50, 0)]
)
def test_the_largest_of_several_steps_is_named(sizes, exact):
    places = (40, 110, 170)

    def level(at):
        return sum(size for size, place in zip(sizes, places, strict=True) if at >= place)

    s, probe = Search(SIZE, errors=Shift()), level if exact else noisy(level)
    while not s.done:
        s.tell(at := s.ask(), probe(at))
    best = sizes.index(max(sizes))
    assert s.result().index == places[best]
    rest = sum(sizes[:best]), sum(sizes[best + 1 :])
    assert s.progress().change.others == pytest.approx(rest, abs=3)


@pytest.mark.parametrize(
    "level", [lambda at: at / 2, lambda at: -at * at / 500, lambda at: at / 20]
)
def test_a_slope_is_gradual(level):
    for probe in level, noisy(level):
        result = hunt(probe)
        assert (result.outcome, result.index) == ("gradual", None)
        assert result.after - result.before == pytest.approx(level(SIZE - 1), abs=3)


@pytest.mark.parametrize("size", [3, 5, 14])
def test_a_slope_over_a_few_candidates_ends(size):
    result = hunt(noisy(lambda at: 20 * at), size, budget=80)
    assert result.outcome == ("found" if size < 13 else "gradual")


def test_even_steps_are_no_slope():
    for probe in (stairs := lambda at: (at + 25) // 50 * 20), noisy(stairs):
        assert hunt(probe).index in (25, 75, 125, 175)


@pytest.mark.parametrize("wobble", [(0, 0), (0, 100), (-60, 60)])
def test_an_exact_number_takes_about_log_n_runs(wobble):
    rng = random.Random(0)
    sizes = np.cumsum([rng.randint(*wobble) for _ in range(1024)])
    for target in 1, 300, 777, 1023:
        result = hunt(lambda at, target=target: sizes[at] + 6000 * (at >= target), 1024)
        assert result.index == target
        assert result.questions <= 18
        assert result.after - result.before == 6000 + sizes[target] - sizes[target - 1]


def test_a_coarse_clock_is_not_taken_for_exact():
    for seed in range(4):
        probe = noisy(step(77, 4), seed)
        assert hunt(lambda at, probe=probe: round(probe(at) / 2)).index == 77


@pytest.mark.parametrize("seed", range(6))
def test_merges_hide_neither_the_step_nor_the_largest(seed):
    rng = random.Random(seed)
    graph = random_graph(rng, 120)
    target, other = rng.sample(range(120), 2)
    growth = [rng.random() / 10 for _ in graph]

    def one(at):
        return 30 * graph.covers(at, target)

    def two(at):
        return one(at) + 11 * graph.covers(at, other)

    def growing(at):
        return one(at) + sum(growth[each] for each in graph if graph.covers(at, each))

    for probe in one, two, growing, noisy(one, seed), noisy(two, seed):
        assert hunt(probe, graph, budget=70).index == target


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("broken", "left"),
    [
        (range(90, 130), [77]),
        ([0, 1, SIZE - 1], [77]),
        (range(74, 79), range(74, 80)),
        (range(70, SIZE), range(70, SIZE)),
        (range(SIZE), range(1, SIZE)),
    ],
)
def test_untestable_candidates_are_worked_around(broken, left, exact):
    probe = step(77) if exact else noisy(step(77))
    result = hunt(lambda at: None if at in broken else probe(at), errors=Shift(0.95), budget=600)
    assert result.outcome == ("found" if len(left) == 1 else "ambiguous")
    assert sorted(result.candidates) == list(left)


def test_a_benchmark_that_crashes_now_and_then_is_tried_again():
    for seed in range(6):
        probe, luck = noisy(step(77), seed), random.Random(seed)
        result = hunt(lambda at, probe=probe, luck=luck: probe(at) if luck.random() > 0.1 else None)
        assert result.index == 77


def test_an_untestable_end_costs_few_runs():
    probe = noisy(step(37))
    result = hunt(lambda at: probe(at) if at else None)
    assert (result.index, result.questions < 30) == (37, True)


def test_a_clock_that_flips_between_two_ticks_is_seldom_taken_for_a_step():
    coins = (random.Random(seed) for seed in range(100))
    results = (hunt(lambda _, coin=coin: coin.choice([10, 11]), 4, budget=11) for coin in coins)
    assert sum(result.outcome == "found" for result in results) <= 2


def test_a_prior_helps_when_right_and_never_misleads():
    prior = np.ones(SIZE)
    prior[77] = 2000
    assert hunt(noisy(step(77)), prior=prior).questions < hunt(noisy(step(77))).questions
    assert hunt(noisy(step(150)), prior=prior).index == 150
    assert hunt(noisy(step(150)), prior=[1] + [0] * (SIZE - 1)).index == 150


def test_a_switch_that_costs_is_made_less_often():
    def switches(cost):
        probe = noisy(step(77, 2))
        assert hunt(probe, switch_cost=cost).index == 77
        return np.count_nonzero(np.diff(probe.asked))

    assert switches(50) < 0.6 * switches(0)


@pytest.mark.parametrize("probe", [step(77), noisy(step(77))])
def test_runs_may_be_in_flight_together(probe):
    with ThreadPoolExecutor(4) as pool:
        assert hunt(probe, executor=pool).index == 77


@pytest.mark.parametrize("probe", [step(77), noisy(step(77))])
def test_a_step_against_the_given_direction_is_not_named(probe):
    assert hunt(probe, errors=Shift(direction="up")).index == 77
    assert hunt(probe, errors=Shift(direction="down")).outcome == "inconsistent"


def test_undo_restores_each_question():
    s, probe, asked = Search(SIZE, errors=Shift()), noisy(step(77)), []
    while not s.done:
        asked.append(s.ask())
        s.tell(asked[-1], None if len(asked) == 6 else probe(asked[-1]))
    while asked:
        s.undo()
        assert s.ask() == asked.pop()


def test_any_numbers_in_any_order_leave_a_result_or_a_question():
    odd = [None, 0, 0, 1, 1, -1, 2.5, 1e-300, 1e300, -1e300, 10**30]
    for seed in range(40):
        rng = random.Random(seed)
        space = random_graph(rng, 9) if seed % 2 else rng.choice([2, 3, 9])
        s, values = Search(space, errors=Shift(rng.choice([0.3, 0.99]))), rng.sample(odd, 3)
        for _ in range(14):
            follows = not s.done and rng.random() < 0.7
            at = s.ask() if follows else rng.randrange(9 if seed % 2 else space)
            s.tell(at, rng.choice(values))
            assert 0 <= s.result().confidence <= 1
            assert s.progress().bits >= 0
            assert s.done or s.ask_alongside([s.ask()]) in (None, *range(10))


@pytest.mark.parametrize("answer", [math.nan, math.inf, -math.inf, 10**400, 1e308, True, "1.5"])
def test_what_is_no_finite_number_is_refused_and_loses_nothing(answer):
    s = Search(SIZE, errors=Shift())
    s.tell(0, 1.0)
    with pytest.raises(UlamError, match="number"):
        s.tell(s.ask(), answer)
    assert s.result().questions == 1


def test_wrong_arguments_are_refused():
    for call, cause in (
        (lambda: Shift(direction="slower"), "direction"),
        (lambda: Shift(1), "confidence"),
        (lambda: Search(1, errors=Shift()), "baseline"),
        (lambda: Search(9, errors=Shift(), strategy="algorithm1"), "Lies"),
        (lambda: ulam.Sort([1, 2], errors=Shift()), "Noise"),
    ):
        with pytest.raises(UlamError, match=cause):
            call()
