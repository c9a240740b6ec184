"""Candidates that cannot be tested."""

import random

import pytest
from search_games import ancestors, play, random_history

from ulam import Lies, Noise, Search, search
from ulam.searching.spaces import Graph

MODELS = [Lies(0), Lies(2), Lies(2, "yes"), Noise(), Noise(0, 0)]


@pytest.mark.parametrize("errors", MODELS)
@pytest.mark.parametrize("merges", [False, True])
def test_only_what_no_testable_question_separates_is_ambiguous(merges, errors):
    rng = random.Random(0)
    for _ in range(25):
        n = rng.randint(2, 14)
        parents = random_history(rng, n) if merges else [[i - 1] * (i > 0) for i in range(n)]
        reach, target = [*ancestors(parents), set()], rng.randrange(n)
        broken = {index for index in range(n) if rng.random() < 0.35}
        seen = [[x in reach[q] for q in range(n) if q not in broken] for x in range(n)]
        twins = [x for x in range(n) if seen[x] == seen[target]]
        skipped = []

        def probe(index, broken=broken, reach=reach, target=target, skipped=skipped):
            return skipped.append(index) if index in broken else target in reach[index]

        result = search(Graph(parents) if merges else n, probe, errors=errors)
        assert sorted(result.candidates) == twins
        assert result.outcome == ("found" if len(twins) == 1 else "ambiguous")
        assert len(skipped) == len(set(skipped))


@pytest.mark.parametrize("errors", MODELS)
@pytest.mark.parametrize("target", [100, 390, 610, 900])
def test_a_long_untestable_run_is_not_walked_through(target, errors):
    result = search(1000, lambda i: None if 400 <= i < 600 else i >= target, errors=errors)
    assert result.index == target
    assert result.questions < 45


@pytest.mark.parametrize("errors", [Lies(1), Noise()])
def test_nothing_testable_ends(errors, monkeypatch):
    monkeypatch.setattr("ulam.searching.search.MAX_UNTESTABLE", 200)
    result = search(10**12, lambda _: None, errors=errors)
    assert (result.outcome, result.questions) == ("ambiguous", 200)


@pytest.mark.parametrize("errors", [Lies(1), Noise()])
def test_skipping_thousands_in_advance_is_not_giving_up(errors):
    s = Search(10_000, errors=errors)
    for index in range(3000, 7000):
        s.tell(index, None)
    assert play(s, (8000).__le__).index == 8000


def test_a_candidate_that_has_answered_often_is_asked_again():
    s = Search(2, errors=Lies(5))
    for answer in (True, True, None):
        s.tell(0, answer)
    assert s.ask() == 0
    s.tell(0, None)
    assert s.result().outcome == "ambiguous"
    s.undo()
    assert not s.done


def test_a_fixed_strategy_stops_at_an_untestable_candidate():
    result = search(10, lambda _: None, errors=Lies(1), strategy="majority")
    assert (result.outcome, result.questions, len(result.candidates)) == ("ambiguous", 1, 10)


def test_a_settled_candidate_is_not_rerun_while_untried_ones_remain():
    result = search(200, lambda index: True if index >= 190 else None)
    assert (result.outcome, len(result.candidates)) == ("ambiguous", 191)
    assert result.questions < 240
