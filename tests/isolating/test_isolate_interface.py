import itertools
from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest

from ulam import Isolate, Lies, Noise, UlamError, isolate

MODES = [{}, {"culprits": 1}, {"errors": Lies(1)}, {"errors": Lies(1), "culprits": 1}]


def finish(s, fails):
    answers = []
    while not s.done:
        indexes = s.ask()
        answers.append((indexes, fails(indexes)))
        s.tell(*answers[-1])
    return answers


def test_the_probe_gets_a_list_in_the_items_own_order():
    items = [{"name": name} for name in "zyxwxz"]  # unhashable, and some are equal

    def probe(subset):
        assert type(subset) is list
        assert subset == [item for item in items if any(item is each for each in subset)]
        return any(each is items[4] for each in subset)

    result = isolate(iter(items), probe)
    assert (result.items, result.indexes) == ([{"name": "x"}], [4])


@pytest.mark.parametrize("options", MODES)
@pytest.mark.parametrize("count", [1, 2])
def test_the_smallest_lists(options, count):
    assert isolate(count, lambda on: 0 in on, **options).items == [0]


@pytest.mark.parametrize("options", MODES)
def test_the_state_is_a_function_of_the_answers(options):
    s, luck = Isolate(40, **options), Random(3)
    answers = finish(s, lambda on: 17 in on and ("errors" in options or luck.random() < 0.8))
    for kept in reversed(range(len(answers))):
        s.undo()
        assert s.ask() == s.ask() == answers[kept][0]
    resumed = Isolate(40, **options)
    for answer in answers[:-2]:
        resumed.tell(*answer)
    assert resumed.ask() == answers[-2][0]


@pytest.mark.parametrize("options", MODES)
def test_answers_about_subsets_that_were_never_asked_count(options):
    s, luck = Isolate(300, **options), Random(0)
    for _ in range(14):
        subset = set(luck.sample(range(300), 150))
        s.tell(subset, 17 in subset)
    assert s.progress().suspects[0][0] == 17
    assert all(len(indexes) < 2 for indexes, _ in finish(s, lambda on: 17 in on)[:4])
    assert s.result().items == [17]


@pytest.mark.parametrize("options", MODES[2:])
def test_the_lie_is_named(options):
    s, turns = Isolate(50, **options), itertools.count()
    answers = finish(s, lambda on: (17 in on) != (next(turns) == 2))
    result = s.result()
    assert (result.items, result.lies, result.confidence) == ([17], [answers[2]], None)


def test_going_on_without_a_cause_finds_the_next():
    s, found = Isolate("abcdefgh", errors=Lies(0)), []
    while True:
        answers = finish(s, lambda on: bool({1, 6} & set(on)))
        assert not any(set(indexes) & set(s.without) for indexes, _ in answers)
        if (result := s.result()).outcome != "found":
            break
        found += result.items
        s.without += result.indexes
    assert (sorted(found), result.outcome) == (["b", "g"], "no-change")
    s.without = []
    finish(s, lambda on: bool({1, 6} & set(on)))
    assert s.result().outcome == "found"


def test_a_spent_budget_leaves_the_smallest_subset_known_to_fail():
    result = isolate(1000, lambda on: 421 in on, errors=Noise(false_yes=0), budget=6)
    assert (result.outcome, result.questions) == ("unfinished", 6)
    assert 421 in result.items
    assert len(result.items) < 200
    s = Isolate(10, budget=1)
    assert s.ask_alongside([s.ask()]) is None


def test_progress_goes_through_the_stages():
    s, seen = Isolate(100), []
    while not s.done:
        seen.append(s.progress())
        s.tell(indexes := s.ask(), 42 in indexes)
    stages = [stage for stage, _ in itertools.groupby(each.stage for each in seen)]
    assert stages == ["reproducing", "narrowing", "checking"]
    last = s.progress()
    assert seen[0].bits > 5 > 0.5 > last.bits
    assert (last.suspects[0][0], last.failing) == (42, [42])
    assert last.rates[0] < 0.1 < 0.9 < last.rates[1]


def test_the_cost_can_change_midway():
    s = Isolate(1000)
    before = s.ask()
    s.item_cost = 1
    assert len(s.ask()) < len(before) / 2


def test_an_executor_runs_the_probes_and_passes_on_their_errors():
    with ThreadPoolExecutor(3) as pool:
        assert isolate(50, {7, 42}.issubset, errors=Lies(1), executor=pool).items == [7, 42]
        with pytest.raises(ZeroDivisionError):
            isolate(50, lambda on: 1 / 0, executor=pool, jobs=2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"items": []}, "no items"),
        ({"items": 2.5}, "a count or a list"),
        ({"items": {"a": 1}}, "a count or a list"),
        ({"items": 10**7}, "at most 2,000,000"),
        ({"items": range(10**30)}, "at most 2,000,000"),
        ({"items": itertools.repeat(0)}, "at most 2,000,000"),
        ({"probe": None}, "probe must be a function"),
        ({"probe": lambda on: 1}, "True, False or None, not 1"),
        ({"errors": 2}, "Lies"),
        ({"prior": [1, 2]}, "2 weights for 3"),
        ({"prior": [0, 0, 0]}, "all zero"),
        ({"culprits": 0}, "culprits must be at least 1"),
        ({"culprits": 4}, "culprits must be at most 3"),
        ({"budget": -1}, "budget must not be negative"),
        ({"seed": "x"}, "seed must be a whole number"),
        ({"item_cost": "x"}, "item_cost must be a number"),
        ({"item_cost": [1, 2]}, "2 costs for 3 items"),
        ({"item_cost": [1, float("nan"), 1]}, "finite, and 0 or more, got nan"),
        ({"item_cost": -1}, "0 or more, got -1"),
        ({"jobs": 2}, "needs an executor"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(UlamError, match=message):
        isolate(**{"items": 3, "probe": lambda on: 1 in on, **arguments})


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda s: s.tell([3], True), "from 0 to 2, got 3"),
        (lambda s: s.tell([-1], True), "from 0 to 2, got -1"),
        (lambda s: s.tell(1, True), "list of the items' indexes"),
        (lambda s: s.tell(["a"], True), "list of the items' indexes"),
        (lambda s: s.tell([True, False, True], True), "list of the items' indexes"),
        (lambda s: s.ask_alongside([0, 1]), "list of the items' indexes"),
        (lambda s: s.undo(), "no answer to undo"),
        (lambda s: setattr(s, "without", range(3)), "leave no items"),
    ],
)
def test_a_mistake_changes_nothing(mistake, message):
    s = Isolate("abc")
    before = s.ask()
    with pytest.raises(UlamError, match=message):
        mistake(s)
    assert (s.ask(), s.result().questions) == (before, 0)


def test_there_is_nothing_to_ask_once_it_is_done():
    with pytest.raises(UlamError, match="nothing to ask"):
        Isolate(3, budget=0).ask()
