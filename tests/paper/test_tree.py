import math
from collections import Counter
from fractions import Fraction
from itertools import islice, product, repeat

import pytest
from hypothesis import given
from hypothesis import strategies as st
from paper_games import SEEDED, WatchedTree, play, theta_starting

from ulam.adversaries import truthful
from ulam.paper.points import Points, Segments, random_theta
from ulam.paper.tree import ROOT, Node, gilbert_moore
from ulam.weights import normalized

weights = st.lists(st.floats(1e-12, 1), min_size=1, max_size=12)
seeds = st.integers(0, 2**32)


@pytest.mark.parametrize("counts", [[1, 1, 1], [4, 1, 2, 1], [1] * 7])
def test_points_are_the_printed_ones_far_past_a_floats_precision(counts):
    mu = [Fraction(count, sum(counts)) for count in counts]
    blocks = islice(random_theta(5), 10)
    theta = sum(Fraction(block, 2 ** (64 * place + 65)) for place, block in enumerate(blocks))
    prior = None if len(set(counts)) == 1 else normalized(counts)
    for target in range(len(mu)):
        point = sum(mu[:target], Fraction(0)) / 2 + mu[target] / 4 + theta
        end = WatchedTree(len(mu), prior, 5).true_path(target, 500)[-1]
        assert end.path == math.floor(point * 2**500)


def test_a_point_on_a_midpoint_belongs_to_the_right_half():
    points = Points(Segments(2, None), repeat(0))  # at 1/8 and 3/8
    assert [points.below(eighths, 3) for eighths in range(5)] == [0, 0, 1, 1, 2]


def test_theta_is_drawn_further_when_its_first_bits_do_not_settle_a_comparison():
    # The first of three points is 1/12 + θ, and θ starts like 1/6: is the point below 1/4?
    third = 2**64 // 3
    for later, below in ((third - 1, 1), (third + 1, 0)):
        assert Points(Segments(3, None), iter([third, third, later])).below(1, 2) == below


@SEEDED
@given(weights, seeds)
def test_claim_3_4_depth_is_at_most_log_of_one_over_mu_plus_three(values, seed):
    mu = normalized(values)
    tree = WatchedTree(len(mu), mu, seed)
    for target in range(len(mu)):
        tree.forget()
        assert play(gilbert_moore(tree), truthful(target)) == target
        assert len(tree.asked) <= -math.log2(mu[target]) + 3


@pytest.mark.parametrize("target", range(3))
def test_claim_3_3_each_run_of_answers_after_the_first_is_equally_likely(target):
    # Whatever the later bits of θ are, its 2^8 beginnings give the 2^8 runs of answers once each.
    mu = normalized([0.7, 0.01, 0.29])
    ends = [
        WatchedTree(3, mu, theta_starting(prefix, 8)).true_path(target, 9)[-1]
        for prefix in range(256)
    ]
    assert sorted(end.path % 256 for end in ends) == list(range(256))


def test_claim_3_3_answers_are_still_fair_coins_at_depth_130():
    runs = Counter(WatchedTree(5, None, seed).true_path(3, 130)[-1].path % 8 for seed in range(400))
    chi_squared = sum((runs[run] - 50) ** 2 / 50 for run in range(8))
    assert chi_squared < 24.3  # the 99.9th percentile


def test_questions_beyond_either_end_are_free():
    tree = WatchedTree(2, None, repeat(0))
    probe = truthful(1)
    assert play(gilbert_moore(tree), probe) == 1
    assert (tree.steps, probe.questions) == (2, 1)


def test_a_leaf_without_a_point_has_no_label():
    tree = WatchedTree(2, None, repeat(0))
    right_half = ROOT.child(left=False)
    assert tree.is_leaf(right_half)
    assert tree.label(right_half) is None


def test_nodes_find_matching_and_opposing_children_as_defined():
    for turns in product((True, False), repeat=6):
        path = [ROOT]
        for left in turns:
            path.append(path[-1].child(left=left))
        end = path[-1]
        opposing = [path[depth] for depth, left in enumerate(turns, 1) if left != turns[-1]]
        assert end.deepest_opposing() == (opposing[-1] if opposing else None)
        for depth in range(1, 7):
            assert end.ancestor(depth) == path[depth]
            assert end.matching_below(path[depth]) == turns[depth:].count(turns[depth - 1])
    assert Node(1, 0).deepest_opposing() is None
