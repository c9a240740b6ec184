"""A `Sort` over a file's items, with every answer in the journal before the next question."""

import shlex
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
from ulam.sorting.person import PersonSort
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
_MANY = 100  # questions left, from which it is worth saying how to need fewer


@dataclass(frozen=True)
class Plan:
    """How to rank. It is not stored, so it may change between runs without losing answers."""

    errors: Lies | Noise
    prior: Sequence[int] | None = None  # some of the items, best first
    top: int | None = None
    budget: int | None = None
    repeats: bool = True
    seed: int | None = None
    person: bool = False  # who remembers their answers and gets tired; `errors` is then `Noise()`
    rated: bool = False  # the prior is a column that the user named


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
        self._estimate: tuple[int, float] | None = None  # of the questions left, and when
        self.sort = (PersonSort if plan.person else Sort)(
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

    def more(self) -> int:
        """How many more questions a person who is done can have, on the least sure places."""
        return self.sort.more() if isinstance(self.sort, PersonSort) else 0

    def go_on(self) -> None:
        """Take up the offer of `more`."""
        if isinstance(self.sort, PersonSort) and (count := self.sort.go_on()):
            self._estimate = self.questions, count

    def remaining(self) -> int:
        """The questions left. It counts down, and follows the sort's estimate in small steps."""
        if self.sort.done:
            return 0
        if self._estimate is None:
            self._estimate = self.questions, self.sort.progress().remaining
        then, left = self._estimate
        if answered := self.questions - then:
            expected, step = left - answered, abs(answered) * (2 + left / 50)
            left = min(max(self.sort.progress().remaining, expected - step, 1), expected + step)
            self._estimate = self.questions, left
        return round(left)

    def advice(self) -> str | None:
        """How to need fewer questions, if many are left."""
        if self.remaining() < _MANY:
            return None
        ways = [] if self._plan.top else ["--top 10 ranks only the best ten"]
        if not self._plan.rated and (column := self.items.rating_column):
            ways.append(f"--prior-column {shlex.quote(column)} starts from your ratings")
        return f"For fewer questions, {', and '.join(ways)}. Answers are kept." if ways else None

    def standing(self) -> Standing:
        return standing_of(self.sort, self.items, None if self._plan.person else self._plan.errors)
