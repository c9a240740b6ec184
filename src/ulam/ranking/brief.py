"""Tells one version of a judge command from another."""

import hashlib
import re
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

_SCRIPTS = (".py", ".sh", ".bash", ".zsh", ".js", ".mjs", ".ts", ".rb", ".pl", ".php", ".lua", ".r")
_PROMPTS = re.compile(r".*(prompt|rubric|template).*\.(txt|md|ya?ml|j2)", re.IGNORECASE)
_INTERPRETERS = re.compile(r"(ba|da|z)?sh|python[\d.]*|node|ruby|perl")


def brief_of(argv: Sequence[str], question: str | None) -> dict[str, str]:
    """The question, and a digest of the scripts and prompts that the command names.

    Other files are left out: a judge that logs to one would be a new judge at every run.
    """
    digest = hashlib.sha256()
    words = [word for argument in argv for word in (argument, *re.split(r"[\s;|&<=]+", argument))]
    words = list(dict.fromkeys(word.strip("\"'") for word in words))
    for before, word in zip(["", *words], words, strict=False):
        path = Path(f"{word.replace('.', '/')}.py" if before == "-m" else word)
        if not before and "/" not in word:
            path = Path(shutil.which(word) or word)
        with suppress(OSError, ValueError):
            if path.is_file() and _instructs(path, before):
                digest.update(path.read_bytes())
    return {"question": question or "", "script": digest.hexdigest()[:16]}


def _instructs(path: Path, before: str) -> bool:
    with path.open("rb") as file:
        start = file.read(256)
    named = path.suffix.lower() in _SCRIPTS or _PROMPTS.fullmatch(path.name)
    is_run = not before or _INTERPRETERS.fullmatch(Path(before).name)
    return b"\0" not in start and bool(named or is_run or start.startswith(b"#!"))
