"""The entry points: finds the command, and turns errors and signals into exit codes."""

import signal
import sys
from importlib import import_module
from typing import Any, NoReturn

import click

from ulam.errors import UlamError
from ulam.text import visible

_COMMANDS = ("bisect", "search", "rank", "demo", "play", "bounds", "simulate")
_HELP: dict[str, Any] = {"help_option_names": ["-h", "--help"], "max_content_width": 100}


class _Commands(click.Group):
    """Loads `ulam.cli.NAME.command` on demand."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _load(cmd_name) if cmd_name in _COMMANDS else None


def _load(name: str) -> click.Command:
    command: click.Command = import_module(f"ulam.cli.{name}").command
    return command


@click.group(cls=_Commands)
@click.version_option(package_name="ulam")
def _ulam() -> None:
    """Search and sorting that survive wrong answers.

    New here? `ulam demo` hunts down a flaky bug in a repository that it builds for you.
    """


def main() -> NoReturn:
    """`ulam`."""
    _run(_ulam, "ulam")


def git_main() -> NoReturn:
    """`git ulam`, which is `ulam bisect`."""
    _run(_load("bisect"), "git ulam")


def _run(command: click.Command, name: str) -> NoReturn:
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_DFL:  # nohup stays in force
            signal.signal(number, lambda number, _: sys.exit(128 + number))
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        sys.exit(command.main(prog_name=name, standalone_mode=False, **_HELP))
    except click.ClickException as error:
        error.show()
        sys.exit(2)
    except (click.Abort, KeyboardInterrupt):
        sys.exit(130)
    except UlamError as error:
        _fail(str(error))
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError:
        _fail("out of memory")


def _fail(message: str) -> NoReturn:
    click.echo(f"Error: {visible(message, lines=True)}", err=True)
    sys.exit(2)
