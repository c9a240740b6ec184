"""What `search`, `isolate` and `rank` share: a command after `--`, and a journal to resume."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import click

from ulam.cli.posix import need_posix
from ulam.journal import Journal, JournalError, Kind, hold

state = click.option(
    "--state",
    type=click.Path(path_type=Path),
    metavar="PATH",
    help="Keep the answers in this file.",
)
fresh = click.option("--fresh", is_flag=True, help="Discard the earlier answers and start over.")


class TakesCommand(click.Command):
    """Passes whatever follows `--` to the callback as `argv`."""

    allow_extra_args = True  # to refuse them with better advice than Click's

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        at = args.index("--") if "--" in args else len(args)
        rest = super().parse_args(ctx, args[:at])
        if rest and not ctx.resilient_parsing:
            ctx.fail(f"Got the extra argument {rest[0]!r}. A command goes after --.")
        if args[at:] == ["--"] and not ctx.resilient_parsing:
            ctx.fail("Missing the command after --.")
        if args[at:] and not ctx.resilient_parsing:
            need_posix("running a command")
        ctx.params["argv"] = tuple(args[at + 1 :])
        return rest

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        return [*super().collect_usage_pieces(ctx), "[-- COMMAND...]"]


def lasting(arguments: Sequence[str], passing: Mapping[str, int]) -> list[str]:
    """The arguments, less the `passing` options, which come with the number of their values.

    >>> passing = {"--state": 1, "--between": 2, "--fresh": 0}
    >>> lasting("a.txt --state=j --between 1 2 --jobs 2 -- t --fresh".split(), passing)
    ['a.txt', '--jobs', '2', '--', 't', '--fresh']
    """
    kept, words = [], iter(arguments)
    for word in words:
        option, equals, _ = word.partition("=")
        if word == "--":
            kept += [word, *words]
        elif option in passing:
            for _ in range(passing[option] - bool(equals)):
                next(words)
        else:
            kept.append(word)
    return kept


def private_path(kind: Kind, identity: object) -> Path:
    """A place in the user's state folder that only this `identity` leads to."""
    folder = Path(os.environ.get("XDG_STATE_HOME", ""))
    if not folder.is_absolute():
        folder = Path(os.path.expanduser("~/.local/state"))
    digest = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()
    return folder / "ulam" / f"{kind}-{digest[:16]}.ulam"


@contextmanager
def journal_at(path: Path, kind: Kind, *, fresh: bool) -> Iterator[Journal]:
    """Hold and open the journal, or start one. A journal left with no answers is removed."""
    if path.exists() and not path.is_file():
        raise JournalError(f"{path} cannot be a journal: give --state the name of a file")
    with hold(path, f"ulam {kind}"):
        used = path.exists() and path.stat().st_size > 0
        if used and fresh:
            Journal(path, kind).close()  # refuses a file that is not ours to replace
        with (
            Journal(path, kind) if used and not fresh else Journal.create(path, kind, {}) as journal
        ):
            try:
                yield journal
            finally:
                with suppress(JournalError):
                    if not journal.entries():
                        journal.delete()
