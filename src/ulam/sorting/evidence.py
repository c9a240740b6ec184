"""The answers of a sort, tallied by pair. Every engine reads its state from here."""

from enum import Enum
from typing import Final, NamedTuple

import numpy as np

from ulam.weights import Flags, Floats, Ints


class Tie(Enum):
    """The type of `TIE`, the answer that two items share a place."""

    TIE = "tie"

    def __repr__(self) -> str:
        return "ulam.TIE"


TIE: Final = Tie.TIE
Answer = bool | Tie | None
Pair = tuple[int, int]
Told = tuple[int, int, Answer]

# The columns of a tally: the lower index goes first, the higher does, a tie, "cannot say".
LOWER, HIGHER, TIED, UNSAID = range(4)
ANSWERS: Final = True, False, TIE, None  # by their column, if the lower index is shown first

# An item is left alone once it has drawn this many more "cannot say" than its answers excuse.
PATIENCE = 4

CORRELATION = 0.1  # of one judge's votes on a pair: together they are worth ten at most


class Verdicts(NamedTuple):
    """What each pair's answers come to. `first` leads by `margin` answers, unless `tied`."""

    first: Ints
    second: Ints
    tied: Flags
    margin: Ints
    dissent: Ints


def unordered(i: int, j: int) -> Pair:
    """Return the one spelling of a pair, whichever item is shown first."""
    return (i, j) if i < j else (j, i)


class Evidence:
    """The answers in the order given, and a tally for each pair that has any.

    Judges are numbered. Answers are added as those of `judge`, and limits on asking a pair again
    hold for that judge alone.

    >>> evidence = Evidence(3, repeats=True)
    >>> for answer in (True, True, False):
    ...     evidence.add(2, 0, answer)
    >>> evidence.tally(0, 2)
    [1, 2, 0, 0]
    """

    def __init__(self, size: int, repeats: bool) -> None:
        self.size = size
        self.repeats = repeats
        self.most_showings: int | None = None  # of one pair
        self.judge = 0
        self.weights: Floats = np.ones(0)  # what a vote counts for, by judge, where it is known
        self.people: list[int] = []  # the judges who remember their answers
        self.loaded = 0  # the answers that were given elsewhere, or by other judges
        self.answers: list[Told] = []
        self._rows: dict[int, int] = {}
        self._table = np.zeros((64, 6), dtype=np.int64)  # a pair's two items, then its tally
        self._log = np.zeros((64, 4), dtype=np.int64)
        self._by_others: list[int] = []  # each pair's answers from other judges, as far as any has
        self._said = [0] * size
        self._unsaid = [0] * size

    def add(self, i: int, j: int, answer: Answer) -> None:
        """Record one answer."""
        key = self._key(i, j)
        if key not in self._rows:
            row = self._rows[key] = len(self._rows)
            if row == len(self._table):
                self._table = np.concatenate([self._table, np.zeros_like(self._table)])
            self._table[row, :2] = unordered(i, j)
        if len(self.answers) == len(self._log):
            self._log = np.concatenate([self._log, np.zeros_like(self._log)])
        self._log[len(self.answers)] = i, j, kind(0, 1, answer), self.judge
        self.answers.append((i, j, answer))
        self._count(i, j, answer, 1)

    def extend(self, log: Ints) -> None:
        """Record the first answers all at once, from the rows of `log` and a fourth of judges."""
        assert not self.answers
        i, j, says, judge = log
        keys, first, row = np.unique(
            np.minimum(i, j) * self.size + np.maximum(i, j), return_index=True, return_inverse=True
        )
        keys, row = keys[first.argsort()], first.argsort().argsort()[row]
        self._rows = dict(zip(keys.tolist(), range(len(keys)), strict=True))
        columns = np.where((says < TIED) & (i > j), 1 - says, says)
        tallies = np.bincount(4 * row + columns, minlength=4 * len(keys)).reshape(-1, 4)
        self._table = np.vstack([np.column_stack([*divmod(keys, self.size), tallies]), self._table])
        self._log = np.vstack([log.T, self._log])
        self._by_others = np.bincount(row[judge != self.judge]).tolist()
        answers = map(ANSWERS.__getitem__, says.tolist())
        self.answers = list(zip(i.tolist(), j.tolist(), answers, strict=True))
        self._said, self._unsaid = (
            np.bincount(log[:2, rows].ravel(), minlength=self.size).tolist()
            for rows in (says != UNSAID, says == UNSAID)
        )

    @property
    def questions(self) -> int:
        """How many answers the present judge has given here."""
        return len(self.answers) - self.loaded

    def pop(self) -> Told:
        """Take back the last answer."""
        i, j, answer = self.answers.pop()
        self._count(i, j, answer, -1)
        if not any(self.tally(i, j)):
            del self._rows[self._key(i, j)]  # always the newest row
        return i, j, answer

    def row(self, i: int, j: int) -> int | None:
        """Return the place of a pair in `verdicts`, if it has been asked."""
        return self._rows.get(self._key(i, j))

    def tally(self, i: int, j: int) -> list[int]:
        """Return a pair's count of each kind of answer."""
        row = self.row(i, j)
        return [0, 0, 0, 0] if row is None else list(self._table[row, 2:].tolist())

    def showings(self, i: int, j: int) -> int:
        """Return how often the present judge has been asked about a pair."""
        row = self.row(i, j)
        by_others = 0 if row is None or row >= len(self._by_others) else self._by_others[row]
        return sum(self.tally(i, j)) - by_others

    def said(self, item: int) -> int:
        """Return how many questions about `item` the judge has answered."""
        return self._said[item]

    def unsaid(self, item: int) -> int:
        """Return how many questions about `item` the judge could not answer."""
        return self._unsaid[item]

    def abandoned(self, item: int) -> bool:
        """Say whether the judge seems unable to compare `item` with anything."""
        return self._unsaid[item] >= PATIENCE + 2 * self._said[item]

    def abandoned_items(self) -> Flags:
        """Return `abandoned` for every item."""
        return np.asarray(np.array(self._unsaid) >= PATIENCE + 2 * np.array(self._said))

    def asked(self) -> Flags:
        """Say of each item whether it has been in any question."""
        return np.asarray(np.add(self._said, self._unsaid) > 0)

    def unranked(self) -> Flags:
        """Say of each item whether every question about it drew "cannot say"."""
        return np.asarray(self.asked() & np.equal(self._said, 0))

    def may_ask(self, i: int, j: int) -> bool:
        """Say whether a pair is still open. "Cannot say" closes it, unless it has had answers."""
        if self.most_showings and self.showings(i, j) >= self.most_showings:
            return False
        if self.repeats and not (self._unsaid[i] or self._unsaid[j]):
            return True
        if self.abandoned(i) or self.abandoned(j):
            return False
        if not self.repeats:
            return not self.showings(i, j)
        *said, unsaid = self.tally(i, j)
        return unsaid <= 2 * sum(said)

    def verdicts(self) -> Verdicts:
        """Return the leading answer of every pair asked, in the order first asked."""
        low, high, lower, higher, tied, _ = self._table[: len(self._rows)].T
        total = lower + higher + tied
        most = np.maximum(np.maximum(lower, higher), tied)
        runner_up = total - most - np.minimum(np.minimum(lower, higher), tied)
        swap = higher > lower
        return Verdicts(
            first=np.where(swap, high, low),
            second=np.where(swap, low, high),
            tied=tied > np.maximum(lower, higher),
            margin=most - runner_up,
            dissent=total - most,
        )

    def among(self, items: list[int]) -> "Evidence":
        """Return the answers about `items` alone, which are numbered afresh."""
        number = np.full(self.size, -1)
        number[items] = np.arange(len(items))
        log = self._log[: len(self.answers)].T.copy()
        log[:2] = number[log[:2]]
        kept = (log[0] >= 0) & (log[1] >= 0)
        part = Evidence(len(items), self.repeats)
        part.judge, part.weights, part.people = self.judge, self.weights, self.people
        part.loaded = int(kept[: self.loaded].sum())  # they come first, unless judges took turns
        part.extend(log[:, kept])
        return part

    def columns(self) -> Ints:
        """Return six rows over the pairs asked: the lower item, the higher, and their tally."""
        return self._table[: len(self._rows)].T

    def log(self) -> Ints:
        """Return three rows over the answers: the two items as shown, and `kind` as if in order."""
        return self._log[: len(self.answers), :3].T

    def own(self) -> Flags:
        """Say of each answer whether it is the present judge's."""
        return np.asarray(self._log[: len(self.answers), 3] == self.judge)

    def counts(self) -> Floats:
        """Return what each answer counts for. A person's answers on one pair share one vote.

        Among several judges, the others' repeats count as correlated (Kish's design effect).
        """
        i, j, says, judge = self._log[: len(self.answers)].T
        counts: Floats = np.append(self.weights, 1).take(judge, mode="clip")
        if not self.people and not len(self.weights):
            return counts
        others = (judge != self.judge) & (len(self.weights) > 0)
        habit = np.where(np.isin(judge, self.people), 1, CORRELATION * others)
        rows = np.flatnonzero(habit * (says != UNSAID))
        keys = (judge[rows] * self.size + np.minimum(i[rows], j[rows])) * self.size
        group = np.unique(keys + np.maximum(i[rows], j[rows]), return_inverse=True)[1]
        counts[rows] /= 1 + habit[rows] * (np.bincount(group)[group] - 1)
        return counts

    def _key(self, i: int, j: int) -> int:
        return i * self.size + j if i < j else j * self.size + i

    def _count(self, i: int, j: int, answer: Answer, step: int) -> None:
        self._table[self._rows[self._key(i, j)], 2 + kind(i, j, answer)] += step
        counts = self._unsaid if answer is None else self._said
        counts[i] += step
        counts[j] += step


def kind(i: int, j: int, answer: Answer) -> int:
    """Return the column of a tally in which an answer counts."""
    if answer is None:
        return UNSAID
    if answer is TIE:
        return TIED
    return LOWER if answer == (i < j) else HIGHER
