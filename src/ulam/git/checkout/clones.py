"""What a Dask worker does: it keeps a clone for each test that it runs at once."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from ulam.git.checkout.tester import CommitTester
from ulam.git.checkout.worktree import ScratchTree
from ulam.git.repository import GitError, Repository, call_git
from ulam.runner.cluster import worker_folder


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


@dataclass(frozen=True)
class Clones:
    """Makes a tester on the worker that calls it, in a new clone of `source`."""

    source: str
    checkout: bool

    def __call__(self) -> CommitTester:
        return CommitTester(_Clone(self.source), self.checkout)
