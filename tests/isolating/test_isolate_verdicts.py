"""Whatever is reported is so, however the items work together and wherever the lies fall."""

import itertools
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ulam import Isolate, Lies, Noise, isolate
from ulam.isolating.masking import parts
from ulam.isolating.subsets import unpacked


def is_minimal(fails, items):
    return fails(set(items)) and not any(fails(set(items) - {item}) for item in items)


def flaky(fails, low, high, seed):
    luck = Random(seed)
    return lambda subset: luck.random() < (high if fails(set(subset)) else low)


def assert_true(result, fails, count):
    if result.outcome == "found":
        assert result.items
        assert is_minimal(fails, result.items)
    elif result.outcome == "fails-anyway":
        assert fails(set())
    else:
        assert result.outcome == "no-change"
        assert not fails(set(range(count)))
        assert count > 32 or not any(fails({item}) for item in range(count))


def play_every_liar(count, model, failures, **options):
    """Check each ending against every failure that could have led to it. Returns how many."""
    s = Isolate(count, errors=model, **options)

    def play(lives):
        if s.done:
            result = s.result()
            assert len(result.lies) <= model.k
            for fails in lives:
                assert_true(result, fails, count)
            return len(lives)
        subset, endings = s.ask(), 0
        for answer in (True, False):
            loss = model.k + 1 if model.trust == ("yes" if answer else "no") else 1
            left = {f: n - loss * (f(set(subset)) != answer) for f, n in lives.items()}
            if left := {f: n for f, n in left.items() if n > 0}:
                s.tell(subset, answer)
                endings += play(left)
                s.undo()
        return endings

    return play(dict.fromkeys(failures, model.k + 1))


def one_or_two_causes(count):
    for first, second in itertools.combinations_with_replacement(range(count), 2):
        yield {first, second}.issubset
        yield lambda on, pair=frozenset((first, second)): bool(pair & on)


@pytest.mark.parametrize(
    ("count", "model"),
    [(1, Lies(2)), (5, Lies(1)), (3, Lies(2)), (4, Lies(1, "yes")), (4, Lies(1, "no"))],
)
def test_one_or_two_causes_under_every_placement_of_lies(count, model):
    failures = list(one_or_two_causes(count))
    assert play_every_liar(count, model, failures) > len(failures)


@pytest.mark.parametrize(("count", "model"), [(2, Lies(1)), (3, Lies(0))])
def test_every_possible_failure_of_a_few_items(count, model):
    subsets = [
        frozenset(c) for n in range(count + 1) for c in itertools.combinations(range(count), n)
    ]
    tables = itertools.product((False, True), repeat=len(subsets))
    tables = [dict(zip(subsets, table, strict=True)) for table in tables]
    failures = [lambda on, table=table: table[frozenset(on)] for table in tables]
    assert play_every_liar(count, model, failures) >= len(failures)


@pytest.mark.parametrize("model", [Lies(0), Lies(2), Lies(2, "yes"), Lies(2, "no")])
@pytest.mark.parametrize("prior", [None, [9, 0, 1, 1, 30, 2, 0]])
def test_a_promised_culprit_under_every_placement_of_lies(model, prior):
    failures = [{item}.issubset for item in range(7)]
    assert play_every_liar(7, model, failures, culprits=1, prior=prior) >= 7


@st.composite
def failures(draw):
    """Several causes of several members, each with items that mask it, anywhere or from behind."""
    count = draw(st.integers(1, 40))
    some = st.frozensets(st.integers(0, count - 1), min_size=1, max_size=3)
    masks = st.frozensets(st.integers(0, count - 1), max_size=4)
    causes = draw(st.lists(st.tuples(some, masks, st.booleans()), min_size=1, max_size=3))
    causes = [
        (members, {m for m in masks - members if not ordered or m > max(members)})
        for members, masks, ordered in causes
    ]
    return count, lambda on: any(members <= on and not masks & on for members, masks in causes)


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(failures(), st.frozensets(st.integers(0, 25), max_size=2))
def test_random_failures_with_two_lies(failure, lies):
    (count, fails), turns = failure, itertools.count()
    result = isolate(count, lambda on: fails(set(on)) != (next(turns) in lies), errors=Lies(2))
    assert_true(result, fails, count)


@settings(max_examples=12, deadline=None, derandomize=True, database=None)
@given(failures(), st.sampled_from([(None, None), (0, None), (0.03, 0.2)]), st.integers(0, 99))
def test_random_flaky_failures(failure, given_rates, seed):
    count, fails = failure
    low = given_rates[0] or 0
    errors = Noise(*given_rates, confidence=0.9999)
    result = isolate(count, flaky(fails, low, 0.8, seed), errors=errors)
    assert result.confidence >= 0.9999
    assert_true(result, fails, count)


def last_is_a_polluter(on):
    """Three tests pollute, and every seventh up to 140 cleans up after those before it."""
    return max(on & {20, 90, 150, *range(0, 141, 7)}, default=0) in (20, 90, 150)


KINDS = {
    "one": ({137}.issubset, [[137]]),
    "any of three": (lambda on: bool({3, 77, 190} & on), [[3], [77], [190]]),
    "three together": ({3, 77, 190}.issubset, [[3, 77, 190]]),
    "cleaners": (last_is_a_polluter, [[20], [90], [150]]),
    "masked from afar": (lambda on: 150 in on and 20 not in on, [[150]]),
    "masked by its neighbour": (lambda on: 150 in on and 151 not in on, [[150]]),
}


@pytest.mark.parametrize(("fails", "causes"), KINDS.values(), ids=KINDS)
def test_each_kind_of_cause_is_named_although_it_hides(fails, causes):
    result = isolate(200, flaky(fails, 0, 0.7, seed=1))
    assert result.outcome == "found"
    assert result.items in causes


def test_a_masked_cause_is_sought_although_all_items_were_told_to_pass():
    s = Isolate(8, errors=Noise(0, 0))
    s.tell(range(8), False)
    while not s.done:
        s.tell(on := s.ask(), 2 in on and 3 not in on)
    assert s.result().items == [2]


@pytest.mark.parametrize("count", [2, 40, 1000, 5000])
def test_some_part_holds_any_item_without_any_other(count):
    holds = np.array([unpacked(key, count) for key in parts(count)], np.float32)
    assert np.count_nonzero(holds.T @ (1 - holds)) == count * (count - 1)


def test_a_large_masked_cause_is_found_in_a_short_list():
    result = isolate(9, lambda on: {0, 3, 4, 8} <= {*on} and 5 not in on, errors=Lies(0))
    assert result.items == [0, 3, 4, 8]


def test_a_wrong_prior_does_not_keep_it_asking_about_all_the_items():
    s = Isolate(3, errors=Lies(1), prior=[1, 0, 1], budget=30)
    for subset in [], [0], [0, 2]:
        s.tell(subset, None)
    s.tell([2], False)
    for answer in True, False, True, True, True:
        s.tell([0, 1, 2], answer)
    while not s.done:
        s.tell(on := s.ask(), 1 in on)
    assert (s.result().outcome, s.result().items) == ("found", [1])


def test_a_cause_too_large_to_guess_at():
    cause = list(range(3, 100, 11))
    result = isolate(100, set(cause).issubset, errors=Lies(0))
    assert result.items == cause
    assert result.questions < 100


@pytest.mark.parametrize("errors", [Noise(), Lies(1)])
@pytest.mark.parametrize(
    ("probe", "outcome"),
    [
        (lambda on: True, "fails-anyway"),
        (lambda on: 4 not in on, "fails-anyway"),
        (lambda on: False, "no-change"),
    ],
)
def test_it_says_when_there_is_no_cause(errors, probe, outcome):
    result = isolate(6, probe, errors=errors)
    assert (result.outcome, result.items) == (outcome, [])


@pytest.mark.parametrize("culprits", [None, 1])
def test_no_item_is_blamed_for_a_failure_that_comes_at_random(culprits):
    probe = flaky(lambda on: True, 0, 0.6, seed=2)
    assert isolate(20, probe, culprits=culprits).outcome == "fails-anyway"


@pytest.mark.parametrize("fails", [{1, 2}.issubset, lambda on: bool({1, 2} & set(on))])
def test_a_broken_promise_of_one_culprit_ends_with_a_true_cause(fails):
    result = isolate(4, fails, errors=Noise(confidence=0.999999), culprits=1, budget=200)
    assert result.outcome == "found"
    assert is_minimal(fails, result.items)


def test_a_costly_member_is_not_left_out_for_ever():
    costs = [0.08, 0.01, 112, 0.007]
    result = isolate(4, lambda on: len(on) == 4, errors=Lies(0), item_cost=costs, budget=20)
    assert (result.outcome, result.items) == ("found", [0, 1, 2, 3])


def test_a_failure_may_need_no_item_although_all_together_are_untestable():
    assert isolate(3, lambda on: len(on) < 3 or None, budget=99).outcome == "fails-anyway"


def test_one_stray_failure_does_not_keep_it_going_for_ever():
    turns = itertools.count()
    assert isolate(4, lambda on: next(turns) == 0, budget=400).outcome == "no-change"


def test_the_confidence_is_not_overstated():
    errors, wrong, doubt = Noise(0.2, 0.3, confidence=0.8), 0, 0
    for seed in range(40):
        fails = {seed % 4}.issubset
        result = isolate(4, flaky(fails, 0.2, 0.7, seed), errors=errors)
        wrong += result.items != [seed % 4]
        doubt += 1 - result.confidence
    assert 0 < wrong <= 1.5 * doubt


@pytest.mark.parametrize("errors", [Noise(0, 0), Lies(0), Lies(3, "yes")])
def test_answers_that_the_model_rules_out_are_inconsistent(errors):
    s = Isolate(5, errors=errors)
    for answer in (True, False, False, False, False):
        s.tell([1, 2], answer)
    assert (s.done, s.result().outcome, s.result().items) == (True, "inconsistent", [])
    assert s.progress().suspects == []


@pytest.mark.parametrize(("least", "outcome"), [(False, "inconsistent"), (True, "fails-anyway")])
def test_a_common_failure_is_not_said_never_to_show(least, outcome):
    s = Isolate(2, errors=Noise(false_no=0), budget=60)
    s.tell([], False)
    for subset, answer in itertools.product([[0], [1], [0, 1]], [True, False] * 3):
        s.tell(subset, answer)
    while not s.done:
        s.tell(on := s.ask(), least and not on)
    assert s.result().outcome == outcome


@pytest.mark.parametrize("errors", [Noise(), Lies(1)])
@pytest.mark.parametrize(
    ("untestable", "outcome", "items"),
    [
        (lambda on: not on, "found", [9]),
        (lambda on: 15 in on, "found", [9]),
        (lambda on: 9 in on and 2 not in on, "ambiguous", [2, 9]),
        (lambda on: True, "ambiguous", []),
    ],
)
def test_untestable_subsets_are_gone_around(errors, untestable, outcome, items):
    skipped = []

    def probe(on):
        assert on not in skipped
        return skipped.append(on) if untestable(on) else 9 in on

    result = isolate(16, probe, errors=errors)
    assert (result.outcome, result.items) == (outcome, items)


def test_a_failure_is_not_put_down_to_no_item_if_that_is_untestable():
    result = isolate(9, lambda on: bool(on) or None, errors=Lies(1), budget=99)
    assert result.outcome == "ambiguous"
    assert result.items


def test_it_ends_when_no_small_subset_is_testable():
    result = isolate(64, lambda on: None if len(on) < 5 else 49 in on, errors=Lies(1), budget=99)
    assert (result.outcome, len(result.items), 49 in result.items) == ("ambiguous", 5, True)
