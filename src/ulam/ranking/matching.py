"""Finds the item that a label in someone else's file means."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cached_property

from ulam.files.table import cell_text, listed
from ulam.ranking.items import Items, unguarded
from ulam.text import counted

_QUOTES = str.maketrans("‘’“”–—", "''\"\"--")


class Matcher:
    """A label matches as it is spelled, or else apart from case and spacing, if only one does.

    Items with the same label are told apart by a cell in brackets, as in "Dune (1984)".
    """

    def __init__(self, items: Items) -> None:
        self._items = items
        self._exact = self._index(str)
        self._found: dict[str, list[int]] = {}
        self._missed = Counter[str]()

    def _index(self, spelling: Callable[[str], str]) -> dict[str, list[int]]:
        index = defaultdict(list)
        for item, label in enumerate(self._items.labels):
            index[spelling(label)].append(item)
        return dict(index)

    @cached_property
    def _loose(self) -> dict[str, list[int]]:
        return self._index(folded)

    def find(self, label: str) -> int | None:
        """None if there is none, or more than one."""
        if (found := self._found.get(label)) is None:
            found = self._found[label] = self._candidates(unguarded(label))
        return found[0] if len(found) == 1 else None

    def miss(self, *labels: str) -> None:
        """Have `notes` name these labels, which cost a vote."""
        for label in labels:
            self._missed[label] += 1

    def namesakes(self) -> set[int]:
        """The items that one of those labels may have meant."""
        return {item for label in self._missed for item in self._found.get(label, ())}

    def _candidates(self, label: str) -> list[int]:
        if found := self._exact.get(label) or self._loose.get(folded(label)):
            return found
        table, start = self._items.table, len(label)
        while label.endswith(")") and (start := label.rfind(" (", 0, start)) > 0:
            cell, namesakes = label[start + 2 : -1], self._loose.get(folded(label[:start]), [])
            if namesakes:
                named = [item for item in namesakes if self._items.name(item) == label]
                return named or [
                    item for item in namesakes if cell in map(cell_text, table.rows[item].values())
                ]
        return []

    def notes(self) -> list[str]:
        """What was not matched since the last call, the most frequent first."""
        missed = [label for label, _ in self._missed.most_common()]
        self._missed.clear()
        notes = []
        if unknown := [label for label in missed if not self._found.get(label, [])[1:]]:
            notes.append(f"No item matches {counted(len(unknown), 'label')}: {listed(unknown)}.")
        if shared := [label for label in missed if self._found.get(label, [])[1:]]:
            example = self._items.name(self._found[shared[0]][0], 80)
            notes.append(f'Several items match {listed(shared)}: write "{example}" or the like.')
        return notes


def folded(label: str) -> str:
    plain = unicodedata.normalize("NFKC", label).translate(_QUOTES)
    return " ".join(plain.casefold().split())
