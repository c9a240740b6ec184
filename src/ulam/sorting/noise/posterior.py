"""What the votes say of the scores and of the judge, as a pool of recent samples."""

from copy import copy

import numpy as np

from ulam.sorting.evidence import Answer, kind
from ulam.sorting.noise import constants
from ulam.sorting.noise.model import Judge, Model, code
from ulam.sorting.noise.prior import NearPrior
from ulam.sorting.noise.sampler import batches, move
from ulam.sorting.noise.votes import Votes
from ulam.sorting.priors import Hint
from ulam.weights import Floats, Ints


class Posterior:
    """`scores[i, s]` and `ranks[i, s]` are item i's in sample s.

    `weight[i, s]` says how well that score fits the answers about i that came after it was drawn.
    """

    def __init__(
        self, votes: Votes, model: Model, hint: Hint | None, rng: np.random.Generator
    ) -> None:
        size, chains = votes.size, constants.chains(votes.size)
        self.votes, self.rng, self._hint = votes, rng, hint
        self.judge = Judge(model, votes, model.first_wins, 0 * model.first_wins)
        rank = votes.spelled_rank(NearPrior(hint, votes.evidence, 1).centres[0] if hint else None)
        members = np.bincount(rank)
        start = (np.cumsum(members) - members / 2)[rank]
        self._chains = start + rng.uniform(-0.01, 0.01, (chains, size))
        self._colour = np.zeros(size, dtype=np.int64)
        self.scores: Floats = np.zeros((size, constants.POOL), dtype=np.float32)
        self.ranks = np.zeros(self.scores.shape, dtype=np.int32)
        self.weight = np.ones_like(self.scores)
        self._next, self._turn = 0, constants.POOL // chains  # the sweeps that renew the pool
        if votes.count.sum() > max(constants.MANY_VOTES, constants.VOTES_AN_ITEM * size):
            self.judge, burn_in = self.judge.learned(votes, self._chains.T, rng), 0
        else:
            burn_in = constants.burn_in(size, len(votes.count))
        self.update(votes, self._turn + burn_in)

    def note(self, i: int, j: int, answer: Answer) -> None:
        """Weigh the samples by an answer that they have not seen."""
        if answer is not None:
            fit = self.judge.chance[kind(0, 1, answer)].take(code(self.scores[j] - self.scores[i]))
            fit += self.votes.blind / 2  # whichever side it was on
            for weight in (self.weight[i], self.weight[j]):
                weight *= fit * (len(fit) / weight.dot(fit))

    def update(self, votes: Votes, sweeps: int | None = None) -> None:
        """Draw samples in place of the oldest, and learn the judge each time the pool is new."""
        sweeps = sweeps or constants.sweeps(votes.size, votes.answers - self.votes.answers)
        self.votes, chains = votes, self._chains
        layout = batches(votes, self._colour, len(chains))
        last = votes.size * votes.evidence.abandoned_items()  # so that they come between no others
        prior = NearPrior(self._hint, votes.evidence, len(chains)) if self._hint else None
        for _ in range(sweeps):
            for batch in layout:
                move(chains, batch, self.judge, prior, self.rng)
            if self._next == 0:
                self._seen = votes  # by every sample, once the pool has turned over
            columns = slice(self._next, self._next + len(chains))
            self.scores[:, columns], self.weight[:, columns] = chains.T, 1
            order = (chains + last).argsort(axis=1).T
            np.put_along_axis(self.ranks[:, columns], order, np.arange(votes.size)[:, None], 0)
            self._next = columns.stop % constants.POOL
            if self._next == 0:
                self.judge = self.judge.learned(self._seen, self.scores, self.rng)

    def survey(self, votes: Votes, thorough: bool) -> Ints:
        """Return sampled ranks that have seen `votes`, more if `thorough`. Nothing here changes."""
        twin = copy(self)
        vars(twin).update({name: copy(part) for name, part in vars(self).items()})
        twin.rng = np.random.default_rng(0)
        twin.update(votes)
        pools = []
        for _ in range(constants.surveys(votes.size, len(votes.count)) if thorough else 0):
            twin.update(votes, self._turn)
            pools.append(twin.ranks.copy())
        return np.hstack(pools or [twin.ranks])
