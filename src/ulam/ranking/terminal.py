"""Draws a question, a ranking and its judges for the terminal."""

from collections.abc import Sequence

from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from ulam.ranking.cards import Card, face_off
from ulam.ranking.items import Items
from ulam.ranking.session import Pair, Session
from ulam.ranking.standing import DISCOUNTS, Standing, disagreement_text, reliability_text
from ulam.text import counted, visible

KEY_HINT = "← a · b → · t tie · s skip · u undo · q quit"
EDIT_HINT = "d drop an item · p place one by hand"

_OTHER_LINES = 10  # of the live view, around the text of the cards
_LONGEST = 300_000  # characters of one text, which take a second to wrap
_JUDGES = 12  # that count and are listed; the discounted ones all are
_DISAGREEMENTS = 10


class Scrolling:
    """A view that shows a part of its lines. How many fit is known once it has been drawn."""

    def __init__(self) -> None:
        self.overflow = 0  # lines that do not fit
        self.page = 1
        self._offset = 0

    def scroll(self, lines: int) -> None:
        self._offset = max(0, min(self._offset + lines, self.overflow))

    def _part(self, lines: Sequence[Text], height: int) -> tuple[Text, str | None]:
        """The lines in view, and which they are if they are not all."""
        start = max(0, min(self._offset, len(lines) - height))
        where = f"lines {start + 1:,}–{start + height:,} of {len(lines):,}"
        return Text("\n").join(lines[start : start + height]), where if lines[height:] else None


class Question(Scrolling):
    """What two items share, their cards side by side, and the keys. It fits the screen."""

    def __init__(self, session: Session, pair: Pair) -> None:
        super().__init__()
        shared, cards = face_off(session.items, pair, session.plan.columns)
        self._heading = session.heading
        self._shared = Text("\n").join(_cell_text(*cell) for cell in shared)
        self._cards = [_card_text(session.items, card) for card in cards]
        self._edits = edit_hint(session)
        self._wrapped: dict[int, list[list[Text]]] = {}  # by the screen's width

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        width = options.max_width
        inner = max((width - 1) // 2 - 4, 1)
        if width not in self._wrapped:
            texts = [(_heading(self._heading), width), (self._shared, width)]
            texts += [(card, inner) for card in self._cards]
            self._wrapped[width] = [list(t.wrap(console, room)) if t else [] for t, room in texts]
        heading, shared, *cards = self._wrapped[width]
        room = max(console.height - _OTHER_LINES - len(heading), 5)
        tallest = max(3, *map(len, cards))
        above = min(len(shared), max(room // 3, room - tallest))
        height = min(tallest, room - above)
        self.overflow = max(tallest - height, len(shared) - above)
        unread = len(shared) - above > self._offset  # and a page must skip none of that either
        self.page = max((min(above, height) if unread else height) - 1, 1)
        yield Text("\n").join([Text(), *heading])
        if shared:
            text, where = self._part(shared, above)
            yield text + Text(f"\n({where})" if where else "", "dim")
        row = Table.grid(padding=(0, 1))
        row.add_row(
            *(self._panel(*card, inner, height) for card in zip(("← a", "b →"), cards, strict=True))
        )
        yield row
        yield Text("↑ ↓ space scroll · " * bool(self.overflow) + self._edits, "dim")
        yield Text(KEY_HINT, "dim")

    def _panel(self, title: str, lines: list[Text], width: int, height: int) -> Panel:
        text, where = self._part(lines, height)
        return Panel(
            text,
            title=title,
            subtitle=where,
            width=width + 4,
            height=height + 2,
            border_style="cyan",
        )


class Listing(Scrolling):
    """The items by number, for one of them to be chosen, and what has been typed."""

    def __init__(self, lines: Sequence[str]) -> None:
        super().__init__()
        self.lines, self.asking = lines, ""

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        self.page = height = max(console.height - _OTHER_LINES, 3)
        self.overflow = max(len(self.lines) - height, 0)
        for line in self.lines[self._offset : self._offset + height]:
            yield Text(visible(line), no_wrap=True, overflow="ellipsis")
        yield prompt(self.asking, "↑ ↓ space scroll · " * bool(self.overflow) + "Esc cancel")


def edit_hint(session: Session) -> str:
    skipped = session.skipped_pairs()
    return EDIT_HINT + f" · r retake {counted(skipped, 'skip')}" * bool(skipped)


def prompt(question: str, hint: str) -> RenderableType:
    return Group(Text(), _heading(question), Text(hint, "dim"))


def _heading(text: str) -> Text:
    return Text(visible(text, lines=True), "bold")


def _shown(text: str) -> str:
    rest = "\n… (--web shows it all)" if len(text) > _LONGEST else ""
    return visible(text[:_LONGEST] + rest, lines=True)


def _cell_text(column: str, value: str) -> Text:
    return Text.assemble((f"{visible(column)}: ", "dim"), _shown(value))


def _card_text(items: Items, card: Card) -> Text:
    shown = items.argument(card.item) if items.images else card.text
    label = Text.assemble((_shown(shown), "bold" if len(shown) <= 200 else ""))
    cells = [_cell_text(*cell) for cell in card.cells]
    return Text("\n").join([label, *cells])


def ranking_table(items: Items, standing: Standing) -> RenderableType:
    """The ranked items, with how sure each place is."""
    table = Table(box=None, header_style="dim", pad_edge=False)
    table.add_column("Rank", justify="right")
    table.add_column(Text(visible(items.label_column)), overflow="fold")
    table.add_column("Sure" * standing.percentages, justify="right")
    table.add_column("Range", justify="right", style="dim")
    # Among a team's votes, every item has many that are overruled.
    overruled = not standing.imported and any(place.overruled for place in standing.ranked)
    if overruled:
        table.add_column("Overruled", style="yellow", overflow="fold")
    for place in standing.ranked:
        table.add_row(
            str(place.rank),
            Text(visible(items.name(place.item, 100))),
            standing.sure(place),
            "" if place.best == place.worst else f"{place.best}–{place.worst}",
            *([Text(visible("; ".join(place.overruled)))] if overruled else []),
        )
    return table


def team_lines(items: Items, standing: Standing) -> list[tuple[str, str]]:
    """How reliable each judge is, and where they disagree: lines of text, each with its style."""
    if not standing.judges:
        return []
    counting = [judge for judge in standing.judges if not judge.discounted]
    busiest = {judge.judge for judge in sorted(counting, key=lambda j: -j.votes)[:_JUDGES]}
    lines = [("Reliability    Votes  Judge", "dim")]
    for judge in standing.judges:
        line = f"{reliability_text(judge):>11}  {judge.votes:>7,}  {judge.judge[:80]}"
        if judge.discounted:
            lines.append((f"{line}: discounted, {DISCOUNTS[judge.discounted]}", "yellow"))
        elif judge.judge in busiest:
            lines.append((line, ""))
    if rest := len(counting) - len(busiest):
        lines.append((f"and {rest:,} more with fewer votes, whom --json lists.", "dim"))
    if disputes := standing.disagreements:
        lines.append(("The judges disagree beyond chance:", "bold"))
        lines += [(f"  {disagreement_text(d, items)}", "") for d in disputes[:_DISAGREEMENTS]]
        if rest := len(disputes[_DISAGREEMENTS:]):
            lines.append((f"  and in {counted(rest, 'more place')}, which --json lists.", "dim"))
    return lines
