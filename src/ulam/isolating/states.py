"""What the answers say of each subset, if nothing is assumed of how items work together.

A subset is in one of two states. It *passes*, and then says True at the lower rate, or it *fails*,
and says True at the higher. All subsets share the rates, but each has a state of its own, which
only its own answers show. A verdict rests on this model alone.
"""

from functools import cached_property

import numpy as np

from ulam.isolating.evidence import distinct
from ulam.searching.choice import divergence
from ulam.searching.noise.rates import IMPOSSIBLE, Rates
from ulam.weights import Flags, Floats, Ints

# The share of the subsets asked about that fail: next to none, about half, or next to all.
_SHARES, _SHARE_PRIOR = np.array([0.05, 0.5, 0.95]), np.array([0.15, 0.8, 0.05])
FLAT_ODDS = 0.075  # that all subsets pass, and as much that all fail
FLAKY_ODDS = 0.25  # more such odds, at any rate: a merely flaky test must not get an item blamed


def log_sum(logs: Floats) -> float:
    if not logs.size:
        return -np.inf
    top = logs.max()
    return float(top + np.log(np.exp(logs - top).sum()))


def log(values: Floats) -> Floats:
    return np.where(values > 0, np.log(np.maximum(values, 1e-320)), IMPOSSIBLE)


class States:
    """`said` has the Falses and Trues of each row. Arrays have a column per pair of rates."""

    def __init__(self, said: Ints, rates: Rates) -> None:
        self._said, self._rates = said, rates
        self._pairs = np.nonzero(rates.wary.pairs)
        # Most rows have had the same few answers, so each such tally is weighed once.
        firsts, self._tally = distinct(said @ (2**32, 1))
        self._passing, self._failing = self._logs(said[firsts])
        self._either: Floats = np.logaddexp(
            np.log1p(-_SHARES)[:, None, None] + self._passing,
            np.log(_SHARES)[:, None, None] + self._failing,
        )

    def _logs(self, said: Ints) -> tuple[Floats, Floats]:
        """The log likelihood of each tally, if its subset passes and if it fails."""
        low, high = self._pairs
        return (said @ self._rates.before.logs)[:, low], (said @ self._rates.after.logs)[:, high]

    def _weights(self, rows: Flags, prior: Floats) -> Floats:
        """Log prior plus the log likelihood of these rows, by share and pair of rates."""
        times = np.bincount(self._tally[rows], minlength=self._either.shape[1])
        logs: Floats = times @ self._either + np.log(_SHARE_PRIOR)[:, None]
        return logs + log(prior[self._pairs])

    @property
    def impossible(self) -> bool:
        """Whether the answers about some subset fit neither state."""
        return bool((self._either.max((0, 2), initial=-np.inf) < IMPOSSIBLE / 2).any())

    def rates_after(self, rows: Flags) -> tuple[Floats, float]:
        """The hopeful prior over the rates once these rows are seen, and their log evidence."""
        logs = self._weights(rows, self._rates.hopeful.pairs)
        total = log_sum(logs)
        pairs = np.zeros(self._rates.hopeful.pairs.shape)
        pairs[self._pairs] = np.exp(logs - total).sum(0)
        return pairs, total

    @cached_property
    def overall(self) -> tuple[Floats, float]:
        """`rates_after` all the rows."""
        return self.rates_after(np.ones(len(self._said), bool))

    def chances(self) -> Floats:
        """The probability that each row fails, from even odds."""
        weights = self.overall[0][self._pairs]
        chances: Floats = (1 + np.tanh((self._failing - self._passing) / 2)) / 2 @ weights
        return chances[self._tally]

    def check(self, said: Ints, priors: Floats, others: Flags) -> tuple[float, Floats]:
        """The probability that the first subset of `said` fails and that the rest pass.

        With it comes what another answer about each would add to the log odds of that, if it is
        so: Chernoff's rule. `priors` are their chances of failing, before their answers. `others`
        are the rows that are not among these subsets.
        """
        rates, (low, high) = self._rates, self._pairs
        lower, higher = rates.before.values[low], rates.after.values[high]
        passing, failing = self._logs(said)
        passing, failing = passing + np.log1p(-priors)[:, None], failing + np.log(priors)[:, None]
        either = np.logaddexp(passing, failing)
        logs = self._weights(others, rates.wary.pairs) + either.sum(0)
        flat = np.vstack(self._logs(self._said.sum(0, keepdims=True)))
        flat += log((FLAT_ODDS * rates.wary.pairs + FLAKY_ODDS * rates.neutral.pairs)[self._pairs])
        total = log_sum(np.vstack((logs, flat)))
        weights, flat = np.exp(logs - total).sum(0), np.exp(flat - total)
        first = np.arange(len(said))[:, None] == 0
        right = weights * np.exp((np.where(first, failing, passing) - either).sum(0))
        confidence = min(float(right.sum()), 1.0)
        ours = np.where(first, higher, lower) @ right
        anyhow = (lower + np.exp(failing - either) * (higher - lower)) @ weights
        theirs = anyhow + flat[0] @ lower + flat[1] @ higher - ours
        gains = divergence(ours / max(confidence, 1e-300), theirs / max(1 - confidence, 1e-300))
        return confidence, gains
