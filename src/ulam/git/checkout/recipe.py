"""How to test a commit: the commands, where they run, and the scripts that they need."""

import hashlib
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ulam.git.repository import Repository
from ulam.limits import MAX_SCRIPT_BYTES
from ulam.runner.command import Command
from ulam.runner.probe import Probe

_INTERPRETER = re.compile(r"(ba|da|k|z)?sh|(python|pypy)[\d.]*|perl|ruby|node|php|lua")


def script_of(argv: Sequence[str]) -> str | None:
    """The file that a command line runs, where it names one.

    >>> [script_of(line.split()) for line in ("./t.sh -x", "python3 t.py", "sh -c true", "make")]
    ['./t.sh', 't.py', None, None]
    """
    interpreted = _INTERPRETER.fullmatch(os.path.basename(argv[0])) and len(argv) > 1
    if interpreted and re.fullmatch(r"(?!-)[^{]*[./][^{]*", argv[1]):
        return argv[1]
    return argv[0] if "/" in argv[0] and "{" not in argv[0] else None


@dataclass(frozen=True)
class Recipe:
    """All that a tester needs, here or on another machine."""

    probe: Probe
    build: tuple[str, ...] = ()
    folder: str = ""  # relative to the top of the work tree
    checkout: bool = True
    # Scripts that are part of the bad commit, and so may be missing from an older one.
    tracked: frozenset[str] = frozenset()
    # The user's untracked scripts, for a work tree that lacks them: content and mode, by path.
    files: Mapping[str, tuple[bytes, int]] = field(default_factory=dict)

    def identity(self, repo: Repository) -> dict[str, Any]:
        """What the answers depend on, for the journal. A later run compares it with its own."""
        return {
            "argv": list(self.probe.command.argv),
            "build": list(self.build),
            "timeout": self.probe.command.timeout,
            "skip_timeouts": self.probe.skip_timeouts,
            "match": self.probe.match,
            "folder": self.folder,
            "script": self._script_digest(repo),
        }

    @classmethod
    def recalled(cls, identity: Mapping[str, Any]) -> "Recipe":
        """The recipe of an earlier run."""
        command = Command(tuple(identity["argv"]), identity["timeout"])
        probe = Probe(command, identity["match"], identity["skip_timeouts"])
        return cls(probe, tuple(identity["build"]), identity["folder"])

    def _script_digest(self, repo: Repository) -> str | None:
        """Tells an edited script. One that checkouts or builds rewrite is left out."""
        script = script_of(self.probe.command.argv)
        if script is None:
            return None
        inner = self._inner(repo, script)
        if inner is not None and (self.build or _is_tracked(repo, inner)):
            return None
        content = _script_content(repo.top / self.folder / script)
        return None if content is None else hashlib.sha256(content).hexdigest()

    def _inner(self, repo: Repository, word: str) -> str | None:
        """The path from the top of the work tree that a word names, unless it leads outside."""
        path = os.path.relpath(repo.top / self.folder / word, repo.top)
        return None if path.split(os.sep)[0] == os.pardir else path

    def fitted(self, repo: Repository, bad: str) -> "Recipe":
        """This recipe, knowing which of its scripts come with the commits."""
        tracked = set()
        for argv in filter(None, (self.build, self.probe.command.argv)):
            script = script_of(argv)
            if script and (inner := self._inner(repo, script)):
                mode = repo.git("--literal-pathspecs", "ls-tree", bad, "--", inner)[:6]
                if mode and (script != argv[0] or mode != "100644"):
                    tracked.add(script)
        return replace(self, tracked=frozenset(tracked))

    def portable(self, repo: Repository) -> "Recipe":
        """This recipe for other work trees, with the untracked scripts that its commands name."""
        argv = self.probe.command.argv
        words = {*argv, *self.build}
        words |= {part for word in words for part in re.split(r"""[\s;&|()<>'"]+""", word)}
        files = {}
        for word in filter(None, words):
            inner = None if os.path.isabs(word) else self._inner(repo, word)
            if inner is None or os.path.islink(path := repo.top / inner):
                continue
            if (content := _script_content(path)) is not None and not _is_tracked(repo, inner):
                files[inner] = content, path.stat().st_mode & 0o777

        def anchored(word: str) -> str:
            path = os.path.normpath(repo.top / self.folder / word)
            return path if self._inner(repo, word) is None and os.path.exists(path) else word

        command = replace(self.probe.command, argv=tuple(map(anchored, argv)))
        probe = replace(self.probe, command=command)
        return replace(self, probe=probe, build=tuple(map(anchored, self.build)), files=files)


def _is_tracked(repo: Repository, path: str) -> bool:
    return not repo.bare and bool(repo.git("--literal-pathspecs", "ls-files", "--", path))


def _script_content(path: Path) -> bytes | None:
    """The content of a small text file. Anything else is likely to be the product of a build."""
    if not os.path.isfile(path) or path.stat().st_size > MAX_SCRIPT_BYTES:
        return None
    content = path.read_bytes()
    return None if b"\0" in content else content
