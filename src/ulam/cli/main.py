"""The entry points: finds the command, and turns errors and signals into exit codes."""

import math
import signal
import sys
import time
from importlib import import_module
from typing import Any, NoReturn

import click

from ulam.cli.posix import need_posix
from ulam.errors import UlamError
from ulam.text import visible

_COMMANDS = ("bisect", "search", "isolate", "rank", "demo", "play", "bounds", "simulate")
_POSIX_COMMANDS = ("bisect", "demo")
_ECHO_SECONDS = 2.0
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
    `ulam demo slowdown` and `ulam demo pollution` show the other hunts.
    """


def main() -> NoReturn:
    """`ulam`."""
    _run(_ulam, "ulam", next(iter(sys.argv[1:]), ""))


def git_main() -> NoReturn:
    """`git ulam`, which is `ulam bisect`."""
    _run(_load("bisect"), "git ulam", "bisect")


def _unwind_on_signals() -> None:
    """Turn signals into exceptions, so that each command cleans up."""
    last = -math.inf

    def unwind(number: int, _: object) -> None:
        nonlocal last
        # Under `git ulam` a Ctrl-C comes twice, and its echo must not break into the clean-up.
        if time.monotonic() - last > _ECHO_SECONDS:
            last = time.monotonic()
            raise KeyboardInterrupt if number == signal.SIGINT else SystemExit(128 + number)

    for number in (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        # An ignored signal stays ignored, as nohup wants.
        if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
            signal.signal(number, unwind)


def _run(command: click.Command, name: str, subcommand: str) -> NoReturn:
    _unwind_on_signals()
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        if subcommand in _POSIX_COMMANDS and sys.argv[-1] not in _HELP["help_option_names"]:
            need_posix(f"ulam {subcommand}")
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
