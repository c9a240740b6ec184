"""What a model makes of the evidence at one moment. `Search` holds one until the next answer."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from ulam.models import Outcome
from ulam.searching.distribution import Distribution
from ulam.searching.result import Change, SearchProgress
from ulam.weights import Ints

_SUSPECTS = 5


class Inference(ABC):
    """A pure function of the answers, which is what makes undo and resume exact."""

    outcome: Outcome
    target: int | None = None  # set when the outcome is "found"

    @property
    @abstractmethod
    def distribution(self) -> Distribution:
        """How likely each candidate is."""

    @abstractmethod
    def question(self, pending: Sequence[int], switch_cost: float) -> int | None:
        """The next question of an unfinished search. None only while others are pending."""

    @abstractmethod
    def left(self) -> tuple[Distribution, Ints]:
        """The candidates still in the running, as some segments of a distribution."""

    def confidence(self) -> float | None:
        """The probability that the outcome is right, if the model has one."""
        return None

    def misfit(self) -> tuple[float, float] | None:
        """The rates that fit the answers of a finished search, if the given ones do not."""
        return None

    def change(self) -> Change | None:
        """The levels of a finished search over numbers."""
        return None

    def progress(self) -> SearchProgress:
        distribution = self.distribution
        if not distribution.shares.any():
            return SearchProgress([], 0.0)
        suspects = distribution.likeliest(_SUSPECTS)
        shares = distribution.share(suspects)
        return SearchProgress(
            list(zip(suspects.tolist(), shares.tolist(), strict=True)), distribution.bits()
        )
