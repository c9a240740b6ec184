"""Where a ranking stands, in the terms that the terminal, the page and the output share."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ulam.models import Lies, Noise, Outcome
from ulam.ranking.by_hand import Place, with_moves
from ulam.ranking.items import Items
from ulam.ranking.session import Session
from ulam.sorting.evidence import TIE, Told
from ulam.sorting.reliability import REVERSED
from ulam.sorting.result import SortResult
from ulam.sorting.team import Disagreement, Reliability
from ulam.text import counted, percent

_NAMED = 3  # items in a verdict, or judges on one side
_OVERRULED = 20  # kinds of answer listed for an item
_ONE_SIDED = (
    "The judge keeps picking the same side, whichever item is shown there, "
    "so this order means little."
)
DISCOUNTS = {"random": "answers at random", "reversed": "answers the wrong way round"}


@dataclass(frozen=True)
class Standing:
    """`places` holds every item, best first."""

    outcome: Outcome
    places: list[Place]
    questions: int
    imported: int
    verdict: str
    warning: str | None
    toss_ups: Sequence[tuple[int, int]]
    skipped: Sequence[int]
    dropped: Sequence[int]
    judges: Sequence[Reliability]  # the most reliable first; none if there is only one
    disagreements: Sequence[Disagreement]
    percentages: bool  # not for one person: so few answers cannot tell a sure judge from an unsure

    @property
    def ranked(self) -> list[Place]:
        return [place for place in self.places if place.rank is not None]

    def sure(self, place: Place) -> str:
        """What to show beside an item's range."""
        return "by hand" if place.moved else percent(place.confidence) * self.percentages


def standing_of(session: Session, *, hurried: bool = False) -> Standing:
    """A `hurried` one is for a display between two questions, and rests on fewer samples."""
    sort, items, item_at = session.sort, session.items, session.sorted_items
    sort.hurried = hurried
    result, progress = sort.result(), sort.progress()
    top = set(result.order) - set(progress.unranked)
    ranks = {at: rank for rank, at in enumerate(progress.order, 1) if at in top}
    close = sorted(
        (pair for pair in progress.toss_ups if pair[0] in top), key=lambda p: ranks[p[0]]
    )
    toss_ups = [(item_at[i], item_at[j]) for i, j in close]
    toss_ups = [pair for pair in toss_ups if not session.moved.keys() & pair]
    skipped = [item_at[at] for at in progress.unranked if item_at[at] not in session.moved]
    for group in progress.ties:
        tied = [at for at in group if at in top]
        ranks.update(dict.fromkeys(tied, min((ranks[at] for at in tied), default=0)))
    overruled = _overruled(result.lies, items, item_at)
    places = []
    for at in progress.order:
        rank = ranks.get(at)
        low, high = (end + 1 for end in progress.ranges[at])
        best, worst = min(low, rank or low), max(high, rank or high)
        places.append(
            Place(item_at[at], rank, progress.sure[at], best, worst, overruled.get(at, ()))
        )
    places = with_moves(places, session.moved, set(skipped), session.plan.top)
    dropped = sorted(session.dropped)
    places += [Place(item, None, 0, 1, len(items.labels)) for item in dropped]
    notes = _named("Too close to call", toss_ups, items)
    notes += _named("Always skipped, so unranked", list(zip(skipped)), items)
    judges = sorted(sort.judges(), key=lambda judge: -judge.reliability)
    if opposed := [j.judge for j in judges if j.reliability < REVERSED and not j.discounted]:
        notes += f" The opposite order is that of {_some(opposed, ', ')}, and no majority decides."
    notes *= not result.one_sided
    notes += _named("Placed by hand", list(zip(session.moved)), items)
    notes += _named("Dropped", list(zip(dropped)), items)
    return Standing(
        outcome=result.outcome,
        places=places,
        questions=session.questions,
        imported=session.imported,
        verdict=_verdict(result, session, any(low < high for low, high in progress.ranges)) + notes,
        warning=_ONE_SIDED if result.one_sided else None,
        toss_ups=toss_ups,
        skipped=skipped,
        dropped=dropped,
        judges=judges,
        disagreements=[
            Disagreement(item_at[d.item], None if d.rival is None else item_at[d.rival], *d[2:])
            for d in sort.disagreements()
        ],
        percentages=not (session.plan.person and session.alone),
    )


def reliability_text(judge: Reliability) -> str:
    return f"{judge.reliability:.2f}".replace("-0.00", "0.00")


def disagreement_text(dispute: Disagreement, items: Items) -> str:
    higher, lower = (_some(side, ", ") for side in (dispute.higher, dispute.lower))
    item = f'"{items.name(dispute.item, 40)}"'
    if dispute.rival is None:
        return f"{item}: higher for {higher}; lower for {lower}"
    return f'{item} is above "{items.name(dispute.rival, 40)}" for {higher}, and below for {lower}'


def _some(names: Sequence[str], between: str, count: int = 0) -> str:
    rest = (count or len(names)) - _NAMED
    return between.join(names[:_NAMED]) + (f"{between}and {rest:,} more" if rest > 0 else "")


def _named(heading: str, groups: Sequence[Sequence[int]], items: Items) -> str:
    names = [" and ".join(f'"{items.name(i, 40)}"' for i in group) for group in groups[:_NAMED]]
    return f" {heading}: {_some(names, '; ', len(groups))}." if names else ""


def _overruled(lies: Sequence[Told], items: Items, item_at: Sequence[int]) -> dict[int, list[str]]:
    """For each index in the sort, what the answers that its place contradicts had said of it."""
    said: dict[int, Counter[tuple[str, int]]] = defaultdict(Counter)
    for (i, j, answer), times in Counter(lies).items():
        for at, other, won in ((i, j, answer is True), (j, i, answer is False)):
            said[at]["tied with" if answer is TIE else "above" if won else "below", other] += times
    texts = {}
    for at, counts in said.items():
        kinds = counts.most_common(_OVERRULED) if len(counts) > _OVERRULED else counts.items()
        texts[at] = [
            f"{relation} {items.name(item_at[other], 60)}" + f" ({times:,} times)" * (times > 1)
            for (relation, other), times in kinds
        ]
        if rest := counts.total() - sum(times for _, times in kinds):
            texts[at].append(f"and {rest:,} more")
    return texts


def _verdict(result: SortResult[int], session: Session, ranged: bool) -> str:
    errors = None if session.plan.person else session.plan.errors  # repeats back no percentage
    counts = [counted(session.questions, "answer")] * (
        session.questions > 0 or not session.imported
    )
    counts += [counted(session.imported, "imported vote")] * (session.imported > 0)
    after = f"after {' and '.join(counts)}"
    alone = session.alone
    if result.outcome == "unfinished":
        return f"This is the best order so far, {after}."
    if result.outcome == "inconsistent":
        if isinstance(errors, Lies) and not result.one_sided:
            return (
                f"No order fits {after}: more than {errors.k} must be wrong. "
                "Run again with a higher --lies, or with none; the answers are kept."
            )
        return f"No order fits {after}."
    if result.outcome == "ambiguous" and not ranged:
        verdict = f"Each item has its likely place {after}, but the whole order is not certain."
    elif result.outcome == "ambiguous":
        who = "Your answers do" if errors is None else "The judge could"
        who = who if alone else "The judges do"
        verdict = f"{who} not settle every place {after}: see each item's range."
    elif errors is None:
        verdict = f"The order is complete {after}{', and has been checked for a slip' * alone}."
    elif isinstance(errors, Noise):
        verdict = f"The order is {percent(result.confidence or 0)} sure {after}."
    elif errors.k:
        verdict = f"The order is proved {after}, if no more than {errors.k} went wrong."
    else:
        verdict = f"The order is proved {after}, if none was wrong."
    if result.lies:
        verdict += f" It overrules {len(result.lies):,} of them."
    return verdict
