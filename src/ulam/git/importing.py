"""Builds a repository from a description, quickly, with `git fast-import`."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ulam.git.repository import Repository, call_git

_FIRST_TIME = 1_700_000_000


class Commit(NamedTuple):
    """Its files are those of its first parent, with `changes`; None removes a file."""

    message: str
    parents: Sequence[int]  # places in the list of commits
    changes: Mapping[str, str | None]


def build_repository(folder: Path, commits: Iterable[Commit], *init_options: str) -> list[str]:
    """Make a repository with the last commit checked out as `main`. Returns the commits' hashes."""
    call_git("init", "--quiet", "--template=", *init_options, str(folder))
    repo = Repository.find(folder)
    stream = []
    for mark, commit in enumerate(commits, 1):
        stream += [
            f"commit refs/heads/main\nmark :{mark}\n",
            f"committer ulam <ulam@example.invalid> {_FIRST_TIME + 3600 * mark} +0000\n",
            _data(commit.message),
        ]
        if not commit.parents:
            stream.insert(-3, "reset refs/heads/main\n")
        for place, parent in enumerate(commit.parents):
            stream.append(f"{'merge' if place else 'from'} :{parent + 1}\n")
        for path, content in commit.changes.items():
            if content is None:
                stream.append(f"D {path}\n")
            else:
                mode = 755 if content.startswith("#!") else 644
                stream += [f"M {mode} inline {path}\n", _data(content)]
        stream.append(f"\nget-mark :{mark}\n")
    hashes = repo.git("fast-import", "--quiet", feed="".join(stream)).split()
    repo.git("symbolic-ref", "HEAD", "refs/heads/main")
    repo.git("reset", "--quiet", "--hard")
    return hashes


def _data(text: str) -> str:
    return f"data {len(text.encode())}\n{text}\n"
