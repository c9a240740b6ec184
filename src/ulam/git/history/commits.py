"""The commits of a range, numbered for the engine.

A good commit that is no ancestor of the bad one vouches for nothing in the range: the bug may be
older than their merge base, and fixed on the good side. So such a merge base joins the candidates,
before all others, and the engine weighs that story like any other, wrong answers included.
"""

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

from ulam.git.bisection.settings import Range
from ulam.git.history.cache import cached
from ulam.git.repository import GitError, Repository, short
from ulam.limits import MAX_COMMITS


@dataclass(frozen=True)
class History:
    """Each commit comes after its parents, and the last has all others as ancestors."""

    commits: list[str]
    parents: list[list[int]]
    bases: int  # how many of the first commits are merge bases
    good_end: str  # the good commit to test, when the test itself is in doubt

    @cached_property
    def index(self) -> dict[str, int]:
        return {commit: number for number, commit in enumerate(self.commits)}


def load_history(repo: Repository, span: Range) -> History:
    """The history of a complete range. It is read from git once."""
    return History(**cached(repo, "history", asdict(span), lambda: _read(repo, span)))


def oriented(repo: Repository, span: Range, *, named: bool = True) -> Range:
    """The range in which to look for a fix. Its `bad` is the later end, whichever was given so.

    Between two branches, an end that the user `named` bad is the earlier one.
    """
    bad, good = span.bad, span.good
    if bad is None or all(repo.is_ancestor(each, bad) for each in good):
        return span
    is_older = any(repo.is_ancestor(bad, each) for each in good)
    if is_older and len(good) > 1:
        raise GitError("with --fix, only one commit can be the later end")
    swap = is_older or (named and len(good) == 1)
    return replace(span, bad=good[0], good=(bad,)) if swap else span


def _read(repo: Repository, span: Range) -> dict[str, Any]:
    assert span.bad is not None
    options = ["--parents", f"--max-count={MAX_COMMITS + 1}"]
    options += ["--first-parent"] * span.first_parent
    rows = map(str.split, repo.walk(span.bad, span.good, *options, paths=span.paths))
    parents = {commit: own[:1] if span.first_parent else own for commit, *own in rows}
    _check(repo, span, parents)
    mentioned = {parent for own in parents.values() for parent in own}
    common = list(span.good)
    if not mentioned.issuperset(span.good):
        common = repo.git("merge-base", "--all", span.bad, *span.good, allow=1).split()
    bases = [commit for commit in common if commit not in span.good]
    # A path limit may leave the bad commit out, and then no single one need be the newest.
    tips = [commit for commit in parents if commit not in mentioned]
    if len(tips) > 1:
        parents[span.bad] = tips
    commits = bases + _post_order(parents, span.bad if len(tips) > 1 else tips[0])
    index = {commit: number for number, commit in enumerate(commits)}
    numbered: list[list[int]] = [[] for _ in bases]
    for commit in commits[len(bases) :]:
        inside = [index[parent] for parent in parents[commit] if parent in index]
        numbered.append(inside or list(range(len(bases))))
    good_end = next((commit for commit in span.good if commit in common), span.good[0])
    return {"commits": commits, "parents": numbered, "bases": len(bases), "good_end": good_end}


def _check(repo: Repository, span: Range, parents: dict[str, list[str]]) -> None:
    assert span.bad is not None
    if len(parents) > MAX_COMMITS:
        raise GitError(
            f"the range has more than {MAX_COMMITS:,} commits: "
            "narrow it with a later good commit, paths or --first-parent"
        )
    if any(commit in parents for commit in repo.shallow()):
        raise GitError(
            "this clone is shallow, and lacks part of the history between the two ends: "
            "run `git fetch --unshallow` first"
        )
    if parents:
        return
    if span.bad in span.good:
        raise GitError(f"{short(span.bad)} is given as both good and bad")
    if repo.walk(span.bad, span.good, "--max-count=1"):
        raise GitError(f"no commit in the range touches {' '.join(span.paths)}")
    raise GitError(
        f"good and bad look swapped: the bad commit {short(span.bad)} is an ancestor of a good "
        "one. To find where the failure stopped, add --fix to `ulam bisect run` or `start`"
    )


def _post_order(parents: dict[str, list[str]], tip: str) -> list[str]:
    """Depth first, first parent first, which keeps each commit's ancestors in few intervals."""
    order = []
    seen = {tip}
    stack = [(tip, iter(parents[tip]))]
    while stack:
        commit, waiting = stack[-1]
        for parent in waiting:
            if parent in parents and parent not in seen:
                seen.add(parent)
                stack.append((parent, iter(parents[parent])))
                break
        else:
            order.append(commit)
            stack.pop()
    return order


def stand_ins(repo: Repository, span: Range, history: History, commit: str, bad: bool) -> list[str]:
    """The newest candidates that an answer about a commit outside the range speaks for."""
    name = f"outside-{commit}-{'bad' if bad else 'good'}"
    found: list[str] = cached(
        repo, name, asdict(span), lambda: _stand_ins(repo, span, history, commit, bad)
    )
    return found


def _stand_ins(
    repo: Repository, span: Range, history: History, commit: str, bad: bool
) -> list[str]:
    assert span.bad is not None
    ancestors = repo.walk(commit, span.good)
    if ancestors and bad and span.first_parent and not span.paths:
        # A bug on a merged branch counts as the merge's, not as that of the branch's start.
        later = repo.walk(span.bad, [commit], "--ancestry-path")
        if merges := [history.index[each] for each in later if each in history.index]:
            return [history.commits[min(merges)]]
    inside = {history.index[each] for each in ancestors if each in history.index}
    older = {parent for number in inside for parent in history.parents[number]}
    return [history.commits[number] for number in sorted(inside - older)]
