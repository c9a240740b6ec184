"""Asks a person about one name after another, for `ulam search` and `ulam isolate`."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Generic, TypeVar

from rich.text import Text

from ulam.cli.hunting import show_answer
from ulam.cli.view import Frame, View
from ulam.hunt.compared import ComparedRuns
from ulam.journal import Entry
from ulam.text import visible

Asked = TypeVar("Asked", bound=ComparedRuns)


class Asker(ABC, Generic[Asked]):
    """Besides the keys that give `answers`, `u` undoes and `q` quits."""

    answers: Mapping[str, str]
    hint: str
    taken_back: str  # with a place for the `label`, and for what was `said`

    def __init__(self, hunt: Asked) -> None:
        self.hunt = hunt

    @abstractmethod
    def pose(self, view: View, name: str) -> str:
        """Say what comes before the question, and return the question."""

    @abstractmethod
    def frame(self) -> Frame: ...

    def other_key(self, view: View, key: str) -> None:
        """Act on a key that leaves the question open."""

    def ask(self, keys: Iterator[str]) -> None:
        with View(asking=True) as view:
            while (name := self.hunt.ask_alongside(())) is not None:
                question = self.pose(view, name)
                if view.live:
                    below = Text(f"\n{visible(question)}", "bold"), Text(self.hint, "dim")
                    view.show(self.frame(), *below)
                else:
                    view.line(f"{question}  {self.hint}")
                while (key := next(keys, "q")) not in (*self.answers, "u", "q"):
                    self.other_key(view, key)
                if key == "q":
                    return
                if key == "u":
                    self.undo(view)
                else:
                    self.record(view, Entry((name,), self.answers[key]))

    def record(self, view: View, entry: Entry) -> None:
        self.hunt.record(entry)
        show_answer(view, self.hunt, entry)

    def undo(self, view: View) -> None:
        for entry in self.hunt.undo():
            said = "untestable" if entry.answer == "skip" else self.hunt.said(entry)
            told = self.taken_back.format(label=self.hunt.label(entry.question[0]), said=said)
            view.line(f"Took back: {told}.")
