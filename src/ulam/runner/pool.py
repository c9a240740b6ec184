"""A pool of threads whose commands end when the pool does."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager


@contextmanager
def local_pool(jobs: int) -> Iterator[tuple[ThreadPoolExecutor, threading.Event]]:
    """Yield the pool, and the `stop` to pass to each `Command.run` in it."""
    stop = threading.Event()
    with ThreadPoolExecutor(jobs) as pool:
        try:
            yield pool, stop
        finally:
            stop.set()
