"""`Noise()` where the answers do not follow one steady change."""

import random
import warnings
from itertools import count

import pytest
from search_games import flaky, play

from ulam import Lies, Noise, Search, search
from ulam.searching.spaces import Graph, Line

SPACES = [Line(400), Line(400, check_ends=True)]


def over_time(space, test):
    """A probe whose test also knows the number of the run. The good end is -1 to it."""
    clock = count(1)
    return lambda index: test(-1 if index == space.good_end else index, next(clock))


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("stretches", [[(170, 230)], [(60, 120), (190, 240)]])
def test_the_target_is_the_last_landing(space, stretches):
    def test(index, _):
        return index >= 330 or any(start <= index < stop for start, stop in stretches)

    s = Search(space)
    assert play(s, over_time(space, test)).index == 330
    assert s.progress().stretch
    assert all(test(index, 0) and index < 330 for index in s.progress().stretch)
    assert s.result().questions < 80


def test_a_flaky_bug_that_was_reverted_and_landed_again():
    def probe(seed):
        rng = random.Random(seed)
        return lambda index: (index >= 340 or 120 <= index < 240) and rng.random() < 0.5

    assert sum(search(400, probe(seed)).index == 340 for seed in range(6)) >= 5


def test_of_two_branches_that_fail_apart_the_one_merged_first_has_the_target():
    parents = [[number - 1] * (number not in (0, 60)) for number in range(180)] + [[59, 179]]
    s = Search(Graph(parents))
    for index in 170, 100, 70, 50:
        s.tell(index, True)
    result = play(s, lambda index: 29 <= index <= 180)
    assert (result.index, result.questions < 80) == (29, True)
    assert {170, 100, 70} <= set(s.progress().stretch)


def test_a_candidate_at_which_the_bug_shows_less_often_is_not_passed_over():
    s = Search(400)
    for index, trues, falses in (199, 0, 1), (299, 1, 0), (349, 1, 0), (249, 1, 0), (225, 1, 0):
        for answer in [True] * trues + [False] * falses:
            s.tell(index, answer)
    # 211 and 212 look like a step from 20% to 55%, but nothing earlier has failed.
    for turn in range(60):
        s.tell(211, turn % 5 == 0)
        s.tell(212, turn % 20 % 2 == 0 or turn % 20 == 1)
    rng = random.Random(0)
    assert not s.done
    assert play(s, lambda index: index >= 205 and rng.random() < 0.4).index == 205


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("answer", [True, False])
@pytest.mark.parametrize("start", [5, 9])
def test_an_outage_is_named_and_can_be_undone(space, answer, start):
    s = Search(space)
    result = play(s, over_time(space, lambda i, run: answer if run >= start else i >= 270))
    assert (result.outcome, result.index, result.questions <= 60) == ("inconsistent", None, True)
    kept = s.progress().outage
    assert start - 4 <= kept < start
    for _ in range(result.questions - kept):
        s.undo()
    assert play(s, over_time(space, lambda index, _: index >= 270)).index == 270


@pytest.mark.parametrize("start", [1, 8, 20, 35])
def test_ten_failures_in_a_row_are_outlived(start):
    probe = flaky(270, 0, 0.5, seed=start)
    test = over_time(SPACES[1], lambda index, run: start <= run < start + 10 or probe(index))
    assert search(SPACES[1], test).index == 270


def test_answers_that_were_counted_first_and_told_sorted_are_no_outage():
    s = Search(50)
    for index, trues in (49, 30), (10, 0), (30, 30):
        for answer in [True] * trues + [False] * (100 - trues):
            s.tell(index, answer)
    assert not s.done
    assert play(s, flaky(20, 0, 0.3, seed=0)).index == 20


def test_the_fix_of_a_bug_that_hides_is_found_as_its_start_would_be():
    line = Line(400, check_ends=True)
    line.fix = True
    rng = random.Random(0)
    result = search(line, over_time(line, lambda index, _: index >= 150 or rng.random() < 0.6))
    assert (result.index, result.questions < 160) == (150, True)


def test_given_rates_that_the_answers_contradict_bring_one_warning():
    s = Search(400, errors=Noise(0.02, 0.1, confidence=0.9999))
    for turn in range(40):
        s.tell(300 + turn, turn % 3 == 0)
    with pytest.warns(RuntimeWarning, match="contradict the given rates") as caught:
        play(s, flaky(200, 0, 0.3, seed=0))
    assert s.result().outcome != "unfinished"
    assert len(caught) == 1
    assert s.progress().misfit[1] < 0.6


@pytest.mark.parametrize(
    "errors", [Noise(0.05, 0.5), Noise(false_yes=0.05), Noise(0.2, 0.7), Lies(30)]
)
def test_given_rates_that_hold_bring_none(errors):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert search(400, flaky(200, 0.05, 0.5, seed=1), errors=errors).outcome == "found"
