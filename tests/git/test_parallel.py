"""`--jobs` in worktrees, and `--dask` on a real scheduler with two workers."""

import json
import os
import signal
import socket
import subprocess
import sys
import time

import pytest
import warm_start
from bisect_helpers import MERGES, STEADY, has_ended, is_stopped, read_pid, wait_for

# No test ends before a second one has begun.
TOGETHER = """pwd >> "$notes/folders"
until [ $(wc -l < "$notes/folders") -ge 2 ]; do sleep 0.05; done
test ! -e bug"""
DASK = (
    "dask.cli",
    "distributed.cli.dask_scheduler",
    "distributed.cli.dask_worker",
    "ulam.cli.bisect",
)


def folders(repo):
    return set((repo.path.parent / "folders").read_text().splitlines())


def test_jobs_run_at_once_in_worktrees_that_are_removed(make, ulam):
    repo = make(MERGES, culprit=4)
    reflog = repo.git("reflog")
    result = ulam("run", "--json", "--jobs", 3, "--good", repo[0], repo.script(TOGETHER))
    assert result.json["culprit"] == repo[4]
    assert len(folders(repo)) in (2, 3)
    assert not any(map(os.path.exists, folders(repo)))
    assert len(repo.git("worktree", "list").splitlines()) == 1
    assert repo.git("reflog") == reflog


@pytest.mark.parametrize("test", [["./t.sh"], ["sh", "-c", "./t.sh && true"], ["../test.sh"]])
def test_jobs_find_a_script_that_is_not_committed(repo, ulam, test):
    repo.script("test ! -e bug")
    repo.script('cd "$(dirname "$0")"; test ! -e bug', "repo/t.sh")
    result = ulam("run", "--json", "--jobs", 2, "--lies", 0, "--good", repo[0], *test)
    assert result.json["culprit"] == repo[9]


def test_each_job_tests_its_own_build(repo, ulam):
    test = repo.script("cmp n built || exit 255; echo more >> n; test ! -e bug")
    result = ulam("run", "--json", "--jobs", 3, "--good", repo[0], "--build", "cp n built", test)
    assert result.json["culprit"] == repo[9]


def test_each_job_has_its_own_bisect_head(repo, ulam):
    test = "[ $(git rev-parse BISECT_HEAD) = {} ] || exit 255; ! git cat-file -e {}:bug"
    options = ("--json", "--jobs", 3, "--no-checkout", "--good", repo[0])
    assert ulam("run", *options, "sh", "-c", test).json["culprit"] == repo[9]


def test_jobs_keep_to_the_budget(repo, ulam):
    result = ulam("run", "--json", "--jobs", 4, "--budget", 5, "--good", repo[0], *STEADY, code=1)
    assert result.json["runs"] == 5


class Cluster:
    """A scheduler and its workers, each a process that listens on loopback only."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.note = folder / "scheduler.json"

    def start(self, nanny):
        self.scheduler = self._dask("scheduler", "--port", "0")
        self.address = json.loads(wait_for(self._noted))["address"]
        options = ("--nthreads", "1", "--local-directory", str(self.folder))
        options += ("--nanny" if nanny else "--no-nanny",)
        count = 1 if nanny else 2
        self.workers = [self._dask("worker", *options) for _ in range(count)]
        from distributed import Client

        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)

    def _noted(self):
        text = self.note.read_text() if self.note.exists() else ""
        return text.rstrip().endswith("}") and text

    def _dask(self, role, *options):
        local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        words = ["dask", role, "--scheduler-file", self.note, *local, *options]
        with open(self.folder / "log", "a+b") as log:
            if "--nanny" in options:  # its variables are read from /proc, so it cannot be a fork
                command = [sys.executable, "-m", *words]
                process = subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log)
            else:
                process = warm_start.Fork(DASK, words, self.folder, os.environ, [log.fileno()] * 3)
        self.processes.append(process)
        return process


@pytest.fixture
def cluster(tmp_path, request, monkeypatch):
    """Two workers, or, given a parameter, one under a nanny that starts with these variables."""
    variables = getattr(request, "param", None)
    monkeypatch.delenv("PYTHONHASHSEED", raising=False)
    for name, value in (variables or {}).items():
        monkeypatch.setenv(name, value)
    (tmp_path / "dask").mkdir()
    cluster = Cluster(tmp_path / "dask")
    try:
        cluster.start(nanny=variables is not None)
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()


def test_dask_workers_keep_a_clone_and_repeat_no_answer_from_a_cache(repo, ulam, cluster):
    repo.script(TOGETHER, "repo/untracked.sh")
    options = ("run", "--json", "--dask", cluster.address, "--good", repo[0])
    result = ulam(*options, "./untracked.sh").json
    assert result["culprit"] == repo[9]
    assert len(set(repo.tested())) < result["runs"]
    assert len((repo.path.parent / "folders").read_text().splitlines()) >= result["runs"]
    clones = folders(repo)
    assert len(clones) == 2
    # The same clones fetch a commit that is newer than they are.
    repo.git("commit", "--allow-empty", "-m", "newer")
    options = (*options[:-1], "HEAD~1", "--lies", 0)
    assert ulam(*options, "./untracked.sh", code=1).json["outcome"] == "no-change"
    assert folders(repo) == clones
    error = ulam(*options, "--dask-clone", repo.path / "nowhere", "true", code=2).err
    assert "a worker cannot clone" in error


@pytest.mark.parametrize("cluster", [{"MKL_NUM_THREADS": "1"}], indirect=True)
def test_a_test_on_dask_gets_the_owners_variables_and_not_the_nannys(repo, ulam, cluster):
    names = "$PYTHONHASHSEED,$OMP_NUM_THREADS,$MALLOC_TRIM_THRESHOLD_,$MKL_NUM_THREADS"
    options = ("--dask", cluster.address, "--show-output", "--lies", 0, "--good", repo[0])
    result = ulam("run", *options, repo.script(f'echo "[{names}]"; test ! -e bug'))
    if sys.platform == "linux":  # elsewhere, an exported value that equals Dask's looks like it
        assert ulam("output", 1).out == "[,,,1]\n"
    assert f"{repo[repo.tested()[0]][:10]} | [,,," in result.err


def test_dask_workers_fill_in_a_partial_clone_and_its_submodules(make, ulam, cluster, monkeypatch):
    repo = make()
    (repo.path.parent / ".gitconfig").write_text('[protocol "file"]\nallow = always\n')
    repo.git("config", "uploadpack.allowFilter", "true")
    repo.git("config", "uploadpack.allowAnySHA1InWant", "true")
    partial = repo.path.with_name("partial")
    repo.git("clone", "--filter=blob:none", f"file://{repo.path}", partial)
    monkeypatch.chdir(partial)
    options = ("run", "--json", "--dask", cluster.address, "--lies", 0, "--good")
    assert ulam(*options, repo[0], *STEADY).json["culprit"] == repo[9]

    repo.git("-C", partial, "submodule", "add", repo.path, "lib")
    for number in (7, 8, 9, 10):
        repo.git("-C", partial / "lib", "checkout", repo[number])
        repo.git("-C", partial, "commit", "-am", f"lib {number}")
    repo.path.rename(repo.path.with_name("gone"))
    ulam(*options, "HEAD~3", "sh", "-c", "test -e lib/n || exit 255; test ! -e lib/bug")
    assert "lib 9" in ulam("status").out.splitlines()[0]
    assert "--dask-clone" in ulam(*options, repo[0], "--bad", repo[5], *STEADY, code=2).err


def suspended(repo, *options):
    """Start a run whose test has a child in another group, and press Ctrl-Z."""
    child = "import os, time; os.setpgrp(); print(os.getpid(), flush=True); time.sleep(600)"
    test = repo.script(
        f"""mkdir "$notes/first" || exec test ! -e bug
        "{sys.executable}" -S -c '{child}' > "$notes/pid" &
        until [ -e "$notes/go" ]; do sleep 0.05; done; test ! -e bug"""
    )
    args = ("run", "--json", "--lies", "0", *options, "--good", repo[0], test)
    process = repo.spawn(*args, preexec_fn=os.setpgrp)
    pid = read_pid(repo.path.parent / "pid")
    process.send_signal(signal.SIGTSTP)
    wait_for(lambda: is_stopped(pid) and is_stopped(process.pid))
    return process, pid


@pytest.mark.parametrize("dask", [False, True])
def test_ctrl_z_suspends_the_test_and_the_pause_is_no_timeout(repo, request, dask):
    where = ("--dask", request.getfixturevalue("cluster").address) if dask else ()
    process, pid = suspended(repo, *where, "--timeout", "3")
    time.sleep(3.2)
    process.send_signal(signal.SIGCONT)
    wait_for(lambda: not is_stopped(pid))
    time.sleep(0.2)
    (repo.path.parent / "go").touch()
    assert json.loads(process.communicate(timeout=60)[0])["culprit"] == repo[9]
    assert all(entry.details["reason"].startswith("exit") for entry in repo.entries())


def test_a_suspended_test_does_not_hold_a_dask_worker_after_a_kill(repo, cluster):
    process, pid = suspended(repo, "--dask", cluster.address)
    process.kill()
    process.communicate(timeout=60)
    wait_for(lambda: has_ended(pid))


# The first test to begin hangs, and notes its own process and its worker's.
HANGING = """if mkdir "$notes/first" 2>/dev/null; then
  echo $PPID > "$notes/worker"; echo $$ > "$notes/pid"; sleep 600
fi
until [ -e "$notes/go" ]; do sleep 0.05; done
test ! -e bug"""


def test_a_run_lost_with_its_dask_worker_is_no_answer(repo, cluster):
    options = ("--json", "--dask", cluster.address, "--lies", "0", "--good", repo[0])
    with repo.spawn("run", *options, repo.script(HANGING)) as process:
        test = read_pid(repo.path.parent / "pid")
        worker = read_pid(repo.path.parent / "worker")
        next(each for each in cluster.workers if each.pid == worker).kill()
        (repo.path.parent / "go").touch()
        assert json.loads(process.communicate(timeout=120)[0])["culprit"] == repo[9]
    answers = zip(repo.tested(), repo.entries(), strict=True)
    assert all(entry.answer == ("bad" if n >= 9 else "good") for n, entry in answers)
    wait_for(lambda: has_ended(test))


def test_stopping_ulam_ends_its_tests_on_dask(repo, cluster):
    options = ("--dask", cluster.address, "--good", repo[0])
    with repo.spawn("run", *options, repo.script(HANGING)) as process:
        test = read_pid(repo.path.parent / "pid")
        process.terminate()
        process.communicate(timeout=60)
    wait_for(lambda: has_ended(test))
    assert not repo.entries()


def test_a_lost_dask_scheduler_is_a_plain_error(repo, cluster):
    options = ("--dask", cluster.address, "--good", repo[0])
    with repo.spawn("run", *options, repo.script(HANGING)) as process:
        read_pid(repo.path.parent / "pid")
        cluster.scheduler.kill()
        err = process.communicate(timeout=120)[1]
    assert process.returncode == 2
    assert "lost the Dask scheduler" in err
    assert "Traceback" not in err, err


def test_an_absent_dask_scheduler_is_a_plain_error(repo, ulam, monkeypatch):
    monkeypatch.setattr("ulam.runner.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        error = ulam("run", "--dask", address, "--good", repo[0], "true", code=2).err
    assert "cannot reach a Dask scheduler" in error


def test_dask_without_the_extra_says_how_to_get_it(repo, ulam, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    error = ulam("run", "--dask", "unused", "--good", repo[0], "true", code=2).err
    assert "pip install distributed" in error
    assert not repo.journal.exists()
