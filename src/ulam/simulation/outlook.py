"""The figures of `ulam bounds`: what is proved of a prior, and what "auto" asks on it."""

from collections.abc import Callable
from typing import Any

from ulam import bounds
from ulam.errors import UlamValueError
from ulam.models import Lies
from ulam.simulation.priors import Prior
from ulam.simulation.trials import Simulation

_QUESTIONS = 5000  # to simulate against each adversary, roughly: a few seconds for any k
_FEWEST_TRIALS, _MOST_TRIALS = 10, 200


def outlook(prior: Prior, errors: Lies, report: Callable[[float], None]) -> dict[str, Any]:
    """The keys are those of `--json`. `report` hears what share of the simulation is done."""
    mu, k = prior.distribution, errors.k
    try:
        comparison_cost = bounds.comparison_cost(mu)
    except UlamValueError:  # too many weights, which is no reason to withhold the rest
        comparison_cost = None
    packing_bound = bounds.packing_bound(mu, k)
    trials = min(max(int(_QUESTIONS / (packing_bound + 1)), _FEWEST_TRIALS), _MOST_TRIALS)
    rows = Simulation([prior], ["auto"], ["truthful", "greedy"], errors, trials, seed=0).run(report)
    return {
        "candidates": prior.n,
        "lies": k,
        "entropy": bounds.entropy(mu),
        "h2": bounds.h2(mu),
        "h3": bounds.h3(mu),
        "huffman_cost": bounds.huffman_cost(mu),
        "comparison_cost": comparison_cost,
        "lower_bound": bounds.lower_bound(mu, k),
        "packing_bound": packing_bound,
        "volume_bound": bounds.volume_bound(prior.n, k),
        "trials": trials,
        "expected": {
            row.adversary: {"mean": row.mean, "error": row.error, "most": row.most} for row in rows
        },
    }
