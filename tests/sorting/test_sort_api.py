"""What callers rely on in every model: the loop, odd judges, parallel questions, bad input."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from random import Random

import numpy as np
import pytest
from sort_judges import inversions, play, play_in_rounds, resumed, shuffled, truth

from ulam import TIE, Lies, Mallows, Near, Noise, OneSidedWarning, Orders, Sort, UlamError, sort

models = pytest.mark.parametrize("errors", [Lies(0), Lies(2), Noise()], ids=["0", "2", "noise"])


@models
@pytest.mark.parametrize("items", [[], ["only"]])
def test_fewer_than_two_items_need_no_question(errors, items):
    result = sort(items, truth, errors=errors, prior=Near(items), top=3)
    assert (result.outcome, result.order, result.questions) == ("found", items, 0)
    assert Sort(items, errors=errors).progress().order == list(range(len(items)))


@models
def test_the_question_stays_until_it_is_answered(errors):
    state = Sort(range(9), errors=errors)
    assert len({state.ask() for _ in range(10)} | {state.ask_alongside([])}) == 1


@models
def test_a_seed_fixes_the_questions_however_often_one_looks(errors):
    items = shuffled(range(6))
    watched = Sort(items, errors=errors, seed=5)

    def judge(a, b):
        watched.progress()
        return truth(a, b)

    assert play(watched, items, judge) == play(Sort(items, errors=errors, seed=5), items, truth)


@models
def test_progress_narrows_and_counts_down(errors):
    items = shuffled(range(20))
    state = Sort(items, errors=errors, seed=0)
    start = state.progress()
    asked = len(play(state, items, truth))
    end = state.progress()
    assert asked / 2 < start.remaining < asked * 2
    assert max(start.sure) < 0.3
    assert (end.remaining, [items[i] for i in end.order]) == (0, list(range(20)))
    assert min(end.sure) > 0.99
    assert end.ranges == [(item, item) for item in items]


@models
def test_before_any_answer_the_order_is_the_priors(errors):
    assert Sort("abcde", errors=errors, prior=Near("dbeac")).result().order == list("dbeac")
    assert Sort("abcde", errors=errors).result().order == list("abcde")


@models
def test_a_budget_ends_the_sort_with_the_best_order_so_far(errors):
    result = sort(shuffled(range(30)), truth, errors=errors, budget=80, seed=0)
    assert (result.outcome, result.questions) == ("unfinished", 80)
    assert inversions(result.order) < 30 * 29 / 4 / 2


@models
def test_a_judge_who_always_says_tie_ends_with_one_group(errors):
    result = sort(range(20), lambda a, b: TIE, errors=errors, seed=0)
    assert (result.outcome, result.order) == ("found", list(range(20)))
    assert result.questions < 4 * 20


@models
@pytest.mark.parametrize("prior", [None, Near(range(40))], ids=["plain", "near"])
def test_a_judge_who_never_can_say_ends_soon(errors, prior):
    result = sort(range(40), lambda a, b: None, errors=errors, prior=prior, seed=0)
    assert (result.outcome, sorted(result.order)) == ("ambiguous", list(range(40)))
    assert result.questions <= 4 * 40


@models
@pytest.mark.parametrize("prior", [None, Near(range(15))], ids=["plain", "near"])
@pytest.mark.parametrize("unknown", [0, 7])
def test_one_unknown_item_does_not_spoil_the_rest(errors, prior, unknown):
    items = shuffled(range(15))
    state = Sort(items, errors=errors, prior=prior, seed=0)
    answers = play(state, items, lambda a, b: None if unknown in (a, b) else a < b)
    assert state.result().outcome == "ambiguous"
    assert inversions([item for item in state.result().order if item != unknown]) == 0
    assert sum(answer is None for _, _, answer in answers) <= 4


@models
def test_a_pair_that_cannot_be_judged_is_worked_around(errors):
    items = shuffled(range(16))
    state = Sort(items, errors=errors, seed=0)
    answers = play(state, items, lambda a, b: None if abs(a - b) in (4, 7) else a < b)
    assert (state.result().outcome, state.result().order) == ("found", list(range(16)))
    unsaid = [frozenset((a, b)) for a, b, answer in answers if answer is None]
    assert len(set(unsaid)) == len(unsaid) > 0


@models
def test_sides_are_random(errors):
    answers = play(Sort(range(30), errors=errors, prior=Near(range(30)), seed=0), range(30), truth)
    assert 0.25 < np.mean([answer for _, _, answer in answers]) < 0.75


@models
@pytest.mark.parametrize("side", [True, False])
def test_a_one_sided_judge_gets_a_warning_and_no_confident_order(errors, side):
    state = Sort(range(12), errors=errors, seed=0)
    with pytest.warns(OneSidedWarning):
        answers = play(state, range(12), lambda a, b: side)
    result = state.result()
    assert (result.outcome, result.one_sided) == ("inconsistent", True)
    assert not result.confidence
    assert max(state.progress().sure) < 0.1
    with pytest.warns(OneSidedWarning):
        assert resumed(range(12), answers, errors=errors).result().one_sided


@models
def test_answers_told_winner_first_are_not_one_sided(errors):
    state = resumed(range(30), [(i, i + 1, True) for i in range(29)], errors=errors)
    assert len(play(state, range(30), truth)) < 3.2 * 29
    assert (state.result().outcome, state.result().one_sided) == ("found", False)


@models
def test_several_questions_at_once_save_rounds(errors):
    items = shuffled(range(40))
    alone = sort(items, truth, errors=errors, seed=0).questions
    state = Sort(items, errors=errors, seed=0)
    assert play_in_rounds(state, items, truth, jobs=4) < 0.4 * alone
    assert state.result().order == list(range(40))


@models
def test_an_executor_runs_the_judge_within_the_budget(errors):
    with ThreadPoolExecutor(3) as pool:
        assert sort([3, 1, 2, 0], truth, errors=errors, executor=pool).order == [0, 1, 2, 3]
        assert sort(range(20), truth, errors=errors, executor=pool, budget=7).questions == 7


@pytest.mark.parametrize("errors", [Lies(1), Noise()])
def test_a_large_sort_needs_no_quadratic_memory(errors):
    tracemalloc.start()
    state = Sort(range(5000), errors=errors, seed=0)
    play(state, range(5000), truth, most=200)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5000**2


def test_a_prior_matches_unhashable_repeated_and_missing_items():
    items = [{"n": [2]}, {"n": [1]}, {"n": [2]}, np.arange(2), {"n": [0]}]
    prior = Near([{"n": [1]}, "gone", {"n": [2]}, np.arange(2), {"n": [2]}])
    order = Sort(items, errors=Lies(0), prior=prior).progress().order
    assert [index for index in order if index != 4] == [1, 0, 3, 2]


def test_numpy_answers_and_indexes_are_accepted():
    values = np.array(Random(0).sample(range(99), 8))
    assert sort(values, np.less, errors=Lies(0)).order == sorted(values)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Sort(5), "items must be a sequence"),
        (lambda: Sort(range(10**18)), "too many items"),
        (lambda: Sort("ab", errors=2), "errors must be"),
        (lambda: Sort("ab", top=0), "top must be at least 1"),
        (lambda: Sort("ab", budget=-1), "budget must not be negative"),
        (lambda: Sort("ab", seed="x"), "seed must be a whole number"),
        (lambda: Sort("ab", strategy="quick"), "strategy must be"),
        (lambda: Sort("ab", strategy="paper"), "needs errors=Lies"),
        (lambda: Sort("ab", errors=Lies(0), strategy="paper", prior=Near("ab")), "Mallows or"),
        (lambda: Sort("ab", errors=Lies(1), repeats=False), "needs repeats"),
        (lambda: Sort("ab", prior=["b", "a"]), "prior must be Near"),
        (lambda: Sort("ab", prior=Near([1, 0])), "none of the items"),
        (lambda: Sort("abc", prior=Mallows("ab", 0.5)), "each of the 3 items"),
        (lambda: Sort("ab", prior=Orders({("a", "a"): 1})), "each of the 2 items"),
        (lambda: Near({1, 2}), "must be a sequence"),
        (lambda: Mallows("ab", 1.5), "phi must be"),
        (lambda: Orders({}), "at least one order"),
        (lambda: Orders({"ab": -1}), "negative"),
        (lambda: Sort("ab").tell(0, 2, True), "at most 1"),
        (lambda: Sort("ab").tell(1, 1, True), "two different items"),
        (lambda: Sort("a").ask(), "nothing to ask"),
        (lambda: sort("ab", None), "less must be a function"),
        (lambda: sort("ab", lambda a, b: -1), "an answer is True, False"),
        (lambda: sort("ab", truth, jobs=2), "jobs needs an executor"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(UlamError, match=message):
        call()


def test_the_papers_strategy_refuses_other_answers_and_loses_nothing():
    state = Sort(range(4), errors=Lies(1), strategy="paper", seed=0)
    with pytest.raises(UlamError, match="only True and False"):
        state.tell(*state.ask(), TIE)
    with pytest.raises(UlamError, match="the question that it asked"):
        state.tell(2, 3, True)
    assert len(play(state, range(4), truth)) == state.result().questions
    assert state.result().order == [0, 1, 2, 3]


@pytest.mark.parametrize("errors", [Lies(0), Lies(2), Noise()])
def test_duplicates_sort_with_a_plain_less_than(errors):
    items = [2, 1, 1, 3, 1, 2, 1, 1, 1, 1, 1, 1]
    result = sort(items, lambda a, b: a < b, errors=errors, seed=1)
    assert (result.outcome, result.order, result.lies) == ("found", sorted(items), [])


def test_a_short_list_with_a_prior_opens_with_different_pairs():
    for seed in range(10):
        s, asked = Sort(range(5), prior=Near(range(5)), seed=seed), []
        for _ in range(3):
            i, j = s.ask()
            s.tell(i, j, i > j)
            asked.append(frozenset((i, j)))
        assert len(set(asked)) == 3


@models
@pytest.mark.parametrize("top", [None, 2])
def test_an_item_that_is_always_skipped_is_unranked_and_last(errors, top):
    state = Sort(range(7), errors=errors, prior=Near(range(7)), top=top, seed=0)
    play(state, range(7), lambda a, b: None if 0 in (a, b) else a < b)
    progress = state.progress()
    assert state.result().order == [1, 2, 3, 4, 5, 6, 0][:top]
    assert (progress.unranked, progress.sure[0], progress.ranges[1]) == ([0], 0, (0, 0))
