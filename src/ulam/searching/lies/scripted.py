"""Runs one of the paper's strategies, which fix their questions, behind `ask` and `tell`."""

from collections.abc import Sequence

from ulam.errors import UlamValueError
from ulam.models import Lies
from ulam.paper import strategies
from ulam.searching.distribution import Distribution
from ulam.searching.evidence import Answer
from ulam.searching.inference import Inference
from ulam.searching.lies.inference import LiesInference
from ulam.weights import Floats, Ints


class Script:
    """A strategy, wound forward to a list of answers."""

    def __init__(
        self, name: str, count: int, weights: Floats | None, model: Lies, seed: int
    ) -> None:
        self._name, self._arguments = name, (count, weights, model.k, seed)
        self.rewind([])

    def rewind(self, answers: Sequence[Answer]) -> None:
        """Start again and replay these answers: a strategy cannot step back."""
        self._steps = strategies.start(self._name, *self._arguments)
        self.question: int | None = None
        self.target: int | None = None
        self.stuck = False
        self._resume(None)
        for answer in answers:
            self.tell(*answer)

    def tell(self, question: int, answer: bool | None) -> None:
        if question != self.question:
            expected = "has ended" if self.question is None else f"asked about {self.question}"
            raise UlamValueError(
                f"strategy {self._name!r} {expected}, so it cannot use an answer about "
                f"{question}; only 'auto' takes any index"
            )
        if answer is None:
            self.question, self.stuck = None, True
        else:
            self._resume(answer)

    def _resume(self, answer: bool | None) -> None:
        try:
            self.question = next(self._steps) if answer is None else self._steps.send(answer)
        except StopIteration as end:
            self.question, self.target = None, end.value


class ScriptInference(Inference):
    """The script asks and names the target; counting contradictions catches too many lies."""

    def __init__(self, script: Script, counted: LiesInference) -> None:
        self._question, self._counted = script.question, counted
        if counted.outcome == "inconsistent":
            self.outcome = "inconsistent"
        elif script.question is not None:
            self.outcome = "unfinished"
        elif script.stuck:  # on an untestable candidate, which a fixed strategy cannot go around
            self.target = counted.target
            self.outcome = "ambiguous" if self.target is None else "found"
        elif script.target is not None and script.target == counted.target:
            self.outcome, self.target = "found", script.target
        else:
            self.outcome = "inconsistent"

    @property
    def distribution(self) -> Distribution:
        return self._counted.distribution

    def question(self, pending: Sequence[int], switch_cost: float) -> int | None:
        return None if pending else self._question

    def left(self) -> tuple[Distribution, Ints]:
        return self._counted.left()
