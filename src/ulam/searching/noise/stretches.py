"""Failures that are not the target's: an earlier broken stretch, or a branch broken on its own.

The target is the change that explains the Trues at the last candidate. A bug that was reverted
and landed again looks like a stretch before the target, in which Trues come at a rate of their own.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ulam.searching.evidence import Evidence
from ulam.searching.noise.likelihoods import Likelihoods
from ulam.searching.noise.rates import Grid
from ulam.weights import Flags, Floats

_ODDS = 0.2  # of such a stretch, before any answer
_BRANCH_ODDS = 0.01  # of a branch that is broken on its own
_KINDS = Grid(np.array([1, 0.7, 0.4, 0.15]))  # its rate of Trues
_BROKEN_SHARE = (
    0.6  # in one more kind, this share of the candidates always fails: several stretches
)
_QUIET = 0.11  # a stretch stands out only against a rate before the target of at most this
# Spot checks go on until no gap between Trues is likelier than this to hide the end of a stretch
# and the target too. That takes two or three checks on average.
_GAP_RISK = 0.02
_RARE = 0.4  # below this rate of Trues a check takes so many answers that fewer checks are made
_MEAN_LENGTH = 0.12  # of a stretch that a search runs into, as a share of the candidates


class Stretch(NamedTuple):
    """The likeliest such account of the answers."""

    log_evidence: float
    inside: Flags  # the questions whose Trues it explains
    mended: int | None  # the first question after its end; a branch has none

    def removed_from(self, likelihoods: Likelihoods) -> Likelihoods:
        """What the other answers say, given that the target is none of the candidates up to it."""
        passed = self.inside | (likelihoods.questions == self.mended)
        cleared = likelihoods.covering(passed[:, None].astype(np.float64))[:, 0] > 0
        return replace(likelihoods, said=likelihoods.said * ~self.inside[:, None], cleared=cleared)


def likeliest_stretch(
    likelihoods: Likelihoods, masses: Floats, pairs: Floats, leader: int
) -> Stretch | None:
    """Weigh every start, end and kind of stretch with every target.

    `masses` and `pairs` are the priors over the segments and over the rates, and `leader` is the
    best target without a stretch.
    """
    falses, trues = likelihoods.said.T
    # An end shows only as a candidate after a True that keeps saying False.
    passing, shown = falses >= 2 + 3 * trues, trues > 0
    quiet = np.flatnonzero(likelihoods.rates.before.values <= _QUIET)
    if not (len(quiet) and shown.any()):
        return None
    ended, branches = passing[shown.argmax() + 1 :].any(), likelihoods.space.branches
    if not (ended or branches):
        return None
    # The axes are question or segment, rate before the target, and kind of stretch.
    usual = likelihoods.by_question[:, quiet, None]
    broken = (likelihoods.said @ _KINDS.logs)[:, None]
    patchy = np.maximum(usual + np.log(1 - _BROKEN_SHARE), broken[..., :1] + np.log(_BROKEN_SHARE))
    ratios = np.concatenate((broken - usual, patchy - usual), 2)
    sides = likelihoods.change
    plain = np.log(sides.after @ pairs[quiet].T * masses[:, None] + 1e-300)
    plain += likelihoods.before[:, quiet] + sides.after_scale[:, None]
    found = [_earlier(likelihoods, ratios, plain)] if ended else []
    if branches and (branch := _beside(likelihoods, ratios, plain, leader)):
        found.append(branch)
    return max(found, key=lambda stretch: stretch.log_evidence, default=None)


def _best(logs: Floats, odds: float) -> tuple[float, int, int]:
    """The log of the total, and the segment and rate that add the most to it."""
    segment, rate = divmod(int(logs.argmax()), logs.shape[1])
    top = logs[segment, rate]
    return float(top + np.log(odds * np.exp(logs - top).sum())), segment, rate


def _earlier(likelihoods: Likelihoods, ratios: Floats, plain: Floats) -> Stretch:
    """A stretch before the target, by the Viterbi algorithm over the questions in order."""
    widths = np.diff(likelihoods.places, prepend=-1) / len(likelihoods.space)
    widths = np.log(np.maximum(widths, 1e-300))[:, None, None]
    totals = ratios.cumsum(0) - ratios
    starts = widths - totals
    # The first question after the end must precede the target, or the two could be one.
    ends = widths[1:] + totals[1:] + np.maximum.accumulate(starts)[:-1]
    gains = np.concatenate((np.full((2, plain.shape[1]), -1e300), ends.max(2)))
    earlier = likelihoods.places.searchsorted(likelihoods.edges[:-1])
    evidence, segment, rate = _best(plain + np.maximum.accumulate(gains)[earlier], _ODDS)
    last, kind = divmod(int(ends[: max(earlier[segment] - 1, 1), rate].argmax()), ends.shape[2])
    inside = likelihoods.said[:, 1] > 0
    inside[: starts[: last + 1, rate, kind].argmax()] = inside[last + 1 :] = False
    return Stretch(evidence, inside, int(likelihoods.questions[last + 1]))


def _beside(likelihoods: Likelihoods, ratios: Floats, plain: Floats, leader: int) -> Stretch | None:
    """Branches that fail apart. The target is on the one that is merged first."""

    def unexplained(target: int) -> Flags:
        covers = [likelihoods.space.covers(question, target) for question in likelihoods.questions]
        return np.logical_not(covers) & (likelihoods.said[:, 1] > 0)

    # The target is the leader, or has a True that the leader does not explain.
    if not (strays := unexplained(leader)).any():
        return None
    possible = likelihoods.covering(strays[:, None].astype(np.float64))[:, 0] > 0
    possible |= likelihoods.alike(leader)
    flat = ratios.reshape(len(ratios), -1)
    earlier = likelihoods.places.searchsorted(likelihoods.edges[:-1])
    later = np.concatenate((flat[::-1].cumsum(0)[::-1], 0 * flat[:1]))[earlier]
    gains = (later - likelihoods.covering(flat)).reshape(*plain.shape, -1).max(2)
    evidence, segment, _ = _best(np.where(possible[:, None], plain + gains, -1e300), _BRANCH_ODDS)
    inside = unexplained(int(likelihoods.edges[segment]))
    inside[: earlier[segment]] = False
    return Stretch(evidence, inside, None) if inside.sum() > 1 else None


def spot_check(evidence: Evidence, target: int, rate: float, pending: Sequence[int]) -> int | None:
    """A candidate after `target` that must say True before `target` is named, if one is left.

    Had a stretch begun at `target`, the Falses after its end would lie in a gap between the Trues.
    `rate` is the chance of a True from the target on.
    """
    space = evidence.space
    later = space.descendants(target)
    known = [question for question, said in evidence.counts.items() if said[1]]
    ranks = {0, len(later) - 1}
    for question in (*known, *evidence.untestable, *pending):
        if (rank := bisect_left(later, question)) < len(later) and later[rank] == question:
            ranks.add(rank)
    marks = np.array(sorted(ranks))
    if len(marks) < 2:
        return None
    gaps, middles = np.diff(marks) - 1, marks[:-1] + np.diff(marks) // 2
    density = np.exp(-middles / len(space) / _MEAN_LENGTH) / _MEAN_LENGTH
    risks = gaps / len(space) * (gaps + 1) / len(space) * density
    return (
        int(later[middles[risks.argmax()]])
        if risks.max() * min(rate / _RARE, 1) ** 2 > _GAP_RISK
        else None
    )
