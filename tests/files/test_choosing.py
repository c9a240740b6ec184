"""Which list, which column, which files of a folder, and which encoding."""

import json

import pytest

from ulam import UlamError
from ulam.files.table import Layout
from ulam.ranking.items import read_items

RUN = json.dumps(
    {
        "id": "r",
        "out": {
            "tags": [],
            "prompts": ["p"],
            "rows": [
                {"reply": {"text": "One", "cost": 2}, "a.b": [{"c": "x"}]},
                {"reply": {"text": "Two", "cost": 1}, "a.b": [{"c": "y"}]},
            ],
        },
    }
)


@pytest.mark.parametrize("part", [None, "out", "rows"])
def test_a_refusal_names_each_list_and_its_length(read, part):
    with pytest.raises(UlamError, match=r'"out.rows" \(2\), "out.prompts" \(1\), "out.tags" \(0\)'):
        read("a.json", RUN, part=part)


def test_dotted_paths_lead_to_the_list_the_labels_and_the_scores(read):
    items = read("a.json", RUN, part="out.rows", column="reply.text")
    assert (items.labels, items.scores("reply.cost")) == (["One", "Two"], [2, 1])
    assert ("reply.cost", "2") in items.details(0)
    assert items.table.rows[0]["reply"] == {"text": "One", "cost": 2}
    assert read("a.json", RUN, part="out.rows", column="a.b.0.c").labels == ["x", "y"]
    with pytest.raises(UlamError, match=r'no such column. There are "reply.text", "reply.cost"'):
        read("a.json", RUN, part="out.rows", column="reply.txt")


def test_a_list_inside_each_line_is_joined(read):
    assert read("a.jsonl", '{"x": ["a", "b"]}\n{"x": ["c"]}', part="x").labels == ["a", "b", "c"]


def test_a_nested_title_is_found_but_does_not_outrank_a_plain_column(read):
    watched = [{"plays": 1, "movie": {"title": title, "year": 1999}} for title in "ab"]
    assert read("a.json", json.dumps(watched)).label_column == "movie.title"
    posts = [{"text": text, "user": {"name": text.upper()}} for text in "ab"]
    assert read("a.json", json.dumps(posts)).label_column == "text"


def test_list_is_refused_where_it_means_nothing(read):
    with pytest.raises(UlamError, match="--list needs"):
        read("a.csv", "Name\na\n", part="x")


@pytest.mark.parametrize(
    ("header", "picked"),
    [
        ("Track URI,Track Name,Artist Name(s),Album Name", "Track Name"),
        ("endTime,artistName,trackName", "trackName"),
        ("artist,album,track", "track"),
        ("Song,Artist,Album", "Song"),
        ("Video ID,Song Title,Album Title,Artist Name 1", "Song Title"),
        ("ms_played,master_metadata_track_name,master_metadata_album_album_name", 2),
        ("objectname,objectid,comment,originalname", "objectname"),
        ("Book Id,Title,Author,Author l-f", "Title"),
        ("Date,Name,Letterboxd URI", "Name"),
        ("Card ID,Card Name,List Name,Board Name", "Card Name"),
        ("Task ID,Task Name,Bucket Name,Description", "Task Name"),
        ("TYPE,CONTENT,DESCRIPTION,INDENT", "CONTENT"),
        ("Track,Idea", "Idea"),
    ],
)
def test_the_usual_exports_need_no_column(read, header, picked):
    names = header.split(",")
    rows = "".join(",".join([cell] * len(names)) + "\n" for cell in "pqr")
    expected = names[picked - 1] if isinstance(picked, int) else picked
    assert read("a.csv", f"{header}\n{rows}").label_column == expected


@pytest.mark.parametrize(
    ("text", "picked"),
    [
        ("Title,Director\nDune,Lynch\nDune,Villeneuve\nHeat,Mann\n", "Title"),
        ("Title,Director\nDune,Lynch\nDune,Villeneuve\n", "Title"),
        ("Artist Name,Album Name\nAna,Dusk\nAna,Coast\nBo,Tide\n", "Album Name"),
        ("Artist,Album,Track\nAna,Dusk,1/9\nBo,Tide,4/9\n", "Album"),
        ("Film,Date,URL\nUp,May 1,u/1\nUp,May 2,u/2\nHeat,May 3,u/3\n", "Film"),
    ],
)
def test_a_label_may_repeat_if_no_other_column_does_better(read, text, picked):
    assert read("a.csv", text).label_column == picked


@pytest.mark.parametrize(
    ("text", "best"),
    [
        ("Country,Dish\nPeru,Ceviche\nPeru,Causa\nLaos,Larb\n", "Dish"),
        ("question,answer\nWhy?,So.\nWhy?,No.\nWhy?,Eh.\n", "answer"),
        ("Name,Pick\nAnn,fig\nAnn,kiwi\nAnn,lime\n", "Pick"),
        ("kind,code\nnut,1\nnut,2\nnut,3\nbolt,4\n", "kind"),
    ],
)
def test_a_column_that_cannot_tell_the_rows_apart_is_not_guessed(read, text, best):
    with pytest.raises(UlamError, match=f'rows apart. Give --column with one of "{best}"'):
        read("a.csv", text)


def test_a_folder_of_text_is_shown_by_content_and_named_by_file(saved, tmp_path):
    saved("e10.md", "# Ten\n\nlines\n")
    saved("e2.txt", "Twö".encode("utf-16"))
    saved("scan.pdf", b"%PDF-1.4")
    saved("z.png", b"\x89PNG")
    saved(".hidden", "x")
    items = read_items(tmp_path, Layout())
    assert (items.labels, items.images) == (["e2.txt", "e10.md"], [])
    assert [items.shown(0), items.shown(1)] == ["Twö", "# Ten\n\nlines"]
    assert items.argument(0) == str(tmp_path / "e2.txt")
    assert "scan.pdf" in items.table.notes[0]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp949", ["서울", "부산"]),
        ("gb18030", ["北京", "上海"]),
        ("cp950", ["台北", "高雄"]),
        ("cp932", ["東京", "大阪"]),
        ("cp932", ["アニメ", "ゲーム"]),
        ("euc-jp", ["すし", "そば"]),
        ("cp1251", ["Уфа", "Мир"]),
        ("koi8-r", ["Омск", "Уфа"]),
        ("cp866", ["Омск", "Тула"]),
    ],
)
def test_another_script_is_refused_with_the_encoding_that_reads_it(read, encoding, names):
    data = "\n".join(["Name", *names]).encode(encoding)
    with pytest.raises(UlamError, match=f"--encoding {encoding} +{names[0]}"):
        read("a.csv", data)
    assert read("a.csv", data, encoding=encoding).labels == names


@pytest.mark.parametrize(
    "text", ["«Été»", "Ação", "Þýðing", "€€€", "£–££", "20 °C", "Nescafé®", "½ m²", "“É”", "Öl"]
)
def test_western_text_needs_no_option(read, text):
    assert read("a.txt", text.encode("cp1252")).labels == [text]


def test_japanese_mail_encoding_is_known_by_its_escapes(read):
    assert read("a.txt", "東京".encode("iso-2022-jp")).labels == ["東京"]


@pytest.mark.parametrize("encoding", ["klingon", "base64", "ascii"])
def test_an_encoding_that_does_not_fit_is_refused(read, encoding):
    with pytest.raises(UlamError, match=encoding):
        read("a.txt", "é", encoding=encoding)
