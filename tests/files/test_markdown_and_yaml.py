import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ulam import UlamError
from ulam.files.table import Layout
from ulam.ranking.items import read_items

CHECKLIST = """---
tags:
  - films
---
# To watch

Some that I was told of.

## Seen
- [x] **Salt** Road
- [ ] [Late Tram](https://example.org/t)
  - twice
  - with `Ann`

## Unseen
1. A title that
   wraps
2. List<int> &amp; 2 * 3

```
- code
```
***
"""
MIXED = "# Board\n## Open\n| Task | Size |\n|-|-|\n| a \\| b | 1 |\n| *c* | 2 |\n## Notes\n- n\n"


def test_a_markdown_list_gives_its_items_as_they_are_shown(read):
    items = read("a.md", CHECKLIST)
    assert items.labels == ["Salt Road", "Late Tram", "A title that wraps", "List<int> & 2 * 3"]
    assert items.table.rows[1] == {
        "item": "Late Tram",
        "done": False,
        "notes": "twice; with Ann",
        "link": "https://example.org/t",
        "section": "Seen",
    }
    assert items.table.places[0] == "line 10"
    assert "line 7" in items.table.notes[0]


def test_a_heading_or_a_number_chooses_among_lists(read):
    assert len(read("a.md", CHECKLIST, part="unseen").labels) == 2
    assert len(read("a.md", CHECKLIST, part="To watch").labels) == 4
    assert read("a.md", MIXED, part="Open").labels == ["a | b", "c"]
    assert read("a.md", MIXED, part="2").labels == ["n"]


def test_tables_with_one_header_are_joined(read):
    assert read("a.md", "|Name|N|\n|-|-|\n|a|1|\n\n|Name|N|\n|-|-|\n|b|2|\n").labels == ["a", "b"]


@pytest.mark.parametrize("name", ["a.md", "a.txt", "piped"])
def test_a_markdown_table_is_known_by_its_rule(read, name):
    assert read(name, "| fruit |\n|:--|\n| fig |\n| kiwi |\n").labels == ["fig", "kiwi"]


@pytest.mark.parametrize("name", ["a.md", "a.yaml"])
def test_plain_lines_stay_lines_under_any_name(read, name):
    lines = ["Heat", "Up", "1. FC Köln", "Jaws", "- 30 -", "Fargo"]
    assert read(name, "# Mine\n" + "\n".join(lines)).labels[-6:] == lines


def test_a_text_file_keeps_its_bullets(read):
    assert read("a.txt", "- a\n- b\n").labels == ["- a", "- b"]


def test_yaml_keeps_the_spelling_of_its_scalars(read):
    spelled = ["1.10", "007", "no", "12:30", "2024-05-01", "1e3", "2.0", "42"]
    assert read("a.yml", "".join(f"- {text}\n" for text in spelled)).labels == spelled


def test_yaml_aliases_merge_keys_and_documents(read):
    text = "base: &b {year: 1999, title: x}\nfilms:\n- {<<: *b, title: Salt}\n- *b\n"
    rows = [{"title": "Salt", "year": 1999}, {"title": "x", "year": 1999}]
    assert read("a.yaml", text).table.rows == rows
    assert read("a.yaml", "---\nname: a\n---\nname: b\n---\n").labels == ["a", "b"]


LAUGHS = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(20))
CHAIN = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(500))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.md", MIXED, r'1 \(a table of 2 under "Open"\), 2 \(a list of 1 under "Notes"\)'),
        ("a.md", "|Name|N|\n|-|-|\n|a|b|3|\n", "line 3 has more cells"),
        pytest.param("a.md", "\n" * 300_001, "limit of 300,000 lines", id="long"),
        ("a.yaml", "- !!python/object/apply:os.getcwd []\n", "line 1: the tag .* is not plain"),
        pytest.param("a.yaml", LAUGHS, "aliases stand for more than the limit", id="aliases"),
        pytest.param("a.yaml", CHAIN, "nested too deeply", id="chain"),
        pytest.param("a.yaml", "[" * 500, "nested too deeply", id="deep"),
        ("a.yaml", "&a [*a]", "no value before it is named &a"),
        ("a.yaml", "- a\n b: [\n", "line 2, column 3: not valid YAML"),
        ("a.yaml", "- {name: a, name: b}", "two values"),
        ("a.yaml", "- Heat\n- Alien: Covenant\n", "needs quotes"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(read, name, text, message):
    with pytest.raises(UlamError, match=message):
        read(name, text)


PIECES = [*"\n\n\n|[]{}`>\a", "- ", "  ", "a", ": ", "|-|", "# ", "[x] ", "&a ", "*a", "<<", "---"]


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=20), st.sampled_from([".md", ".yaml"]))
def test_any_text_gives_items_or_a_clear_error(tmp_path_factory, pieces, suffix):
    path = tmp_path_factory.getbasetemp() / f"any{suffix}"
    path.write_text("".join(pieces))
    try:
        items = read_items(path, Layout())
    except UlamError:
        return
    assert len(items.labels) == len(items.table.rows) > 0
