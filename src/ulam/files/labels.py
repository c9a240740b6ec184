"""Finds the column that holds the labels: by its name, if it also tells the rows apart."""

import re
from collections.abc import Iterable, Sequence

from ulam.errors import UlamError
from ulam.files.numbers import is_number
from ulam.files.table import Layout, Table, cell_text, listed, plain

TITLE = "title|name|titel|titre|título|titulo|titolo|nom|nombre|nome|naam"
WEIGHT = "weights?|prior|probability"
_VERSION = "(version|release|tag|build|nightly|commit|revision|rev|sha|hash)s?( ?name| number)?"
_SUMMARY = "summary|subject|headline"
# The thing that an export lists, as against the album, board or project that holds it.
_OWN_NAME = "(track|song|card|task|issue|story|object|game|film|movie|book) ?(name|title)"
_THING = (
    "(item|label|text|task|idea|feature|option|candidate|film|movie|book|song|album|game|product"
    r"|country|city|question|filename|(\S+ ){1,2}(name|title))s?"
)
_BODY = "description|content|output|response|answer"
# Exports whose label only its neighbours give away: a track may also be a number or a theme.
_EXPORTS = {
    "track": ("artist", "album"),  # Last.fm, and most scrobblers
    "song": ("artist", "album"),
    "master metadata track name": ("ms played",),  # Spotify's streaming history
    "content": ("indent",),  # Todoist
    "short desc": ("bug id",),  # Bugzilla
}
_NO_LABEL = r"(.* )?(\w{0,2}id|key|ur[il]|link|isrc|isbn\d*|date|time|at|added|created|updated)"
# A label needs more than this share of the distinct values of the best other column. Titles
# do recur, as with remakes; under any other name, repeats suggest a category.
_TITLE_SHARE, _OTHER_SHARE = 0.5, 0.9
_SAMPLE = 200


def names_labels(cells: Iterable[object], layout: Layout) -> bool:
    """Whether one of the cells is the name of a label column, or the column that was chosen."""
    names = [plain(text) for cell in cells if len(text := cell_text(cell)) < 100]
    if layout.column and not layout.column.isdigit() and plain(layout.column) in names:
        return True
    known = [TITLE, _SUMMARY, _OWN_NAME, _THING, _BODY, *[_VERSION, WEIGHT] * layout.ordered]
    return any(map(re.compile("|".join(known)).fullmatch, names))


def label_column(table: Table, layout: Layout, besides: str | None = None) -> str:
    """The column of labels: the one chosen, or else the only one that looks the part."""
    if layout.column is not None:
        return table.find(layout.column, "--column")
    if table.label is not None:
        return table.label
    cells = {column: table.texts(column) for column in table.leaves() if column != besides}
    unsaved = {column for _, column in table.unsaved}
    filled = [column for column in cells if any(cells[column]) or column in unsaved]
    distinct = {column: len(set(cells[column]) - {""}) for column in filled}
    worded = [column for column in filled if not _numeric(cells[column])]
    rivals = [column for column in worded if not re.fullmatch(_NO_LABEL, _name(table, column))]
    likely, share = _likeliest(table, layout, filled, worded)
    for column in likely:
        table.check_saved(column)
    needed = share * max((distinct[column] for column in rivals), default=0)
    if share == _OTHER_SHARE:  # even a number is a rival to a column that mostly repeats
        needed = max(needed, _TITLE_SHARE * max(distinct.values(), default=0))
    # Two rows with one title say too little.
    fit = [c for c in likely if distinct[c] > needed or (share == _TITLE_SHARE and needed <= 1)]
    if len(fit) == 1:
        return fit[0]
    choices = fit or sorted(filled, key=lambda column: (column not in rivals, -distinct[column]))
    why = f" {listed(likely)} cannot tell the rows apart." if likely and not fit else ""
    raise UlamError(
        f"which column holds the labels?{why} Give --column with one of "
        f"{listed(choices or table.columns)}"
    )


def _likeliest(
    table: Table, layout: Layout, filled: Sequence[str], worded: Sequence[str]
) -> tuple[Sequence[str], float]:
    """The columns with the likeliest kind of name, and the share of distinct values they need."""
    names = {_name(table, column) for column in table.columns}
    exported = "|".join(name for name, others in _EXPORTS.items() if names.intersection(others))
    tiers = [_VERSION] * layout.ordered + [TITLE, _SUMMARY, _OWN_NAME, exported, _THING, _BODY]
    own = [column for column in filled if column in table.columns]
    for columns in (own, filled):  # "user.name" does not outrank "text"
        for tier in filter(None, tiers):
            likely = [
                column
                for column in columns
                if re.fullmatch(tier, _name(table, column))
                and (tier != exported or column in worded)
            ]
            if likely:
                return likely, _TITLE_SHARE if tier in (TITLE, _SUMMARY) else _OTHER_SHARE
        # The only plain column of text is likelier than any field of an object beside it.
        if len(text := [c for c in columns if c in worded]) == 1:
            return text, _OTHER_SHARE
    # With no name to go by, a column that merely repeats least may be a note or a code.
    if len(unnamed := worded or filled) > 1:
        raise UlamError(
            f"which column holds the labels? Give --column with one of {listed(unnamed)}"
        )
    return unnamed, _OTHER_SHARE


def _name(table: Table, column: str) -> str:
    return plain(column if column in table.columns else column.rpartition(".")[2])


def _numeric(texts: Sequence[str]) -> bool:
    sample = [text for text in texts if text][:_SAMPLE]
    return 2 * sum(is_number(text.replace("/", "")) for text in sample) > len(sample)
