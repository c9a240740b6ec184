"""Single key presses from standard input, whether it is a terminal or a pipe."""

import os
import re
import select
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

_MOVES = ("up", "down", "right", "left", "home", "end", "pageup", "pagedown")
_CONSOLE_KEYS = dict(zip("HPMKGOIQ", _MOVES, strict=True))
_ENDINGS = dict(zip((*"ABCDHF", "5~", "6~"), _MOVES, strict=True)) | {"1~": "home", "4~": "end"}
_NAMES = {"\x7f": "backspace", "\b": "backspace", " ": "space", "\n": "enter", "\r": "enter"}
_STANDARD_ERROR = 2
_END_OF_INPUT = "\x04"
_SEQUENCE_SECONDS = 0.05  # an Escape that nothing follows this soon is the key itself


@contextmanager
def pressed_keys(file: Path | None, *, blanks: bool = False) -> Iterator[Iterator[str]]:
    """Yield the keys as they come: lower-case characters, and names such as "left".

    `file` is where the candidates or items came from, so that none of it is taken for a key.
    Space and Enter are keys only with `blanks`.
    """
    descriptor = _keyboard(file)
    if descriptor is None:
        yield iter(())
        return
    if not os.isatty(descriptor):
        yield _keys(descriptor, blanks)
        return
    try:
        import termios
        import tty
    except ImportError:
        yield _without_termios(descriptor, blanks)
        return
    before = termios.tcgetattr(descriptor)
    try:
        tty.setcbreak(descriptor, termios.TCSANOW)
        yield _keys(descriptor, blanks)
    finally:
        with suppress(termios.error):  # the terminal may have been closed
            termios.tcsetattr(descriptor, termios.TCSAFLUSH, before)


def _without_termios(descriptor: int, blanks: bool = False) -> Iterator[str]:
    """Keys from the Windows console; any other terminal hands them over a line at a time."""
    try:
        press = import_module("msvcrt").getwch
    except ImportError:
        print("Press Enter after each key.", file=sys.stderr)
        yield from _keys(descriptor, blanks)
        return
    while (char := press()) not in (_END_OF_INPUT, "\x1a"):
        if char == "\x03":
            raise KeyboardInterrupt
        if char in "\0\xe0":  # a special key, which the next character names
            yield _CONSOLE_KEYS.get(press(), "escape")
        elif blanks or not char.isspace():
            yield _NAMES.get(char, char.lower())


def _keyboard(file: Path | None) -> int | None:
    if sys.stdin is None:
        return None
    descriptor = sys.stdin.fileno()
    with suppress(OSError):
        if file and os.path.samestat(file.stat(), os.fstat(descriptor)):
            # As in a pager: a terminal can be read through standard error too.
            return next(filter(os.isatty, (descriptor, _STANDARD_ERROR)), None)
    return descriptor


def _keys(descriptor: int, blanks: bool) -> Iterator[str]:
    while (char := _read(descriptor)) not in ("", _END_OF_INPUT):
        if char == "\x1b":
            sequence = _sequence(descriptor)
            yield _ENDINGS.get(sequence[1:]) or _ENDINGS.get(sequence[-1:], "escape")
        elif blanks or not char.isspace():
            yield _NAMES.get(char, char.lower())


def _sequence(descriptor: int) -> str:
    """The rest of an escape sequence, so that no letter of it is taken for a key."""
    sequence = ""
    while re.fullmatch(r"|O|\[[0-?]{0,16}", sequence):
        ready = True
        with suppress(OSError):  # Windows can wait only for sockets
            ready = bool(select.select([descriptor], [], [], _SEQUENCE_SECONDS)[0])
        if not ready or not (char := _read(descriptor)):
            break
        sequence += char
    return sequence if len(sequence) > 1 else ""


def _read(descriptor: int) -> str:
    return os.read(descriptor, 1).decode("latin-1")
