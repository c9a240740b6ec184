"""Reads YAML from the parser's events, so that no tag builds an object or runs code.

A plain scalar is a number only if it would be written back the same: `1.10`, `007`, `no` and
`12:30` stay text. An alias counts for all that it stands for, against a limit.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from ulam.errors import UlamError
from ulam.files.records import from_values
from ulam.files.table import Layout, Table, cell_text
from ulam.limits import MAX_ALIASED_CHARACTERS, MAX_NESTING, MAX_YAML_VALUES

_CONSTANTS = {**dict.fromkeys(("", "~", "null", "Null", "NULL")), "true": True, "false": False}
_NUMBER = re.compile(r"-?[0-9]{1,18}(\.[0-9]{1,18})?")
_VALUE_CHARACTERS = 10  # what a value counts for, besides its text
_DATA_TAG = re.compile(r"!|tag:yaml\.org,2002:[a-z]+")


def read(text: str, layout: Layout) -> Table | str:
    """The table in a list, or in one document for each item.

    >>> read("- {title: Heat, year: 1995, cut: 1.10}", Layout()).rows
    [{'title': 'Heat', 'year': 1995, 'cut': '1.10'}]
    """
    try:
        values = _Builder(text).documents()
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        problem = getattr(error, "problem", None) or getattr(error, "reason", error)
        raise UlamError(f"{where}not valid YAML ({problem})") from None
    if len(values) == 1 and isinstance(values[0], str):  # bare lines, which YAML would join
        return text
    return from_values(values, layout)


class _Builder:
    def __init__(self, text: str) -> None:
        self._events: Iterator[Any] = yaml.parse(
            text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        )
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # a value, its size and its depth
        self._values = self._size = self._aliased = 0

    def documents(self) -> list[Any]:
        nodes = (event for event in self._events if isinstance(event, yaml.NodeEvent))
        return [value for node in nodes if (value := self._value(node, 0)[0]) is not None]

    def _value(self, event: Any, level: int) -> tuple[Any, int]:
        """The value that starts with this event, and how deeply it nests."""
        before = self._size
        self._values += 1
        self._size += _VALUE_CHARACTERS
        _check(
            self._values <= MAX_YAML_VALUES, event, f"over the limit of {MAX_YAML_VALUES:,} values"
        )
        _check(level <= MAX_NESTING, event, "it is nested too deeply")
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, level)
        if event.tag and not _DATA_TAG.fullmatch(event.tag):
            _check(False, event, f"the tag {event.tag[:60]} is not plain data")
        if isinstance(event, yaml.ScalarEvent):
            self._size += len(event.value)
            value, depth = _scalar(event), 0
        else:
            members, depth = [], 1
            while not isinstance(inner := next(self._events), yaml.CollectionEndEvent):
                member, below = self._value(inner, level + 1)
                members.append(member)
                depth = max(depth, below + 1)
            is_list = isinstance(event, yaml.SequenceStartEvent)
            value = members if is_list else _mapping(members, event)
        if event.anchor:
            self._anchors[event.anchor] = value, self._size - before, depth
        return value, depth

    def _alias(self, event: Any, level: int) -> tuple[Any, int]:
        _check(event.anchor in self._anchors, event, f"no value before it is named &{event.anchor}")
        value, size, depth = self._anchors[event.anchor]
        self._size += size
        self._aliased += size
        limit = (
            f"its aliases stand for more than the limit of {MAX_ALIASED_CHARACTERS:,} characters"
        )
        _check(self._aliased <= MAX_ALIASED_CHARACTERS, event, limit)
        _check(level + depth <= MAX_NESTING, event, "it is nested too deeply")
        return value, depth


def _check(holds: bool, event: Any, problem: str) -> None:
    if not holds:
        raise UlamError(f"line {event.start_mark.line + 1}: {problem}")


def _scalar(event: Any) -> object:
    text: str = event.value
    if not event.implicit[0]:  # quoted or tagged
        return text
    if found := _NUMBER.fullmatch(text):
        number = float(text) if found[1] else int(text)
        return number if cell_text(number) == text else text
    return _CONSTANTS.get(text, text)


def _mapping(members: list[Any], event: Any) -> dict[str, Any]:
    own: dict[str, Any] = {}
    for key, value in zip(members[::2], members[1::2], strict=True):
        if own.setdefault(name := cell_text(key), value) != value:
            _check(False, event, f'a mapping has two values for "{name[:60]}"')
    merged = own.pop("<<", [])
    for base in merged if isinstance(merged, list) else [merged]:
        _check(isinstance(base, dict), event, "<< needs a mapping")
        own |= {name: value for name, value in base.items() if name not in own}
    return own
