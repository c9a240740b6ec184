"""Tests and histories that do not fit one clean change."""

import json
import re
import shlex

import pytest
from bisect_helpers import line

BUG = "echo 'AssertionError: total is wrong'; exit 1"


def run(ulam, repo, body, *options, code=0):
    return ulam("run", *options, "--good", repo[0], repo.script(body), code=code)


def offered(result):
    """The words of the first command that a verdict prints, after `ulam bisect`."""
    return shlex.split(re.search(r"^  ulam bisect (.*)", result.out, re.MULTILINE)[1])


def test_the_verdict_counts_the_runs_of_the_culprit_and_its_parent(repo, ulam):
    out = run(ulam, repo, f"test $n -lt 9 || {{ {BUG}; }}").out
    own, parent = (repo.tested().count(number) for number in (9, 8))
    assert f"It was bad in {own} of {own} runs." in out
    assert f"Its parent, {repo[8][:10]} commit 8, was bad in 0 of {parent} runs." in out
    evidence = ulam("status", "--json").json["evidence"]
    assert evidence["target"] == {"name": repo[9], "failed": own, "runs": own}
    assert evidence["parents"] == [{"name": repo[8], "failed": 0, "runs": parent}]
    assert evidence["failure"] == "AssertionError: total is wrong"


@pytest.mark.parametrize("other", ["ImportError: foo", "KeyError: user id"])
def test_another_failure_is_not_taken_for_the_bug(make, ulam, other):
    repo = make(60, 50)
    broken = f"test $n -ge 8 -a $n -lt 49 && echo '{other}' && exit 1"
    body = f"{broken}\ntest $n -lt 50 || {{ {BUG}; }}"
    out = run(ulam, repo, body).out
    assert f"first bad commit is {repo[50][:10]}" in out
    assert f"\n  {other}\n" in out
    assert "\n  AssertionError: total is wrong\n" in out
    assert "must have been wrong" not in out
    run(ulam, repo, body, "--any-failure", "--fresh")
    assert not ulam("status", "--json").json["evidence"]["other_failures"]


@pytest.mark.parametrize(
    "message",
    [
        "test $n -lt 40 && echo 'KeyError: user id' || echo 'AssertionError: wrong total'",
        'echo "KeyError: $(echo $n$n$n | tr 0-9 a-j) word$n"',
        "test $n -lt 40 || echo 'AssertionError: wrong total'",
    ],
)
def test_output_that_changes_along_the_history_derails_nothing(make, ulam, message):
    repo = make(60, 20)
    result = run(ulam, repo, f"test $n -lt 20 && exit\n{message}\nexit 1", "--json").json
    assert (result["culprit"], result["runs"] < 60) == (repo[20], True)


def test_commits_that_cannot_run_the_test_hide_a_culprit_among_them(repo, ulam):
    broken = "test $n -ge 7 -a $n -lt 10 && echo 'ImportError: foo' && exit 1"
    out = run(ulam, repo, f"{broken}\ntest $n -lt 9 || {{ {BUG}; }}", code=1).out
    assert "It is one of 4 commits" in out
    assert "ImportError: foo" in out


def test_after_a_revert_the_second_landing_is_named_and_the_first_is_offered(make, ulam):
    repo = make(80, 66)
    result = run(ulam, repo, "test $n -lt 30 -o $n -ge 48 -a $n -lt 66")
    assert f"first bad commit is {repo[66][:10]}" in result.out
    assert f"first bad commit is {repo[30][:10]}" in ulam(*offered(result)).out


def test_a_second_step_is_told_of_and_can_be_hunted(make, ulam):
    repo = make(40, 10)
    test = repo.flaky("[ $dice -lt $((n >= 30 ? 100 : n >= 10 ? 35 : 0)) ]")
    first = ulam("run", "--good", repo[0], test)
    second = ulam(*offered(first))
    named = {re.search(r"is \w+ commit (\d+)", each.out)[1] for each in (first, second)}
    assert named == {"10", "30"}


def test_an_outage_is_dated_and_its_runs_can_be_dropped(make, ulam):
    repo = make(60, 41)
    out = 'echo >> "$notes/runs"; test $(wc -l < "$notes/runs") -ge 5 -a ! -e "$notes/mended"'
    result = run(ulam, repo, f"{out} && exit 1\ntest $n -lt 41", code=1)
    status = ulam("status", "--json", code=1).json
    assert (status["outcome"], status["runs"] <= 60) == ("inconsistent", True)
    assert 3 <= status["changed_from_run"] <= 5
    assert f"From run {status['changed_from_run']} on" in result.out
    (repo.path.parent / "mended").touch()
    advice = re.search("`ulam bisect (.*)` drops", result.out)[1].split()
    assert json.loads(ulam(*advice, "--json").out)["culprit"] == repo[41]
    assert "no run 999" in ulam("run", "--drop-from", 999, code=2).err


def test_a_broken_script_is_pointed_out_and_stopped(make, ulam):
    result = run(ulam, make(200), "echo 'No module named pytest'; exit 1", "--json", code=1)
    before, after = result.err.split("every run has failed")
    assert before.count(" bad ") <= 12
    assert "No module named pytest" in after
    assert (result.json["outcome"], result.json["runs"] <= 25) == ("no-change", True)


def test_a_branch_from_before_the_good_end_is_not_blamed(make, ulam):
    # The test passes only in 4..7. The branch 10..49 leaves from 2, and 50 merges it.
    repo = make([*line(10), [2], *line(50)[11:], [9, 49]], culprit=8)
    test = repo.script("test $n -ge 4 -a $n -lt 8")
    ulam("start", "main", repo[5])
    ulam("skip", *(repo[number] for number in range(6, 10)))  # so that only the branch is searched
    result = ulam("run", test, code=1)
    assert f"{repo[2][:10]} commit 2" in result.out
    assert {"--first-parent", "--keep-answers"} <= {*offered(result)}
    assert len(repo.entries()) <= 80
    found = ulam("run", "--json", "--first-parent", "--fresh", "--good", repo[5], test).json
    assert found["culprit"] == repo[8]


@pytest.mark.parametrize("outage", ["echo 'ImportError: foo'; exit 1", "exit 125"])
def test_a_test_that_stops_running_everywhere_is_an_outage(make, ulam, outage):
    repo = make(200, 90)
    out = 'echo >> "$notes/runs"; test $(wc -l < "$notes/runs") -ge 6'
    sound = f"test $n -lt 90 || {{ {BUG}; }}"
    result = run(ulam, repo, f"{out} && {{ {outage}; }}\n{sound}", code=1)
    assert "From run 6 on, every run has been untestable" in result.out
    assert len(repo.entries()) <= 30
    # The mended script is another test, which must not cost the first five runs.
    result = ulam("run", "--json", "--drop-from", 6, repo.script(sound))
    assert "Resuming after 5 runs" in result.err
    assert result.json["culprit"] == repo[90]


def test_a_long_untestable_stretch_is_no_outage(make, ulam):
    repo = make(60, 30)
    run(ulam, repo, "test $n -gt 15 -a $n -lt 45 && exit 125\ntest $n -lt 30", code=1)
    assert ulam("status", "--json", code=1).json["outcome"] == "ambiguous"


def test_a_commit_that_is_skipped_on_its_second_try_is_left_alone(repo, ulam):
    once = "mkdir \"$notes/tried\" || exit 125; echo 'ImportError: foo'; exit 1"
    body = f"test $n = 8 && {{ {once}; }}\ntest $n -lt 9 || {{ {BUG}; }}"
    assert run(ulam, repo, body, "--json", "--budget", 60, code=1).json["outcome"] == "ambiguous"
    assert repo.tested().count(8) == 2


def test_a_replayed_log_does_not_take_another_failure_for_the_bug(make, ulam, tmp_path):
    repo = make(60, 50)
    other = "test $n -ge 8 -a $n -lt 48 && echo 'KeyError: user id' && exit 1"
    run(ulam, repo, f"{other}\ntest $n -lt 50 || {{ {BUG}; }}")
    (log := tmp_path / "log").write_text(ulam("log").out)
    assert "another failure" in log.read_text()
    assert f"first bad commit is {repo[50][:10]}" in ulam("replay", log).out


def test_a_mistaken_fix_offers_a_command_that_keeps_the_answers(repo, ulam):
    swapped = ulam("run", "--fix", "--bad", repo[0], repo.script("test $n -lt 9"), code=1)
    result = ulam(*offered(swapped))
    assert "Resuming after" in result.err
    assert f"first bad commit is {repo[9][:10]}" in result.out


@pytest.mark.parametrize("bug", ["exit 1", "echo waiting; sleep 9"])
def test_a_bug_with_no_message_differs_from_a_failure_that_has_one(make, ulam, bug):
    repo = make(40, 24)
    other = "test $n -ge 10 -a $n -lt 22 && echo 'KeyError: user id' && exit 1"
    out = run(ulam, repo, f"{other}\ntest $n -lt 24 || {{ {bug}; }}", "--timeout", 0.5).out
    assert f"first bad commit is {repo[24][:10]}" in out
    assert "with no message" in out
    assert "KeyError: user id" in out


def test_a_stray_failure_at_the_bad_end_is_not_taken_for_the_bug(make, ulam):
    repo = make(60, 41)
    third = 'echo >> "$notes/runs"; test $(($(wc -l < "$notes/runs") % 3)) = 2'
    stray = f"{third} && echo 'ConnectionError: network unreachable' && exit 1"
    found = run(ulam, repo, f"{stray}\ntest $n -lt 41 || {{ {BUG}; }}", "--json").json
    assert found["culprit"] == repo[41]
    assert found["evidence"]["parents"][0]["failed"] == 0
    assert "ConnectionError" in found["evidence"]["other_failures"][0]["line"]


def test_a_bug_that_is_mended_by_the_bad_end_is_no_outage(make, ulam):
    repo = make(60, 20)
    result = run(ulam, repo, "test $n -lt 20 -o $n -gt 33", code=1)
    assert result.out.startswith("No change")
    assert f"first bad commit is {repo[20][:10]}" in ulam(*offered(result)).out
