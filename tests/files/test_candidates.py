"""`search`, `--prior`, `bounds` and `simulate` read what `rank` reads, and lines as they are."""

import pytest

from ulam import UlamError
from ulam.files.table import Layout
from ulam.files.weighted import read_weighted, read_weights
from ulam.lists.candidates import from_file

VERSIONS = ["1.9", "1.10", "2.0"]
WEIGHTED = {
    "total.csv": "version,weight\n1.9,1\n1.10,2\n2.0,5\nTotal,8\n",
    "wide.csv": "Releases\n\ndate;Prior;tag\nMay;1;1.9\nJune;2;1.10\nJuly;5;2.0\n",
    "total.txt": "1.9 1\n1.10 2\n2.0 5\nTotal 8\n",
    "object.json": '{"1.9": 1, "1.10": 2.0, "2.0": 5}',
    "object.yaml": "1.9: 1\n1.10: 2\n2.0: 5\n",
    "list.yaml": "- {version: 1.9, weight: 1}\n- {version: 1.10, weight: 2}\n"
    "- {version: 2.0, weight: 5}",
    "table.md": "|Release|Weight|\n|-|-|\n|1.9|1|\n|`1.10`|2|\n|2.0|5|\n",
}
UNWEIGHTED = {
    "strings.json": '[\n "1.9",\n "1.10",\n "2.0"\n]',
    "piped": '["1.9", "1.10", "2.0"]',
    "numbers.json": "[1.9, 1.10, 2.0]",
    "lines.jsonl": "".join(f'{{"name": "app", "tag_name": "{v}"}}\n' for v in VERSIONS),
    "list.md": "# Releases\n- 1.9\n- 1.10\n- 2.0\n",
    "column.csv": "Version\n1.9\n1.10\n2.0\n",
    "dated.csv": "date,version\nMay,1.9\nJune,1.10\nJuly,2.0\n",
}


@pytest.mark.parametrize("name", WEIGHTED)
def test_weights_are_the_same_in_every_format(saved, name):
    path = saved(name, WEIGHTED[name])
    found = read_weighted(path, Layout())
    assert (found.labels, found.weights) == (VERSIONS, [1, 2, 5])
    assert read_weights(path, Layout())[0] == [1, 2, 5]
    assert ("looks like a total" in " ".join(found.notes)) == name.startswith("total")


@pytest.mark.parametrize("name", UNWEIGHTED)
def test_candidates_are_the_same_in_every_format(saved, name):
    found = from_file(saved(name, UNWEIGHTED[name]), Layout())
    assert (found.items, found.weights) == (VERSIONS, None)


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        ("a.txt", ["weight", "height", "sum"]),
        ("a.txt", ["build", "test", "total"]),
        ("a.txt", ["build,debug", "build,release"]),
        ("a.csv", ["gcc,fast", "clang,small"]),
        ("a.jsonl", ['{"threads": 1}', '{"threads": 2}']),
        ("piped", ['{"name": "a"}', '{"name": "b"}']),
        ("piped", ["[1, 2]", "[1, 3]"]),
    ],
)
def test_lines_with_no_header_reach_the_test_whole(saved, name, lines):
    assert from_file(saved(name, "\n".join(lines) + "\n"), Layout()).items == lines


def test_a_candidate_may_be_called_sum(saved):
    for header in ("", "name,weight\n"):
        found = read_weighted(saved("a.csv", f"{header}min,1\nmax,1\nsum,5\n"), Layout())
        assert found.labels == ["min", "max", "sum"]


def test_the_column_names_the_candidates_or_the_weights(saved):
    path = saved("a.txt", "threads,cost\n1,30\n2,50\n")
    assert read_weighted(path, Layout("threads")).labels == ["1", "2"]
    assert read_weights(path, Layout("cost"))[0] == [30, 50]
    with pytest.raises(UlamError, match=r'the weights\? Give --column with one of "a", "b"'):
        read_weights(saved("a.json", '[{"a": 1, "b": 2}]'), Layout())


def test_two_lists_of_one_file_do_not_share_answers(saved):
    path = saved("a.json", '{"x": ["1", "2"], "y": ["1", "2"]}')
    assert from_file(path, Layout(part="x")).source != from_file(path, Layout(part="y")).source


def test_an_answer_about_a_line_with_its_bullet_still_counts(saved):
    candidates = from_file(saved("a.md", UNWEIGHTED["list.md"]), Layout())
    assert candidates.label(candidates.index("- 1.10")) == "1.10"
