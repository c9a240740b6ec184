"""What `ulam isolate` shows while it runs, and how it asks a person."""

import math
import shutil
from collections.abc import Sequence

from rich.cells import cell_len

from ulam.cli.asking import Asker
from ulam.cli.view import Frame, View
from ulam.lists.sets.names import members
from ulam.lists.sets.session import SetHunt
from ulam.text import counted, visible

_KEYS = {"y": "bad", "n": "good", "b": "bad", "g": "good", "s": "skip"}
_ONE_COLUMN = 10  # items


def frame(hunt: SetHunt, running: Sequence[str] = ()) -> Frame:
    """The live view of an isolation."""
    progress, asked = hunt.search.progress(), len(hunt.entries)
    facts = [counted(asked, hunt.words.question)]
    labels = [f"Testing {hunt.label(name)}" for name in running]
    if progress.stage == "reproducing":
        return Frame([*facts, "no suspect yet"], 0.0, labels)
    facts.append("checking" if progress.stage == "checking" else f"{progress.bits:.1f} bits left")
    return Frame(
        facts=facts,
        fraction=max(0.0, 1 - progress.bits / math.log2(max(hunt.count, 2))),
        running=labels,
        heading="Leading suspects",
        leaders=[(share, hunt.items.labels[index]) for index, share in progress.suspects],
    )


class Switchboard(Asker[SetHunt]):
    """Knows what the person has been told to have on, and tells only what changes."""

    answers = _KEYS
    hint = "y yes · n no · s skip · l list what is on · u undo · q quit"
    taken_back = "{said} with {label}"
    _on: set[int] | None = None

    def pose(self, view: View, name: str) -> str:
        self._switch(view, {*members(name)})
        return "Does it fail?"

    def frame(self) -> Frame:
        return frame(self.hunt)

    def other_key(self, view: View, key: str) -> None:
        if key == "l":
            self._list(view, "These are on, and all others off", self._on or set())

    def _switch(self, view: View, wanted: set[int]) -> None:
        everything, on = {*range(self.hunt.count)}, self._on
        self._on = wanted
        view.line()
        if on == wanted:
            view.line(("Change nothing, and try once more.", "bold"))
            return
        # At first, and after a pause, nobody knows what is on.
        if on is None:
            on = everything if 2 * len(wanted) > len(everything) else set()
            view.line((f"Switch every item {'on' if on else 'off'}.", "bold"))
        for word, changed in ("off", on - wanted), ("on", wanted - on):
            if changed == everything:
                view.line((f"Switch every item {word}.", "bold"))
            elif changed:
                self._list(view, f"Switch {word}", changed)

    def _list(self, view: View, heading: str, indexes: set[int]) -> None:
        labels = [visible(self.hunt.items.labels[index]) for index in sorted(indexes)]
        view.line((f"{heading} ({len(labels):,}):", "bold"))
        width, columns = max(map(cell_len, labels), default=0) + 3, 1
        if view.live and len(labels) > _ONE_COLUMN:
            columns = max((shutil.get_terminal_size().columns - 2) // width, 1)
        rows = math.ceil(len(labels) / columns)
        for row in range(rows):
            cells = (label + " " * (width - cell_len(label)) for label in labels[row::rows])
            view.line(f"  {''.join(cells)}".rstrip())
