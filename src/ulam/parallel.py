"""The loop that keeps several questions in flight, whatever kind they are."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import Protocol, TypeVar
from uuid import uuid4

from ulam.checks import whole
from ulam.errors import UlamTypeError, UlamValueError
from ulam.limits import MAX_JOBS

Question = TypeVar("Question")
Reply = TypeVar("Reply")

_WAKE_SECONDS = 0.2


class Asker(Protocol[Question]):
    """What the loop needs of a `Search`, a `Sort` or an `Isolate`."""

    @property
    def done(self) -> bool: ...

    def ask_alongside(self, pending: Sequence[Question]) -> Question | None: ...


def drive(
    asker: Asker[Question],
    start: Callable[[Question], "Future[Reply]"],
    record: Callable[[Question, Reply], None],
    jobs: int,
) -> None:
    """Keep up to `jobs` questions in flight until `asker` is done.

    `start` and `record` run in the calling thread, and every reply that has arrived is recorded
    before the next question starts. What is still in flight at the end is cancelled or ignored.
    """
    flying: dict[Future[Reply], Question] = {}
    try:
        while not asker.done:
            while len(flying) < jobs:
                question = asker.ask_alongside(list(flying.values()))
                if question is None:
                    break
                flying[start(question)] = question
            # A signal that comes just as an endless wait begins is not acted on until it ends.
            while not (arrived := wait(flying, _WAKE_SECONDS, FIRST_COMPLETED).done):
                pass
            # Failures last, so that one does not cost the replies that came with it.
            for future in sorted((f for f in flying if f in arrived), key=_failed):
                record(flying.pop(future), future.result())
    finally:
        for future in flying:
            future.cancel()


def check_jobs(executor: object, jobs: object) -> int:
    """Return how many questions to keep in flight on `executor`, which may be None."""
    if executor is None:
        if jobs is not None and whole("jobs", jobs, 1) > 1:
            raise UlamValueError("jobs needs an executor, such as ThreadPoolExecutor(jobs)")
        return 1
    if not isinstance(executor, Executor):
        raise UlamTypeError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    if jobs is None:
        # The standard pools keep their size here; Executor itself has no way to tell it.
        return min(getattr(executor, "_max_workers", 4), MAX_JOBS)
    return whole("jobs", jobs, 1, MAX_JOBS)


def submit_fresh(executor: Executor, call: Callable[..., Reply], *args: object) -> "Future[Reply]":
    """Submit a call so that even a caching executor, such as Dask's, really runs it again."""
    return executor.submit(_call, uuid4().hex, call, *args)


def _call(_nonce: str, call: Callable[..., Reply], *args: object) -> Reply:
    return call(*args)


def _failed(future: "Future[Reply]") -> bool:
    return future.cancelled() or future.exception() is not None
