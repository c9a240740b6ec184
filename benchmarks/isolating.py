"""`isolate`: exact worst cases under `Lies(k)`, and runs against simulated failures."""

import numpy as np

from ulam import Isolate, Lies


def worst_overall(count, k, trust=None):
    """The most questions for one culprit among equal items, against every liar.

    The sizes of a question's parts depend only on how many questions were asked and how many items
    have each number of lives, so each such position is played once.
    """
    s = Isolate(count, errors=Lies(k, trust), culprits=1)
    known = {}

    def worst(lives, asked):
        if s.done:
            return 0
        indexes, depths = np.array(s.ask()), []
        for answer, after in _answered(lives, indexes, trust):
            key = (asked, *np.bincount(after))
            if key not in known:
                s.tell(indexes, answer)
                known[key] = worst(after, asked + 1)
                s.undo()
            depths.append(known[key])
        return 1 + max(depths)

    return worst(np.full(count, k + 1, np.int8), 0)


def worst_per_item(count, k, prior):
    """Each item's most questions as the one culprit, over every placement of up to k lies."""
    s = Isolate(count, errors=Lies(k), prior=prior, culprits=1)
    depths = np.zeros(count, int)

    def play(lives, asked):
        indexes = np.array(s.ask())
        for answer, after in _answered(lives, indexes, None):
            left = np.flatnonzero(after)
            if len(left) < 2:
                depths[left] = np.maximum(depths[left], asked + 1)
            else:
                s.tell(indexes, answer)
                play(after, asked + 1)
                s.undo()

    play(np.full(count, k + 1, np.int8), 0)
    return depths


def _answered(lives, indexes, trust):
    held = np.zeros(len(lives), bool)
    held[indexes] = True
    for answer in (True, False):
        loss = lives if trust == ("yes" if answer else "no") else 1
        yield answer, np.maximum(lives - (held != answer) * loss, 0).astype(np.int8)
