"""Calls git, in a way that the user's settings, hooks, language and variables cannot bend.

Only plumbing output is parsed. Revisions that users typed reach git on standard input, where none
can pass for an option.
"""

import os
import posixpath
import re
import subprocess
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

from ulam.errors import UlamError
from ulam.runner.processes import heed_children

OLDEST_GIT = (2, 17)

# These say where the repository is. They are obeyed once, to find it.
_LOCATION = ("GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_INDEX_FILE", "GIT_PREFIX")
_BENDING = re.compile(r"GIT_(\w+_PATHSPECS|DIFF_OPTS|EXTERNAL_DIFF|NAMESPACE|TRACE\w*)")
_OVERRIDES = (
    f"core.hooksPath={os.devnull}",
    "core.fsmonitor=",
    "gc.auto=0",
    "maintenance.auto=false",
    "submodule.recurse=false",
)
# What git keeps while it waits for the user: refs, which need not be files, and folders.
_UNDER_WAY_REFS = {
    "MERGE_HEAD": "merge",
    "CHERRY_PICK_HEAD": "cherry-pick",
    "REVERT_HEAD": "revert",
}
_UNDER_WAY_FOLDERS = {
    "rebase-merge": "rebase",
    "rebase-apply": "rebase or am",
    "sequencer": "cherry-pick or revert",
}
_PATHSPEC = re.compile(r"(:\([^)]*\)|:[/!^]*:?)?(.*)", re.DOTALL)


class GitError(UlamError):
    """Git refused, or the repository is in no state to be bisected."""


def short(commit: str) -> str:
    """A hash as it is shown to people."""
    return commit[:10]


def unlocated_environment() -> dict[str, str]:
    """This process's variables, without those that point git at a repository."""
    return {name: value for name, value in os.environ.items() if name not in _LOCATION}


def git_environment(*, located: bool = False) -> dict[str, str]:
    variables = os.environ if located else unlocated_environment()
    env = {name: value for name, value in variables.items() if not _BENDING.fullmatch(name)}
    return {**env, "LC_ALL": "C", "GIT_FLUSH": "0"}


def git_line(*args: str) -> tuple[str, ...]:
    return ("git", *(word for setting in _OVERRIDES for word in ("-c", setting)), *args)


class Done(NamedTuple):
    """How a call of git ended."""

    code: int
    out: str
    said: str  # on standard error: for people only

    @property
    def complaint(self) -> str:
        said = re.sub(r"^(fatal|error): ", "", self.said, flags=re.MULTILINE)
        ending = f"exit {self.code}" if self.code >= 0 else f"killed by signal {-self.code}"
        return f"git: {said or ending}"

    def checked(self, allow: int) -> str:
        if self.code not in (0, allow):
            raise GitError(self.complaint)
        return self.out


def attempt_git(
    *args: str,
    cwd: Path | None = None,
    feed: str = "",
    timeout: float | None = None,
    finish: bool = False,
    located: bool = False,
) -> Done:
    """Call git. `finish` is for commands that write: an interrupt waits for them."""
    heed_children()
    try:
        process = subprocess.Popen(
            git_line(*args),
            cwd=cwd,
            env=git_environment(located=located),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,  # out of reach of Ctrl-C
        )
    except (OSError, ValueError) as error:
        raise GitError(f"cannot run git: {error}") from error
    with process:
        try:
            out, err = process.communicate(os.fsencode(feed), timeout)
        except BaseException:
            if not finish:
                process.kill()
            process.wait()
            raise
    return Done(process.returncode, os.fsdecode(out), os.fsdecode(err).strip())


def call_git(*args: str, allow: int = 0, **how: Any) -> str:
    """Return what git prints. `allow` is an exit code that is no failure."""
    return attempt_git(*args, **how).checked(allow)


@cache
def _git_version() -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", call_git("version"))[:2]))


@dataclass(frozen=True)
class Repository:
    """One work tree of a repository, or a bare repository."""

    git_dir: Path
    top: Path  # of the work tree; the git directory itself if there is none
    bare: bool = False
    prefix: str = ""  # the folder that ulam was called from, relative to the top

    @classmethod
    def find(cls, folder: Path | None = None) -> "Repository":
        """The repository at `folder`, or else the one that git would use here."""
        if _git_version() < OLDEST_GIT:
            raise GitError("ulam needs git {}.{} or newer".format(*OLDEST_GIT))

        def ask(*questions: str) -> str:
            return call_git("rev-parse", *questions, cwd=folder, located=not folder)[:-1]

        bare, inside, git_dir = ask(
            "--is-bare-repository", "--is-inside-work-tree", "--absolute-git-dir"
        ).split("\n", 2)
        if bare == "true":
            return cls(Path(git_dir), Path(git_dir), bare=True)
        if inside != "true":
            raise GitError("run this command inside the work tree")
        top, prefix, *more = ask("--show-toplevel", "--show-prefix").split("\n")
        if more:  # a folder has a line break in its name
            top, prefix = ask("--show-toplevel"), ask("--show-prefix")
        return cls(Path(git_dir), Path(top), prefix=prefix)

    @property
    def state_dir(self) -> Path:
        """Where ulam keeps its files. Each linked worktree has its own."""
        return self.git_dir / "ulam"

    @cached_property
    def common_dir(self) -> Path:
        """The git folder that all worktrees of this repository share."""
        return (self.top / self.git("rev-parse", "--git-common-dir")[:-1]).resolve()

    def attempt(self, *args: str, cwd: Path | None = None, **how: Any) -> Done:
        """`attempt_git` in this repository, by default from its top."""
        where = [f"--git-dir={self.git_dir}", *([] if self.bare else [f"--work-tree={self.top}"])]
        return attempt_git(*where, *args, cwd=cwd or self.top, **how)

    def git(self, *args: str, allow: int = 0, **how: Any) -> str:
        """`call_git` in this repository."""
        return self.attempt(*args, **how).checked(allow)

    def has_root_ref(self, name: str) -> bool:
        """Whether a ref such as MERGE_HEAD exists. A branch or tag of that name is none."""
        done = self.attempt("rev-parse", "--quiet", "--verify", "--symbolic-full-name", name)
        return done.code == 0 and not done.out.startswith("refs/")

    def refuse_if_busy(self) -> None:
        """Refuse to bisect in the middle of another operation of git's."""
        if (self.git_dir / "BISECT_START").exists():
            raise GitError(
                "a `git bisect` is running here. End it with `git bisect reset`; to carry its "
                "answers over, save `git bisect log` first and give that to `ulam bisect replay`"
            )
        found = zip(_UNDER_WAY_REFS.items(), self._objects(list(_UNDER_WAY_REFS)), strict=True)
        busy = [word for (name, word), known in found if known and self.has_root_ref(name)]
        busy += [
            word for name, word in _UNDER_WAY_FOLDERS.items() if (self.git_dir / name).exists()
        ]
        if busy:
            raise GitError(f"a git {busy[0]} is under way: finish it or abort it first")

    def point_at(self, commit: str) -> None:
        """Name the commit to test without checking it out."""
        self.git("update-ref", "--no-deref", "BISECT_HEAD", commit, finish=True)

    def is_ancestor(self, older: str, newer: str) -> bool:
        return not self.walk(older, [newer], "--max-count=1")

    @cached_property
    def grafts(self) -> str:
        """A digest of all that gives a commit other parents than its own."""
        base = os.environ.get("GIT_REPLACE_REF_BASE", "refs/replace/")
        files = self.git("rev-parse", "--git-path", "info/grafts", "--git-path", "shallow")
        paths = [self.top / name for name in files.splitlines()]
        facts: list[object] = [path.exists() and path.read_bytes() for path in paths]
        if replaced := self.git("for-each-ref", "--format=%(refname) %(objectname)", base):
            switch = self.git("config", "core.useReplaceRefs", allow=1)
            facts += [replaced, switch, "GIT_NO_REPLACE_OBJECTS" in os.environ]
        return sha256(repr(facts).encode()).hexdigest()

    def git_path(self, name: str) -> Path:
        """Where git keeps this file of its own."""
        return self.top / self.git("rev-parse", "--git-path", name)[:-1]

    def is_tracked(self, path: str) -> bool:
        return not self.bare and bool(self.git("--literal-pathspecs", "ls-files", "--", path))

    def lookup(self, revisions: Sequence[str]) -> list[str | None]:
        """The commit that each revision names, tags peeled, or None where there is none."""
        # A suffix would become part of a search such as ":/text", so that takes two steps.
        searching = any(":" in revision for revision in revisions)
        objects = self._objects(revisions) if searching else revisions
        return self._objects([f"{found}^{{commit}}" if found else "" for found in objects])

    def _objects(self, names: Sequence[str]) -> list[str | None]:
        if not names:
            return []
        feed = "".join(re.sub("[\n\r\0]", "?", name) + "\n" for name in names)
        lines = self.git("cat-file", "--batch-check=%(objectname)", feed=feed).split("\n")
        return [line if re.fullmatch("[0-9a-f]{40,}", line) else None for line in lines[:-1]]

    def resolve(self, *revisions: str) -> list[str]:
        """The commit that each revision names, or an error that names the first that is none."""
        commits = []
        for revision, commit in zip(revisions, self.lookup(revisions), strict=True):
            if commit is None:
                hint = ". This clone is shallow: `git fetch --unshallow` fetches the rest"
                raise GitError(f"{revision!r} is not a commit here{hint if self.shallow() else ''}")
            commits.append(commit)
        return commits

    def expand(self, revision: str) -> list[str]:
        """The commits of a range such as "v1..v2", or the one commit of any other revision."""
        parts = re.fullmatch(r"(.*?)(\.\.\.?)(.*)", revision)
        if parts is None or self.lookup([revision]) != [None]:
            return self.resolve(revision)
        first, last = self.resolve(parts[1] or "HEAD", parts[3] or "HEAD")
        return self.walk(first + parts[2] + last, ())

    def split_revisions(self, words: Sequence[str], strict: bool) -> tuple[list[str], list[str]]:
        """Commits, and then paths. Unless `strict`, they need no "--" between them, as in git."""
        found = self.lookup(words)
        count = found.index(None) if None in found else len(words)
        # Unlike git, do not take a mistyped revision for a path that nothing touches.
        if strict or not all(map(self._looks_like_path, words[count:])):
            count = len(words)
        return self.resolve(*words[:count]), list(words[count:])

    def _looks_like_path(self, word: str) -> bool:
        return os.path.lexists(self.top / self.prefix / word) or bool(re.search(r"^:|[*?]", word))

    def shallow(self) -> list[str]:
        """The commits at which a shallow clone is cut off."""
        path = self.git_path("shallow")
        return path.read_text().split() if path.exists() else []

    def walk(
        self, tip: str, ends: Iterable[str], *options: str, paths: Sequence[str] = ()
    ) -> list[str]:
        """The lines of `git rev-list` for what `tip` has and `ends` lack, newest first."""
        feed = "".join([f"{tip}\n", *(f"^{end}\n" for end in ends)])
        return self.git("rev-list", *options, "--stdin", "--", *paths, feed=feed).splitlines()

    def describe(self, commits: Iterable[str], layout: str) -> dict[str, str]:
        """Each commit in a `git log` format, such as "%s". Those that are gone are left out."""
        feed = "".join(f"{commit}\n" for commit in commits)
        if not feed:
            return {}
        options = ("--no-walk=unsorted", "--encoding=UTF-8", f"--format=%x00%H%x00{layout}%x00")
        fields = self.git("rev-list", "--ignore-missing", *options, "--stdin", feed=feed).split(
            "\0"
        )
        return dict(zip(fields[1::3], fields[2::3], strict=True))

    def rooted(self, pathspec: str) -> str:
        """A pathspec as it reads from the top, so that it holds in any folder later on.

        >>> here = Repository(Path("/r/.git"), Path("/r"), prefix="src/")
        >>> [here.rooted(path) for path in ("a.c", "..", ":!*.md", ":/doc", "/r/lib/")]
        ['src/a.c', '.', ':!src/*.md', ':/doc', 'lib/']
        """
        parts = _PATHSPEC.fullmatch(pathspec)
        assert parts is not None
        magic, path = parts[1] or "", parts[2]
        if re.match(r":[!^]*/|:\((.*,)?top[,)]", magic):
            return pathspec
        if posixpath.isabs(path):
            rooted = os.path.relpath(os.path.realpath(path), self.top)
        else:
            rooted = posixpath.normpath(self.prefix + path)
        return magic + rooted + "/" * path.endswith("/")
