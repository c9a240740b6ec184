"""What a Dask worker does: it keeps a clone for each test that it runs at once."""

import tempfile
import threading
from pathlib import Path

from ulam.git.checkout.recipe import Recipe
from ulam.git.checkout.tester import Crew, Trial
from ulam.git.checkout.worktree import ScratchTree
from ulam.git.repository import GitError, Repository, call_git
from ulam.runner.cluster import worker_folder

_CREWS: dict[str, Crew] = {}  # by the source of their clones, for as long as the worker lives


class _Clone(ScratchTree):
    def __init__(self, source: str) -> None:
        folder = Path(tempfile.mkdtemp(prefix="ulam-clone-", dir=worker_folder()))
        try:
            call_git("clone", "--quiet", "--no-checkout", "--", source, str(folder))
        except GitError as error:
            raise GitError(
                f"a worker cannot clone {source}; name a place that the workers can reach with "
                f"--dask-clone. {error}"
            ) from None
        super().__init__(Repository.find(folder))
        self._source = source

    def _fetch(self, commit: str) -> None:
        if self.repo.lookup([commit]) == [None]:
            self.repo.git("fetch", "--quiet", "--no-recurse-submodules", "--", self._source, commit)

    def check_out(self, commit: str) -> None:
        self._fetch(commit)
        super().check_out(commit)

    def point_at(self, commit: str) -> None:
        self._fetch(commit)
        super().point_at(commit)


def run_on_worker(source: str, recipe: Recipe, commit: str, stop: threading.Event) -> Trial:
    """Test `commit` in one of this worker's clones of `source`."""
    return _CREWS.setdefault(source, Crew(lambda: _Clone(source))).test(recipe, commit, stop)
