"""`Sort`, which its caller drives, and `sort`, the loop over it."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from itertools import groupby, islice
from numbers import Number
from typing import Generic

import numpy as np

from ulam.checks import whole
from ulam.errors import UlamTypeError, UlamValueError
from ulam.limits import MAX_ITEMS
from ulam.models import Lies, Noise, Outcome, check_model
from ulam.parallel import check_jobs, drive, submit_fresh
from ulam.sorting.engine import Engine, Standing
from ulam.sorting.evidence import TIE, Answer, Evidence, Pair, Told
from ulam.sorting.lies.paper import Printed
from ulam.sorting.lies.proof import Proof
from ulam.sorting.noise.noisy import Noisy
from ulam.sorting.priors import Hint, Near, Prior, resolve
from ulam.sorting.result import Item, SortProgress, SortResult
from ulam.sorting.sides import OneSidedWarning, Sides

_NOISE = Noise()


class Sort(Generic[Item]):
    """A sort whose questions you put to the judge yourself. The arguments are those of `sort`.

    >>> words = ["ccc", "a", "bb"]
    >>> s = Sort(words, errors=Lies(1), seed=1)
    >>> while not s.done:
    ...     i, j = s.ask()
    ...     s.tell(i, j, len(words[i]) < len(words[j]))
    >>> s.result().order
    ['a', 'bb', 'ccc']
    """

    _tests_sides = True

    def __init__(
        self,
        items: Iterable[Item],
        *,
        errors: Lies | Noise = _NOISE,
        prior: Prior | None = None,
        top: int | None = None,
        budget: int | None = None,
        repeats: bool = True,
        strategy: str = "auto",
        seed: int | None = None,
    ) -> None:
        self._items = _checked_items(items)
        size = len(self._items)
        self._errors = errors = check_model(errors)
        self._top = size if top is None else min(whole("top", top, 1), size)
        self._budget = None if budget is None else whole("budget", budget)
        _check_strategy(strategy, errors, prior, repeats)
        self._hint = resolve(prior, self._items)
        self._seed = None if seed is None else whole("seed", seed)
        self._paper = strategy == "paper"
        self._tests_sides &= not self._paper
        self._warned = False
        self._start(Evidence(size, repeats))

    def _start(self, evidence: Evidence) -> None:
        rng, self._evidence = np.random.default_rng(self._seed), evidence
        self._sides = Sides(evidence, int(rng.integers(2**63)), isinstance(self._errors, Noise))
        self._question: Pair | None = None
        self._known_outcome: Outcome | None = None
        self._survey: tuple[bool, Standing] | None = None  # and whether it was thorough
        self._engine = self._new_engine(self._hint, rng) if evidence.size > 1 else None

    def _new_engine(self, hint: Hint | None, rng: np.random.Generator) -> Engine:
        if isinstance(self._errors, Noise):
            return Noisy(self._evidence, self._errors, hint, self._top, self._budget, rng)
        if self._paper:
            return Printed(self._evidence, self._errors.k, hint, rng)
        return Proof(self._evidence, self._errors.k, hint, self._top, rng)

    @property
    def done(self) -> bool:
        """Whether there is nothing more to ask, or no budget left."""
        return self._outcome() != "unfinished" or self._budget_left() <= 0

    def ask(self) -> Pair:
        """Return `(i, j)`: does item i go before item j? It stays the same until `tell`."""
        if self.done:
            raise UlamValueError("the sort is done, so there is nothing to ask: call result()")
        if self._question is None:
            self._question = self._next([])
        assert self._question is not None
        return self._question

    def ask_alongside(self, pending: Sequence[Pair]) -> Pair | None:
        """Return a question worth asking while those in `pending` await their answers, if any."""
        if self.done or self._budget_left() <= len(pending):
            return None
        return self._next([self._pair(*pair) for pair in pending]) if pending else self.ask()

    def tell(self, i: int, j: int, answer: Answer) -> None:
        """Record True if item i goes before item j, False if after, `TIE`, or None: cannot say.

        Any pair may be told at any time, so a sort resumes by being told its earlier answers.
        """
        i, j, answer = self._checked(i, j, answer)
        assert self._engine is not None
        self._evidence.add(i, j, answer)
        try:
            self._engine.told(i, j, answer)
        except UlamValueError:
            self._evidence.pop()
            raise
        self._sides.told((i, j, answer))
        self._question = self._known_outcome = self._survey = None

    def undo(self) -> None:
        """Take back the last answer. Its question is the next to be asked."""
        if self._engine is None or not self._evidence.answers:
            raise UlamValueError("there is no answer to undo")
        told = self._evidence.pop()
        self._engine.undone()
        self._survey = None
        asked = self._sides.undone(told)
        self._question = told[:2] if self._evidence.may_ask(*told[:2]) else None
        self._known_outcome = "unfinished" if asked and self._question else None

    def result(self) -> SortResult[Item]:
        """Return the best order so far, and what it rests on."""
        outcome, standing = self._outcome(), self._standing(thorough=True)
        order = np.argsort(standing.place, kind="stable")[: self._top].tolist()
        one_sided = self._one_sided(outcome)
        confidence = standing.confidence if isinstance(self._errors, Noise) else None
        return SortResult(
            outcome=outcome,
            order=[self._items[index] for index in order],
            questions=self._questions(),
            lies=self._overruled(standing, set(order)),
            confidence=0.0 if one_sided and confidence else confidence,
            one_sided=one_sided,
        )

    def progress(self) -> SortProgress:
        """Return the order of all the items so far, how sure it is, and the questions left."""
        done, standing = self.done, self._standing(thorough=self.done)
        order = np.argsort(standing.place, kind="stable").tolist()
        groups = (list(group) for _, group in groupby(order, standing.place.item))
        sure, low, high = standing.sure, standing.low, standing.high
        if self._one_sided(self._outcome()):
            sure = np.full(len(order), 1 / len(order))
            low, high = np.zeros_like(low), np.full_like(high, len(order) - 1)
        return SortProgress(
            order=order,
            sure=sure.tolist(),
            ranges=list(zip(low.tolist(), high.tolist(), strict=True)),
            ties=[group for group in groups if len(group) > 1],
            remaining=0 if done else round(min(max(standing.remaining, 1), self._budget_left())),
            toss_ups=[
                (i, j) if standing.place[i] < standing.place[j] else (j, i)
                for i, j in standing.toss_ups
            ],
            unranked=np.flatnonzero(self._evidence.unranked()).tolist(),
        )

    def _next(self, pending: Sequence[Pair]) -> Pair | None:
        assert self._engine is not None
        if not pending and self._tests_sides and (test := self._sides.test()):
            return test
        pair = self._engine.question(pending)
        return pair and self._sides.show(pair)

    def _outcome(self) -> Outcome:
        if self._known_outcome is None:
            self._known_outcome = self._decide()
            if not self._warned and self._one_sided(self._known_outcome):
                self._warned = True
                warnings.warn(
                    "the judge keeps picking the same side, whichever item is shown there, "
                    "so the order means little. If those items are equal, answer ulam.TIE",
                    OneSidedWarning,
                    stacklevel=3,
                )
        return self._known_outcome

    def _decide(self) -> Outcome:
        if self._engine is None:
            return "found"
        # Where the proof can expose a one-sided judge, only the proof may end the sort.
        provable = isinstance(self._errors, Lies) and self._evidence.repeats and not self._paper
        if not provable and self._sides.certain:
            return "inconsistent"
        outcome = self._engine.outcome()
        if outcome != "inconsistent" and self._tests_sides and self._sides.test():
            return "unfinished"
        return outcome

    def _one_sided(self, outcome: Outcome) -> bool:
        if outcome in ("found", "unfinished"):
            return self._sides.certain
        return self._sides.certain or self._sides.likely

    def _standing(self, thorough: bool) -> Standing:
        if self._engine is None:
            ranks = np.arange(len(self._items))
            return Standing(ranks.astype(float), np.ones(len(ranks)), ranks, ranks, 0, 1.0)
        if self._survey is None or self._survey[0] < thorough:
            standing = self._engine.standing(thorough).with_last(self._evidence.unranked())
            self._survey = thorough, standing
        return self._survey[1]

    def _overruled(self, standing: Standing, top: set[int]) -> list[Told]:
        """Return the answers that disagree with the order. Past the top there is no order."""
        place = standing.place.tolist()
        return [
            (i, j, answer)
            for i, j, answer in self._evidence.answers
            if answer is not None
            and (i in top or j in top)
            and answer is not (TIE if place[i] == place[j] else place[i] < place[j])
            and not (answer is TIE and abs(place[i] - place[j]) <= standing.close)
        ]

    def _questions(self) -> int:
        return len(self._evidence.answers)

    def _budget_left(self) -> float:
        return np.inf if self._budget is None else self._budget - self._questions()

    def _checked(self, i: int, j: int, answer: Answer) -> Told:
        i, j = self._pair(i, j)
        if isinstance(answer, np.bool_):
            answer = bool(answer)
        if not (answer is None or answer is TIE or isinstance(answer, bool)):
            raise UlamTypeError(f"an answer is True, False, ulam.TIE or None, not {answer!r}")
        return i, j, answer

    def _pair(self, i: object, j: object) -> Pair:
        last = len(self._items) - 1
        pair = whole("an item's index", i, most=last), whole("an item's index", j, most=last)
        if i == j:
            raise UlamValueError(f"a question is about two different items, but both are {i}")
        return pair


def sort(
    items: Iterable[Item],
    less: Callable[[Item, Item], Answer],
    *,
    errors: Lies | Noise = _NOISE,
    prior: Prior | None = None,
    top: int | None = None,
    budget: int | None = None,
    repeats: bool = True,
    strategy: str = "auto",
    seed: int | None = None,
    executor: Executor | None = None,
    jobs: int | None = None,
) -> SortResult[Item]:
    """Sort `items` with a judge who is sometimes wrong.

    `less(a, b)` returns True if a goes before b, False if after, `TIE`, or None for "cannot say".
    `errors` is `Lies(k)` for a proof or `Noise()` for a confidence. `prior` is a `Near`, `Mallows`
    or `Orders`. `top` asks for only the first so many items, and `budget` caps the questions.
    `repeats=False` never asks a pair twice. `strategy` is "auto" or, with `Lies`, "paper". With an
    `executor`, up to `jobs` questions are out at once.

    >>> result = sort([3, 1, 2], lambda a, b: a < b, errors=Lies(1))
    >>> result.outcome, result.order
    ('found', [1, 2, 3])
    """
    if not callable(less):
        raise UlamTypeError(f"less must be a function of two items, not {less!r}")
    jobs = check_jobs(executor, jobs)
    things = _checked_items(items)
    state = Sort(
        things,
        errors=errors,
        prior=prior,
        top=top,
        budget=budget,
        repeats=repeats,
        strategy=strategy,
        seed=seed,
    )

    def record(pair: Pair, answer: Answer) -> None:
        # A plain `a < b` says False of equal items both ways round, which is no lie.
        # Only numbers and text are looked at: another item's `==` may mean anything.
        a, b = (things[index] for index in pair)
        plain = isinstance(a, Number | str) and isinstance(b, Number | str)
        state.tell(*pair, TIE if plain and a == b and answer == np.False_ else answer)

    if executor is None:
        while not state.done:
            i, j = state.ask()
            record((i, j), less(things[i], things[j]))
    else:
        drive(
            state,
            lambda pair: submit_fresh(executor, less, things[pair[0]], things[pair[1]]),
            record,
            jobs,
        )
    return state.result()


def _checked_items(items: Iterable[Item]) -> list[Item]:
    if not isinstance(items, Iterable):
        raise UlamTypeError(f"items must be a sequence, such as a list or range(n), not {items!r}")
    things = list(islice(items, MAX_ITEMS + 1))
    if len(things) > MAX_ITEMS:
        raise UlamValueError(f"there are too many items to sort: the limit is {MAX_ITEMS:,}")
    return things


def _check_strategy(strategy: object, errors: Lies | Noise, prior: object, repeats: object) -> None:
    if strategy not in ("auto", "paper"):
        raise UlamValueError(f"strategy must be 'auto' or 'paper', not {strategy!r}")
    if not isinstance(repeats, bool):
        raise UlamTypeError(f"repeats must be True or False, not {repeats!r}")
    if strategy == "paper" and not (isinstance(errors, Lies) and repeats):
        raise UlamValueError("strategy 'paper' needs errors=Lies(k) and repeats=True")
    if strategy == "paper" and isinstance(prior, Near):
        raise UlamValueError("strategy 'paper' needs a stated distribution: Mallows or Orders")
    if isinstance(errors, Lies) and errors.k and not repeats:
        raise UlamValueError(
            f"Lies({errors.k}) needs repeats: only asking again can expose a lie about two "
            "neighbours. Allow repeats, or use Noise() or Lies(0)"
        )
