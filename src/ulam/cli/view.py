"""The progress view: live on a terminal, plain lines elsewhere. It writes to standard error."""

from collections.abc import Sequence
from dataclasses import dataclass

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from ulam.text import percent, visible


@dataclass(frozen=True)
class Frame:
    """What the live view shows at one moment. Every string is taken as plain text."""

    facts: Sequence[str]  # such as "12 runs" and "3.1 bits left"
    fraction: float | None = None  # of the work done
    running: Sequence[str] = ()
    heading: str = ""
    leaders: Sequence[tuple[float | None, str]] = ()  # a probability, if any, and a label


def console(*, stderr: bool = False) -> Console:
    """A console that takes no string for markup."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


class View:
    """Use it as a context manager; the live part is wiped at the end, and the lines stay."""

    def __init__(self, *, asking: bool = False) -> None:
        """When `asking` a person, it is drawn at each `show` and keeps still in between."""
        self._asking = asking
        self._console = console(stderr=True)
        self.live = self._console.is_terminal and not self._console.is_dumb_terminal
        self._live = Live(
            console=self._console,
            transient=True,
            auto_refresh=not asking,
            refresh_per_second=8,
            redirect_stdout=False,
        )

    def __enter__(self) -> "View":
        if self.live:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def line(self, *parts: str | tuple[str, str]) -> None:
        """Print a line that stays. A part is text, or text and a Rich style."""
        styled = [(part, "") if isinstance(part, str) else part for part in parts]
        line = Text.assemble(*((visible(text), style) for text, style in styled))
        self._console.print(line, soft_wrap=True)

    def show(self, frame: Frame, *below: RenderableType) -> None:
        """Replace the live part. Without a terminal this does nothing."""
        if self.live:
            self._live.update(Group(_drawn(frame), *below), refresh=self._asking)


def _cell(text: str, style: str = "") -> Text:
    return Text(visible(text), style, no_wrap=True, overflow="ellipsis")


def _drawn(frame: Frame) -> RenderableType:
    top = Table.grid(padding=(0, 2))
    bar = [] if frame.fraction is None else [ProgressBar(1, frame.fraction, width=20)]
    top.add_row(*bar, _cell(" · ".join(frame.facts), "bold"))
    parts: list[RenderableType] = [Text(), top]
    parts += [Spinner("dots", _cell(label)) for label in frame.running]
    if frame.leaders:
        parts.append(_cell(frame.heading, "dim"))
    for share, label in frame.leaders:
        row = _cell("" if share is None else f"{percent(share):>7}", "cyan")
        parts.append(row.append(f"  {visible(label)}", "default"))
    return Group(*parts)
