"""Writes a ranking: every column of the input, then the rank and what it rests on."""

import csv
import io
import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ulam.errors import UlamError
from ulam.files.table import Row, cell_text
from ulam.files.writing import descriptor_of, replace_file
from ulam.ranking.by_hand import Place
from ulam.ranking.exchange import vote_rows
from ulam.ranking.items import FORMULA_STARTS, Items
from ulam.ranking.session import Session
from ulam.ranking.standing import Standing

FORMATS = (".csv", ".tsv", ".json", ".jsonl", ".xlsx", ".txt")
TABLE_FORMATS = FORMATS[:-1]

_SIGNED_NUMBER = re.compile(r"[-+][0-9.,]*([0-9][eE][-+]?[0-9]+)?%?")


def check_target(path: Path, formats: Sequence[str] = FORMATS) -> None:
    """Refuse now what could not be written once the questions are answered."""
    stream = descriptor_of(path) is not None
    if (stream and not path.suffix) or (path.exists() and not path.is_file() and not path.is_dir()):
        return  # a pipe or a device
    if path.is_dir() or path.suffix.lower() not in (*formats, ""):
        raise UlamError(f"cannot write {path}: name a file that ends in {', '.join(formats)}")
    folder = path.resolve().parent
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise UlamError(f"cannot write {path}: {folder} is not a folder that you can write to")


def write(path: Path, items: Items, standing: Standing) -> bool:
    """Write the ranking in the format that the name says: whole, or not at all.

    A workbook that is the input, or has several sheets, gains a sheet. Return whether it did.
    """
    suffix, book = path.suffix.lower(), b""
    with _writing(path):
        if suffix == ".xlsx" and path.is_file():
            from ulam.files.sheets import worth_keeping

            book = worth_keeping(
                path, is_input=items.source.exists() and path.samefile(items.source)
            )
        replace_file(path, rendered(suffix, items, standing, book))
    return bool(book)


def write_votes(path: Path, session: Session) -> int:
    """Write every vote as a table that `--votes` reads, and return how many there are."""
    with _writing(path):
        replace_file(path, rendered_votes(path.suffix.lower(), session))
    return len(session.votes())


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise UlamError(f"cannot write {path}: {error.strerror}. The answers are kept") from error


def rendered_votes(suffix: str, session: Session) -> bytes:
    return _table(suffix, session.items, *vote_rows(session.votes(), session.record, session.items))


def rendered(suffix: str, items: Items, standing: Standing, book: bytes = b"") -> bytes:
    """The content of a file with this suffix. With none, it is CSV for a program to read.

    `book` is a workbook to add the ranking to.
    """
    if suffix == ".txt":
        labels = (items.labels[place.item] for place in standing.places)
        return "".join(label.replace("\n", " ") + "\n" for label in labels).encode()
    columns = [*items.own_columns, *items.added_columns]
    rows = _rows(items, standing)
    if suffix not in (".json", ".jsonl"):
        for row, place in zip(rows, standing.places, strict=False):
            row[columns[-1]] = "; ".join(place.overruled)
    return _table(suffix, items, columns, rows, book)


def _table(
    suffix: str, items: Items, columns: Sequence[str], rows: Sequence[Row], book: bytes = b""
) -> bytes:
    if suffix in (".json", ".jsonl"):
        lines = [json.dumps(row, ensure_ascii=False, default=cell_text) for row in rows]
        text = "\n".join(lines) if suffix == ".jsonl" else "[\n" + ",\n".join(lines) + "\n]"
        return text.encode() + b"\n"
    grid = [[row.get(column) for column in columns] for row in rows]
    if suffix == ".xlsx":
        from ulam.files.sheets import with_sheet, workbook_bytes  # openpyxl is slow to import

        return with_sheet(book, columns, grid) if book else workbook_bytes(columns, grid)
    # Whatever saved the input should open the output: Excel needs a mark to expect UTF-8.
    semicolons = suffix == ".csv" and items.table.delimiter == ";"
    text = _delimited([columns, *grid], "\t" if suffix == ".tsv" else ";" if semicolons else ",")
    return text.encode("utf-8" if items.table.plain_utf8 or not suffix else "utf-8-sig")


def summary(session: Session, standing: Standing) -> dict[str, Any]:
    """The object that `--json` prints."""
    items, ranked = session.items, standing.ranked
    reasoned = [vote for vote in session.votes() if vote.reasoning]
    return {
        "outcome": standing.outcome,
        "order": [items.labels[place.item] for place in ranked],
        "questions": standing.questions,
        "toss_ups": [[items.labels[item] for item in pair] for pair in standing.toss_ups],
        "unranked": [items.labels[item] for item in standing.skipped],
        "dropped": [items.labels[item] for item in standing.dropped],
        "moved": [items.labels[place.item] for place in standing.places if place.moved],
        "imported_votes": standing.imported,
        "judges": [
            {
                "name": judge.judge,
                "votes": judge.votes,
                "reliability": round(judge.reliability, 3),
                "agreement": judge.agreement and round(judge.agreement, 3),
                "discounted": judge.discounted,
            }
            for judge in standing.judges
        ],
        "disagreements": [
            {
                "item": items.labels[dispute.item],
                "rival": None if dispute.rival is None else items.labels[dispute.rival],
                "higher": dispute.higher,
                "lower": dispute.lower,
            }
            for dispute in standing.disagreements
        ],
        "reasoning": [
            {"a": items.labels[a], "b": items.labels[b], "answer": said, "judge": by, "text": why}
            for a, b, said, by, why in reasoned
        ],
        "items": [
            {
                "label": items.labels[place.item],
                **_added(place),
                "row": json.loads(json.dumps(items.own_row(place.item), default=cell_text)),
            }
            for place in ranked
        ],
    }


def _added(place: Place) -> Row:
    return {
        "rank": place.rank,
        "confidence": None if place.rank is None else int(place.confidence * 1000) / 1000,
        "best_rank": place.best,
        "worst_rank": place.worst,
        "overruled": list(place.overruled),
    }


def _rows(items: Items, standing: Standing) -> list[Row]:
    own, added = items.own_columns, items.added_columns
    ranked = [
        items.own_row(place.item) | dict(zip(added, _added(place).values(), strict=True))
        for place in standing.places
    ]
    return ranked + [{c: row[c] for c in own if c in row} for row in items.left_out]


def _delimited(grid: Sequence[Sequence[object]], delimiter: str) -> str:
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, lineterminator="\n")
    writer.writerows([_inert(value, delimiter) for value in row] for row in grid)
    return out.getvalue()


def _inert(value: object, delimiter: str) -> str:
    """A cell that a spreadsheet shows and does not run.

    >>> _inert("=1+2", ","), _inert("-1.5", ","), _inert(0.5, ";")
    ("'=1+2", '-1.5', '0,5')
    """
    if type(value) is int:
        return str(value)
    text = value.strip() if type(value) is str else cell_text(value)
    if not text.isprintable():
        text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")
    if delimiter == ";" and isinstance(value, float):
        text = text.replace(".", ",")
    if text.startswith(FORMULA_STARTS) and not _SIGNED_NUMBER.fullmatch(text):
        return "'" + text
    return text
