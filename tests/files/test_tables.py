import json
import zipfile
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ulam import UlamError
from ulam.files.table import Layout
from ulam.limits import MAX_COLUMNS, MAX_ITEMS
from ulam.ranking.items import read_items

FILMS = ["Amélie", "Good, Bad", "Dune", "Dune"]
SCORES = [8.3, None, 6.25, 8]
CSV = 'Year,Title,Score\n2001,Amélie,8.3\n1966,"Good, Bad",\n1984,Dune,6.25\n2021,Dune,8\n'
SEMICOLONS = "Year;Title;Score\n2001;Amélie;8,3\n1966;Good, Bad;\n1984;Dune;6,25\n2021;Dune;8\n"
TABS = SEMICOLONS.replace(";", "\t")
RECORDS = [{"Title": title, "Score": score} for title, score in zip(FILMS, SCORES, strict=True)]
SAVED_AS = {
    "plain.csv": CSV,
    "marked.csv": CSV.encode("utf-8-sig"),
    "windows.csv": SEMICOLONS.replace("\n", "\r\n").encode("cp1252"),
    "unicode.txt": TABS.encode("utf-16"),
    "declared.csv": "sep=;\n" + SEMICOLONS,
    "tabs.tsv": TABS,
    "titled.csv": "My films\nExported,today\n\n" + CSV,
    "preamble.csv": "Name,Ann,\nExported,today,at noon\n\n" + CSV,
    "comments.csv": "# films, years, scores\n" + CSV,
    "titled-padded.csv": "My films, all;;\n;;\n" + SEMICOLONS,
    "empty-rows.csv": CSV.replace("\n", "\n,,\n\n"),
    "pages.csv": CSV.replace("1984", "Year,Title,Score\n1984"),
    "spaced.csv": CSV.replace(',"Good, Bad",', ', "Good, Bad" , n/a'),
    "total.csv": CSV + "Total,,22.55\n",
    "fenced.csv": f"```csv\n{CSV}```\n",
    "no-suffix": CSV,
    "list.json": json.dumps(RECORDS),
    "wrapped.json": json.dumps({"count": 4, "films": RECORDS}, indent=1),
    "nested.json": json.dumps({"data": {"films": RECORDS}}),
    "rows.json": json.dumps([["Title", "Score"], *zip(FILMS, SCORES, strict=True)]),
    "list.yaml": "".join(f"- {json.dumps(record)}\n" for record in RECORDS),
    "table.md": "# Films\n\n" + TABS.replace("\t", " | ").replace("\n", "\n--|--|--\n", 1),
    "lines.jsonl": "\n\n".join(map(json.dumps, RECORDS)),
}


@pytest.mark.parametrize("name", SAVED_AS)
def test_a_table_reads_the_same_however_it_was_saved(read, name):
    items = read(name, SAVED_AS[name])
    assert (items.label_column, items.labels, items.scores("Score")) == ("Title", FILMS, SCORES)


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("windows.csv", "Windows-1252"),
        ("titled.csv", "2 lines above the header"),
        ("pages.csv", "1 repeat of the header"),
        ("total.csv", "line 6, which looks like a total"),
        ("wrapped.json", '"films"'),
    ],
)
def test_each_choice_is_noted(read, name, note):
    assert note in " ".join(read(name, SAVED_AS[name]).table.notes)


def test_lines_of_text_stay_whole(read):
    assert read("a.txt", 'Good, Bad\n\n  "Weird" Al, live \n').labels == [
        "Good, Bad",
        '"Weird" Al, live',
    ]


def test_cells_of_several_lines_and_kept_zeros(read):
    items = read("a.csv", 'Name,Code\n"two\r\nlines",="0123"\n')
    assert items.table.rows == [{"Name": "two\nlines", "Code": "0123"}]


def test_a_tab_separated_cell_may_start_with_a_quote(read):
    assert read("a.tsv", 'Name\tN\n"Weird" Al\t1\n"open\t2\n').labels == ['"Weird" Al', '"open']


@pytest.mark.parametrize(
    ("header", "picked"),
    [
        ("Const,Title,Original Title", "Title"),
        ("Project name,Summary,Description", "Summary"),
        ("Code,Country Name,Region", "Country Name"),
        ("x,y, NAME ", "NAME"),
    ],
)
def test_the_label_column_is_picked_by_name(read, header, picked):
    assert read("a.csv", f"{header}\np,q,r\ns,t,u\n").label_column == picked


def test_the_only_column_of_text_holds_the_labels(read):
    assert read("a.csv", "id,fruit,kg\n1,fig,2\n2,kiwi,3\n").labels == ["fig", "kiwi"]


@pytest.mark.parametrize("header", ["Title,Name", "left,right", "Name,Name"])
def test_a_doubtful_label_column_must_be_named(read, header):
    with pytest.raises(UlamError, match="--column"):
        read("a.csv", f"{header}\np,q\nr,s\n")
    assert read("a.csv", f"{header}\np,q\nr,s\n", column="2").labels == ["q", "s"]


@pytest.mark.parametrize("text", ["fig\nkiwi\n", "fig,2\nkiwi,3\n"])
def test_a_first_item_is_never_taken_for_a_header(read, text):
    with pytest.raises(UlamError, match="--no-header"):
        read("a.csv", text)
    assert read("a.csv", text, header=False).labels == ["fig", "kiwi"]


def test_an_item_called_like_a_header_stays_an_item(read):
    assert read("a.csv", "word,uses\nfig,1\nname,2\nkiwi,3\n").labels == ["fig", "name", "kiwi"]


def test_a_value_that_reads_like_a_column_name_is_no_header(read):
    with pytest.raises(UlamError, match="--no-header"):
        read("a.csv", "Dune,Book\nHeat,Film\nEmma,Book\n")


def test_a_named_column_is_found_below_a_title(read):
    assert read("a.csv", "My list\nFruit\nfig\nkiwi\n", column="fruit").labels == ["fig", "kiwi"]


def test_a_lone_column_is_not_split_at_another_separator(read):
    assert read("a.csv", "Title\na; b\nc; d\ne; f\n").labels == ["a; b", "c; d", "e; f"]


def test_a_row_without_a_label_is_noted_and_kept(read):
    items = read("a.csv", "Name,N\np,1\n,2\n")
    assert (items.labels, items.left_out) == (["p"], [{"Name": "", "N": "2"}])
    assert "line 3" in items.table.notes[0]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", "Title,Year\nHeat,1995\nGood, Bad,1966\n", "line 3 has 3 cells"),
        ("a.csv", "Title\nGood, Bad\nYes, No\nA, B\n", "line 2 has 2 cells"),
        ("a.csv", 'Title,Year\n"Heat,1995\nUp,2009\n', "line 2: a double quote"),
        ("a.csv", "Title,Year\n", "no items"),
        ("a.txt", "", "no items"),
        ("a.json", '["a",\n"b"', "line 2, column 4"),
        ("a.json", '["a", {"name": "b"}]', "entry 1 is unlike"),
        ("a.json", '{"x": ["a"], "y": ["b"]}', "several lists"),
        ("a.json", '[{"name": "a", "name": "b"}]', "two values"),
        ("a.json", '["\\ud800"]', "half of a character"),
        pytest.param("a.json", "[" * 100_000, "nested too deeply", id="deep"),
        ("a.xlsx", b"PK\x03\x04 and no more", "damaged"),
        ("a.xls", b"\xd0\xcf\x11\xe0\xa1\xb1", "damaged"),
        ("a.xls", "<html>\n<table>\n<tr><td>Heat</td></tr>\n", "HTML or XML"),
        pytest.param("a.txt", "x\n" * (MAX_ITEMS + 1), "limit of 100,000 items", id="long"),
        pytest.param("a.csv", "x," * (MAX_COLUMNS + 1), "limit of 1,000 columns", id="wide"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(read, name, content, message):
    with pytest.raises(UlamError, match=message):
        read(name, content)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Name,Score\na,1\nb,high\n", "line 3: 'high' is not a number"),
        ('Name,Score\na,987\nb,"1,234"\n', "line 3: '1,234' could be"),
        ("Name;Score\na;987\nb;1.234\n", "line 3: is the point"),
        ("Name,Score\na,\nb,-\n", "no numbers"),
    ],
)
def test_a_doubtful_score_is_refused(read, text, message):
    with pytest.raises(UlamError, match=message):
        read("a.csv", text).scores("Score")


def test_a_workbook_is_read_from_the_sheet_in_view(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Name"])
    book.active.append(["not this"])
    book.active = sheet = book.create_sheet("Films")
    sheet["B1"] = "My films"
    sheet.append([None, "Title", "Code", "Seen"])
    sheet.append([None, 1917, 123, datetime(2024, 5, 1)])
    sheet["C3"].number_format = "0000"
    book.save(tmp_path / "a.xlsx")
    items = read_items(tmp_path / "a.xlsx", Layout())
    assert (items.labels, items.details(0)) == (
        ["1917"],
        [("Code", "0123"), ("Seen", "2024-05-01")],
    )
    assert items.table.columns == ["Title", "Code", "Seen"]
    assert '"Films"' in items.table.notes[0]


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("ulam.files.workbook.MAX_FILE_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 2**21)
    with pytest.raises(UlamError, match="unpacks to more"):
        read_items(tmp_path / "a.xlsx", Layout())


def test_a_folder_gives_its_images_in_natural_order(tmp_path):
    for name in ("p10.JPG", "p2.png", "._p2.png", "notes.txt"):
        (tmp_path / name).touch()
    items = read_items(tmp_path, Layout())
    assert items.labels == ["p2.png", "p10.JPG"]
    assert items.argument(0) == str(tmp_path / "p2.png")
    assert "notes.txt" in items.table.notes[0]


PIECES = ["Name", "a", "1", ",", ";", "\t", '"', "\n", "[", "]", "{", "}", ":", " ", "=", "sep="]


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(
    st.lists(st.sampled_from(PIECES), max_size=20).map("".join),
    st.sampled_from([".csv", ".tsv", ".json", ".txt", ""]),
    st.booleans(),
)
def test_any_text_gives_items_or_a_clear_error(tmp_path_factory, text, suffix, header):
    path = tmp_path_factory.getbasetemp() / f"any{suffix}"
    path.write_text(text)
    try:
        items = read_items(path, Layout(header=header))
    except UlamError:
        return
    assert len(items.labels) == len(items.table.rows) > 0
    assert all(items.labels)
