"""A probability distribution over the candidates, held as one number per segment."""

from dataclasses import dataclass

import numpy as np

from ulam.searching.prior import EqualPrior, running_totals
from ulam.weights import Floats, Ints


@dataclass(frozen=True)
class Distribution:
    """Segment s has probability `shares[s]`, which the prior divides among its candidates."""

    prior: EqualPrior
    edges: Ints
    masses: Floats  # of each segment under the prior
    shares: Floats

    def cut_at(self, points: Ints) -> tuple["Distribution", Ints]:
        """The same distribution with more edges, and the old segment that each new one lies in."""
        edges = np.union1d(self.edges, points)
        within = self.edges.searchsorted(edges[:-1], "right") - 1
        masses = self.prior.mass(edges[:-1], edges[1:])
        shares = self.shares[within] * masses / self.masses[within]
        return Distribution(self.prior, edges, masses, shares), within

    def below(self, points: Ints, values: Floats) -> Floats:
        """Sum `values`, one per segment on the last axis, over the candidates below each point."""
        segments = self.edges[1:-1].searchsorted(points, "right")
        parts = self.prior.mass(self.edges[segments], points) / self.masses[segments]
        return running_totals(values)[..., segments] + values[..., segments] * parts

    def quantiles(self, levels: Floats) -> Ints:
        """The candidate at each level, strictly between 0 and 1, of the distribution."""
        totals = running_totals(self.shares)
        levels = levels * totals[-1]
        segments = totals.searchsorted(levels) - 1
        parts = (levels - totals[segments]) / self.shares[segments]
        found = self.prior.advance(self.edges[segments], parts * self.masses[segments])
        lasts: Ints = self.edges[segments + 1] - 1
        return np.minimum(found, lasts)

    def share(self, candidates: Ints) -> Floats:
        """The probability of each of these candidates."""
        segments = self.edges[1:].searchsorted(candidates, "right")
        parts = self.prior.mass(candidates, candidates + 1) / self.masses[segments]
        return self.shares[segments] * np.minimum(parts, 1)

    def likeliest(self, most: int, among: Ints | None = None) -> Ints:
        """Up to `most` candidates, likeliest first, from these segments or all possible ones."""
        segments = np.flatnonzero(self.shares) if among is None else among
        edges = self.edges.tolist()
        found = np.concatenate(
            [np.zeros(0, np.int64)]
            + [self.prior.likeliest(edges[s], edges[s + 1], most) for s in segments]
        )
        return found[np.argsort(-self.share(found), kind="stable")[:most]]

    def holding(self, share: float) -> Ints:
        """The densest segments that hold this share of the probability."""
        order = np.argsort(-self.shares / self.masses, kind="stable")
        totals = self.shares[order].cumsum()
        return np.sort(order[: totals.searchsorted(share * totals[-1]) + 1])

    def bits(self) -> float:
        """The entropy: how much is still to be learned."""
        live = self.shares > 0
        shares = self.shares[live] / self.shares.sum()
        scale = shares / self.masses[live]
        inner = self.prior.surprise(self.edges[:-1][live], self.edges[1:][live])
        return max(0.0, float(scale @ inner - shares @ np.log2(scale)))
