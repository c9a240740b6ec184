"""Several judges: each one's reliability is learned, and their disagreements are found."""

from itertools import combinations
from random import Random

import pytest
from sort_judges import blurring, flipping, inversions, play, shuffled, truth

from ulam import TIE, Lies, Near, Sort, UlamError
from ulam.sorting.person import PersonSort
from ulam.sorting.reliability import assess
from ulam.sorting.team import Disagreement, TeamSort

N = 16
sorts = pytest.mark.parametrize("kind", [TeamSort, PersonSort])


def votes(name, count, judge, n=N):
    random = Random(name)
    pairs = (random.sample(range(n), 2) for _ in range(count))
    return [(a, b, judge(a, b), name) for a, b in pairs]


def honest(judges, count, rate=0.08):
    return [vote for n in range(judges) for vote in votes(f"h{n}", count, flipping(rate, n))]


def loaded(votes, kind=TeamSort, n=N, **settings):
    state = kind(range(n), seed=0, **settings)
    state.load(votes)
    return state


def discounted(state):
    return {judge.judge: judge.discounted for judge in state.judges() if judge.discounted}


def discounted_in(votes, n):
    """The same by number, without the time that sampling an order takes."""
    state = loaded(votes, n=n)
    return assess(state._ballots(), n, len({vote[3] for vote in votes}), None).faults


def finished(kind, **settings):
    state = kind(range(10), seed=0, **settings)
    state.judge = "old"
    play(state, range(10), truth)
    state.judge = "new"
    return state


@pytest.mark.parametrize(("rate", "fault"), [(0.5, "random"), (0.95, "reversed")])
def test_a_bad_judge_is_discounted_and_named_however_many_votes_they_cast(rate, fault):
    state = loaded(votes("bad", 5000, flipping(rate)) + honest(3, 120), budget=0)
    assert discounted(state) == {"bad": fault}
    assert inversions(state.result().order) <= 6
    assert len(state.result().lies) < 50
    bad, *others = state.judges()
    assert (bad.votes, bad.agreement) == (5000, pytest.approx(1 - rate, abs=0.05))
    assert bad.reliability == pytest.approx(1 - 2 * rate, abs=0.2)
    assert min(judge.reliability for judge in others) > 0.6


def test_a_judge_who_calls_everything_a_tie_joins_nothing():
    state = loaded(votes("idle", 3000, lambda a, b: TIE) + honest(3, 120), budget=0)
    assert (discounted(state), state.progress().ties) == ({"idle": "random"}, [])
    assert inversions(state.result().order) <= 6


def test_judges_who_mostly_tie_are_ranked_by_their_other_votes():
    random = Random(0)
    lazy = [(a, b, TIE if random.random() < 0.7 else x, name) for a, b, x, name in honest(4, 300)]
    state = loaded(lazy, budget=0)
    assert (discounted(state), state.progress().ties) == ({}, [])
    assert inversions(state.result().order) <= 6


def test_one_judges_repeats_do_not_outvote_the_others():
    state = loaded(votes("bad", 500, flipping(1), 2) + [(0, 1, True, n) for n in "xyz" * 8], n=2)
    assert state.result().order == [0, 1]


def test_a_judge_with_an_order_of_their_own_does_not_outvote_the_others():
    own = shuffled(range(N), 4)
    state = loaded(honest(4, 100) + votes("own", 3000, lambda a, b: own[a] < own[b]), budget=0)
    assert set(discounted(state)) <= {"own"}
    assert inversions(state.result().order) <= 6


def test_two_judges_outvote_a_reversed_one_and_sparse_votes_name_nobody():
    for seed in range(5):
        few = [vote for n in "ab" for vote in votes(f"{n}{seed}", 40, flipping(0.1, seed))]
        assert discounted_in(few + votes("bad", 1000, flipping(1)), N) == {2: "reversed"}
        sparse = [v for n in "abcd" for v in votes(f"{n}{seed}", 100, flipping(0.1, n), 200)]
        assert discounted_in(sparse, 200) == {}


@pytest.mark.parametrize("n", [30, 100])
def test_journals_that_hold_little_but_neighbours_name_nobody(n):
    told = []
    for name in "abc":
        state = Sort(range(n), errors=Lies(2), prior=Near(range(n)), seed=ord(name))
        told += [(*answer, name) for answer in play(state, range(n), truth)]
    assert discounted_in(told, n) == {}


def test_an_item_that_draws_few_ties_is_not_pushed_to_an_end():
    random, blurred = Random(0), blurring(4)

    def judge(a, b):
        return TIE if random.random() < (0.05 if 8 in (a, b) else 0.5) else blurred(a, b)

    assert 5 <= loaded(votes("crowd", 3000, judge), budget=0).result().order.index(8) <= 11


def test_honest_judges_are_not_named_and_a_careless_one_shows():
    state = loaded(honest(12, 30, 0.15) + votes("careless", 300, flipping(0.3)), budget=0)
    assert (discounted(state), state.disagreements()) == ({}, [])
    *others, careless = (judge.reliability for judge in state.judges())
    assert careless < 0.55 < 0.65 < sum(others) / len(others)


def test_of_two_judges_only_one_who_fits_no_order_is_discounted():
    good = votes("good", 150, truth)
    assert discounted(loaded(good + votes("coin", 600, flipping(0.5)))) == {"coin": "random"}
    state = loaded(good + votes("other", 150, flipping(1)), budget=0)
    assert (discounted(state), state.result().confidence < 0.01) == ({}, True)


def test_an_item_that_two_camps_place_apart_is_named():
    def fan(a, b):
        return (a != 12, a) < (b != 12, b)

    state = loaded(honest(3, 120) + votes("f0", 120, fan) + votes("f1", 120, fan), budget=0)
    assert state.disagreements() == [Disagreement(12, None, ["f0", "f1"], ["h0", "h1", "h2"])]


def test_a_pair_is_disputed_only_if_each_judge_keeps_to_a_side():
    kept = [(4, 5, n < 2, f"h{n}") for n in range(4)] * 8
    torn = [(9, 10, side, f"h{n}") for n in range(4) for side in (True, False)] * 4
    state = loaded(honest(4, 60) + kept + torn, budget=0)
    assert state.disagreements() == [Disagreement(4, 5, ["h0", "h1"], ["h2", "h3"])]


@sorts
def test_after_loading_only_what_is_open_is_asked(kind):
    pairs = [pair for pair in combinations(range(10), 2) if pair != (3, 4)]
    state = loaded([(a, b, True, name) for name in "xyz" for a, b in pairs], kind, 10)
    asked = play(state, range(10), truth)
    assert (state.result().order, state.result().questions) == (list(range(10)), len(asked))
    assert {3, 4} in [{a, b} for a, b, _ in asked]
    assert len(asked) <= 6


@sorts
def test_a_new_judge_on_a_finished_list_is_offered_questions(kind):
    state = finished(kind)
    assert (state.done, state.newcomer, state.more(), state.go_on()) == (True, True, 10, 10)
    assert 10 <= len(play(state, range(10), truth)) <= 16
    assert (state.result().outcome, state.newcomer) == ("found", False)
    assert [judge.agreement for judge in state.judges()] == [1, 1]


@sorts
def test_a_new_judge_with_the_opposite_order_is_heard_out(kind):
    state = finished(kind)
    state.go_on()
    play(state, range(10), flipping(1))
    assert (state.result().order, discounted(state)) == (list(range(10))[::-1], {"old": "reversed"})


def test_a_coin_is_named_after_one_vote_on_each_pair():
    pairs = list(combinations(range(12), 2))
    judges = {"coin": lambda a, b: (a + b) % 2 == 0} | {
        name: flipping(0.05, name) for name in "vwxyz"
    }
    state = loaded([(*p, judge(*p), name) for name, judge in judges.items() for p in pairs], n=12)
    assert discounted(state) == {"coin": "random"}


def test_a_crowds_split_votes_make_nobody_one_sided_and_a_first_answer_is_counted():
    state = loaded(honest(4, 500, 0.3), budget=1)
    assert not state.done
    state.tell(*state.ask(), True)
    assert ([judge.votes for judge in state.judges()], state.result().one_sided) == (
        [500] * 4 + [1],
        False,
    )
    assert not loaded(honest(4, 500, 0.3), budget=0).result().one_sided


def test_a_discounted_judge_is_asked_no_more_until_that_is_undone():
    state = loaded(honest(4, 100, 0.02))
    state.judge = "me"
    for a in range(8):
        for b in (15 - a, a + 8):
            state.tell(a, b, False)
    assert (discounted(state), state.done, state.more()) == ({"me": "reversed"}, True, 0)
    for _ in range(16):
        state.undo()
    assert (discounted(state), state.result().questions) == ({}, 0)
    with pytest.raises(UlamError, match="no answer to undo"):
        state.undo()


def test_what_another_judge_was_asked_or_skipped_is_open_to_this_one():
    state = loaded(
        [(0, 1, True, "x"), *[(2, 0, None, "x"), (2, 1, None, "x")] * 3], n=3, repeats=False
    )
    assert len(play(state, range(3), truth)) == 3


def test_a_hurried_result_is_thorough_once_the_sort_is_done():
    quick, calm = (loaded(honest(3, 20), budget=1) for _ in range(2))
    quick.hurried = True
    calm.result()
    assert quick.result().order == quick.progress().order
    assert quick.progress().sure != calm.progress().sure
    for state in (quick, calm):
        state.tell(0, 1, True)
    assert (quick.result(), quick.progress()) == (calm.result(), calm.progress())


def test_a_persons_repeats_share_one_vote():
    chain, sure = [(i, i + 1, True, "x") for i in range(5)], []
    for times, people in ((1, ()), (3, ["x"]), (3, ())):
        state = TeamSort(range(6), budget=0, seed=0)
        state.load(chain * times, people)
        sure.append(state.result().confidence)
    assert sure[0] == pytest.approx(sure[1])
    assert sure[2] > 1.2 * sure[1]


def test_under_lies_every_vote_is_an_answer():
    chain = [(i, i + 1, True, name) for name in "xyz" for i in range(N - 1)]
    state = loaded([*chain, (3, 9, TIE, "w")], errors=Lies(1))
    assert (state.result().outcome, state.result().lies) == ("found", [(3, 9, TIE)])
    state = loaded(chain + votes("bad", 50, flipping(1)), errors=Lies(1))
    assert (state.result().outcome, discounted(state)) == ("inconsistent", {})


@pytest.mark.parametrize("pair", [(1, 1), (0, N), (-1, 2)])
def test_a_vote_on_no_pair_is_refused_and_nothing_is_loaded(pair):
    state = TeamSort(range(N))
    with pytest.raises(UlamError, match="two different items"):
        state.load([(0, 1, True, "x"), (*pair, True, "y")])
    assert state.judges() == []
