"""A sort over a file's items, with every answer in the journal before the next question.

The sort holds only the items that are still to be asked about, and is rebuilt from the record
whenever that changes. Outside this class an item goes by its index in the file.
"""

import shlex
import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ulam.journal import Entry, Journal
from ulam.models import Lies, Noise
from ulam.ranking.ballots import Ballots
from ulam.ranking.brief import brief_of
from ulam.ranking.exchange import import_votes
from ulam.ranking.items import Items
from ulam.ranking.record import ANSWERS, Edit, Record
from ulam.ranking.roster import enrol, members_of
from ulam.ranking.votes import Answer, Vote, renumbered
from ulam.sorting import evidence
from ulam.sorting.person import PersonSort
from ulam.sorting.priors import Near
from ulam.sorting.sides import OneSidedWarning
from ulam.sorting.team import TeamSort

Pair = tuple[int, int]  # as shown: a, then b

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
    question: str | None = None
    columns: Sequence[str] | None = None  # to show on the cards, if the user chose them


class Session:
    """Use it from one thread at a time. `judge` is the command, or empty for a person."""

    def __init__(
        self,
        journal: Journal,
        items: Items,
        plan: Plan,
        judge: Sequence[str] = (),
        votes: Sequence[Ballots] = (),
    ) -> None:
        # A standing carries this warning, in words for the user.
        warnings.simplefilter("ignore", OneSidedWarning)
        self.items, self.plan, self._journal = items, plan, journal
        self.heading = plan.question or "Which ranks higher?"
        self.record = record = Record(journal)
        known = len(record.roster) if record.steps or record.batches else None
        record.roster, self._numbers = enrol(record.roster, members_of(items))
        self._item_of = {number: item for item, number in enumerate(self._numbers)}
        self.new_items = 0 if known is None else len(record.roster) - known
        self.earlier_question = record.question if plan.question != record.question else None
        record.question = plan.question or record.question
        self._seat, self.changed = record.seat(
            judge, brief_of(judge, plan.question) if judge else {}
        )
        self.judge = record.local(self._seat)
        record.save()
        self.imports = [(import_votes(file, record, self._numbers), file.notes) for file in votes]
        self._more_wanted = False
        self._rebuild()
        held = len(record.given()) + len(record.imported.votes)
        self.set_aside = held - self.questions - self.imported

    def reload(self) -> None:
        """Rebuild the sort from the journal."""
        self.record = Record(self._journal)
        self._rebuild()

    def _present(self, votes: list[Vote]) -> list[Vote]:
        """Those about items that are still in the file."""
        return renumbered(votes, self._item_of, len(self.record.roster))

    def _rebuild(self) -> None:
        record, item_of = self.record, self._item_of
        self.dropped = {item_of[number] for number in record.dropped() if number in item_of}
        self.moved = {item_of[n]: rank for n, rank in record.places().items() if n in item_of}
        given = self._present(record.given())
        self._imported = self._present(record.imported.votes)
        self.questions, self.imported = len(given), len(self._imported)
        self.by_others = sum(vote.judge != self.judge for vote in given)
        self._estimate: tuple[int, float] | None = None  # of the questions left, and when
        standing, retaken = record.answers()
        told, top = self._present(standing), self.plan.top
        away = self.dropped | self.moved.keys()
        self._retaken = [v[:2] for v in self._present(retaken) if not away & {v.a, v.b}]
        # A finished order keeps the answers about a moved item, which link its neighbours.
        self._start(self.dropped, told, top)
        if self.moved:
            left = top and top - sum(rank <= top for rank in self.moved.values())
            if not self.sort.done or (left and left > len(self._leaders() - away)):
                self._start(away, told, top and max(left or 0, 1))

    def _start(self, away: Collection[int], told: Sequence[Vote], top: int | None) -> None:
        plan = self.plan
        self.sorted_items = [item for item in range(len(self._numbers)) if item not in away]
        self._at = at = {item: index for index, item in enumerate(self.sorted_items)}
        told = [vote for vote in told if vote.a in at and vote.b in at]
        prior = [at[item] for item in plan.prior or () if item in at]
        self.sort = sort = (PersonSort if plan.person else TeamSort)(
            range(len(at)),
            errors=plan.errors,
            prior=Near(prior) if prior else None,
            top=top,
            budget=plan.budget and max(plan.budget - self.questions + len(told), 0),
            repeats=plan.repeats,
            seed=plan.seed,
        )
        loaded = [
            (at[a], at[b], _MEANINGS[answer], judge)
            for a, b, answer, judge, _ in self._imported
            if a in at and b in at
        ]
        if loaded:
            sort.load(loaded, [key for key, judge in self.record.judges.items() if judge.person])
        for vote in told:
            sort.judge = vote.judge
            sort.tell(at[vote.a], at[vote.b], _MEANINGS[vote.answer])
        sort.judge = self.judge

    def _leaders(self) -> set[int]:
        return {self.sorted_items[index] for index in self.sort.result().order}

    def votes(self) -> list[Vote]:
        """Every vote on the items that are ranked, the imported ones first."""
        votes = (*self._imported, *self._present(self.record.given()))
        away = self.dropped
        return [v for v in votes if v.answer != "skip" and v.a not in away and v.b not in away]

    @property
    def alone(self) -> bool:
        """Whether every vote is this judge's."""
        return not (self.imported or self.by_others)

    @property
    def done(self) -> bool:
        if self._retaken and self._has_budget():
            return False
        if self._more_wanted and self.sort.done:
            self.go_on()
        return self.sort.done

    def question(self) -> Pair | None:
        """The pair to show, the same until it is answered; None once the ranking is done."""
        return self.ask_alongside(())

    def ask_alongside(self, pending: Sequence[Pair]) -> Pair | None:
        """A pair that is worth asking while those in `pending` await their answers."""
        if self.done:
            return None
        if self._retaken:
            return None if pending else self._retaken[0]
        pair = self.sort.ask_alongside([(self._at[a], self._at[b]) for a, b in pending])
        return pair and (self.sorted_items[pair[0]], self.sorted_items[pair[1]])

    def _has_budget(self) -> bool:
        return self.plan.budget is None or self.questions < self.plan.budget

    def tell(self, pair: Pair, answer: Answer, reasoning: str = "") -> None:
        details = {"judge": self._seat} | ({"reasoning": reasoning} if reasoning else {})
        self.record.append(map(self._numbers.__getitem__, pair), answer, **details)
        self.sort.tell(self._at[pair[0]], self._at[pair[1]], _MEANINGS[answer])
        self.questions += 1
        self._retaken = [other for other in self._retaken if set(other) != set(pair)]

    def drop(self, item: int) -> None:
        """Leave an item unranked, and set aside what was said of it."""
        self._edit("drop", item, self._moves(item, None))

    def move(self, item: int, rank: int) -> None:
        """Fix an item at a rank, from 1."""
        self._edit("move", item, self._moves(item, rank))

    def restore(self, item: int) -> None:
        """Let the answers place an item that was dropped or moved."""
        self._edit("restore", item, {i: rank for i, rank in self.moved.items() if i != item})

    def _moves(self, item: int, rank: int | None) -> dict[int, int]:
        """The ranks of the moved items once `item` has gone to `rank`, or out of the list."""
        moves = {other: at for other, at in self.moved.items() if other != item}
        if moves and item not in self.dropped:
            others = (self.sorted_items[index] for index in self.sort.progress().order)
            before = self.moved.get(item)
            if before is None:
                before = 1 + [other for other in others if other not in moves].index(item)
                for at in sorted(moves.values()):
                    before += at <= before
            moves = {other: at - (at > before) for other, at in moves.items()}
        if rank is None:
            return moves
        rank = min(rank, len(self._numbers) - len(self.dropped - {item}))
        return {other: at + (at >= rank) for other, at in moves.items()} | {item: rank}

    def _edit(self, edit: Edit, item: int, moves: dict[int, int]) -> None:
        places = {str(n): at for n, at in self.record.places().items() if n not in self._item_of}
        places |= {str(self._numbers[other]): rank for other, rank in moves.items()}
        self.record.append([self._numbers[item]], edit, places=places)
        self._rebuild()

    def skipped_pairs(self) -> int:
        """How many pairs `retake` would ask again."""
        away = self.dropped | self.moved.keys()
        last = {frozenset(v[:2]): v.answer for v in self._present(self.record.answers()[0])}
        skipped = sum(answer == "skip" and not pair & away for pair, answer in last.items())
        return skipped * self._has_budget()

    def retake(self) -> None:
        """Ask the skipped pairs again, before any others."""
        if self.skipped_pairs():
            self.record.append([], "retake")
            self._rebuild()

    def _last_step(self) -> tuple[Entry, list[int]] | None:
        """The last answer or edit whose items are still in the file, and those items."""
        for entry in reversed(self.record.steps):
            if all(int(key) in self._item_of for key in entry.question):
                return entry, [self._item_of[int(key)] for key in entry.question]
        return None

    @property
    def last_pair(self) -> Sequence[int]:
        return last[1] if (last := self._last_step()) else ()

    def undo(self) -> None:
        """Take back the last answer or change by hand, even from an earlier run."""
        if last := self._last_step():
            entry = last[0]
            self.record.remove(entry)
            plain = entry.answer in ANSWERS and all(s.answer in ANSWERS for s in self.record.steps)
            if plain and self.record.judge_of(entry) == self.judge:
                self.sort.undo()
                self.questions -= 1
                self._retaken = []
            else:
                self._rebuild()
                if entry.answer in ANSWERS:  # its question comes next, as after `Sort.undo`
                    a, b = last[1]
                    if a in self._at and b in self._at and (a, b) not in self._retaken:
                        self._retaken.insert(0, (a, b))

    def last_answer(self) -> str | None:
        """What `undo` would take back, in words."""
        if not (last := self._last_step()):
            return None
        entry, items = last
        a, b = [*(f'"{self.items.name(item, 40)}"' for item in items), "", ""][:2]
        return {
            "a": f"{a} above {b}",
            "b": f"{b} above {a}",
            "tie": f"{a} tied with {b}",
            "skip": f"skipped {a} against {b}",
            "drop": f"dropped {a}",
            "move": f"moved {a} to place {items and self.moved.get(items[0])}",
            "restore": f"put back {a}",
            "retake": "took up the skipped pairs",
        }[entry.answer]

    def more(self) -> int:
        """How many more questions a judge who is done can have."""
        return self.sort.more()

    def go_on(self) -> None:
        """Take up the offer of `more`, as soon as the skipped pairs have been asked."""
        self._more_wanted = bool(self._retaken)
        if not self._more_wanted and (count := self.sort.go_on()):
            self._estimate = self.questions, count

    def remaining(self) -> int:
        """The questions left. It counts down, and follows the sort's estimate in small steps."""
        waiting = len(self._retaken) * self._has_budget()
        if self.sort.done:
            return waiting
        if self._estimate is None:
            self._estimate = self.questions, self.sort.progress().remaining
        then, left = self._estimate
        if answered := self.questions - then:
            expected, step = left - answered, abs(answered) * (2 + left / 50)
            left = min(max(self.sort.progress().remaining, expected - step, 1), expected + step)
            self._estimate = self.questions, left
        return max(round(left), waiting)

    def advice(self) -> str | None:
        """How to need fewer questions, if many are left."""
        if self.remaining() < _MANY:
            return None
        ways = [] if self.plan.top else ["--top 10 ranks only the best ten"]
        if not self.plan.rated and (column := self.items.rating_column):
            ways.append(f"--prior-column {shlex.quote(column)} starts from your ratings")
        return f"For fewer questions, {', and '.join(ways)}. Answers are kept." if ways else None
