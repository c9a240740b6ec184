"""Writes a ranking: every column of the input, then the rank and what it rests on."""

import csv
import io
import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ulam.errors import UlamError
from ulam.files.table import Row, cell_text
from ulam.files.writing import descriptor_of, replace_file
from ulam.ranking.items import FORMULA_STARTS, Items
from ulam.ranking.standing import Place, Standing

FORMATS = (".csv", ".tsv", ".json", ".jsonl", ".xlsx", ".txt")

_SIGNED_NUMBER = re.compile(r"[-+][0-9.,]*([0-9][eE][-+]?[0-9]+)?%?")


def check_target(path: Path) -> None:
    """Refuse now what could not be written once the questions are answered."""
    stream = descriptor_of(path) is not None
    if (stream and not path.suffix) or (path.exists() and not path.is_file() and not path.is_dir()):
        return  # a pipe or a device
    if path.is_dir() or path.suffix.lower() not in (*FORMATS, ""):
        raise UlamError(f"cannot write {path}: name a file that ends in {', '.join(FORMATS)}")
    folder = path.resolve().parent
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise UlamError(f"cannot write {path}: {folder} is not a folder that you can write to")


def write(path: Path, items: Items, standing: Standing) -> bool:
    """Write the ranking in the format that the name says: whole, or not at all.

    A workbook that is the input, or has several sheets, gains a sheet. Return whether it did.
    """
    suffix, book = path.suffix.lower(), b""
    try:
        if suffix == ".xlsx" and path.is_file():
            from ulam.files.sheets import worth_keeping

            book = worth_keeping(
                path, is_input=items.source.exists() and path.samefile(items.source)
            )
        replace_file(path, rendered(suffix, items, standing, book))
    except OSError as error:
        raise UlamError(f"cannot write {path}: {error.strerror}. The answers are kept") from error
    return bool(book)


def rendered(suffix: str, items: Items, standing: Standing, book: bytes = b"") -> bytes:
    """The content of a file with this suffix. With none, it is CSV for a program to read.

    `book` is a workbook to add the ranking to.
    """
    if suffix == ".txt":
        labels = (items.labels[place.item] for place in standing.places)
        return "".join(label.replace("\n", " ") + "\n" for label in labels).encode()
    columns = [*items.own_columns, *items.added_columns]
    rows = _rows(items, standing)
    if suffix in (".json", ".jsonl"):
        lines = [json.dumps(row, ensure_ascii=False, default=cell_text) for row in rows]
        text = "\n".join(lines) if suffix == ".jsonl" else "[\n" + ",\n".join(lines) + "\n]"
        return text.encode() + b"\n"
    for row, place in zip(rows, standing.places, strict=False):
        row[columns[-1]] = "; ".join(place.overruled)
    grid = [[row.get(column) for column in columns] for row in rows]
    if suffix == ".xlsx":
        from ulam.files.sheets import with_sheet, workbook_bytes  # openpyxl is slow to import

        return with_sheet(book, columns, grid) if book else workbook_bytes(columns, grid)
    # Whatever saved the input should open the output: Excel needs a mark to expect UTF-8.
    semicolons = suffix == ".csv" and items.table.delimiter == ";"
    text = _delimited([columns, *grid], "\t" if suffix == ".tsv" else ";" if semicolons else ",")
    return text.encode("utf-8" if items.table.plain_utf8 or not suffix else "utf-8-sig")


def summary(items: Items, standing: Standing) -> dict[str, Any]:
    """The object that `--json` prints."""
    ranked = standing.ranked
    columns = items.own_columns
    return {
        "outcome": standing.outcome,
        "order": [items.labels[place.item] for place in ranked],
        "questions": standing.questions,
        "toss_ups": [[items.labels[item] for item in pair] for pair in standing.toss_ups],
        "unranked": [items.labels[item] for item in standing.skipped],
        "items": [
            {
                "label": items.labels[place.item],
                **_added(place),
                "row": json.loads(
                    json.dumps(_own(items.table.rows[place.item], columns), default=cell_text)
                ),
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


def _own(row: Row, columns: Sequence[str]) -> Row:
    return {column: row[column] for column in columns if column in row}


def _rows(items: Items, standing: Standing) -> list[Row]:
    own, added = items.own_columns, items.added_columns
    ranked = [
        _own(items.table.rows[place.item], own)
        | dict(zip(added, _added(place).values(), strict=True))
        for place in standing.places
    ]
    return ranked + [_own(row, own) for row in items.left_out]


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
    text = cell_text(value).replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")
    if isinstance(value, float) and delimiter == ";":
        text = text.replace(".", ",")
    if text.startswith(FORMULA_STARTS) and not _SIGNED_NUMBER.fullmatch(text):
        return "'" + text
    return text
