import json
import os
import re
import shlex
import signal
import termios
from pathlib import Path

import pytest
from command_line import PATIENCE

NUMBERS = "5\n3\n8\n1\n7\n2\n6\n4\n"
SORTED = list("12345678")
SMALLER = 'if test "$ULAM_A" -lt "$ULAM_B"; then echo a; else echo b; fi'


def judge(first=":"):
    return ("--", "sh", "-c", f"echo >>calls; n=$(wc -l <calls); {first}; {SMALLER}")


@pytest.fixture
def rank(rank):
    rank.write("n.txt", NUMBERS)
    return rank


def test_a_command_ranks_a_file_in_spite_of_a_slip(rank):
    slip = "test $n = 3 && { t=$ULAM_A; ULAM_A=$ULAM_B; ULAM_B=$t; }"
    result = rank.json("n.txt", *judge(slip))
    assert (result["outcome"], result["order"]) == ("found", SORTED)
    assert result["questions"] == len(rank.read("calls"))
    assert sum(bool(item["overruled"]) for item in result["items"]) == 2


def test_jobs_run_at_once(rank):
    meet = "until test $(wc -l <calls) -gt 1; do sleep 0.01; done"
    assert rank.json("n.txt", "--lies", 1, "--jobs", 4, *judge(meet))["order"] == SORTED


def test_a_prior_column_with_gaps_and_ties_saves_questions(rank):
    rows = [f"{n};{'' if n == 9 else str(20 - n // 2) + ',5'}\n" for n in range(30)]
    rank.write("a.csv", "Name;Stars\n" + "".join(rows[0::2] + rows[1::2]))
    hinted = rank("a.csv", "--lies", 0, "--prior-column", "stars", "--json", *judge())
    assert 'labelled by the column "Name"' in hinted.stderr
    assert "highest first; it is empty for 1 item" in hinted.stderr
    blind = rank.json("a.csv", "--lies", 0, "--no-prior", "--fresh", *judge())
    assert json.loads(hinted.stdout)["order"] == blind["order"] == list(map(str, range(30)))
    assert json.loads(hinted.stdout)["questions"] < 0.6 * blind["questions"]


def test_the_files_order_is_the_prior_and_top_cuts_the_order(rank):
    rank.write("n.txt", "\n".join(map(str, range(30))))
    assert rank.json("n.txt", "--lies", 0, *judge())["questions"] < 50
    assert rank.json("n.txt", "--lies", 0, "--top", 2, *judge())["order"] == ["0", "1"]


def test_no_repeats_never_asks_a_pair_twice(rank):
    rank("n.txt", "--no-repeats", *judge('echo "$ULAM_A$ULAM_B" >>pairs'))
    pairs = rank.read("pairs").split()
    assert len(set(map(frozenset, pairs))) == len(pairs) >= 7


def test_failures_are_no_answers_and_are_retried(rank):
    flaky = "case $n in 2) echo b; exit 1;; 4) echo 'a or b'; exit;; 6) sleep 60;; esac"
    result = rank.json("n.txt", "--lies", 0, "--timeout", 2, *judge(flaky))
    assert result["order"] == SORTED
    assert result["questions"] == len(rank.read("calls")) - 3


def test_repeated_failure_stops_the_run_with_the_judges_message(rank):
    run = rank("n.txt", "-o", "out.csv", *judge("echo no credit left >&2; exit 7"), status=2)
    assert re.search("exited with 7.*\nno credit left", run.stderr)
    assert sorted(path.name for path in rank.folder.iterdir()) == ["calls", "n.txt"]


def test_a_judge_that_always_picks_the_first_gets_a_warning(rank):
    run = rank("n.txt", "--json", "--", "echo", "a")
    assert "same side" in run.stderr
    assert "OneSidedWarning" not in run.stderr
    assert json.loads(run.stdout)["outcome"] != "found"


def test_a_label_reaches_the_judge_as_text(rank):
    labels = ["$(touch hit)", "{b} 'x' \"y\"; *"]
    rank.write("a.txt", "\n".join(labels))
    rank(
        "a.txt",
        "--lies",
        0,
        "--",
        "sh",
        "-c",
        'printf "%s\\n" "$@" >got; echo a',
        "-",
        "{a}",
        "{b}",
    )
    assert sorted(rank.read("got").splitlines()) == labels
    assert "$ULAM_A" in rank("a.txt", "--", "sh", "-ec", "echo {a}", status=2).stderr
    assert not (rank.folder / "hit").exists()


@pytest.mark.parametrize(("number", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_it_resumes_after_a_signal(rank, number, status):
    args = ("n.txt", "--lies", 1, "--json", *judge("test $n = 6 && touch stalled && sleep 60"))
    with rank.started(*args) as first:
        rank.wait_for("stalled")
        first.send_signal(number)
        assert first.wait(PATIENCE) == status
        if number == signal.SIGINT:
            assert json.load(first.stdout)["questions"] == 5
    result = json.loads(rank(*args).stdout)
    assert (result["order"], result["questions"]) == (SORTED, len(rank.read("calls")) - 1)


def test_answers_of_another_judge_are_never_resumed_in_silence(rank):
    rank("n.txt", keys="ab")
    said = rank("n.txt", "--budget", 2, *judge()).stderr
    assert re.search("Another judge gave 2 of them.*this one was not asked", said, re.DOTALL)


def test_piped_keys_answer_undo_tie_skip_and_quit(rank):
    run = rank("n.txt", "--state", "j", keys="a\n\x1b[Cu?t\ns\nq\nb\n")
    said = re.findall(r"^(?: +\d+ |Took back:) .*?(above|tied|skipped)", run.stderr, re.MULTILINE)
    assert said == ["above", "above", "above", "tied", "skipped"]
    assert "best order so far, after 3 answers" in run.stderr
    assert run.stdout.startswith("item,rank,confidence,")
    assert run.stdout.count("\n") == 9


def test_a_pipe_may_spell_out_its_keys(rank):
    result = rank.json("n.txt", keys="skip\na\nundo\nb\ntie\nquit\n")
    assert (result["questions"], result["dropped"], result["moved"]) == (3, [], [])


def test_a_terminal_takes_arrow_keys_and_is_left_as_it_was(rank):
    rank.write("a.txt", "[red]x\ny\x1b[2J\n")
    with rank.on_terminal("a.txt", "--lies", 0) as terminal:
        question = terminal.until("q quit")
        assert "[red]x" in question
        assert r"y\x1b[2J" in question
        terminal.press("\x1b[D")
        table = terminal.until("proved after 1 answer").partition("Rank")[2]
        assert (table.index("]x") < table.index("y\\")) == (
            question.index("]x") < question.index("y\\")
        )
        assert terminal.process.wait(PATIENCE) == 0
        assert termios.tcgetattr(terminal.device)[3] & termios.ECHO


def test_the_input_is_overwritten_only_when_asked(rank):
    (rank.folder / "link.txt").symlink_to("n.txt")
    assert "--overwrite" in rank("n.txt", "-o", "link.txt", *judge(), status=2).stderr
    assert rank.read("n.txt") == NUMBERS
    rank("n.txt", "-o", "link.txt", "--overwrite", "--lies", 0, *judge())
    assert rank.read("n.txt").split() == SORTED


def test_a_piped_list_is_ranked_and_resumed(rank):
    args = ("/dev/stdin", "--lies", 0, *judge())
    first = rank.json(*args, keys=NUMBERS)
    assert first["order"] == SORTED
    assert rank.json(*args, keys=NUMBERS)["questions"] == len(rank.read("calls"))


def test_the_documented_model_judge_works_with_a_stand_in_client(rank):
    guide = (Path(__file__).parents[2] / "docs" / "rank.md").read_text(encoding="utf-8")
    recipe = shlex.split(re.search("^ulam rank (answers.jsonl .*)", guide, re.MULTILINE)[1])
    rank.write("answers.jsonl", "\n".join(json.dumps({"output": f"v{n}"}) for n in "312"))
    verdict = 'expr "$ULAM_A" "<" "$ULAM_B" >/dev/null && echo "So: [[A]]" || echo "So: [[B]]"'
    rank.write("llm", f"#!/bin/sh\ncat >prompt; {verdict}\n")
    (rank.folder / "llm").chmod(0o755)
    rank.env["PATH"] = f"{rank.folder}{os.pathsep}{rank.env['PATH']}"
    assert rank.json(*recipe)["order"] == ["v1", "v2", "v3"]
    assert "Which is clearer?" in rank.read("prompt")


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (("missing.csv",), "No such file"),
        (("n.txt", "--web", "--", "true"), "two judges"),
        (("n.txt", "--prior-column", "Score"), "no such column"),
        (("n.txt", "-o", "nowhere/out.csv"), "not a folder"),
        (("n.txt", "-o", "j.csv", "--state", "j.csv"), "is the journal"),
        (("n.txt", "--state", "n.txt", "--fresh"), "not a ulam journal"),
    ],
)
def test_a_wrong_call_names_the_cause_before_any_question(rank, args, message):
    run = rank(*args, keys="a", status=2)
    assert message in run.stderr
    assert "Which ranks" not in run.stderr
    assert rank.read("n.txt") == NUMBERS


def answer_from_a_pipe(rank, *args):
    """Answer the prompts, keeping the pipe open. Return the JSON and the last line."""
    with rank.started("n.txt", "--json", "--seed", 1, *args) as process:
        labels = []
        for line in process.stderr:
            labels += re.findall(r"^  [ab]: (\d)", line)
            if len(labels) == 2:
                print("a" if labels[0] < labels[1] else "b", file=process.stdin, flush=True)
                labels = []
        return json.load(process.stdout), line


def test_a_person_finishes_soon_and_is_offered_more_but_a_confidence_asks_on(rank):
    result, last = answer_from_a_pipe(rank)
    assert (result["outcome"], result["order"]) == ("found", SORTED)
    assert result["questions"] <= 24
    assert "5 more questions on the least sure places, add --more" in last
    assert answer_from_a_pipe(rank, "--more")[0]["questions"] == result["questions"] + 5
    sure, last = answer_from_a_pipe(rank, "--confidence", 0.99)
    assert sure["questions"] > result["questions"] + 5
    assert "% sure" in last


def test_a_terminal_offers_more_questions_when_places_are_open(rank):
    rank.write("n.txt", "\n".join(map(str, range(12))))
    with rank.on_terminal("n.txt", "--seed", 1) as terminal:
        terminal.until("q quit")
        terminal.press("abbaab" * 10)
        terminal.until("m more")
        terminal.press("m")
        terminal.until("Which ranks higher?")
        terminal.press("q")
        terminal.until("best order so far")
        assert terminal.process.wait(PATIENCE) == 0
