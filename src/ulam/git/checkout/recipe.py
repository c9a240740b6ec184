"""What a recipe means in a repository, where its scripts may come with the commits."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ulam.git.checkout.checkout import Checkout
from ulam.hunt.numbers.measure import Measure
from ulam.hunt.probe import Probe
from ulam.hunt.recipe import Recipe, script_content, script_of
from ulam.runner.command import Command


def identity(recipe: Recipe, tree: Checkout) -> dict[str, Any]:
    """What the answers depend on, for the journal. A later run compares it with its own."""
    measure = recipe.probe.measure
    return {
        "argv": list(recipe.probe.command.argv),
        "build": list(recipe.build),
        "timeout": recipe.probe.command.timeout,
        "skip_timeouts": recipe.probe.skip_timeouts,
        "crash_is_bad": recipe.probe.crash_is_bad,
        "match": recipe.probe.match,
        "measure": measure and [measure.quantity, measure.pattern],
        "folder": recipe.folder,
        "script": _script_digest(recipe, tree),
    }


def recalled(identity: Mapping[str, Any]) -> Recipe:
    """The recipe of an earlier run."""
    command = Command(tuple(identity["argv"]), identity["timeout"])
    probe = Probe(
        command, identity["match"], identity["skip_timeouts"], identity.get("crash_is_bad", False)
    )
    measure = Measure(*identity["measure"]) if identity.get("measure") else None
    return Recipe(probe.measuring(measure), tuple(identity["build"]), identity["folder"])


def _script_digest(recipe: Recipe, tree: Checkout) -> str | None:
    """Tells an edited script. One that checkouts or builds rewrite is left out."""
    repo, script = tree.repo, script_of(recipe.probe.command.argv)
    if script is None:
        return None
    inner = recipe.within(repo.top, script)
    if inner is not None and (recipe.build or tree.is_tracked(inner)):
        return None
    content = script_content(repo.top / recipe.folder / script)
    return None if content is None else hashlib.sha256(content).hexdigest()


def fitted(recipe: Recipe, tree: Checkout, bad: str) -> Recipe:
    """This recipe, knowing which of its scripts come with the commits."""
    repo, versioned = tree.repo, set()
    for argv in filter(None, (recipe.build, recipe.probe.command.argv)):
        script = script_of(argv)
        if script and (inner := recipe.within(repo.top, script)):
            mode = repo.attempt("--literal-pathspecs", "ls-tree", bad, "--", inner).out[:6]
            if not mode and tree.is_tracked(inner) and not repo.is_tracked(inner):
                mode = "in a submodule"
            if mode and (script != argv[0] or mode != "100644"):
                versioned.add(script)
    return replace(recipe, versioned=frozenset(versioned))
