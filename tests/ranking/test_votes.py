"""Votes from elsewhere, and the table that takes them there."""

import json
import random
import shutil
from itertools import combinations

import pytest

from ulam import Noise, UlamError
from ulam.journal import hold
from ulam.ranking.output import TABLE_FORMATS, rendered_votes, write_votes
from ulam.ranking.standing import standing_of

LIST = "ant\nbee\ncat\ndog\neel"
CHAIN = "winner,loser\nant,bee\nbee,cat\nbee,cat\n"


@pytest.fixture
def load(start, tmp_path):
    """Resumes with these tables as --votes: each is text, or None for a file that is there."""

    def load(tables, items=LIST, name="a.txt", **options):
        for file, text in tables.items():
            if text is not None:
                (tmp_path / file).parent.mkdir(exist_ok=True)
                (tmp_path / file).write_text(text, encoding="utf-8")
        votes = [tmp_path / file for file in tables]
        return start(items, name, Noise(), votes=votes, **options)

    return load


def said(session):
    name, signs = session.items.name, {"a": ">", "b": "<", "tie": "="}
    return [f"{name(vote.a)}{signs[vote.answer]}{name(vote.b)}" for vote in session.votes()]


def warnings(session):
    return " ".join(note for _, notes in session.imports for note in notes)


def crowd(labels, kinds):
    """Every pair's vote from each judge, who puts first what their key does."""
    rng, rows = random.Random(1), ["left,right,winner,worker"]
    for judge, key in kinds.items():
        for pair in combinations(labels, 2):
            a, b = rng.sample(pair, 2)
            rows.append(f"{a},{b},{'left' if key(a) < key(b) else 'right'},{judge}")
    return "\n".join(rows)


@pytest.mark.parametrize(
    "table",
    [
        "left,right,winner\nant,bee,left\ncat,bee,right\ncat,dog,tie",
        "Winner;Left;Right;Judge\nLEFT.;Ant;bee ;x\nRight;cat;bee;y\nDraw;cat;dog;x",
        "left,right,winner\nant,bee,ant\ncat,bee,Bee\ncat,dog,tie\ndog,eel,\neel,eel,left",
        "model_a,model_b,winner\nant,bee,model_a\ncat,bee,model_b\ncat,dog,tie (bothbad)",
    ],
)
def test_the_forms_of_a_table(load, table):
    assert said(load({"v.csv": table})) == ["ant>bee", "cat<bee", "cat=dog"]


@pytest.mark.parametrize(
    ("table", "votes"),
    [
        ("winner,loser\ntie,left", ["tie>left"]),
        ("left,right,winner\nx,left,left\nx,tie,tie", ["x>left", "x=tie"]),
        ("left,right,winner\nx,left,left\nx,tie,x\nx,tie,tie", ["x<left", "x>tie", "x<tie"]),
    ],
)
def test_an_item_may_be_called_left_or_tie(load, table, votes):
    assert said(load({"v.csv": table}, "x\nleft\ntie")) == votes


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "It is empty"),
        ("first,second\nant,bee", 'winner and loser.* "first", "second"'),
        ("left,right,winner\nant,bee,left\nant,bee,cat", 'line 3: the winner "cat"'),
    ],
)
def test_a_bad_table_is_named_and_no_other_is_kept(load, table, message):
    with pytest.raises(UlamError, match=f"bad.csv: .*{message}"):
        load({"good.csv": CHAIN, "bad.csv": table})
    assert load({}).imported == 0


def test_labels_that_match_no_item_are_reported_and_can_be_made_good(load):
    session = load({"v.csv": CHAIN + "fox,ant\nfox,gnu\n"})
    assert 'matches 2 labels: "fox", "gnu"' in warnings(session)
    assert "Left out 2 votes" in warnings(session)
    assert said(load({"v.csv": None}, LIST + "\nfox"))[3:] == ["fox>ant"]


def test_namesakes_need_a_cell_that_tells_them_apart(load):
    items = "Title,Year,By\nDune,1984,Lynch\nDune,2021,Villeneuve\nHeat,1995,Mann"
    table = "winner,loser\nDune,Heat\nDune (2021),Dune (Lynch)"
    session = load({"v.csv": table}, items, "a.csv")
    assert said(session) == ["Dune (2021)>Dune (1984)"]
    assert 'Several items match "Dune": write "Dune (1984)"' in warnings(session)


def test_a_file_counts_once_however_it_is_grown_sorted_or_renamed(load):
    assert load({"v.csv": CHAIN}).imported == 3
    assert load({"v.csv": None, "copy.csv": CHAIN}).imported == 3
    assert load({"v.csv": CHAIN + "bee,cat\ndog,eel\n"}).imported == 5
    session = load({"v.csv": "winner,loser\ndog,eel\nbee,cat\nbee,cat\nant,bee\nbee,cat"})
    assert (session.imported, standing_of(session).judges) == (5, [])
    assert load({}).imported == 5


@pytest.mark.parametrize("judge", ["", "Ann"])
def test_an_edited_file_replaces_its_votes_but_not_those_of_other_files(load, judge):
    def table(*votes):
        return "\n".join(["winner,loser,judge", *(f"{vote},{judge}" for vote in votes)])

    first = table("ant,bee", "bee,cat", "cat,dog", "dog,eel")
    load({"v.csv": first, "other.csv": "winner,loser,judge\nant,bee,Bo\ncat,dog,Ann"})
    session = load({"v.csv": table("bee,ant", "bee,cat"), "journal": None})
    assert f"took back {2 if judge else 3} that" in session.imports[0][0]
    assert said(session) == said(load({})) == ["ant>bee", "cat>dog", "bee>ant", "bee>cat"]
    assert len({vote.judge for vote in session.votes()}) == (2 if judge else 3)
    assert said(load({"v.csv": table()})) == ["ant>bee", "cat>dog"]


def test_naming_the_judge_is_an_edit_and_another_judges_file_is_not(load):
    load({"v.csv": "winner,loser\nant,bee"})
    load({"v.csv": "winner,loser,judge\nant,bee,Ann"})
    session = load({"v.csv": "winner,loser,judge\nant,bee,Bo"})
    assert [vote.judge for vote in session.votes()] == ["Ann", "Bo"]
    assert "stay counted" in warnings(session)
    assert load({"v.csv": "winner,loser,judge\nfox,gnu,Bo"}).imported == 2
    assert [load({"v.csv": "winner,loser"}).imported for _ in range(2)] == [1, 1]


def test_an_edit_of_the_list_takes_back_no_vote(load):
    rows = "Title,Year\nant,1\nbee,2\ncat,3"
    load({"v.csv": CHAIN}, rows, "a.csv")
    assert load({"v.csv": None}, rows.replace("ant,1", "cat,4"), "a.csv").imported == 2
    assert load({}, rows, "a.csv").imported == 3


def test_an_answer_undone_in_a_journal_is_taken_back_also_in_a_moved_folder(load, tmp_path):
    (tmp_path / "old").mkdir()
    theirs = load({}, journal="old/bo")
    theirs.tell((0, 1), "a")
    theirs.tell((1, 2), "a")
    load({"old/bo": None}, journal="old/mine")
    theirs.undo()
    assert said(load({"old/mine": None}, journal="old/bo")) == ["ant>bee"]
    (tmp_path / "old").rename(tmp_path / "new")
    assert said(load({"new/bo": None}, journal="new/mine")) == ["ant>bee"]


def test_a_column_that_would_change_the_votes_is_not_passed_over_in_silence(load):
    assert '"count" is not read' in warnings(load({"v.csv": "winner,loser,count\nant,bee,9"}))


def test_tables_that_merely_agree_are_different_judges(load):
    session = load({"ann/v.csv": CHAIN, "bo/v.csv": "winner,loser\nbee,cat\nant,bee\n"})
    votes = {judge.judge: judge.votes for judge in standing_of(session).judges}
    assert votes == {"ann/v.csv": 3, "bo/v.csv": 2}


def test_a_named_judge_is_the_same_in_every_file(load):
    load({"one.csv": "winner,loser,judge\nant,bee,Ann\nant,bee,Bo"})
    table = "left,right,winner,worker\nbee,ant,right,Ann\nbee,ant,right,Cy"
    assert [vote.judge for vote in load({"two.csv": table}).votes()] == ["Ann", "Bo", "Cy"]


@pytest.mark.parametrize("suffix", TABLE_FORMATS)
def test_an_export_adds_nothing_here_and_everything_elsewhere(load, tmp_path, suffix):
    items = 'Name,Year\n=1+2,1\nDune,1984\nDune,2021\n"two\nlines",4\n-x,5'
    session = load({"v.csv": "winner,loser,judge\n=1+2,-x,@Ann\n=1+2,-x,"}, items, "a.csv")
    for pair, answer in (((1, 2), "a"), ((3, 0), "tie"), ((4, 3), "skip"), ((2, 4), "b")):
        session.tell(pair, answer)
    assert write_votes(tmp_path / f"out{suffix}", session) == 5
    assert b"\n'=1+2,'-x,left,'@Ann\n" in rendered_votes(".csv", session)
    files = {f"out{suffix}": None, "v.csv": None, "journal": None}
    assert said(load(files, items, "a.csv")) == said(session)
    other = load(files, items, "a.csv", journal="other")
    assert (said(other), warnings(other)) == (said(session), "")


def test_a_journal_is_only_read_and_its_rows_are_known_by_their_cells(load, tmp_path):
    theirs = load({}, "Title,Year\nDune,1984\nDune,2021\nUp,2009\nX,1\nY,2", "b.csv", journal="bo")
    for pair in ((0, 1), (2, 1), (3, 0), (4, 0)):
        theirs.tell(pair, "a")
    theirs.drop(4)
    before = (tmp_path / "bo").read_bytes()
    with hold(tmp_path / "bo", "ulam rank"):
        ours = load({"bo": None}, "Title,Year\nUP,0\nDune,2021\nDune,1984\nY,2", "a.csv")
    assert said(ours) == ["Dune (1984)>Dune (2021)", "UP>Dune (2021)"]
    assert ({vote.judge for vote in ours.votes()}, '"X"' in warnings(ours)) == ({"bo"}, True)
    assert (tmp_path / "bo").read_bytes() == before


def test_votes_on_a_namesake_that_is_not_in_this_list_are_left_out(load, tmp_path):
    theirs = load({}, "Title,Year\nDune,1984\nDune,2021\nUp,2009", "b.csv", journal="bo")
    theirs.tell((0, 2), "a")
    theirs.tell((1, 2), "b")
    write_votes(tmp_path / "bo.csv", theirs)
    ours = load({"bo": None, "bo.csv": None}, "Title,Year\nDune,2021\nUp,2009", "a.csv")
    assert said(ours) == ["Dune<Up"]
    assert warnings(ours).count("No item matches 1 label") == 2


def test_a_copy_of_the_journal_brings_what_was_added_to_it_as_another_judge(load, tmp_path):
    load({}).tell((0, 1), "a")
    shutil.copy(tmp_path / "journal", tmp_path / "bo")
    load({}, journal="bo").tell((0, 1), "a")
    load({"bo": None})
    assert [vote.judge for vote in load({"bo": None}).votes()] == ["bo", "you"]


def test_undo_and_the_budget_pass_over_imported_votes(load, finish):
    load({}).tell((3, 4), "a")
    session = load({"v.csv": CHAIN}, budget=2)
    session.undo()
    assert (session.last_answer(), len(finish(session)), session.imported) == (None, 2, 3)


def test_after_an_import_only_the_open_places_are_asked(load, finish):
    labels = list("abcdefgh")
    table = crowd(labels, dict.fromkeys(("Ann", "Bo", "Cy", "Di"), str))
    asked = finish(load({"v.csv": table}, "\n".join([*labels, "cc"])))
    assert asked
    assert all("cc" in pair for pair in asked)


def test_two_judges_with_opposite_orders_are_said_to_have_them(load):
    votes = crowd(LIST.split(), {"up": str, "down": lambda label: -ord(label[0])})
    session = load({"v.csv": "\n".join([votes, *[votes.partition("\n")[2]] * 3])}, budget=0)
    assert "The opposite order is that of" in standing_of(session).verdict


def test_bad_judges_are_named_and_a_real_split_is_shown(rank):
    labels, rng = list("abcdefghijkl"), random.Random(2)
    kinds = dict.fromkeys(("Ann", "Bo", "Cy"), str)
    kinds |= dict.fromkeys(("Di", "Ed"), lambda label: label.replace("a", "z"))
    coin = {"Coin\x1b[2J": lambda _: rng.random()}
    kinds |= {**coin, "Mirror": lambda label: -ord(label)}
    rank.write("a.txt", "\n".join(labels[::-1]))
    floods = [crowd(labels, coin).partition("\n")[2] for _ in range(2)]
    rank.write("v.csv", "\n".join([crowd(labels, kinds), *floods]))
    run = rank("a.txt", "--votes", "v.csv", "--budget", 0, "--json")
    result = json.loads(run.stdout)
    assert [label for label in result["order"] if label != "a"] == labels[1:]
    discounted = {j["name"]: j["discounted"] for j in result["judges"] if j["discounted"]}
    assert discounted == {"Coin\x1b[2J": "random", "Mirror": "reversed"}
    assert result["disagreements"][0]["item"] == "a"
    assert (result["questions"], result["imported_votes"]) == (0, 9 * 66)
    assert r"Coin\x1b[2J: discounted, answers at random" in run.stderr
    assert '"a": higher for Ann, Bo, Cy; lower for Di, Ed' in run.stderr


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (("--export-votes", "a.txt"), "is the input"),
        (("--votes", "v.csv", "--export-votes", "v.csv"), "given to --votes"),
        (("--votes", "v.csv", "-o", "v.csv"), "given to --votes"),
        (("--fresh", "--votes", "missing.csv"), "No such file"),
        (("--fresh", "--votes", "a.txt"), "needs the columns"),
    ],
)
def test_a_wrong_call_loses_nothing(rank, args, message):
    rank.write("a.txt", LIST)
    rank.write("v.csv", CHAIN)
    rank("a.txt", keys="a")
    before = {path: path.read_bytes() for path in rank.folder.iterdir()}
    assert message in rank("a.txt", *args, status=2).stderr
    assert {path: path.read_bytes() for path in rank.folder.iterdir()} == before


def test_the_lists_encoding_is_tried_on_votes_that_are_not_utf8(rank):
    (rank.folder / "a.txt").write_bytes("да\nнет".encode("cp1251"))
    (rank.folder / "old.csv").write_bytes("winner,loser\nда,нет".encode("cp1251"))
    rank.write("new.csv", "winner,loser\nнет,да")
    call = ("a.txt", "--encoding", "cp1251", "--votes", "old.csv", "new.csv")
    assert rank.json(*call)["imported_votes"] == 2
