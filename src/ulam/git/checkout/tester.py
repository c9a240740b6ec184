"""Sets a commit up for its test, in a work tree."""

from ulam.git.checkout.worktree import ScratchTree, WorkTree
from ulam.git.repository import unlocated_environment
from ulam.hunt.tester import Tester


class CommitTester(Tester):
    """Without `checkout`, it only points BISECT_HEAD at each commit."""

    def __init__(self, tree: WorkTree, checkout: bool = True) -> None:
        super().__init__(tree.repo.top)
        self._tree, self._checkout = tree, checkout
        self._build_made_changes = False

    def set_up(self, name: str, *, built: bool) -> bool:
        if not self._checkout:
            self._tree.point_at(name)
            return built
        state = self._tree.state()
        there = state.detached and state.commit == name
        self._build_made_changes &= built and there
        if state.dirty and not self._build_made_changes:
            self._tree.tidy()
        if not there:
            self._tree.check_out(name)
        return built and there

    def after_build(self) -> None:
        self._build_made_changes = self._checkout and self._tree.state().dirty

    def provides(self, path: str) -> bool:
        return self._checkout and self._tree.repo.is_tracked(path)

    def environment(self) -> dict[str, str]:
        scratch = isinstance(self._tree, ScratchTree)
        return unlocated_environment() if scratch else super().environment()
