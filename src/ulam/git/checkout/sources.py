"""Finds the commits of submodules: on the disk if they are there, and else at their URL."""

import os
import re
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from ulam.git.repository import GitError, Repository, git_environment, git_line, short
from ulam.hunt.runs import Notify
from ulam.runner.command import Command

_FETCHED = "refs/ulam/fetched/"
# Under git's older protocol, a repository hands out only the tips of its refs unless told so.
_ANY_COMMIT = "--upload-pack=git -c uploadpack.allowAnySHA1InWant=true upload-pack"


class Unavailable(GitError):
    """The commit of a submodule cannot be had."""


class Submodule(NamedTuple):
    """What `.gitmodules` and the user's settings say of one."""

    path: str  # from the top of the outermost work tree
    name: str
    urls: dict[str, bool]  # each, and whether the user's own settings name it
    wanted: bool  # it is not switched off


def repository_at(folder: Path) -> Repository | None:
    """The repository whose work tree is this very folder."""
    git_dir = folder / ".git"
    if git_dir.is_file():
        git_dir = folder / os.fsdecode(git_dir.read_bytes()).removeprefix("gitdir:").strip()
    if folder.is_symlink() or not os.path.exists(git_dir / "HEAD"):
        return None
    return Repository(git_dir.resolve(), folder)


def settings(repo: Repository, pattern: str, *where: str) -> dict[str, str]:
    """Git's settings whose names match. A file that git cannot read has none."""
    rows = repo.attempt("config", *where, "-z", "--get-regexp", pattern).out.split("\0")[:-1]
    return {name: value for name, _, value in (row.partition("\n") for row in rows)}


def describe(parent: Repository, home: Repository, prefix: str, path: str) -> Submodule | None:
    """The submodule at `path` in `parent`, whose settings are those of `home`."""
    declared = settings(parent, r"^submodule\.", "--file", ".gitmodules")
    keys = (key for key, value in declared.items() if key.endswith(".path") and value == path)
    if not (section := next(keys, "").removesuffix("path")):
        return None
    own = settings(home, r"^(submodule\.|remote\..*\.url$)")
    remotes = [url for key, url in own.items() if key.startswith("remote.")]
    base = own.get("remote.origin.url") or next(iter(remotes), str(home.top))
    urls = {own[section + "url"]: True} if section + "url" in own else {}
    if url := declared.get(section + "url"):
        urls.setdefault(absolute_url(url, base), False)
    chosen = declared | own
    wanted = chosen.get(section + "update") != "none" and own.get(section + "active") != "false"
    return Submodule(prefix + path, section[len("submodule.") : -1], urls, wanted)


def absolute_url(url: str, base: str) -> str:
    """A submodule's URL may be relative to that of its parent.

    >>> absolute_url("../lib.git", "https://example.org/shop/app.git/")
    'https://example.org/shop/lib.git'
    >>> absolute_url("../../a/lib", "git@example.org:shop/app")
    'git@example.org:a/lib'
    """
    if not url.startswith(("./", "../")):
        return url
    base = base.rstrip("/") + "/"
    while step := re.match(r"\.(\.)?/", url):
        url = url[step.end() :]
        base = re.sub(r"[^/:]+/$", "", base) if step[1] else base
    return base + url


def borrow_promisors(source: Repository, clone: Repository) -> None:
    """Let the clone of a partial clone fetch what it lacks from where its source would."""
    own = settings(source, r"^(remote\.|extensions\.partialclone)")
    names = {key[len("remote.") : -len(".promisor")] for key in own if key.endswith(".promisor")}
    for number, name in enumerate(sorted(names | {own.get("extensions.partialclone", "")})):
        if url := own.get(f"remote.{name}.url"):
            remote = f"promisor-{number}"
            for key, value in {
                f"remote.{remote}.url": absolute_url(url, str(source.top)),
                f"remote.{remote}.promisor": "true",
                "core.repositoryformatversion": "1",
                "extensions.partialclone": remote,
            }.items():
                clone.git("config", key, value)


def fetch_options(url: str) -> list[str]:
    """For `git fetch` of one commit, which changes no ref."""
    local = [_ANY_COMMIT] * os.path.isdir(url)
    return ["fetch", "--quiet", "--no-tags", "--no-recurse-submodules", *local, "--", url]


class Sources:
    """The submodules' repositories under `home`, the user's own repository, and their URLs."""

    def __init__(self, home: Repository, shelved: Callable[[], list[Path]], notify: Notify) -> None:
        self._home, self._shelved, self._notify = home, shelved, notify
        self.stop: threading.Event | None = None  # ends a download
        self._fetched_whole: set[tuple[Path, str]] = set()
        self._failed: dict[str, str] = {}

    @cached_property
    def _modules(self) -> list[Path]:
        homes = dict.fromkeys([self._home.git_dir, self._home.common_dir])
        return [found for git_dir in homes for found in _git_dirs(git_dir / "modules")]

    def _holder(self, module: Submodule, commit: str) -> Repository | None:
        """A repository on the disk that has the commit. A submodule may have been renamed."""
        there = repository_at(self._home.top / module.path)
        folders = [*([there.git_dir] if there else []), *self._modules, *self._shelved()]
        for folder in sorted(folders, key=lambda each: not str(each).endswith(f"/{module.name}")):
            # The work tree that its settings name may be gone.
            with suppress(GitError):
                if (repo := Repository(folder, folder)).lookup([commit]) != [None]:
                    return repo
        return None

    def clone(self, module: Submodule, commit: str, folder: Path, *, download: bool) -> Repository:
        """Make `folder` a repository that has the commit, with no files yet."""
        holder = self._holder(module, commit)
        urls = {str(holder.git_dir): True} if holder else module.urls
        stays = holder is not None and holder.git_dir not in self._shelved()
        complaint = "it has no URL" if download else "it is not on this disk"
        for url, trusted in urls.items():
            if not download and not os.path.isdir(url.removeprefix("file://")):
                continue
            with tempfile.TemporaryDirectory(prefix=".ulam-", dir=folder) as draft:
                if not holder and url not in self._failed:
                    self._notify(f"Cloning the submodule {module.path} from {url}.")
                options = ("--quiet", "--no-checkout", "--template=", *["--shared"] * stays)
                if failure := self._failed.get(url) or self._transfer(
                    folder, trusted, "clone", *options, "--", url, draft
                ):
                    complaint = self._failed[url] = failure
                    continue
                os.rename(os.path.join(draft, ".git"), folder / ".git")
            repo = Repository(folder / ".git", folder)
            try:
                if holder:
                    borrow_promisors(holder, repo)
                    repo.git("config", "remote.origin.url", next(iter(module.urls), url))
                self.provide(module, commit, repo)
            except BaseException:
                shutil.rmtree(repo.git_dir)
                raise
            return repo
        raise _unavailable(module, commit, complaint)

    def provide(self, module: Submodule, commit: str, repo: Repository) -> None:
        """See to it that `repo` has the commit. Its refs stay as they are."""
        if repo.lookup([commit]) != [None]:
            return
        holder = self._holder(module, commit)
        own = dict.fromkeys(settings(repo, r"^remote\.origin\.url$").values(), False)
        urls = ({str(holder.git_dir): True} if holder else {}) | (own | module.urls)
        complaint = "no URL has it"
        for url, trusted in urls.items():
            fetch = (f"--git-dir={repo.git_dir}", f"--work-tree={repo.top}", *fetch_options(url))
            complaint = self._transfer(repo.top, trusted, *fetch, commit) or complaint
            if repo.lookup([commit]) == [None] and (repo.git_dir, url) not in self._fetched_whole:
                # Not every server hands out a commit by its hash.
                self._fetched_whole.add((repo.git_dir, url))
                specs = (f"+refs/{kind}/*:{_FETCHED}{kind}/*" for kind in ("heads", "tags"))
                self._transfer(repo.top, trusted, *fetch, *specs)
                feed = repo.git("for-each-ref", "--format=delete %(refname)", _FETCHED)
                repo.git("update-ref", "--stdin", feed=feed, finish=True)
            if repo.lookup([commit]) != [None]:
                return
        raise _unavailable(module, commit, complaint)

    def _transfer(self, folder: Path, trusted: bool, *args: str) -> str | None:
        """Returns git's complaint. A URL from a commit gets the distrust that git gives it."""
        env = git_environment() | ({} if trusted else {"GIT_PROTOCOL_FROM_USER": "0"})
        run = Command(git_line(*args)).run({}, cwd=folder, env=env, stop=self.stop)
        return f"git: {os.fsdecode(run.stdout).strip()}" if run.status else None


def _unavailable(module: Submodule, commit: str, complaint: str) -> Unavailable:
    return Unavailable(f"the submodule {module.path} cannot get {short(commit)}\n{complaint}")


def _git_dirs(modules: Path) -> Iterator[Path]:
    for folder, inner, files in os.walk(modules):
        if "HEAD" in files and "objects" in inner:
            inner[:] = ["modules"] * ("modules" in inner)
            yield Path(folder)
