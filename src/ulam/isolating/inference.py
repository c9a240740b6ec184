"""What the answers come to at one moment. `Isolate` holds one until the next answer."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ulam.isolating.questions import Costs
from ulam.isolating.result import IsolateOutcome, IsolateProgress
from ulam.isolating.volume import Player, player
from ulam.models import Lies, Noise
from ulam.searching.lies.volume import fine_table, packed_lengths
from ulam.weights import Flags, Floats, Ints

_SUSPECTS = 5


@dataclass(frozen=True)
class Problem:
    """What is given before any answer."""

    model: Lies | Noise
    weights: Floats  # all positive
    culprits: int | None

    @cached_property
    def game(self) -> tuple[Ints, Player]:
        """Each item's length, and who plays for one culprit under `Lies`."""
        assert isinstance(self.model, Lies)
        volumes = fine_table(self.model, comparisons=False)[-1]
        lengths = packed_lengths(self.weights, volumes).astype(np.int64)
        counts = enumerate(np.bincount(lengths).tolist())
        start = tuple((length, -self.model.k - 1, size) for length, size in counts if size)
        return lengths, player(start, self.model)


class Inference(ABC):
    """A pure function of the answers, which is what makes undo and resume exact."""

    outcome: IsolateOutcome = "unfinished"
    confidence: float | None = None
    cause: Ints = np.zeros(0, np.int64)  # set when the outcome is "found", or may be "ambiguous"

    @abstractmethod
    def question(self, pending: Sequence[Flags], costs: Costs) -> Flags | None:
        """The next question of an unfinished isolation. None only while others are pending."""

    @abstractmethod
    def failing(self) -> Ints | None:
        """The smallest subset that is known to fail."""

    @abstractmethod
    def progress(self) -> IsolateProgress:
        """What a front end shows, less the failing subset."""


def suspects(chances: Floats) -> list[tuple[int, float]]:
    likeliest = np.argsort(-chances, kind="stable")[:_SUSPECTS].tolist()
    return [(index, min(float(chances[index]), 1.0)) for index in likeliest if chances[index] > 0]
