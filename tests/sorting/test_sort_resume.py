"""A sort is its settings and its answers: it resumes from them, in any order."""

from functools import cache

import pytest
from sort_judges import blurring, flipping, lying_at, play, resumed, shuffled, truth

from ulam import Lies, Near, Noise, Sort, UlamError

JUDGES = {
    "exact": (Lies(0), lambda: truth),
    "lies": (Lies(3), lambda: lying_at({20: 0, 70: 0})),
    "noise": (Noise(), lambda: flipping(0.05)),
}


@pytest.fixture(params=JUDGES.values(), ids=JUDGES)
def model(request):
    errors, judge = request.param
    return errors, judge()


def answers_for(items, judge, most=10**9, **settings):
    return play(Sort(items, seed=0, **settings), items, judge, most)


@cache
def given_up(repeats):
    return answers_for(range(14), blurring(2), repeats=repeats)


@pytest.mark.parametrize("options", [{}, {"top": 4}, {"prior": Near(range(30))}], ids=str)
def test_a_finished_sort_is_done_when_replayed_in_any_order(model, options):
    errors, judge = model
    answers = answers_for(shuffled(range(30)), judge, errors=errors, **options)
    state = resumed(shuffled(range(30), 1), shuffled(answers), errors=errors, **options, seed=1)
    assert state.done
    assert state.result().outcome == "found"
    assert state.result().order == list(range(options.get("top", 30)))


@pytest.mark.parametrize("repeats", [True, False])
def test_a_sort_that_gave_up_is_done_when_replayed(repeats):
    answers = given_up(repeats)
    assert resumed(range(14), answers, repeats=repeats, seed=1).result().outcome == "ambiguous"
    items = shuffled(range(14))
    state = resumed(items, shuffled(answers), repeats=repeats, seed=1)
    assert len(play(state, items, blurring(2))) < 0.2 * len(answers)


@pytest.mark.parametrize("seed", range(10))
def test_a_sort_left_open_by_cannot_say_is_done_when_replayed(seed):
    items = shuffled(range(12), seed)
    answers = answers_for(items, lambda a, b: a < b if a * b % 3 else None, errors=Lies(1))
    assert resumed(items, answers, errors=Lies(1), seed=0).result().outcome == "ambiguous"


@pytest.mark.parametrize("errors", [Lies(0), Noise()])
def test_a_half_finished_sort_loses_little(errors):
    whole = answers_for(shuffled(range(60)), truth, errors=errors)
    items = shuffled(range(60), 1)
    state = resumed(items, shuffled(whole[:150]), errors=errors, seed=1)
    assert 150 + len(play(state, items, truth)) < 1.06 * len(whole)


@pytest.mark.parametrize("errors", [Lies(0), Lies(2), Noise()])
def test_three_items_added_to_a_hundred_are_the_only_ones_asked_about(errors):
    new = {-1, 40.5, 77.5}
    answers = answers_for(shuffled(range(100)), truth, errors=errors)
    items = shuffled([*range(100), *new])
    state = resumed(items, answers, errors=errors, seed=1)
    more = play(state, items, truth)
    assert all(new & {a, b} for a, b, _ in more)
    assert len(more) <= 55
    assert (state.result().outcome, state.result().order) == ("found", sorted(items))


def test_an_item_added_after_giving_up_is_still_placed():
    items = [*range(14), 3.5]
    state = resumed(items, given_up(True), seed=1)
    assert len(play(state, items, blurring(2))) >= 6
    assert state.result().order.index(3.5) < 8


def test_removing_items_costs_only_the_gaps_they_leave():
    answers = answers_for(shuffled(range(50)), truth, errors=Lies(0))
    items = [item for item in range(50) if item % 20 != 7]
    state = resumed(items, answers, errors=Lies(0), seed=1)
    assert len(play(state, items, truth)) <= 8
    assert state.result().order == items


def test_answers_may_be_told_to_another_model():
    items = shuffled(range(20))
    state = resumed(items, answers_for(items, flipping(0.1), most=90), errors=Lies(20), seed=0)
    play(state, items, truth)
    assert (state.result().outcome, state.result().order) == ("found", list(range(20)))


@pytest.mark.parametrize(
    "settings", [{"errors": Lies(0)}, {}, {"errors": Lies(0), "strategy": "paper"}], ids=str
)
def test_undo_takes_back_a_wrong_answer_and_asks_again(settings):
    items = shuffled(range(10))
    state = Sort(items, seed=0, **settings)
    play(state, items, truth, most=6)
    i, j = state.ask()
    state.tell(i, j, items[i] > items[j])
    play(state, items, truth, most=2)
    for _ in range(3):
        state.undo()
    assert state.ask() == (i, j)
    assert state.result().questions == 6
    play(state, items, truth)
    assert (state.result().order, state.result().lies) == (list(range(10)), [])


def test_a_finished_sort_can_be_undone_to_its_start(model):
    errors, judge = model
    state = Sort(range(8), errors=errors, seed=0)
    for _ in play(state, range(8), judge):
        state.undo()
    assert not state.done
    with pytest.raises(UlamError, match="no answer to undo"):
        state.undo()
    play(state, range(8)[::-1], truth)
    assert state.result().order == list(range(8))[::-1]
