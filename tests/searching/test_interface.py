"""Arguments, ask and tell, undo, budgets, results and executors."""

import math
import random
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from search_games import flaky, play

from ulam import Lies, Noise, Search, UlamError, search

BOTH = [Lies(2), Noise()]


@pytest.mark.parametrize(
    ("make", "kind", "cause"),
    [
        (lambda: Search(3, prior=[1, 1]), ValueError, "2 weights for 3 candidates"),
        (lambda: Search(2, prior=[1, -1]), ValueError, "index 1 is negative"),
        (lambda: Search(2, prior=[math.nan, 1]), ValueError, "index 0 is NaN"),
        (lambda: Search(2, prior=[1, math.inf]), ValueError, "index 1 is infinite"),
        (lambda: Search(2, prior=[0, 0]), ValueError, "all zero"),
        (lambda: Search(2, prior=["1", "2"]), TypeError, "sequence of numbers"),
        (lambda: Search(2, prior={0: 1, 1: 2}), TypeError, "sequence of numbers"),
        (lambda: Search(0), ValueError, "no candidates"),
        (lambda: Search([]), ValueError, "no candidates"),
        (lambda: Search(-1), ValueError, "must not be negative"),
        (lambda: Search({1, 2}), TypeError, "a count or a sequence"),
        (lambda: Search(range(10**30)), ValueError, "at most"),
        (lambda: Lies(-1), ValueError, "k, the number of lies, must not be negative"),
        (lambda: Lies(1.5), TypeError, "whole number"),
        (lambda: Lies(10**9), ValueError, "at most 100"),
        (lambda: Lies(1, trust="bad"), ValueError, "trust must be"),
        (lambda: Noise(false_yes=-0.1), ValueError, "false_yes"),
        (lambda: Noise(0.5, 0.5), ValueError, "below 1"),
        (lambda: Noise(confidence=1), ValueError, "confidence"),
        (lambda: Search(5, errors=2), TypeError, r"Lies\(k\), Noise\(\) or Shift\(\)"),
        (lambda: Search(5, budget=-1), ValueError, "budget"),
        (lambda: Search(5, switch_cost=math.nan), ValueError, "switch_cost"),
        (lambda: Search(5, errors=Lies(1), strategy="best"), ValueError, "strategy must be"),
        (lambda: Search(5, strategy="rivest"), ValueError, "needs errors=Lies"),
        (lambda: Search(5).tell(5, True), ValueError, "at most 4"),
        (lambda: Search(5).tell(1, "bad"), TypeError, "True, False or None"),
        (lambda: Search(5).undo(), ValueError, "no answer to undo"),
        (lambda: Search(1).ask(), ValueError, "done"),
        (lambda: search(5, None), TypeError, "probe must be"),
        (lambda: search(5, bool, jobs=2), ValueError, "needs an executor"),
    ],
)
def test_a_mistake_is_named(make, kind, cause):
    with pytest.raises(kind, match=cause) as caught:
        make()
    assert isinstance(caught.value, UlamError)


@pytest.mark.parametrize("errors", BOTH)
def test_the_probe_gets_items_and_the_result_holds_them(errors):
    result = search("abcdefgh", "f".__le__, errors=errors)
    assert (result.index, result.item, result.candidates) == (5, "f", ["f"])
    values = np.arange(0, 100, 10)
    assert search(values, lambda value: value >= 70, errors=errors).item == 70


def test_the_prior_is_left_as_it_was():
    prior = np.array([4.0, 0.0, 2.0])
    search(3, (1).__le__, prior=prior)
    assert prior.tolist() == [4, 0, 2]


@pytest.mark.parametrize(
    "settings",
    [{"errors": Lies(2)}, {"errors": Noise()}, {"errors": Lies(2), "strategy": "algorithm2"}],
)
def test_undo_restores_the_question_and_the_result(settings):
    s = Search(300, prior=[1 / (1 + i) for i in range(300)], **settings)
    rng, states = random.Random(0), []
    for _ in range(6):
        states.append((s.ask(), s.result(), rng.random() < 0.5))
        s.tell(s.ask(), states[-1][2])
    for index, result, _ in reversed(states):
        s.undo()
        assert (s.ask(), s.result()) == (index, result)


def test_a_fixed_strategy_refuses_another_index_and_loses_nothing():
    s = Search(100, errors=Lies(1), strategy="majority")
    with pytest.raises(UlamError, match="only 'auto' takes any index"):
        s.tell(s.ask() + 1, True)
    assert play(s, (70).__le__).index == 70


@pytest.mark.parametrize("errors", BOTH)
@pytest.mark.parametrize("n", [1000, 10**6, 10**18])
def test_a_spent_budget_leaves_the_target_among_the_candidates(n, errors):
    target = n // 3
    result = search(n, target.__le__, errors=errors, budget=5)
    assert (result.outcome, result.index, result.questions) == ("unfinished", None, 5)
    assert target in result.candidates
    assert n not in result.candidates
    assert result.candidates[-1] in result.candidates


@pytest.mark.parametrize("n", [50, 50_000])
def test_candidates_and_suspects_come_likeliest_first(n):
    s = Search(n, prior=np.arange(n) + 1, errors=Noise(0.1, 0.1))
    assert list(s.result().candidates[:3]) == [n - 1, n - 2, n - 3]
    assert [index for index, _ in s.progress().suspects[:3]] == [n - 1, n - 2, n - 3]


@pytest.mark.parametrize("errors", [Lies(0), Noise(0, 0)])
def test_the_bits_left_fall_by_one_per_halving(errors):
    s = Search(1024, errors=errors)
    assert s.progress().bits == pytest.approx(10)
    s.tell(511, True)
    assert s.progress().bits == pytest.approx(9)


@pytest.mark.parametrize("errors", BOTH)
@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_any_executor_runs_the_probes(pool, errors):
    with pool(3) as executor:
        assert search(500, (123).__le__, errors=errors, executor=executor).index == 123


@pytest.mark.parametrize("errors", BOTH)
def test_a_budget_holds_with_questions_in_flight(errors):
    asked = []
    with ThreadPoolExecutor(4) as executor:
        search(500, lambda i: asked.append(i) or i > 9, errors=errors, budget=6, executor=executor)
    assert len(asked) == 6


def test_an_error_in_the_probe_reaches_the_caller():
    with ThreadPoolExecutor(2) as executor, pytest.raises(ZeroDivisionError):
        search(10, lambda _: 1 / 0, executor=executor)


def test_many_questions_in_flight():
    s, probe = Search(10**6), flaky(777, 0, 0.5, seed=0)
    while not s.done:
        pending = []
        while len(pending) < 40 and (index := s.ask_alongside(pending)) is not None:
            pending.append(index)
        for index in pending:
            s.tell(index, probe(index))
    assert s.result().index == 777
