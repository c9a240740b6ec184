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
from pathlib import Path

from ulam.errors import UlamError

OLDEST_GIT = (2, 17)

# These say where the repository is. They are obeyed once, to find it.
_LOCATION = ("GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_INDEX_FILE", "GIT_PREFIX")
_BENDING = re.compile(r"GIT_(\w+_PATHSPECS|DIFF_OPTS|EXTERNAL_DIFF|NAMESPACE|TRACE\w*)")
_OVERRIDES = ("-c", f"core.hooksPath={os.devnull}", "-c", "core.fsmonitor=", "-c", "gc.auto=0")
_PATHSPEC = re.compile(r"(:\([^)]*\)|:[/!^]*:?)?(.*)", re.DOTALL)


class GitError(UlamError):
    """Git refused, or the repository is in no state to be bisected."""


def short(commit: str) -> str:
    """A hash as it is shown to people."""
    return commit[:10]


def unlocated_environment() -> dict[str, str]:
    """This process's variables, without those that point git at a repository."""
    return {name: value for name, value in os.environ.items() if name not in _LOCATION}


def call_git(
    *args: str,
    cwd: Path | None = None,
    feed: str = "",
    allow: int = 0,
    timeout: float | None = None,
    finish: bool = False,
    located: bool = False,
) -> str:
    """Return what git prints. `allow` is an exit code that is no failure.

    `finish` is for commands that write: an interrupt waits for git, and any error is a failure.
    """
    variables = os.environ if located else unlocated_environment()
    env = {name: value for name, value in variables.items() if not _BENDING.fullmatch(name)}
    try:
        process = subprocess.Popen(
            ["git", *_OVERRIDES, *args],
            cwd=cwd,
            env={**env, "LC_ALL": "C", "GIT_FLUSH": "0"},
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
    # A checkout that could not write a file says so, but may exit with 0.
    if process.returncode not in (0, allow) or (finish and re.search(rb"(?m)^error: ", err)):
        said = re.sub(r"^(fatal|error): ", "", os.fsdecode(err).strip(), flags=re.MULTILINE)
        raise GitError(f"git: {said or f'exit {process.returncode}'}")
    return os.fsdecode(out)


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
        version = re.findall(r"\d+", call_git("version"))
        if tuple(map(int, version[:2])) < OLDEST_GIT:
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
        return cls(Path(git_dir), Path(ask("--show-toplevel")), prefix=ask("--show-prefix"))

    @property
    def state_dir(self) -> Path:
        """Where ulam keeps its files. Each linked worktree has its own."""
        return self.git_dir / "ulam"

    def git(
        self,
        *args: str,
        feed: str = "",
        allow: int = 0,
        timeout: float | None = None,
        finish: bool = False,
        cwd: Path | None = None,
    ) -> str:
        """`call_git` in this repository, by default from its top."""
        where = [f"--git-dir={self.git_dir}", *([] if self.bare else [f"--work-tree={self.top}"])]
        return call_git(
            *where,
            *args,
            cwd=cwd or self.top,
            feed=feed,
            allow=allow,
            timeout=timeout,
            finish=finish,
        )

    def git_path(self, name: str) -> Path:
        """Where git keeps this file of its own."""
        return self.top / self.git("rev-parse", "--git-path", name)[:-1]

    def is_tracked(self, path: str) -> bool:
        return not self.bare and bool(self.git("--literal-pathspecs", "ls-files", "--", path))

    def lookup(self, revisions: Sequence[str]) -> list[str | None]:
        """The commit that each revision names, tags peeled, or None where there is none."""
        # In two steps, since a suffix would become part of a search such as ":/text".
        objects = self._objects(revisions)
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
        """Each commit in a `git log` format, such as "%s"."""
        feed = "".join(f"{commit}\n" for commit in commits)
        if not feed:
            return {}
        options = ("--no-walk=unsorted", "--encoding=UTF-8", f"--format=%x00%H%x00{layout}%x00")
        fields = self.git("rev-list", *options, "--stdin", feed=feed).split("\0")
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
