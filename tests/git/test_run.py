"""`ulam bisect run`: reading the test, and the cases that a plain bisection gets wrong."""

import pytest
from bisect_helpers import MERGES, STEADY, has_ended, read_pid, wait_for


def run(ulam, repo, *args, code=0):
    return ulam("run", "--json", "--good", repo[0], *args, code=code).json


def test_a_flaky_bug_in_a_merged_branch_is_found(make, ulam):
    repo = make(MERGES, culprit=4)
    result = run(ulam, repo, repo.flaky("[ -e bug ] && [ $dice -lt 50 ]"))
    assert result.pop("confidence") >= 0.99
    assert (result.pop("evidence")["target"]["name"], result.pop("changed_from_run")) == (
        repo[4],
        None,
    )
    runs = len(repo.entries())
    assert result == {"outcome": "found", "culprit": repo[4], "candidates": [repo[4]], "runs": runs}
    assert repo.branch == "main"


def test_plain_lines_go_to_standard_error_and_the_verdict_to_standard_output(repo, ulam):
    result = ulam("run", "--lies", 1, "--good", repo[0], repo.script("echo noise; test ! -e bug"))
    assert result.out.splitlines() == [
        f"The first bad commit is {repo[9][:10]} commit 9",
        f"This is proved after {len(repo.entries())} runs, if at most 1 run was wrong.",
        "It was bad in 2 of 2 runs.",
        f"Its parent, {repo[8][:10]} commit 8, was bad in 0 of 2 runs.",
    ]
    assert sum(line.startswith("run ") for line in result.err.splitlines()) == len(repo.entries())
    assert "\x1b" not in result.err
    assert "noise" not in result.err


@pytest.mark.parametrize("model", [[], ["--lies", 2]])
def test_a_trusted_failure_rules_out_the_later_commits(repo, ulam, model):
    def left():
        return set(map(repo.hashes.index, ulam("status", "--json").json["candidates"]))

    ulam("start", *model, "main", repo[0])
    ulam("bad", repo[10])
    assert max(left()) > 10
    ulam("next", "--trust", "bad")
    assert max(left()) <= 10
    verdict = ulam("run", *STEADY).out
    assert repo[9][:10] in verdict
    assert '"bad" is never false' in verdict


def test_the_command_may_have_options_and_gets_the_commit(repo, ulam):
    test = 'test {} = "$ULAM_ITEM" && test {} = $(git rev-parse HEAD) && test ! -e bug'
    assert run(ulam, repo, "--lies", 0, "sh", "-c", test)["culprit"] == repo[9]


@pytest.mark.parametrize("status", [1, 124, 126, 127])
def test_these_exit_codes_are_bad(repo, ulam, status):
    test = repo.script(f"test ! -e bug || exit {status}")
    assert run(ulam, repo, "--lies", 0, test)["culprit"] == repo[9]


@pytest.mark.parametrize(
    ("ending", "said"), [("exit 128", "128"), ("exit 255", "255"), ("kill -KILL $$", "SIGKILL")]
)
def test_exit_128_and_above_aborts(repo, ulam, ending, said):
    test = repo.script(f"echo last words; test ! -e bug || {ending}")
    result = ulam("run", "--json", "--good", repo[0], test, code=2)
    assert said in result.err
    assert "last words" in result.err
    assert not result.out
    assert all(entry.answer == "good" for entry in repo.entries())
    assert repo.branch == "main"


@pytest.mark.parametrize(
    "test",
    [
        ["./missing.sh"],
        ["no-such-program"],
        ["../not-executable.sh"],
        ["./n"],
        ["sh", "missing.sh"],
        ["sh", "-c", "./missing.sh"],
        ["sh", "-c", "../not-executable.sh"],
        ["make test"],
        ["--build", "./missing.sh", "true"],
    ],
)
def test_a_script_that_cannot_run_blames_no_commit(repo, ulam, test):
    (repo.path.parent / "not-executable.sh").write_text("#!/bin/sh\n")
    assert "No commit is blamed" in ulam("run", "--good", repo[0], *test, code=2).err
    assert not repo.entries()
    assert repo.branch == "main"


TRACKED = {"t.sh": "#!/bin/sh\ntest ! -e bug\n"}


@pytest.mark.parametrize("test", [["./t.sh"], ["sh", "t.sh"]])
def test_commits_older_than_a_tracked_script_are_skipped(make, ulam, test):
    repo = make(culprit=13, extra={11: TRACKED})
    assert run(ulam, repo, *test)["culprit"] == repo[13]
    answers = dict(zip(repo.tested(), repo.entries(), strict=True))
    assert {entry.answer for number, entry in answers.items() if number < 11} == {"skip"}


def test_the_commit_that_adds_the_script_is_not_blamed(make, ulam):
    repo = make(culprit=3, extra={6: TRACKED})
    result = run(ulam, repo, "--lies", 0, "./t.sh", code=1)
    assert result["outcome"] == "ambiguous"
    assert repo[3] in result["candidates"]


def test_a_long_history_without_the_script_is_not_walked_through(make, ulam):
    repo = make(200, culprit=3, extra={190: TRACKED})
    assert "Copy it out" in ulam("run", "--good", repo[0], "./t.sh", code=2).err.splitlines()[-1]
    assert sum(entry.answer == "skip" for entry in repo.entries()) == 25


@pytest.mark.parametrize("test", ["true", "false"])
@pytest.mark.parametrize("model", [[], ["--lies", 0], ["--lies", 2]])
def test_a_test_that_never_changes_names_no_commit(make, ulam, test, model):
    repo = make(300, culprit=None)
    result = run(ulam, repo, *model, test, code=1)
    assert (result["outcome"], result["culprit"], result["candidates"]) == ("no-change", None, [])
    assert result["runs"] <= 100
    assert "could still be hiding" in ulam("status", code=1).out


def test_a_test_that_is_flaky_everywhere_names_no_commit(repo, ulam):
    result = run(ulam, repo, "--no-checkout", repo.flaky("[ $dice -lt 30 ]"), code=1)
    assert (result["outcome"], result["culprit"]) == ("no-change", None)


@pytest.mark.parametrize("model", [[], ["--lies", 1]])
def test_a_test_that_is_the_wrong_way_round_is_told(repo, ulam, model):
    result = ulam("run", *model, "--good", repo[0], "test", "-e", "bug", code=1)
    assert "swapped" in result.out


def test_two_hundred_untestable_commits_are_not_walked_through(make, ulam):
    repo = make(400, culprit=350)
    test = repo.script("[ $n -ge 100 ] && [ $n -lt 300 ] && exit 125; test ! -e bug")
    assert run(ulam, repo, test)["culprit"] == repo[350]
    assert sum(entry.answer == "skip" for entry in repo.entries()) <= 10


@pytest.mark.parametrize("model", [[], ["--lies", 1]])
def test_an_untestable_parent_makes_it_ambiguous(repo, ulam, model):
    result = run(ulam, repo, *model, repo.script("[ $n = 8 ] && exit 125; test ! -e bug"), code=1)
    assert (result["outcome"], result["culprit"]) == ("ambiguous", None)
    assert set(result["candidates"]) == {repo[8], repo[9]}
    assert f"  {repo[8][:10]} commit 8" in ulam("status", code=1).out


def test_one_stray_failure_is_pointed_out(make, ulam):
    repo = make(64, culprit=60)
    test = repo.script('mkdir "$notes/strayed" 2>/dev/null && exit 1; test ! -e bug')
    verdict = ulam("run", "--good", repo[0], test).out
    assert f"first bad commit is {repo[60][:10]}" in verdict
    assert (
        f"1 run must have been wrong:\n  run 1 said bad of {repo[repo.tested()[0]][:10]}" in verdict
    )


def test_markup_and_escape_codes_in_a_subject_stay_text(make, ulam):
    repo = make(messages={9: "[red]x[/blue] \x1b[2J :smile: {}"})
    result = ulam("run", "--good", repo[0], *STEADY)
    for text in (result.out, result.err, ulam("log").out):
        assert r"[red]x[/blue] \x1b[2J :smile: {}" in text
        assert "\x1b" not in text


def test_a_timeout_is_bad_and_ends_the_whole_process_group(make, ulam):
    repo = make(3, culprit=2)
    test = repo.script('test -e bug || exit 0; sleep 600 & echo $! > "$notes/pid"; wait')
    assert run(ulam, repo, "--lies", 0, "--timeout", 2, test)["culprit"] == repo[2]
    wait_for(lambda: has_ended(read_pid(repo.path.parent / "pid")))


def test_a_timeout_can_mean_untestable(make, ulam):
    repo = make(3, culprit=2)
    test = repo.script("[ $n = 1 ] && sleep 600; test ! -e bug")
    options = ("--lies", 0, "--timeout", 2, "--on-timeout", "skip")
    assert run(ulam, repo, *options, test, code=1)["outcome"] == "ambiguous"


def test_only_a_failure_that_matches_is_bad(repo, ulam):
    test = repo.script(
        "[ $n -gt 3 ] && [ $n -lt 8 ] && { echo syntax error; exit 1; }\n"
        "test ! -e bug || { echo; echo deadlock found >&2; exit 1; }"
    )
    ulam("start", "--lies", 0, "--suspect-message", "commit 5", "main", repo[0])
    assert ulam("run", "--json", "--match", "^dead.ock", test).json["culprit"] == repo[9]
    assert "skip" in {entry.answer for entry in repo.entries()}


def test_the_output_of_each_run_is_kept(repo, ulam):
    run(ulam, repo, "--lies", 0, repo.script("echo out $n; echo err >&2; test ! -e bug"))
    for number, commit in enumerate(repo.tested(), 1):
        assert ulam("output", number).out == f"out {commit}\nerr\n"
    assert "no such run" in ulam("output", 99, code=2).err


def test_a_failed_build_is_untestable(repo, ulam):
    build = repo.script("echo cannot compile; [ $n != 8 ]", "build.sh")
    result = run(ulam, repo, "--lies", 0, "--build", build, *STEADY, code=1)
    assert set(result["candidates"]) == {repo[8], repo[9]}
    assert ulam("output", repo.tested().index(8) + 1).out == "cannot compile\n"


def test_a_slow_build_runs_once_per_checkout_and_is_avoided(make, ulam):
    repo = make(32, culprit=21)
    build = repo.script('sleep 0.4; echo $n >> "$notes/builds"', "build.sh")
    test = "[ -e bug ] && [ $dice -lt 50 ]"

    def checkouts():
        tested = repo.tested()
        return [now for now, before in zip(tested, [None, *tested], strict=False) if now != before]

    run(ulam, repo, repo.flaky(test))
    blind = len(checkouts())
    assert run(ulam, repo, "--build", build, repo.flaky(test))["culprit"] == repo[21]
    assert list(map(int, (repo.path.parent / "builds").read_text().split())) == checkouts()
    assert len(checkouts()) < blind


@pytest.mark.parametrize(
    ("args", "said"),
    [
        (["--build", "make && make install", "true"], "\"sh -c 'make && make install'\""),
        (["main", "--", "true"], "'main' names a commit"),
        (["--build", "'make", "true"], "no closing quotation"),
        (["--match", "(", "true"], "not a regular expression"),
        (["--timeout", "nan", "true"], "finite"),
        (["--on-timeout", "skip", "true"], "needs --timeout"),
        (["--lies", "1", "--confidence", "0.9", "true"], "give one"),
        (["--jobs", "65", "true"], "65"),
        ([], "Missing the COMMAND"),
    ],
)
def test_a_wrong_call_starts_nothing(repo, ulam, args, said):
    assert said in ulam("run", "--good", repo[0], *args, code=2).err
    assert not repo.journal.exists()


def test_a_command_may_have_a_double_dash_of_its_own(repo, ulam):
    repo.git("branch", "sh")
    test = repo.script("test ! -e bug")
    assert run(ulam, repo, "--lies", 0, "sh", test, "--", "x")["culprit"] == repo[9]


def test_a_build_that_never_works_is_pointed_out_early(repo, ulam):
    result = ulam("run", "--good", repo[0], "--build", "false", "true", code=1)
    before, _ = result.err.split("No commit could be tested so far")
    assert before.count(" skip ") == 5
    assert "no commit could be tested" in result.out
    assert "sure" not in result.out


def test_a_script_that_cannot_start_gets_the_cure_that_fits(repo, ulam):
    script = repo.path.parent / "my test"
    script.write_text("test ! -e bug\n")
    error = ulam("run", "--good", repo[0], script, code=2).err
    assert "chmod +x" in error
    assert "sh -c" not in error
    script.chmod(0o755)
    assert run(ulam, repo, "--lies", 0, script)["culprit"] == repo[9]
