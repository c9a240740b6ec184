"""Commit sizes and hints steer the questions, and never the result."""

import pytest
from bisect_helpers import MERGES, STEADY

from ulam.git.bisection.settings import Hints, Range, Settings
from ulam.git.history import prior
from ulam.git.history.commits import load_history
from ulam.git.repository import Repository


def weights(repo, first_parent=False, **hints):
    """The prior by commit number, or None."""
    found = Repository.find()
    settings = Settings(Range(repo[-1], (repo[0],), (), first_parent), hints=Hints(**hints))
    history = load_history(found, settings.range)
    given = prior.load_prior(found, settings, history, pytest.fail)
    return given and dict(zip(map(repo.hashes.index, history.commits), given, strict=True))


def test_a_larger_change_weighs_more_up_to_a_cap_and_docs_do_not_count(make):
    sizes = {2: ("a.c", 99), 3: ("b.c", 600), 4: ("c.c", 6000), 5: ("docs/a.txt", 600)}
    repo = make(extra={n: {name: "x\n" * lines} for n, (name, lines) in sizes.items()})
    found = weights(repo)
    assert found[5] == found[1] < found[2] < found[3] == found[4]


def test_a_merge_weighs_as_a_small_change_or_as_its_branch(make):
    brought = {"big.c": "x\n" * 398}
    repo = make(MERGES, culprit=None, extra={4: brought, 6: brought})
    found = weights(repo)
    assert found[1] < found[6] < found[4]
    assert weights(repo, first_parent=True)[6] == found[4]


@pytest.mark.parametrize("limit", [("_MOST_SIZED", 10), ("_SIZING_SECONDS", 0)])
def test_sizes_are_not_read_when_that_is_slow(repo, monkeypatch, limit):
    monkeypatch.setattr(prior, *limit)
    assert weights(repo) is None


def test_a_partial_clone_downloads_nothing_for_the_prior(repo, monkeypatch):
    repo.git("config", "uploadpack.allowFilter", "true")
    repo.git("clone", "--filter=blob:none", repo.path.as_uri(), "../partial")
    monkeypatch.chdir("../partial")
    assert weights(repo) is None


def test_hints_lift_just_the_commits_that_they_match(make):
    repo = make(culprit=None, extra={4: {"net/a.c": ""}}, messages={7: "Tidy\n\nAdds a mutex."})
    found = weights(repo, paths=("net",), messages=("(?i)^adds.*MUTEX",))
    assert {number for number, weight in found.items() if weight > 0.1} == {4, 7}


@pytest.mark.parametrize("hint", ["--suspect", "--suspect-message", "--prior"])
def test_a_right_hint_saves_runs_and_a_wrong_one_costs_only_runs(make, ulam, tmp_path, hint):
    repo = make(256, culprit=99, extra={n: {f"file{n}": ""} for n in (20, 99)})

    def runs(suspect):
        (tmp_path / "prior").write_text(f"{repo[suspect][:12]} 5\n")
        value = {"--suspect": f"file{suspect}", "--suspect-message": f"commit {suspect}$"}
        given = [hint, value.get(hint, tmp_path / "prior")] if suspect else []
        result = ulam("run", "--json", "--fresh", "--lies", 1, *given, "--good", repo[0], *STEADY)
        assert result.json["culprit"] == repo[99]
        return result.json["runs"]

    assert runs(99) < runs(0) < runs(20)


def test_a_wrong_hint_is_survived_under_noise(repo, ulam):
    result = ulam("run", "--json", "--suspect-message", "commit 2", "--good", repo[0], *STEADY)
    assert result.json["culprit"] == repo[9]


def test_a_hint_that_matches_nothing_is_told(repo, ulam):
    assert "matches --suspect nowhere" in ulam("start", "--suspect", "nowhere", "main", repo[0]).err


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", "names no commit"),
        ("nowhere 1\n", "'nowhere' is not a commit"),
        ("main -1\n", "negative"),
        ("main 0\n", "no weight to any commit"),
        ("main~15 1\n", "no weight to any commit"),
        ("main 1\nHEAD 2\n", "two weights"),
    ],
)
def test_a_bad_prior_file_is_refused(repo, ulam, tmp_path, content, said):
    (tmp_path / "prior").write_text(content)
    assert said in ulam("start", "--prior", tmp_path / "prior", "main", repo[0], code=2).err
    assert not repo.journal.exists()
