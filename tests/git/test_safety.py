"""Signals, kills, full disks and other commands lose no answer and no work."""

import os
import random
import resource
import shutil
import signal
import sqlite3
import time
from contextlib import closing, suppress

import pytest
from bisect_helpers import STEADY, has_ended, read_pid, wait_for

# The fourth run hangs, once.
HANGING = """echo >> "$notes/count"
if [ $(wc -l < "$notes/count") = 4 ]; then {before}; echo $$ > "$notes/pid"; sleep 600; fi
test ! -e bug"""


@pytest.fixture
def hung(repo):
    """Start a run, and wait until its fourth test hangs."""
    started = []

    def start(*options, before=":"):
        args = ("run", "--json", *options, "--good", "HEAD~15", "--bad", "HEAD")
        args += (repo.script(HANGING.format(before=before)),)
        # A shell's background jobs inherit an ignored SIGINT.
        process = repo.spawn(*args, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        started.append(process)
        return process, read_pid(repo.path.parent / "pid"), args

    yield start
    for process in started:
        process.kill()
        process.communicate(timeout=60)


@pytest.mark.parametrize(
    ("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]
)
def test_a_signal_loses_no_answer_and_the_run_resumes(repo, ulam, hung, number, code):
    process, test, args = hung()
    process.send_signal(number)
    out, err = process.communicate(timeout=60)
    assert (process.returncode, out) == (code, "")
    assert "Traceback" not in err
    wait_for(lambda: has_ended(test))
    assert len(repo.entries()) == 3
    assert repo.branch == ("HEAD" if number == signal.SIGKILL else "main")
    resumed = ulam(*args)
    assert "Resuming after 3 runs" in resumed.err
    assert (resumed.json["culprit"], repo.branch) == (repo[9], "main")


def test_the_second_ctrl_c_that_git_forwards_does_not_break_the_clean_up(repo, hung):
    # This test outlasts SIGTERM, so the clean-up takes a second.
    process, test, _ = hung(before="""trap 'touch "$notes/ending"; sleep 600' TERM""")
    process.send_signal(signal.SIGINT)
    wait_for(lambda: (repo.path.parent / "ending").exists() or process.poll())
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert (process.returncode, repo.branch) == (130, "main")
    assert has_ended(test)


def test_reset_restores_the_branch_after_a_kill_in_a_changed_tree(repo, ulam, hung):
    process, test, _ = hung(before="echo changed > n")
    process.kill()
    wait_for(lambda: has_ended(test) and process.poll())
    ulam("reset")
    assert (repo.branch, repo.git("status", "--porcelain")) == ("main", "")
    (patch,) = (repo.journal.parent / "changes").iterdir()
    assert "+changed" in patch.read_text()


def test_work_done_on_a_branch_after_a_kill_is_left_alone(repo, ulam, hung):
    process, _, _ = hung()
    process.kill()
    process.wait()
    repo.git("checkout", "-b", "feature", "main")
    (repo.path / "n").write_text("my work\n")
    assert "uncommitted" in ulam("run", code=2).err
    ulam("reset")
    assert (repo.branch, (repo.path / "n").read_text()) == ("feature", "my work\n")


def test_kills_at_random_moments_lose_nothing(make, ulam):
    repo = make(200, culprit=77)
    args = ("run", "--json", "--lies", "30", "--good", repo[0], "--bad", "main", *STEADY)
    dice, recorded = random.Random(0), []
    for _ in range(6):
        process = repo.spawn(*args, start_new_session=True)
        while (line := process.stderr.readline()) and not line.startswith("run"):
            pass
        time.sleep(dice.uniform(0, 0.08))
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        assert "Error" not in process.communicate(timeout=60)[1]
        assert repo.entries()[: len(recorded)] == recorded
        recorded = repo.entries()
    assert ulam(*args).json["culprit"] == repo[77]
    assert "wrong:" not in ulam("status").out
    assert (repo.branch, repo.git("status", "--porcelain")) == ("main", "")


def test_worktrees_left_by_a_kill_are_removed(repo, ulam, hung):
    process, test, _ = hung("--jobs", "2", "--lies", "50")
    process.kill()
    wait_for(lambda: has_ended(test) and process.poll())
    folder = (repo.journal.parent / "worktrees").read_text()
    ulam("reset")
    assert len(repo.git("worktree", "list").splitlines()) == 1
    assert not os.path.exists(folder)


def test_a_second_command_is_told_who_holds_the_journal(repo, ulam, hung):
    process, _, args = hung()
    for command in (args, ["good"], ["reset"]):
        assert f"`ulam bisect run` (process {process.pid})" in ulam(*command, code=2).err
    assert ulam("status", "--json").json["runs"] == 3


def test_a_full_disk_loses_no_recorded_answer(repo, ulam):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    test = repo.script("head -c 20000 /dev/zero; test ! -e bug")
    process = repo.spawn("run", "--good", repo[0], test, preexec_fn=limit_files)
    err = process.communicate(timeout=60)[1]
    assert process.returncode == 2
    assert "answers recorded so far are kept" in err
    assert len(repo.entries()) == err.count("\nrun ") > 0
    assert repo.branch == "main"
    assert ulam("run", "--json").json["culprit"] == repo[9]


def test_reset_mends_a_checkout_that_a_full_disk_broke_off(make, ulam):
    repo = make(extra={15: {"added": "small\n", "big": "x" * 200_000}})
    ulam("start", "--lies", 0, "main", repo[0])
    (repo.path / "mine").write_text("my work\n")
    # Past this limit git's writes fail, rather than kill it, as on a full disk.
    git = repo.script(f'trap "" XFSZ; ulimit -f 100; exec {shutil.which("git")} "$@"', "git")
    path = f"{os.path.dirname(git)}{os.pathsep}{os.environ['PATH']}"
    process = repo.spawn("reset", env={**os.environ, "PATH": path})
    assert "unable to write" in process.communicate(timeout=60)[1]
    ulam("reset")
    assert (repo.branch, repo.git("status", "--porcelain")) == ("main", "?? mine")


def damage(path):
    path.write_bytes(path.read_bytes()[:5000])


def make_newer(path):
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA user_version = 99")


@pytest.mark.parametrize(("spoil", "said"), [(damage, "damaged"), (make_newer, "newer ulam")])
def test_an_unreadable_journal_is_refused_and_kept_but_reset_works(repo, ulam, spoil, said):
    ulam("start", "main", repo[0])
    spoil(repo.journal)
    content = repo.journal.read_bytes()
    for command in (["status"], ["good"], ["run", "--good", repo[0], "true"], ["start"]):
        assert said in ulam(*command, code=2).err
    assert repo.journal.read_bytes() == content
    ulam("reset")
    assert repo.branch == "main"
    assert (repo.journal.parent / "unreadable-1.sqlite").read_bytes() == content
    ulam("start")


@pytest.mark.parametrize("staged", [False, True])
def test_run_refuses_uncommitted_changes(repo, ulam, staged):
    (repo.path / "n").write_text("my work\n")
    if staged:
        repo.git("add", "n")
    assert "uncommitted changes" in ulam("run", "--good", repo[0], *STEADY, code=2).err
    assert (repo.branch, (repo.path / "n").read_text()) == ("main", "my work\n")


def test_changes_that_the_test_makes_are_undone_and_kept(repo, ulam):
    (repo.path / "untracked").write_text("my work\n")
    test = repo.script(
        "[ $(wc -l < n) = 1 ] || exit 255; echo more >> n; git add -A; test ! -e bug"
    )
    result = ulam("run", "--json", "--good", repo[0], test)
    assert result.json["culprit"] == repo[9]
    assert result.err.count("Tracked files changed while bisecting (n)") == 1
    assert (repo.branch, repo.git("status", "--porcelain")) == ("main", "?? untracked")
    repo.git("checkout", repo[9])
    repo.git("apply", *(repo.journal.parent / "changes").glob(f"{repo[9][:10]}-*"))
    assert (repo.path / "n").read_text().split() == ["9", "more"]


def test_changes_that_the_build_makes_last_until_the_next_checkout(repo, ulam):
    test = repo.script("[ $(wc -l < n) = 2 ] || exit 255; test ! -e bug")
    result = ulam("run", "--json", "--good", repo[0], "--build", "sh -c 'echo >> n'", test)
    assert result.json["culprit"] == repo[9]
    assert not repo.git("status", "--porcelain")


def test_a_test_that_commits_never_moves_the_branch(repo, ulam):
    commit = "git -c user.name=T -c user.email=t@example.invalid commit --allow-empty -m fix"
    ulam("run", "--good", repo[14], repo.script(f"{commit}; [ $n != 15 ]"))
    assert (repo.branch, repo.head) == ("main", 15)


@pytest.mark.parametrize("ignored", [False, True])
def test_an_untracked_file_is_never_overwritten(make, ulam, ignored):
    repo = make(extra={0: {"env": "old\n"}, 15: {"env": None, ".gitignore": "env\n" * ignored}})
    (repo.path / "env").write_text("my secret\n")
    assert "would be overwritten" in ulam("run", "--good", repo[0], *STEADY, code=2).err
    assert (repo.branch, (repo.path / "env").read_text()) == ("main", "my secret\n")


@pytest.mark.parametrize("step", [["good"], ["reset"], ["run", *STEADY]])
def test_a_commit_made_midway_is_named_before_it_is_left(repo, ulam, step):
    ulam("start", "main", repo[0])
    assert "no branch" not in ulam("good").err
    repo.git("commit", "--allow-empty", "--message", "an idea")
    commit = repo.git("rev-parse", "HEAD")
    assert f"git branch NAME {commit[:10]}" in ulam(*step).err


def test_a_commit_made_midway_and_kept_on_a_branch_is_not_mentioned(repo, ulam):
    ulam("start", "main", repo[0])
    repo.git("commit", "--allow-empty", "--message", "an idea")
    repo.git("branch", "idea")
    assert "no branch" not in ulam("reset").err


def test_a_run_that_a_locked_index_stopped_still_ends_on_the_branch(repo, ulam):
    lock = repo.path / ".git/index.lock"
    lock.touch()
    assert "index.lock" in ulam("run", "--good", repo[0], *STEADY, code=2).err
    lock.unlink()
    assert repo[9][:10] in ulam("run").out
    assert repo.branch == "main"


def test_reset_mends_a_run_whose_first_checkout_met_a_full_disk(repo, ulam):
    full = 'case "$*" in *update-ref*) ;; *) trap "" XFSZ; ulimit -f 0;; esac'
    git = repo.script(f'{full}; exec {shutil.which("git")} "$@"', "git")
    path = f"{os.path.dirname(git)}{os.pathsep}{os.environ['PATH']}"
    process = repo.spawn("run", "--good", repo[0], *STEADY, env={**os.environ, "PATH": path})
    process.communicate(timeout=60)
    assert repo.git("status", "--porcelain")
    ulam("reset")
    assert (repo.branch, repo.git("status", "--porcelain")) == ("main", "")
