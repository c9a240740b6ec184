"""How many questions and items an isolation takes. The benchmark has the full figures."""

import numpy as np
import pytest

from ulam import Isolate, Lies, Noise, bounds, isolate
from ulam.isolating.subsets import ranges
from ulam.isolating.volume import player, position


def worst_case(count, k):
    """Against every liar, on the counts of items alone, so that a million take no time."""
    start = ((0, -k - 1, count),)
    split, known = player(start, Lies(k)).split, {}

    def worst(left, asked):
        if sum(size for _, _, size in left) < 2:
            return asked
        if (left, asked) not in known:
            held = split(left, asked)
            rest = [size - part for (_, _, size), part in zip(left, held, strict=True)]
            afters = (
                position(
                    [(0, each[1], size) for each, size in zip(left, agreed, strict=True)]
                    + [(0, each[1] + 1, size) for each, size in zip(left, denied, strict=True)]
                )
                for agreed, denied in ((held, rest), (rest, held))
            )
            known[left, asked] = max(worst(after, asked + 1) for after in afters)
        return known[left, asked]

    return worst(start, 0)


@pytest.mark.parametrize(("k", "optimum"), [(0, 20), (1, 25), (2, 29), (3, 33)])
def test_a_million_items_take_the_proved_optimum(k, optimum):
    assert worst_case(10**6, k) == optimum


def test_one_lie_takes_pelcs_optimum_at_every_small_size():
    for count in range(2, 150):
        extra = [(q - 1) * (count % 2) for q in range(20)]
        optimum = next(q for q in range(1, 20) if count * (q + 1) + extra[q] <= 2**q)
        assert worst_case(count, 1) == optimum


def test_a_liar_who_keeps_the_most_volume_gets_no_more_than_the_bound():
    count, k = 2**15, 2
    s, lives = Isolate(count, errors=Lies(k), culprits=1), np.full(count, k + 1)
    bound = bounds.volume_bound(count, k)
    while not s.done:
        left = bound - 1 - s.result().questions
        assert left >= 0
        held = np.isin(np.arange(count), indexes := s.ask())
        volumes = np.array([0, 1, 1 + left, 1 + left + left * (left - 1) // 2])
        after = {answer: np.maximum(lives - (held != answer), 0) for answer in (True, False)}
        answer = max(after, key=lambda each: volumes[after[each]].sum())
        s.tell(indexes, answer)
        lives = after[answer]
    assert s.result().indexes == np.flatnonzero(lives).tolist()
    assert s.result().outcome == "found"


def test_with_a_prior_the_mean_worst_case_is_within_one_of_the_packing_bound():
    prior = 0.7 ** np.arange(16)
    s, depths = Isolate(16, errors=Lies(2), prior=prior, culprits=1), np.zeros(16)

    def play():
        if s.done:
            result = s.result()
            depths[result.indexes] = np.maximum(depths[result.indexes], result.questions)
            return
        indexes = s.ask()
        for answer in (True, False):
            s.tell(indexes, answer)
            play()
            s.undo()

    play()
    assert depths.all()
    assert np.average(depths, weights=prior) < bounds.packing_bound(prior, 2) + 1


def asked(count, cause, **options):
    subsets = []

    def probe(on):
        subsets.append(on)
        return set(cause) <= set(on)

    assert isolate(count, probe, **options).items == cause
    return subsets


@pytest.mark.parametrize("culprit", [0, 421, 999])
def test_one_cause_in_a_thousand_takes_few_runs_of_few_ranges(culprit):
    subsets = asked(1000, [culprit])
    assert len(subsets) <= 22
    assert max(len(ranges(subset)) for subset in subsets) <= 4


def test_a_failure_that_never_shows_takes_no_part_twice():
    subsets = []
    assert isolate(1000, lambda on: bool(subsets.append(tuple(on)))).outcome == "no-change"
    parts = [subset for subset in subsets if 0 < len(subset) < 1000]
    assert len(subsets) < 170
    assert len(parts) == len({*parts})


def test_a_promise_spares_the_check():
    assert len(asked(1024, [421], errors=Noise(0, 0), culprits=1)) == 10
    assert len(asked(1000, [421], culprits=1)) < len(asked(1000, [421]))


def test_a_good_prior_saves_runs_and_a_zero_is_still_found():
    prior = np.arange(1000) // 8 == 50
    assert len(asked(1000, [403], prior=prior)) < len(asked(1000, [403])) - 3
    assert len(asked(1000, [7], prior=prior)) < 45


def test_fewer_items_are_run_when_they_are_the_cost():
    def items(**options):
        return sum(len(on) for cause in (200, 500, 800) for on in asked(1000, [cause], **options))

    assert items(item_cost=1) < 0.8 * items()


def test_a_slow_item_is_run_last():
    costs = np.full(100, 0.01)
    costs[90] = 40
    assert not any(90 in subset for subset in asked(100, [80], item_cost=costs))


@pytest.mark.parametrize("options", [{}, {"culprits": 1}, {"errors": Lies(1), "culprits": 1}])
def test_four_jobs_take_less_than_half_the_rounds(options):
    s, rounds = Isolate(1000, **options), 0
    while not s.done:
        pending = []
        while len(pending) < 4 and (subset := s.ask_alongside(pending)) is not None:
            pending.append(subset)
        for subset in pending:
            s.tell(subset, 421 in subset)
        rounds += 1
    assert s.result().items == [421]
    assert rounds < len(asked(1000, [421], **options)) / 2
