"""The paper's checkable statements, on actual runs. Steps include the free questions."""

import math
import statistics
from collections import Counter
from itertools import pairwise, product
from random import Random

import pytest
from paper_games import PRIORS, WatchedTree, every_placement, play

from ulam import bounds
from ulam.adversaries import at_positions, random_positions
from ulam.paper.algorithm1 import algorithm1, r
from ulam.paper.algorithm2 import algorithm2, r_prime
from ulam.paper.strategies import start
from ulam.paper.survivors import ball


def shrunk(*values):
    """A tiny stand-in for r or r', which stays at its last value."""
    return lambda depth, k: values[min(depth, len(values)) - 1]


def algorithm1_game(tree, target, k, window, seen):
    """A game that asserts Claim 5.2 (the target is found) and Lemma 5.3 (in so many steps)."""
    depth = tree.leaf_depth(target)
    path = tree.true_path(target, depth + window(depth, k))
    problematic = [
        window(d, k)
        for d in range(1, depth + 1)
        if path[d + window(d, k)].matching_below(path[d]) <= k
    ]
    without_lies = depth + window(depth, k) + len(problematic) * (2 * k + 1) + sum(problematic)

    def game(positions):
        tree.forget()
        liar = at_positions(target, positions)
        assert play(algorithm1(tree, k, window), liar) == target
        assert tree.steps <= without_lies + len(liar.lies) * (window(depth, k) + 2 * k + 1)
        if any(earlier == later for earlier, later in pairwise(tree.asked)):
            seen["vote after a lie" if liar.lies else "vote with no lie"] += 1
        return liar.questions

    return game


def algorithm2_game(tree, target, k, window, seen):
    """A game that asserts the result, Lemmas 6.13 and 6.14, and the depth behind Lemma 6.16."""
    depth = tree.leaf_depth(target)
    path = tree.true_path(target, depth)
    problematic = [
        window(d, k)
        for d in range(1, depth + 1)
        if d + window(d, k) <= depth and not path[d + window(d, k)].matching_below(path[d])
    ]

    def game(positions):
        tree.forget()
        liar = at_positions(target, positions)
        assert play(algorithm2(tree, k, window), liar) == target
        verifications = (tree.steps - len(tree.asked)) // 2
        assert verifications <= 3 * k + 1
        deepest = max(node.depth for node in tree.asked) + 1
        assert tree.steps <= (
            2 * verifications
            + depth
            + len(liar.lies) * (window(deepest, k) + 1)
            + k * sum(each + 1 for each in problematic)
        )
        reach = depth
        for _ in liar.lies:
            reach += window(reach, k)
        assert deepest <= reach
        seen["most verifications"] = max(seen["most verifications"], verifications)
        retreats = sum(later.depth <= earlier.depth for earlier, later in pairwise(tree.asked))
        if retreats > tree.leaves - 1:  # more than the rejected leaves account for
            seen["jump after a lie" if liar.lies else "jump with no lie"] += 1
        return liar.questions

    return game


def play_every_placement(make_game, n, priors, k, window, seeds):
    seen = Counter()
    for prior, seed, target in product(priors, range(seeds), range(n)):
        tree = WatchedTree(n, PRIORS[prior](n), seed)
        every_placement(k, make_game(tree, target, k, window, seen))
    return seen


@pytest.mark.parametrize(
    ("n", "k", "window", "seeds"),
    [(9, 1, (1,), 3), (9, 1, (2, 3, 3, 5), 3), (5, 2, (2, 2, 4), 1), (3, 3, (3, 4), 1)],
)
def test_algorithm_1_with_r_shrunk_is_right_within_its_bound(n, k, window, seeds):
    seen = play_every_placement(algorithm1_game, n, ["equal", "falling"], k, shrunk(*window), seeds)
    assert seen["vote after a lie"]
    assert seen["vote with no lie"]


@pytest.mark.parametrize(
    ("n", "k", "window", "seeds"),
    [(12, 1, (1,), 2), (12, 1, (1, 2, 2, 3), 3), (9, 2, (1, 1, 2), 1), (4, 3, (1,), 1)],
)
def test_algorithm_2_with_r_shrunk_is_right_within_its_bound(n, k, window, seeds):
    seen = play_every_placement(algorithm2_game, n, ["equal", "falling"], k, shrunk(*window), seeds)
    assert seen["jump after a lie"]
    assert seen["jump with no lie"]


@pytest.mark.parametrize(
    ("make_game", "window", "rare_path"),
    [(algorithm1_game, r, "vote after a lie"), (algorithm2_game, r_prime, "jump after a lie")],
)
def test_the_bounds_of_each_run_hold_with_the_printed_constants(make_game, window, rare_path):
    random, seen = Random(0), Counter()
    for seed, k in product(range(15), (1, 2, 3)):
        game = make_game(WatchedTree(2**60, None, seed), random.randrange(2**60), k, window, seen)
        for lies in range(k + 1):
            game(random.sample(range(70), lies))
    assert seen[rare_path]


@pytest.mark.parametrize("k", [1, 2, 3])
def test_lemma_6_14_has_just_one_verification_question_to_spare(k):
    seen = play_every_placement(algorithm2_game, 2, ["equal"], k, r_prime, seeds=2)
    assert seen["most verifications"] == 3 * k


@pytest.mark.parametrize("k", [0, 1, 2, 5, 100])
def test_r_never_falls_and_meets_the_inequality_that_its_proof_needs(k):
    for d in (*range(1, 300), 10**6):
        needed = math.log2((d + 1) * math.log(d + 1) ** 2) + (k + 1) * math.log2(r(d, k))
        assert needed <= r(d, k) <= r(d + 1, k)


@pytest.mark.parametrize("k", [1, 2, 5, 100])
def test_r_prime_never_falls_and_meets_the_inequality_that_its_proof_needs(k):
    for j in (*range(1, 300), 10**6):
        needed = math.log2(r_prime(j, k) * 2 * k * (j + 1) * math.log(j + 1) ** 2)
        assert needed <= r_prime(j, k) <= r_prime(j + 1, k)


def test_lemma_5_5_bounds_a_ball():
    assert all(ball(n, k) <= math.e * n**k for n, k in product(range(1, 40), range(1, 9)))


@pytest.mark.parametrize("name", ["rivest", "algorithm2"])
@pytest.mark.parametrize("k", [1, 2, 3])
def test_theorem_3_1_its_adversary_forces_the_lower_bound(name, k):
    n, random = 2**40, Random(k)
    liars = [random_positions(random.randrange(n), k, 1 / n, seed=seed) for seed in range(30)]
    for seed, liar in enumerate(liars):
        play(start(name, n, None, k, seed), liar)
    assert statistics.fmean(liar.questions for liar in liars) >= bounds.lower_bound(n, k)
