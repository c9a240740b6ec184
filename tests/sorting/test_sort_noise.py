"""Under Noise the judge is learned, the confidence is honest, and the sort ends."""

from functools import cache
from itertools import combinations, cycle, pairwise
from random import Random

import numpy as np
import pytest
from sort_judges import (
    blurring,
    flipping,
    inversions,
    log2_factorial,
    play,
    resumed,
    shuffled,
    truth,
)

from ulam import TIE, Lies, Near, Noise, Sort, sort
from ulam.sorting.evidence import Evidence
from ulam.sorting.noise.confidence import weigh_claims
from ulam.sorting.noise.model import Model
from ulam.sorting.noise.votes import Votes


def test_a_truthful_judge_is_soon_believed():
    result = sort(shuffled(range(40)), truth, seed=0)
    assert (result.outcome, result.order, result.lies) == ("found", list(range(40)), [])
    assert result.confidence >= 0.99
    assert result.questions < log2_factorial(40) + 2.5 * 40


def test_slips_are_overruled_and_listed():
    items = shuffled(range(25))
    state = Sort(items, seed=0)
    answers = play(state, items, flipping(0.1))
    result = state.result()
    assert (result.outcome, result.order) == ("found", list(range(25)))
    false = [(a, b, answer) for a, b, answer in answers if answer != (a < b)]
    assert [(items[i], items[j], answer) for i, j, answer in result.lies] == false != []


@pytest.mark.parametrize("checks", [1, 2])
def test_the_confidence_is_no_higher_than_the_share_of_right_orders(checks):
    # A sort on trust and some rounds of checks ask much the same, without the time of sampling.
    claimed, right, model = [], [], Model(Noise(), 5)
    for seed in range(60):
        judge, evidence = flipping(0.12, seed), Evidence(5, repeats=True)
        for told in play(state := Sort(range(5), errors=Lies(0), seed=seed), range(5), judge):
            evidence.add(*told)
        for a, b in [*pairwise(state.result().order)] * checks:
            a, b = shuffled((a, b), len(evidence.answers))
            evidence.add(a, b, judge(a, b))
        votes = Votes(evidence)
        rank = votes.spelled_rank()
        claimed.append(weigh_claims(votes, rank, 5, model).confidence)
        right.append(rank.tolist() == list(range(5)))
    assert 0.2 < np.mean(claimed) < np.mean(right) + 0.12


def test_a_stated_rate_gives_the_exact_posterior_for_two_items():
    state = Sort("ab", errors=Noise(0.1, 0.1))
    for answer in (True, False, True, True):
        state.tell(0, 1, answer)
    assert state.result().confidence == pytest.approx(81 / 82)
    assert not state.done
    state.tell(1, 0, False)
    assert state.result().outcome == "found"


def test_a_judge_stated_to_be_right_is_asked_nothing_twice():
    result = sort(shuffled(range(20)), truth, errors=Noise(0, 0), seed=0)
    assert (result.outcome, result.order) == ("found", list(range(20)))
    assert result.questions < 1.15 * log2_factorial(20)


def test_a_judge_who_confuses_neighbours_gets_a_good_order_and_no_confidence():
    result = sort(shuffled(range(20)), blurring(2), seed=0)
    assert result.outcome == "ambiguous"
    assert result.confidence < 0.5
    assert result.questions < 4.5 * log2_factorial(20)
    assert inversions(result.order) < 20


def test_a_coin_is_given_up_on():
    result = sort(range(7), flipping(0.5), seed=0)
    assert result.outcome == "ambiguous"
    assert result.questions < 140


def test_half_the_questions_already_give_a_rough_order():
    result = sort(shuffled(range(60)), flipping(0.05), budget=135, seed=0)
    assert (result.outcome, result.questions) == ("unfinished", 135)
    assert inversions(result.order) < 60 * 59 / 4 / 2


def test_without_repeats_no_pair_is_asked_twice():
    items, judge = shuffled(range(25)), cache(flipping(0.05))
    state = Sort(items, repeats=False, seed=0)
    answers = play(state, items, judge)
    assert len({frozenset(told[:2]) for told in answers}) == len(answers)
    assert state.result().outcome == "ambiguous"
    assert inversions(state.result().order) < 10


def test_the_top_costs_less_than_the_whole():
    result = sort(shuffled(range(120)), flipping(0.03), top=3, seed=0)
    assert (result.outcome, result.order) == ("found", [0, 1, 2])
    assert result.questions < log2_factorial(120)


def test_ties_are_found_despite_slips():
    items, random = shuffled([0, 1, 2, 3] * 6), Random(0)

    def judge(a, b):
        return truth(*random.sample(items, 2)) if random.random() < 0.08 else truth(a, b)

    state = Sort(items, seed=0)
    play(state, items, judge)
    assert (state.result().outcome, state.result().order) == ("found", sorted(items))
    assert [len(group) for group in state.progress().ties] == [6] * 4


def test_a_stray_tie_does_not_join_unequal_items():
    random = Random(0)
    state = Sort(range(25), seed=0)
    play(state, range(25), lambda a, b: TIE if random.random() < 0.1 else a < b)
    assert (state.result().outcome, state.progress().ties) == ("found", [])
    assert state.result().order == list(range(25))


def test_likely_ranges_hold_most_true_ranks_midway():
    items = shuffled(range(50))
    state = Sort(items, seed=0)
    play(state, items, flipping(0.05), most=150)
    ranges = state.progress().ranges
    assert sum(low <= item <= high for item, (low, high) in zip(items, ranges, strict=True)) >= 38
    assert np.mean([high - low for low, high in ranges]) < 25


@pytest.mark.parametrize(("n", "answers"), [(300, 6), (60, 1), (60, 40)])
def test_likely_ranges_are_wide_enough_from_the_start(n, answers):
    items = shuffled(range(n))
    state = Sort(items, prior=Near(items), seed=0)
    play(state, items, truth, most=answers)
    low, high = np.array(state.progress().ranges).T
    assert 0.75 < np.mean((low <= items) & (items <= high)) < 0.99


def test_votes_that_go_against_a_prior_overrule_it_whatever_comes_first():
    order = [0, *range(19, 0, -1)]  # only the first item, whose votes come first, is in its place
    state = resumed(
        range(20),
        [(a, b, True) for a, b in combinations(order, 2)],
        prior=Near(range(20)),
        budget=0,
    )
    assert state.result().order == order


@pytest.mark.parametrize(("n", "width"), [(10, 2), (9, 4)])
def test_ties_that_mean_close_join_nothing_and_are_no_lies(n, width):
    items = shuffled(range(n))
    state = Sort(items, seed=0)
    play(state, items, lambda a, b: TIE if abs(a - b) <= width else a < b)
    assert (state.progress().ties, state.result().lies) == ([], [])
    assert inversions(state.result().order) <= 2


def test_a_tie_places_an_item_near_the_other():
    chain = [(i, i + 1, True) for i in range(9)] * 3
    near = [(i, i + 1, TIE) for i in range(0, 9, 2)]
    state = resumed(range(11), [*chain, *near, (10, 8, TIE), (10, 9, TIE)], budget=0)
    assert state.result().order.index(10) >= 7


@pytest.mark.parametrize("repeats", [True, False])
def test_many_duplicates_cost_less_than_distinct_items(repeats):
    items = shuffled([*range(6)] * 10)
    result = sort(items, lambda a, b: a < b, repeats=repeats, seed=0)
    assert (result.order, result.lies) == (sorted(items), [])
    assert result.questions < log2_factorial(60)


@pytest.mark.parametrize("side", [True, False])
def test_a_judge_who_leans_to_one_side_is_allowed_for(side):
    random = Random(0)
    result = sort(
        shuffled(range(8)), lambda a, b: side if random.random() < 0.56 else a < b, seed=0
    )
    assert (result.outcome, result.order, result.one_sided) == ("found", list(range(8)), False)


def test_an_answer_against_the_lean_outweighs_two_that_go_with_it():
    # The item shown first wins three times in four.
    others = [(i, j) for i, j in combinations(range(8), 2) if j > 1]
    answers = [
        t for i, j in others for blind in (True, False) for t in [(i, j, True), (j, i, blind)]
    ]
    state = resumed(range(8), [*answers, (1, 0, True), (1, 0, False), (1, 0, True)], budget=0)
    assert state.result().order[:2] == [0, 1]
    assert state.progress().sure[0] > 0.6


@pytest.mark.parametrize("first", ["winner", "better"])
def test_answers_whose_sides_were_not_random_are_not_taken_for_a_lean(first):
    judge, pairs = flipping(0.1), shuffled(combinations(range(25), 2))
    answers = [(a, b, judge(a, b)) for a, b in pairs]
    if first == "winner":
        answers = [(a, b, True) if won else (b, a, True) for a, b, won in answers]
    assert inversions(resumed(shuffled(range(25)), answers, budget=0).result().order) < 15


@pytest.mark.parametrize("n", [2, 3])
def test_a_toss_up_is_not_taken_for_slips_in_a_list_with_little_else(n):
    turns, state = cycle([True, True, False, False]), Sort(range(n), seed=0)
    answers = play(state, range(n), lambda a, b: (a < b) == ({a, b} != {0, 1} or next(turns)))
    assert [set(pair) for pair in state.progress().toss_ups] == [{0, 1}]
    assert state.result().confidence <= 0.5
    assert sum({a, b} == {0, 1} for a, b, _ in answers) <= 16


def test_a_toss_up_is_reported_and_left():
    turns = cycle([True, False])
    state = Sort(range(10), seed=0)
    answers = play(state, range(10), lambda a, b: (a < b) == ({a, b} != {4, 5} or next(turns)))
    pairs = [{a, b} for a, b, _ in answers]
    progress = state.progress()
    assert state.result().outcome == "ambiguous"
    assert [set(pair) for pair in progress.toss_ups] == [{4, 5}]
    assert progress.ranges[4:6] == [(4, 5), (4, 5)]
    assert max(*progress.sure[4:6], state.result().confidence) <= 0.5
    assert pairs.count({4, 5}) <= 10
    assert all(one != other for one, other in pairwise(pairs))
