"""Adds votes from files to a ranking, none of them twice, and writes its votes to a file."""

import os
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path

from ulam.files.table import Row
from ulam.ranking.ballots import UNNAMED, Ballots, signature
from ulam.ranking.items import Items
from ulam.ranking.record import Batch, Record
from ulam.ranking.votes import Judge, Pool, Vote, gist, rekeyed, renumbered, tag_of
from ulam.text import counted

_WINNERS = {"a": "left", "b": "right", "tie": "tie"}
_TELLING = 10  # votes in the same order, beyond which two tables do not begin alike by chance


def import_votes(ballots: Ballots, record: Record, numbers: Sequence[int]) -> str:
    """Let the file's votes count in place of those that it had before, and say what changed.

    `numbers` are those of the items in the roster.
    """
    votes = renumbered(ballots.votes, dict(enumerate(numbers)), len(numbers))
    matchable = {number for item, number in enumerate(numbers) if item not in ballots.namesakes}
    file = _relative(ballots.path, record.path)
    step = _earlier_version(file, votes, ballots, record, matchable)
    old = Batch(file, []) if step is None else record.batches[step]

    keys = {key: record.enrol(judge) for key, judge in ballots.judges.items() if key != UNNAMED}
    if UNNAMED in ballots.judges:
        keys[UNNAMED] = old.unnamed or _author(votes, ballots, record)
    total, votes = len(votes) + ballots.known, Pool([record.given()]).lacks(rekeyed(votes, keys))
    # A vote that could not be matched now may well be in the file still.
    kept = [vote for vote in old.votes if not (vote.a in matchable and vote.b in matchable)]
    batch = Batch(file, votes + Pool([votes]).lacks(kept) if kept else votes, keys.get(UNNAMED))

    new, before = [], len(record.imported.votes)
    if not any(batch[:2] == other[:2] for other in record.batches.values()):
        new = record.imported.lacks(votes)
        record.add_batch(batch, instead_of=step)
    judges, gone = len({vote.judge for vote in new}), before + len(new) - len(record.imported.votes)
    said = f"Added {counted(len(new), 'vote')}{f' by {judges:,} judges' * (judges > 1)}"
    said += f" from {ballots.path}" + f", and took back {gone:,} that it no longer has" * (gone > 0)
    return said + f"; {total - len(new):,} had been counted before" * (total > len(new)) + "."


def _relative(path: Path, journal: Path) -> str:
    """A name for the file that holds when it moves with the journal. A pipe has none."""
    if not path.is_file():
        return ""
    with suppress(ValueError):  # on Windows, another drive
        return os.path.relpath(path.resolve(), journal.resolve().parent)
    return str(path.resolve())


def _earlier_version(
    file: str, votes: list[Vote], ballots: Ballots, record: Record, matchable: Collection[int]
) -> int | None:
    """The batch of which this file is an edit, unless other votes were saved under its name.

    At least half of the shorter of the two must be on the same pairs, by the same judges.
    """
    earlier = [step for step, batch in record.batches.items() if file and batch.file == file]
    for step in reversed(earlier):
        batch = record.batches[step]
        old = [vote for vote in batch.votes if vote.a in matchable and vote.b in matchable]
        named = batch.unnamed is None and UNNAMED not in ballots.judges
        shared = _pairs(old, record.judges, named) & _pairs(votes, ballots.judges, named)
        if 2 * shared.total() >= min(len(old), len(votes) + ballots.unmatched):
            return step
    if earlier:
        ballots.notes.append("An earlier file of this name had other votes, which stay counted.")
    return None


def _pairs(votes: list[Vote], judges: dict[str, Judge], named: bool) -> Counter[object]:
    who = {key: named and judge.identity for key, judge in judges.items()}
    return Counter((a, b, who[by]) if a < b else (b, a, who[by]) for a, b, _, by, _ in votes)


def _author(votes: list[Vote], ballots: Ballots, record: Record) -> str:
    """The judge of a table that names none: a new one, unless it is a copy, perhaps grown.

    Much in common is not enough, for two careful judges have that too.
    """
    gists = [gist(vote) for vote in votes if vote.judge == UNNAMED]
    known = Pool([[vote for vote in record.given() if vote.answer != "skip"]]).by_judge
    for key, theirs in (record.imported.by_judge | known).items():
        if record.judges[key].tag:
            short, long = sorted((gists, [*map(gist, theirs)]), key=len)
            if short == long or (len(short) >= _TELLING and short == long[: len(short)]):
                if record.judges[key].name != ballots.judges[UNNAMED].name:
                    ballots.notes.append(
                        f"It begins with the same votes as {key}, so it counts as a copy. "
                        "If another judge cast them, name the judges in a column."
                    )
                return key
    judge = ballots.judges[UNNAMED]._replace(tag=tag_of(gists))
    if record.knows(judge):
        judge = judge._replace(tag=tag_of((gists, len(record.judges))))
    return record.enrol(judge)


def vote_rows(votes: Sequence[Vote], record: Record, items: Items) -> tuple[list[str], list[Row]]:
    """The columns and rows of a table that `import_votes` reads."""
    namesakes = Counter(items.labels)
    labels = [
        label if namesakes[label] == 1 else items.name(item)
        for item, label in enumerate(items.labels)
    ]
    judges = {key: signature(judge) for key, judge in record.judges.items()}
    columns = ["left", "right", "winner", "judge"]
    columns += ["reasoning"] * any(vote.reasoning for vote in votes)
    cells = (
        (labels[a], labels[b], _WINNERS[said], judges[by], why) for a, b, said, by, why in votes
    )
    return columns, [dict(zip(columns, row, strict=False)) for row in cells]
