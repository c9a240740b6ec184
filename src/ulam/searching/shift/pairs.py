"""Compares runs that were made one after the other, which a changing machine treats alike."""

import math
from collections import defaultdict

import numpy as np

from ulam.searching.shift.sample import Sample
from ulam.weights import Flags, Floats, Ints

_MOST_ODDS = 12.0  # that one change of candidate can give, since the machine may change with it
_STRAY = 0.1  # the share of pairs that are taken to say nothing
_WILD = 5.0  # deviations, beyond which a difference is no ordinary noise
_BETWEEN = 3  # runs of other candidates, after which a pair's sign may be the machine's
# If two candidates differ, the share of pairs that show it. The least is that of 0.75 deviations.
_SHOWN = np.linspace(0.7, 0.99, 30)


def paired(sample: Sample, before: Flags, after: Flags) -> Ints:
    """Rows of a run from `before`, one from `after` just before or after it, and their turn.

    The first run at a candidate may be cold, so it is only paired with another first one.
    """
    pairs, turn, side = [], 0, None
    waiting: dict[bool, list[int]] = defaultdict(list)  # the runs of the turn before this one
    current: dict[bool, list[int]] = defaultdict(list)
    for run in np.flatnonzero(before | after).tolist():
        if after[run] != side:
            side, turn, waiting, current = after[run], turn + 1, current, defaultdict(list)
        if partners := waiting[sample.first[run]]:
            other = partners.pop()
            pairs.append((other, run, turn) if side else (run, other, turn))
        else:
            current[sample.first[run]].append(run)
    return np.array(pairs, np.int64).reshape(-1, 3)


def log_odds(sample: Sample, pairs: Ints, step: float, deviation: float) -> float:
    """That the pairs differ by `step`, rather than by nothing."""
    differences = sample.values[pairs[:, 1]] - sample.values[pairs[:, 0]]
    stray = _STRAY / (1 + np.abs(differences / deviation)) ** 1.5
    stepped, level = (
        np.log(np.exp(-(((differences - size) / deviation) ** 2) / 4) + stray) for size in (step, 0)
    )
    # Where repeats of one candidate jump as far, a pair may too: half of the time, the same way.
    jumps = np.count_nonzero(sample.repeats > max(0.7 * abs(step), _WILD * deviation))
    limit = -math.log(max(1 / _MOST_ODDS, jumps / (len(sample.repeats) + 2) / 2))
    return float(np.clip(np.bincount(pairs[:, 2], stepped - level), -limit, limit).sum())


def sign_test(sample: Sample, before: Flags, after: Flags) -> float:
    """The log odds that these runs differ, either way. It assumes nothing of the noise."""
    pairs, others = paired(sample, before, after)[:, :2], np.cumsum(~before & ~after)
    close = pairs[np.abs(others[pairs[:, 1]] - others[pairs[:, 0]]) <= _BETWEEN]
    signs = np.sign(sample.values[close[:, 1]] - sample.values[close[:, 0]])
    rises = (len(signs) + signs.sum()) / 2  # a tie is half of one
    shares = np.append(_SHOWN, 1 - _SHOWN)
    logs = rises * np.log(2 * shares) + (len(signs) - rises) * np.log(2 - 2 * shares)
    return float(np.logaddexp.reduce(logs) - math.log(len(shares)))


def difference(
    values: Floats, pairs: Ints, expected: float, deviation: float
) -> tuple[float, float]:
    """The mean difference of the pairs that are not wild, and its margin of error at 95%."""
    differences = values[pairs[:, 1]] - values[pairs[:, 0]]
    away = np.abs(differences - np.median(np.append(differences, expected)))
    kept = differences[away <= max(_WILD * deviation, away.min())]
    spread = max(float(kept.std()), math.sqrt(2) * deviation)
    student = 1.96 + 2.4 / len(kept)  # close to Student's t, since the spread is estimated too
    return float(kept.mean()), student * spread / math.sqrt(len(kept))
