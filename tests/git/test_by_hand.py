"""The commands that `git bisect` has too, and those beyond them."""

import subprocess
import sys
from pathlib import Path

import pytest
from bisect_helpers import MERGES, STEADY, line


def culprit(ulam):
    return ulam("status", "--json").json["culprit"]


def test_answers_by_hand_find_the_culprit(repo, ulam, by_hand):
    assert f"[{repo[repo.head]}]" not in ulam("start", "main", repo[0]).out
    assert f"first bad commit is {repo[9][:10]} commit 9" in by_hand(repo).out
    assert repo.git("rev-parse", "bisect/bad") == repo[9]


def test_no_lies_takes_no_more_answers_than_git(make, ulam, by_hand):
    repo = make(65, culprit=23, extra={23: {"bug": ""}, **{n: {"bug": ""} for n in range(24, 65)}})
    ulam("start", "--lies", 0, "main", repo[0])
    by_hand(repo)
    assert len(repo.entries()) == 6


def test_a_wrong_answer_is_survived_and_pointed_out(repo, ulam, by_hand):
    ulam("start", "--lies", 1, "main", repo[0])
    ulam("bad", repo[3])
    verdict = by_hand(repo).out
    assert culprit(ulam) == repo[9]
    assert f"run 1 said bad of {repo[3][:10]}" in verdict


def test_the_ends_can_follow_the_start(repo, ulam, by_hand):
    assert "Waiting for the bad and the good end" in ulam("start", "--lies", 0).out
    assert "Waiting for the good end" in ulam("bad").out
    assert ulam("status", "--json").json["outcome"] == "unfinished"
    assert "Bisecting 15 commits" in ulam("good", repo[0]).out
    by_hand(repo)
    assert culprit(ulam) == repo[9]


def test_old_and_new_become_the_terms(repo, ulam, by_hand):
    ulam("start", "--lies", 0)
    ulam("new")
    ulam("old", repo[0])
    assert "first new commit" in by_hand(repo, "old", "new").out


def test_custom_terms_replace_good_and_bad(repo, ulam, by_hand):
    ulam("start", "--term-old", "fast", "--term-new=slow", "--lies", 0, "main", repo[0])
    assert ulam("terms", "--term-good").out == "fast\n"
    assert ulam("terms", "--term-new").out == "slow\n"
    assert "uses the terms fast and slow" in ulam("good", code=2).err
    assert f"first slow commit is {repo[9][:10]}" in by_hand(repo, "fast", "slow").out


@pytest.mark.parametrize("term", ["reset", "good", "old", "two words", "", "a..b"])
def test_unusable_terms_are_refused(repo, ulam, term):
    assert "term" in ulam("start", "--term-new", term, code=2).err


def test_an_unknown_word_is_no_command(repo, ulam):
    ulam("start", "main", repo[0])
    assert "No such command" in ulam("slow", code=2).err


def test_skip_moves_to_another_commit(repo, ulam):
    ulam("start", "main", repo[0])
    skipped = repo.head
    ulam("skip")
    assert repo.head != skipped


def test_a_skipped_range_leaves_out_its_first_commit(repo, ulam, by_hand):
    ulam("start", "--lies", 0, "main", repo[0])
    ulam("skip", repo[2], f"{repo[4]}..{repo[7]}")
    assert set(repo.entries()[0].question) == {repo[n] for n in (2, 5, 6, 7)}
    by_hand(repo)
    assert culprit(ulam) == repo[9]


def test_thousands_of_commits_can_be_skipped(make, ulam, by_hand):
    repo = make(3100, culprit=3090)
    ulam("start", "--lies", 0, "main", repo[0])
    ulam("skip", f"{repo[10]}..{repo[3000]}")
    by_hand(repo)
    assert culprit(ulam) == repo[3090]


def test_reset_returns_to_the_branch_and_leaves_nothing(repo, ulam):
    ulam("start", "main", repo[0])
    ulam("good")
    assert "Now on main" in ulam("reset").out
    assert repo.branch == "main"
    assert not repo.journal.parent.exists()
    assert not repo.git("for-each-ref", "refs/bisect")
    assert "Not bisecting" in ulam("reset").out


def test_reset_returns_to_a_detached_head(repo, ulam):
    repo.git("checkout", "--detach", repo[14])
    ulam("start", "HEAD", repo[0])
    ulam("reset")
    assert (repo.branch, repo.head) == ("HEAD", 14)


def test_reset_can_go_to_the_culprit(repo, ulam, by_hand):
    ulam("start", "--lies", 0, "main", repo[0])
    by_hand(repo)
    ulam("reset", "bisect/bad")
    assert repo.head == 9


def test_reset_head_stays_put(repo, ulam):
    ulam("start", "main", repo[0])
    there = repo.head
    ulam("reset", "HEAD")
    assert repo.head == there
    assert not repo.journal.exists()


def test_reset_to_no_commit_keeps_the_bisection(repo, ulam):
    ulam("start", "main", repo[0])
    assert "'nowhere' is not a commit" in ulam("reset", "nowhere", code=2).err
    assert repo.journal.exists()


def test_reset_says_when_the_branch_is_gone(repo, ulam):
    ulam("start", "main", repo[0])
    repo.git("branch", "-D", "main")
    assert "reset REV" in ulam("reset", code=2).err


def test_a_second_start_puts_the_answers_aside_and_keeps_the_way_back(repo, ulam):
    ulam("start", "main", repo[0])
    ulam("good", repo[4])
    note = ulam("start", "main", repo[1]).err
    assert not repo.entries()
    ulam("replay", note.split("`")[1].split()[-1])
    assert repo.tested() == [4]
    ulam("reset")
    assert repo.branch == "main"


def test_a_failed_start_leaves_the_bisection_as_it_was(repo, ulam):
    ulam("start", "main", repo[0])
    ulam("good", repo[4])
    ulam("start", repo[0], "main", code=2)
    assert repo.tested() == [4]


def test_a_mistyped_revision_is_not_taken_for_a_path(repo, ulam):
    assert "'v1.O' is not a commit" in ulam("start", "main", "v1.O", code=2).err


def test_one_bad_revision_spoils_the_whole_mark(repo, ulam):
    ulam("start", "main", repo[0])
    ulam("good", repo[2], "nowhere", code=2)
    assert not repo.entries()


@pytest.mark.parametrize("command", ["good", "skip", "undo", "status", "log", "next", "output"])
def test_commands_need_a_bisection(repo, ulam, command):
    assert "not bisecting" in ulam(command, code=2).err


def test_outside_a_repository_there_is_a_plain_error(tmp_path, monkeypatch, ulam):
    monkeypatch.chdir(tmp_path)
    assert "not a git repository" in ulam("start", code=2).err


def test_undo_returns_to_the_last_question(repo, ulam):
    ulam("start", "main", repo[0])
    asked = repo.head
    ulam("good", "--times", 3)
    assert "Took back: good" in ulam("undo").out
    assert (repo.head, repo.entries()) == (asked, [])
    assert "no answer to undo" in ulam("undo", code=2).err


def test_several_results_can_be_given_at_once(repo, ulam):
    ulam("start", "main", repo[0])
    ulam("bad", repo[12], "--times", 3, "--of", 20)
    assert sorted(entry.answer for entry in repo.entries()) == ["bad"] * 3 + ["good"] * 17
    ulam("bad", "--times", 3, "--of", 2, code=2)


def test_the_model_changes_midway_and_keeps_the_answers(repo, ulam, by_hand):
    ulam("start", "--lies", 0, "main", repo[0])
    by_hand(repo)
    runs = len(repo.entries())
    assert f"{runs} runs so far" in ulam("next", "--lies", 2).out
    assert "at most 2 runs" in by_hand(repo).out
    ulam("next", "--confidence", 0.999)
    assert "sure" in by_hand(repo).out
    assert ulam("status", "--json").json["confidence"] >= 0.999


def test_status_shows_the_suspects_and_changes_nothing(repo, ulam):
    ulam("start", "main", repo[0])
    asked = repo.head
    repo.git("checkout", "main")
    shown = ulam("status").out
    assert "leading suspects" in shown
    assert f"[{repo[asked]}]" in shown
    assert ulam("visualize").out == shown
    assert repo.branch == "main"


def test_a_commit_after_the_range_can_be_answered(repo, ulam, by_hand):
    ulam("start", "--lies", 1, repo[12], repo[2])
    ulam("good", repo[15])
    assert f"run 1 said good of {repo[15][:10]}" in by_hand(repo).out


def test_a_commit_of_an_unmerged_branch_speaks_for_its_ancestors(make, ulam):
    repo = make([*line(8), [5], [7]], culprit=6)
    ulam("start", "--lies", 0, repo[7], repo[0])
    ulam("good", repo[8])
    assert set(ulam("status", "--json").json["candidates"]) == {repo[6], repo[7]}


def test_a_bad_commit_of_a_merged_branch_speaks_for_its_merge(make, ulam, by_hand):
    repo = make(MERGES, culprit=4)
    ulam("start", "--lies", 0, "--first-parent", "main", repo[0])
    ulam("bad", repo[5])
    by_hand(repo)
    assert culprit(ulam) == repo[6]


def test_changes_of_the_user_are_carried_along_as_in_git(make, ulam):
    repo = make(extra={0: {"config": "off\n"}})
    (repo.path / "config").write_text("on\n")
    ulam("start", "main", repo[0])
    ulam("good")
    ulam("reset")
    assert (repo.path / "config").read_text() == "on\n"


def test_an_answer_is_kept_when_the_checkout_is_refused(repo, ulam):
    ulam("start", "--lies", 0, "main", repo[0])
    (repo.path / "n").write_text("my work\n")
    assert "ulam bisect next" in ulam("good", code=2).err
    assert (repo.path / "n").read_text() == "my work\n"
    assert len(repo.entries()) == 1


def test_run_continues_from_answers_by_hand(repo, ulam):
    ulam("start", "main", repo[0])
    ulam("good", repo[4])
    assert ulam("run", "--json", *STEADY).json["culprit"] == repo[9]
    assert repo.tested()[0] == 4
    ulam("reset")
    assert repo.branch == "main"


def test_git_ulam_is_the_same_command(repo):
    scripts = Path(sys.executable).parent
    command = ["git", f"--exec-path={scripts}", "ulam", "start", "main", repo[0]]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "Bisecting 15 commits" in done.stdout


def test_next_needs_a_bad_commit_but_no_good_one(repo, ulam, by_hand):
    ulam("start", "--lies", 0)
    assert "Waiting for" in ulam("next", code=2).err
    ulam("bad")
    assert "Bisecting 15 commits" in ulam("next").out
    assert repo[9][:10] in by_hand(repo).out


def test_visualize_with_options_logs_the_commits_in_question(repo, ulam):
    ulam("start", "--lies", 0, repo[3], repo[0])
    ulam("good", repo[1])
    assert ulam("visualize", "--format=%s", "--", "n").out == "commit 3\ncommit 2\n"


def test_the_log_names_the_commits_that_skips_leave_possible(repo, ulam):
    ulam("start", "--lies", 0, repo[9], repo[7])
    ulam("skip", code=1)
    assert ulam("log").out.count("# possible first bad commit") == 2


def test_a_skipped_merge_base_is_warned_of(make, ulam):
    repo = make([*line(3), [1], [3]], culprit=4)
    assert "merge base" in ulam("start", "main", repo[2]).out
    assert "may be older than the range" in ulam("skip").err
