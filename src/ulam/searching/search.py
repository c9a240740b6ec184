"""`Search`, driven by `ask` and `tell`, and `search`, the loop over it."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from numbers import Integral
from typing import Any, Generic

import numpy as np
from numpy.typing import ArrayLike

from ulam.checks import real, whole
from ulam.errors import UlamTypeError, UlamValueError
from ulam.limits import MAX_CANDIDATES, MAX_UNTESTABLE, MAX_VALUE
from ulam.models import MISFIT, Lies, Noise, Outcome, Shift
from ulam.paper.strategies import NAMES
from ulam.parallel import check_jobs, drive, submit_fresh
from ulam.searching.evidence import Evidence
from ulam.searching.inference import Inference
from ulam.searching.lies.inference import LiesInference
from ulam.searching.lies.scripted import Script, ScriptInference
from ulam.searching.lies.volume import Lengths
from ulam.searching.noise.inference import NoiseInference
from ulam.searching.prior import EqualPrior, WeightedPrior
from ulam.searching.result import Item, SearchProgress, SearchResult, candidates_left
from ulam.searching.shift.exact import ExactInference, is_exact
from ulam.searching.shift.noisy import NoisyInference
from ulam.searching.shift.sample import Measurements, Sample
from ulam.searching.spaces import Line, Space
from ulam.searching.untestable import Testability
from ulam.weights import normalized

_NOISE = Noise()


class Search(Generic[Item]):
    """A search that its caller drives. The arguments are those of `search`.

    Preparing takes O(n) with a prior and O(1) without; a question takes O(log n) per answer so far.

    >>> s = Search(100, errors=Lies(1))
    >>> while not s.done:
    ...     index = s.ask()
    ...     s.tell(index, index >= 42)
    >>> s.result().index
    42
    """

    def __init__(
        self,
        candidates: int | Sequence[Item],
        *,
        errors: Lies | Noise | Shift = _NOISE,
        prior: ArrayLike | None = None,
        budget: int | None = None,
        strategy: str = "auto",
        seed: int | None = None,
        switch_cost: float = 0.0,
    ) -> None:
        self._items = _as_sequence(candidates)
        count = len(self._items)
        if not isinstance(errors, Lies | Noise | Shift):
            raise UlamTypeError(f"errors must be Lies(k), Noise() or Shift(), not {errors!r}")
        self._model = errors
        self._budget = None if budget is None else whole("budget", budget)
        self.switch_cost = switch_cost
        seed = None if seed is None else whole("seed", seed)
        weights = None if prior is None else normalized(prior, count)
        space = candidates if isinstance(candidates, Space) else Line(count)
        self._evidence = (Measurements if isinstance(errors, Shift) else Evidence)(space)
        if isinstance(errors, Shift) and space.questions < 2:
            raise UlamValueError("Shift needs two candidates: the first is only the baseline")
        self._prior = EqualPrior(count)
        if weights is not None and weights.min() < weights.max():
            self._prior = WeightedPrior(weights, 1e-5 if isinstance(errors, Lies) else 0.02)
        if isinstance(errors, Lies):
            self._lengths = Lengths(self._prior, errors)
        self._script = None
        if strategy != "auto":
            if strategy not in NAMES:
                raise UlamValueError(f"strategy must be 'auto' or one of {NAMES}, not {strategy!r}")
            if not isinstance(errors, Lies):
                raise UlamValueError(f"strategy {strategy!r} needs errors=Lies(k)")
            if seed is None:
                seed = int(np.random.default_rng().integers(2**63))
            self._script = Script(strategy, count, weights, errors, seed)
        self._current: Inference | None = None
        self._warned = False

    @property
    def switch_cost(self) -> float:
        """The extra cost, in questions, of asking about another candidate than the last one."""
        return self._switch_cost

    @switch_cost.setter
    def switch_cost(self, cost: float) -> None:
        if not 0 <= real("switch_cost", cost) < math.inf:
            raise UlamValueError(f"switch_cost must be a finite number, 0 or more, got {cost}")
        self._switch_cost = float(cost)

    @property
    def _inference(self) -> Inference:
        if self._current is None:
            if isinstance(self._model, Noise):
                self._current = NoiseInference(self._evidence, self._prior, self._model)
            elif isinstance(self._model, Shift):
                assert isinstance(self._evidence, Measurements)
                sample = Sample.of(self._evidence, self._prior)
                exact = self._evidence.opening or is_exact(sample)
                kind = ExactInference if exact else NoisyInference
                self._current = kind(self._evidence, sample, self._model)
            else:
                counted = LiesInference(self._evidence, self._prior, self._lengths, self._model)
                self._current = ScriptInference(self._script, counted) if self._script else counted
        return self._current

    @property
    def _outcome(self) -> Outcome:
        outcome = self._inference.outcome
        if outcome == "unfinished" and len(self._evidence.untestable) >= MAX_UNTESTABLE:
            # Give up, unless there is still somewhere promising to look.
            best = np.array([self._inference.question((), 0)])
            if Testability(self._evidence).chance_testable(best)[0] < 0.5:
                return "ambiguous"
        return outcome

    def _affords(self, more: int) -> bool:
        return self._budget is None or len(self._evidence.answers) + more <= self._budget

    @property
    def done(self) -> bool:
        """Whether there is an outcome, or the budget is spent."""
        return self._outcome != "unfinished" or not self._affords(1)

    def ask(self) -> int:
        """The index to ask about next. It stays the same until the next `tell` or `undo`."""
        question = self.ask_alongside(())
        if question is None:
            raise UlamValueError("the search is done, so there is nothing to ask: see result()")
        return question

    def ask_alongside(self, pending: Sequence[int]) -> int | None:
        """The best index to ask about while `pending` await their answers, or None to wait."""
        pending = [self._checked(index) for index in pending]
        if self.done or not self._affords(len(pending) + 1):
            return None
        return self._inference.question(pending, self._switch_cost)

    def tell(self, index: int, answer: bool | float | None) -> None:
        """Record True (the target is at `index` or earlier), False (later) or None (untestable).

        Under `Shift`, the answer is the number that was measured, or None.
        """
        index = self._checked(index)
        if isinstance(self._evidence, Measurements):
            self._evidence.measure(index, None if answer is None else _finite(answer, index))
        else:
            if answer is not None and not isinstance(answer, bool | np.bool_):
                raise UlamTypeError(f"an answer must be True, False or None, not {answer!r}")
            said = None if answer is None else bool(answer)
            if self._script:
                self._script.tell(index, said)
            self._evidence.add(index, said)
        self._current = None

    def _checked(self, index: int) -> int:
        return whole("the index", index, most=self._evidence.space.questions - 1)

    def undo(self) -> None:
        """Take back the last answer."""
        if not self._evidence.answers:
            raise UlamValueError("there is no answer to undo")
        self._evidence.pop()
        if self._script:
            self._script.rewind(self._evidence.answers)
        self._current = None

    def result(self) -> SearchResult[Item]:
        """Where the search stands; before it is done, the outcome is "unfinished"."""
        inference, outcome = self._inference, self._outcome
        if not self._warned and (rates := inference.misfit()):
            self._warned = True
            before, after = rates
            warnings.warn(
                f"{MISFIT}, so the result may well be wrong: they suggest false_yes={before:.2f} "
                f"and false_no={1 - after:.2f}. Leave the rates out to have them learned",
                RuntimeWarning,
                stacklevel=2,
            )
        distribution, segments = inference.left()
        lies, change = [], inference.change()
        if outcome in ("found", "ambiguous") and not isinstance(self._model, Shift):
            lies = self._evidence.contradicting(int(distribution.likeliest(1, segments)[0]))
        return SearchResult(
            outcome=outcome,
            index=inference.target,
            item=None if inference.target is None else self._items[inference.target],
            questions=len(self._evidence.answers),
            confidence=inference.confidence(),
            lies=lies,
            candidates=candidates_left(self._items, distribution, segments),
            before=change.before if change else None,
            after=change.after if change else None,
        )

    def progress(self) -> SearchProgress:
        """The leading suspects and the bits left, for showing while the search runs."""
        return self._inference.progress()


def search(
    candidates: int | Sequence[Item],
    probe: Callable[[Item], bool | float | None],
    *,
    errors: Lies | Noise | Shift = _NOISE,
    prior: ArrayLike | None = None,
    budget: int | None = None,
    strategy: str = "auto",
    seed: int | None = None,
    switch_cost: float = 0.0,
    executor: Executor | None = None,
    jobs: int | None = None,
) -> SearchResult[Item]:
    """Find the first candidate for which `probe` should say True, although it sometimes errs.

    `candidates` is a count or a sequence, which is never copied. `probe(item)` says True if the
    target is that item or an earlier one, False if it is later, and None if the item cannot be
    tested. `prior` has a weight per candidate. `budget` caps the questions. `switch_cost` is what
    a change of candidate costs, in questions. With an `executor`, `jobs` probes run at once.

    Under `Shift`, `probe` returns a number, and the target is where its level changes.

    >>> result = search(range(10**18), lambda x: x >= 123_456_789, errors=Lies(2))
    >>> result.outcome, result.item
    ('found', 123456789)
    """
    if not callable(probe):
        raise UlamTypeError(f"probe must be a function, not {probe!r}")
    jobs = check_jobs(executor, jobs)
    items = _as_sequence(candidates)
    s = Search(
        items,
        errors=errors,
        prior=prior,
        budget=budget,
        strategy=strategy,
        seed=seed,
        switch_cost=switch_cost,
    )
    if executor is not None:
        drive(s, lambda index: submit_fresh(executor, probe, items[index]), s.tell, jobs)
    while not s.done:
        index = s.ask()
        s.tell(index, probe(items[index]))
    return s.result()


def _finite(answer: object, index: int) -> float:
    with suppress(OverflowError):
        if abs(value := real("under Shift, an answer", answer)) <= MAX_VALUE:
            return value
    raise UlamValueError(
        f"the answer for index {index} is not a finite number within ±{MAX_VALUE:g}: "
        f"{answer!s:.40}. For a candidate that cannot be measured, give None"
    )


def _as_sequence(candidates: Any) -> Sequence[Any]:
    if isinstance(candidates, Integral):
        candidates = range(whole("the number of candidates", candidates, most=MAX_CANDIDATES))
    try:
        if isinstance(candidates, Mapping) or not hasattr(candidates, "__getitem__"):
            raise TypeError
        count = len(candidates)
    except TypeError:
        kind = type(candidates).__name__
        raise UlamTypeError(f"candidates must be a count or a sequence, not a {kind}") from None
    except OverflowError:
        count = MAX_CANDIDATES + 1
    if count > MAX_CANDIDATES:
        raise UlamValueError(f"there may be at most {MAX_CANDIDATES:,} candidates")
    if not count:
        raise UlamValueError("there are no candidates to search")
    sequence: Sequence[Any] = candidates
    return sequence
