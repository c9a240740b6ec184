"""Runs functions on a Dask cluster. If a worker dies, Dask runs its task again on another."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar
from uuid import uuid4

from ulam.errors import UlamError
from ulam.parallel import submit_fresh
from ulam.runner import worker
from ulam.runner.control import passing_on_ctrl_z, show_here

Reply = TypeVar("Reply")

_CONNECT_SECONDS = 10


def load_dask() -> Any:
    """Dask's `distributed`, or an error that says how to install it."""
    try:
        import distributed
    except ImportError:
        raise UlamError(
            "--dask needs Dask: run `pipx inject ulam distributed`, "
            "or `pip install distributed` where ulam is installed"
        ) from None
    return distributed


def worker_folder() -> str:
    """The scratch folder of the worker that calls this. Dask removes it with the worker."""
    return str(load_dask().get_worker().local_directory)


class Cluster:
    """A connection to a scheduler."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._executor = client.get_executor(pure=False)
        self._token = uuid4().hex
        client.subscribe_topic(self._token, lambda event: show_here(event[1]))

    @property
    def threads(self) -> int:
        """How many tasks the workers can run at once."""
        return sum(self._client.nthreads().values())

    def submit(self, call: Callable[..., Reply], *args: object) -> "Future[Reply]":
        """Run `call(*args, stop)` afresh. `stop` is set when this connection ends."""
        return submit_fresh(self._executor, worker.perform, self._token, call, *args)

    def tell(self, order: Callable[..., None]) -> None:
        """Dask cannot end or suspend a task that has begun, so have each worker do that."""
        with suppress(Exception):  # the scheduler may go at any moment
            self._client.run(order, self._token, on_error="ignore")


@contextmanager
def _no_logging() -> Iterator[None]:
    """Dask and Tornado log a traceback for each broken connection, where one line will do."""
    before = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(before)


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    """Connect to the scheduler at `address`, such as tcp://10.0.0.1:8786."""
    distributed = load_dask()
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UlamError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with _no_logging(), client:
        cluster, lost = Cluster(client), False
        try:
            client.run(worker.greet)
            suspend, resume = (partial(cluster.tell, x) for x in (worker.suspend, worker.resume))
            with passing_on_ctrl_z(suspend, resume):
                yield cluster
        except ImportError as error:
            raise UlamError(f"the Dask workers need ulam installed too: {error}") from None
        except distributed.KilledWorker:
            raise UlamError("one test killed several Dask workers, and gave no answer") from None
        except (CancelledError, distributed.comm.CommClosedError):
            lost = True
            raise UlamError(f"lost the Dask scheduler at {address}") from None
        finally:
            if not lost:
                cluster.tell(worker.stop)
