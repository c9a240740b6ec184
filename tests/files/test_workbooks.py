"""films.xls was written with xlwt: a hidden sheet, then a title and a table from cell B4."""

import io
import json
import zipfile
from datetime import datetime, time, timedelta
from pathlib import Path

import openpyxl
import pytest
from command_line import CommandLine
from openpyxl.chart import BarChart, Reference
from openpyxl.workbook.defined_name import DefinedName
from python_calamine import CalamineWorkbook

from ulam import UlamError
from ulam.files.xlsx import Package

XLS = Path(__file__).with_name("films.xls").read_bytes()
NAMESPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text", "config")
)


def zipped(parts):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return out.getvalue()


def unzipped(data):
    archive = zipfile.ZipFile(io.BytesIO(data))
    return {name: archive.read(name) for name in archive.namelist()}


def xlsx(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(out := io.BytesIO())
    return out.getvalue()


def edited(data, old, new):
    parts = unzipped(data)
    assert old in parts["xl/worksheets/sheet1.xml"]
    return zipped({name: content.replace(old, new) for name, content in parts.items()})


def ods_cell(value):
    if isinstance(value, str) and value.startswith("="):
        return f'<table:table-cell table:formula="of:{value}"/>'
    kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
    return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"


def ods(in_view="", repeats=1, **sheets):
    row = f'<table:table-row table:number-rows-repeated="{repeats}">{{}}</table:table-row>'
    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(row.format("".join(map(ods_cell, cells))) for cells in rows)
        + "</table:table>"
        for name, rows in sheets.items()
    )
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    content = f"<office:document-content {NAMESPACES}>{body}</office:document-content>"
    setting = f'<config:config-item config:name="ActiveTable">{in_view}</config:config-item>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": content,
            "settings.xml": f"<office:settings {NAMESPACES}>{setting}</office:settings>",
        }
    )


def test_xls_is_read_from_its_first_visible_sheet(read):
    items = read("a.xls", XLS)
    assert (items.labels, items.scores("Score")) == (["Amélie", "1917"], [8.3, 8])
    assert items.details(0) == [("Score", "8.3"), ("Seen", "2024-05-01")]
    assert items.table.places == ["row 5", "row 6"]


def test_ods_is_read_from_the_sheet_in_view_or_the_one_named(read):
    data = ods("Books", Films=[["Title"], ["Up"], [1917]], Books=[["Title"], ["Emma"]])
    assert read("a.ods", data).labels == ["Emma"]
    assert read("a.ods", data, part="films").labels == ["Up", "1917"]
    with pytest.raises(UlamError, match=r'no such sheet\. There are "Films", "Books"'):
        read("a.ods", data, part="Games")


def test_xlsx_cells_are_what_openpyxl_reads(read):
    values = [
        7,
        0.1,
        1e20,
        True,
        " a\nb",
        "#N/A",
        datetime(2024, 5, 1, 2, 3),
        time(1),
        timedelta(2),
    ]
    data = xlsx(["Name", "Value"], *([f"n{at}", value] for at, value in enumerate(values)))
    theirs = [cell.value for cell in openpyxl.load_workbook(io.BytesIO(data)).active["B"][1:]]
    assert repr(read("a.xlsx", data).table.values("Value")) == repr(theirs)


@pytest.mark.parametrize(
    ("value", "code", "quick"),
    [
        (7, "General", True),
        (0.25, "0%", True),
        (3, '0 "days"', True),
        (datetime(2024, 5, 1), "d/m/yy", True),
        (datetime(2024, 5, 1, 2, 3, 4), "d/m/yy h:mm", True),
        (timedelta(hours=30), "[h]:mm", True),
        (time(1, 2), "h:mm", True),
        (7, "000", False),
        (10**15 + 1, "General", False),
        ("#N/A", "General", False),
        ("=1+1", "General", False),
    ],
)
def test_a_large_sheet_is_read_as_a_small_one(read, monkeypatch, value, code, quick):
    book = openpyxl.Workbook()
    for place, content in {"B2": "Name", "C2": "Value", "B4": "a", "C4": value}.items():
        book.active[place] = content
    book.active["C4"].number_format = code
    book.save(out := io.BytesIO())
    small = read("a.xlsx", out.getvalue())
    monkeypatch.setattr("ulam.files.xlsx._LARGE_SHEET", 0)
    assert Package(zipfile.ZipFile(out)).suits_calamine("Sheet") == quick
    large = read("a.xlsx", out.getvalue())
    assert (large.details(0), large.table.places) == (small.details(0), ["row 4"])
    assert large.table.notes == small.table.notes


def test_xlsx_text_is_its_runs_without_reading_aids(read):
    runs = "<r><t>東</t></r><r><t>京</t></r><rPh><t>トウキョウ</t></rPh>".encode()
    assert read("a.xlsx", edited(xlsx(["Name"], ["x"]), b"<t>x</t>", runs)).labels == ["東京"]


@pytest.mark.parametrize("save", [xlsx, lambda *rows: ods(Sheet=rows)], ids=["xlsx", "ods"])
def test_a_formula_with_no_saved_value_is_reported(read, save):
    items = read("book", save(["Name", "Score"], ["a", 1], ["b", "=B2*2"]))
    assert 'saved for 1 formula (first: row 3, column "Score")' in items.table.notes[0]
    with pytest.raises(UlamError, match="row 3: the formula has no saved value"):
        items.scores("Score")
    with pytest.raises(UlamError, match='"Name", row 2: the formula has no saved value'):
        read("book", save(["Name", "Note"], ["=B2", "a"], ["=B3", "b"]))


def test_a_saved_value_is_read_but_not_the_zero_of_a_program_that_cannot_calculate(read):
    data = xlsx(["Name", "Score"], ["a", "=1+1"])
    empty = b"<v />" if b"<v />" in unzipped(data)["xl/worksheets/sheet1.xml"] else b"<v></v>"
    assert read("a.xlsx", edited(data, empty, b"<v>2</v>")).scores("Score") == [2]
    assert read("a.xlsx", edited(data, empty, b"<v>0</v>")).table.unsaved == [("row 2", "Score")]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        pytest.param(XLS[:1500], "damaged", id="cut"),
        pytest.param(zipped({"word/document.xml": ""}), "not an xlsx", id="other"),
        pytest.param(edited(xlsx(["Name"], ["x"]), b'"A2"', b'"XFD2"'), "1,000 col", id="wide"),
        pytest.param(ods(repeats=10**5, S=[["x"] * 900]), "limit", id="repeated"),
    ],
)
def test_a_bad_workbook_is_refused(read, data, message):
    with pytest.raises(UlamError, match=message):
        read("book", data)


def test_overwriting_a_workbook_adds_a_sheet_and_loses_nothing(tmp_path):
    rank = CommandLine(tmp_path, "rank", "book.xlsx", "--lies", "0", "--overwrite", "-o")
    path = rank.folder / "book.xlsx"
    book = openpyxl.Workbook()
    for row in (["Name", "Seen"], ["b", datetime(2024, 5, 1)], ["=a", None]):
        book.active.append(row)
    book.active["A3"].data_type = "s"
    other = book.create_sheet("Ranking")
    other["A1"] = "=Sheet!B2"
    other.defined_names["mine"] = DefinedName("mine", attr_text="Ranking!$A$1")
    chart = BarChart()
    chart.add_data(Reference(other, 1, 1, 1, 1))
    other.add_chart(chart)
    book.save(path)
    before = unzipped(path.read_bytes())

    judge = ("--", "sh", "-c", 'test "$ULAM_B" = b && echo a || echo b')
    assert "new first sheet" in rank("book.xlsx", *judge).stderr
    again = rank("book.xlsx", "--json")
    assert json.loads(again.stdout)["order"] == ["=a", "b"]

    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["Ranking 2", "Sheet", "Ranking"]
    assert CalamineWorkbook.from_path(path).sheet_names == book.sheetnames
    rows = [row[:3] for row in book.active.values]
    assert rows == [("Name", "Seen", "rank"), ("=a", None, 1), ("b", datetime(2024, 5, 1), 2)]
    assert book.active["A2"].data_type == "s"
    assert (book["Sheet"]["A2"].value, list(book["Ranking"].defined_names)) == ("b", ["mine"])
    assert not book["Sheet"].sheet_view.tabSelected
    after = unzipped(path.read_bytes())
    for part in ("xl/worksheets/sheet2.xml", "xl/charts/chart1.xml"):
        assert after[part] == before[part]
