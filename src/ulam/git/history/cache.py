"""Keeps what was slow to read from git, so that later steps need not read it again."""

import json
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any
from zlib import crc32

from ulam.files.writing import replace_file
from ulam.git.repository import Repository

_VERSION = 1


def cache_dir(repo: Repository) -> Path:
    """Nothing in this folder matters: it can be removed at any time."""
    return repo.state_dir / "cache"


def drop_cache(repo: Repository) -> None:
    shutil.rmtree(cache_dir(repo), ignore_errors=True)


def cached(repo: Repository, name: str, key: object, read: Callable[[], Any]) -> Any:
    """What `read` returns, as JSON values: from the disk, if the key and grafts are the same."""
    path = cache_dir(repo) / name

    def heading(body: bytes) -> bytes:
        return json.dumps([_VERSION, repo.grafts, key, crc32(body)]).encode()

    with suppress(OSError):
        stored_heading, _, body = path.read_bytes().partition(b"\n")
        if stored_heading == heading(body):
            return json.loads(body)
    value = read()
    body = json.dumps(value, separators=(",", ":")).encode()
    with suppress(OSError):  # a full disk only makes the next step slower
        replace_file(path, heading(body) + b"\n" + body)
    return value
