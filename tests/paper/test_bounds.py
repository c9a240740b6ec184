import math
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from paper_games import SEEDED, play

import ulam
from ulam import bounds
from ulam.adversaries import worst_case
from ulam.limits import MAX_TREE_WEIGHTS
from ulam.paper.strategies import start
from ulam.weights import normalized

# Small whole numbers make ties and zeros common.
weights = st.lists(st.integers(0, 6) | st.floats(1e-9, 50), min_size=1, max_size=30).filter(any)


def test_entropies_of_a_dyadic_prior():
    prior = [128, 64, 32, 16, 8, 4, 2, 1, 1]
    lengths = [1, 2, 3, 4, 5, 6, 7, 8, 8]
    assert bounds.entropy(prior) == pytest.approx(sum(x / 2**x for x in lengths))
    assert bounds.h2(prior) == pytest.approx(sum(math.log2(x) / 2**x for x in lengths))
    assert bounds.h3(prior) == pytest.approx(
        sum(math.log2(math.log2(x)) / 2**x for x in lengths[1:])
    )


def test_likely_candidates_add_nothing_to_the_iterated_logarithms():
    assert bounds.h2([15, 1]) == pytest.approx(2 / 16)
    assert bounds.h3([15, 1]) == pytest.approx(1 / 16)
    for certain in (1, [1], [0, 3, 0]):
        assert (bounds.entropy(certain), bounds.h2(certain), bounds.h3(certain)) == (0, 0, 0)


@pytest.mark.parametrize("n", [1, 2, 3, 13, 64, 1000])
def test_a_count_means_equal_weights(n):
    for figure in (bounds.entropy, bounds.h2, bounds.h3, bounds.huffman_cost):
        assert figure(n) == pytest.approx(figure([7] * n))
    assert bounds.comparison_cost(n) == pytest.approx(bounds.huffman_cost([7] * n))
    assert bounds.packing_bound(n, 2) == pytest.approx(bounds.packing_bound([7] * n, 2))


def test_kl_divergence():
    assert bounds.kl_divergence([1, 1], [1, 3]) == pytest.approx(1 - math.log2(3) / 2)
    assert bounds.kl_divergence(2, [1, 3]) == pytest.approx(1 - math.log2(3) / 2)
    assert bounds.kl_divergence([2, 5], [4, 10]) == bounds.kl_divergence(2**62, 2**62) == 0
    with pytest.raises(ValueError, match="3 candidates, but the prior has 2"):
        bounds.kl_divergence(3, [1, 1])


@pytest.mark.parametrize(
    ("n", "k", "expected"),
    [
        (1000, 1, [13.89, 11.03, 7.83, 11.03]),
        (256, 2, [14.92, 12.57, 10.65, 12.57]),
        (64, 3, [15.28, 13.49, 13.31, 13.49]),
    ],
)
def test_the_packing_bound_matches_an_independent_calculation(n, k, expected):
    i = np.arange(1, n + 1)
    priors = (n, 1 / i, 0.9**i + 1e-9, 1 / (1 + 389 * i % n))
    assert [round(bounds.packing_bound(prior, k), 2) for prior in priors] == expected


@pytest.mark.parametrize("k", [0, 1, 4, 100])
def test_two_candidates_take_2k_plus_1_questions_whatever_their_weights(k):
    assert bounds.volume_bound(2, k) == 2 * k + 1
    for prior in (2, [1, 0], [1, 1e-300]):
        assert bounds.packing_bound(prior, k) == pytest.approx(2 * k + 1)


def test_one_candidate_takes_no_question():
    assert bounds.volume_bound(1, 3) == bounds.packing_bound(1, 3) == bounds.huffman_cost(1) == 0


@SEEDED
@given(st.integers(2, 2**62), st.integers(0, 12))
def test_the_volume_bound_is_the_packing_bound_rounded_up(n, k):
    questions = bounds.volume_bound(n, k)
    assert questions - 1 - 1e-9 < bounds.packing_bound(n, k) <= questions + 1e-9


@SEEDED
@given(weights, st.integers(0, 4))
def test_the_bounds_stand_in_order(prior, k):
    entropy = bounds.entropy(prior)
    assert bounds.lower_bound(prior, k) <= bounds.packing_bound(prior, k)
    ladder = [
        entropy,
        bounds.packing_bound(prior, 0),
        bounds.huffman_cost(prior),
        bounds.comparison_cost(prior),
        entropy + 2,
    ]
    assert (np.diff(ladder) > -1e-9).all()


@pytest.mark.parametrize("name", ["rivest", "algorithm2", "majority"])
def test_no_strategy_beats_the_packing_bound(name):
    mu = normalized([9, 1, 4, 1, 1, 2, 30])

    def game(probe):
        play(start(name, len(mu), mu, 1, 0), probe)
        return probe.questions

    costs = [game(worst_case(target, 1, game)) for target in range(len(mu))]
    assert mu @ costs >= bounds.packing_bound(mu, 1) > 4


@SEEDED
@given(weights)
def test_the_comparison_cost_is_that_of_the_best_of_all_comparison_trees(prior):
    mu = normalized(prior)

    @cache
    def best(start, stop):
        splits = [best(start, cut) + best(cut, stop) for cut in range(start + 1, stop)]
        return mu[start:stop].sum() + min(splits) if splits else 0

    assert bounds.comparison_cost(prior) == pytest.approx(best(0, len(mu)))


@SEEDED
@given(weights.map(lambda prior: [1, *prior[:5]]))
def test_the_huffman_cost_is_that_of_the_best_of_all_trees(prior):
    mu = normalized(prior)

    @cache
    def best(group):
        parts = [frozenset(p) for size in range(1, len(group)) for p in combinations(group, size)]
        splits = [best(part) + best(group - part) for part in parts]
        return mu[list(group)].sum() + min(splits) if splits else 0

    assert bounds.huffman_cost(prior) == pytest.approx(best(frozenset(range(len(mu)))))


def test_too_many_weights_for_the_comparison_tree_are_refused_unless_they_are_in_order():
    rising = np.arange(1.0, MAX_TREE_WEIGHTS + 2)
    assert bounds.comparison_cost(rising) < bounds.entropy(rising) + 1
    with pytest.raises(ValueError, match="at most 200,000"):
        bounds.comparison_cost(rising % 7)


@pytest.mark.parametrize(
    ("prior", "k", "cause"),
    [
        (0, 1, "at least 1"),
        (2.5, 1, "whole number"),
        ([], 1, "empty"),
        ([1, -1], 1, "negative"),
        ([0, 0], 1, "all zero"),
        (10, -1, "not be negative"),
        (10, 101, "at most 100"),
    ],
)
def test_bad_arguments_are_named(prior, k, cause):
    for bound in (bounds.lower_bound, bounds.packing_bound):
        with pytest.raises(ulam.UlamError, match=cause):
            bound(prior, k)
