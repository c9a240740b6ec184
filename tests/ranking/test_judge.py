"""What a command is given, and what is kept of its reply."""

import csv
import io
import json

LONGER = """read -r line
a=${line%%'"b": {'*}; test $((2 * ${#a})) -gt $((${#line} + 60)) && echo a || echo b"""
ORDERED = 'test "$ULAM_A" %s "$ULAM_B" && echo a || echo b'


def test_both_rows_and_the_question_come_as_json(rank):
    rows = [{"name": "é", "tags": [1, None]}, {"name": "x", "by": {"id": 7}}]
    rank.write("a.json", json.dumps(rows))
    rank("a.json", "--lies", 0, "--question", "Why?", "--", "sh", "-c", "cat >got; echo a")
    got = json.loads(rank.read("got"))
    assert (got["question"], got["column"]) == ("Why?", "name")
    assert [got["a"], got["b"]] in (rows, rows[::-1])


def test_a_command_with_placeholders_gets_input_only_with_a_question(rank):
    rank.write("a.txt", "x\ny")
    judge = ("--", "sh", "-c", "cat >got; echo a", "{a}", "{b}")
    rank("a.txt", "--lies", 0, *judge)
    assert not rank.read("got")
    rank("a.txt", "--lies", 0, "--fresh", "--question", "Why?", *judge)
    assert json.loads(rank.read("got"))["question"] == "Why?"


def test_long_texts_reach_a_judge_that_reads_them_and_fool_no_other(rank):
    labels = [
        letter * size for letter, size in zip("xyz", (140_000, 136_000, 138_000), strict=True)
    ]
    rank.write("a.txt", "\n".join(labels))
    for judge in (("sh", "-c", ORDERED % "="), ("echo", "{a}")):
        assert "JSON on its standard input" in rank("a.txt", "--", *judge, status=2).stderr
    result = rank.json("a.txt", "--lies", 0, "--", "sh", "-c", LONGER)
    assert [label[0] for label in result["order"]] == list("xzy")


def test_a_judge_need_not_read_a_long_row(rank):
    rank.write("a.csv", f"Name,Note\n2,{'x' * 300_000}\n1,y")
    assert rank.json("a.csv", "--lies", 0, "--", "sh", "-c", ORDERED % "-lt")["order"] == ["1", "2"]


def test_reasoning_is_kept_and_shown(rank):
    rank.write("a.txt", "2\n1")
    judge = ("--", "sh", "-c", rf"printf '=Less \033[2J is more.\n'; {ORDERED % '-lt'}")
    assert r"=Less \x1b[2J is more." in rank("a.txt", "--lies", 0, *judge).stderr
    [reason] = rank.json("a.txt", "--lies", 0, "--export-votes", "v.csv", *judge)["reasoning"]
    assert reason["text"] == f"=Less \x1b[2J is more.\n{reason['answer']}"
    assert reason[reason["answer"]] == "1"
    assert next(csv.DictReader(io.StringIO(rank.read("v.csv"))))["reasoning"].startswith("'=Less")


def test_a_judge_that_keeps_giving_one_unclear_reply_gets_the_pair_turned(rank):
    rank.write("a.txt", "2\n1")
    script = (
        f"test -e first || echo $ULAM_A >first; grep -q $ULAM_A first || {{ {ORDERED % '-lt'}; }}"
    )
    assert rank.json("a.txt", "--lies", 0, "--", "sh", "-c", f"{script}; :")["order"] == ["1", "2"]


def test_a_pair_that_a_working_judge_refuses_is_skipped_but_a_broken_judge_stops(rank):
    rank.write("a.txt", "4\n3\n2\n1")
    refusal = "echo I cannot help with that; exit"
    rank("a.txt", "--", "sh", "-c", refusal, status=2)
    assert not (rank.folder / "a.txt.ulam").exists()
    script = f"case $ULAM_A$ULAM_B in *4*) {refusal};; esac; {ORDERED % '-lt'}"
    result = rank.json("a.txt", "--lies", 0, "--seed", 1, "--", "sh", "-c", script)
    assert (result["order"], result["unranked"]) == (["1", "2", "3"], ["4"])


def test_a_changed_script_is_asked_and_a_changed_log_is_not(rank):
    rank.write("n.txt", "\n".join("538172"))
    rank.write("log", "")
    rank.write("judge.sh", f"echo >>$1; {ORDERED % '-lt'}")
    call = ("n.txt", "--json", "--seed", 1, "--", "sh", "judge.sh", "log")
    first = json.loads(rank(*call).stdout)
    assert json.loads(rank(*call).stdout)["questions"] == first["questions"]
    rank.write("judge.sh", ORDERED % "-gt")
    run = rank(*call)
    second = json.loads(run.stdout)
    assert "script has changed" in run.stderr
    assert second["questions"] >= first["questions"] + 10
    assert len(second["judges"]) == 2
    assert second["order"] == first["order"][::-1]


def test_a_person_is_offered_questions_on_a_list_that_a_command_finished(rank):
    rank.write("n.txt", "\n".join("538172"))
    asked = rank.json("n.txt", "--", "sh", "-c", ORDERED % "-lt")["questions"]
    assert "Other judges gave this order. To be asked 10" in rank("n.txt").stderr
    assert rank.json("n.txt", "--more", keys="ab")["questions"] == asked + 2
