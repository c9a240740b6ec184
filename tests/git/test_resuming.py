"""What a second `run` means."""

import shlex
import shutil
from pathlib import Path

import pytest
from bisect_helpers import STEADY

EXACT = ("--lies", 0)  # the fewest runs, where the model is not the point


def run(ulam, repo, *args, code=0):
    return ulam("run", "--json", "--good", repo[0], *args, code=code)


def test_a_budget_leaves_it_unfinished_and_the_same_line_resumes(repo, ulam):
    first = run(ulam, repo, "--budget", 3, *STEADY, code=1).json
    assert (first["outcome"], first["culprit"], first["runs"]) == ("unfinished", None, 3)
    before = repo.entries()
    second = run(ulam, repo, *STEADY)
    assert "Resuming after 3 runs" in second.err
    assert (second.json["culprit"], repo.entries()[:3]) == (repo[9], before)


def test_run_alone_resumes_with_the_same_test_and_model(repo, ulam):
    run(ulam, repo, "--lies", 2, "--budget", 3, *STEADY, code=1)
    assert "at most 2 runs" in ulam("run").out
    assert repo.branch == "main"


def test_a_finished_bisection_runs_nothing(repo, ulam):
    first = run(ulam, repo, *STEADY)
    second = run(ulam, repo, *STEADY)
    assert second.out == first.out
    assert "nothing was run" in second.err


def test_a_finished_bisection_goes_on_for_more_confidence(repo, ulam):
    run(ulam, repo, *STEADY)
    before = repo.entries()
    assert ulam("run", "--json", "--confidence", 0.99999).json["confidence"] >= 0.99999
    assert repo.entries()[: len(before)] == before


def test_fresh_starts_over(repo, ulam):
    run(ulam, repo, *EXACT, *STEADY)
    again = run(ulam, repo, "--fresh", "--budget", 1, *STEADY, code=1)
    assert again.json["runs"] == 1
    assert "put aside" in again.err


def test_another_range_does_not_replace_an_unfinished_one(repo, ulam):
    run(ulam, repo, "--budget", 3, *STEADY, code=1)
    assert "another range" in ulam("run", "--good", repo[1], *STEADY, code=2).err
    assert len(repo.entries()) == 3


def test_another_range_puts_a_finished_one_aside(repo, ulam):
    runs = run(ulam, repo, *EXACT, *STEADY).json["runs"]
    second = ulam("run", "--json", "--budget", 1, "--good", repo[1], *STEADY, code=1)
    assert second.json["runs"] == 1
    ulam("replay", second.err.split("`")[1].split()[-1])
    assert ulam("status", "--json").json["runs"] == runs


def test_another_command_is_mixed_in_only_on_request(repo, ulam):
    run(ulam, repo, "--budget", 3, *STEADY, code=1)
    other = ("test", "!", "-e", "bug")
    assert "the command has changed" in run(ulam, repo, *other, code=2).err
    assert "--match has changed" in run(ulam, repo, "--match", "x", *STEADY, code=2).err
    assert "Resuming after 3 runs" in run(ulam, repo, "--keep-answers", *other).err


def test_a_mended_script_does_not_inherit_the_old_verdict(repo, ulam):
    assert run(ulam, repo, *EXACT, repo.script("exit 0"), code=1).json["outcome"] == "no-change"
    mended = run(ulam, repo, repo.script("test ! -e bug"))
    assert "test script has changed" in mended.err
    assert mended.json["culprit"] == repo[9]


def test_answers_by_hand_outlive_a_change_of_command(repo, ulam):
    ulam("start", "--lies", 0, "main", repo[0])
    ulam("good", repo[2])
    ulam("run", "true", code=1)
    ulam("run", *STEADY)
    assert repo.tested()[0] == 2
    assert all(entry.answer == "bad" for entry in repo.entries() if entry.question[0] == repo[9])


def test_a_mistyped_command_can_simply_be_corrected(repo, ulam):
    run(ulam, repo, "./mistyped", code=2)
    assert run(ulam, repo, *EXACT, *STEADY).json["culprit"] == repo[9]


def test_reset_after_a_one_shot_run_moves_nothing(repo, ulam):
    run(ulam, repo, *EXACT, *STEADY)
    repo.git("checkout", "-b", "fix", repo[9])
    ulam("reset")
    assert repo.branch == "fix"


def test_a_one_shot_run_ignores_the_branch_of_a_forgotten_bisection(repo, ulam):
    ulam("start", "main", repo[1])
    repo.git("checkout", "-b", "feature", repo[14])
    run(ulam, repo, *EXACT, *STEADY)
    assert repo.branch == "feature"


def test_a_commit_under_test_by_hand_is_not_taken_for_the_bad_end(repo, ulam):
    ulam("start", "main", repo[0])
    ulam("good", repo[2])
    assert "Resuming after 1 run" in run(ulam, repo, *STEADY).err
    assert repo.branch == "main"


def test_a_journal_of_format_1_resumes(make, ulam):
    repo = make(extra={number: {"n": f"{number}\n"} for number in range(16)})  # its very commits
    repo.journal.parent.mkdir()
    shutil.copy(Path(__file__).parents[1] / "fixtures" / "bisect-1.ulam", repo.journal)
    assert ulam("output", 4).out == "tested\n"
    resumed = ulam("run")
    assert "Resuming after 5 runs" in resumed.err
    assert f"first slow commit is {repo[9][:10]}" in resumed.out
    assert f"run 1 said fast of {repo[15][:10]}" in resumed.out


def test_the_command_that_brings_answers_back_works_in_a_path_with_spaces(repo, ulam, monkeypatch):
    monkeypatch.chdir(repo.path.rename(repo.path.with_name("my repo")))
    ulam("start", "main", repo[0])
    ulam("good")
    command = ulam("start", "main", repo[1]).err.split("`")[1]
    assert "1 run so far" in ulam(*shlex.split(command)[2:]).out


@pytest.mark.parametrize("crash", ["kill -SEGV $$", "exit 139"])
def test_the_advice_after_a_crash_works_and_keeps_the_answers(repo, ulam, crash):
    test = repo.script(f"test ! -e bug || {crash}")
    assert "add --on-crash bad" in run(ulam, repo, *EXACT, test, code=2).err
    assert "Resuming after 1 run" in ulam("run", "--on-crash", "bad").err
    assert ulam("status", "--json").json["culprit"] == repo[9]


def test_the_advice_to_wrap_a_test_works(repo, ulam):
    test = repo.script("test ! -e bug || exit 255")
    assert "wrap the test" in run(ulam, repo, "--on-crash", "bad", test, code=2).err
    assert repo.entries()
    assert run(ulam, repo, *EXACT, "sh", "-c", f"{test} || exit 1").json["culprit"] == repo[9]


def test_a_test_that_could_test_nothing_can_simply_be_corrected(repo, ulam):
    run(ulam, repo, "--budget", 2, "--build", "false", *STEADY, code=1)
    assert run(ulam, repo, *EXACT, *STEADY).json["culprit"] == repo[9]


def test_a_new_test_retries_the_skips_of_the_old_one_but_not_the_users(repo, ulam):
    ulam("start", "--lies", 0, "main", repo[0])
    ulam("skip", repo[2])
    ulam("run", repo.script("[ $n = 8 ] && exit 125; test ! -e bug"), code=1)
    kept = [entry for entry in repo.entries() if entry.question != (repo[8],)]
    assert ulam("run", "--json", "--keep-answers", *STEADY).json["culprit"] == repo[9]
    assert repo.entries()[: len(kept)] == kept


@pytest.mark.parametrize(("first", "second"), [((10, 15), (0, 15)), ((0, 15), (8, 10))])
def test_a_wider_or_narrower_range_keeps_the_answers(repo, ulam, first, second):
    def between(good, bad):
        return "run", "--lies", 1, "--good", repo[good], "--bad", repo[bad]

    ulam(*between(*first), "--budget", 3, *STEADY, code=1)
    before = repo.entries()
    verdict = ulam(*between(*second), "--keep-answers", *STEADY).out
    assert repo[9][:10] in verdict
    assert "wrong:" not in verdict
    assert repo.entries()[:3] == before
