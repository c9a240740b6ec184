"""Submodules follow the commit, and are put back."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from bisect_helpers import Repo, has_ended, history, line, read_pid, wait_for

EXACT = ("--json", "--lies", 0)
IN_LIB = ("sh", "-c", "test -e lib/n || exit 255; test ! -e lib/bug")


@pytest.fixture(autouse=True)
def _local_urls(tmp_path):
    (tmp_path / ".gitconfig").write_text('[protocol "file"]\nallow = always\n')


def superproject(path, steps):
    """Each step has, by path, a file's text or a submodule as its repository and commit."""
    repo = Repo(path, [])
    path.mkdir()
    repo.git("init", "--quiet")
    repo.git("symbolic-ref", "HEAD", "refs/heads/main")
    for step in steps:
        links = {name: each for name, each in step.items() if not isinstance(each, str)}
        files = {name: each for name, each in step.items() if isinstance(each, str)}
        if links:
            files[".gitmodules"] = "".join(
                f'[submodule "{name}"]\npath = {name}\nurl = ../{inner.path.name}\n'
                for name, (inner, _) in links.items()
            )
        repo.git("rm", "-rqf", "--ignore-unmatch", ".")
        for name, text in files.items():
            (path / name).parent.mkdir(exist_ok=True)
            (path / name).write_text(text)
            repo.git("add", name)
        for name, (inner, number) in links.items():
            (path / name).mkdir(exist_ok=True)
            repo.git("update-index", "--add", "--cacheinfo", f"160000,{inner[number]},{name}")
        repo.git("commit", "--allow-empty", "-qm", f"step {len(repo.hashes)}")
        repo.hashes.append(repo.git("rev-parse", "HEAD"))
    return repo


@pytest.fixture
def lib(tmp_path):
    return Repo.build(tmp_path / "lib", history(line(9), 5))


@pytest.fixture
def app(tmp_path, monkeypatch):
    def build(steps, *, update=True):
        repo = superproject(tmp_path / "app", steps)
        if update:
            repo.git("submodule", "update", "--init", "--recursive")
        monkeypatch.chdir(repo.path)
        return repo

    return build


@pytest.fixture
def moving(app, lib):
    """Commit i has commit 2i of the library, so 3 brings its bug. The user has a branch in it."""
    repo = app([{"lib": (lib, number)} for number in range(0, 9, 2)])
    repo.git("-C", "lib", "checkout", "-b", "mine")
    return repo


def everything(repo):
    """All that the user could miss."""
    files = {
        path: path.is_file() and path.read_bytes()
        for path in repo.path.rglob("*")
        if ".git" not in path.parts[:-1]
    }
    heads = repo.git("submodule", "foreach", "--recursive", "git rev-parse --abbrev-ref HEAD HEAD")
    return files, heads, repo.git("status", "-sb"), (repo.path / ".git/config").read_text()


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_submodule_follows_from_the_disk_and_is_put_back(moving, lib, ulam, jobs):
    shutil.rmtree(lib.path)
    (moving.path / "lib/notes").write_text("my work\n")
    before = everything(moving)
    result = ulam("run", *EXACT, "--jobs", jobs, "--good", moving[0], *IN_LIB)
    assert (result.json["culprit"], everything(moving)) == (moving[3], before)


@pytest.mark.parametrize("jobs", [1, 2])
def test_nested_submodules_follow(app, lib, tmp_path, ulam, jobs):
    steps = [{"n": "none yet"}, *({"lib": (lib, number)} for number in (2, 6, 8))]
    middle = superproject(tmp_path / "middle", steps)
    repo = app([{"middle": (middle, number)} for number in range(4)])
    before = everything(repo)
    test = ("test", "!", "-e", "middle/lib/bug")
    result = ulam("run", *EXACT, "--jobs", jobs, "--good", repo[0], *test)
    assert (result.json["culprit"], everything(repo)) == (repo[2], before)


def test_a_commit_does_not_see_a_submodule_that_came_later(app, lib, ulam):
    repo = app([{}, {}, {"lib": (lib, 8)}, {"lib": (lib, 8)}])
    (repo.path / "lib/notes").write_text("my work\n")
    before = everything(repo)
    result = ulam("run", *EXACT, "--good", repo[0], "test", "!", "-e", "lib")
    assert (result.json["culprit"], everything(repo)) == (repo[2], before)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_submodule_that_was_removed_is_there_for_its_commits(app, lib, ulam, jobs):
    repo = app([{"lib": (lib, 0)}, {"lib": (lib, 2)}, {"lib": (lib, 6)}, {"bug": ""}])
    before = everything(repo)
    test = ("sh", "-c", "test ! -e bug && test -e lib/n && test ! -e lib/bug")
    result = ulam("run", *EXACT, "--jobs", jobs, "--good", repo[0], *test)
    assert (result.json["culprit"], everything(repo)) == (repo[2], before)


@pytest.mark.parametrize("later", ["submodule", "folder"])
def test_a_folder_may_become_a_submodule_and_the_reverse(app, lib, ulam, later):
    kinds = {"folder": [{"lib/n": "copied"}] * 2, "submodule": [{"lib": (lib, 0)}] * 2}
    last = kinds.pop(later)
    repo = app([*kinds.popitem()[1], *last])
    (repo.path / "lib/notes").write_text("my work\n")
    copied = "grep -q copied lib/n" if later == "submodule" else "! grep -q copied lib/n"
    test = f"test -e lib/n || exit 255; : > lib/cache; {copied}"
    assert ulam("run", *EXACT, "--good", repo[0], "sh", "-c", test).json["culprit"] == repo[2]
    assert (repo.branch, (repo.path / "lib/notes").read_text()) == ("main", "my work\n")
    assert (repo.path / "lib/.git").exists() == (later == "submodule")
    assert not repo.git("status", "--porcelain", "-uno", "--ignore-submodules=untracked")


def test_a_commit_that_the_submodule_lacks_is_fetched(app, lib, ulam):
    repo = app([{"lib": (lib, number)} for number in range(0, 9, 2)], update=False)
    repo.git("clone", "--depth=1", f"file://{lib.path}", "lib")
    refs = repo.git("-C", "lib", "for-each-ref")
    assert ulam("run", *EXACT, "--good", repo[0], *IN_LIB).json["culprit"] == repo[3]
    assert repo.git("-C", "lib", "for-each-ref") == refs


def test_a_commit_whose_submodule_cannot_be_had_is_skipped_and_the_advice_works(app, lib, ulam):
    lost = Repo(lib.path, ["1" * 40])
    repo = app([{"lib": (lib, 0)}, {"lib": (lost, 0)}, {"lib": (lib, 1), "bug": ""}])
    line = (*EXACT, "--good", repo[0], "test", "!", "-e", "bug")
    first = ulam("run", *line, code=1)
    assert first.json["outcome"] == "ambiguous"
    assert "add --no-submodules --keep-answers" in first.err
    assert ulam("run", "--no-submodules", "--keep-answers", *line).json["culprit"] == repo[2]


def test_a_submodule_that_the_user_left_empty_is_never_downloaded(app, lib, ulam):
    repo = app([{"lib": (lib, number)} for number in (0, 2, 6)], update=False)
    before = everything(repo)
    assert ulam("run", *EXACT, "--good", repo[0], *IN_LIB).json["culprit"] == repo[2]
    assert everything(repo) == before
    shutil.rmtree(lib.path)
    result = ulam("run", *EXACT, "--good", repo[0], "test", "!", "-e", "lib/n", code=1)
    assert result.json["outcome"] == "no-change"
    assert result.err.count("The submodule lib stays empty") == 1


def test_run_refuses_changes_in_a_submodule_unless_it_leaves_them_alone(moving, ulam):
    (moving.path / "lib/n").write_text("my work\n")
    before = everything(moving)
    assert "in the submodule lib" in ulam("run", "--good", moving[0], *IN_LIB, code=2).err
    result = ulam("run", *EXACT, "--no-submodules", "--good", moving[0], *IN_LIB, code=1)
    assert (result.json["outcome"], everything(moving)) == ("no-change", before)


def test_what_a_test_does_to_a_submodule_is_undone_and_kept(moving, ulam):
    before = everything(moving)
    test = "cd lib; [ $(wc -l < n) = 1 ] || exit 255; echo x >> n; echo y > new; git add new"
    ulam("run", *EXACT, "--good", moving[0], "sh", "-c", f"{test}; test ! -e bug")
    assert everything(moving) == before
    patch = next((moving.journal.parent / "changes").iterdir()).read_text()
    assert "+++ b/lib/n" in patch
    assert "+++ b/lib/new" in patch


def test_steps_by_hand_move_submodules_and_reset_keeps_all_work(app, lib, tmp_path, ulam):
    old = Repo.build(tmp_path / "old", history(line(2), None))
    repo = app([{"old": (old, 0)}, {"old": (old, 1)}, {"lib": (lib, 8)}])
    (repo.path / "lib/n").write_text("my work\n")
    before = everything(repo)
    ulam("start", "--lies", 0, "main", repo[0])
    assert repo.git("-C", "old", "rev-parse", "HEAD") == old[1]
    assert not (repo.path / "lib").exists()
    (repo.path / "old/idea").write_text("more work\n")
    kept = ulam("reset").err.split("It is now ")[1].strip().removesuffix(".")
    assert everything(repo) == before
    assert Path(kept, "idea").read_text() == "more work\n"


def test_reset_to_the_culprit_takes_the_submodule_along(moving, lib, ulam):
    ulam("start", "--lies", 0, "main", moving[0])
    ulam("run", *IN_LIB)
    assert "It was on mine" in ulam("reset", "bisect/bad").err
    assert (moving.head, moving.git("-C", "lib", "rev-parse", "HEAD")) == (3, lib[6])


def test_reset_brings_a_submodule_back_after_a_kill(app, lib, ulam):
    repo = app([{}, {}, {"lib": (lib, 8)}])
    before = everything(repo)
    test = "test -e lib && exit 1; echo $$ > ../pid; sleep 600"
    with repo.spawn("run", "--good", repo[0], "sh", "-c", test) as process:
        pid = read_pid(repo.path.parent / "pid")
        process.kill()
    wait_for(lambda: has_ended(pid))
    ulam("reset")
    assert everything(repo) == before


@pytest.mark.parametrize("build", [[], ["--build", "git submodule update"]])
def test_the_command_for_bisecting_inside_the_submodule_works(moving, lib, ulam, build):
    verdict = ulam("run", "--lies", 0, *build, "--good", moving[0], *IN_LIB).out
    assert f"only moves the submodule lib, from {lib[4][:10]} to {lib[6][:10]}" in verdict
    command = verdict.splitlines()[-1].replace("bisect run", "bisect run --json")
    path = f"PATH={Path(sys.executable).parent}:$PATH"
    printed = subprocess.check_output(f"{path}; {command}", shell=True)
    assert json.loads(printed)["culprit"] == lib[5]
