"""A person at the terminal as the judge, and the ranking as a table for them to read."""

from collections.abc import Callable, Iterator

from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from ulam.ranking.items import Items
from ulam.ranking.session import Answer, Pair, Session
from ulam.ranking.standing import Standing
from ulam.text import percent, visible

KEY_HINT = "← a · b → · t tie · s skip · u undo · q quit"

_ANSWER_KEYS: dict[str, Answer] = {
    **dict.fromkeys(("a", "1", "left"), "a"),
    **dict.fromkeys(("b", "2", "right"), "b"),
    **dict.fromkeys(("t", "=", "down"), "tie"),
    "s": "skip",
}
_UNDO_KEYS = ("u", "backspace")
_OTHER_LINES = 16  # of the live view, around the text of the cards


def judge_by_keys(
    session: Session,
    keys: Iterator[str],
    show: Callable[[Pair], None],
    say: Callable[[str], None],
) -> None:
    """Ask until the ranking is done, the user quits, or the keys run out."""
    while (pair := session.question()) is not None:
        show(pair)
        key = next((key for key in keys if key in (*_ANSWER_KEYS, *_UNDO_KEYS, "q")), "q")
        if key == "q":
            return
        if key in _ANSWER_KEYS:
            session.tell(pair, _ANSWER_KEYS[key])
            say(f"{session.questions:>4}  {session.last_answer()}")
        elif taken_back := session.last_answer():
            session.undo()
            say(f"Took back: {taken_back}")


def takes_more(keys: Iterator[str]) -> bool:
    """Wait for an answer to the offer of more questions. A late answer key is none."""
    return next((key for key in keys if key in ("m", "y", "q", "n", "escape")), "q") in ("m", "y")


def cards(items: Items, pair: Pair) -> RenderableType:
    """The question: two items side by side, and the keys."""
    row = Table.grid(expand=True, padding=(0, 1))
    row.add_column(ratio=1)
    row.add_column(ratio=1)
    row.add_row(_Card(items, pair, 0), _Card(items, pair, 1))
    return prompt("Which ranks higher?", KEY_HINT, row)


def prompt(question: str, hint: str, *between: RenderableType) -> RenderableType:
    return Group(Text(f"\n{question}", "bold"), *between, Text(hint, "dim"))


class _Card:
    """One side of a pair, as tall as the other and never taller than the screen."""

    def __init__(self, items: Items, pair: Pair, side: int) -> None:
        self._texts = [_card_text(items, item) for item in pair]
        self._side = side

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        wrapped = [text.wrap(console, max(options.max_width - 4, 1)) for text in self._texts]
        height = min(max(3, *map(len, wrapped)), max(3, console.height - _OTHER_LINES))
        lines = list(wrapped[self._side])
        if len(lines) > height:
            lines[height - 1 :] = [Text("… (--web shows it all)", "dim")]
        title = ("← a", "b →")[self._side]
        yield Panel(Text("\n").join(lines), title=title, height=height + 2, border_style="cyan")


def _card_text(items: Items, item: int) -> Text:
    shown = items.argument(item) if items.images else items.shown(item)
    text = Text.assemble((visible(shown[:10_000], lines=True), "bold"))
    for column, value in items.details(item):
        text.append(visible(f"\n{column}: {value[:1000]}", lines=True), "dim")
    return text


def ranking_table(items: Items, standing: Standing) -> RenderableType:
    """The ranked items, with how sure each place is."""
    table = Table(box=None, header_style="dim", pad_edge=False)
    table.add_column("Rank", justify="right")
    table.add_column(Text(visible(items.label_column)), overflow="fold")
    table.add_column("Sure", justify="right")
    table.add_column("Range", justify="right", style="dim")
    if any(place.overruled for place in standing.ranked):
        table.add_column("Overruled", style="yellow", overflow="fold")
    for place in standing.ranked:
        table.add_row(
            str(place.rank),
            Text(visible(items.name(place.item, 200))),
            percent(place.confidence),
            "" if place.best == place.worst else f"{place.best}–{place.worst}",
            *([Text(visible("; ".join(place.overruled)))] if place.overruled else []),
        )
    return table
