"""Pins the public surface to `surface.txt`. Once released, a line may gain options, never lose one.

`python tests/test_surface.py` prints the surface as it is now.
"""

import dataclasses
import inspect
from pathlib import Path

import click

import ulam
from ulam.cli.main import _ulam


def signature(function):
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    return str(inspect.Signature(bare))


def describe(name, thing):
    if inspect.isfunction(thing):
        yield name + signature(thing)
    elif not inspect.isclass(thing) or issubclass(thing, Exception):
        yield name
    else:
        yield name + signature(thing.__init__)
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        for member, value in sorted(vars(thing).items()):
            if member[0] != "_" and member not in {field.name for field in fields}:
                yield from describe(f"{name}.{member}", value)


def commands(name, command):
    words = [
        "/".join(param.opts + param.secondary_opts) if isinstance(param, click.Option) else "ARG"
        for param in command.params
    ]
    yield " ".join([name, *sorted(words)])
    if isinstance(command, click.Group):
        context = click.Context(command)
        for word in sorted(command.list_commands(context)):
            yield from commands(f"{name} {word}", command.get_command(context, word))


def surface():
    for module in ulam, ulam.adversaries, ulam.bounds:
        for name in module.__all__:
            yield from describe(f"{module.__name__}.{name}", getattr(module, name))
    yield from commands("ulam", _ulam)


def test_the_surface_is_the_pinned_one():
    assert list(surface()) == Path(__file__).with_name("surface.txt").read_text().splitlines()


def test_the_reference_has_every_public_name():
    reference = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in ulam.__all__ if name not in reference] == []


if __name__ == "__main__":
    print(*surface(), sep="\n")
