"""`sort(..., strategy="paper")`."""

import math
import statistics
from itertools import count, permutations
from random import Random

import pytest
from paper_games import every_placement, play

import ulam
from ulam import bounds
from ulam.paper.insertion import insertion_sort


def judge(order, lies=()):
    """`less` for this true order, false in the answers at the positions `lies`."""
    asked = count()
    return lambda a, b: (order.index(a) < order.index(b)) != (next(asked) in lies)


def paper_sort(order, k, prior=None, lies=(), seed=0):
    options = {"errors": ulam.Lies(k), "prior": prior, "strategy": "paper", "seed": seed}
    result = ulam.sort(sorted(order), judge(order, lies), **options)
    assert (result.outcome, result.order) == ("found", list(order))
    assert len(result.lies) == sum(position < result.questions for position in lies)
    return result.questions


def mallows_weights(centre, phi):
    def inversions(order):
        places = [centre.index(item) for item in order]
        return sum(a > b for i, a in enumerate(places) for b in places[i:])

    return {order: phi ** inversions(order) for order in permutations(centre)}


@pytest.mark.parametrize(("n", "k"), [(4, 0), (4, 1), (3, 2)])
@pytest.mark.parametrize("kind", ["uniform", "mallows", "orders"])
def test_sorts_every_order_under_every_placement_of_lies(n, k, kind):
    centre = tuple(range(n))[::-1]
    prior = {
        "uniform": None,
        "mallows": ulam.Mallows(centre, 0.4),
        "orders": ulam.Orders(mallows_weights(centre, 0.5) | {centre: 9}),
    }[kind]
    for order in permutations(range(n)):
        every_placement(k, lambda lies, order=order: paper_sort(order, k, prior, lies))


def test_an_order_that_the_prior_leaves_out_is_still_found():
    prior = ulam.Orders({tuple("abcde"): 1, tuple("bacde"): 1})
    assert paper_sort("edcab", 1, prior, lies=[3]) > paper_sort("abcde", 1, prior, lies=[3])


@pytest.mark.parametrize("phi", [0.1, 0.5, 1])
def test_without_lies_each_order_costs_under_its_surprise_plus_2n(phi):
    centre = (2, 0, 4, 1, 3)
    weights = mallows_weights(centre, phi)
    total = sum(weights.values())
    for prior in (ulam.Mallows(centre, phi), ulam.Orders(weights)):
        for order, weight in weights.items():
            assert paper_sort(order, 0, prior) < math.log2(total / weight) + 2 * (len(centre) - 1)


def test_an_explicit_prior_on_few_orders_makes_the_sort_linear():
    n, random = 60, Random(0)
    orders = [tuple(random.sample(range(n), n)) for _ in range(8)]
    prior = ulam.Orders(dict.fromkeys(orders, 1))
    assert max(paper_sort(order, 0, prior) for order in orders) <= 3 + 2 * n


@pytest.mark.parametrize("k", [1, 3])
def test_theorem_3_8_the_cost_is_the_entropy_plus_a_multiple_of_nk(k):
    n, random = 40, Random(k)
    costs = [
        paper_sort(random.sample(range(n), n), k, lies=random.sample(range(200), k), seed=seed)
        for seed in range(5)
    ]
    entropy = sum(bounds.entropy(gaps) for gaps in range(1, n + 1))
    # Per item, 3 for the tree and 2(k + 1) to verify; per lie, a path and its verifications.
    assert entropy < statistics.fmean(costs) < entropy + (2 * k + 5) * n + 20 * k


@pytest.mark.parametrize("k", [1, 3])
def test_each_insertion_is_verified_k_plus_1_times_however_sure_the_prior(k):
    order = tuple(range(20))
    # Each item goes last, so one comparison of each verification question is free.
    assert paper_sort(order, k, ulam.Orders({order: 1})) >= 19 * (1 + k + 1)


def test_the_k_lies_are_for_the_whole_sort():
    def outcome(liars):
        told = set()

        def less(pair):  # the first answer about each item in `liars` is false
            lie = pair[0] in liars - told
            told.add(pair[0])
            return (pair[0] < pair[1]) != lie

        return play(insertion_sort(6, lambda placed, item: None, k=2, seed=0), less)

    assert outcome({1, 4}) == list(range(6))
    assert outcome({1, 3, 4}) is None


@pytest.mark.parametrize("n", [0, 1])
def test_fewer_than_two_items_take_no_question(n):
    assert play(insertion_sort(n, None, 1, 0), None) == list(range(n))
