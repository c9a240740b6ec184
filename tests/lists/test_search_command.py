import json
import os
import pty
import shlex
import signal
import sqlite3
import termios
from contextlib import closing

import pytest
from command_line import PATIENCE, CommandLine

RANGE = ("--range", 1, 100)
FROM_42 = ("--", "test", "{}", "-lt", 42)


@pytest.fixture
def search(tmp_path):
    return CommandLine(tmp_path, "search")


def script(text):
    return ("--", "sh", "-c", text)


def test_a_huge_range_with_a_negative_end(search):
    result = search.json("--range", -5, 10**18, "--lies", 0, "--", "test", "{}", "-lt", 10**12)
    assert (result["outcome"], result["target"]) == ("found", 10**12)
    assert result["candidates"] == [10**12]
    assert result["runs"] <= 62


def test_lines_of_a_file_with_nothing_written_beside_it(search):
    search.write("list.txt", "".join(f"nightly {year}\n" for year in range(2000, 2030)))
    result = search.json("list.txt", *script('test "${ULAM_ITEM#nightly }" -lt 2024'))
    assert result["target"] == "nightly 2024"
    assert result["confidence"] >= 0.99
    assert [path.name for path in search.folder.iterdir()] == ["list.txt"]


def test_weights_save_runs_and_are_announced(search):
    search.write("list.txt", "".join(f"{n} {1e5 if n == 42 else 1}\n" for n in range(200)))
    run = search("list.txt", "--lies", 0, *FROM_42)
    assert "is 42\nThis is proved after 2 runs" in run.stdout
    assert "taken as its weight" in run.stderr


def test_a_stray_failure_is_overruled_and_pointed_out(search):
    once = "test {} -lt 90 && ! mkdir once 2>/dev/null"
    out = search(*RANGE, "--lies", 1, *script(once)).stdout
    assert "is 90\n" in out
    assert "run 1 said bad" in out


@pytest.mark.parametrize("model", [(), ("--lies", 1)])
@pytest.mark.parametrize("always", ["true", "false"])
def test_a_test_that_never_changes_blames_nothing(search, model, always):
    result = search.json(*RANGE, *model, "--", always, status=1)
    assert (result["outcome"], result["target"]) == ("no-change", None)
    assert result["runs"] <= 100


@pytest.mark.parametrize("model", [(), ("--trust", "bad"), ("--lies", 1, "--trust", "bad")])
def test_swapped_ends_offer_to_find_the_fix_with_the_answers_kept(search, model):
    test = ("--", "test", "{}", "-gt", 42)
    swapped = search(*RANGE, *model, *test, status=1).stdout
    assert "swapped" in swapped
    assert "add --fix" in swapped
    fixed = search(*RANGE, *model, "--fix", *test)
    assert "Resuming with" in fixed.stderr
    assert "The first good candidate is 43\n" in fixed.stdout


def test_trusting_failures_finds_the_fix_of_a_bug_that_hides(search):
    hides = script("test {} -gt 42 || mkdir missed 2>/dev/null")
    result = search.json("--range", 1, 60, "--fix", "--lies", 1, "--trust", "bad", *hides)
    assert result["target"] == 43


@pytest.mark.parametrize("jobs", [1, 3])
def test_each_test_sees_its_own_build(search, jobs):
    search.write("build.sh", "test $1 != 50 && echo $1 > built && sleep 0.02")
    test = script("test $(cat built) = {} || exit 200; test {} -lt 42")
    assert search.json(*RANGE, "--build", "sh build.sh {}", "--jobs", jobs, *test)["target"] == 42
    assert (search.folder / "built").exists() == (jobs == 1)


@pytest.mark.parametrize("build", [(), ("--build", "true")])
def test_a_cluster_runs_the_users_script_and_leaves_it_alone(search, build):
    from distributed import LocalCluster  # slow, and most of xdist's workers never need it

    search.write("t.sh", "test $1 -lt 42")
    written = (search.folder / "t.sh").stat().st_mtime
    options = {"processes": False, "dashboard_address": None, "protocol": "tcp://"}
    with LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", **options) as cluster:
        dask = ("--dask", cluster.scheduler_address, "--lies", 0)
        assert search.json(*RANGE, *dask, *build, "--", "sh", "t.sh", "{}")["target"] == 42
    assert (search.folder / "t.sh").stat().st_mtime == written


def test_the_report_shows_each_run_and_keeps_labels_as_text(search, browser):
    search.write("list.txt", "v1\nv2\n<script>v3</script>\nv4\n")
    test = script('case "$ULAM_ITEM" in v[12]) ;; *) exit 1; esac')
    runs = search.json("list.txt", "--report", "r.html", *test)["runs"]
    page = browser.new_page()
    page.goto((search.folder / "r.html").as_uri())
    assert page.inner_text("h1") == "The first bad candidate is <script>v3</script>"
    assert (page.locator(".chart a").count(), page.locator("script").count()) == (runs, 0)
    assert "is no report" in search("list.txt", "--report", "list.txt", *test, status=2).stderr


def test_another_failure_than_the_match_is_untestable(search):
    test = "test {} = 41 && exit 1; test {} -lt 42 || { echo deadlock; exit 1; }"
    result = search.json(*RANGE, "--lies", 0, "--match", "dead.ock", *script(test), status=1)
    assert (result["outcome"], sorted(result["candidates"])) == ("ambiguous", [41, 42])


def test_a_timeout_is_bad(search):
    hang = script("test {} -lt 4 || sleep 60")
    assert search.json("--range", 1, 4, "--lies", 0, "--timeout", 1, *hang)["target"] == 4


def test_jobs_run_at_once(search):
    meet = "touch $$.in; until test $(ls *.in | wc -l) -gt 1; do sleep 0.01; done; test {} -lt 42"
    assert search.json(*RANGE, "--jobs", 4, "--trust", "bad", *script(meet))["target"] == 42


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (("--", "./missing"), "cannot run ./missing"),
        (script("./missing {}"), "exit 127 even for 1"),
        (script("exit 200"), "128 or above"),
    ],
)
def test_a_broken_test_is_no_answer(search, command, message):
    assert message in search(*RANGE, "--state", "j", *command, status=2).stderr
    assert not (search.folder / "j").exists()


@pytest.mark.parametrize(("number", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_it_resumes_after_a_signal_and_the_cut_run_is_no_answer(search, number, status):
    stall = "echo >>runs; test $(wc -l <runs) = 4 && touch stalled && sleep 60; test {} -lt 42"
    args = (*RANGE, "--lies", 1, "--json", *script(stall))
    with search.started(*args) as first:
        search.wait_for("stalled")
        assert "holds the journal" in search(*args, status=2).stderr
        first.send_signal(number)
        assert first.wait(PATIENCE) == status
    second = search(*args)
    assert "Resuming with 3 runs" in second.stderr
    result = json.loads(second.stdout)
    assert (result["target"], result["runs"]) == (42, len(search.read("runs")) - 1)


def test_the_model_can_change_midway_and_fresh_starts_over(search):
    assert search.json(*RANGE, "--budget", 3, *FROM_42, status=1)["outcome"] == "unfinished"
    assert "Resuming with 3 runs" in search(*RANGE, "--lies", 1, *FROM_42).stderr
    assert search.json(*RANGE, "--fresh", "--budget", 1, *FROM_42, status=1)["runs"] == 1


def test_another_command_has_its_own_answers(search):
    search(*RANGE, *FROM_42)
    other = search(*RANGE, "--", "test", "{}", "-lt", 7)
    assert "is 7\n" in other.stdout
    assert "Resuming" not in other.stderr


def test_a_named_journal_of_another_search_is_refused(search):
    search("--state", "j", *RANGE, *FROM_42)
    assert "(command: " in search("--state", "j", *RANGE, "--", "true", status=2).stderr
    assert "1 to 100" in search("--state", "j", "--range", 1, 99, *FROM_42, status=2).stderr


def test_answers_follow_their_lines_when_the_list_is_edited(search):
    search.write("list.txt", "10\n40\n50\n90\n")
    assert search.json("list.txt", "--lies", 0, *FROM_42)["target"] == "50"
    search.write("list.txt", "5\n10\n40\n45\n50\n90\n")
    again = search("list.txt", "--lies", 0, *FROM_42)
    assert "is 45\n" in again.stdout
    assert "list has changed" in again.stderr
    assert again.stderr.count("(exit") == 1


def test_fresh_never_replaces_a_file_that_is_no_journal(search):
    search.write("notes.txt", "my notes")
    search(*RANGE, "--state", "notes.txt", "--fresh", *FROM_42, status=2)
    assert search.read("notes.txt") == "my notes"


def test_the_log_has_each_runs_output(search):
    args = ("--range", 1, 3, "--lies", 0)
    test = script("echo tried {}; test {} -lt 2")
    search(*args, *test)
    assert "2 is bad (exit 1)\n    tried 2\n" in search(*args, "--log", *test).stdout


def test_asking_with_piped_keys_undo_and_resume(search):
    search.write("list.txt", "v1\nv2\nv3\n")
    args = ("list.txt", "--lies", 0, "--state", "j")
    assert "Took back: v2 is bad" in search(*args, keys="bad\nundo\ngood\n", status=1).stderr
    assert search.json(*args, keys="b")["target"] == "v3"
    with closing(sqlite3.connect(search.folder / "j")) as db:
        stored = db.execute("SELECT question, answer FROM answers").fetchall()
    assert stored == [('["v2"]', "good"), ('["v3"]', "bad")]


def test_a_terminal_takes_single_keys_and_is_left_as_it_was(search):
    search.write("list.txt", "v1\n[b]\x1b[2Jv2\nv3\n")
    with search.on_terminal("list.txt") as terminal:
        terminal.until(r"Is [b]\x1b[2Jv2 good or bad?")
        terminal.press("q")
        terminal.until("Unfinished")
        assert terminal.process.wait(PATIENCE) == 1
        assert termios.tcgetattr(terminal.device)[3] & termios.ECHO


@pytest.mark.parametrize(
    ("args", "text", "message"),
    [
        (FROM_42, "", "either a FILE or --range"),
        (("list.txt", *RANGE), "", "either a FILE or --range"),
        (("--range", 5, 5), "", "LO must be below HI"),
        (("--range", 0, 2**63), "", "at most"),
        ((*RANGE, "--jobs", 2), "", "need a command"),
        ((*RANGE, "--"), "", "Missing the command"),
        ((*RANGE, "--between", 7, 3), "", "must come before"),
        ((*RANGE, "--between", 7, 300), "", "not among the candidates"),
        (("list.txt",), "v1\n", "at least two lines"),
        (("list.txt",), "v1\nv2\nv1\n", "'v1' 2 times"),
        (("list.txt", *script("echo {}")), "v1\n$(touch x)\n", '"$ULAM_ITEM"'),
    ],
)
def test_a_wrong_call_names_the_cause(search, args, text, message):
    search.write("list.txt", text)
    assert message in search(*args, status=2).stderr


def test_a_pattern_that_never_matches_is_pointed_out_early(search):
    run = search("--range", 1, 12, "--match", "typo", "--", "false", status=1)
    before, _ = run.stderr.split("No candidate could be tested so far")
    assert before.count(" skip ") == 5
    assert "no candidate could be tested" in run.stdout


def test_a_command_without_the_double_dash_is_told_where_it_goes(search):
    assert "goes after --" in search("list.txt", "./test.sh", "{}", status=2).stderr


def test_a_dash_for_a_file_is_told_how_to_read_a_pipe(search):
    assert "/dev/stdin" in search("-", *FROM_42, status=2).stderr


def test_a_list_on_standard_input_is_not_taken_for_keys(search):
    search.write("list.txt", "good\nbig\nbad\n")
    with (
        open(search.folder / "list.txt") as lines,
        search.started("/dev/stdin", "--json", stdin=lines) as process,
    ):
        assert json.loads(process.communicate(timeout=PATIENCE)[0])["runs"] == 0


def test_after_a_list_from_a_pipe_the_keys_come_from_the_terminal(search):
    ours, theirs = pty.openpty()
    with search.started("/dev/stdin", "--lies", 0, "--json", stderr=theirs) as process:
        os.write(ours, b"gb\n")
        out, _ = process.communicate("v1\nv2\nv3\n", PATIENCE)
    os.close(ours)
    os.close(theirs)
    assert json.loads(out)["target"] == "v3"


def test_an_earlier_stretch_is_offered_as_a_search_between_two_lines(search):
    search.write("list.txt", "".join(f"{n}\n" for n in range(80)))
    test = script("test {} -lt 30 -o {} -ge 48 -a {} -lt 66")
    result = search.json("list.txt", "--state", "j", *test)
    assert result["target"] == "66"
    words = shlex.split(result["evidence"]["earlier"]["command"])
    assert search.json(*words[2:])["target"] == "30"


def test_the_runs_of_an_outage_can_be_dropped(search):
    test = script("echo >>runs; test $(wc -l <runs) -ge 5 -a ! -e mended || test {} -lt 42")
    first = search.json(*RANGE, *test, status=1)["changed_from_run"]
    search.write("mended", "")
    assert search.json(*RANGE, "--drop-from", first, *test)["target"] == 42
