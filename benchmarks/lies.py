"""`Lies(k)`: exact worst cases, found by playing against every liar."""

import numpy as np

from benchmarks.common import print_table
from benchmarks.games import worst_overall, worst_per_target
from ulam import bounds

# The most candidates that 3, 4, ... comparisons can search with one lie: OEIS A325908.
OPTIMUM = [2, 2, 4, 7, 12, 22, 40, 76, 142, 268, 500, 944, 1788, 3389, 6444, 12286, 23464]
PRIORS = {
    "equal": lambda i: np.ones(len(i)),
    "1/i": lambda i: 1 / i,
    "0.9^i + 1e-9": lambda i: 0.9**i + 1e-9,
    "1/(1 + 389i mod n)": lambda i: 1 / (1 + 389 * i % len(i)),
}


def prior_rows():
    for count, k in (1000, 1), (256, 2), (64, 3):
        cells = []
        for shape in PRIORS.values():
            prior = shape(np.arange(1, count + 1))
            mean = np.average(worst_per_target(count, k, prior), weights=prior)
            cells.append(f"{mean:.2f} ({bounds.packing_bound(prior, k):.2f})")
        yield f"{count}, {k}", *cells


def run(options):
    rows = ((count, best, worst_overall(count, 1)) for best, count in enumerate(OPTIMUM, 3))
    print_table("One lie, worst case", ("Candidates", "Optimum at most", "ulam"), rows)
    print_table("Mean worst case (packing bound)", ("n, k", *PRIORS), prior_rows())
    # Three lies have millions of positions, so only a full run plays them.
    lies = (1, 2, 3) if options.scale >= 1 else (1, 2)
    rows = ((k, bounds.volume_bound(10**6, k), worst_overall(10**6, k)) for k in lies)
    print_table("A million candidates, worst case", ("k", "Volume bound", "ulam"), rows)
