"""What is shown of an item, and under which name."""

import os
import pty
import random

import pytest
from command_line import PATIENCE, Terminal

from ulam.ranking.cards import chosen_columns, face_off

BOOKS = (
    "Book Id,Title,Author,Author l-f,Additional Authors,ISBN,My Rating,Publisher,Binding,"
    "Year Published,Original Publication Year,Date Added",
    '7{0},Book {0},Ann {0},"{0}, Ann",Bo {0},"=""044101359{0}""",{0},P,B{0},200{0},196{0},{0}',
)
TRACKS = (
    "Track URI,Track Name,Artist URI(s),Artist Name(s),Artist Genres,Album Name,"
    "Album Artist Name(s),Album Release Date,Track Number,Popularity,Added At",
    "spotify:track:{0},Song {0},spotify:artist:{0},B{0},g{0},R{0},B{0},197{0},{0},{0},2020-{0}",
)
COUNTS = (
    "title,authors,author_count,year,text_reviews_count,language,pages",
    "Book {0},Ann {0},{0},200{0}.0,9{0},l{0},{0}",
)
NARROW = (
    "Name,userId,Site,Ref,Colour",
    "n{0},{0},https://example.org/{0},5f3e9a0c77d1b2e4{0},c{0}",
)


def table(header, row):
    return "\n".join([header, *(row.format(number) for number in range(1, 5))])


@pytest.mark.parametrize(
    ("export", "columns"),
    [
        (BOOKS, ["Author", "Original Publication Year"]),
        (TRACKS, ["Artist Name(s)", "Album Name", "Album Release Date"]),
        (NARROW, ["Colour"]),
    ],
)
def test_cards_show_what_helps_to_choose(start, export, columns):
    assert [column for column, _ in start(table(*export)).items.details(0)] == columns


def test_a_count_is_not_what_it_counts_and_a_year_has_no_decimals(start):
    assert start(table(*COUNTS)).items.details(0) == [("authors", "Ann 1"), ("year", "2001")]


def test_show_picks_the_columns(start):
    items = start(table(*BOOKS)).items
    columns = chosen_columns(items, ["isbn", "Binding, my rating"])
    assert items.details(0, columns) == [
        ("ISBN", "0441013591"),
        ("Binding", "B1"),
        ("My Rating", "1"),
    ]


def test_a_prompt_and_a_shared_opening_stand_once(start):
    opening = "You asked me about the weather, and I am glad to help with that."
    items = start(
        table("Output,Prompt,Model", opening.replace(",", "") + " It is {0}.,Warm?,m")
    ).items
    shared, cards = face_off(items, (0, 1), None)
    assert [text for _, text in shared] == ["Warm?", opening.replace(",", "")]
    assert [(card.text, card.cells) for card in cards] == [
        (f"It is {number}.", [("Model", "m")]) for number in (1, 2)
    ]


def test_labels_that_begin_alike_get_distinct_names(start):
    rng, filler = random.Random(1), "and so on " * 12
    labels = {filler + filler.join(rng.choices(("red", "blue", ""), k=3)) for _ in range(30)}
    items = start("\n".join([*sorted(labels), f"{filler}green fields"]), "a.txt").items
    names = [items.name(item, 40) for item in range(len(items.labels))]
    assert len(set(names)) == len(names)
    assert max(map(len, names)) < 55
    assert names[-1].endswith("… green fields")


def test_a_terminal_scrolls_long_text_without_answering(rank):
    (rank.folder / "texts").mkdir()
    for name in "xy":
        rank.write(f"texts/{name}", "\n".join(f"{name}{line}" for line in range(200)))
    with rank.on_terminal("texts", "--question", "[b]Longer?") as terminal:
        assert "[b]Longer?" in terminal.until("q quit")
        terminal.press("\x1b[B")
        terminal.until("lines 2–")
        terminal.press("\x1b[F")
        terminal.until("x199")
        terminal.press("\x1b[Bq")
        terminal.until("after 0 answers")
        assert terminal.process.wait(PATIENCE) == 0


def test_long_text_from_a_pipe_scrolls_too(rank):
    ours, theirs = pty.openpty()
    with rank.started("/dev/stdin", stderr=theirs) as process:
        process.stdin.write("\n".join(f"{word} " * 1000 for word in ("one", "two")))
        process.stdin.close()
        terminal = Terminal(ours, theirs, process)
        terminal.until("q quit")
        terminal.press("\x1b[Bq")
        terminal.until("so far, after ")
        assert terminal.until(" answer") == "0"
    os.close(ours)
    os.close(theirs)
