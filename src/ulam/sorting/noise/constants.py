"""The numbers that the model leaves open, each with how it was chosen.

"Tried" means compared on the judges of `benchmarks/judges.py`, on other seeds than those of the
published figures. Distances are in scores, where neighbours are 1 apart on average.
"""

import numpy as np

from ulam.weights import Floats

# The prior of the judge

# Heavy slips and wide blur look alike until late in a sort. Real voters have the blur, and taking
# it for slips costs far more than the reverse, so heavy slips get little weight. There are none
# near one half: orders sampled as if from a coin are random, and seem to confirm that it is one.
SLIPS = np.array([0.0003, 0.004, 0.01, 0.02, 0.035, 0.05, 0.07, 0.1, 0.14, 0.2, 0.28])
SLIP_WEIGHTS = np.array([12, 8, 10, 12, 12, 12, 7, 4, 1.2, 0.3, 0.05])
FIRST_SLIP = 0.05  # assumed until anything is learned: the median of the above, rounded up
# No blur; slight blur, which hides a toss-up among sure pairs; blur on the scale of the list.
# Tried: less of the first slows a truthful judge, and less of the third narrows the ranges.
BLUR_WEIGHTS = 0.4, 0.2, 0.4
LEAN_DEVIATIONS = 2.5  # from an even split of sides, which a fair judge passes one time in 80
STRAY_TIES = np.array([0.0005, 0.005, 0.02, 0.06, 0.15, 0.4])  # from never to often
CLOSE_TIES = np.array([0.03, 0.1, 0.25, 0.5, 0.75, 0.98])  # from real voters' share to always


def blurs(size: int) -> Floats:
    """Return the blurs, from one that hardly shows to a crowd's on taste. Margins are twice these.

    Tried: learning overshoots a wide blur, so allowing more than this gives worse orders.
    """
    return np.geomspace(0.15, 0.18 * size, 2 + round(2 * np.log(size)))


# The prior of an earlier order

LEAST_SCALE = 0.3  # of the displacements: below it, an order is all but fixed
USELESS = 0.5  # the chance that the order says nothing, as a file's own order often does not
REVERSED = 0.08  # the odds that it is upside down: three or four answers overturn them

# Reading the answers

TURNED_RUN = 25  # on one side; a judge who picks it 78% of the time has 1 answer in 80 in such runs
USUAL_TIE = 0.05  # a tie that is likelier than this is not listed as a lie; the customary bar
MOST_TIES = 10  # an item's that count in full: in real crowds, some items just draw more of them
MISFIT = 0.25  # of the ties: slips stay well below this, and ties that mean "close" go above it
MISFIT_RISK = 0.05  # that a misfit is no slip; any value above the doubt has it asked again
CONFIRMING = 2  # ties that must hold for each that breaks; real voters tie on only 1 pair in 10

# Sampling. These trade time for accuracy, and are as large as the time allows.

POOL = 64  # samples that choose the questions
LEARNED_VOTES = 800  # from which the judge or a prior is learned: a slip rate to within 1%
# With more than both, the first order shows the judge, and more sweeps were tried to no gain.
MANY_VOTES, VOTES_AN_ITEM = 8000, 100
RAREST = 0.03  # no sample counts for more than one of this chance; less trusts a judge too late


def chains(size: int) -> int:
    """Return how many chains to run. Many give better samples, and few keep a round short."""
    return 16 if size <= 150 else 8 if size <= 500 else 4


def burn_in(size: int, votes: int) -> int:
    """Return the sweeps to move off the first order. With very many votes, it is good already."""
    return round(40 * min(votes / size, 1)) if votes < MANY_VOTES else 16


def surveys(size: int, votes: int) -> int:
    """Return how many further pools to draw for a result."""
    return min(6, 2000 // size, 25_000 // (votes + 1))


def sweeps(size: int, answers: int) -> int:
    """Return how often each item moves after a round of so many answers."""
    return min(max(round(20 * answers / size), 2), 8) if size <= 500 else 1


def round_size(size: int, confusion: float) -> int:
    """Return how many questions to choose from one set of samples.

    Tried: a judge who confuses close items does better if each round takes in most of them.
    """
    if confusion > 0.1 and size <= 500:
        return max(1, size // 3)
    return max(1, min(size // 10, max(25, (size - 500) // 20)))


# Choosing questions

WORTH = 0.1  # in ranks, below which confirming neighbours comes first; 0.2 did the same
HABIT = 3  # how far a judge who confuses two items repeats the confusion; 10 was no better
FADE = 3  # the ranks past the top over which a place ceases to matter: a near miss still does
LEAST_DISSENT = 4  # answers against the majority in a toss-up; 3 gave up on too many that slipped
MOST_SLIPS = 0.2  # that may explain a split pair: a judge with more cannot finish anyway
FLUKE = 0.05  # the chance that slips alone make some pair of a sort look like a toss-up

# The confidence. The benchmark at a confidence of 0.8 checks these against the truth.

GAPS = np.array([0.08, 0.35, 0.7, 1.25, 2.6])  # between neighbours: an exponential's five fifths
TRUST = 0.6  # in the answers that the order was fitted to, as evidence of the judge's quality
MOST_WAYS = 12  # for a claim to fail; more are left only by a prior, and then they are unlikely
RESERVE = 0.6  # the share of the allowed doubt that a first sort uses; items added get the rest
RANGE = 0.94  # of the samples in a likely range; it then holds about 9 true ranks in 10
