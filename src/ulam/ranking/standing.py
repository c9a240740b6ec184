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

_ONE_SIDED = (
    "The judge keeps picking the same side, whichever item is shown there, "
    "so this order means little."
)


@dataclass(frozen=True)
class Place:
    """One item's result. Ranks count from 1, and tied items share one."""

    item: int
    rank: int | None  # None below the top that was asked for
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
    remaining: int
    verdict: str
    warning: str | None

    @property
    def ranked(self) -> list[Place]:
        return [place for place in self.places if place.rank is not None]


def standing_of(sort: Sort[int], items: Items, errors: Lies | Noise) -> Standing:
    result, progress = sort.result(), sort.progress()
    top = set(result.order)
    order = result.order + [item for item in progress.order if item not in top]
    ranks = {item: rank for rank, item in enumerate(result.order, 1)}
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
        remaining=progress.remaining,
        verdict=_verdict(result, errors),
        warning=_ONE_SIDED if result.one_sided else None,
    )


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


def _verdict(result: SortResult[int], errors: Lies | Noise) -> str:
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
        verdict = f"The judge could not settle every place {after}: see each item's range."
    elif isinstance(errors, Noise):
        verdict = f"The order is {percent(result.confidence or 0)} sure {after}."
    elif errors.k:
        verdict = f"The order is proved {after}, if no more than {errors.k} went wrong."
    else:
        verdict = f"The order is proved {after}, if none was wrong."
    if result.lies:
        verdict += f" It overrules {len(result.lies):,} of them."
    return verdict
