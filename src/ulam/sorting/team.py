"""A sort by several judges, one at a time, and on votes that were made elsewhere.

It keeps every vote with its judge, and learns from them how reliable each judge is. The engine
sees only the votes of judges who count, each weighed by that reliability, and starts afresh
whenever they change.
"""

from collections.abc import Collection, Iterable, Sequence
from math import comb
from typing import Any, NamedTuple

import numpy as np

from ulam.errors import UlamValueError
from ulam.models import Noise, Outcome
from ulam.sorting.disagreement import splits
from ulam.sorting.engine import Standing
from ulam.sorting.evidence import ANSWERS, UNSAID, Answer, Evidence, Pair, kind, unordered
from ulam.sorting.reliability import Ballots, Fault, Panel, assess
from ulam.sorting.sort import Sort
from ulam.weights import Ints

Vote = tuple[int, int, Answer, str]  # as in `Sort.tell`, and then the judge

# The questions for a new judge on a finished list: one an item, but enough to tell a judge who
# agrees from one who does not, and no more than that takes.
_OPINION = 10, 50


class Reliability(NamedTuple):
    """What has been learned of one judge."""

    judge: str
    votes: int
    agreement: float | None  # the share of their votes, other than ties, that go with the order
    reliability: float  # 1 follows the order, 0 is at random, and -1 is the wrong way round
    discounted: Fault | None


class Disagreement(NamedTuple):
    """The judges who put an item higher and lower, or before and after a `rival`."""

    item: int
    rival: int | None
    higher: list[str]
    lower: list[str]


class TeamSort(Sort[int]):
    """A `Sort` that records each answer as that of `judge`.

    >>> s = TeamSort(range(6), budget=0)
    >>> pairs = [(i, j) for i in range(6) for j in range(i)]
    >>> s.load([(i, j, name == "j3", name) for name in ("j1", "j2", "j3") for i, j in pairs])
    >>> s.result().order, [judge.discounted for judge in s.judges()]
    ([0, 1, 2, 3, 4, 5], [None, None, 'reversed'])
    """

    _live_people = False  # whether those who answer here remember their answers
    hurried = False  # until it is done, every result is a quick one, as for a display

    def __init__(self, items: Iterable[int], **settings: Any) -> None:
        super().__init__(items, **settings)
        self._judge = ""
        self._numbers: dict[str, int] = {}
        self._people: set[int] = set()
        self._loaded: Ints = np.zeros((4, 0), dtype=np.int64)  # two items, `kind`, and the judge
        self._told: list[tuple[int, int, int, int]] = []
        self._panel: Panel | None = None
        self._assessed = 0  # the answers told when the panel was made
        self._stale = False  # the engine is to start afresh
        self._opinion: dict[Pair, None] = {}

    @property
    def judge(self) -> str:
        """Whose answers `tell` records."""
        return self._judge

    @judge.setter
    def judge(self, name: str) -> None:
        if name != self._judge and self._numbers:
            self._changed()
        self._judge = name

    def load(self, votes: Iterable[Vote], people: Collection[str] = ()) -> None:
        """Add votes that were made elsewhere. They count against no limit, and are not undone.

        The repeats of a pair by one of `people` share one vote.
        """
        numbers, kinds = dict(self._numbers), {answer: k for k, answer in enumerate(ANSWERS)}
        rows = [(i, j, kinds[a], numbers.setdefault(who, len(numbers))) for i, j, a, who in votes]
        log = np.array(rows, dtype=np.int64).reshape(-1, 4).T
        if np.any((log[0] == log[1]) | (log[:2] < 0) | (log[:2] >= len(self._items))):
            raise UlamValueError("a vote is about two different items, by their indexes")
        # A judge with no False was written down winner first, which is no lean: turn every other.
        turn = np.flatnonzero((log[2] == 0) & ~np.isin(log[3], log[3, log[2] == 1]))[::2]
        log[:3, turn] = log[1, turn], log[0, turn], 1 - log[2, turn]
        if rows:
            self._numbers, self._loaded = numbers, np.hstack([self._loaded, log])
            self._people.update(numbers[name] for name in people if name in numbers)
            self._changed()

    def tell(self, i: int, j: int, answer: Answer) -> None:
        i, j, answer = self._checked(i, j, answer)
        if not self._stale:
            super().tell(i, j, answer)
        number = self._numbers.setdefault(self._judge, len(self._numbers))
        self._told.append((i, j, kind(0, 1, answer), number))
        self._opinion.pop(unordered(i, j), None)

    def undo(self) -> None:
        if not self._told:
            raise UlamValueError("there is no answer to undo")
        self._refresh()
        if self._told[-1][3] == self._numbers.get(self._judge) and not self._dismissed():
            super().undo()
        else:
            self._changed()
        self._told.pop()

    @property
    def newcomer(self) -> bool:
        """Whether the list is finished, with hardly a word from this judge."""
        return bool(self._second_opinion())

    def more(self) -> int:
        """Return how many questions `go_on` would add."""
        return len(self._second_opinion())

    def go_on(self) -> int:
        """Ask a newcomer about pairs all over the order, and return how many."""
        self._opinion.update(dict.fromkeys(pairs := self._second_opinion()))
        self._known_outcome = self._survey = None
        return len(pairs)

    def judges(self) -> list[Reliability]:
        """Return what has been learned of each judge, if there are several."""
        self._refresh()
        if self._panel is None:
            return []
        place, ballots, count = self._standing(True).place, self._ballots(), len(self._numbers)
        agree = place[ballots.winner] < place[ballots.loser]
        agreed, strict = (np.bincount(ballots.judge, ballots.times * v, count) for v in (agree, 1))
        _, _, says, judge = self._log()
        votes = np.bincount(judge[says != UNSAID], minlength=count).tolist()
        shares = [
            a / b if b else None for a, b in zip(agreed.tolist(), strict.tolist(), strict=True)
        ]
        learned, faults = self._panel.reliability.tolist(), self._panel.faults
        return [
            Reliability(name, votes[n], shares[n], learned[n], faults.get(n))
            for name, n in self._numbers.items()
            if votes[n]
        ]

    def disagreements(self) -> list[Disagreement]:
        """Return where the judges who count disagree beyond chance, the clearest first."""
        self._refresh()
        if self._panel is None:
            return []
        ballots, names = self._ballots(), list(self._numbers)
        ballots = ballots.where(~np.isin(ballots.judge, list(self._panel.faults)))
        return [
            Disagreement(item, rival, [names[n] for n in higher], [names[n] for n in lower])
            for item, rival, higher, lower in splits(ballots, self._panel)
        ]

    def _questions(self) -> int:
        return len(self._told)

    def _outcome(self) -> Outcome:
        self._refresh()
        return super()._outcome()

    def _decide(self) -> Outcome:
        outcome = super()._decide()
        if self._dismissed() and outcome == "unfinished":
            return "ambiguous"
        if self._dismissed() or outcome == "inconsistent":
            return outcome
        return "unfinished" if self._opinion else outcome

    def _next(self, pending: Sequence[Pair]) -> Pair | None:
        if not self._opinion:
            return super()._next(pending)
        busy = {unordered(*pair) for pair in pending}
        return next((self._sides.show(pair) for pair in self._opinion if pair not in busy), None)

    def _standing(self, thorough: bool) -> Standing:
        standing = super()._standing(thorough and (self.done or not self.hurried))
        return standing._replace(remaining=standing.remaining + len(self._opinion))

    def _changed(self) -> None:
        self._stale = True
        self._opinion.clear()

    def _dismissed(self) -> bool:
        """Say whether the present judge's answers count for nothing."""
        return self._panel is not None and self._numbers.get(self._judge) in self._panel.faults

    def _refresh(self) -> None:
        """Assess the judges again if that is due, and start the engine afresh if it must."""
        if not self._stale and (len(self._numbers) < 2 or self._assessed == len(self._told)):
            return
        # Assessing takes a pass over all the votes, so the more there are, the less often.
        votes = self._loaded.shape[1] + len(self._told)
        due = abs(len(self._told) - self._assessed) > min(votes // 200, 20)
        if not (self._stale or due or self._panel is None or super()._outcome() != "unfinished"):
            return
        faults = set(self._panel.faults if self._panel else ())
        self._numbers.setdefault(self._judge, len(self._numbers))
        self._panel, self._assessed = self._assess(), len(self._told)
        if self._stale or faults != set(self._panel.faults if self._panel else ()):
            self._restart()
        elif self._panel:
            self._evidence.weights, self._survey = self._panel.weights, None

    def _assess(self) -> Panel | None:
        if len(np.unique(self._log()[3])) < 2:
            return None
        latest = self._told[-1][3] if self._told else None
        panel = assess(self._ballots(ties=True), len(self._items), len(self._numbers), latest)
        return panel if isinstance(self._errors, Noise) else panel._replace(faults={})

    def _restart(self) -> None:
        """Give a new engine the votes that count. What one judge cannot say, another may."""
        log, loaded = self._log(), self._loaded.shape[1]
        number = self._numbers[self._judge]
        counts = (log[2] != UNSAID) | (log[3] == number)
        evidence = Evidence(len(self._items), self._evidence.repeats)
        if self._panel:
            counts &= ~np.isin(log[3], list(self._panel.faults))
            evidence.weights = self._panel.weights
        evidence.judge = number
        evidence.loaded = int(counts.sum() - (counts & (log[3] == number))[loaded:].sum())
        evidence.people = self._rememberers()
        evidence.extend(log[:, counts])
        self._stale = False
        self._start(evidence)
        for i, j, says, judge in self._told:
            if judge == number:
                self._sides.told((i, j, ANSWERS[says]))

    def _rememberers(self) -> list[int]:
        live = {row[3] for row in self._told} | {self._numbers.get(self._judge, -1)}
        return list(self._people | live if self._live_people else self._people)

    def _log(self) -> Ints:
        return np.hstack([self._loaded, np.array(self._told, dtype=np.int64).reshape(-1, 4).T])

    def _ballots(self, ties: bool = False) -> Ballots:
        """With `ties`, each is half a vote either way: one who always ties is then like a coin."""
        (i, j, says, judge), size = self._log(), len(self._items)
        shares = np.array([[1, 0, ties / 2, 0], [0, 1, ties / 2, 0]])[:, says]
        keys = (judge * size + [i, j]) * size + [j, i]
        keys, row = np.unique(keys[shares > 0], return_inverse=True)
        count = np.bincount(row, shares[shares > 0]).astype(float)
        ballots = Ballots(keys // size**2, keys // size % size, keys % size, count)
        once = np.isin(ballots.judge, self._rememberers())
        return ballots._replace(times=np.where(once, ballots.discounted(size, 1).times, count))

    def _second_opinion(self) -> list[Pair]:
        """Return pairs at all distances in the order, as many as a newcomer still lacks."""
        size, number = len(self._items), self._numbers.get(self._judge)
        if set(self._numbers) <= {self._judge} or self._outcome() not in ("found", "ambiguous"):
            return []
        wanted = min(max(self._top, _OPINION[0]), _OPINION[1], comb(size, 2))
        lacking = min(wanted - int(np.sum(self._log()[3] == number)), self._budget_left())
        if lacking <= 0 or self._dismissed():
            return []
        order, rng = np.argsort(self._standing(True).place), np.random.default_rng(0)
        places = np.resize(rng.permutation(self._top)[:wanted], 8 * wanted)
        steps = rng.choice([-1, 1], len(places)) * np.rint(size ** rng.random(len(places)))
        rivals = order[(places + steps.astype(int)) % size].tolist()
        pairs = dict.fromkeys(map(unordered, order[places].tolist(), rivals))
        fresh = [(i, j) for i, j in pairs if i != j and not self._evidence.showings(i, j)]
        return fresh[: int(lacking)]
