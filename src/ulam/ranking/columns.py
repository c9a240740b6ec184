"""Picks the columns of a table that help a person to choose between its rows."""

import re
from collections.abc import Sequence

from ulam.files.numbers import is_number
from ulam.files.table import Table, plain

# What helps, by a word in a column's name. A wide table shows the likeliest column of each kind.
_YEARS = ("original publication year", "year", "yearpublished", "release date", "released")
_PRICES = ("price", "cost")
_HELPFUL = (
    ("author", "artist", "director", "creator", "designer", "developer", "composer", "brand"),
    ("album", "series"),
    _YEARS,
    ("description", "summary", "overview", "abstract", "text", "body"),
    _PRICES,
)
_PROMPT = re.compile(r"\b(prompt|question|instruction|query|input|task|context)s?\b")
_BOOKKEEPING = re.compile(
    r"\b(\w?id|[gu]uid|objectid|key|const|ur[il]|link|href|isbn ?\d*|isrc|asin|ean|upc"
    r"|sku|doi|sha|hash|slug|index|position|added|created|updated|modified|timestamp|unnamed)s?\b"
)
_CODE = re.compile(
    r"\w+://\S+|\w+:\w+:\S+"  # an address
    r"|(?=.*\d)[0-9a-f-]{16,}|97[89][\d-]{10,14}|\d{9}x"  # a hash, a UUID or an ISBN
    r"|(?=.*\d.*[a-z].*\d)[a-z\d_-]{20,}"  # a token
    r"|\d{4}-\d\d-\d\d[t ]\d\d:\d\d:\S+",  # a time stamp
    re.IGNORECASE,
)
_NARROW = 4  # columns, up to which a card has room for all
_SAMPLE = 200


def helpful_columns(table: Table, columns: Sequence[str]) -> list[str]:
    """Those of `columns` to show on a card."""
    rows = range(0, len(table.rows), len(table.rows) // _SAMPLE + 1)
    cells = {c: [text for at in rows if (text := table.text(at, c))] for c in columns}
    readable = [
        column
        for column, texts in cells.items()
        if 2 * sum(len(text) < 500 and bool(_CODE.fullmatch(text)) for text in texts) < len(texts)
        and not _BOOKKEEPING.search(_words(column))
    ]
    if len(readable) <= _NARROW:
        return readable
    filled = [column for column in readable if 4 * len(cells[column]) > len(rows)]
    varied = [column for column in filled if len(set(cells[column])) > 1]
    chosen = dict.fromkeys(column for column in filled if is_prompt(column, cells[column][0]))
    worded = [column for column in varied if not all(map(is_number, cells[column]))]
    for kind in _HELPFUL:
        fitting = varied if kind in (_YEARS, _PRICES) else worded  # not "author_count"
        for word in kind:
            if named := [c for c in fitting if re.search(rf"\b{word}s?\b", _words(c))]:
                chosen[min(named, key=_qualifiers)] = None
                break
    if len(chosen) < 2:  # the names say little, so words go before numbers
        return list(chosen | dict.fromkeys(worded + varied))[:_NARROW]
    return list(chosen)


def is_prompt(column: str, text: str) -> bool:
    """Whether a cell says what its row is an answer to. "Prompt tokens" does not."""
    return bool(_PROMPT.search(_words(column))) and not is_number(text)


def _words(column: str) -> str:
    """A name such as "trackId" or "meta.source_url" as words."""
    return plain(re.sub(r"(?<=[a-z])(?=[A-Z])|[.-]", " ", column))


def _qualifiers(column: str) -> int:
    """The words of a name that narrow it: "Artist Name(s)" has fewer than "Artist Genres"."""
    return sum(not word.startswith("name") for word in _words(column).split())
