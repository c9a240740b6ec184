"""Bisecting a number: by a test, and by hand."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from bisect_helpers import MERGES

NUMBER = ("--number", r"took (\S+)")
FIXTURE = Path(__file__).parents[1] / "fixtures/bisect-2.ulam"


def benchmark(repo, level):
    """A test that prints `level`, a sum in the shell, with a noise that is seeded."""
    path = Path(repo.flaky("false"))
    path.write_text(path.read_text() + f'echo "took $(({level} + dice / 10))"\n')
    return str(path)


def test_the_verdict_gives_both_levels(make, ulam):
    repo = make(MERGES, 4)
    test = benchmark(repo, "1000 + 200 * $(ls | grep -c bug)")
    said = ulam("run", "--good", repo[0], *NUMBER, "--", test).out
    assert said.startswith(f"The first commit with a higher number is {repo[4][:10]}")
    assert re.search(r"from 1,00\d to 1,20\d, [\d.]+% higher \([\d.]+ to [\d.]+%\)", said)
    change = ulam("status", "--json").json["change"]
    assert (change["before"], change["after"]) == pytest.approx((1005, 1205), abs=6)
    assert (change["share"], change["command"], repo.branch) == (1, None, "main")

    ulam("report", page := repo.path.parent / "report.html")
    text = page.read_text()
    assert text.count('<circle class="value"') == len(repo.entries()) + 1  # and one in the legend
    assert text.count('<path class="level"') == 3


def test_the_time_leaves_out_the_build(repo, ulam):
    build = repo.script("sleep 0.4", "build.sh")
    ulam("run", "--good", repo[0], "--time", "--build", build, "--budget", 1, "--", "true", code=1)
    details = repo.entries()[0].details
    assert details["value"] < details["build_seconds"] - 0.1
    ulam("run", "--budget", 2, code=1)
    assert re.match(r"Run 2 said [\d.,]+ m?s of", ulam("output").err)


def test_the_next_step_is_one_command_away(repo, ulam):
    test = repo.script('echo "took $((100 + 30 * (n >= 9) + 10 * (n >= 3)))"')
    said = ulam("run", "--good", repo[0], *NUMBER, "--", test).out
    assert "from 110 to 140, 27% higher." in said
    assert "It explains 75% of the whole difference, from 100 to 140." in said
    assert repo[3][:10] in ulam(*shlex.split(said.splitlines()[-1])[2:]).out.splitlines()[0]


# The branch 6, 7, 8 begins at 1, before the good end 3, and 9 merges it.
OLD_BRANCH = [[], [0], [1], [2], [3], [4], [1], [6], [7], [5, 8], [9], [10]]


def sum_of_steps(repo, steps):
    """A test whose number has the step of each of these commits that HEAD descends from."""
    lines = [
        f"git merge-base --is-ancestor {repo[commit]} HEAD && v=$((v + {size}))"
        for commit, size in steps.items()
    ]
    return repo.script("\n".join(["v=1000", *lines, "echo took $v"]))


@pytest.mark.parametrize(("culprit", "before"), [(4, -300), (6, -300), (7, 300), (9, 300)])
def test_a_branch_older_than_the_good_end_is_compared_with_its_own_start(
    make, ulam, culprit, before
):
    repo = make(OLD_BRANCH, None)
    test = sum_of_steps(repo, {2: before, culprit: 100})
    result = ulam("run", "--good", repo[3], *NUMBER, "--json", "--", test).json
    assert result["culprit"] == repo[culprit]
    assert result["change"]["after"] - result["change"]["before"] == 100
    assert ("came in with" in ulam("status").out) == (culprit in (6, 7))


def test_a_good_end_on_another_branch_gives_way_to_the_merge_base(make, ulam):
    repo = make(OLD_BRANCH, None)
    ends = ("--good", repo[8], "--bad", repo[5])
    said = ulam("run", *ends, *NUMBER, "--", sum_of_steps(repo, {7: -50}), code=1).out
    command = next(line for line in said.splitlines() if "ulam bisect run" in line)
    assert ulam(*shlex.split(command)[2:]).out.startswith(
        f"The first commit with a lower number is {repo[7][:10]}"
    )


def test_a_run_without_a_number_is_untestable(repo, ulam):
    test = repo.script(
        "case $n in 7) exit 1;; 11) echo took nan;; 12) echo done;; "
        '*) echo "took $((n >= 9))";; esac'
    )
    assert ulam("run", "--good", repo[0], *NUMBER, "--json", "--", test).json["culprit"] == repo[9]
    assert {e.answer for e in repo.entries() if e.question[0] in (repo[7], repo[11])} == {"skip"}


def test_a_test_that_never_gives_a_number_stops_and_can_be_mended(repo, ulam):
    test = repo.script('echo "needed $((n >= 9))"')
    stopped = ulam("run", "--good", repo[0], *NUMBER, "--", test, code=2).err
    assert "no match for --number" in stopped
    assert "needed " in stopped
    assert ulam("run", "--number", r"needed (\S+)", "--json", "--", test).json["culprit"] == repo[9]


def test_several_jobs_are_warned_of(repo, ulam):
    test = repo.script('echo "took $((n >= 9))"')
    done = ulam("run", "--good", repo[0], *NUMBER, "--jobs", 2, "--json", "--", test)
    assert "disturb each other" in done.err
    assert done.json["culprit"] == repo[9]


def test_numbers_by_hand_survive_log_and_replay(repo, ulam, tmp_path):
    step = ulam("start", "main", repo[0])
    for _ in range(30):
        if "bits left" in step.out:
            step = ulam("value", 0.1 + 0.2 if repo.head >= 9 else -1.5)
    assert step.out.startswith(f"The first commit with a higher number is {repo[9][:10]}")
    before = [(entry.question, entry.details) for entry in repo.entries()]
    (log := tmp_path / "log").write_text(ulam("log").out)
    ulam("reset")
    assert ulam("replay", log).out.endswith(step.out)
    assert [(entry.question, entry.details) for entry in repo.entries()] == before
    assert "Took back: " in ulam("undo").out
    ulam("reset")
    repo.git("bisect", "replay", str(log))


def test_what_is_no_number_here_is_refused_and_loses_nothing(repo, ulam):
    assert "not bisecting" in ulam("value", 1, code=2).err
    ulam("start", repo[12], repo[0])
    ulam("value", 1)
    for words, cause in (
        (("value", "nan"), "not a finite number"),
        (("value", "3ms"), "leave out any unit"),
        (("value", 1, repo[15]), "outside the range"),
        (("good",), "ulam bisect value"),
        (("next", "--lies", 1), "--lies cannot go with"),
        (("next", "--fix"), "--fix cannot go with"),
        (("run", "--", "true"), "--fresh"),
        (("run", "--time", "--keep-answers", "--", "true"), "--fresh"),
        (("run", "--time", "--memory", "--", "true"), "only one"),
    ):
        assert cause in ulam(*words, code=2).err
    assert len(repo.entries()) == 1
    ulam("start", repo[12], repo[0])
    ulam("good")
    assert "by good and bad" in ulam("value", 1, code=2).err


def test_value_may_still_be_a_term(repo, ulam):
    ulam("start", "--term-new", "value", "--term-old", "plain", "main", repo[0])
    ulam("value")
    assert repo.entries()[0].answer == "bad"


def test_a_bisection_of_format_2_resumes(repo, ulam):
    ulam("start", "main", repo[0])
    shutil.copy(FIXTURE, repo.journal)
    assert [entry.details.get("value") for entry in repo.entries()] == [5, 7.5, None, 5]
    test = ("sh", "-c", "test -e bug && echo took 7.5 || echo took 5")
    assert ulam("run", *NUMBER, "--json", "--", *test).json["culprit"] == repo[9]
