"""A `Sort` over a file's items, with every answer in the journal before the next question."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from ulam.errors import UlamError
from ulam.journal import Entry, Journal
from ulam.models import Lies, Noise
from ulam.ranking.items import Items
from ulam.ranking.roster import enrol, members_of
from ulam.ranking.standing import Standing, standing_of
from ulam.sorting import evidence
from ulam.sorting.priors import Near
from ulam.sorting.sides import OneSidedWarning
from ulam.sorting.sort import Sort

Pair = tuple[int, int]  # as shown: a, then b
Answer = Literal["a", "b", "tie", "skip"]

_MEANINGS: dict[Answer, evidence.Answer] = {
    "a": True,
    "b": False,
    "tie": evidence.TIE,
    "skip": None,
}


@dataclass(frozen=True)
class Plan:
    """How to rank. It is not stored, so it may change between runs without losing answers."""

    errors: Lies | Noise
    prior: Sequence[int] | None = None  # some of the items, best first
    top: int | None = None
    budget: int | None = None
    repeats: bool = True
    seed: int | None = None


class Session:
    """Use it from one thread at a time. `judge` is the command, or empty for a person."""

    def __init__(
        self, journal: Journal, items: Items, plan: Plan, judge: Sequence[str] = ()
    ) -> None:
        # A standing carries this warning, in words for the user.
        warnings.simplefilter("ignore", OneSidedWarning)
        self.items = items
        self._journal = journal
        self._plan = plan
        settings, entries = journal.settings, journal.entries()
        try:
            known = [(label, tuple(marks)) for label, marks in settings.get("roster", ())]
            judges = list(settings.get("judges", ()))
        except (TypeError, ValueError):
            raise UlamError(f"{journal.path} is damaged. Move it away to start afresh") from None
        roster, numbers = enrol(known, members_of(items))
        self._keys = [str(number) for number in numbers]
        if list(judge) not in judges:
            judges.append(list(judge))
        self._judge = judges.index(list(judge))
        self.reload()
        journal.update({"roster": roster, "judges": judges})
        self.new_items = len(roster) - len(known) if entries else 0
        self.set_aside = len(entries) - self.questions
        self.by_others = sum(
            entry.details.get("judge") != self._judge for _, _, entry in self._recorded()
        )

    def reload(self) -> None:
        """Rebuild the sort from the journal."""
        plan = self._plan
        self.sort = Sort(
            range(len(self._keys)),
            errors=plan.errors,
            prior=None if plan.prior is None else Near(plan.prior),
            top=plan.top,
            budget=plan.budget,
            repeats=plan.repeats,
            seed=plan.seed,
        )
        self._told = [(pair, answer) for pair, answer, _ in self._recorded()]
        for pair, answer in self._told:
            self.sort.tell(*pair, _MEANINGS[answer])

    def _recorded(self) -> Iterator[tuple[Pair, Answer, Entry]]:
        """The journal's answers about items that are still in the file."""
        item_of = {key: item for item, key in enumerate(self._keys)}
        for entry in self._journal.entries():
            answer = next((known for known in _MEANINGS if known == entry.answer), None)
            if answer is None or len(entry.question) != 2:
                raise UlamError(f"{self._journal.path} is damaged at answer {entry.id}")
            a, b = entry.question
            if a in item_of and b in item_of:
                yield (item_of[a], item_of[b]), answer, entry

    @property
    def questions(self) -> int:
        return len(self._told)

    @property
    def last_pair(self) -> Sequence[int]:
        return self._told[-1][0] if self._told else ()

    def question(self) -> Pair | None:
        """The pair to show, the same until it is answered; None once the ranking is done."""
        return None if self.sort.done else self.sort.ask()

    def tell(self, pair: Pair, answer: Answer) -> None:
        keys = tuple(self._keys[item] for item in pair)
        self._journal.append(Entry(keys, answer, {"judge": self._judge}))
        self.sort.tell(*pair, _MEANINGS[answer])
        self._told.append((pair, answer))

    def undo(self) -> None:
        """Take back the last answer, if there is one, even from an earlier run."""
        if self._told:
            *_, (_, _, last) = self._recorded()
            self._journal.undo(last.step)
            self.sort.undo()
            self._told.pop()

    def last_answer(self) -> str | None:
        """What `undo` would take back, in words."""
        if not self._told:
            return None
        pair, answer = self._told[-1]
        a, b = (f'"{self.items.name(item, 40)}"' for item in pair)
        return {
            "a": f"{a} above {b}",
            "b": f"{b} above {a}",
            "tie": f"{a} tied with {b}",
            "skip": f"skipped {a} against {b}",
        }[answer]

    def standing(self) -> Standing:
        return standing_of(self.sort, self.items, self._plan.errors)
