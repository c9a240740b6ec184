"""The refs of a bisection: those that scripts read, and those that keep its ends from `git gc`."""

import os
from collections.abc import Iterable
from zlib import crc32

from ulam.git.bisection.settings import Settings
from ulam.git.repository import Repository

# Not under refs/bisect/, which `git gc` in another worktree does not see.
_PINS = "refs/ulam/ends/"


def publish(repo: Repository, settings: Settings, bad: str) -> None:
    """Set the refs that scripts for `git bisect` read: `bisect/bad` and `bisect/good-*`."""
    refs = {f"{settings.terms.good}-{commit}": commit for commit in settings.range.good}
    refs[settings.terms.bad] = bad
    _update(repo, [f"update refs/bisect/{name} {commit}" for name, commit in refs.items()])


def are_published(repo: Repository) -> bool:
    return bool(_names(repo, "refs/bisect/"))


def withdraw(repo: Repository) -> None:
    """Remove those refs and BISECT_HEAD, unless they belong to a running `git bisect`."""
    if not (repo.git_dir / "BISECT_START").exists():
        names = _names(repo, "refs/bisect/") + ["BISECT_HEAD"] * repo.has_root_ref("BISECT_HEAD")
        _update(repo, [f"delete {name}" for name in names])


def pin(repo: Repository, commits: Iterable[str | None]) -> None:
    """Keep these commits, in place of those kept so far for this worktree or for a removed one."""
    own = _own_folder(repo)
    linked = [path.name for path in repo.common_dir.glob("worktrees/*")]
    others = tuple({_folder(name) for name in ("", *linked)} - {own})
    wanted = {own + commit: commit for commit in filter(None, commits)}
    found = {name for name in _names(repo, _PINS) if not name.startswith(others)}
    found -= {own + "origin"} if wanted else set()
    orders = [f"update {name} {commit}" for name, commit in wanted.items() if name not in found]
    _update(repo, orders + [f"delete {name}" for name in found - wanted.keys()])


def pin_origin(repo: Repository, commit: str) -> None:
    """Keep the commit of a detached HEAD to go back to, for as long as any end is kept."""
    _update(repo, [f"update {_own_folder(repo)}origin {commit}"])


def _own_folder(repo: Repository) -> str:
    return _folder("" if repo.git_dir == repo.common_dir else repo.git_dir.name)


def _folder(worktree: str) -> str:
    return f"{_PINS}{crc32(os.fsencode(worktree)):x}/"


def _names(repo: Repository, prefix: str) -> list[str]:
    return repo.git("for-each-ref", "--format=%(refname)", prefix).splitlines()


def _update(repo: Repository, orders: list[str]) -> None:
    if orders:
        repo.git("update-ref", "--stdin", feed="\n".join([*orders, ""]), finish=True)
