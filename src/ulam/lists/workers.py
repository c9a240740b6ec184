"""Where the tests of a list run: in the user's folder, unless builds there would collide."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from uuid import uuid4

from ulam.hunt.recipe import Recipe
from ulam.hunt.runs import Notify
from ulam.hunt.tester import Tester
from ulam.hunt.workers import Workers, in_threads, on_cluster
from ulam.runner.cluster import worker_folder


class ListTester(Tester):
    """Works in the user's own folder, or in a new one that needs copies of the scripts."""

    def __init__(self, top: Path, in_users_folder: bool) -> None:
        super().__init__(top)
        self.in_users_folder = in_users_folder

    def provides(self, path: str) -> bool:
        return self.in_users_folder


TesterKind = Callable[[Path, bool], ListTester]


def _in_new_folder(kind: TesterKind, parent: str) -> Tester:
    return kind(Path(tempfile.mkdtemp(prefix="ulam-job-", dir=parent)), False)


@dataclass(frozen=True)
class _OnWorker:
    """Makes a tester on a Dask worker: in the `shared` folder, if the worker sees its `scripts`."""

    kind: TesterKind = field(compare=False)
    shared: Path | None
    scripts: tuple[str, ...]
    search: str = field(default_factory=lambda: uuid4().hex)  # no build outlasts its search

    def __call__(self) -> Tester:
        if self.shared and all((self.shared / name).exists() for name in ("", *self.scripts)):
            return self.kind(self.shared, True)
        return _in_new_folder(self.kind, worker_folder())


@contextmanager
def list_workers(
    recipe: Recipe,
    jobs: int | None,
    dask: str | None,
    notify: Notify,
    kind: TesterKind = ListTester,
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
            make = _OnWorker(kind, None if apart else here, tuple(recipe.files))
            workers = on_cluster(make, recipe, jobs, dask, notify)
        elif apart:
            parent = stack.enter_context(tempfile.TemporaryDirectory(prefix="ulam-jobs-"))
            workers = in_threads(lambda: _in_new_folder(kind, parent), recipe, jobs or 1)
        else:
            workers = in_threads(lambda: kind(here, True), recipe, jobs or 1)
        yield stack.enter_context(workers)
