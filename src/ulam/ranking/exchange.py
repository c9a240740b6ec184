"""Adds votes from files to a ranking, none of them twice, and writes its votes to a file."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from ulam.files.table import Row
from ulam.ranking.ballots import UNNAMED, Ballots, signature
from ulam.ranking.items import Items
from ulam.ranking.record import Judge, Record, Vote, renumbered, tag_of
from ulam.text import counted

_WINNERS = {"a": "left", "b": "right", "tie": "tie"}
_TELLING = 10  # votes in the same order, beyond which two tables do not begin alike by chance

_Gist = tuple[int, int, bool]


def import_votes(ballots: Ballots, record: Record, numbers: Sequence[int]) -> str:
    """Add the votes that are new, and say so. `numbers` are those of the items in the roster."""
    votes = renumbered(ballots.votes, dict(enumerate(numbers)), len(numbers))
    if new := _unknown(votes, ballots, record):
        record.add_votes(ballots.path.name, ballots.judges, new)
    judges, known = len({vote.judge for vote in new}), len(votes) - len(new) + ballots.known
    by = f" by {judges:,} judges" if judges > 1 else ""
    before = f"; {known:,} had been counted before" if known else ""
    return f"Added {counted(len(new), 'vote')}{by} from {ballots.path}{before}."


def _unknown(votes: Sequence[Vote], ballots: Ballots, record: Record) -> list[Vote]:
    """The votes that the record lacks. One that it has twice is new only the third time."""
    known = defaultdict[str | None, list[_Gist]](list)
    for vote in (*record.given(), *record.imported):
        if vote.answer != "skip":
            known[vote.judge].append(_gist(vote))
    if unnamed := [_gist(vote) for vote in votes if vote.judge == UNNAMED]:
        judge = ballots.judges[UNNAMED]
        if earlier := _author(judge, unnamed, record, known):
            if judge.path not in (earlier.path, "") and judge.name != earlier.name:
                ballots.notes.append(
                    f"It begins with the same votes as {earlier.name}, so it counts as a copy. "
                    "If another judge cast them, name the judges in a column."
                )
        elif record.key_of(judge := judge._replace(tag=tag_of(unnamed))):
            judge = judge._replace(tag=tag_of((unnamed, len(record.judges))))
        ballots.judges[UNNAMED] = earlier or judge
    have = {key: Counter(known[record.key_of(judge)]) for key, judge in ballots.judges.items()}
    new = []
    for vote in votes:
        if (counts := have[vote.judge]) and counts[gist := _gist(vote)]:
            counts[gist] -= 1
        else:
            new.append(vote)
    return new


def _author(
    judge: Judge, gists: list[_Gist], record: Record, known: dict[str | None, list[_Gist]]
) -> Judge | None:
    """The judge of an earlier table that named none, if this is that table: grown, edited or moved.

    Much in common is not enough, for two careful judges have that too.
    """
    tables = {key: other for key, other in record.judges.items() if other.tag and key in known}
    for key, other in sorted(tables.items(), key=lambda entry: entry[1].path != judge.path):
        short, long = sorted((gists, known[key]), key=len)
        if short == long or (len(short) >= _TELLING and short == long[: len(short)]):
            return other
        here = judge.path and other.path == judge.path
        if here and 2 * (Counter(short) & Counter(long)).total() >= len(short):
            return other
    return None


def _gist(vote: Vote) -> _Gist:
    """What a vote says, whichever side each item was on."""
    a, b, answer = vote[:3]
    turned = answer == "b" or (answer == "tie" and b < a)
    return (b, a, answer == "tie") if turned else (a, b, answer == "tie")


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
