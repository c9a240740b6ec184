"""Where tests run: in threads of this process, or on Dask."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import NamedTuple

from ulam.hunt.recipe import Recipe
from ulam.hunt.runs import Notify
from ulam.hunt.tester import Tester, TesterPool, Trial
from ulam.limits import MAX_JOBS
from ulam.runner.cluster import connect
from ulam.runner.pool import local_pool

MakeTester = Callable[[], Tester]

_POOLS: dict[MakeTester, TesterPool] = {}  # on a Dask worker, for as long as it lives


class Workers(NamedTuple):
    """Starts the test of a named candidate, and says how many may run at once."""

    start: Callable[[str], "Future[Trial]"]
    jobs: int


@contextmanager
def in_threads(make: MakeTester, recipe: Recipe, jobs: int = 1) -> Iterator[Workers]:
    testers = TesterPool(make)
    with local_pool(jobs) as (pool, stop):
        yield Workers(lambda name: pool.submit(testers.test, recipe, name, stop), jobs)


@contextmanager
def on_cluster(
    make: MakeTester, recipe: Recipe, jobs: int | None, address: str, notify: Notify
) -> Iterator[Workers]:
    """`make` is sent to the workers, which keep the testers of equal ones between tests."""
    with connect(address) as cluster:
        if not (threads := cluster.threads):
            notify("The cluster has no workers yet. Waiting for one.")
        yield Workers(
            lambda name: cluster.submit(_test_on_worker, make, recipe, name),
            jobs or min(max(threads, 1), MAX_JOBS),
        )


def _test_on_worker(make: MakeTester, recipe: Recipe, name: str, stop: threading.Event) -> Trial:
    return _POOLS.setdefault(make, TesterPool(make)).test(recipe, name, stop)
