"""Under Lies(k) the order is exact, wherever the lies fall."""

from itertools import permutations
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sort_judges import lying_at, play, play_in_rounds, shuffled, truth

from ulam import TIE, Lies, Mallows, Near, Orders, Sort, sort


def every_placement(items, k, kinds=1, turns=(), **options):
    """Yield the result and the lies told, for each way of telling up to k lies."""
    result = sort(items, lying_at(dict(turns)), errors=Lies(k), seed=1, **options)
    yield result, len(turns)
    if len(turns) < k:
        for turn in range(turns[-1][0] + 1 if turns else 0, result.questions):
            for kind in range(kinds):
                yield from every_placement(items, k, kinds, (*turns, (turn, kind)), **options)


def check_every_placement(items, k, **options):
    for result, lies in every_placement(items, k, **options):
        assert result.outcome == "found"
        assert result.order == sorted(items)[: options.get("top")]
        assert "top" in options or len(result.lies) == lies


@pytest.mark.parametrize(("n", "k"), [(2, 3), (3, 2), (4, 1)])
def test_every_order_survives_every_placement_of_lies(n, k):
    for items in permutations(range(n)):
        check_every_placement(items, k)


@pytest.mark.parametrize(("n", "k"), [(3, 3), (6, 2), (13, 1)])
def test_larger_cases_survive_every_placement(n, k):
    check_every_placement(shuffled(range(n)), k)


@pytest.mark.parametrize(("n", "top", "k"), [(5, 1, 2), (5, 2, 2), (11, 3, 1)])
def test_the_top_survives_every_placement(n, top, k):
    check_every_placement(shuffled(range(n)), k, top=top)


@pytest.mark.parametrize(
    "prior",
    [
        Near(range(5)),
        Near([4, 3, 1]),
        Mallows([1, 0, 4, 2, 3], 1e-9),
        Orders({(0, 1, 2, 3, 4): 1, (4, 1, 2, 3, 0): 5, (2, 1, 0, 3, 4): 0}),
        Orders({(3, 4, 0, 2, 1): 1}),
    ],
)
def test_a_prior_never_changes_the_result(prior):
    check_every_placement(shuffled(range(5)), 1, prior=prior)
    check_every_placement(shuffled(range(5)), 1, prior=prior, top=2)


def test_a_wrong_prior_survives_every_placement_of_two_lies():
    check_every_placement(shuffled(range(4)), 2, prior=Mallows([1, 0, 3, 2], 1e-9))


@pytest.mark.parametrize(("items", "k"), [([1, 0, 1, 0], 2), ([2, 1, 1, 0, 2, 1, 3], 1)])
def test_ties_and_false_ties_survive_every_placement(items, k):
    # In tuples, since of equal numbers a False is taken for the tie that it is, not for a lie.
    check_every_placement([(item,) for item in items], k, kinds=2)
    check_every_placement(items, 1, kinds=2, top=3)


@pytest.mark.parametrize("prior", [None, Mallows([2, 0, 1, 3], 0.5), Orders({(0, 1, 3, 2): 1})])
def test_the_papers_strategy_survives_every_placement(prior):
    check_every_placement([3, 0, 2, 1], 1, prior=prior, strategy="paper")


@settings(max_examples=80, derandomize=True, database=None, deadline=None)
@given(
    items=st.lists(st.integers(0, 12), min_size=2, max_size=16),
    turns=st.dictionaries(st.integers(0, 50), st.integers(0, 1), max_size=3),
    top=st.none() | st.integers(1, 6),
    hinted=st.booleans(),
    jobs=st.integers(1, 5),
    volunteered=st.integers(0, 20),
)
def test_any_mix_of_features_is_exact(items, turns, top, hinted, jobs, volunteered):
    judge, random = lying_at(turns), Random(0)
    prior = Near(items[1:]) if hinted else None
    state = Sort(items, errors=Lies(3), prior=prior, top=top, seed=0)
    for _ in range(volunteered):
        i, j = random.sample(range(len(items)), 2)
        state.tell(i, j, judge(items[i], items[j]))
        assert sorted(state.progress().order) == list(range(len(items)))
    play_in_rounds(state, items, judge, jobs)
    assert (state.result().outcome, state.result().order) == ("found", sorted(items)[:top])


def test_more_than_k_contradictions_are_inconsistent():
    state = Sort("abc", errors=Lies(1))
    for i, j in [(0, 1), (1, 2), (2, 0)] * 2:
        state.tell(i, j, True)
    assert state.done
    assert state.result().outcome == "inconsistent"
    assert sorted(state.result().order) == list("abc")


def test_a_strict_answer_within_a_chain_of_ties_is_a_lie():
    state = Sort("abc", errors=Lies(0))
    for told in [(0, 1, TIE), (1, 2, TIE), (0, 2, True)]:
        state.tell(*told)
    assert state.result().outcome == "inconsistent"


def test_the_result_names_the_lie():
    items = shuffled(range(12))
    state = Sort(items, errors=Lies(1), seed=0)
    a, b, answer = play(state, items, lying_at({9: 0}))[9]
    assert state.result().lies == [(items.index(a), items.index(b), answer)]


def test_ties_are_grouped_and_keep_the_order_of_the_items():
    items = [2, 1, 2, 0, 1, 2]
    state = Sort(items, errors=Lies(1), seed=0)
    play(state, items, truth)
    assert state.progress().order == [3, 1, 4, 0, 2, 5]
    assert state.progress().ties == [[1, 4], [0, 2, 5]]
    assert state.progress().ranges[0] == (3, 5)
