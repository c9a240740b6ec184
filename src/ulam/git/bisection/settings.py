"""What a bisection was asked to do. With the answers, this is all that its journal holds."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, get_args

from ulam.checks import real, whole
from ulam.errors import UlamTypeError, UlamValueError
from ulam.git.repository import short
from ulam.hunt.numbers.measure import Quantity
from ulam.models import Lies, Noise, Shift

_COMMANDS = (
    "help log next output replay report reset run skip start status terms undo view visualize"
)


@dataclass(frozen=True)
class Range:
    """The commits to search: those that `bad` has and no `good` one has."""

    bad: str | None = None
    good: tuple[str, ...] = ()
    paths: tuple[str, ...] = ()
    first_parent: bool = False

    @classmethod
    def between(cls, ends: Sequence[str], paths: Iterable[str], first_parent: bool) -> "Range":
        """The range whose ends are the bad commit and then the good ones, as far as known."""
        return cls(
            next(iter(ends), None), tuple(dict.fromkeys(ends[1:])), tuple(paths), first_parent
        )

    def __str__(self) -> str:
        ends = f"{','.join(map(short, self.good))}..{short(self.bad or '')}"
        limits = ["--first-parent"] * self.first_parent + ["--"] * bool(self.paths)
        return " ".join([ends, *limits, *self.paths])

    @property
    def complete(self) -> bool:
        """Whether both ends are known."""
        return bool(self.bad and self.good)

    def with_end(self, answer: str, commits: Sequence[str]) -> "Range":
        """This range with more good commits, or another bad one."""
        if answer == "good":
            return replace(self, good=tuple(dict.fromkeys((*self.good, *commits))))
        if len(commits) > 1:
            raise UlamValueError("only one commit can be the bad end")
        return replace(self, bad=commits[0])

    def same_as(self, other: "Range") -> bool:
        def meaning(each: Range) -> object:
            return each.bad, set(each.good), set(each.paths), each.first_parent

        return meaning(self) == meaning(other)


@dataclass(frozen=True)
class Terms:
    """The user's words for the later state and the earlier one."""

    bad: str = "bad"
    good: str = "good"

    def __post_init__(self) -> None:
        if self.bad == self.good:
            raise UlamValueError("the two terms must differ")
        for term, opposites in ((self.bad, ("good", "old")), (self.good, ("bad", "new"))):
            # Each becomes a subcommand, and part of the name of a ref.
            if not re.fullmatch(r"\w([-+.]?\w)*", term) or term.endswith(".lock"):
                raise UlamValueError(f"{term!r} cannot be a term: use one plain word")
            if term in _COMMANDS.split():
                raise UlamValueError(f"{term!r} cannot be a term: it is a command")
            if term in opposites:
                raise UlamValueError(f"{term!r} cannot be a term for its own opposite")

    def meaning(self, word: str) -> str | None:
        """Which of "bad" and "good" a term means, if any. New and old stand in for those."""
        usual = {"bad": "bad", "new": "bad", "good": "good", "old": "good"}
        known = usual if {self.bad, self.good} <= set(usual) else {}
        return {**known, self.bad: "bad", self.good: "good"}.get(word)

    def word(self, answer: str) -> str:
        """The user's word for "bad", "good" or "skip"."""
        return {"bad": self.bad, "good": self.good}.get(answer, answer)


@dataclass(frozen=True)
class Hints:
    """Where the user thinks that the culprit is."""

    paths: tuple[str, ...] = ()
    messages: tuple[str, ...] = ()
    weights: dict[str, float] = field(default_factory=dict)  # by commit

    def __post_init__(self) -> None:
        if not all(isinstance(hint, str) for hint in (*self.paths, *self.messages)):
            raise UlamTypeError("a hint must be text")
        for message in self.messages:
            re.compile(message)
        if not all(0 <= real("a weight", weight) < math.inf for weight in self.weights.values()):
            raise UlamValueError("a weight must be a finite number, 0 or more")


@dataclass(frozen=True)
class Settings:
    """Stored in the journal under these names."""

    range: Range = Range()
    terms: Terms = Terms()
    hints: Hints = field(default_factory=Hints)
    errors: Lies | Noise | Shift = field(default_factory=Noise)
    seed: int | None = None
    no_checkout: bool = False
    check_ends: bool = False  # a person vouches for the ends; a script may never fail at all
    test: dict[str, Any] | None = None  # what `run` last ran: see `checkout.recipe.identity`
    aborted: bool = False  # that test could not go on, so the next is expected to differ
    fix: bool = False  # the test fails at `range.good`, and the target is where that stopped
    any_failure: bool = False  # failures are not compared by their output
    submodules: bool = True  # whether they follow the commit
    quantity: Quantity | None = None  # what is measured, if `errors` is a Shift

    def measuring(self, quantity: Quantity | None) -> "Settings":
        """These settings for numbers of this kind, or for good and bad."""
        if (quantity is None) == (self.quantity is None):
            return replace(self, quantity=quantity)
        confidence = getattr(self.errors, "confidence", Shift.confidence)
        errors = Shift(confidence) if quantity else Noise(confidence=confidence)
        return replace(self, quantity=quantity, errors=errors, fix=False)

    def hearing(self, word: str) -> "Settings":
        """These settings, where a first mark of "old" or "new" chooses those terms, as in git."""
        unmarked = self.terms == Terms() and not (self.range.bad or self.range.good)
        return (
            replace(self, terms=Terms("new", "old"))
            if unmarked and word in ("old", "new")
            else self
        )

    def dump(self) -> dict[str, Any]:
        """These settings as JSON values."""
        return asdict(self)

    @classmethod
    def load(cls, stored: Mapping[str, Any]) -> "Settings":
        """The reverse of `dump`. What is missing takes its default."""
        try:
            values = {each.name: stored[each.name] for each in fields(cls) if each.name in stored}
            model: type = Lies if "k" in values.get("errors", ()) else Noise
            if values.get("quantity") is not None:
                if values["quantity"] not in get_args(Quantity):
                    raise ValueError(f"{values['quantity']!r} cannot be measured")
                model = Shift
            kinds = {"range": Range, "terms": Terms, "hints": Hints, "errors": model}
            for name, kind in kinds.items():
                parts = values.get(name, {}).items()
                values[name] = kind(**{k: tuple(v) if isinstance(v, list) else v for k, v in parts})
            if values.get("seed") is not None:
                whole("the seed", values["seed"])
            if not all(isinstance(values.get(name, True), bool) for name in ("fix", "submodules")):
                raise TypeError("fix and submodules must be true or false")
            return cls(**values)
        except (AttributeError, OverflowError, TypeError, ValueError, re.error) as error:
            raise UlamValueError(f"the stored settings cannot be read: {error}") from None
