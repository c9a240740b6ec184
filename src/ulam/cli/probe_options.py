"""The options of the commands that run a test: what to trust, and how to read a run."""

import re
from collections.abc import Sequence

import click

from ulam.cli.options import Number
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


def make_probe(
    argv: Sequence[str],
    timeout: float | None,
    on_timeout: str | None,
    match: str | None,
    on_crash: str | None = None,
    show_output: bool = False,
) -> Probe:
    """The test that a command line and these options describe."""
    if on_timeout is not None and timeout is None:
        raise click.UsageError("--on-timeout needs --timeout.")
    command = Command(tuple(argv), timeout, show_output)
    return Probe(command, match, on_timeout == "skip", crash_is_bad=on_crash == "bad")
