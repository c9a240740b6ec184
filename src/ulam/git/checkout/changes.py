"""What differs between two commits, or between a commit and the files."""

import filecmp
import os
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from ulam.git.repository import GitError, Repository

GITLINK = "160000"  # the mode of a submodule
ABSENT = "000000"
_NAMES_PER_CALL = 200


class Change(NamedTuple):
    """One path of a diff."""

    path: str
    old_mode: str
    new_mode: str
    old_id: str
    new_id: str


def diff(repo: Repository, command: str, *args: str) -> list[Change]:
    """What `git diff-tree`, `diff-index` or `diff-files` finds."""
    options = ("-r", "-z", "--raw", "--no-abbrev", "--no-renames", "--ignore-submodules=dirty")
    fields = repo.git(command, *options, *args, "--").split("\0")
    pairs = zip(fields[:-1:2], fields[1::2], strict=True)
    return [Change(path, *facts[1:].split()[:4]) for facts, path in pairs]


def listed(names: Iterable[str]) -> str:
    """File names as git reads them with `-z --stdin`."""
    return "".join(f"{name}\0" for name in names)


def pristine(repo: Repository, names: Sequence[str]) -> set[str]:
    """Those of these files that hold just what a checkout writes.

    Git may call such a file modified all the same: one with CRLF in a commit whose attributes ask
    for LF, or one that should have gone through a filter. No reset cures that.
    """
    names = [name for name in names if os.path.isfile(repo.top / name)]
    if not names:
        return set()
    with suppress(OSError), tempfile.TemporaryDirectory(prefix="ulam-") as folder:
        options = (f"--prefix={folder}/", "-z", "--stdin")
        done = repo.attempt("checkout-index", *options, feed=listed(names))
        if not (done.code or done.said):
            return set(filecmp.cmpfiles(repo.top, folder, names, shallow=False)[0])
    # On a full disk the copies may be cut short just like the files, so go through a pipe.
    return {name for name in names if _is_as_stored(repo, name)}


def _is_as_stored(repo: Repository, name: str) -> bool:
    with suppress(GitError, OSError):
        stored = repo.git("cat-file", "--filters", f":0:{name}")
        return os.fsencode(stored) == (repo.top / name).read_bytes()
    return False


def modified(repo: Repository, among: set[str] | None = None) -> tuple[list[str], set[str]]:
    """The files that differ from the index, and apart from them, those that only seem to."""
    changes = [
        change
        for change in diff(repo, "diff-files")
        if change.old_mode != GITLINK and (among is None or change.path in among)
    ]
    seeming = pristine(repo, [each.path for each in changes if each.old_mode == each.new_mode])
    return [change.path for change in changes if change.path not in seeming], seeming


def patch_of(repo: Repository, names: Sequence[str], prefix: str) -> bytes:
    """How these files differ from HEAD, for `git apply` in the folder that `prefix` starts from."""
    options = ("--patch", "--binary", f"--src-prefix=a/{prefix}", f"--dst-prefix=b/{prefix}")
    batches = (names[at : at + _NAMES_PER_CALL] for at in range(0, len(names), _NAMES_PER_CALL))
    command = ("--literal-pathspecs", "diff-index", *options, "HEAD", "--")
    return os.fsencode("".join(repo.git(*command, *batch) for batch in batches))
