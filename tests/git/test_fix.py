"""`--fix`: the test fails until commit 9."""

import pytest
from bisect_helpers import line

MENDED = ("test", "-e", "bug")


def run(ulam, *args, code=0):
    return ulam("run", "--json", "--lies", 0, *args, *MENDED, code=code)


@pytest.mark.parametrize(
    "ends",
    ["--good main~15", "--bad main~15", "--bad main~15 --good main", "--good main~15 --bad @"],
)
def test_the_older_end_is_the_failing_one_whichever_option_names_it(repo, ulam, ends):
    assert run(ulam, "--fix", *ends.split()).json["culprit"] == repo[9]
    answers = zip(repo.tested(), repo.entries(), strict=True)
    assert all(entry.answer == ("bad" if number < 9 else "good") for number, entry in answers)


def test_between_two_branches_the_bad_one_is_the_older(make, ulam):
    repo = make([*line(3), [1], [3], [4]], culprit=4)
    assert run(ulam, "--fix", "--bad", repo[2], "--good", "main").json["culprit"] == repo[4]


@pytest.mark.parametrize("again", [[], ["--lies", 0, "--good", "main~15", *MENDED]])
def test_swapped_ends_offer_it_and_the_answers_are_kept(repo, ulam, again):
    assert "add --fix" in ulam("run", "--lies", 0, "--good", repo[0], *MENDED, code=1).out
    before = repo.entries()
    assert ulam("run", "--json", "--fix", *again).json["culprit"] == repo[9]
    assert repo.entries()[: len(before)] == before


def test_a_bad_end_that_is_older_offers_it(repo, ulam):
    assert "add --fix" in run(ulam, "--bad", repo[0], "--good", "main", code=2).err


def test_by_hand_with_an_answer_outside_the_range(repo, ulam, by_hand):
    ulam("start", "--fix", "--lies", 0)
    ulam("bad", repo[2])
    ulam("good", repo[12])
    ulam("good", repo[14])
    ulam("bad", repo[1])
    assert f"first good commit is {repo[9][:10]}" in by_hand(repo, "bad", "good").out


def test_both_tools_replay_the_log(repo, ulam):
    run(ulam, "--fix", "--bad", repo[0])
    answers = [(entry.question, entry.answer) for entry in repo.entries()]
    (log := repo.path.parent / "log").write_text(ulam("log").out)
    ulam("reset")
    assert f"first good commit is {repo[9][:10]}" in ulam("replay", log).out
    assert [(entry.question, entry.answer) for entry in repo.entries()] == answers
    ulam("reset")
    repo.git("bisect", "replay", log)
    assert repo.git("rev-parse", "bisect/fixed") == repo[9]
