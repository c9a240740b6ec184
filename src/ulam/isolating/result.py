"""What an isolation tells its caller."""

from dataclasses import dataclass
from typing import Generic, Literal, NamedTuple, TypeVar

from ulam.models import Outcome

Item = TypeVar("Item")
IsolateOutcome = Outcome | Literal["fails-anyway"]
Stage = Literal["reproducing", "narrowing", "checking"]


class SubsetAnswer(NamedTuple):
    indexes: list[int]
    answer: bool


@dataclass(frozen=True)
class IsolateResult(Generic[Item]):
    """Where an isolation ended, or where it stands."""

    outcome: IsolateOutcome
    items: list[Item]  # the cause if it is "found"; else the smallest set known to fail, if any
    indexes: list[int]  # of those items
    questions: int
    confidence: float | None  # under Noise: that the outcome is right
    lies: list[SubsetAnswer]  # the answers that the outcome does not explain


@dataclass(frozen=True)
class IsolateProgress:
    """What a front end shows while an isolation runs."""

    stage: Stage
    suspects: list[tuple[int, float]]  # indexes, with the chance that each is part of the cause
    bits: float  # still to be learned
    rates: tuple[float, float] | None = None  # of a True without the cause, and with it
    failing: list[int] | None = None  # the smallest subset known to fail
