"""The test sees exactly what the commit holds, and the user's tree comes back."""

import os
import subprocess
import sys
import time

import pytest
from bisect_helpers import STEADY

from ulam.git.checkout import stamps


def culprit(ulam, repo, *args):
    result = ulam("run", "--json", "--lies", 0, "--good", repo[0], *args)
    assert repo.branch == "main"
    return repo.hashes.index(result.json["culprit"])


def remove_object(repo, name):
    """Unpack the objects, so that one can go."""
    found = repo.git("rev-parse", name)
    for pack in (repo.path / ".git/objects/pack").glob("*.pack"):
        content = pack.read_bytes()
        pack.unlink()
        pack.with_suffix(".idx").unlink()
        subprocess.run(["git", "unpack-objects", "-q"], input=content, check=True)
    (repo.path / ".git/objects" / found[:2] / found[2:]).unlink()


@pytest.mark.parametrize("jobs", [1, 2])
def test_bytecode_hides_no_edit_that_keeps_the_size(make, ulam, jobs):
    repo = make(extra={0: {"m.py": "LIMIT = 1\n"}, 9: {"m.py": "LIMIT = 2\n"}})
    test = (sys.executable, "-E", "-S", "-c", "import m; assert m.LIMIT == 1")
    assert culprit(ulam, repo, "--jobs", jobs, *test) == 9
    assert subprocess.run(test, capture_output=True).returncode == 1
    assert (repo.path / "m.py").stat().st_mtime <= time.time()
    repo.git("diff-files", "--quiet")


def test_a_size_that_comes_back_with_other_content_gets_another_second(tmp_path):
    seen, file, held = stamps.Stamps(tmp_path), tmp_path / "f", "a"
    file.write_text(held)
    first = int(file.stat().st_mtime)
    for text in ("longer", "b"):
        seen.note({"f": held})
        file.write_text(held := text)
        os.utime(file, (first, first))
        assert seen.renew({"f": text}) == (text == "b")
    assert int(file.stat().st_mtime) > first


def test_other_checkouts_never_wait(repo, ulam, monkeypatch):
    monkeypatch.setattr(stamps, "time", type("NoSleep", (), {"time": time.time}))
    assert ulam("run", "--json", "--good", repo[0], *STEADY).json["culprit"] == repo[9]


@pytest.mark.parametrize("jobs", [1, 2])
def test_files_that_a_build_adds_to_the_index_go_away(repo, ulam, jobs):
    repo.git("checkout", "-b", "hot", repo[0])
    (repo.path / "new").mkdir()
    (repo.path / "new/fix").write_text("mended\n")
    repo.git("add", "new")
    repo.git("commit", "-m", "hot fix")
    repo.git("checkout", "main")
    options = ("--jobs", jobs, "--build", "git cherry-pick -n hot")
    assert culprit(ulam, repo, *options, repo.script("cat new/fix || exit 255; test ! -e bug")) == 9
    assert not (repo.path / "new").exists()


def test_a_test_that_adds_everything_loses_neither_the_users_files_nor_its_build(make, ulam):
    repo = make(4, culprit=2, extra={0: {".gitignore": "ignored/\n"}})
    mine = [repo.path / "ignored/mine", repo.path / "loose/mine"]
    for path in mine:
        path.parent.mkdir()
        path.write_text("my work\n")
    test = repo.script("cmp n built || exit 255; git add -Af; test ! -e bug")
    assert culprit(ulam, repo, "--lies", 1, "--build", "cp n built", test) == 2
    assert [path.read_text() for path in mine] == ["my work\n"] * 2


def test_an_error_that_git_gets_over_stops_nothing(repo, ulam):
    (repo.path / ".git/objects/info/alternates").write_text(f"{repo.path}/gone/objects\n")
    assert culprit(ulam, repo, *STEADY) == 9
    ulam("start", "main", repo[0])
    ulam("reset")
    assert repo.branch == "main"


def test_a_refused_start_keeps_a_file_named_like_an_error_and_leaves_nothing(make, ulam):
    repo = make(extra={0: {"write error": "old\n"}, 15: {"write error": None}})
    (repo.path / "write error").write_text("my work\n")
    assert "No bisection was started" in ulam("start", "main", repo[0], code=2).err
    assert (repo.path / "write error").read_text() == "my work\n"
    assert not repo.journal.parent.exists()
    assert repo.git("for-each-ref", "--format=%(refname)") == "refs/heads/main"


@pytest.mark.parametrize(("blob", "noisy"), [("x\r\n", False), ("x\r\ny\n", True)])
def test_line_ends_that_git_never_finds_clean_stop_nothing(make, ulam, by_hand, blob, noisy):
    first = {".gitattributes": "*.bat text eol=crlf\n", "a.bat": "x\n"}
    repo = make(extra={0: first, 4: {"a.bat": blob}, 11: {"a.bat": "z\n"}, 15: {"a.bat": blob}})
    if noisy:  # each call of git complains
        (repo.path / ".git/objects/info/alternates").write_text(f"{repo.path}/gone/objects\n")
    assert culprit(ulam, repo, *STEADY) == 9
    assert not (repo.journal.parent / "changes").exists()
    ulam("start", "--lies", 0, "main", repo[0])
    by_hand(repo)
    ulam("reset")
    assert repo.branch == "main"


@pytest.mark.parametrize("cause", ["missing file", "failing filter"])
def test_a_checkout_that_breaks_off_is_undone_and_not_tested(make, ulam, cause):
    old = {"a": "old a\n", "z": "old z\n", "mine": "kept\n", ".gitattributes": "z filter=f\n"}
    repo = make(extra={0: old, 15: {"a": None, "z": "new\n"}})
    if cause == "missing file":
        remove_object(repo, f"{repo[0]}:z")
    else:
        for name, value in {"smudge": "grep new", "clean": "cat", "required": "true"}.items():
            repo.git("config", f"filter.f.{name}", value)
    assert "cannot check out" in ulam("run", "--good", repo[0], *STEADY, code=2).err
    assert (repo.branch, repo.git("status", "--porcelain"), repo.entries()) == ("main", "", [])
    (repo.path / "mine").write_text("my work\n")
    ulam("start", "main", repo[0], code=2)
    assert (repo.branch, repo.git("status", "--porcelain")) == ("main", "M mine")


@pytest.mark.parametrize("jobs", [1, 2])
def test_no_checkout_needs_no_trees(make, ulam, jobs):
    repo = make(extra={9: {"lost/file": "x\n"}, 15: {"lost/file": None}})
    remove_object(repo, f"{repo[9]}:lost")
    test = "git ls-tree -r BISECT_HEAD && ! git cat-file -e BISECT_HEAD:bug || exit 1"
    ulam("start", "--lies", 0, "--no-checkout", "main", repo[0])
    ulam("run", "--jobs", jobs, "eval", test)
    assert repo.git("rev-parse", "bisect/bad") == repo[9]


@pytest.mark.parametrize("store", [[], ["--ref-format=reftable"]])
@pytest.mark.parametrize("operation", ["cherry-pick", "revert", "merge"])
def test_an_operation_under_way_is_noticed(make, ulam, tmp_path, store, operation):
    if subprocess.run(["git", "init", *store, tmp_path / "probe"], capture_output=True).returncode:
        pytest.skip("this git has no reftable")
    repo = make([[], [0], [0], [1]], culprit=3, options=store)
    repo.git("branch", "REVERT_HEAD")
    ulam("start", "--no-checkout", "main", repo[0])
    with pytest.raises(AssertionError):  # a conflict
        repo.git(operation, repo[1 if operation == "revert" else 2])
    assert f"a git {operation} is under way" in ulam("start", "main", repo[0], code=2).err


def test_the_history_follows_replace_refs_and_grafts(repo, ulam):
    def size():
        return ulam("next").out.split()[1]

    ulam("start", "--no-checkout", "main", repo[0])
    ulam("bad", repo[9])
    assert size() == "15"
    repo.git("replace", "--graft", repo[12], repo[3])
    assert size() == "7"
    repo.git("replace", "-d", repo[12])
    assert size() == "15"
    (repo.path / ".git/info").mkdir(exist_ok=True)
    (repo.path / ".git/info/grafts").write_text(f"{repo[13]} {repo[1]}\n")
    assert size() == "4"


def test_the_history_follows_a_deepened_clone(make, ulam):
    repo = make([[], [0], [1], [2], [2], [4]], culprit=5)
    # Cut off at the good commit, the clone cannot see that it has commits 0 to 2 as well.
    (repo.path / ".git/shallow").write_text(f"{repo[3]}\n")
    assert "Bisecting 5 commits" in ulam("start", "main", repo[3]).out
    (repo.path / ".git/shallow").unlink()
    assert "Bisecting 2 commits" in ulam("next").out


def test_fresh_drops_the_cache(repo, ulam):
    culprit(ulam, repo, *STEADY)
    (stale := repo.journal.parent / "cache/stale").touch()
    culprit(ulam, repo, "--fresh", *STEADY)
    assert not stale.exists()


def test_the_ends_outlive_a_collection_in_another_worktree(repo, ulam, tmp_path):
    repo.git("worktree", "add", "--detach", tmp_path / "other", repo[0])
    repo.git("checkout", "--detach")
    repo.git("branch", "-D", "main")
    repo.git("checkout", "-b", "old", repo[1])
    ulam("run", "--budget", 1, "--lies", 0, "--good", repo[0], "--bad", repo[15], *STEADY, code=1)
    repo.git("reflog", "expire", "--expire=now", "--all")
    repo.git("-C", tmp_path / "other", "gc", "--prune=now")
    assert ulam("run", "--json").json["culprit"] == repo[9]
    ulam("reset")
    assert not repo.git("for-each-ref", "refs/ulam")


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_build_whose_cherry_picks_conflict_leaves_nothing(make, ulam, jobs):
    extra = {12: {"late": "one\n"}, 14: {"late": "three\n"}}
    repo = make(extra=extra)
    build = f"sh -c 'test -e late && exit 255; git cherry-pick {repo[14]} {repo[15]}; true'"
    options = ("--jobs", jobs, "--bad", repo[11], "--build", build)
    for name in ("name", "email"):
        repo.git("config", f"user.{name}", "test")
    assert culprit(ulam, repo, *options, "sh", "-c", "! git cat-file -e {}:bug") == 9
    assert "skip" not in {entry.answer for entry in repo.entries()}
    assert not repo.git("status", "--porcelain")
    ulam("start")


def test_reset_leaves_a_branch_that_has_no_commit(repo, ulam):
    ulam("start", "main", repo[0])
    repo.git("checkout", "--orphan", "new")
    repo.git("rm", "-rf", ".")
    ulam("reset")
    assert repo.branch == "main"
