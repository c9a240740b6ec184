"""The smallest cases in which the paper fails as printed. docs/theory.md lists them."""

import math
from fractions import Fraction
from itertools import repeat

import pytest
from paper_games import WatchedTree, play, theta_starting

from ulam import bounds
from ulam.adversaries import at_positions, truthful
from ulam.paper.algorithm1 import r
from ulam.paper.algorithm2 import algorithm2, r_prime
from ulam.paper.strategies import start
from ulam.paper.survivors import ball
from ulam.paper.tree import ROOT, Node
from ulam.weights import normalized


def test_r_of_1_takes_the_log_of_a_negative_number_so_r_of_2_stands_in():
    assert math.log2(2 * math.log(2) ** 2) < 0
    assert [r(1, k) for k in range(4)] == [r(2, k) for k in range(4)]


def test_r_prime_is_undefined_without_lies_and_never_called_then():
    with pytest.raises(ValueError, match=r"domain|positive"):
        r_prime(1, 0)
    assert play(start("algorithm2", 2**62, None, 0, 0), truthful(12345)) == 12345


def test_one_lie_leads_algorithm_2_to_a_leaf_with_no_label():
    tree = WatchedTree(3, normalized([1, 1, 14]), repeat(0))  # points at 1/64, 3/64 and 18/64
    assert play(algorithm2(tree, 1), at_positions(0, [1])) == 0
    eighths = Node(2, 0)  # it asks "x < 1/8?", and the lie leads to [1/8, 1/4)
    assert tree.asked.count(eighths) == 2
    assert tree.label(eighths.child(left=False)) is None


def test_theorem_3_5_promises_the_bare_entropy_without_lies_which_no_tree_attains():
    # Its error term O(k·H₃ + k log k) vanishes at k = 0.
    assert bounds.entropy([2, 1]) < bounds.huffman_cost([2, 1]) == 1


def test_theorem_3_6_promises_log_one_over_eta_without_lies_but_verifying_costs_more():
    for seed in range(20):
        play(start("algorithm2", 2, None, 0, seed), probe := truthful(0))
        assert probe.questions > math.log2(2)


def chance_of_problematic(depth, window, most_matching):
    """Exactly, over θ, for the fourth of eight equal candidates: its point is 7/32 + θ."""
    problematic = 0
    for prefix in range(32):
        end = WatchedTree(8, None, theta_starting(prefix, 5)).true_path(3, depth + window)[-1]
        problematic += end.matching_below(end.ancestor(depth)) <= most_matching
    return Fraction(problematic, 32)


def test_lemma_6_18_underrates_the_chance_that_the_first_node_is_problematic():
    # The proof takes it to be at most 2^-r'. But the first answer is no independent coin: the
    # points just either side of 1/2 both count, in a range only half as long as [0, 1].
    assert chance_of_problematic(1, window=2, most_matching=0) == 2 * Fraction(1, 2**2)
    assert chance_of_problematic(2, window=2, most_matching=0) == Fraction(1, 2**2)


def test_lemma_5_4_underrates_it_for_the_same_reason():
    assert chance_of_problematic(1, window=3, most_matching=1) > Fraction(ball(3, 1), 2**3)
    assert chance_of_problematic(2, window=3, most_matching=1) == Fraction(ball(3, 1), 2**3)


def test_with_the_printed_r_prime_two_beginnings_of_theta_not_one_make_a_needless_jump():
    n, bits = 2**30, r_prime(1, 1)
    jumps = 0
    for prefix in range(2 ** (bits - 1) - 4, 2 ** (bits - 1) + 4):  # each has chance 2^-r'(1)
        tree = WatchedTree(n, None, theta_starting(prefix, bits))
        assert play(algorithm2(tree, 1), truthful(n // 2)) == n // 2
        jumps += tree.asked.count(ROOT) > 1
    assert jumps == 2
