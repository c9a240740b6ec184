"""How many questions a sort takes under Lies(k), and what a prior saves in both models."""

from itertools import permutations
from random import Random

import numpy as np
import pytest
from sort_judges import flipping, log2_factorial, lying_at, shuffled, truth

from ulam import Lies, Mallows, Near, Noise, Orders, sort
from ulam.sorting.lies.paper import positions
from ulam.sorting.priors import resolve


def questions(n, errors, judge=truth, **options):
    result = sort(shuffled(range(n)), judge, errors=errors, seed=0, **options)
    assert result.order == list(range(options.get("top", n)))
    return result.questions


def jittered(n, spread):
    random = Random(0)
    return sorted(range(n), key=lambda item: random.gauss(item, spread))


@pytest.mark.parametrize(("n", "k"), [(20, 0), (77, 0), (200, 0), (60, 1), (150, 3)])
def test_a_truthful_judge_costs_little_over_the_entropy_and_the_proof(n, k):
    assert questions(n, Lies(k)) <= 1.02 * log2_factorial(n) + k * n


@pytest.mark.parametrize("turn", [3, 150, 400, 600])
def test_a_lie_is_mended_cheaply(turn):
    assert questions(100, Lies(1), lying_at({turn: 0})) <= log2_factorial(100) + 2.5 * 100


def test_the_top_ten_of_700_take_under_900_questions():
    assert questions(700, Lies(0), top=10) < 900


def test_a_right_prior_costs_one_question_an_item():
    assert questions(100, Lies(0), prior=Near(range(100))) == 99


def test_a_reversed_prior_is_as_good_as_a_right_one():
    assert questions(100, Lies(0), prior=Near(range(100)[::-1])) < 110


def test_a_random_prior_costs_little():
    assert questions(100, Lies(0), prior=Near(shuffled(range(100), 1))) < 1.05 * 525


def test_a_prior_helps_with_the_top():
    assert questions(200, Lies(0), prior=Near(jittered(200, 2)), top=40) < 300


@pytest.mark.parametrize("prior", [Near(jittered(50, 1.5)), Mallows(jittered(50, 1.5), 0.4)])
def test_a_close_prior_helps_in_both_models(prior):
    assert questions(50, Lies(0), prior=prior) < 0.55 * log2_factorial(50)
    assert questions(50, Noise(), flipping(0.03), prior=prior) < 1.4 * log2_factorial(50)


@pytest.mark.parametrize(("errors", "most"), [(Lies(0), 40), (Noise(), 125)])
def test_a_list_of_orders_is_told_apart_quickly(errors, most):
    orders = {tuple(shuffled(range(30), seed)): 1 for seed in range(31)} | {tuple(range(30)): 1}
    assert questions(30, errors, prior=Orders(orders)) <= most


def test_the_papers_positions_multiply_to_the_mallows_probability():
    centre, phi = [2, 0, 3, 1], 0.4
    weights = {}
    for order in permutations(range(4)):
        places = [order.index(item) for item in centre]
        weights[order] = phi ** sum(a > b for i, a in enumerate(places) for b in places[i:])
    for prior in (Mallows(centre, phi), Orders(weights)):
        hint = resolve(prior, range(4))
        for order, weight in weights.items():
            chance = 1
            for count in range(1, 4):
                grown = [item for item in order if item in centre[: count + 1]]
                placed = [item for item in grown if item != centre[count]]
                gaps = positions(hint, placed, centre[count])
                chance *= gaps[grown.index(centre[count])] / np.sum(gaps)
            assert chance == pytest.approx(weight / sum(weights.values()))
