"""What a Dask worker does: it keeps a clone for each test that it runs at once."""

import os
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ulam.git.checkout.checkout import Checkout
from ulam.git.checkout.sources import borrow_promisors, fetch_options
from ulam.git.checkout.tester import CommitTester
from ulam.git.repository import GitError, Repository, call_git
from ulam.runner.cluster import worker_folder

_CURE = "name a full repository that the workers can reach with --dask-clone"


@dataclass(frozen=True)
class Clones:
    """Makes a tester on the worker that calls it, in a new clone of `source`."""

    source: str
    checkout: bool
    submodules: bool = True
    empty: tuple[str, ...] = ()  # the submodules that the user has not checked out
    grafts: str = ""  # another value makes new clones, since a clone copies the replace refs once

    def __call__(self) -> CommitTester:
        folder = Path(tempfile.mkdtemp(prefix="ulam-clone-", dir=worker_folder()))
        try:
            call_git("clone", "--quiet", "--no-checkout", "--", self.source, str(folder))
        except GitError as error:
            raise GitError(f"a worker cannot clone {self.source}; {_CURE}. {error}") from None
        home = repo = Repository.find(folder)
        with suppress(GitError):
            if os.path.isdir(self.source):
                home = Repository.find(Path(self.source))
                borrow_promisors(home, repo)
            repo.git(*fetch_options(self.source), "+refs/replace/*:refs/replace/*")
        tree = Checkout(repo, lambda _: None, home)
        tree.submodules = self.submodules
        tree.leave_empty(self.empty)
        return _InClone(tree, self)


class _InClone(CommitTester):
    def __init__(self, tree: Checkout, clones: Clones) -> None:
        super().__init__(tree, clones.checkout)
        self._source = clones.source

    def set_up(self, name: str, *, built: bool) -> bool:
        repo = self._tree.repo
        try:
            if repo.lookup([name]) == [None]:
                repo.git(*fetch_options(self._source), name)
            if repo.lookup(["HEAD"]) == [None]:  # the source's HEAD names no branch that it has
                repo.git("update-ref", "--no-deref", "HEAD", name, finish=True)
            return super().set_up(name, built=built)
        except GitError as error:
            raise GitError(
                f"a worker cannot get this commit's files from {self._source}; {_CURE}. {error}"
            ) from None
