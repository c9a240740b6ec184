"""The command lines that a verdict offers: the same bisection in another range, or a submodule."""

import shlex
from collections.abc import Sequence
from contextlib import suppress

from ulam.git.bisection.settings import Range, Settings
from ulam.git.checkout.changes import GITLINK, diff
from ulam.git.checkout.sources import describe, repository_at
from ulam.git.repository import GitError, Repository, short
from ulam.models import Lies, Noise


def inside_submodule(repo: Repository, settings: Settings, culprit: str) -> list[str]:
    """The lines that say how to go on inside it. There are none for any other culprit."""
    try:
        changes = diff(repo, "diff-tree", f"{culprit}^", culprit)
    except GitError:  # it has no parent, or its trees are missing
        return []
    changes = [change for change in changes if change.path != ".gitmodules"]
    if repo.bare or any({each.old_mode, each.new_mode} != {GITLINK} for each in changes):
        return []
    lines = []
    for change in changes:
        folder, old, new = repo.top / change.path, change.old_id, change.new_id
        inner = repository_at(folder)
        ready = inner is not None and None not in inner.lookup([old, new])
        passing, failing = map(short, (new, old) if settings.fix else (old, new))
        fix = settings.fix
        with suppress(GitError):
            if inner and ready and inner.is_ancestor(new, old):  # it was moved back
                fix = not fix
        module = describe(repo, repo, "", change.path)
        ends = ["--good", passing, "--bad", failing] if settings.test else [failing, passing]
        name = module.name if module else change.path
        command = _command(repo, settings, name, ["--fix"] * fix + ends)
        steps = [["cd", str(folder)], command]
        if not ready:
            git = ["git", "-C", str(repo.top)]
            update = [*git, "submodule", "update", "--init", "--recursive", "--", change.path]
            steps[:0] = [*git, "checkout", "--detach", culprit], update
        what = "It only moves" if len(changes) == 1 else "It moves"
        lines += [
            f"{what} the submodule {change.path}, from {short(old)} to {short(new)}. "
            "To bisect inside it" + ", with the rest of your checkout as it is" * ready + ":",
            f"  ({' && '.join(map(shlex.join, steps))})",
        ]
    return lines


def command_line(settings: Settings, span: Range, more: Sequence[str] = ()) -> str:
    """The same bisection between the ends of `span`."""
    bad, goods = short(span.bad or ""), [*map(short, span.good)]
    ends = [bad, *goods]
    if settings.test:
        ends = [*(word for good in goods for word in ("--good", good)), "--bad", bad]
    flags = ["--fix"] * settings.fix + ["--first-parent"] * settings.range.first_parent
    flags += ["--no-checkout"] * settings.no_checkout + ["--no-submodules"] * (
        not settings.submodules
    )
    return shlex.join(_again(settings, [*flags, *more, *ends]))


def _command(repo: Repository, settings: Settings, name: str, ends: list[str]) -> list[str]:
    """The same bisection for the submodule of this name."""
    if (test := settings.test) is None:
        return _again(settings, ends)
    in_folder = ["sh", "-c", 'cd "$0" && "$@"', str(repo.top / test["folder"])]
    # A build that updates the submodules would undo each checkout.
    hold = ["env", f"GIT_CONFIG_PARAMETERS='submodule.{name}.update=none'"]
    hold *= bool(test["build"]) or "submodule" in " ".join(test["argv"])
    return hold + _again(settings, ends, in_folder)


def _again(settings: Settings, ends: list[str], wrapper: Sequence[str] = ()) -> list[str]:
    errors, test = settings.errors, settings.test
    options = ends + (["--lies", str(errors.k)] if isinstance(errors, Lies) else [])
    if not isinstance(errors, Lies) and errors.confidence != Noise.confidence:
        options += ["--confidence", str(errors.confidence)]
    if test is None:
        return ["ulam", "bisect", "start", *options]
    given = {
        "--build": test["build"] and shlex.join([*wrapper, *test["build"]]),
        "--timeout": test["timeout"],
        "--on-timeout": test["skip_timeouts"] and "skip",
        "--on-crash": test.get("crash_is_bad") and "bad",
        "--match": test["match"],
    }
    options += [f"{option}={value}" for option, value in given.items() if value]
    if measure := test.get("measure"):
        options.append(f"--{measure[0]}" if measure[1] is None else f"--number={measure[1]}")
    options += ["--any-failure"] * settings.any_failure
    return ["ulam", "bisect", "run", *options, "--", *wrapper, *test["argv"]]
