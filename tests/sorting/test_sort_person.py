"""A person remembers their answers and gets tired."""

from collections import Counter
from itertools import cycle, product

import pytest
from sort_judges import flipping, inversions, log2_factorial, lying_at, play, shuffled, truth

from ulam import TIE, Near
from ulam.sorting.person import PersonSort


def person(items, answers=(), **settings):
    state = PersonSort(items, prior=Near(items), seed=0, **settings)
    for a, b, answer in answers:
        state.tell(items.index(a), items.index(b), answer)
    return state


def pairs_of(answers):
    return [frozenset(told[:2]) for told in answers]


@pytest.mark.parametrize(("n", "most"), [(2, 3), (3, 5), (5, 12), (10, 32), (20, 84)])
def test_a_consistent_person_finishes_soon_with_the_repeats_last(n, most):
    state = person(items := shuffled(range(n)))
    pairs = pairs_of(play(state, items, truth))
    assert (state.result().outcome, state.result().order) == ("found", list(range(n)))
    assert len(pairs) <= most
    fresh = list(dict.fromkeys(pairs))
    assert pairs == fresh + [pair for pair in fresh if max(pair) - min(pair) == 1]


@pytest.mark.parametrize(("turn", "kind"), [*product(range(11), [0]), *product([0, 4, 8], [1])])
def test_one_slip_is_caught_wherever_it_falls(turn, kind):
    """Kind 0 is the wrong side, and 1 a false tie."""
    state = person(items := shuffled(range(5), turn))
    answers = play(state, items, lying_at({turn: kind}))
    assert (state.result().order, state.progress().ties) == (list(range(5)), [])
    assert len(answers) <= 15


def test_anybody_finishes_and_can_then_have_more():
    state = person(items := shuffled(range(16)))
    answers = play(state, items, flipping(0.3))
    assert len(answers) <= 1.5 * log2_factorial(16) + 16
    assert max(Counter(pairs_of(answers)).values()) <= 3
    again = person(items, answers)
    assert (again.done, again.progress()) == (True, state.progress())
    assert state.more() == state.go_on() == 8
    more = pairs_of(play(state, items, truth))
    assert len(set(more) - set(pairs_of(answers))) == len(more) == 8


def test_a_repeat_raises_no_percentage():
    items, chain = list(range(6)), [(i, i + 1, True) for i in range(5)]
    once, thrice = (PersonSort(items, seed=0) for _ in range(2))
    for state, times in ((once, 1), (thrice, 3)):
        for told in chain * times:
            state.tell(*told)
        state.result()
    assert thrice.progress().sure == once.progress().sure
    assert max(thrice.progress().sure) < 0.9


def test_a_pair_that_a_person_is_torn_about_is_a_toss_up():
    state, turns = person(items := shuffled(range(8))), cycle([True, False])
    answers = play(state, items, lambda a, b: (a < b) == ({a, b} != {2, 3} or next(turns)))
    assert pairs_of(answers).count({2, 3}) == 3
    assert state.result().outcome == "ambiguous"
    assert [{items[i] for i in pair} for pair in state.progress().toss_ups] == [{2, 3}]


def test_equal_items_share_a_rank_but_close_ones_do_not_form_a_chain():
    state = person(items := shuffled([0, 1, 1, 2, 3, 3, 3, 4]))
    play(state, items, truth)
    assert [[items[i] for i in group] for group in state.progress().ties] == [[1, 1], [3, 3, 3]]
    state = person(items := shuffled(range(12)))
    play(state, items, lambda a, b: TIE if abs(a - b) <= 4 else a < b)
    assert state.progress().ties == []
    assert inversions(state.result().order) < 5


def test_a_good_prior_and_the_top_save_questions():
    items = list(range(20))
    assert len(play(person(items), items, truth)) < 55
    state = person(items := shuffled(range(30)), top=2)
    assert len(play(state, items, truth)) < 75
    assert (state.result().outcome, state.result().order) == ("found", [0, 1])


def test_an_item_added_is_placed_however_long_the_list_took():
    items = shuffled(range(8))
    answers = [(a, b, a < b) for a in items for b in items if a != b]
    state = person(items := [*items, 2.5], answers)
    assert all(2.5 in pair for pair in pairs_of(play(state, items, truth)))
    assert state.result().order == sorted(items)


def test_undo_takes_back_a_slip():
    state = person(items := shuffled(range(6)))
    i, j = state.ask()
    state.tell(i, j, items[i] > items[j])
    state.undo()
    assert state.ask() == (i, j)
    play(state, items, truth)
    assert (state.result().order, state.result().lies) == (list(range(6)), [])
