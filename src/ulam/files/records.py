"""Reads JSON and JSON Lines, and finds the list among nested values."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

from ulam.errors import UlamError
from ulam.files.grid import from_grid
from ulam.files.numbers import is_number
from ulam.files.table import Layout, Row, Table, cell_text, check_size, dig
from ulam.limits import MAX_NESTING

_MAX_BRACKETS = 5_000_000
_SPACE = re.compile(r"\s*")


def read(text: str, layout: Layout) -> Table:
    """The table in a list of strings, objects or rows, or in one such value a line.

    >>> read('{"total": 1, "films": [{"title": "Heat"}]}', Layout()).rows
    [{'title': 'Heat'}]
    """
    return from_values(_values(text, layout), layout)


def from_values(values: list[Any], layout: Layout) -> Table:
    """The table in a file's values: in its one document, or in all of them as its entries."""
    notes: list[str] = []
    if layout.part is not None:
        values = _chosen(values[0] if len(values) == 1 else values, layout.part)
    elif len(values) == 1:
        values, notes = _unwrapped(values[0])
    check_size(len(values), most=layout.most)
    if values and all(isinstance(value, list) for value in values):
        return from_grid(enumerate(values, 1), layout, "row")
    numbered = {number: value for number, value in enumerate(values, 1) if value is not None}
    objects = any(isinstance(value, dict) for value in numbered.values())
    rows: list[Row] = []
    for number, value in numbered.items():
        if isinstance(value, list) or isinstance(value, dict) != objects:
            raise UlamError(
                f"entry {number} is unlike the rest: give all objects, or all strings. In YAML, "
                "a string with a colon needs quotes"
            )
        rows.append(value if objects else {"item": value})
    columns = list(dict.fromkeys(name for row in rows for name in row))
    check_size(0, len(columns))
    places = [f"entry {number}" for number in numbered]
    return Table(columns, rows, places, None if objects else "item", notes)


def _values(text: str, layout: Layout) -> list[Any]:
    # An empty list is two characters of text, but sixty bytes of memory.
    if text.count("[") + text.count("{") > _MAX_BRACKETS:
        raise UlamError(f"it has more than the limit of {_MAX_BRACKETS:,} lists and objects")
    decimal = str if layout.ordered else _finite  # the version 1.10 is not 1.1
    decoder = json.JSONDecoder(
        object_pairs_hook=_object, parse_float=decimal, parse_constant=_finite, strict=False
    )
    values: list[Any] = []
    at = 0
    try:
        while (space := _SPACE.match(text, at)) and space.end() < len(text):
            value, at = decoder.raw_decode(text, space.end())
            values.append(value)
            check_size(len(values), most=layout.most)
        json.dumps(values, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        raise UlamError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})"
        ) from None
    except UnicodeEncodeError as error:
        raise UlamError(f"{error.object[error.start]!a} is half of a character") from None
    except (RecursionError, ValueError):
        raise UlamError("the JSON is nested too deeply, or a number is too long") from None
    return values


def _object(pairs: list[tuple[str, Any]]) -> Row:
    row: Row = {}
    for name, value in pairs:
        if row.setdefault(name, value) is not value and row[name] != value:
            raise UlamError(f'an object has two values for "{name}"')
    return row


def _finite(text: str) -> float | None:
    return value if math.isfinite(value := float(text)) else None


def _unwrapped(document: Any) -> tuple[list[Any], list[str]]:
    """The entries of a whole document, and a note if they were one part of it."""
    if not isinstance(value := document, dict):
        return value if isinstance(value, list) else [value], []
    while len(value) == 1 and isinstance(only := next(iter(value.values())), dict):
        value = only
    lists = {name: inner for name, inner in value.items() if isinstance(inner, list) and inner}
    if not lists and (entries := _entries(value)) is not None:
        return entries, []
    lists = lists or {path: inner for path, inner in _lists(document) if inner}
    if len(lists) == 1:
        [(name, entries)] = lists.items()
        others = any(inner and inner is not entries for _, inner in _lists(document))
        return entries, [f'Took the list "{name}".' + f" {_choices(document)}." * others]
    if lists:
        raise UlamError(f"it holds several lists. {_choices(document)}")
    raise UlamError("it holds a single object, where a list of items was expected")


def _entries(value: Row) -> list[Any] | None:
    """The entries of an object that stands for a list: of objects, or of numbers, by name."""
    if all(isinstance(inner, dict) and "key" not in inner for inner in value.values()):
        return [{"key": name, **inner} for name, inner in value.items() if isinstance(inner, dict)]
    if all(isinstance(n, int | None) or is_number(cell_text(n)) for n in value.values()):
        return [{"name": name, "value": inner} for name, inner in value.items()]
    return None


def _chosen(document: Any, path: str) -> list[Any]:
    found = dig(document, path)
    if found is None and isinstance(document, list):  # the same list in each entry, joined
        inner = [each for entry in document if isinstance(each := dig(entry, path), list)]
        found = [entry for each in inner for entry in each] if inner else None
    if isinstance(found, dict):
        found = _entries(found)
    if not isinstance(found, list):
        raise UlamError(f"--list {path}: no such list. {_choices(document)}")
    return found


def _lists(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, list[Any]]]:
    """Each list that objects lead to, with its dotted path."""
    if isinstance(value, list) and path:
        yield ".".join(path), value
    elif isinstance(value, dict) and len(path) < MAX_NESTING:
        for name, inner in value.items():
            yield from _lists(inner, (*path, name))


def _choices(document: Any) -> str:
    if isinstance(document, list) and document:
        document = document[0]
    lists = sorted(_lists(document), key=lambda found: -len(found[1]))
    named = ", ".join(f'"{path[:80]}" ({len(inner):,})' for path, inner in lists[:30])
    return f"--list can name {named}{', ...' * bool(lists[30:])}" if lists else "Leave --list out"
