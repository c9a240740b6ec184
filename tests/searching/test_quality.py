"""How many questions a search takes. Being right is tested elsewhere."""

import pytest
from search_games import flaky, on_a_line, play, worst_case_over_every_liar

from ulam import Lies, Noise, Search, search

# The most candidates that q comparisons can search with one lie: OEIS A325908.
ONE_LIE = {4: 2, 5: 4, 6: 7, 7: 12, 8: 22, 9: 40, 10: 76, 11: 142, 12: 268}


@pytest.mark.parametrize(("questions", "most"), ONE_LIE.items())
def test_one_lie_takes_the_proved_optimum(questions, most):
    assert worst_case_over_every_liar(most, on_a_line, errors=Lies(1)) <= questions
    assert worst_case_over_every_liar(most + 1, on_a_line, errors=Lies(1)) == questions + 1


@pytest.mark.parametrize("errors", [Lies(0), Noise(0, 0)])
def test_without_wrong_answers_it_is_plain_bisection(errors):
    assert {search(256, x.__le__, errors=errors).questions for x in range(0, 250, 7)} == {8}


def test_trust_saves_questions():
    plain = worst_case_over_every_liar(30, on_a_line, errors=Lies(2))
    assert worst_case_over_every_liar(30, on_a_line, errors=Lies(2, "yes")) < plain


@pytest.mark.parametrize("errors", [Lies(1), Noise(0.05, 0.05), Noise()])
def test_a_good_prior_saves_questions(errors):
    prior = [float(5000 <= index < 5016) for index in range(2**16)]
    costs = [search(2**16, (5005).__le__, errors=errors, prior=p).questions for p in (prior, None)]
    assert costs[0] < costs[1] - 3


def test_many_lies_allowed_cost_no_more_than_the_plain_volume_strategy():
    own, plain = (
        search(10**6, (142_857).__le__, errors=Lies(100), strategy=name).questions
        for name in ("auto", "rivest")
    )
    assert own <= plain + 2


@pytest.mark.parametrize("errors", [Lies(0), Noise(0, 0)])
def test_questions_in_flight_cut_different_places(errors):
    s, pending = Search(1024, errors=errors), []
    for _ in range(3):
        pending.append(s.ask_alongside(pending))
    assert sorted(pending) == [255, 511, 767]


def test_a_cost_of_switching_means_fewer_switches():
    def switches(cost):
        probe, asked = flaky(700, 0, 0.3, seed=0), []
        play(Search(1024, switch_cost=cost), lambda index: asked.append(index) or probe(index))
        return sum(map(int.__ne__, asked, asked[1:]))

    assert switches(50) < switches(0) / 3
