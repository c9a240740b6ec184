"""`Lies(k)` is exact."""

import random
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from search_games import ancestors, on_a_line, play, random_history, worst_case_over_every_liar

from ulam import Lies, Search, search
from ulam.searching.lies import endgame
from ulam.searching.spaces import Graph

PRIORS = {
    "equal": lambda n: None,
    "falling": lambda n: [0.5**i for i in range(n)],
    "zeros": lambda n: [float(i == n // 2) for i in range(n)],
    "tiny": lambda n: [1e-300 if i % 3 else 1e300 for i in range(n)],
}


@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize("k", range(4))
def test_every_placement_of_lies_on_a_line(k, prior):
    # Three lies among many candidates are slow to play out, so the priors share those sizes.
    large = range(9, 17) if k < 3 else range(9 + list(PRIORS).index(prior), 17, len(PRIORS))
    for n in (*range(1, 9), *large):
        worst_case_over_every_liar(n, on_a_line, errors=Lies(k), prior=PRIORS[prior](n))


@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize("trust", ["yes", "no"])
def test_every_placement_of_lies_with_one_answer_trusted(trust, prior):
    for n, k in product((2, 3, 7, 16), range(4)):
        worst_case_over_every_liar(n, on_a_line, errors=Lies(k, trust), prior=PRIORS[prior](n))


@pytest.mark.parametrize("trust", [None, "yes", "no"])
def test_every_placement_of_lies_on_volumes_alone(trust, monkeypatch):
    monkeypatch.setattr(endgame, "_MOST_WORK", 0)
    for prior, k in product(PRIORS.values(), range(4)):
        worst_case_over_every_liar(11, on_a_line, errors=Lies(k, trust), prior=prior(11))


@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize("k", range(4))
def test_every_placement_of_lies_in_histories_with_merges(k, prior):
    rng = random.Random(f"{k} {prior}")
    for n, trust in (2, None), (5, None), (8, "no"), (12, "yes"), (16 if k < 3 else 10, None):
        parents = random_history(rng, n)
        reach = ancestors(parents)
        worst_case_over_every_liar(
            Graph(parents, check_ends=False),
            lambda index, target, reach=reach: target in reach[index],
            errors=Lies(k, trust),
            prior=PRIORS[prior](n),
        )


@settings(derandomize=True, database=None, deadline=None, max_examples=30)
@given(st.data(), st.integers(1, 2**62), st.integers(0, 8))
def test_huge_ranges_survive_lies_anywhere(data, n, k):
    target = data.draw(st.integers(0, n - 1))
    places = data.draw(st.sets(st.integers(0, 80), max_size=k))
    told = []

    def probe(index):
        told.append((index, (index >= target) != (len(told) in places)))
        return told[-1][1]

    result = search(n, probe, errors=Lies(k))
    assert (result.outcome, result.index, result.candidates) == ("found", target, [target])
    assert result.lies == [answer for place, answer in enumerate(told) if place in places]


def test_answers_that_fit_nobody_are_inconsistent():
    s = Search(10, errors=Lies(0))
    s.tell(3, True)
    s.tell(6, False)
    assert s.done
    assert (s.result().outcome, s.result().index, s.result().candidates) == (
        "inconsistent",
        None,
        [],
    )


def test_a_trusted_answer_outweighs_any_number_of_others():
    s = Search(2, errors=Lies(3, trust="yes"))
    for answer in (False, False, False, True):
        s.tell(0, answer)
    assert (s.result().index, s.result().lies) == (0, [(0, False)] * 3)


@pytest.mark.parametrize("strategy", ["auto", "algorithm1", "algorithm2", "rivest", "majority"])
def test_random_answers_still_end(strategy):
    for seed in range(10):
        rng = random.Random(seed)
        s = Search(50, errors=Lies(2), strategy=strategy, seed=seed)
        result = play(s, lambda _, rng=rng: rng.random() < 0.5)
        assert result.outcome == "inconsistent" or len(result.lies) <= 2
