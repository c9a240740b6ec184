"""The commits whose numbers can be compared with a baseline's: those that descend from it.

A branch that began before the baseline lacks whatever changed the number in between. So its commits
are hidden at first, behind the merge that brings them in. If that merge is the step, the branch is
searched in turn, from the commit at which it began.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from ulam.git.history.cache import cached
from ulam.git.history.commits import History
from ulam.git.repository import Repository
from ulam.models import Shift

if TYPE_CHECKING:
    from ulam.searching.result import SearchResult
    from ulam.searching.spaces import Graph


class Lineage:
    """Of the `members` of the `whole` history, the descendants of `baseline`, and the newest."""

    def __init__(
        self,
        repo: Repository,
        whole: History,
        weights: Sequence[float] | None,
        members: Sequence[int],
        baseline: str,
    ) -> None:
        self._repo, self._whole, self._weights = repo, whole, weights
        tip = whole.commits[members[-1]]
        walk = partial(repo.walk, tip, [baseline], "--ancestry-path")
        descendants = {tip, *cached(repo, f"lineage-{baseline}", tip, walk)}
        kept = [member for member in members if whole.commits[member] in descendants]
        place, waiting = {member: at for at, member in enumerate(kept)}, {*members} - {*kept}
        self._hidden = [_taken(waiting, whole, member) for member in kept]
        parents = [[place[p] for p in whole.parents[member] if p in place] for member in kept]
        self.history = History([whole.commits[member] for member in kept], parents, 0, baseline)
        self.prior: list[float] | None = None
        if weights or any(self._hidden):
            self.prior = [
                sum(weights[each] if weights else 1.0 for each in (member, *hidden))
                for member, hidden in zip(kept, self._hidden, strict=True)
            ]
            self.prior = self.prior if any(self.prior) else None
        self._branches: dict[int, Lineage | None] = {}

    @classmethod
    def of(cls, repo: Repository, whole: History, weights: Sequence[float] | None) -> "Lineage":
        """That of the good end; or if that is on another branch, of the merge base."""
        baseline = whole.commits[0] if whole.bases else whole.good_end
        return cls(repo, whole, weights, range(whole.bases, len(whole.commits)), baseline)

    @cached_property
    def space(self) -> "Graph":
        from ulam.searching.spaces import Graph

        return Graph(self.history.parents)

    def followed(
        self, errors: Shift, runs: Sequence[tuple[str, float | None]]
    ) -> tuple["Lineage", list[str]]:
        """The lineage that these runs lead to, and the merges that led there."""
        if not any(self._hidden):
            return self, []
        target = self._result(errors, runs).index
        if target is None or (branch := self._branch(target)) is None:
            return self, []
        if branch._result(errors, runs).outcome in ("no-change", "gradual", "inconsistent"):
            return self, []  # no one commit of the branch is to blame, so the merge is
        inner, merges = branch.followed(errors, runs)
        return inner, [self.history.commits[target], *merges]

    def _result(
        self, errors: Shift, runs: Iterable[tuple[str, float | None]]
    ) -> "SearchResult[int]":
        from ulam.searching.search import Search

        search = Search(self.space, errors=errors, prior=self.prior)
        questions = self.history.index | {self.history.good_end: self.space.good_end}
        for commit, value in runs:
            if commit in questions:
                search.tell(questions[commit], value)
        return search.result()

    def _branch(self, target: int) -> "Lineage | None":
        if target not in self._branches:
            self._branches[target] = None
            if hidden := self._hidden[target]:
                history, tip = self.history, self._whole.commits[hidden[-1]]
                before = [history.commits[parent] for parent in history.parents[target]]
                base = self._repo.git("merge-base", tip, *before or [history.good_end], allow=1)
                if base := base.strip():
                    branch = Lineage(self._repo, self._whole, self._weights, hidden, base)
                    self._branches[target] = branch
        return self._branches[target]


def _taken(waiting: set[int], whole: History, commit: int) -> list[int]:
    """Remove from `waiting` what this commit brings in, and return it in order."""
    found, stack = [], [commit]
    while stack:
        parents = [parent for parent in whole.parents[stack.pop()] if parent in waiting]
        waiting.difference_update(parents)
        found += parents
        stack += parents
    return sorted(found)
