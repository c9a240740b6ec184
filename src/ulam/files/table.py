"""A file's rows under named columns, whatever its format."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, time
from pathlib import Path

from ulam.errors import UlamError
from ulam.files.numbers import is_number
from ulam.limits import MAX_COLUMNS, MAX_FILE_LINES, MAX_ITEMS

Row = dict[str, object]  # values keep the type that JSON or a workbook gave them
Line = tuple[int, list[object]]  # its number in the file, and its cells

TOTAL = re.compile("((grand )?totals?|sum|summe|gesamt):?", re.IGNORECASE)
_SAMPLE_ROWS = 200  # in which to look for the fields of nested objects
_FIELD_DEPTH = 3


@dataclass(frozen=True)
class Layout:
    """What the user said about a list, and what the command does with it."""

    column: str | None = None
    header: bool = True
    part: str | None = None  # which of several lists: a dotted path, a heading or a sheet
    encoding: str | None = None
    ordered: bool = False  # it holds candidates, such as versions, rather than items to rank

    @property
    def most(self) -> int:
        return MAX_FILE_LINES if self.ordered else MAX_ITEMS


@dataclass
class Table:
    """Rows as read. `notes` holds each choice that was made on the way, for the user to see."""

    columns: list[str]
    rows: list[Row]
    places: list[str]  # of each row in the file, such as "line 7"
    label: str | None = None  # the column of labels, where the format leaves no choice
    notes: list[str] = field(default_factory=list)
    delimiter: str = ","
    plain_utf8: bool = True
    files: list[Path] = field(default_factory=list)  # of a folder, one for each row
    contents: list[str] = field(default_factory=list)  # of those files, if they are text
    unsaved: list[tuple[str, str]] = field(default_factory=list)  # formulas: place and column

    def values(self, column: str) -> list[object]:
        """The cells of a column, or of a dotted path into one."""
        if column in self.columns:
            return [row.get(column) for row in self.rows]
        return [dig(row, column) for row in self.rows]

    def texts(self, column: str) -> list[str]:
        return [v.strip() if type(v) is str else cell_text(v) for v in self.values(column)]

    def text(self, at: int, column: str) -> str:
        """One cell of `texts`."""
        row = self.rows[at]
        return cell_text(row[column] if column in row else dig(row, column))

    def named(self, pattern: str) -> list[str]:
        return [column for column in self.columns if re.fullmatch(pattern, plain(column))]

    def leaves(self) -> list[str]:
        """The columns. One that holds objects gives way to the dotted paths of their fields."""
        sample = self.rows[:_SAMPLE_ROWS]
        paths = [path for column in self.columns for path in _paths(column, sample, _FIELD_DEPTH)]
        return paths[:MAX_COLUMNS]

    def find(self, name: str, option: str) -> str:
        """The column that the user means by `name`: as it is spelled, or nearly, or its number."""
        if name in self.columns:
            return name
        alike = [column for column in self.columns if plain(column) == plain(name)]
        if len(alike) == 1:
            return alike[0]
        if re.fullmatch("[1-9][0-9]{0,3}", name) and int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        if any(value is not None for value in self.values(name)):
            return name
        raise UlamError(f"{option} {name}: no such column. There are {listed(self.leaves())}")

    def check_saved(self, column: str) -> None:
        """Refuse a column that is needed, if a formula in it has no value."""
        places = {place for place, name in self.unsaved if name == column}
        if place := next((place for place in self.places if place in places), None):
            raise UlamError(
                f'column "{column}", {place}: the formula has no saved value. Open the workbook '
                "in a spreadsheet, and save it"
            )

    def pop_total(self) -> list[Row]:
        """Take off the closing row of sums."""
        self.notes.append(f"Left out {self.places.pop()}, which looks like a total.")
        return [self.rows.pop()]


def dig(value: object, path: str) -> object:
    """What a dotted path leads to, or None. A key may itself hold dots, and a list counts from 0.

    >>> dig({"a.b": [{"c": 1}]}, "a.b.0.c"), dig({"a": 1}, "a.b")
    (1, None)
    """
    steps = path.split(".")
    while steps:
        if isinstance(value, list) and re.fullmatch("[0-9]{1,9}", steps[0]):
            value = value[at] if (at := int(steps.pop(0))) < len(value) else None
            continue
        keys = (".".join(steps[:size]) for size in range(len(steps), 0, -1))
        if (
            not isinstance(value, dict)
            or (key := next((k for k in keys if k in value), None)) is None
        ):
            return None
        value, steps = value[key], steps[key.count(".") + 1 :]
    return value


def _paths(key: str, objects: Sequence[Row], depth: int) -> list[str]:
    values = [each[key] for each in objects if each.get(key) is not None]
    inner = [value for value in values if isinstance(value, dict)]
    keys = dict.fromkeys(name for each in inner for name in each)
    if not keys or not depth or len(inner) < len(values):
        return [key]
    return [f"{key}.{path}" for name in keys for path in _paths(name, inner, depth - 1)]


def cell_text(value: object) -> str:
    """A cell as a person would read it.

    >>> cell_text(None), cell_text(3.0), cell_text(["a", 1]), cell_text(datetime(2024, 5, 1))
    ('', '3', '["a", 1]', '2024-05-01')
    """
    if isinstance(value, str):
        return value.strip()
    if value is None:
        return ""
    if isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return str(value).strip()


def is_total(row: Row) -> bool:
    first, *rest = [text for value in row.values() if (text := cell_text(value))] or [""]
    return len(row) > 1 and bool(TOTAL.fullmatch(first)) and all(map(is_number, rest))


def check_size(rows: int, columns: int = 1, most: int = MAX_ITEMS) -> None:
    if rows > most:
        raise UlamError(f"it has more than the limit of {most:,} items")
    if columns > MAX_COLUMNS:
        raise UlamError(f"it has more than the limit of {MAX_COLUMNS:,} columns")


def plain(name: str) -> str:
    """A name without the case, marks and spacing that people vary."""
    name = re.sub(r" \(\d+\)$", "", name)  # the mark of a repeated name
    return " ".join(re.sub("[_:*]", " ", name).casefold().split())


def listed(names: Sequence[str]) -> str:
    return ", ".join(f'"{name[:40]}"' for name in names[:20]) + (", ..." if names[20:] else "")
