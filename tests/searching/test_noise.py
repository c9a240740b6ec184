"""`Noise()` finds the target, and its confidence means what it says."""

import random
from itertools import count

import pytest
from search_games import ancestors, flaky, play, random_history

from ulam import Lies, Noise, Search, search
from ulam.searching.spaces import Graph, Line


@pytest.mark.parametrize("errors", [Noise(), Noise(0, 0), Noise(false_yes=0), Noise(false_no=0.2)])
@pytest.mark.parametrize("n", [1, 2, 3, 20])
def test_truthful_answers_find_every_target(n, errors):
    for target in range(n):
        result = search(n, target.__le__, errors=errors)
        assert (result.outcome, result.index, result.lies) == ("found", target, [])
        assert result.confidence >= 0.99


@pytest.mark.parametrize(("before", "after"), [(0.1, 0.9), (0, 0.5), (0.3, 1), (0.05, 0.6)])
@pytest.mark.parametrize("known", [True, False])
def test_flaky_answers_find_the_target(before, after, known):
    errors = Noise(before, 1 - after) if known else Noise()
    targets = random.Random(0).choices(range(5, 200), k=15)
    found = [
        search(200, flaky(target, before, after, seed), errors=errors).index == target
        for seed, target in enumerate(targets)
    ]
    assert sum(found) >= 14


def test_confidence_is_bayes_rule_when_the_rates_are_given():
    s = Search(Graph([[], [0]], check_ends=False), errors=Noise(0.1, 0.2))
    s.tell(1, None)  # so that "no change" is not in the running
    s.tell(0, True)
    assert s.result().confidence == pytest.approx(0.8 / (0.8 + 0.1))


@pytest.mark.parametrize("candidates", [Line(3), Line(40), Line(700), Line(40, check_ends=True)])
def test_one_stray_answer_anywhere_is_survived_and_pointed_out(candidates):
    target, truth = len(candidates) * 2 // 3, candidates.covers
    for stray in range(search(candidates, lambda i: truth(i, target)).questions):
        clock = count()
        result = search(candidates, lambda i, c=clock, s=stray: truth(i, target) != (next(c) == s))
        assert (result.index, len(result.lies)) == (target, 1)


@pytest.mark.parametrize("target", [0, 49, 51, 99])
def test_a_prior_that_is_sure_and_wrong_changes_only_the_cost(target):
    prior = [float(index == 50) for index in range(100)]
    assert search(100, target.__le__, prior=prior).index == target
    assert search(100, flaky(target, 0, 0.6, seed=1), prior=prior).index == target


def test_flaky_answers_in_a_history_with_merges():
    rng = random.Random(0)
    parents = random_history(rng, 60)
    reach, graph = [*ancestors(parents), set()], Graph(parents)
    for target in range(0, 60, 8):
        s = Search(graph, errors=Noise(confidence=0.9999))
        assert play(s, lambda i, t=target: t in reach[i] and rng.random() < 0.6).index == target


def test_answers_that_the_given_rates_forbid_are_inconsistent():
    s = Search(10, errors=Noise(0, 0))
    s.tell(3, True)
    s.tell(6, False)
    with pytest.warns(RuntimeWarning, match="contradict the given rates"):
        result = s.result()
    assert (result.outcome, result.candidates) == ("inconsistent", [])


def test_a_probe_that_never_says_true_is_no_change():
    result = search(1000, lambda _: False)
    assert (result.outcome, result.index, result.candidates) == ("no-change", None, [])


def test_the_rates_are_learned():
    s = Search(500, errors=Noise(confidence=0.999999))
    play(s, flaky(321, 0, 0.3, seed=0))
    assert s.progress().rates == pytest.approx((0, 0.3), abs=0.1)


def test_thousands_of_answers_do_not_underflow():
    s = Search(4)
    probe = flaky(2, 0.2, 0.8, seed=0)
    for index in list(range(4)) * 1500:
        s.tell(index, probe(index))
    assert s.result().index == 2


def test_a_quintillion_candidates():
    target = 10**18 - 12345
    assert search(range(10**18), flaky(target, 0.05, 0.95, seed=0)).item == target


ENDS = [Line(300, check_ends=True), Graph(random_history(random.Random(0), 300))]
MODELS = [Noise(), Noise(false_yes=0), Noise(false_no=0), Lies(0), Lies(2), Lies(2, "yes")]


@pytest.mark.parametrize("errors", MODELS)
@pytest.mark.parametrize("space", ENDS)
@pytest.mark.parametrize("answer", [True, False])
def test_a_test_that_never_changes_blames_nobody(answer, space, errors):
    result = search(space, lambda _: answer, errors=errors, budget=100)
    assert (result.outcome, result.index, result.candidates) == ("no-change", None, [])


def test_no_change_says_what_could_still_hide():
    s = Search(ENDS[0])
    runs = play(s, lambda _: False).questions
    lowest, highest = s.progress().unseen
    assert lowest == 0
    assert 1 - 0.01 ** (1 / runs) <= highest < 0.1


def test_failing_at_one_rate_everywhere_is_no_change():
    outcomes = [search(ENDS[0], flaky(0, 0.3, 0.3, seed)).outcome for seed in range(5)]
    assert outcomes == ["no-change"] * 5


@pytest.mark.parametrize("errors", MODELS)
@pytest.mark.parametrize("space", ENDS)
def test_swapped_ends_are_named(space, errors):
    s = Search(space, errors=errors)
    assert play(s, lambda index: not space.covers(index, 120)).outcome == "inconsistent"
    assert s.progress().swapped


@pytest.mark.parametrize("n", [1, 2, 5])
def test_checking_the_ends_survives_a_lie_anywhere(n):
    line = Line(n, check_ends=True)
    for target in range(-1, n + 1):
        for lie_at in range(9):
            clock = count()

            def probe(index, target=target, lie_at=lie_at, clock=clock):
                position = -1 if index == line.good_end else index
                return (position >= target) != (next(clock) == lie_at)

            result = search(line, probe, errors=Lies(1))
            expected = ("found", target) if 0 <= target < n else ("no-change", None)
            assert (result.outcome, result.index) == expected


def test_a_favourite_is_not_blamed_while_its_neighbour_has_failed_too():
    s = Search(1024, prior=[float(index == 500) for index in range(1024)])
    for index, answer in (500, True), (500, True), (499, True), (499, False), (499, False):
        s.tell(index, answer)
    for index in 343, 418, 451, 469, 479, 485, 489:
        s.tell(index, False)
    assert not s.done


def test_the_leading_suspect_shows_the_confidence_of_the_result():
    s = Search(300)
    confidence = play(s, flaky(100, 0, 0.6, seed=0)).confidence
    assert s.progress().suspects[0] == (100, pytest.approx(confidence))
