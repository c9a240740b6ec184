"""The models of wrong answers."""

from dataclasses import dataclass
from typing import Literal

from ulam.checks import real, whole
from ulam.errors import UlamTypeError, UlamValueError
from ulam.limits import MAX_CONFIDENCE, MAX_LIES

Outcome = Literal["found", "ambiguous", "no-change", "inconsistent", "unfinished", "gradual"]
MISFIT = "the answers contradict the given rates"  # how that warning begins


@dataclass(frozen=True)
class Lies:
    """At most `k` answers are false, wherever they fall. Within that, the result is proved.

    `trust="yes"` says that a True is never false, and `trust="no"` the same of a False.

    >>> Lies(2, trust="yes")
    Lies(k=2, trust='yes')
    """

    k: int
    trust: Literal["yes", "no"] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "k", whole("k, the number of lies,", self.k, most=MAX_LIES))
        if self.trust not in ("yes", "no", None):
            raise UlamValueError(f"trust must be 'yes', 'no' or None, not {self.trust!r}")


@dataclass(frozen=True)
class Noise:
    """Answers are wrong at random. The result is right with probability `confidence`.

    `false_yes` is the chance of a True where False is right, and `false_no` the reverse. A rate
    left at None is learned from the answers. A rate that is given is taken at its word: if it is
    too low, the result is likely to be wrong, whatever the confidence. Give only rates you know.

    >>> Noise(false_yes=0)  # a flaky bug: it may hide, but a failure is always real
    Noise(false_yes=0.0, false_no=None, confidence=0.99)
    """

    false_yes: float | None = None
    false_no: float | None = None
    confidence: float = 0.99

    def __post_init__(self) -> None:
        for name in ("false_yes", "false_no"):
            if (rate := getattr(self, name)) is not None:
                object.__setattr__(self, name, rate := real(name, rate))
                if not 0 <= rate < 1:
                    raise UlamValueError(f"{name} must be at least 0 and below 1, got {rate}")
        if (self.false_yes or 0) + (self.false_no or 0) >= 1:
            raise UlamValueError(
                "false_yes + false_no must be below 1, or the answers say nothing of the target"
            )
        object.__setattr__(self, "confidence", _checked_confidence(self.confidence))


@dataclass(frozen=True)
class Shift:
    """Each answer is a noisy number, and its level changes at the target. Only for searches.

    Both levels and the noise are learned. So is the `direction`, unless it is "up" or "down".

    >>> Shift(direction="up")  # a slowdown, where the number is a time
    Shift(confidence=0.99, direction='up')
    """

    confidence: float = 0.99
    direction: Literal["up", "down"] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "confidence", _checked_confidence(self.confidence))
        if self.direction not in ("up", "down", None):
            raise UlamValueError(f"direction must be 'up', 'down' or None, not {self.direction!r}")


def _checked_confidence(given: object) -> float:
    if not 0 < (confidence := real("confidence", given)) <= MAX_CONFIDENCE:
        raise UlamValueError(
            f"confidence must be above 0 and at most {MAX_CONFIDENCE} (such as 0.99), "
            f"got {confidence}"
        )
    return confidence


def check_model(errors: object) -> Lies | Noise:
    """Return `errors` if it is a model of yes and no."""
    if not isinstance(errors, Lies | Noise):
        raise UlamTypeError(f"errors must be Lies(k) or Noise(), not {errors!r}")
    return errors
