"""How likely each commit is to be the culprit, before any test: by its size, and by hints."""

import math
import re
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import asdict

from ulam.errors import UlamValueError
from ulam.git.bisection.settings import Settings
from ulam.git.history.cache import cached
from ulam.git.history.commits import History
from ulam.git.repository import GitError, Repository
from ulam.hunt.runs import Notify

_MOST_SIZED = 3000  # a diff takes about a millisecond
_SIZING_SECONDS = 3.0
_MOST_LINES = 500  # beyond this, a change is mostly generated or moved
_NOMINAL_LINES = 10  # for a binary file, and for a merge: it can go wrong with no line of its own
_HINTED_SHARE = 0.85  # so that a wrong hint costs under three bits
_DOCS = re.compile(r"(^|/)(docs?|documentation)/|\.(md|rst|adoc)$", re.IGNORECASE)


def load_prior(
    repo: Repository, settings: Settings, history: History, notify: Notify
) -> list[float] | None:
    """One weight per commit, or None for equal weights. They are worked out once."""
    key = [asdict(settings.range), asdict(settings.hints), len(history.commits)]
    weights: list[float] | None = cached(
        repo, "prior", key, lambda: _weigh(repo, settings, history, notify)
    )
    return weights


def _weigh(
    repo: Repository, settings: Settings, history: History, notify: Notify
) -> list[float] | None:
    commits, hints = history.commits, settings.hints
    if hints.weights:
        largest = max(hints.weights.get(commit, 0.0) for commit in commits)
        if not largest:
            raise UlamValueError("--prior gives no weight to any commit in the range")
        sized: list[float] | None = [hints.weights.get(commit, 0.0) / largest for commit in commits]
    else:
        sized = _by_size(repo, settings, commits)
    base = sized or [1.0] * len(commits)
    hinted = []
    for hint, suspects in _suspects(repo, settings, commits):
        if not suspects:
            notify(f"No commit in the range matches {hint}, so that hint is left out.")
            continue
        # The floor lets a hint lift a commit that --prior left out.
        pairs = zip(commits, base, strict=True)
        hinted.append(_shares([max(w, 1e-9) if c in suspects else 0.0 for c, w in pairs]))
    if not hinted:
        return sized
    return [
        (1 - _HINTED_SHARE) * plain + _HINTED_SHARE * sum(shares) / len(shares)
        for plain, *shares in zip(_shares(base), *hinted, strict=True)
    ]


def _shares(weights: Sequence[float]) -> list[float]:
    total = sum(weights)
    return [weight / total for weight in weights]


def _by_size(repo: Repository, settings: Settings, commits: list[str]) -> list[float] | None:
    """The square root of the lines changed outside the docs, if the diffs are quick to read."""
    if len(commits) > _MOST_SIZED or _partial(repo):
        return None
    try:
        report = _diffs(repo, settings, commits, "--numstat", settings.range.paths, _SIZING_SECONDS)
    except (subprocess.TimeoutExpired, GitError):  # too slow, or trees are missing
        return None
    lines: dict[str, int] = {}
    commit = ""
    for field in report:
        if "\t" not in field:
            commit = field
            lines[commit] = 0
            continue
        added, removed, path = field.split("\t", 2)
        if not _DOCS.search(path):
            lines[commit] += _NOMINAL_LINES if added == "-" else int(added) + int(removed)
    merges = {c for c, parents in repo.describe(commits, "%P").items() if " " in parents}
    sizes = [lines.get(commit, _NOMINAL_LINES if commit in merges else 0) for commit in commits]
    return [math.sqrt(min(max(size, 1), _MOST_LINES)) for size in sizes]


def _partial(repo: Repository) -> bool:
    """Whether reading a diff would download files."""
    pattern = r"^(extensions\.partialclone|remote\..*\.promisor)$"
    return bool(repo.git("config", "--get-regexp", pattern, allow=1))


def _suspects(
    repo: Repository, settings: Settings, commits: list[str]
) -> Iterator[tuple[str, set[str]]]:
    """Each kind of hint, with the commits that it points at."""
    hints = settings.hints
    if hints.paths:
        touching = set(_diffs(repo, settings, commits, "-s", hints.paths))
        yield f"--suspect {' '.join(hints.paths)}", touching
    messages = repo.describe(commits if hints.messages else (), "%B")
    for hint in hints.messages:
        pattern = re.compile(hint, re.MULTILINE)
        yield f"--suspect-message {hint}", {c for c in commits if pattern.search(messages[c])}


def _diffs(
    repo: Repository,
    settings: Settings,
    commits: list[str],
    layout: str,
    paths: Sequence[str],
    timeout: float | None = None,
) -> list[str]:
    """The hash of each commit that changes `paths`, followed by its changes in this layout."""
    rows = commits  # git shows no change for a merge
    if settings.range.first_parent:
        # Here a merge stands for its whole branch, so name one parent to compare it with.
        parents = repo.describe(commits, "%P")
        rows = [" ".join([commit, *parents[commit].split()[:1]]) for commit in commits]
    options = ("--stdin", "-r", "-z", "--root", "--no-renames", layout)
    feed = "".join(f"{row}\n" for row in rows)
    return repo.git("diff-tree", *options, "--", *paths, feed=feed, timeout=timeout).split("\0")[
        :-1
    ]
