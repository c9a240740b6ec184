"""Dropping and moving items, and taking up skipped pairs."""

import random

import pytest

from ulam import Lies, Noise
from ulam.ranking.standing import standing_of

LIST = "\n".join("abcdef")


def order(session):
    return "".join(session.items.labels[place.item] for place in standing_of(session).ranked)


@pytest.mark.parametrize("plan", [{}, {"errors": Noise(), "person": True}, {"errors": Noise()}])
def test_dropped_and_moved_items_are_not_asked_about_also_after_resuming(start, finish, plan):
    session = start(LIST, "a.txt", **plan)
    session.tell((0, 1), "b")
    session.drop(0)
    session.move(5, 2)
    session = start("\n".join("fedcba"), "a.txt", **plan)
    assert not {"a", "f"} & {label for pair in finish(session) for label in pair}
    assert order(session) == "bfcde"
    assert 'by hand: "f". Dropped: "a"' in standing_of(session).verdict


def test_moves_on_a_finished_list_ask_nothing_and_are_undone_in_turn(start, finish):
    session, rng = start(LIST, "a.txt"), random.Random(1)
    finish(session)
    orders = ["abcdef"]
    for _ in range(12):
        item, rank = rng.randrange(6), rng.randint(1, 6)
        session.move(item, rank)
        rest = orders[-1].replace("abcdef"[item], "")
        orders.append(rest[: rank - 1] + "abcdef"[item] + rest[rank - 1 :])
        assert (order(session), session.question()) == (orders[-1], None)
    session = start(LIST, "a.txt")
    while orders:
        assert order(session) == orders.pop()
        session.undo()


def test_a_moved_item_stays_beside_its_neighbours_when_one_above_is_dropped(start, finish):
    finish(session := start(LIST, "a.txt"))
    session.move(5, 3)
    session.drop(0)
    finish(session)
    assert order(session) == "bfcde"
    session.restore(5)
    session.restore(0)
    finish(session)
    assert order(session) == "abcdef"


@pytest.mark.parametrize(("item", "rank", "best"), [(5, 1, "fab"), (0, 6, "bcd"), (0, 2, "bac")])
def test_the_top_stays_full(start, finish, item, rank, best):
    finish(session := start(LIST, "a.txt", top=3))
    session.move(item, rank)
    finish(session)
    assert order(session) == best


@pytest.mark.parametrize("errors", [Lies(0), Noise()])
def test_every_item_may_be_dropped(start, errors):
    session = start("a\nb", "a.txt", errors, prior=[0, 1], top=1)
    session.drop(0)
    assert order(session) == "b"
    session.drop(1)
    assert (order(session), session.question()) == ("", None)


def test_skipped_pairs_come_back_until_they_are_answered(start, finish):
    session = start(LIST, "a.txt", Noise(), person=True)
    skipped = []
    while pair := session.question():
        skipped += [pair] * (2 in pair)
        session.tell(pair, "skip" if 2 in pair else "a" if pair[0] < pair[1] else "b")
    assert (order(session), session.skipped_pairs()) == ("abdef", len(skipped))
    session.retake()
    session = start(LIST, "a.txt", Noise(), person=True)
    asked = finish(session)
    assert asked[: len(skipped)] == [("abcdef"[a], "abcdef"[b]) for a, b in skipped]
    assert (order(session), session.skipped_pairs()) == ("abcdef", 0)


def test_undo_brings_back_the_question_after_a_change_by_hand(start):
    session = start(LIST, "a.txt")
    session.drop(0)
    session.tell(pair := session.question(), "a")
    session.undo()
    assert (session.question(), session.last_answer()) == (pair, 'dropped "a"')


def test_keys_drop_move_and_retake(rank):
    rank.write("a.txt", LIST)
    result = rank.json("a.txt", keys="d2\n p9\n4\n1\n s dq")
    assert (result["dropped"], result["moved"]) == (["b"], result["order"][:1])
    assert "skipped" in rank("a.txt", keys="ru").stderr.partition("Took back: took up")[2]
    assert rank.json("a.txt", keys="uuu")["dropped"] == []
