"""A pool of threads whose commands pause when ulam does, and end when the pool does."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from ulam.runner.control import Control, passing_on_ctrl_z


@contextmanager
def local_pool(jobs: int) -> Iterator[tuple[ThreadPoolExecutor, Control]]:
    """Yield the pool, and the `stop` to pass to each `Command.run` in it."""
    stop = Control()
    with passing_on_ctrl_z(stop.suspend, stop.resume), ThreadPoolExecutor(jobs) as pool:
        try:
            yield pool, stop
        finally:
            stop.set()
