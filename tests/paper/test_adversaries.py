from collections import Counter
from itertools import combinations

import pytest
from paper_games import play

import ulam
from ulam.adversaries import (
    at_positions,
    greedy,
    random_noise,
    random_positions,
    truthful,
    worst_case,
)
from ulam.paper.strategies import start


def test_an_adversary_records_its_questions_and_lies():
    liar = at_positions(3, [1, 9])
    assert [liar(index) for index in (2, 3, 3)] == [False, False, True]
    assert (liar.questions, liar.lies) == (3, [1])


def test_random_positions_picks_evenly_among_the_sets_of_early_answers():
    picked = Counter()
    for seed in range(1400):
        liar = random_positions(0, 2, probability=2**-5, seed=seed)  # the first 3 answers
        for _ in range(6):
            liar(0)
        picked[tuple(liar.lies)] += 1
    assert set(picked) == {chosen for size in range(3) for chosen in combinations(range(3), size)}
    assert 150 < min(picked.values()) < max(picked.values()) < 250


def test_random_positions_has_no_room_to_lie_about_a_certain_target():
    assert random_positions(0, 3, probability=1, seed=0)(0) is True


@pytest.mark.parametrize("k", [0, 1, 3])
def test_greedy_spends_its_lies_and_no_more(k):
    for target in range(0, 1000, 111):
        liar = greedy(target, k, 1000)
        assert play(start("algorithm2", 1000, None, k, target), liar) == target
        assert len(liar.lies) == k


def test_the_worst_case_is_the_longest_of_all_placements():
    def game(probe):
        play(start("algorithm2", 20, None, 2, 1), probe)
        return probe.questions

    placements = [chosen for size in range(3) for chosen in combinations(range(30), size)]
    longest = max(game(at_positions(7, positions)) for positions in placements)
    assert game(truthful(7)) < game(worst_case(7, 2, game)) == longest < 30


def test_a_worst_case_too_large_to_try_is_refused_after_one_search():
    played = []

    def game(probe):
        played.append(play(start("algorithm1", 1000, None, 3, 0), probe))

    with pytest.raises(ValueError, match="fewer lies"):
        worst_case(0, 3, game)
    assert played == [0]


def test_noise_has_a_rate_for_each_answer_and_follows_its_seed():
    def answers(index):
        probe = random_noise(5, false_yes=0.1, false_no=0.4, seed=3)
        return [probe(index) for _ in range(2000)]

    assert sum(answers(4)) == pytest.approx(200, abs=45)
    assert sum(answers(5)) == pytest.approx(1200, abs=70)
    assert answers(5) == answers(5)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: truthful(-1), "target"),
        (lambda: greedy(10, 1, 10), "target must be at most 9"),
        (lambda: random_positions(0, 1, 0), "probability"),
        (lambda: random_noise(0, 1.5, 0), "false_yes"),
        (lambda: at_positions(0, [0.5]), "position"),
    ],
)
def test_bad_arguments_are_named(make, cause):
    with pytest.raises(ulam.UlamError, match=cause):
        make()
