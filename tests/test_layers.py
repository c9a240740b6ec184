"""Imports point down the layers of docs/architecture.md."""

import ast
import subprocess
import sys
from pathlib import Path

import ulam

SOURCE = Path(ulam.__file__).parent
LAYERS = [
    {"errors", "limits", "checks", "weights", "models", "parallel", "text"},
    {"paper"},
    {"searching", "sorting", "isolating", "bounds", "adversaries"},
    {"journal", "runner", "files"},
    {"hunt"},
    {"git", "ranking", "lists", "simulation"},
    {"cli"},
    {"__init__", "__main__"},
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}
PURE = set().union(*LAYERS[:3])
WORLDLY = {
    "click",
    "datetime",
    "io",
    "os",
    "pathlib",
    "rich",
    "sqlite3",
    "subprocess",
    "sys",
    "time",
}


def modules():
    for path in SOURCE.rglob("*.py"):
        yield Path(path.relative_to(SOURCE).parts[0]).stem, path, ast.parse(path.read_bytes())


def imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_imports_point_down():
    upward = [
        (path.name, ".".join(name))
        for part, path, tree in modules()
        for name in imports(tree)
        if name[0] == "ulam" and HEIGHT[[*name, "__init__"][1]] > HEIGHT[part]
    ]
    assert upward == []


def test_front_ends_do_not_import_one_another():
    fronts = LAYERS[5]
    across = [
        (path.name, ".".join(name))
        for part, path, tree in modules()
        for name in imports(tree)
        if part in fronts and name[0] == "ulam" and name[1] in fronts - {part}
    ]
    assert across == []


def test_the_engine_has_no_input_output_or_clock():
    worldly = [
        (path.name, name[0])
        for part, path, tree in modules()
        for name in imports(tree)
        if part in PURE and name[0] in WORLDLY
    ]
    assert worldly == []


def test_help_does_not_import_numpy():
    argv = [sys.executable, "-X", "importtime", "-m", "ulam", "--help"]
    done = subprocess.run(argv, capture_output=True, text=True, check=True)
    assert "bisect" in done.stdout
    assert " ulam.cli.options\n" in done.stderr
    assert "numpy" not in done.stderr
