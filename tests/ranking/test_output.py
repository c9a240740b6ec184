import csv
import io
import json

import openpyxl
import pytest

from ulam import UlamError
from ulam.ranking.output import FORMATS, rendered, write
from ulam.ranking.standing import standing_of

FORMULAS = ["+cmd|x", "-2+3", "=1+2", "@SUM(A1)"]
HOSTILE = "Name,=Note\n" + "".join(f"{cell},-1.5\n" for cell in FORMULAS)


@pytest.fixture
def ranked(start, finish):
    def ranked(suffix, text, name="items.csv"):
        session = start(text, name)
        finish(session)
        return rendered(suffix, session.items, standing_of(session))

    return ranked


def test_every_column_and_row_is_kept(ranked):
    assert ranked(".csv", 'Name,Note\nb,"x\ny"\n,stray\na,007\n').decode() == (
        "Name,Note,rank,confidence,best_rank,worst_rank,overruled\n"
        'a,007,1,1,1,1,\nb,"x\ny",2,1,2,2,\n,stray,,,,,\n'
    )


def test_a_column_called_rank_is_not_replaced(ranked):
    rows = json.loads(ranked(".json", "Name,Rank\nb,major\na,colonel\n"))
    assert (rows[0]["Rank"], rows[0]["ulam_rank"]) == ("colonel", 1)


def test_json_values_keep_their_types(ranked):
    rows = ranked(".jsonl", '[{"name": "a", "tags": [1, null], "seen": true}]', "a.json")
    assert {"tags": [1, None], "seen": True}.items() <= json.loads(rows).items()


def test_csv_from_excel_goes_back_in_the_form_that_excel_opens(ranked):
    data = ranked(".csv", "\ufeffName;Preis\nGröße;1,5\n")
    assert data.startswith("\ufeffName;Preis;rank".encode())
    assert "Größe;1,5;1;".encode() in data


def test_no_csv_cell_is_a_formula_and_numbers_stay_numbers(ranked):
    header, *rows = csv.reader(io.StringIO(ranked(".csv", HOSTILE).decode()))
    assert header[1] == "'=Note"
    assert [row[:2] for row in rows] == [["'" + cell, "-1.5"] for cell in FORMULAS]


def test_no_workbook_cell_is_a_formula(ranked):
    sheet = openpyxl.load_workbook(io.BytesIO(ranked(".xlsx", HOSTILE))).active
    assert [cell.value for cell in sheet["A"]][1:] == FORMULAS
    assert {cell.data_type for row in sheet for cell in row} <= {"s", "n"}


def test_a_cell_too_long_for_a_workbook_is_refused_rather_than_cut(ranked):
    with pytest.raises(UlamError, match="40,000 characters"):
        ranked(".xlsx", "x" * 40_000, "a.txt")


@pytest.mark.parametrize("suffix", FORMATS)
def test_an_output_can_be_ranked_again_with_no_new_question(start, finish, tmp_path, suffix):
    first = start(HOSTILE + "bell\a_x0041_,é\n")
    finish(first)
    write(tmp_path / f"out{suffix}", first.items, standing_of(first))
    again = start(None, f"out{suffix}")
    assert again.items.labels == sorted(first.items.labels)
    assert again.question() is None
    assert rendered(".csv", again.items, standing_of(again)).count(b"best_rank") == 1
