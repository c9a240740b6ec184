"""`ulam isolate FILE`, with a command and by hand."""

import re
import shlex
import shutil
import signal
from pathlib import Path

import pytest
from command_line import PATIENCE, CommandLine

from ulam.journal import Journal

SURE = ("--lies", 0)


@pytest.fixture
def isolate(tmp_path):
    ulam = CommandLine(tmp_path, "isolate")
    ulam.write("l.txt", "".join(f"item{number}\n" for number in range(40)))
    return ulam


def script(text):
    """`on NAME` says whether an item is in the file."""
    return "--", "sh", "-c", f'on() {{ grep -qx -- "$1" "$ULAM_ITEMS_FILE"; }}; {text}'


def with_arguments(text):
    return "--", "sh", "-c", text, "sh", "{}"


def test_one_cause_is_found_with_its_evidence(isolate):
    result = isolate.json("l.txt", *script("! on item17 || { echo error: boom; exit 1; }"))
    assert (result["outcome"], result["culprits"]) == ("found", ["item17"])
    assert result["confidence"] >= 0.99
    evidence = result["evidence"]
    assert evidence["with"]["runs"] + evidence["without"]["runs"] == result["runs"]
    assert (evidence["without"]["failed"], evidence["failure"]) == (0, "error: boom")


def test_items_that_fail_only_together_are_all_named(isolate):
    out = isolate("l.txt", *SURE, "--jobs", 3, *script("! { on item3 && on item30; }")).stdout
    assert out.startswith("These 2 items fail only together:\n  item3\n  item30\n")


def test_a_wrong_run_is_survived(isolate):
    test = script("! on item17 || mkdir missed 2>/dev/null")
    assert isolate.json("l.txt", "--lies", 1, *test)["culprits"] == ["item17"]


def test_items_reach_the_command_as_they_are(isolate):
    odd = ["-O2", "two words", "it's", "$(touch ran)", "{}", "*", "naïve", "--", "a\\b"]
    isolate.write("odd.txt", "\n".join(odd))
    test = (
        'for item; do printf "%s\\n" "$item"; done | cmp - "$ULAM_ITEMS_FILE" || exit 128; '
        'cat "$ULAM_ITEMS_FILE" >> seen; for item; do test "$item" != {} || exit 1; done'
    )
    assert isolate.json("odd.txt", "--lies", 1, *with_arguments(test))["culprits"] == ["{}"]
    assert {*isolate.read("seen").splitlines()} <= {*odd}
    assert not (isolate.folder / "ran").exists()


def test_an_item_outside_the_locale_goes_as_utf_8(isolate):
    isolate.write("l.txt", "a\né\n")
    isolate.env |= {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    test = with_arguments("""test "$*" = "${*#*$(printf '\\303\\251')}" """)
    assert isolate.json("l.txt", *SURE, *test)["culprits"] == ["é"]


def test_a_shell_script_takes_plain_items_and_refuses_others(isolate):
    test = ("--", "sh", "-c", "for item in {}; do test $item != item9 || exit 1; done")
    assert isolate.json("l.txt", *SURE, *test)["culprits"] == ["item9"]
    isolate.write("l.txt", "a\nb c\n")
    assert "'b c' as one plain word" in isolate("l.txt", *test, status=2).stderr


@pytest.mark.parametrize(
    ("content", "args", "said"),
    [
        ("", "-- true", "lists no items"),
        ("a\nb\na\n", "-- true", "lists 'a' 2 times"),
        ('["a\\nb", "c"]', "-- true", "holds a line break"),
        ("a\nb\n", "-- cc --with={}", "an argument of its own"),
        ("a\nb\n", "-- {}", "cannot begin with {}"),
        ("a\nb\n", "--without c -- true", "there is no item 'c'"),
        ("a\nb\n", "--without a --without b -- true", "leaves no item"),
        ("a\nb\n", "--pytest t.py::t", "either a FILE or --pytest"),
        ("a\nb\n", "--jobs 2", "need a command"),
        ("a\nb\n", "-- ./missing.sh {}", "No item is blamed"),
        ("a\nb\n", "-- sh -c missing-program", "No item is blamed"),
    ],
)
def test_bad_input_is_refused(isolate, content, args, said):
    isolate.write(name := "l.json" if content.startswith("[") else "l.txt", content)
    assert said in isolate(name, *args.split(), status=2).stderr


def test_a_long_list_needs_the_file_and_keeps_the_journal_small(isolate):
    names = [f"{number:05}{'x' * 400}" for number in range(20_000)]
    isolate.write("long.txt", "\n".join(names))
    assert "$ULAM_ITEMS_FILE" in isolate("long.txt", "--", "true", "{}", status=2).stderr
    test = script('! grep -q ^12345 "$ULAM_ITEMS_FILE"')
    assert isolate.json("long.txt", *SURE, "--state", "j", *test)["culprits"] == [names[12345]]
    with Journal(isolate.folder / "j", "isolate") as journal:
        assert max(len(entry.question[0]) for entry in journal.entries()) < 100
    assert (isolate.folder / "j").stat().st_size < 200_000


@pytest.mark.parametrize("model", [(), SURE])
@pytest.mark.parametrize(
    ("test", "outcome"),
    [
        ("true", "no-change"),
        ("false", "fails-anyway"),
        ("for item; do missing-program; done", "fails-anyway"),
    ],
)
def test_no_item_is_blamed_for_a_command_that_cannot_tell_them_apart(isolate, model, test, outcome):
    isolate.write("l.txt", "a\nb\nc\nd\n")
    result = isolate.json("l.txt", *model, *with_arguments(test), status=1)
    assert (result["outcome"], result["culprits"]) == (outcome, [])


@pytest.mark.parametrize("model", [(), ("--lies", 1)])
def test_a_command_that_takes_no_arguments_for_all_of_them(isolate, model):
    test = "test $# = 0 && exit 1; for item; do test $item != item17 || exit 1; done"
    assert isolate.json("l.txt", *model, *with_arguments(test))["culprits"] == ["item17"]


@pytest.mark.parametrize("model", [(), SURE])
def test_a_run_that_spoils_all_later_ones_is_pointed_out(isolate, model):
    test = script("on item5 && touch left; test -e left || echo >> passes; ! test -e left")
    out = isolate("l.txt", *model, *test, status=1).stdout
    assert out.startswith("Inconsistent")
    assert f"Run {len(isolate.read('passes'))} passed, and none has since" in out


def test_another_failure_is_not_taken_for_the_one_with_all_the_items(isolate):
    test = (
        "on item39 && ! on item2 && { echo 'error: plugin lacks its dependency'; exit 1; }; "
        "! on item5 || { echo 'fatal: deadlock detected'; exit 1; }"
    )
    assert isolate.json("l.txt", *script(test))["culprits"] == ["item5"]


def test_match_timeout_and_build(isolate):
    isolate.write("l.txt", "a\nb\nc\nd\n")
    build = ("--build", """sh -c 'cp "$ULAM_ITEMS_FILE" built'""")
    rules = ("--timeout", 1, "--match", "stuck")
    test = ("--", "sh", "-c", "! grep -q c built || { echo stuck; sleep 60; }")
    assert isolate.json("l.txt", *SURE, *build, *rules, *test)["culprits"] == ["c"]


def test_a_column_and_its_weights(isolate):
    rows = "".join(f"{number},mod{number},{1 + 9999 * (number == 200)}\n" for number in range(256))
    isolate.write("l.csv", f"id,mod,weight\n{rows}")
    result = isolate.json("l.csv", "--column", "mod", *SURE, *script("! on mod200"))
    assert result["culprits"] == ["mod200"]
    assert result["runs"] < 8


def test_the_offered_command_finds_a_further_cause(isolate):
    args = ("l.txt", *SURE, *script("! on item5 && ! on item33"))
    found = []
    for status in 0, 0, 1:
        out = isolate(*args, status=status).stdout
        found += re.findall("The culprit is (.*)", out)
        args = shlex.split(out.splitlines()[-1])[2:]
    assert sorted(found) == ["item33", "item5"]
    assert "no further item is to blame" in out


def test_a_terminal_is_asked_whether_to_go_on(isolate):
    with isolate.on_terminal("l.txt", *SURE, *script("! on item5 && ! on item33")) as terminal:
        shown = terminal.until("Go on without it")
        terminal.press("y")
        shown += terminal.until("Go on without it")
        terminal.press("n")
        assert terminal.process.wait(PATIENCE) == 0
    assert sorted(re.findall(r"The culprit is (\w+)", shown)) == ["item33", "item5"]


def test_ctrl_c_keeps_the_runs(isolate):
    hang = "echo >> runs; test $(wc -l < runs) = 3 && { touch hung; sleep 60; }; ! on item17"
    with isolate.started("l.txt", *SURE, *script(hang)) as process:
        isolate.wait_for("hung")
        process.send_signal(signal.SIGINT)
        assert "Unfinished after 2 runs" in process.communicate(timeout=PATIENCE)[0]
    assert process.returncode == 130
    resumed = isolate("l.txt", *SURE, *script(hang))
    assert "Resuming with 2 runs" in resumed.stderr
    assert "The culprit is item17" in resumed.stdout
    assert "Resuming" not in isolate("l.txt", *SURE, "--fresh", *script(hang)).stderr


def test_answers_stay_with_their_items_when_the_list_changes(isolate):
    args = ("l.txt", *SURE, "--state", "j", *script("! on item17"))
    runs = isolate.json(*args)["runs"]
    isolate.write("l.txt", "new\n" + isolate.read("l.txt"))
    assert isolate.json(*args)["runs"] == runs
    isolate.write("l.txt", isolate.read("l.txt").replace("item17\n", ""))
    after = isolate("--budget", 0, *args, status=1)
    assert "Set aside" in after.stderr
    assert "culprit" not in after.stdout
    assert "another search" in isolate("l.txt", "--state", "j", "--", "true", status=2).stderr


def test_a_cluster_gets_the_file_of_items(isolate):
    from distributed import LocalCluster

    options = {"processes": False, "dashboard_address": None, "protocol": "tcp://"}
    with LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", **options) as cluster:
        dask = ("--dask", cluster.scheduler_address)
        assert isolate.json("l.txt", *dask, *SURE, *script("! on item8"))["culprits"] == ["item8"]


def test_a_journal_of_format_1_opens_whole_and_resumes(isolate, tmp_path):
    state = shutil.copy(Path(__file__).parents[1] / "fixtures/isolate-1.ulam", tmp_path)
    isolate.folder = Path("/")  # the folder is part of what the answers were about
    test = 'echo "$# items"; for item; do test "$item" != -c || exit 1; done'
    args, items = ("/dev/stdin", "--lies", 1, "--state", state), "a\nb b\n-c\nd\ne\nf\ng\nh\n"
    log = isolate(*args, "--log", *with_arguments(test), keys=items).stdout
    assert log.splitlines()[::2] == [
        "run 1: 4 items: good (exit 0)",
        "run 2: b b, -c, d: bad (exit 1)",
        "run 3: -c, d: bad (exit 1)",
        "run 4: d: good (exit 0)",
    ]
    assert log.split()[-2:] == ["1", "items"]
    resumed = isolate(*args, *with_arguments(test), keys=items)
    assert "Resuming with 4 runs" in resumed.stderr
    assert "The culprit is -c\n" in resumed.stdout


def follow(process, on, everything):
    """Do as told up to the next question. Returns False if none comes."""
    for line in process.stderr:
        if line.startswith("Switch every item"):
            on.clear()
            on.update(everything * ("on" in line))
        elif line.startswith("Switch"):
            switch = on.add if line.startswith("Switch on") else on.remove
        elif line.startswith("  "):
            assert (line.strip() in on) == (switch == on.remove), "it is so already"
            switch(line.strip())
        elif line.startswith("Does it fail?"):
            return True
    return False


def test_a_person_who_follows_the_switches_can_undo_pause_and_finish(isolate):
    everything = isolate.read("l.txt").split()
    for keys in ["?", "wrong", "u", "?", "q"], ["?"] * 30:
        on = {"item1", "item38"}  # whatever was left on
        with isolate.started("l.txt", *SURE) as process:
            while follow(process, on, everything):
                fails, key = "item17" in on, keys.pop(0)
                process.stdin.write({"?": "ny"[fails], "wrong": "yn"[fails]}.get(key, key))
                process.stdin.flush()
            out = process.stdout.read()
        assert ("The culprit is item17" if keys else "Unfinished after 2 answers") in out
