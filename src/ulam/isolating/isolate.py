"""`Isolate`, driven by `ask` and `tell`, and `isolate`, the loop over it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from itertools import islice
from numbers import Integral
from typing import Any, Generic

import numpy as np
from numpy.typing import ArrayLike

from ulam.checks import whole
from ulam.errors import UlamTypeError, UlamValueError
from ulam.isolating.checked import CheckedInference
from ulam.isolating.evidence import Evidence
from ulam.isolating.inference import Inference, Problem
from ulam.isolating.promised import PromisedLies, PromisedNoise
from ulam.isolating.questions import Costs
from ulam.isolating.result import IsolateProgress, IsolateResult, Item, SubsetAnswer
from ulam.isolating.subsets import checked, flags, packed, unpacked
from ulam.limits import MAX_SUBSET_ITEMS
from ulam.models import Lies, Noise, check_model
from ulam.parallel import check_jobs, drive, submit_fresh
from ulam.searching.prior import WeightedPrior
from ulam.weights import Floats, Ints, normalized

_NOISE = Noise()


class Isolate(Generic[Item]):
    """An isolation that its caller drives. The arguments are those of `isolate`.

    An answer takes O(n) to record, and a question O(n log n) to choose.

    >>> s = Isolate(100, errors=Lies(1))
    >>> while not s.done:
    ...     indexes = s.ask()
    ...     s.tell(indexes, 7 in indexes and 42 in indexes)
    >>> s.result().items
    [7, 42]
    """

    def __init__(
        self,
        items: int | Iterable[Item],
        *,
        errors: Lies | Noise = _NOISE,
        prior: ArrayLike | None = None,
        culprits: int | None = None,
        budget: int | None = None,
        seed: int | None = None,
        item_cost: ArrayLike = 0.0,
    ) -> None:
        self._items = _as_sequence(items)
        self._count = count = len(self._items)
        model = check_model(errors)
        weights = np.full(count, 1 / count)
        if prior is not None:
            even_share = 1e-5 if isinstance(model, Lies) else 0.02
            weights = WeightedPrior(normalized(prior, count), even_share).weights
        if culprits is not None:
            culprits = whole("culprits", culprits, 1, count)
        self._given = Problem(model, weights, culprits)
        self._budget = None if budget is None else whole("budget", budget)
        if seed is not None:
            whole("seed", seed)
        self._answers: list[tuple[bytes, bool | None]] = []
        self.item_cost = item_cost
        self.without = []

    @property
    def item_cost(self) -> ArrayLike:
        """What an item, or each one, adds to the cost of a run. A run of none costs 1."""
        return self._item_cost

    @item_cost.setter
    def item_cost(self, cost: ArrayLike) -> None:
        self._costs, self._item_cost = _checked_costs(cost, self._count), cost

    @property
    def without(self) -> list[int]:
        """The indexes of the items to go on without. Answers that held one are set aside."""
        indexes: list[int] = np.flatnonzero(~self._used).tolist()
        return indexes

    @without.setter
    def without(self, indexes: Iterable[int]) -> None:
        used = ~checked(indexes, self._count)
        if not used.any():
            raise UlamValueError("that would leave no items to go on with")
        self._used, self._indexes = used, np.flatnonzero(used)
        self._problem = self._given
        if not used.all():  # a promise of one culprit was made of all the items
            self._problem = Problem(self._given.model, self._given.weights[used], None)
        self._evidence = Evidence(len(self._indexes))
        for key, answer in self._answers:
            if (own := self._among_used(key)) is not None:
                self._evidence.add(own, answer)
        self._current: Inference | None = None

    def _among_used(self, key: bytes) -> bytes | None:
        """A subset as the evidence numbers its items; None if it holds one that is left out."""
        if len(self._indexes) == self._count:
            return key
        subset = unpacked(key, self._count)
        return None if subset[~self._used].any() else packed(subset[self._used])

    @property
    def _inference(self) -> Inference:
        if self._current is None:
            self._current = _infer(self._evidence, self._problem)
        return self._current

    def _affords(self, more: int) -> bool:
        return self._budget is None or len(self._answers) + more <= self._budget

    @property
    def done(self) -> bool:
        """Whether there is an outcome, or the budget is spent."""
        return self._inference.outcome != "unfinished" or not self._affords(1)

    def ask(self) -> list[int]:
        """The indexes of the items to run next, ascending. There may be none, or all."""
        question = self.ask_alongside(())
        if question is None:
            raise UlamValueError("the isolation is done, so there is nothing to ask: see result()")
        return question

    def ask_alongside(self, pending: Sequence[Iterable[int]]) -> list[int] | None:
        """The best subset to run while `pending` await their answers, or None to wait."""
        flying = [checked(indexes, self._count)[self._used] for indexes in pending]
        if self.done or not self._affords(len(flying) + 1):
            return None
        subset = self._inference.question(flying, Costs(self._costs[self._used]))
        return None if subset is None else self._named(np.flatnonzero(subset))

    def _named(self, places: Ints) -> list[int]:
        indexes: list[int] = self._indexes[places].tolist()
        return indexes

    def tell(self, indexes: Iterable[int], answer: bool | None) -> None:
        """Record that these items fail (True), pass (False) or cannot be tested (None)."""
        key = packed(checked(indexes, self._count))
        if answer is not None:
            if not isinstance(answer, bool | np.bool_):
                raise UlamTypeError(f"an answer must be True, False or None, not {answer!r}")
            answer = bool(answer)
        self._answers.append((key, answer))
        if (own := self._among_used(key)) is not None:
            self._evidence.add(own, answer)
        self._current = None

    def undo(self) -> None:
        """Take back the last answer."""
        if not self._answers:
            raise UlamValueError("there is no answer to undo")
        if self._among_used(self._answers.pop()[0]) is not None:
            self._evidence.pop()
        self._current = None

    def result(self) -> IsolateResult[Item]:
        """Where the isolation stands; before it is done, the outcome is "unfinished"."""
        inference = self._inference
        failing = (
            None if inference.outcome in ("fails-anyway", "no-change") else inference.failing()
        )
        indexes = [] if failing is None else self._named(failing)
        return IsolateResult(
            outcome=inference.outcome,
            items=[self._items[index] for index in indexes],
            indexes=indexes,
            questions=len(self._answers),
            confidence=inference.confidence
            or (None if isinstance(self._given.model, Lies) else 0.0),
            lies=self._lies(),
        )

    def _lies(self) -> list[SubsetAnswer]:
        inference, evidence, model = self._inference, self._evidence, self._problem.model
        if inference.outcome not in ("found", "fails-anyway", "no-change"):
            return []
        wrong = []
        for row, answer in evidence.answers:
            fails = inference.outcome != "no-change" and evidence.subset(row)[inference.cause].all()
            if answer is not None and answer != fails:
                wrong.append((row, answer))
        if isinstance(model, Lies) and (
            len(wrong) > model.k or any(model.trust == ("no", "yes")[said] for _, said in wrong)
        ):
            # Other causes or masking items are at work, so only what was proved can be held to.
            outside = ~flags(inference.cause, evidence.count)
            wrong = [(row, said) for row, said in wrong if not evidence.subset(row)[outside].any()]
        return [
            SubsetAnswer(self._named(np.flatnonzero(evidence.subset(row))), answer)
            for row, answer in wrong
        ]

    def progress(self) -> IsolateProgress:
        """The leading suspects and the bits left, for showing while the isolation runs."""
        progress, failing = self._inference.progress(), self._inference.failing()
        return replace(
            progress,
            suspects=[(int(self._indexes[place]), chance) for place, chance in progress.suspects],
            failing=None if failing is None else self._named(failing),
        )


def isolate(
    items: int | Iterable[Item],
    probe: Callable[[list[Item]], bool | None],
    *,
    errors: Lies | Noise = _NOISE,
    prior: ArrayLike | None = None,
    culprits: int | None = None,
    budget: int | None = None,
    seed: int | None = None,
    item_cost: ArrayLike = 0.0,
    executor: Executor | None = None,
    jobs: int | None = None,
) -> IsolateResult[Item]:
    """Find a set of items that fails, and passes without any one of its members.

    `probe(subset)` gets a list in the items' own order. It says True if that fails, False if it
    passes and None if it cannot be tested, and it may err. `prior` has a weight per item.
    `culprits=1` promises that one item is the cause, so that nothing is spent on checking it.
    `budget` caps the questions. `item_cost` is what an item adds to the cost of a run, where a run
    of none costs 1. With an `executor`, `jobs` probes run at once. No choice is random, so the
    questions are the same for every `seed`.

    >>> result = isolate(["-O2", "-g", "-flto", "-Wall"], lambda on: {"-O2", "-flto"} <= set(on))
    >>> result.outcome, result.items
    ('found', ['-O2', '-flto'])
    """
    if not callable(probe):
        raise UlamTypeError(f"probe must be a function, not {probe!r}")
    jobs = check_jobs(executor, jobs)
    sequence = _as_sequence(items)
    s = Isolate(
        sequence,
        errors=errors,
        prior=prior,
        culprits=culprits,
        budget=budget,
        seed=seed,
        item_cost=item_cost,
    )

    def subset(indexes: list[int]) -> list[Item]:
        return [sequence[index] for index in indexes]

    if executor is not None:
        drive(s, lambda indexes: submit_fresh(executor, probe, subset(indexes)), s.tell, jobs)
    while not s.done:
        indexes = s.ask()
        s.tell(indexes, probe(subset(indexes)))
    return s.result()


def _infer(evidence: Evidence, problem: Problem) -> Inference:
    if problem.culprits == 1:
        model = problem.model
        promised = (
            PromisedLies(evidence, problem, model)
            if isinstance(model, Lies)
            else PromisedNoise(evidence, problem)
        )
        # An untestable subset may need another item beside the culprit, as a larger cause does.
        if promised.outcome != "unfinished" or not (evidence.untestable.any() or promised.broken):
            return promised
    return CheckedInference(evidence, problem)


def _as_sequence(items: Any) -> Sequence[Any]:
    if isinstance(items, Integral):
        items = range(whole("the number of items", items, most=MAX_SUBSET_ITEMS))
    if not isinstance(items, Iterable) or isinstance(items, Mapping):
        raise UlamTypeError(f"items must be a count or a list, not a {type(items).__name__}")
    most = MAX_SUBSET_ITEMS + 1
    sequence: Sequence[Any] = items[:most] if isinstance(items, range) else [*islice(items, most)]
    if len(sequence) == most:
        raise UlamValueError(f"there may be at most {MAX_SUBSET_ITEMS:,} items")
    if not len(sequence):
        raise UlamValueError("there are no items to isolate a cause among")
    return sequence


def _checked_costs(cost: ArrayLike, count: int) -> Floats:
    try:
        if (array := np.asarray(cost)).dtype.kind not in "iuf" or array.ndim > 1:
            raise TypeError
    except (TypeError, ValueError):
        raise UlamTypeError(
            f"item_cost must be a number, or one for each item, not {cost!r:.60}"
        ) from None
    if array.ndim and len(array) != count:
        raise UlamValueError(
            f"item_cost has the wrong length: {len(array):,} costs for {count:,} items"
        )
    if (flawed := ~((array >= 0) & (array < np.inf))).any():
        raise UlamValueError(f"item_cost must be finite, and 0 or more, got {array[flawed][0]}")
    return np.full(count, np.minimum(array.astype(float), 1e100))
