"""`log` and `replay`, between ulam and git."""

from contextlib import suppress

import pytest
from bisect_helpers import STEADY
from hypothesis import given, settings
from hypothesis import strategies as st

from ulam.errors import UlamValueError
from ulam.git.bisection.log import parse_log


@pytest.fixture
def saved(tmp_path):
    return tmp_path / "bisect.log"


def test_a_log_replays_to_the_same_bisection(make, ulam, saved):
    repo = make(extra={n: {"it's here/a": f"{n}\n"} for n in range(1, 14)})
    options = ("--term-old", "fast", "--term-new", "slow", "--lies", 2, "--trust", "bad")
    ulam("start", *options, "--suspect-message", "1$", "main", repo[0], "--", "it's here")
    ulam("fast", repo[2], "--times", 2)
    ulam("skip", f"{repo[3]}..{repo[6]}")
    ulam("skip", repo[11])
    ulam("slow", repo[14])
    before = ulam("status").out, ulam("log").out, repo.head
    saved.write_text(before[1])
    ulam("reset")
    ulam("replay", saved)
    assert (ulam("status").out, ulam("log").out, repo.head) == before


def test_a_replayed_run_keeps_its_verdict(repo, ulam, saved):
    ulam("run", "--lies", 1, "--good", repo[0], "true", code=1)
    saved.write_text(ulam("log").out)
    assert "No change" in ulam("replay", saved, code=1).out


def test_git_replays_our_log(repo, ulam, saved):
    ulam("start", "--term-old", "fast", "--term-new", "slow", "--lies", 0, "main", repo[0])
    ulam("run", *STEADY)
    saved.write_text(ulam("log").out)
    ulam("reset")
    assert f"{repo[9]} is the first" in repo.git("bisect", "replay", saved)


@pytest.mark.parametrize(
    "save",
    [str.encode, lambda log: log.replace("\n", "\r\n").encode(), lambda log: log.encode("utf-16")],
    ids=["plain", "CRLF", "UTF-16"],
)
def test_we_replay_the_log_of_git(repo, ulam, saved, save):
    repo.git("bisect", "start", "HEAD", "HEAD~15", "--", "n")
    repo.git("bisect", "skip", repo[3])
    repo.git("bisect", "run", *STEADY)
    saved.write_bytes(save(repo.git("bisect", "log")))
    repo.git("bisect", "reset", repo[5])  # HEAD no longer means what it did
    assert f"first bad commit is {repo[9][:10]}" in ulam("replay", "--lies", 0, saved).out


def test_a_git_bisect_that_went_astray_is_put_right(repo, ulam, saved):
    for step in (["start"], ["new"], ["old", repo[0]], ["old", repo[11]], ["run", *STEADY]):
        repo.git("bisect", *step)
    saved.write_text(repo.git("bisect", "log"))
    repo.git("bisect", "reset")
    ulam("replay", saved)
    verdict = ulam("run", *STEADY).out
    assert f"first new commit is {repo[9][:10]}" in verdict
    assert f"run 1 said old of {repo[11][:10]}" in verdict


@pytest.mark.parametrize(
    ("log", "said"),
    [
        ("", "no bisect log"),
        ("git bisect good main\n", "line 1: `git bisect start` must come first"),
        ("git bisect start\ngit bisect bad nowhere\n", "line 2: 'nowhere' is not a commit"),
        ("git bisect start\ngit bisect run touch x\n", "line 2: 'run' is not a term"),
        ("git bisect start 'main\n", "line 1: No closing quotation"),
        ("git bisect start --output=x\n", "unknown option"),
        ('# ulam: {"errors": {"k": -1}}\ngit bisect start\n', "line 1"),
        pytest.param("\n" * 300_000, "limit", id="too long"),
    ],
)
def test_a_bad_log_is_refused_and_changes_nothing(repo, ulam, saved, log, said):
    ulam("start", "main", repo[0])
    ulam("good", repo[2])
    saved.write_text(log)
    assert said in ulam("replay", saved, code=2).err
    assert repo.tested() == [2]


SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=200)
WORDS = "start good bad old skip terms -- --term-old --term-new= --first-parent ' \\ # v1 \0"
NAMES = "errors hints seed k trust confidence paths messages weights test range"
VALUES = st.recursive(
    st.sampled_from(["null", "-1", "2", "0.5", "1e999", '"("', "true"]),
    lambda inner: (
        st.lists(inner, max_size=2).map(lambda items: f"[{','.join(items)}]")
        | st.builds('{{"{}": {}}}'.format, st.sampled_from(NAMES.split()), inner)
    ),
)
LINES = (
    st.lists(st.sampled_from(WORDS.split())).map(lambda words: " ".join(["git bisect", *words]))
    | VALUES.map("# ulam: {}".format)
    | st.text()
)


@SEEDED
@given(st.lists(LINES, max_size=4))
def test_any_text_is_parsed_or_refused(lines):
    with suppress(UlamValueError):
        log = parse_log("\n".join(["git bisect start", *lines]))
        assert all(answer in ("good", "bad", "skip") and names for _, answer, names in log.marks)
        assert log.settings.test is None


@SEEDED
@given(st.lists(st.tuples(st.sampled_from(["good", "bad"]), st.uuids().map(str))), st.booleans())
def test_marks_are_read_back_in_order(marks, indented):
    lines = ["git bisect start", *(f"{' ' * indented}git bisect {a} {name}" for a, name in marks)]
    assert [(answer, *names) for _, answer, names in parse_log("\n".join(lines)).marks] == marks
