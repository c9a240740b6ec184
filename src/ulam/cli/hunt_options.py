"""The options that every hunt has: a build, a cluster, and which runs count in what way."""

import re
import shlex

import click
from click.core import ParameterSource

_RULES = ("timeout", "on_timeout", "on_crash", "match", "dask")


def build_line(ctx: click.Context, param: click.Parameter, line: str | None) -> tuple[str, ...]:
    try:
        words = shlex.split(line or "")
    except ValueError as error:
        raise click.BadParameter(f"{str(error).lower()}.") from None
    if line is not None and not words:
        raise click.BadParameter("it is empty.")
    lexer = shlex.shlex(line or "", posix=False, punctuation_chars=True)
    if any(set(token) <= set(lexer.punctuation_chars) for token in lexer):
        script = f"sh -c {shlex.quote(line or '')}"
        cure = shlex.quote(script) if re.search(r'["$`!\\]', script) else f'"{script}"'
        raise click.BadParameter(f"it is run without a shell. Write --build {cure}")
    return tuple(words)


build = click.option(
    "--build",
    metavar="COMMAND",
    callback=build_line,
    help="Run this before a candidate's tests; a failure means untestable. "
    "Slow builds are made less often.",
)
dask = click.option(
    "--dask", metavar="ADDRESS", help="Run the tests on this Dask scheduler's workers."
)
fix = click.option(
    "--fix", is_flag=True, help="Find where the failure stopped: the earlier end is the bad one."
)
any_failure = click.option(
    "--any-failure",
    is_flag=True,
    help="Count every failure as the bug, even if its output is unlike the bad end's.",
)
drop_from = click.option(
    "--drop-from",
    type=click.IntRange(1),
    metavar="RUN",
    help="First take back this run and all later ones, as after an outage.",
)


def check_together(has_command: bool) -> None:
    """Refuse the options of `search` and `isolate` that contradict each other."""
    given = click.get_current_context().params
    rules = any(given[name] is not None for name in _RULES)
    if not has_command and (rules or given["jobs"] > 1 or given["build"] or given["show_output"]):
        raise click.UsageError("The options for running a test need a command after --.")
    if given["fresh"] and given["drop_from"]:
        raise click.UsageError("--fresh leaves no runs for --drop-from.")
    if given["log"] and (given["fresh"] or given["as_json"]):
        raise click.UsageError("--log cannot go with --fresh or --json.")


def given_jobs(jobs: int) -> int | None:
    """`--jobs`, or None if it was left out, so that a cluster can use all its threads."""
    source = click.get_current_context().get_parameter_source("jobs")
    return None if source is ParameterSource.DEFAULT else jobs
