"""Sets a commit up for its test, in a work tree."""

import threading

from ulam.git.checkout.checkout import Checkout
from ulam.git.checkout.sources import Unavailable
from ulam.git.checkout.worktree import Place
from ulam.git.repository import unlocated_environment
from ulam.hunt.recipe import Recipe
from ulam.hunt.tester import Tester, Trial, Untestable


class CommitTester(Tester):
    """Without `checkout`, it only points BISECT_HEAD at each commit."""

    def __init__(self, tree: Checkout, checkout: bool = True) -> None:
        super().__init__(tree.repo.top)
        self._tree, self._checkout = tree, checkout
        self._build_made_changes = False

    def test(self, recipe: Recipe, name: str, stop: threading.Event) -> Trial:
        self._tree.sources.stop = stop
        try:
            return super().test(recipe, name, stop)
        finally:
            self._tree.sources.stop = None

    def set_up(self, name: str, *, built: bool) -> bool:
        if not self._checkout:
            self._tree.repo.point_at(name)
            return built
        state = self._tree.state()
        built = built and state.place == Place(name)
        self._build_made_changes &= built
        if self._build_made_changes:
            return True
        if state.dirty:
            built &= not self._tree.tidy()  # files that went may have been the build's
            state = self._tree.state()
        if built and not state.displaced:
            return True
        try:
            self._tree.switch(Place(name), state.place)
        except Unavailable as error:
            reason, _, rest = str(error).partition("\n")
            cure = "to test without, add --no-submodules --keep-answers"
            raise Untestable(f"{reason}; {cure}\n{rest}") from None
        return False

    def after_build(self) -> None:
        if self._checkout:
            state = self._tree.state()
            self._build_made_changes = state.dirty or state.displaced

    def provides(self, path: str) -> bool:
        return self._checkout and self._tree.is_tracked(path)

    def environment(self) -> dict[str, str]:
        return unlocated_environment() if self._tree.scratch else super().environment()
