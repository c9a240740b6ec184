"""What a person sees of a pair: a card for each item, and above them what the two share."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ulam.ranking.columns import is_prompt
from ulam.ranking.items import Items
from ulam.ranking.names import shared_start

Cell = tuple[str, str]  # a column's name, and the text

# In characters. What is shorter, such as an author, is better read in its usual place.
_LEAST_SHARED = 30
_LEAST_OPENING = 60
_BREAK = re.compile(r"\n\s*|[.?!:]\s+")


@dataclass(frozen=True)
class Card:
    item: int
    text: str
    cells: list[Cell]


def chosen_columns(items: Items, names: Sequence[str]) -> list[str]:
    """The columns that `--show` names, one at a time or with commas between."""
    table = items.table
    parts = [
        part for name in names for part in ([name] if name in table.columns else name.split(","))
    ]
    return list(dict.fromkeys(table.find(part.strip(), "--show") for part in parts if part.strip()))


def face_off(
    items: Items, pair: Sequence[int], columns: Sequence[str] | None
) -> tuple[list[Cell], list[Card]]:
    """The text that both items share, and their cards without it."""
    a, b = cards = [Card(item, items.shown(item), items.details(item, columns)) for item in pair]
    shared = [
        (column, text)
        for column, text in a.cells
        if (column, text) in b.cells and (len(text) >= _LEAST_SHARED or is_prompt(column, text))
    ]
    start = 0 if items.images else _opening(a.text, b.text)
    own = [
        Card(card.item, card.text[start:], [cell for cell in card.cells if cell not in shared])
        for card in cards
    ]
    return shared + [("Both begin", a.text[:start].rstrip())] * bool(start), own


def _opening(a: str, b: str) -> int:
    """The length of the whole lines, or else sentences, with which both texts begin."""
    common = a[: shared_start(a[:-1], b[:-1])]
    end = common.rfind("\n") + 1
    if end < _LEAST_OPENING:
        end = max((found.end() for found in _BREAK.finditer(common)), default=0)
    return end if end >= _LEAST_OPENING and a != b else 0
