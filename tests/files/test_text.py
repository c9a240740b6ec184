import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ulam import UlamError
from ulam.files.encodings import decode
from ulam.files.numbers import decimal_mark, parse_number
from ulam.files.table import Layout
from ulam.files.text import read_text
from ulam.files.weighted import read_weighted

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)


@pytest.fixture
def weighted(tmp_path):
    def read(text):
        (tmp_path / "list.txt").write_text(text, encoding="utf-8")
        found = read_weighted(tmp_path / "list.txt", Layout())
        return list(zip(found.labels, found.weights, strict=True))

    return read


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_endings_give_the_same_text(encoding, ending):
    text = "Amélie – 5 €\nGrüße\n"
    assert decode(text.replace("\n", ending).encode(encoding), "f")[0] == text


@pytest.mark.parametrize("data", [b"PK\x03\x04abc", b"\x7fELF\x02\x01\x01\0\0\0\xff", b"\0" * 64])
def test_a_binary_file_is_refused(data):
    with pytest.raises(UlamError, match="not a text file"):
        decode(data, "f")


@pytest.mark.parametrize("data", ["a\nМосква".encode("cp1251"), "café\n".encode() + b"th\xe9"])
def test_another_code_page_or_a_mix_is_refused_with_its_line(data):
    with pytest.raises(UlamError, match=r"line 2.*UTF-8"):
        decode(data, "f")


def test_no_encoding_is_offered_for_utf8_with_a_stray_byte():
    with pytest.raises(UlamError, match=r"line 2.*as UTF-8$"):
        decode("Größe, été\n".encode() + b"\xeb", "f")


def test_an_endless_file_stops_at_the_limit(monkeypatch):
    monkeypatch.setattr("ulam.files.text.MAX_FILE_BYTES", 2**20)
    with pytest.raises(UlamError, match="limit of 1 MiB"):
        read_text("/dev/zero")


def test_too_many_lines_are_refused():
    with pytest.raises(UlamError, match="limit of 2,000,000 lines"):
        decode(b"\n" * 2_000_001, "f")


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(UlamError, match=r"cannot read .* directory"):
        read_text(tmp_path)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0,125", 0.125),
        ("1.234,5", 1234.5),
        ("1,234,567", 1234567),
        ("1'234.5", 1234.5),
        ("1\u202f234,5 €", 1234.5),
        ("−2", -2),
        ("(2.5)", -2.5),
        ("1e-300", 1e-300),
        ("1.234", 1.234),
        (".5", 0.5),
        ("８．５", 8.5),
    ],
)
def test_numbers_as_people_write_them(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["", ".", "e5", "nan", "inf", "1e999", "1.2.3", "1_0", "1,234"])
def test_what_is_not_clearly_a_number_is_refused(text):
    with pytest.raises(UlamError):
        parse_number(text)


def test_a_column_settles_its_decimal_mark():
    assert parse_number("1.234", decimal_mark(["1.234", "2,5"])) == 1234
    assert parse_number("1,234", decimal_mark(["1,234", "2.5"])) == 1234


@pytest.mark.parametrize(
    "text",
    [
        "1.2 3\n1.3\n1.4 0.5\n",
        "1.2\t3\n1.3\t\n\n# note\n1.4\t0,5",
        "version;weight\n1.2;3\n1.3;\n1.4;0,5\n;\n",
        '1.2,3\n1.3,\n"1.4","0.5"\n',
        "Report\nweight,version\n3,1.2\n# note\n,1.3\n0.5,1.4\n",
        "version weight\n1.2 3\n1.3\n1.4 0.5\n",
        "1.2, 3\n1.3\n1.4, 0.5\n",
    ],
)
def test_weights_under_each_separator(weighted, text):
    assert weighted(text) == [("1.2", 3), ("1.3", None), ("1.4", 0.5)]


@pytest.mark.parametrize(
    "labels",
    [
        ["nightly 2023", "nightly 2024"],
        ["5 May 2024", "6 May 2024"],
        ["May 5, 2024", "May 6, 2024"],
        ["Windows XP", "Windows 7"],
        ["#12", "#13"],
    ],
)
def test_a_number_inside_a_label_is_no_weight(weighted, labels):
    assert weighted("\n".join(labels)) == [(label, None) for label in labels]


def test_quotes_keep_a_label_whole(weighted):
    assert weighted('"Debian 12"\n"Fedora 40" 2') == [("Debian 12", None), ("Fedora 40", 2)]


@pytest.mark.parametrize("line", ["b\theavy", "b\t-1", "b\t1,234", "b\t1\t2"])
def test_a_bad_weight_names_its_line(weighted, line):
    with pytest.raises(UlamError, match="line 3"):
        weighted(f"a\t1\n\n{line}\n")


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("version,weight\nv1,n/a\nv2,2\n", 2),
        ("v1 1\nv2 2\nv3 high\n", 3),
    ],
)
def test_a_flaw_in_a_weighted_file_never_turns_its_lines_into_labels(weighted, text, line):
    with pytest.raises(UlamError, match=f"line {line}"):
        weighted(text)


@seeded
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_float_reads_back(value):
    assert parse_number(repr(value)) == value


@seeded
@given(st.binary(max_size=30) | st.text('a1 ,;."\t\n-', max_size=30).map(str.encode))
def test_any_bytes_give_labels_or_a_clear_error(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "any.txt"
    path.write_bytes(data)
    try:
        found = read_weighted(path, Layout())
    except UlamError:
        return
    assert all(found.labels)
    assert all(weight is None or weight >= 0 for weight in found.weights)
