"""What a recipe means in a repository, where its scripts may come with the commits."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ulam.git.repository import Repository
from ulam.hunt.probe import Probe
from ulam.hunt.recipe import Recipe, script_content, script_of
from ulam.runner.command import Command


def identity(recipe: Recipe, repo: Repository) -> dict[str, Any]:
    """What the answers depend on, for the journal. A later run compares it with its own."""
    return {
        "argv": list(recipe.probe.command.argv),
        "build": list(recipe.build),
        "timeout": recipe.probe.command.timeout,
        "skip_timeouts": recipe.probe.skip_timeouts,
        "match": recipe.probe.match,
        "folder": recipe.folder,
        "script": _script_digest(recipe, repo),
    }


def recalled(identity: Mapping[str, Any]) -> Recipe:
    """The recipe of an earlier run."""
    command = Command(tuple(identity["argv"]), identity["timeout"])
    probe = Probe(command, identity["match"], identity["skip_timeouts"])
    return Recipe(probe, tuple(identity["build"]), identity["folder"])


def _script_digest(recipe: Recipe, repo: Repository) -> str | None:
    """Tells an edited script. One that checkouts or builds rewrite is left out."""
    script = script_of(recipe.probe.command.argv)
    if script is None:
        return None
    inner = recipe.within(repo.top, script)
    if inner is not None and (recipe.build or repo.is_tracked(inner)):
        return None
    content = script_content(repo.top / recipe.folder / script)
    return None if content is None else hashlib.sha256(content).hexdigest()


def fitted(recipe: Recipe, repo: Repository, bad: str) -> Recipe:
    """This recipe, knowing which of its scripts come with the commits."""
    versioned = set()
    for argv in filter(None, (recipe.build, recipe.probe.command.argv)):
        script = script_of(argv)
        if script and (inner := recipe.within(repo.top, script)):
            mode = repo.git("--literal-pathspecs", "ls-tree", bad, "--", inner)[:6]
            if mode and (script != argv[0] or mode != "100644"):
                versioned.add(script)
    return replace(recipe, versioned=frozenset(versioned))
