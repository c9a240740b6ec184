"""Judges and loops for the sorting tests. An item is its own true value."""

import math
from itertools import combinations
from random import Random

from ulam import TIE, Sort


def truth(a, b):
    return TIE if a == b else a < b


def shuffled(items, seed=0):
    items = list(items)
    Random(seed).shuffle(items)
    return items


def flipping(rate, seed=0):
    random = Random(seed)
    return lambda a, b: (a < b) != (random.random() < rate)


def blurring(scale, seed=0):
    random = Random(seed)
    return lambda a, b: random.random() < (1 - math.tanh((a - b) / scale / 2)) / 2


def lying_at(turns):
    """A judge who gives the false answer number `turns[t]`, 0 or 1, to question t."""
    asked = []

    def judge(a, b):
        asked.append((a, b))
        false = [answer for answer in (True, False, TIE) if answer is not truth(a, b)]
        return false[turns[len(asked) - 1]] if len(asked) - 1 in turns else truth(a, b)

    return judge


def play(state, items, judge, most=10**9):
    """Answer until the sort is done, and return the answers as (item, item, answer)."""
    answers = []
    while not state.done and len(answers) < most:
        i, j = state.ask()
        answers.append((items[i], items[j], judge(items[i], items[j])))
        state.tell(i, j, answers[-1][2])
    return answers


def play_in_rounds(state, items, judge, jobs):
    """Answer `jobs` questions at a time, last asked first, and return the number of rounds."""
    rounds = 0
    while not state.done:
        pending = []
        while len(pending) < jobs and (pair := state.ask_alongside(pending)):
            assert pair not in pending
            assert pair[::-1] not in pending
            pending.append(pair)
        assert pending
        for i, j in reversed(pending):
            state.tell(i, j, judge(items[i], items[j]))
        rounds += 1
    return rounds


def resumed(items, answers, **settings):
    """A new sort of distinct items that has been told the answers about them."""
    state, index = Sort(items, **settings), {item: i for i, item in enumerate(items)}
    for a, b, answer in answers:
        if a in index and b in index:
            state.tell(index[a], index[b], answer)
    return state


def inversions(order):
    return sum(a > b for a, b in combinations(order, 2))


def log2_factorial(n):
    return math.lgamma(n + 1) / math.log(2)
