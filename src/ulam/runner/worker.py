"""The side of `cluster.py` that runs on a Dask worker. A token names one connection."""

import multiprocessing
import os
import threading
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from ulam.runner.control import Control

Reply = TypeVar("Reply")

_NANNY_HASH_SEED = "6640"
_WATCH_SECONDS = 1.0
_LOCK = threading.Lock()
_CONTROLS: dict[str, Control] = {}
_TASKS: defaultdict[str, set[str]] = defaultdict(set)


def greet() -> None:
    """Sent by name, so it fails on a worker that lacks ulam."""


def perform(token: str, call: Callable[..., Reply], *args: object) -> Reply:
    from distributed import get_worker

    worker: Any = get_worker()
    _TASKS[token].add(task := worker.get_current_task())
    try:
        return call(*args, _control(token, worker))
    finally:
        _TASKS[token].discard(task)


def stop(token: str, dask_worker: Any) -> None:
    _control(token, dask_worker).set()


def suspend(token: str, dask_worker: Any) -> None:
    _control(token, dask_worker).suspend()
    threading.Thread(target=_stop_if_abandoned, args=(token, dask_worker), daemon=True).start()


def resume(token: str, dask_worker: Any) -> None:
    _control(token, dask_worker).resume()


def _stop_if_abandoned(token: str, worker: Any) -> None:
    """If ulam is killed while it is suspended, its tests must not hold the worker for good."""
    control = _CONTROLS[token]
    while not control.wait(_WATCH_SECONDS) and control.suspended:
        tasks = filter(None, map(worker.state.tasks.get, list(_TASKS[token])))
        if any(task.state == "cancelled" for task in tasks):
            control.set()


def _control(token: str, worker: Any) -> Control:
    with _LOCK:
        if token not in _CONTROLS:
            _CONTROLS[token] = Control(partial(worker.log_event, token), _uninjected(worker))
        return _CONTROLS[token]


def _uninjected(worker: Any) -> dict[str, str | None]:
    """The variables that Dask's nanny set of its own accord, as they were before it did.

    What the cluster's owner exported, or put into Dask's configuration, stays.
    """
    import dask.config

    injected = {"PYTHONHASHSEED": _NANNY_HASH_SEED}
    if worker.nanny:
        for defaults in dask.config.defaults:
            shipped = dask.config.get("distributed.nanny.pre-spawn-environ", {}, dict(defaults))
            injected |= {name: str(value) for name, value in shipped.items()}
    before = _nanny_variables() if worker.nanny else {}
    if before.get("PYTHONHASHSEED") == _NANNY_HASH_SEED:  # leaked by an earlier cluster
        before = {}
    names = [name for name, value in injected.items() if os.environ.get(name) == value]
    return {"__DASK_PARENT_PID": None, **{name: before.get(name) for name in names}}


def _nanny_variables() -> dict[str, str]:
    """What the nanny was started with, where the system tells."""
    if nanny := multiprocessing.parent_process():
        with suppress(OSError):
            pairs = os.fsdecode(Path(f"/proc/{nanny.pid}/environ").read_bytes()).split("\0")
            return dict(pair.split("=", 1) for pair in pairs if "=" in pair)
    return {}
