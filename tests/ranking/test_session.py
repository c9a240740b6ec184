import random
from itertools import pairwise

from ulam import Lies, Noise
from ulam.ranking.roster import enrol
from ulam.ranking.standing import standing_of


def order(session):
    return [session.items.name(place.item) for place in standing_of(session).places]


def test_three_new_rows_among_a_hundred_ranked_are_all_that_is_asked_about(start, finish):
    rng = random.Random(1)
    labels = [f"{number:03}" for number in rng.sample(range(1000), 103)]
    old, new = labels[:100], labels[100:]
    finish(start("\n".join(old), "a.txt", prior=range(100)))
    rng.shuffle(labels)
    session = start("\n".join(labels), "a.txt", prior=range(103))
    asked = finish(session)
    assert session.new_items == 3
    assert all(a in new or b in new for a, b in asked)
    assert order(session) == sorted(labels)


def test_answers_stay_with_their_rows_when_namesakes_swap_places(start, finish):
    finish(start("Title,Year\nDune,2021\nHeat,1995\nDune,1984\n"), lambda _, row: row["Year"])
    session = start("Year,Title\n1984,Dune\n2021,Dune\n1995,Heat\n")
    assert session.question() is None
    assert order(session) == ["Dune (1984)", "Heat", "Dune (2021)"]


def test_a_removed_row_has_its_answers_back_when_it_returns(start, finish):
    asked = finish(start("c\na\nd\nb", "a.txt"))
    about_b = sum("b" in pair for pair in asked)
    assert start("c\na\nd", "a.txt").set_aside == about_b
    assert finish(start("a\nb\nc\nd", "a.txt")) == []


def test_undo_reaches_an_earlier_run_and_passes_over_rows_that_are_gone(start):
    first = start("a\nb\nc\nd", "a.txt")
    first.tell((1, 0), "b")
    first.tell((2, 3), "a")
    second = start("a\nb\nc", "a.txt")
    assert second.last_answer() == '"a" above "b"'
    second.undo()
    assert second.question() == (1, 0)
    third = start("a\nb\nc\nd", "a.txt")
    assert (third.questions, third.last_answer()) == (1, '"c" above "d"')


def test_an_overruled_answer_is_listed_with_both_its_items(start, finish):
    session = start("a\nb\nc", "a.txt", Lies(1))
    session.tell((2, 0), "a")
    finish(session)
    standing = standing_of(session)
    assert [list(place.overruled) for place in standing.places] == [["below c"], [], ["above a"]]
    assert "overrules 1" in standing.verdict


def test_tied_items_share_a_rank(start, finish):
    session = start("ccc\nbb\na\nBB", "a.txt")
    finish(session, lambda label, _: len(label))
    assert [place.rank for place in standing_of(session).places] == [1, 2, 2, 4]


def test_items_below_the_top_have_no_rank(start, finish):
    session = start("e\nb\nd\na\nc", "a.txt", top=2)
    finish(session)
    assert order(session)[:2] == ["a", "b"]
    assert [place.rank for place in standing_of(session).places] == [1, 2, None, None, None]


def test_an_item_that_was_always_skipped_has_no_rank(start):
    session = start("a\nb\nc\nd", "a.txt", Noise(), person=True, prior=range(4))
    while pair := session.question():
        session.tell(pair, "skip" if 0 in pair else "a" if pair[0] < pair[1] else "b")
    standing = standing_of(session)
    assert [(place.item, place.rank) for place in standing.places] == [
        (1, 1),
        (2, 2),
        (3, 3),
        (0, None),
    ]
    assert 'unranked: "a"' in standing.verdict


def test_the_estimate_of_questions_left_does_not_jump(start):
    rng = random.Random(0)
    session = start("\n".join("kdafhcjbgeil"), "a.txt", Noise(), person=True)
    estimates = []
    while pair := session.question():
        estimates.append(session.remaining())
        a, b = (session.items.labels[item] for item in pair)
        session.tell(pair, "a" if (a < b) != (rng.random() < 0.2) else "b")
    assert max(abs(after - before) for before, after in pairwise(estimates)) <= 4
    assert 0.7 * len(estimates) < estimates[0] < 1.3 * len(estimates)
    assert estimates[-1] <= 3


def test_a_long_list_gets_advice_on_what_is_not_in_use(start):
    rows = "".join(f"Film {n},{n % 7},{n % 5},{n}\n" for n in range(40))
    text = "Title,Average Rating,My Rating,Year\n" + rows
    advice = start(text, errors=Noise(), person=True).advice()
    assert "--top" in advice
    assert "--prior-column 'My Rating'" in advice
    assert start(text, errors=Noise(), person=True, top=30, rated=True).advice() is None
    assert start("a\nb\nc", "a.txt", Noise(), person=True).advice() is None


def test_answers_about_a_list_that_was_read_with_its_markers_are_kept():
    assert enrol([("- [ ] Heat", ()), ("- Up", ())], [("Up", ()), ("Heat", ())])[1] == [1, 0]
