"""The things to rank: each has a label, the row that it came from, and perhaps a score."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from pathlib import Path

from ulam.errors import UlamError, UlamValueError
from ulam.files.labels import label_column
from ulam.files.numbers import decimal_mark, is_number, parse_number
from ulam.files.reader import read_table
from ulam.files.table import Layout, Row, Table, cell_text, is_total
from ulam.files.text import about
from ulam.ranking.columns import helpful_columns
from ulam.ranking.names import alike, short_names
from ulam.text import counted

ADDED_COLUMNS = ("rank", "confidence", "best_rank", "worst_rank", "overruled")
FORMULA_STARTS = tuple("=+-@\t\r＝＋－＠")

_GAP = re.compile(
    r"|[-–—?.]+|#[a-z0/]+[!?]|#?n/?a|nan|null|none|unrated|unknown|tbd", re.IGNORECASE
)
_FLOAT_YEAR = re.compile(r"[12]\d{3}\.0")  # as pandas writes a column of years with a gap
_RATING = re.compile(r"rating|score|stars|grade", re.IGNORECASE)
_COUNT = re.compile(r"count|number|\bnum", re.IGNORECASE)
_OWN = re.compile(r"\b(my|your)", re.IGNORECASE)


@dataclass(frozen=True)
class Items:
    """Item i is `table.rows[i]`. Repeated labels are separate items."""

    source: Path
    table: Table
    label_column: str
    labels: list[str]
    left_out: list[Row]  # not ranked, but kept in the output
    _names: dict[int | None, list[str]] = field(default_factory=dict, init=False, compare=False)

    @property
    def images(self) -> list[Path]:
        """One for each item, or none."""
        return [] if self.table.contents else self.table.files

    @cached_property
    def added_columns(self) -> list[str]:
        """The names of the output's own columns: those of an earlier output, or unused ones."""
        taken = {column.casefold() for column in self.table.columns}
        names = list(ADDED_COLUMNS)
        while 0 < len(taken.intersection(names)) < len(names):
            names = [f"ulam_{name}" for name in names]
        return names

    @cached_property
    def own_columns(self) -> list[str]:
        """The file's columns, less any that an earlier ranking added."""
        added = self.added_columns
        return [column for column in self.table.columns if column.casefold() not in added]

    def own_row(self, item: int) -> Row:
        """Its cells in those columns."""
        row = self.table.rows[item]
        return {column: row[column] for column in self.own_columns if column in row}

    def argument(self, item: int) -> str:
        """What a command is given for this item."""
        return str(self.table.files[item]) if self.table.files else self.labels[item]

    def shown(self, item: int) -> str:
        """What a person is to judge: the content of a text file, or else the label."""
        return (self.table.contents or self.labels)[item]

    def name(self, item: int, most: int | None = None) -> str:
        """Its label on one line, cut to about `most` characters, and unlike any other's."""
        if most not in self._names:
            names = short_names(self.labels, most)
            for group in alike(names):
                # A whole name is for programs, which are best served by an id.
                columns = [*(self.helpful_columns if most else ()), *self.own_columns]
                for member, distinction in zip(group, self._apart(group, columns), strict=True):
                    names[member] += f" ({distinction})"
            self._names[most] = names
        return self._names[most][item]

    def _apart(self, group: Sequence[int], columns: Sequence[str]) -> list[str]:
        """For each of these items, a short cell that differs, or else its place."""
        for column in columns:
            cells = [self.table.text(item, column) for item in group]
            if len({cell for cell in cells if 0 < len(cell) <= 20}) == len(group):
                return cells
        return [self.table.places[item] for item in group]

    @cached_property
    def _fields(self) -> list[str]:
        """The own columns, with the one that holds a nested label taken apart."""
        outer = [c for c in self.own_columns if self.label_column.startswith(f"{c}.")]
        if self.label_column in self.table.columns or not outer:
            return self.own_columns
        inner = [path for path in self.table.leaves() if path.startswith(f"{outer[0]}.")]
        return [column for column in self.own_columns if column != outer[0]] + inner

    @cached_property
    def helpful_columns(self) -> list[str]:
        """The few other columns that help a person to choose."""
        if self.table.contents:
            return [self.label_column]
        leaves = self.table.leaves()
        columns = [
            leaf
            for column in self._fields
            for leaf in [path for path in leaves if path.startswith(f"{column}.")] or [column]
            if leaf != self.label_column
        ]
        return helpful_columns(self.table, list(dict.fromkeys(columns)))

    def details(self, item: int, columns: Sequence[str] | None = None) -> list[tuple[str, str]]:
        """The cells to show beside `shown`, each with its column: by default the helpful ones."""
        return [
            (column, text[:4] if _FLOAT_YEAR.fullmatch(text) else text)
            for column in (self.helpful_columns if columns is None else columns)
            if (text := self.table.text(item, column))
            and (column != self.label_column or self.table.contents)
        ]

    @cached_property
    def rating_column(self) -> str | None:
        """A column that looks like ratings and would do as a prior, the user's own first."""
        named = [c for c in self._fields if _RATING.search(c) and not _COUNT.search(c)]
        for column in sorted(named, key=lambda name: not _OWN.search(name)):
            with suppress(UlamError):
                if len(set(self.scores(column)) - {None}) > 1:
                    return column
        return None

    def scores(self, column: str) -> list[float | None]:
        """The numbers in a column, with None for each gap."""
        self.table.check_saved(column)
        values = self.table.values(column)
        texts = list(dict.fromkeys(value.strip() for value in values if isinstance(value, str)))
        decimal = decimal_mark(texts) or _harmless_mark(texts)
        score = cache(partial(_score, decimal=decimal, delimiter=self.table.delimiter))
        scores: list[float | None] = []
        for value, place in zip(values, self.table.places, strict=True):
            try:
                scores.append(score(cell_text(value), isinstance(value, str)))
            except UlamValueError as error:
                raise UlamError(f'column "{column}", {place}: {error}') from None
        if all(score is None for score in scores):
            raise UlamError(f'column "{column}" holds no numbers, so it cannot be the prior')
        return scores


def read_items(path: Path, layout: Layout) -> Items:
    """The items of a file or of a folder. `table.notes` says how it was read."""
    table = read_table(path, layout)
    if not table.rows or not table.columns:
        raise UlamError(f"{path} holds no items")
    with about(path):
        if table.columns[-1].endswith(ADDED_COLUMNS[-1]):
            _unguard(table)
        totals = table.pop_total() if table.rows[1:] and is_total(table.rows[-1]) else []
        column = label_column(table, layout)
        table.check_saved(column)
    labels = table.texts(column)
    if not any(labels):
        raise UlamError(f'{path}: column "{column}" is empty. Name another with --column')
    blank = [at for at, label in enumerate(labels) if not label]
    left_out = [table.rows[at] for at in blank] + totals
    if blank:
        table.notes.append(
            f"Not ranking {counted(len(blank), 'row')} with no label (first: "
            f"{table.places[blank[0]]})."
        )
        table.rows = [row for row, label in zip(table.rows, labels, strict=True) if label]
        table.places = [place for place, label in zip(table.places, labels, strict=True) if label]
    return Items(path, table, column, [label for label in labels if label], left_out)


def _unguard(table: Table) -> None:
    """Take off the apostrophes that kept the cells of an earlier output from being formulas."""
    for row in table.rows:
        for column, value in row.items():
            if isinstance(value, str):
                row[column] = unguarded(value)


def unguarded(text: str) -> str:
    return text[1:] if text[:1] == "'" and text[1:2] in FORMULA_STARTS else text


def _score(text: str, typed: bool, decimal: str | None, delimiter: str) -> float | None:
    """`typed` says that the cell is text, and not a number that the format knows as one."""
    if _GAP.fullmatch(text):
        return None
    if not typed:
        return parse_number(text, ".")
    if decimal is None and delimiter == ";" and "." in text and is_number(text):
        raise UlamValueError(f"is the point in {text!r} a decimal mark? If not, leave it out")
    return parse_number(text, decimal)


def _harmless_mark(texts: Sequence[str]) -> str | None:
    """A decimal mark for numbers like "1,234", if either mark puts them in the same order."""
    numbers = [text for text in texts if is_number(text)]
    by_point, by_comma = (
        sorted(numbers, key=lambda text: parse_number(text, mark)) for mark in ".,"
    )
    return "." if by_point == by_comma else None
