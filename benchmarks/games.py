"""Plays a `Lies(k)` search against every liar at once, through `ask`, `tell` and `undo`."""

import numpy as np

from ulam import Lies, Search


def worst_per_target(count, k, prior):
    """Each target's most questions, over every placement of up to k lies."""
    search = Search(count, errors=Lies(k), prior=prior)
    candidates = np.arange(count)
    known = {}

    def worst(lives):
        key = lives.tobytes()
        if key not in known:
            depths = np.where(lives > 0, 0, -100).astype(np.int8)
            if not search.done:
                index = search.ask()
                for answer in (True, False):
                    search.tell(index, answer)
                    lied_to = (candidates <= index) != answer
                    depths = np.maximum(depths, worst(np.maximum(lives - lied_to, 0)) + 1)
                    search.undo()
            known[key] = depths
        return known[key]

    return worst(np.full(count, k + 1, np.int8))


def worst_overall(count, k):
    """The most questions for any target and any k lies, among equally likely candidates.

    With equal weights the next question depends only on the sizes and lives of the runs of
    candidates left, so each such position is played once.
    """
    search = Search(count, errors=Lies(k))
    known = {}

    def worst(runs):
        key = _shape(runs)
        if len(key) == 2 and key[0] == 1:
            return 0
        if key not in known:
            index, depths = search.ask(), []
            for answer in (True, False):
                after = _answered(runs, index, answer)
                if (depth := known.get(_shape(after))) is None:
                    search.tell(index, answer)
                    depth = worst(after)
                    search.undo()
                depths.append(depth)
            known[key] = 1 + max(depths)
        return known[key]

    return worst([(0, count, k + 1)])


def _answered(runs, index, answer):
    covered = [(start, min(stop, index + 1), lives - (not answer)) for start, stop, lives in runs]
    missed = [(max(start, index + 1), stop, lives - answer) for start, stop, lives in runs]
    return [
        (start, stop, lives) for start, stop, lives in covered + missed if start < stop and lives
    ]


def _shape(runs):
    shape = []
    for start, stop, lives in runs:
        if shape and shape[-1] == lives:
            shape[-2] += stop - start
        else:
            shape += (stop - start, lives)
    return tuple(shape)
