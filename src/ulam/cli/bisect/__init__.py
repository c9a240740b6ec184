"""`ulam bisect`, which is also `git ulam`."""

from contextlib import suppress

import click

from ulam.cli.bisect import looking, run, steps
from ulam.cli.hunting import notify
from ulam.errors import UlamError
from ulam.git.bisection.store import open_store
from ulam.git.repository import Repository

_COMMANDS = (
    run.command,
    steps.start,
    steps.marker("bad"),
    steps.marker("good"),
    steps.value,
    steps.skip,
    steps.undo,
    steps.next_step,
    steps.reset,
    looking.status,
    looking.report,
    looking.output,
    looking.log,
    steps.replay,
    looking.terms,
)


class _Subcommands(click.Group):
    """Also knows git's other spellings, and the terms that the user chose."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in ("view", "visualize"):
            return looking.visualize
        if cmd_name in self.commands and not (cmd_name == "value" and _is_term(cmd_name)):
            return self.commands[cmd_name]
        return steps.marker(cmd_name) if cmd_name in ("new", "old") or _is_term(cmd_name) else None


def _is_term(word: str) -> bool:
    with suppress(UlamError), open_store(Repository.find(), notify) as store:
        return store.session().settings.terms.meaning(word) is not None
    return False


@click.group("bisect", cls=_Subcommands, commands=_COMMANDS)
def command() -> None:
    """Find the commit behind a flaky failure or a slowdown.

    It works like `git bisect`, and survives wrong answers. With a test, one line does it all:

    \b
      ulam bisect run --good v1.0 --bad HEAD -- make test
      ulam bisect run --good v1.0 --time -- ./benchmark.sh

    Or test by hand: `start BAD GOOD`, then `good` or `bad` until it is sure, and `reset`.
    """


@command.command("help", hidden=True)
@click.pass_context
def _help(ctx: click.Context) -> None:
    click.echo((ctx.parent or ctx).get_help())
