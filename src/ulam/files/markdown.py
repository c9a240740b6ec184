"""Reads the lists, task lists and tables of a Markdown file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from markdown_it import MarkdownIt
from markdown_it.token import Token

from ulam.errors import UlamError
from ulam.files.grid import from_grid
from ulam.files.table import Layout, Line, Row, Table, plain
from ulam.limits import MAX_MARKDOWN_LINES
from ulam.text import counted

_FRONT_MATTER = re.compile(r"\A---\n\w[\w -]*:.*?\n(---|\.\.\.)$", re.DOTALL | re.MULTILINE)
_HEADING_OR_RULE = re.compile(r"^ {0,3}(#{1,6} .*|([-*_=]) *(\2 *){2,})$", re.MULTILINE)
_BOX = re.compile(r"\[([ xX])\](\s+|$)")
_MARKUP = re.compile(r"[\n\\`*_\[<&~]")
_MOST_MARKUP = 10_000  # characters; a longer text is kept as it is written
_INLINE = MarkdownIt("commonmark").enable("strikethrough")


@dataclass
class _Part:
    """One list or one table."""

    headings: list[str]  # those that it stands under, outermost first
    items: dict[int, Row] = field(default_factory=dict)  # by line
    grid: list[Line] = field(default_factory=list)

    @property
    def header(self) -> list[object] | None:
        return self.grid[0][1] if self.grid else None


def read(text: str, layout: Layout) -> Table | str:
    r"""The items of all its lists, or the rows of its tables. With neither, its plain lines.

    >>> read("# Films\n- [x] **Heat**\n  - seen twice\n- [ ] Up", Layout()).rows
    [{'item': 'Heat', 'done': True, 'notes': 'seen twice'}, {'item': 'Up', 'done': False}]
    """
    if text.count("\n") > MAX_MARKDOWN_LINES:
        raise UlamError(f"it has more than the limit of {MAX_MARKDOWN_LINES:,} lines of Markdown")
    text = _FRONT_MATTER.sub(lambda found: "\n" * found[0].count("\n"), text)
    parts, prose = _parts(text)
    if not parts or _plain_lines(text, parts):
        lines = _HEADING_OR_RULE.sub("", text)
        return lines if lines.strip() else re.sub(r"(?m)^ *#+ ", "", text)
    chosen = _chosen(parts, layout.part)
    if chosen[0].grid:
        grid = chosen[0].grid + [line for part in chosen[1:] for line in part.grid[1:]]
        table = from_grid(grid, layout, headed=True)
    else:
        table = _joined(chosen)
    if prose and layout.part is None:
        table.notes.append(
            f"Left out {counted(len(prose), 'paragraph')} of prose (first: line {prose[0]})."
        )
    return table


def _plain_lines(text: str, parts: list[_Part]) -> bool:
    """Whether it has an item a line, of which a few only happen to start with a dash or number."""
    items = sum(len(part.items) for part in parts)
    unmarked = len(re.findall(r"(?m)^[^#\s]", text)) - items
    set_apart = items > 1 and "\n\n" in text.strip()
    return unmarked >= items and not set_apart and not any(part.grid for part in parts)


def _chosen(parts: list[_Part], name: str | None) -> list[_Part]:
    chosen = parts
    if name is not None:
        chosen = [part for part in parts if plain(name) in map(plain, part.headings)]
        chosen = chosen or [part for number, part in enumerate(parts, 1) if str(number) == name]
    if chosen and all(part.header == chosen[0].header for part in chosen):
        return chosen
    problem = "it holds lists or tables that differ" if chosen else f"--list {name}: no such list"
    choices = [
        f"{number} ({'a table' if part.grid else 'a list'} of {len(part.items or part.grid[1:]):,}"
        + (f' under "{part.headings[-1][:40]}")' if part.headings else ")")
        for number, part in enumerate(parts[:20], 1)
    ]
    raise UlamError(f"{problem}. Give --list with a heading, or one of {', '.join(choices)}")


def _joined(parts: list[_Part]) -> Table:
    sections = len({tuple(part.headings) for part in parts}) > 1
    rows = {
        f"line {line}": row | dict.fromkeys(["section"] * sections, "".join(part.headings[-1:]))
        for part in parts
        for line, row in part.items.items()
    }
    columns = dict.fromkeys(column for row in rows.values() for column in row)
    return Table(list(columns), list(rows.values()), list(rows), "item")


def _parts(text: str) -> tuple[list[_Part], list[int]]:
    """The lists and tables, and the line of each paragraph outside them."""
    # Most items have no markup, so it is parsed only where it shows.
    parser = MarkdownIt("commonmark", {"maxNesting": 100}).enable("table").disable("inline")
    definitions: dict[str, object] = {}
    lines = text.split("\n")
    parts: list[_Part] = []
    prose: list[int] = []
    headings: dict[str, str] = {}
    for block in _blocks(parser.parse(text, definitions), 0):
        kind = block[0].type
        if kind == "heading_open":
            headings = {tag: name for tag, name in headings.items() if tag < block[0].tag}
            headings[block[0].tag] = _text(block[1].content, definitions)[0]
        elif kind.endswith("list_open"):
            items = {_line(item[0]): _item(item, definitions) for item in _blocks(block, 1)}
            parts.append(_Part([*headings.values()], items=items))
        elif kind == "table_open":
            grid = [_cells(row, lines, definitions) for row in _blocks(block, 2)]
            parts.append(_Part([*headings.values()], grid=grid))
        elif kind != "hr" and not block[0].content.startswith("<!--"):
            prose.append(_line(block[0]))
    return parts, prose


def _blocks(tokens: list[Token], level: int) -> Iterator[list[Token]]:
    """The tokens of each block at this level of nesting."""
    start = 0
    for at, token in enumerate(tokens):
        if token.level == level and token.nesting >= 0:
            start = at
        if token.level == level and token.nesting <= 0:
            yield tokens[start : at + 1]


def _line(token: Token) -> int:
    return token.map[0] + 1 if token.map else 0


def _item(tokens: list[Token], definitions: dict[str, object]) -> Row:
    """Its first paragraph is the label; what is nested under it is a note."""
    first, *rest = [token.content for token in tokens if token.content] or [""]
    box = _BOX.match(first)
    label, link = _text(first[box.end() :] if box else first, definitions)
    notes = "; ".join(_text(note.strip(), definitions)[0] for note in rest)
    extras = {"done": box and box[1] != " ", "notes": notes or None, "link": link}
    return {"item": label} | {name: value for name, value in extras.items() if value is not None}


def _cells(tokens: list[Token], lines: list[str], definitions: dict[str, object]) -> Line:
    number = _line(tokens[0])
    cells = [token.content for token in tokens if token.type == "inline"]
    written = re.split(r"(?<!\\)\|", lines[number - 1].strip().removeprefix("|"))
    if "".join(written[len(cells) :]).strip():  # the parser drops them without a word
        raise UlamError(f"line {number} has more cells than the header. In a cell, write | as \\|")
    return number, [_text(cell, definitions)[0] for cell in cells]


def _text(source: str, definitions: dict[str, object]) -> tuple[str, str | None]:
    """The text as it is shown, and the address of its first link."""
    if len(source) > _MOST_MARKUP or not _MARKUP.search(source):
        return source, None
    tokens = _INLINE.parseInline(source, definitions)[0].children or []
    links = (str(token.attrs["href"]) for token in tokens if token.type == "link_open")
    pieces = (
        " "
        if token.type.endswith("break") or re.match("<br|<!--", token.content)
        else token.content
        for token in tokens
    )
    return "".join(pieces).strip(), next(links, None)
