"""Reads JSON and JSON Lines."""

import json
import math
import re
from typing import Any

from ulam.errors import UlamError
from ulam.files.table import Layout, Row, Table, check_size, from_grid

_MAX_BRACKETS = 5_000_000
_SPACE = re.compile(r"\s*")


def read_records(text: str, layout: Layout) -> Table:
    """The table in a list of strings, objects or rows, or in one such value a line.

    >>> read_records('{"total": 1, "films": [{"title": "Heat"}]}', Layout()).rows
    [{'title': 'Heat'}]
    """
    values = _values(text)
    notes: list[str] = []
    if len(values) == 1:
        values, notes = _unwrapped(values[0])
    check_size(len(values))
    if values and all(isinstance(value, list) for value in values):
        return from_grid(enumerate(values, 1), layout, "row")
    numbered = {number: value for number, value in enumerate(values, 1) if value is not None}
    objects = any(isinstance(value, dict) for value in numbered.values())
    rows: list[Row] = []
    for number, value in numbered.items():
        if isinstance(value, list) or isinstance(value, dict) != objects:
            raise UlamError(f"entry {number} is unlike the rest: give all objects, or all strings")
        rows.append(value if objects else {"item": value})
    columns = list(dict.fromkeys(name for row in rows for name in row))
    check_size(len(rows), len(columns))
    places = [f"entry {number}" for number in numbered]
    return Table(columns, rows, places, None if objects else "item", notes)


def _values(text: str) -> list[Any]:
    # An empty list is two characters of text, but sixty bytes of memory.
    if text.count("[") + text.count("{") > _MAX_BRACKETS:
        raise UlamError(f"it has more than the limit of {_MAX_BRACKETS:,} lists and objects")
    decoder = json.JSONDecoder(
        object_pairs_hook=_object, parse_float=_finite, parse_constant=_finite, strict=False
    )
    values: list[Any] = []
    at = 0
    try:
        while (space := _SPACE.match(text, at)) and space.end() < len(text):
            value, at = decoder.raw_decode(text, space.end())
            values.append(value)
            check_size(len(values))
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


def _unwrapped(value: Any) -> tuple[list[Any], list[str]]:
    """The entries of a whole document, and a note if they were one part of it."""
    if isinstance(value, list):
        return value, []
    if not isinstance(value, dict):
        return [value], []
    if len(value) == 1 and isinstance(only := next(iter(value.values())), dict):
        return _unwrapped(only)
    lists = [name for name, inner in value.items() if isinstance(inner, list) and inner]
    if len(lists) == 1:
        return value[lists[0]], [f'Took the list "{lists[0]}".']
    if lists:
        names = ", ".join(f'"{name}"' for name in lists[:20])
        raise UlamError(f"it holds several lists ({names}). Save the one to rank by itself")
    if all(isinstance(inner, dict) and "key" not in inner for inner in value.values()):
        return [{"key": name, **inner} for name, inner in value.items()], []
    if all(isinstance(inner, int | float | None) for inner in value.values()):
        return [{"name": name, "value": inner} for name, inner in value.items()], []
    raise UlamError("it holds a single object, where a list of items was expected")
