"""What an isolation asks, and how a timeout under pytest is read, with made-up runs."""

import itertools
import random

import pytest

from ulam.hunt.probe import Probe, Reply
from ulam.hunt.recipe import Recipe
from ulam.hunt.tester import Trial
from ulam.journal import Journal
from ulam.lists.pollution.running import Events
from ulam.lists.pollution.session import PollutionHunt
from ulam.lists.pollution.suite import Suite
from ulam.lists.pollution.tester import judge
from ulam.lists.sets.items import Items
from ulam.lists.sets.names import members
from ulam.lists.sets.session import SetHunt
from ulam.models import Noise
from ulam.runner.command import Command, Run

PROBE = Probe(Command(("pytest",), timeout=10))
TESTS = [f"t{number // 20}.py::t{number}" for number in range(200)]


@pytest.mark.parametrize(
    ("last", "started", "answer", "killer"),
    [("v::v", 2, True, None), ("a::a", 2, None, "a::a"), ("v::v", 9.9, None, None)],
)
def test_a_timeout_is_blamed_only_on_a_test_that_had_time(last, started, answer, killer):
    events = Events(Run(-15, True, 10, b""), 10, [["started", last, started]])
    reply, blamed = judge(events, "v::v", PROBE)
    assert (reply.answer, blamed) == (answer, killer)


def hunted(tmp_path, fails, seconds=lambda test: 0.0, killer=None, victim="v.py::v"):
    """The finished hunt, and the subsets that it ran. The victim comes after 100 tests."""
    imports = {test.partition("::")[0]: 0.0 for test in [victim, *TESTS]}
    suite, subsets = Suite(victim, TESTS, 100, imports, [], [], [], ".", "stamp"), []
    with Journal.create(tmp_path / "j", "isolate", {}) as journal:
        hunt = PollutionHunt(journal, print, suite, Recipe(PROBE), Noise())
        while (name := hunt.ask_alongside(())) is not None:
            subsets.append(subset := [hunt.items.labels[index] for index in members(name)])
            details = {"timings": {test: seconds(test) for test in subset}}
            run = Run(0, False, 1 + sum(details["timings"].values()), b"")
            answer = None if killer in subset else fails(subset)
            details |= {"killer": killer} if answer is None else {}
            hunt.record(hunt.entry(name, Trial(Reply(answer, "", run), details=details)))
            hunt.learn_costs()
        return hunt, subsets


def test_the_suites_own_order_is_soon_tried(tmp_path):
    def fails(subset):
        return TESTS[30] in subset and {*subset}.isdisjoint(TESTS[100:])

    hunt, subsets = hunted(tmp_path, fails)
    assert hunt.culprits == [TESTS[30]]
    assert any(map(fails, subsets[:3]))


@pytest.mark.parametrize(("victim", "polluter"), [("v.py::v", 30), ("t4.py::v", 85)])
def test_a_flaky_polluter_is_found_although_every_later_file_masks_it(tmp_path, victim, polluter):
    turns = itertools.count()

    def fails(subset):
        return TESTS[polluter] in subset and {*subset}.isdisjoint(TESTS[100:]) and next(turns) > 0

    hunt, subsets = hunted(tmp_path, fails, victim=victim)
    assert hunt.culprits == [TESTS[polluter]]
    assert len(subsets) < 60


def test_a_needed_test_is_found_although_every_later_file_undoes_it(tmp_path):
    def fails(subset):
        return TESTS[99] not in subset or not {*subset}.isdisjoint(TESTS[100:])

    hunt, subsets = hunted(tmp_path, fails, victim="t4.py::v")
    assert (hunt.culprits, hunt.inverted) == ([TESTS[99]], True)
    assert len(subsets) < 35


def test_the_victims_own_file_is_tried_first(tmp_path):
    hunt, subsets = hunted(tmp_path, lambda subset: TESTS[105] in subset, victim="t5.py::v")
    assert (subsets[1], hunt.culprits) == (TESTS[100:120], [TESTS[105]])
    assert max(map(len, subsets)) <= 20


def test_no_test_is_named_for_a_file_that_mends_all_later_runs(tmp_path):
    ran = set()
    hunt, _ = hunted(tmp_path, lambda subset: ran.update(subset) or TESTS[130] not in ran)
    assert hunt.culprits == []
    assert "failed, and none has since" in hunt.leftovers


def test_a_test_that_kills_pytest_runs_once(tmp_path):
    hunt, subsets = hunted(tmp_path, lambda subset: TESTS[30] in subset, killer=TESTS[31])
    assert (hunt.culprits, hunt.killers) == ([TESTS[30]], [TESTS[31]])
    assert sum(TESTS[31] in subset for subset in subsets) == 1


def test_a_slow_test_is_spared(tmp_path):
    slow = TESTS[29]
    hunt, subsets = hunted(tmp_path, lambda on: TESTS[30] in on, lambda test: 500 * (test == slow))
    assert hunt.culprits == [TESTS[30]]
    assert sum(slow in subset for subset in subsets) <= 1


def test_an_import_is_found_although_its_own_tests_clean_up(tmp_path):
    hunt, _ = hunted(tmp_path, lambda on: [each for each in on if "t7.py" in each] == ["t7.py"])
    assert hunt.culprits == ["t7.py"]


def test_a_test_and_an_import_that_fail_together(tmp_path):
    hunt, _ = hunted(tmp_path, lambda on: TESTS[5] in on and any("t7.py" in each for each in on))
    assert {*hunt.culprits} == {TESTS[5], "t7.py"}


def test_no_test_is_sought_that_mends_a_flaky_victim(tmp_path):
    dice = random.Random(1)
    hunt, _ = hunted(tmp_path, lambda _: dice.random() < 0.6)
    assert (hunt.outcome, hunt.inverted) == ("fails-anyway", False)


def test_slow_items_of_a_list_are_run_in_small_subsets(tmp_path):
    def largest_subset(item_seconds):
        with Journal.create(tmp_path / "j", "isolate", {}) as journal:
            hunt, sizes = SetHunt(journal, print, Items("", TESTS), Recipe(PROBE), Noise()), []
            while (name := hunt.ask_alongside(())) is not None:
                sizes.append(len(subset := members(name)))
                run = Run(0, False, 1 + item_seconds * len(subset), b"")
                shows = 120 in subset and len(sizes) % 3 > 0
                hunt.record(hunt.entry(name, Trial(Reply(shows, "", run))))
                hunt.learn_costs()
            assert hunt.cause == [120]
        return max(sizes)

    assert largest_subset(1) < largest_subset(0)


@pytest.mark.parametrize(("culprit", "outcome"), [(3, "found"), (None, "fails-anyway")])
def test_a_flaky_command_that_takes_no_arguments_for_all_of_them(tmp_path, culprit, outcome):
    dice, recipe = random.Random(0), Recipe(Probe(Command(("check", "{}"))))
    with Journal.create(tmp_path / "j", "isolate", {}) as journal:
        hunt = SetHunt(journal, print, Items("", TESTS[:6]), recipe, Noise())
        while (name := hunt.ask_alongside(())) is not None:
            shows = culprit in (None, *(members(name) or range(6))) and dice.random() < 0.6
            hunt.record(hunt.entry(name, Trial(Reply(shows, "", Run(0, False, 1, b"")))))
        assert (hunt.outcome, hunt.cause) == (outcome, [culprit] * bool(culprit))
