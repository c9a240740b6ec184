"""Keeps an item from becoming code when the user's command is itself a shell."""

import os
import re
from collections.abc import Iterable, Sequence

from ulam.errors import UlamError

_SHELLS = ("sh", "ash", "bash", "dash", "fish", "ksh", "zsh")
SHELL_SYNTAX = re.compile(r"""[\n!"#$&'()*;<>?\[\\\]`{|}~]""")


def check_script(argv: Sequence[str], names: Sequence[str], items: Iterable[str]) -> None:
    """Refuse `sh -c '... {name} ...'` if the shell would not take every item as plain text.

    >>> check_script(["sh", "-c", 'echo "$0"', "{}"], [""], ["$(date)"])  # an argument is safe
    """
    script = shell_script(argv)
    used = next((name for name in names if f"{{{name}}}" in script), None)
    if used is not None and (item := next(filter(SHELL_SYNTAX.search, items), None)):
        raise UlamError(
            f"the shell would run part of {item[:60]!r} as code. Inside its script, write "
            f'"$ULAM_{used.upper() or "ITEM"}" in place of {{{used}}}'
        )


def shell_script(argv: Sequence[str]) -> str:
    """The text that follows -c, if the command is a shell or wraps one."""
    if argv and argv[0] == "eval":
        return " ".join(argv)
    shells = (at for at, word in enumerate(argv) if os.path.basename(word) in _SHELLS)
    words = argv[next(shells, len(argv)) :]
    for at, word in enumerate(words):
        if re.fullmatch("-[A-Za-z]*c[A-Za-z]*", word):
            return next((later for later in words[at:] if not later.startswith("-")), "")
    return ""
