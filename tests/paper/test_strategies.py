import statistics
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from paper_games import PRIORS, SEEDED, every_placement, play

import ulam
from ulam.adversaries import at_positions, greedy, truthful, worst_case
from ulam.paper.strategies import NAMES, start

RESILIENT = [name for name in NAMES if name != "gilbert-moore"]


def small_cases():
    for name in NAMES:
        for prior in PRIORS:
            yield name, prior, 0, 16
    for prior in PRIORS:
        yield "algorithm1", prior, 1, 2 if prior == "extreme" else 4
        yield "algorithm2", prior, 1, 8
        yield "majority", prior, 1, 8
        yield "majority", prior, 2, 5
    yield from (("rivest", "equal", k, 20 - 4 * k) for k in (1, 2, 3))
    yield "algorithm2", "equal", 2, 6
    yield "algorithm2", "falling", 3, 3
    yield "majority", "equal", 3, 3


@pytest.mark.parametrize(("name", "prior", "k", "most"), list(small_cases()))
def test_right_under_every_placement_of_lies(name, prior, k, most):
    for n in range(1, most + 1):
        weights = PRIORS[prior](n)
        for target in range(n):

            def game(positions, n=n, weights=weights, target=target):
                def probe(index):
                    assert 0 <= index < n - 1
                    return liar(index)

                liar = at_positions(target, positions)
                assert play(start(name, n, weights, k, seed=n), probe) == target
                return liar.questions

            every_placement(k, game)


@SEEDED
@given(st.sampled_from(RESILIENT), st.integers(2, 2**62), st.integers(1, 4), st.data())
def test_search_names_the_target_and_its_lies_at_any_size(name, n, k, data):
    target = data.draw(st.integers(0, n - 1))
    liar = at_positions(target, data.draw(st.sets(st.integers(0, 90), max_size=k)))
    result = ulam.search(n, liar, errors=ulam.Lies(k), strategy=name, seed=n)
    assert (result.outcome, result.index) == ("found", target)
    assert (result.questions, len(result.lies)) == (liar.questions, len(liar.lies))


@pytest.mark.parametrize("name", RESILIENT)
def test_any_answers_end_the_run_with_a_target_that_fits_or_with_none(name):
    for seed in range(150):
        random, heard = Random(seed), []

        def babble(index, random=random, heard=heard, bias=seed % 5 / 4):
            assert len(heard) < 2000
            heard.append((index, random.random() < bias))
            return heard[-1][1]

        found = play(start(name, 9, None, 2, seed), babble)
        fits = [x for x in range(9) if sum((x <= i) != answer for i, answer in heard) <= 2]
        assert fits == ([] if found is None else [found])


def test_too_many_lies_that_fit_nothing_are_reported_as_inconsistent():
    liar = at_positions(40, range(0, 1000, 2))
    result = ulam.search(100, liar, errors=ulam.Lies(1), strategy="algorithm1", seed=0)
    assert result.outcome == "inconsistent"


@pytest.mark.parametrize("name", ["gilbert-moore", "algorithm1", "algorithm2"])
def test_the_seed_decides_the_questions(name):
    def questions(seed):
        asked = []
        play(start(name, 1000, None, 0, seed), lambda index: asked.append(index) or index >= 7)
        return asked

    assert questions(1) == questions(1) != questions(2)


@pytest.mark.parametrize("name", ["gilbert-moore", "algorithm1", "algorithm2", "majority"])
def test_a_prior_makes_its_favourite_cheaper(name):
    def cost(prior):
        return ulam.search(
            4096, truthful(1000), errors=ulam.Lies(0), prior=prior, strategy=name, seed=0
        ).questions

    assert cost([1e6 if index == 1000 else 1 for index in range(4096)]) <= cost(None) - 8


def test_gilbert_moore_refuses_lies_before_any_question():
    with pytest.raises(ValueError, match="needs k = 0"):
        start("gilbert-moore", 10, None, 1, 0)


def test_an_unknown_name_is_refused():
    with pytest.raises(ulam.UlamError, match="choose from algorithm1"):
        start("best", 10, None, 1, 0)


@pytest.mark.parametrize(
    ("name", "k", "questions"),
    [
        *(("algorithm1", k, questions) for k, questions in enumerate((102, 165, 237), 1)),
        *(("algorithm2", k, questions) for k, questions in enumerate((24, 26, 29), 1)),
    ],
)
def test_a_million_candidates_cost_what_an_independent_reading_found(name, k, questions):
    probes = [truthful(Random(seed).randrange(10**6)) for seed in range(40)]
    for seed, probe in enumerate(probes):
        play(start(name, 10**6, None, k, seed + 1000), probe)
    assert statistics.fmean(p.questions for p in probes) == pytest.approx(questions, rel=0.04)


@pytest.mark.parametrize("target", [0, 123_456, 500_000, 999_999])
def test_rivest_stays_within_one_question_of_the_volume_bound(target):
    def game(probe):
        return play(start("rivest", 10**6, None, 1, 0), probe)

    game(liar := worst_case(target, 1, game))
    assert liar.questions <= ulam.bounds.volume_bound(10**6, 1) + 1


def test_majority_asks_each_question_2k_plus_1_times():
    liar = greedy(5, 3, 1024)
    assert play(start("majority", 1024, None, 3, 0), liar) == 5
    assert liar.questions == 7 * 10
