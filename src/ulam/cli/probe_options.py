"""The options of the commands that run a test: what to trust, and how to read a run."""

import re
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

import click

from ulam.cli.options import Number
from ulam.hunt.numbers.measure import Measure
from ulam.hunt.probe import Probe
from ulam.runner.command import Command


class Pattern(click.types.StringParamType):
    """A regular expression, checked at once and kept as text."""

    name = "regex"

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> str:
        try:
            re.compile(value)
        except (re.error, RecursionError, OverflowError) as error:
            self.fail(f"{value!r} is not a regular expression: {error}.", param, ctx)
        return value


trust = click.option(
    "--trust",
    type=click.Choice(["bad", "good"]),
    help="This kind of result is never false. For a bug that only sometimes shows, trust bad.",
)
timeout = click.option(
    "--timeout",
    type=Number(0, min_open=True),
    metavar="SECONDS",
    help="End a test that takes longer, with every process that it started.",
)
on_timeout = click.option(
    "--on-timeout",
    type=click.Choice(["bad", "skip"]),
    help="Whether a timeout is a failure (the default) or means untestable.",
)
match = click.option(
    "--match",
    type=Pattern(),
    metavar="REGEX",
    help="Only a failure with this in its output is bad; any other failure is untestable.",
)
on_crash = click.option(
    "--on-crash",
    type=click.Choice(["stop", "bad"]),
    help="Whether a test that dies of a signal stops the search (the default) or is a failure.",
)
show_output = click.option(
    "--show-output", is_flag=True, help="Show what the build and the test print, as they run."
)

_MEASURES = (
    click.option("--time", is_flag=True, help="Find where the test's wall time changes."),
    click.option("--memory", is_flag=True, help="Find where the test's peak memory changes."),
    click.option(
        "--number",
        type=Pattern(),
        metavar="REGEX",
        help="Find where a number changes: the last match in the test's output, or its group.",
    ),
)
_NOT_FOR_NUMBERS = ("lies", "trust", "fix", "match", "on_timeout", "on_crash", "any_failure")


def measuring(callback: Callable[..., int]) -> Callable[..., int]:
    """Add --time, --memory and --number. The command receives them as `measure`."""

    @wraps(callback)
    def gathered(*, time: bool, memory: bool, number: str | None, **rest: Any) -> int:
        given = [Measure("time")] * time + [Measure("memory")] * memory
        given += [Measure("number", number)] * (number is not None)
        if len(given) > 1:
            raise click.UsageError("Give only one of --time, --memory and --number.")
        if given:
            refuse_for_numbers(f"--{given[0].quantity}")
        return callback(measure=given[0] if given else None, **rest)

    decorated: Callable[..., int] = gathered
    for option in reversed(_MEASURES):
        decorated = option(decorated)
    return decorated


def refuse_for_numbers(what: str) -> None:
    """Refuse the command's options that are about good and bad."""
    params = click.get_current_context().params
    for name in _NOT_FOR_NUMBERS:
        if params.get(name) is not None and params[name] is not False:
            raise click.UsageError(
                f"--{name.replace('_', '-')} cannot go with {what}: a run that fails is then "
                "untestable, and the levels and their direction are learned."
            )


def make_probe(
    argv: Sequence[str],
    timeout: float | None,
    on_timeout: str | None,
    match: str | None,
    on_crash: str | None = None,
    show_output: bool = False,
    measure: Measure | None = None,
) -> Probe:
    """The test that a command line and these options describe."""
    if on_timeout is not None and timeout is None:
        raise click.UsageError("--on-timeout needs --timeout.")
    command = Command(tuple(argv), timeout, show_output)
    return Probe(command, match, on_timeout == "skip", on_crash == "bad").measuring(measure)
