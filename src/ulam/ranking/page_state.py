"""What the page is told about a session, as JSON."""

from dataclasses import asdict
from typing import Any

from ulam.ranking.by_hand import Place
from ulam.ranking.cards import face_off
from ulam.ranking.items import Items
from ulam.ranking.session import Session
from ulam.ranking.standing import DISCOUNTS, disagreement_text, reliability_text, standing_of

_LISTED = 200  # rows of a list; a download has them all
_SHORT_NAME = 50  # characters, which two lines of the ranking hold


def state(session: Session) -> dict[str, Any]:
    items, pair = session.items, session.question()
    standing = standing_of(session, hurried=True)
    shared, cards = face_off(items, pair, session.plan.columns) if pair else ([], [])
    return {
        "question": session.heading,
        "pair": pair and [_card(session, card.item) | asdict(card) for card in cards],
        "shared": shared,
        "outcome": standing.outcome,
        "verdict": standing.verdict,
        "warning": standing.warning,
        "questions": standing.questions,
        "imported": standing.imported,
        "remaining": session.remaining(),
        "advice": session.advice(),
        "more": session.more(),
        "newcomer": session.sort.newcomer,
        "retake": session.skipped_pairs(),
        "last": session.last_answer(),
        "answered": session.last_pair,
        "hidden": session.record.hidden,
        "count": len(standing.places) - len(standing.dropped),
        "ranked": len(standing.ranked),
        "places": [_row(items, place, standing.sure(place)) for place in standing.ranked[:_LISTED]],
        "percentages": standing.percentages,
        "skipped": [items.name(item, 60) for item in standing.skipped[:_LISTED]],
        "dropped": [
            {"item": item, "name": items.name(item, _SHORT_NAME)} for item in standing.dropped
        ],
        "judges": [
            {
                "name": judge.judge,
                "votes": judge.votes,
                "reliability": reliability_text(judge),
                "discounted": judge.discounted and DISCOUNTS[judge.discounted],
            }
            for judge in sorted(standing.judges, key=lambda judge: not judge.discounted)[:_LISTED]
        ],
        "disagreements": [disagreement_text(d, items) for d in standing.disagreements[:_LISTED]],
    }


def about_item(session: Session, item: int) -> dict[str, Any]:
    """Its card, and the latest votes on it with their reasoning."""
    votes = [vote for vote in session.votes() if item in vote[:2]]
    listed = []
    for a, b, answer, judge, reasoning in votes[: -_LISTED - 1 : -1]:
        side, other = ("a", b) if item == a else ("b", a)
        relation = "Tied with" if answer == "tie" else "Above" if answer == side else "Below"
        said = f"{relation} {session.items.name(other, _SHORT_NAME)}"
        listed.append({"said": said, "side": side, "judge": judge, "reasoning": reasoning})
    return {**_card(session, item), "votes": listed, "unlisted": len(votes) - len(listed)}


def _card(session: Session, item: int) -> dict[str, Any]:
    return {
        "item": item,
        "label": session.items.shown(item),
        "details": session.items.details(item, session.plan.columns),
        "image": f"image/{item}" if session.items.images else None,
    }


def _row(items: Items, place: Place, sure: str) -> dict[str, Any]:
    return {
        "item": place.item,
        "label": items.name(place.item, 200),
        "name": items.name(place.item, _SHORT_NAME),
        "image": f"image/{place.item}" if items.images else None,
        "rank": place.rank,
        "best": place.best,
        "worst": place.worst,
        "sure": sure,
        "overruled": place.overruled,
        "moved": place.moved,
    }
