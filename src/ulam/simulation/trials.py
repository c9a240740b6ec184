"""Runs every strategy against every adversary on the same targets."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from random import Random
from statistics import fmean

from ulam import adversaries
from ulam.adversaries import Adversary
from ulam.models import Lies, Noise
from ulam.searching.search import Search
from ulam.simulation.priors import Prior


@dataclass(frozen=True)
class Row:
    """How one strategy fared against one adversary."""

    prior: str
    strategy: str
    adversary: str
    mean: float  # of the questions asked
    error: float  # the standard error of that mean
    most: int
    lies: float  # told in a search, on average
    right: int  # searches that named the target
    trials: int


class Player:
    """Plays one strategy again and again, each time with the seed that it is given."""

    def __init__(self, strategy: str, prior: Prior, errors: Lies | Noise) -> None:
        self._strategy, self._prior, self._errors = strategy, prior, errors
        self._search = self._fresh(0)

    def _fresh(self, seed: int) -> Search[int]:
        n, weights = self._prior.n, self._prior.weights
        return Search(n, errors=self._errors, prior=weights, strategy=self._strategy, seed=seed)

    def play(self, probe: Adversary, seed: int) -> bool:
        """Whether the search named the target."""
        # "auto" leaves nothing to chance, so undoing its answers saves preparing the prior anew.
        reused = self._strategy == "auto"
        search = self._search if reused else self._fresh(seed)
        while not search.done:
            index = search.ask()
            search.tell(index, probe(index))
        result = search.result()
        for _ in range(result.questions if reused else 0):
            search.undo()
        return result.index == probe.target


@dataclass(frozen=True)
class Simulation:
    """Targets are drawn from the prior that the strategy is given."""

    priors: Sequence[Prior]
    strategies: Sequence[str]
    adversaries: Sequence[str]
    errors: Lies | Noise
    trials: int
    seed: int
    noise: float = 0.0  # how often the adversary "noise" lies

    def run(self, report: Callable[[float], None] = lambda share: None) -> list[Row]:
        """`report` hears what share of the searches is done."""
        players = {
            (prior, strategy): Player(strategy, prior, self.errors)
            for prior, strategy in product(self.priors, self.strategies)
        }
        targets = {prior: prior.draw(self.trials, self.seed) for prior in self.priors}
        pairings = product(self.priors, self.strategies, self.adversaries)
        games: dict[tuple[Prior, str, str], list[tuple[int, int, bool]]] = {p: [] for p in pairings}
        random = Random(f"trials {self.seed}")
        # A round of every pairing at a time: progress is even, and a refusal comes at once.
        for trial in range(self.trials):
            seed = random.getrandbits(63)
            for place, (prior, strategy, adversary) in enumerate(games, 1):
                player = players[prior, strategy]
                probe = self._probe(adversary, prior, targets[prior][trial], player, seed)
                right = player.play(probe, seed)
                games[prior, strategy, adversary].append((probe.questions, len(probe.lies), right))
                report((trial + place / len(games)) / self.trials)
        return [_row(prior.name, s, a, played) for (prior, s, a), played in games.items()]

    def _probe(self, name: str, prior: Prior, target: int, player: Player, seed: int) -> Adversary:
        if name == "truthful":
            return adversaries.truthful(target)
        if name == "noise":
            return adversaries.random_noise(target, self.noise, self.noise, seed=seed)
        assert isinstance(self.errors, Lies), "the other adversaries need a k"
        k = self.errors.k
        if name == "random":
            return adversaries.random_positions(target, k, prior.probability(target), seed=seed)
        if name == "greedy":
            return adversaries.greedy(target, k, prior.n)
        return adversaries.worst_case(target, k, lambda probe: player.play(probe, seed))


def _row(prior: str, strategy: str, adversary: str, games: list[tuple[int, int, bool]]) -> Row:
    questions, lies, right = zip(*games, strict=True)
    # Targets come one from each slice of the prior, so it is neighbours that show the scatter.
    variance = fmean((a - b) ** 2 / 2 for a, b in pairwise(questions))
    spread = fmean(questions), math.sqrt(variance / len(games)), max(questions)
    return Row(prior, strategy, adversary, *spread, fmean(lies), sum(right), len(games))
