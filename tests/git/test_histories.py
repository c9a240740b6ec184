"""Shapes of history, and kinds of repository."""

import os

import pytest
from bisect_helpers import MERGES, STEADY, Repo, line

from ulam.git.history import commits as history

EXACT = ("--lies", 0)  # the fewest runs, where the model is not the point


def run(ulam, *args, code=0):
    return ulam("run", "--json", *args, "--", *STEADY, code=code).json


@pytest.mark.parametrize("culprit", range(1, len(MERGES)))
def test_every_commit_among_merges_can_be_the_culprit(make, ulam, culprit):
    repo = make(MERGES, culprit)
    assert run(ulam, "--lies", culprit % 2, "--good", repo[0])["culprit"] == repo[culprit]


def test_first_parent_blames_the_merge(make, ulam):
    repo = make(MERGES, culprit=4)
    assert run(ulam, "--first-parent", "--good", repo[0])["culprit"] == repo[6]
    assert not {3, 4, 5, 8, 9} & set(repo.tested())


def test_several_good_commits_narrow_the_range(make, ulam):
    repo = make(MERGES, culprit=8)
    assert "Bisecting 6 commits" in ulam("start", "main", repo[2], repo[5]).out
    assert run(ulam)["culprit"] == repo[8]


@pytest.mark.parametrize("separator", [["--"], []])
def test_paths_limit_the_commits(make, ulam, separator):
    repo = make(extra={n: {"lib/a": "x" * n} for n in (3, 5, 9, 12)})
    assert "Bisecting 4 commits" in ulam("start", "main", repo[0], *separator, "lib").out
    assert run(ulam)["culprit"] == repo[9]
    assert set(repo.tested()) <= {0, 3, 5, 9, 12}


def test_paths_limit_a_history_with_merges(make, ulam):
    extra = {2: {"lib/a": "2"}, 4: {"lib/b": "4"}, 6: {"lib/b": "4"}, 7: {"lib/c": "7"}}
    repo = make(MERGES, culprit=4, extra=extra)
    ulam("start", "main", repo[0], "--", "lib")
    assert run(ulam)["culprit"] == repo[4]


def test_paths_that_nothing_touches_are_refused(repo, ulam):
    assert "touches nothing" in ulam("start", "main", repo[0], "--", "nothing", code=2).err


def test_annotated_tags_are_peeled(repo, ulam):
    for name, number in (("v1", 1), ("v2", 14), ("middle", 5)):
        repo.git("tag", "-a", "-m", name, name, repo[number])
    ulam("start", *EXACT, "v2", "v1")
    ulam("good", "middle")
    assert repo.tested() == [5]
    assert run(ulam)["culprit"] == repo[9]


def test_a_revision_can_be_a_search(repo, ulam):
    assert run(ulam, *EXACT, "--good", ":/commit 2")["culprit"] == repo[9]


# The good commit, 4, is on a branch that leaves the line at 2.
FORK = [[], [0], [1], [2], [3], [2], [5], [6], [7]]


def test_the_merge_base_is_tested_first(make, ulam, by_hand):
    repo = make(FORK, culprit=7)
    assert "Test this merge base" in ulam("start", "--lies", 0, "main", repo[4]).out
    assert repo.head == 2
    assert repo[7][:10] in by_hand(repo).out


@pytest.mark.parametrize("model", [["--lies", 0], []])
def test_a_bad_merge_base_blames_no_commit(make, ulam, model):
    repo = make(FORK, culprit=1, extra={4: {"bug": None}})
    result = run(ulam, *model, "--good", repo[4], code=1)
    assert (result["outcome"], result["culprit"]) == ("inconsistent", None)
    assert f"merge base {repo[2][:10]} commit 2 is bad" in ulam("status", code=1).out


def test_a_stray_failure_of_the_merge_base_is_survived(make, ulam):
    repo = make(FORK, culprit=7)
    ulam("start", "main", repo[4])
    ulam("bad")
    assert run(ulam)["culprit"] == repo[7]


def test_unrelated_roots_are_searched(make, ulam):
    repo = make([[], [0], [], [2], [1, 3], [4]], culprit=2)
    script = repo.script("test ! -e bug")
    assert ulam("run", "--json", "--good", repo[0], script).json["culprit"] == repo[2]


def test_a_range_of_one_commit_is_checked(repo, ulam):
    assert run(ulam, "--good", repo[8], "--bad", repo[9])["culprit"] == repo[9]
    assert run(ulam, "--good", repo[3], "--bad", repo[4], code=1)["outcome"] == "no-change"


def test_ends_given_the_wrong_way_round_are_refused(repo, ulam):
    assert "swapped" in ulam("start", repo[0], "main", code=2).err
    assert "both good and bad" in ulam("start", "main", "main", code=2).err
    assert repo.branch == "main"


def test_too_many_commits_are_refused(repo, ulam, monkeypatch):
    monkeypatch.setattr(history, "MAX_COMMITS", 10)
    assert "more than 10 commits" in ulam("start", "main", repo[0], code=2).err


def test_the_history_is_read_only_once(repo, ulam, monkeypatch):
    ulam("start", *EXACT, "main", repo[0])
    monkeypatch.setattr(history, "_read", None)
    ulam("good", repo[3])
    assert run(ulam)["culprit"] == repo[9]


def test_a_damaged_cache_is_read_again(repo, ulam):
    ulam("start", *EXACT, "main", repo[0])
    cache = repo.journal.parent / "cache/history"
    cache.write_text(cache.read_text().replace(repo[9], repo[3]))
    assert run(ulam)["culprit"] == repo[9]


def test_no_checkout_moves_only_bisect_head(repo, ulam):
    ulam("start", *EXACT, "--no-checkout", "main", repo[0])
    asked = repo.git("rev-parse", "BISECT_HEAD")
    ulam("good" if repo.hashes.index(asked) < 9 else "bad")
    assert repo.entries()[0].question == (asked,)
    test = ("sh", "-c", "! git cat-file -e BISECT_HEAD:bug")
    assert ulam("run", "--json", *test).json["culprit"] == repo[9]
    assert repo.git("reflog", "--format=%H", "HEAD").split()[0] == repo[15]
    assert repo.branch == "main"
    ulam("reset")
    assert not (repo.path / ".git/BISECT_HEAD").exists()


def test_a_bare_repository_is_never_checked_out(repo, ulam, monkeypatch):
    repo.git("clone", "--bare", ".", "../bare.git")
    monkeypatch.chdir("../bare.git")
    test = ("sh", "-c", "! git cat-file -e {}:bug")
    assert ulam("run", "--json", *EXACT, "--good", repo[0], *test).json["culprit"] == repo[9]
    ulam("reset")


def test_each_linked_worktree_has_its_own_bisection(repo, ulam, monkeypatch):
    repo.git("worktree", "add", "-b", "other", "../linked")
    ulam("start", "main", repo[0])
    asked = repo.head
    linked = Repo(repo.path.parent / "linked", repo.hashes)
    monkeypatch.chdir(linked.path)
    assert run(ulam, *EXACT, "--good", repo[1])["culprit"] == repo[9]
    ulam("reset")
    assert (linked.branch, repo.head, repo.entries()) == ("other", asked, [])
    assert repo.git("rev-parse", "bisect/bad") == repo[15]


def test_paths_and_the_test_are_relative_to_the_subfolder(make, ulam, monkeypatch):
    repo = make(extra={n: {"sub/lib/a": "x" * n} for n in (3, 5, 9, 12)})
    monkeypatch.chdir("sub")
    ulam("start", "main", repo[0], "--", "lib")
    assert ulam("run", "--json", "sh", "-c", "test ! -e ../bug").json["culprit"] == repo[9]
    monkeypatch.chdir(repo.path)
    assert ulam("status", "--json").json["culprit"] == repo[9]


def test_a_subfolder_that_old_commits_lack_is_no_obstacle(make, ulam, monkeypatch):
    repo = make(extra={14: {"sub/a": "new\n"}})
    monkeypatch.chdir("sub")
    result = ulam("run", "--json", *EXACT, "--good", repo[0], "sh", "-c", "test ! -e ../bug")
    assert (result.json["culprit"], repo.branch) == (repo[9], "main")


def test_sha256_repositories_work(make, ulam):
    repo = make(MERGES, culprit=4, options=["--object-format=sha256"])
    assert len(repo[4]) == 64
    assert run(ulam, *EXACT, "--good", repo[0])["culprit"] == repo[4]


def test_a_shallow_clone_that_lacks_the_range_is_refused(make, ulam, monkeypatch):
    repo = make([*line(15), [0], [14]])
    repo.git("branch", "old", repo[15])
    repo.git("clone", "--depth=4", "--no-single-branch", repo.path.as_uri(), "../shallow")
    monkeypatch.chdir("../shallow")
    assert "git fetch --unshallow" in ulam("start", "main", repo[3], code=2).err
    assert "git fetch --unshallow" in ulam("start", "main", "origin/old", code=2).err
    assert "Bisecting 2 commits" in ulam("start", "main", "main~2").out


def test_a_running_git_bisect_is_left_alone(repo, ulam):
    repo.git("bisect", "start", "main", repo[0])
    assert "git bisect reset" in ulam("start", "main", repo[0], code=2).err
    assert "git bisect reset" in ulam("run", "--good", repo[0], "true", code=2).err
    ulam("reset")
    assert repo.git("rev-parse", "bisect/bad") == repo[15]


def test_a_merge_under_way_is_left_alone(make, ulam):
    repo = make(FORK, culprit=7)
    repo.git("merge", "--no-commit", "--strategy=ours", repo[4])
    assert "merge is under way" in ulam("start", "main", repo[0], code=2).err


def test_settings_hooks_and_variables_change_nothing(make, ulam, monkeypatch):
    extra = {n: {"lib/é a": "x\n" * n} for n in (2, 4, 7)}
    repo = make(MERGES, culprit=4, extra=extra, messages={4: "café"})
    args = ("run", "--fresh", "--suspect", "li*", "--good", repo[0], *STEADY)
    plain, asked = ulam(*args).out, repo.tested()
    ulam("reset")
    hooks = repo.path.parent / "hooks"
    hooks.mkdir()
    for hook in ("post-checkout", "reference-transaction"):
        repo.script("touch bug; exit 1", f"hooks/{hook}")
    settings = {
        "color.ui": "always",
        "core.pager": "false",
        "core.quotepath": "true",
        "core.abbrev": "5",
        "diff.external": "false",
        "diff.renames": "copies",
        "format.pretty": "oneline",
        "i18n.logOutputEncoding": "ISO-8859-1",
        "log.showSignature": "true",
        "status.showUntrackedFiles": "all",
        "status.showStash": "true",
        "submodule.recurse": "true",
        "core.hooksPath": str(hooks),
    }
    for name, value in settings.items():
        repo.git("config", "--global", name, value)
    variables = {
        "LANGUAGE": "de",
        "GIT_LITERAL_PATHSPECS": "1",
        "GIT_TRACE": "1",
        "GIT_INDEX_FILE": os.devnull,
        "GIT_NAMESPACE": "elsewhere",
    }
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert (ulam(*args).out, repo.tested()) == (plain, asked)
    assert "café" in plain


def test_git_dir_says_where_the_repository_is(repo, ulam, monkeypatch):
    (repo.path / ".git").rename(repo.path.parent / "apart")
    monkeypatch.setenv("GIT_DIR", "../apart")
    monkeypatch.setenv("GIT_WORK_TREE", ".")
    assert run(ulam, *EXACT, "--good", repo[0], "--jobs", 2)["culprit"] == repo[9]
    assert run(ulam, *EXACT, "--good", repo[1])["culprit"] == repo[9]
