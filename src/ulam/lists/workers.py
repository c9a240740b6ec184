"""Where the tests of a list run: in the user's folder, unless builds there would collide."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from uuid import uuid4

from ulam.hunt.recipe import Recipe
from ulam.hunt.runs import Notify
from ulam.hunt.tester import Tester
from ulam.hunt.workers import Workers, in_threads, on_cluster
from ulam.runner.cluster import worker_folder


class _InUsersFolder(Tester):
    def provides(self, path: str) -> bool:
        return True


def _in_new_folder(parent: str) -> Tester:
    return Tester(Path(tempfile.mkdtemp(prefix="ulam-job-", dir=parent)))


@dataclass(frozen=True)
class _OnWorker:
    """Makes a tester on a Dask worker: in the `shared` folder, if the worker sees its `scripts`."""

    shared: Path | None
    scripts: tuple[str, ...]
    search: str = field(default_factory=lambda: uuid4().hex)  # no build outlasts its search

    def __call__(self) -> Tester:
        if self.shared and all((self.shared / name).exists() for name in ("", *self.scripts)):
            return _InUsersFolder(self.shared)
        return _in_new_folder(worker_folder())


@contextmanager
def list_workers(
    recipe: Recipe, jobs: int | None, dask: str | None, notify: Notify
) -> Iterator[Workers]:
    here = Path.cwd()
    apart = bool(recipe.build) and (dask is not None or (jobs or 1) > 1)
    if apart:
        notify(
            "Each job builds in a new folder, with copies of the scripts that the commands name."
        )
    if apart or dask is not None:
        recipe = recipe.portable(here, lambda _: False)
    with ExitStack() as stack:
        if dask is not None:
            make = _OnWorker(None if apart else here, tuple(recipe.files))
            workers = on_cluster(make, recipe, jobs, dask, notify)
        elif apart:
            parent = stack.enter_context(tempfile.TemporaryDirectory(prefix="ulam-jobs-"))
            workers = in_threads(lambda: _in_new_folder(parent), recipe, jobs or 1)
        else:
            workers = in_threads(lambda: _InUsersFolder(here), recipe, jobs or 1)
        yield stack.enter_context(workers)
