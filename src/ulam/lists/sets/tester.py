"""Hands a subset to the user's command: as arguments, and in a file."""

import errno
import os
import re
import tempfile
import threading
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ulam.errors import UlamError
from ulam.lists.sets.names import members
from ulam.lists.workers import ListTester
from ulam.runner.command import CannotStart, Command, Run
from ulam.runner.shell import SHELL_SYNTAX, shell_script
from ulam.text import counted

_VARIABLE = "ULAM_ITEMS_FILE"
_AS_ARGUMENTS = """sh -c 'COMMAND "$@"' sh {}"""


def _within_an_argument(argv: Sequence[str]) -> list[str]:
    """The arguments of which {} is a part, unless the command has a better way to the subset."""
    if "{}" in argv or any(_VARIABLE in word for word in argv):
        return []
    return [word for word in argv if "{}" in word]


def takes_arguments(argv: Sequence[str]) -> bool:
    return "{}" in argv or bool(_within_an_argument(argv))


def check_command(argv: Sequence[str], labels: Sequence[str]) -> None:
    """Refuse a {} that cannot stand for several items, each as plain text."""
    if argv and argv[0] == "{}":
        raise UlamError("the command cannot begin with {}, which stands for any number of items")
    script = shell_script(argv)
    for word in _within_an_argument(argv):
        if word not in script:
            raise UlamError(
                f"{{}} stands for several items, so it cannot be a part of {word[:60]!r}. Make it "
                f"an argument of its own, with each item written out in full, or read ${_VARIABLE}"
            )
    if _within_an_argument(argv) or (argv and argv[0] == "eval" and "{}" in argv):
        for label in labels:
            if SHELL_SYNTAX.search(label) or re.search(r"\s", label):
                raise UlamError(
                    f"the shell would not take {label[:60]!r} as one plain word. Write "
                    f"{_AS_ARGUMENTS}, or read ${_VARIABLE}"
                )


def filled(argv: Sequence[str], subset: Sequence[str]) -> tuple[str, ...]:
    """A command line that `check_command` has let pass, for this subset.

    >>> filled(["cc", "{}", "x.c"], ["-g", "a b"]), filled(["sh", "-c", "cc {}"], ["-g", "-O"])
    (('cc', '-g', 'a b', 'x.c'), ('sh', '-c', 'cc -g -O'))
    """
    if _within_an_argument(argv):
        return tuple(word.replace("{}", " ".join(subset)) for word in argv)
    return tuple(part for word in argv for part in (subset if word == "{}" else [word]))


def _for_the_system(item: str) -> str:
    """An item that the locale has no bytes for goes as UTF-8."""
    try:
        os.fsencode(item)
    except UnicodeEncodeError:
        return os.fsdecode(item.encode(errors="surrogatepass"))
    return item


class SubsetTester(ListTester):
    """Writes the file of items itself, so that it is on the machine where the command runs."""

    def __init__(self, labels: Sequence[str], top: Path, in_users_folder: bool) -> None:
        super().__init__(top, in_users_folder)
        self._labels = labels

    def launch(
        self, command: Command, name: str, folder: Path, env: dict[str, str], stop: threading.Event
    ) -> Run:
        subset = [_for_the_system(self._labels[index]) for index in members(name)]
        with tempfile.TemporaryDirectory(prefix="ulam-items-") as scratch:
            path = Path(scratch, "items.txt")
            path.write_bytes(os.fsencode("".join(f"{item}\n" for item in subset)))
            command = replace(command, argv=filled(command.argv, subset))
            try:
                return command.run({}, cwd=folder, env=env | {_VARIABLE: str(path)}, stop=stop)
            except CannotStart as error:
                if getattr(error.__cause__, "errno", None) != errno.E2BIG:
                    raise
        raise UlamError(
            f"a command line is too short for {counted(len(subset), 'item')} of these. In place of "
            f"{{}}, have the command read them from the file ${_VARIABLE}, one on each line"
        )
