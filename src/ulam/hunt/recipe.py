"""How to test a candidate: the commands, where they run, and the scripts that they need."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ulam.hunt.probe import Probe
from ulam.limits import MAX_SCRIPT_BYTES

_INTERPRETER = re.compile(r"(ba|da|k|z)?sh|(python|pypy)[\d.]*|perl|ruby|node|php|lua")


def script_of(argv: Sequence[str]) -> str | None:
    """The file that a command line runs, where it names one.

    >>> [script_of(line.split()) for line in ("./t.sh -x", "python3 t.py", "sh -c true", "make")]
    ['./t.sh', 't.py', None, None]
    """
    interpreted = _INTERPRETER.fullmatch(os.path.basename(argv[0])) and len(argv) > 1
    if interpreted and re.fullmatch(r"(?!-)[^{]*[./][^{]*", argv[1]):
        return argv[1]
    return argv[0] if "/" in argv[0] and "{" not in argv[0] else None


@dataclass(frozen=True)
class Recipe:
    """All that a tester needs, here or on another machine."""

    probe: Probe
    build: tuple[str, ...] = ()
    folder: str = ""  # relative to the top of the tester's folder
    # Scripts that come with the candidates, and so may be missing from an older one.
    versioned: frozenset[str] = frozenset()
    # The user's other scripts, for a folder that lacks them: content and mode, by path.
    files: Mapping[str, tuple[bytes, int]] = field(default_factory=dict)

    def within(self, top: Path, word: str) -> str | None:
        """The path from `top` that a word of a command names, unless it leads outside."""
        path = os.path.relpath(top / self.folder / word, top)
        return None if path.split(os.sep)[0] == os.pardir else path

    def portable(self, top: Path, is_versioned: Callable[[str], bool]) -> "Recipe":
        """This recipe for other folders than `top`, with the scripts that its commands name."""
        argv = self.probe.command.argv
        words = {*argv, *self.build}
        words |= {part for word in words for part in re.split(r"""[\s;&|()<>'"]+""", word)}
        files = {}
        for word in filter(None, words):
            inner = None if os.path.isabs(word) else self.within(top, word)
            if inner is None or os.path.islink(path := top / inner):
                continue
            if (content := script_content(path)) is not None and not is_versioned(inner):
                files[inner] = content, path.stat().st_mode & 0o777

        def anchored(word: str) -> str:
            path = os.path.normpath(top / self.folder / word)
            return path if self.within(top, word) is None and os.path.exists(path) else word

        command = replace(self.probe.command, argv=tuple(map(anchored, argv)))
        probe = replace(self.probe, command=command)
        return replace(self, probe=probe, build=tuple(map(anchored, self.build)), files=files)


def script_content(path: Path) -> bytes | None:
    """The content of a small text file. Anything else is likely to be the product of a build."""
    if not os.path.isfile(path) or path.stat().st_size > MAX_SCRIPT_BYTES:
        return None
    content = path.read_bytes()
    return None if b"\0" in content else content
