"""Where a ranking stands, in the terms that the terminal, the page and the output share."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ulam.models import Lies, Noise, Outcome
from ulam.ranking.items import Items
from ulam.sorting.evidence import TIE, Told
from ulam.sorting.result import SortResult
from ulam.sorting.sort import Sort
from ulam.text import counted, percent

_NAMED = 3  # toss-ups, or skipped items, in a verdict
_ONE_SIDED = (
    "The judge keeps picking the same side, whichever item is shown there, "
    "so this order means little."
)


@dataclass(frozen=True)
class Place:
    """One item's result. Ranks count from 1, and tied items share one."""

    item: int
    rank: int | None  # None below the top that was asked for, or if it was always skipped
    confidence: float  # that the rank is right
    best: int
    worst: int
    overruled: Sequence[str]


@dataclass(frozen=True)
class Standing:
    """`places` holds every item, best first."""

    outcome: Outcome
    places: list[Place]
    questions: int
    verdict: str
    warning: str | None
    toss_ups: Sequence[tuple[int, int]]
    skipped: Sequence[int]

    @property
    def ranked(self) -> list[Place]:
        return [place for place in self.places if place.rank is not None]


def standing_of(sort: Sort[int], items: Items, errors: Lies | Noise | None) -> Standing:
    """`errors` is None for a person, whose repeats back no percentage."""
    result, progress = sort.result(), sort.progress()
    top = set(result.order) - set(progress.unranked)
    order = progress.order
    ranks = {item: rank for rank, item in enumerate(order, 1) if item in top}
    toss_ups = [pair for pair in progress.toss_ups if pair[0] in top]
    toss_ups.sort(key=lambda pair: ranks[pair[0]])
    close = [" and ".join(f'"{items.name(item, 40)}"' for item in pair) for pair in toss_ups]
    skipped = [f'"{items.name(item, 40)}"' for item in progress.unranked]
    notes = _named("Too close to call", close) + _named("Always skipped, so unranked", skipped)
    for group in progress.ties:
        tied = [item for item in group if item in top]
        ranks.update(dict.fromkeys(tied, min((ranks[item] for item in tied), default=0)))
    overruled = _overruled(result.lies, items)
    places = []
    for item in order:
        rank = ranks.get(item)
        low, high = (end + 1 for end in progress.ranges[item])
        best, worst = min(low, rank or low), max(high, rank or high)
        places.append(Place(item, rank, progress.sure[item], best, worst, overruled.get(item, ())))
    return Standing(
        outcome=result.outcome,
        places=places,
        questions=result.questions,
        verdict=_verdict(result, errors) + ("" if result.one_sided else notes),
        warning=_ONE_SIDED if result.one_sided else None,
        toss_ups=toss_ups,
        skipped=progress.unranked,
    )


def _named(heading: str, names: Sequence[str]) -> str:
    rest = f"; and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return f" {heading}: {'; '.join(names[:_NAMED])}{rest}." if names else ""


def _overruled(lies: Sequence[Told], items: Items) -> dict[int, list[str]]:
    """For each item, what the answers that its place contradicts had said of it."""
    said: dict[int, Counter[str]] = defaultdict(Counter)
    for i, j, answer in lies:
        for item, other, won in ((i, j, answer is True), (j, i, answer is False)):
            relation = "tied with" if answer is TIE else "above" if won else "below"
            said[item][f"{relation} {items.name(other, 60)}"] += 1
    return {
        item: [text if times == 1 else f"{text} ({times} times)" for text, times in texts.items()]
        for item, texts in said.items()
    }


def _verdict(result: SortResult[int], errors: Lies | Noise | None) -> str:
    after = f"after {counted(result.questions, 'answer')}"
    if result.outcome == "unfinished":
        return f"This is the best order so far, {after}."
    if result.outcome == "inconsistent":
        if isinstance(errors, Lies) and not result.one_sided:
            return (
                f"No order fits {after}: more than {errors.k} must be wrong. "
                "Run again with a higher --lies, or with none; the answers are kept."
            )
        return f"No order fits {after}."
    if result.outcome == "ambiguous":
        who = "Your answers do" if errors is None else "The judge could"
        verdict = f"{who} not settle every place {after}: see each item's range."
    elif errors is None:
        verdict = f"The order is complete {after}, and has been checked for a slip."
    elif isinstance(errors, Noise):
        verdict = f"The order is {percent(result.confidence or 0)} sure {after}."
    elif errors.k:
        verdict = f"The order is proved {after}, if no more than {errors.k} went wrong."
    else:
        verdict = f"The order is proved {after}, if none was wrong."
    if result.lies:
        verdict += f" It overrules {len(result.lies):,} of them."
    return verdict
