"""`ulam play`, `ulam bounds` and `ulam simulate`, run as a user would."""

import re

import pytest
from command_line import CommandLine

import ulam
from ulam.adversaries import at_positions


@pytest.fixture
def play(tmp_path):
    return CommandLine(tmp_path, "play")


@pytest.fixture
def bounds(tmp_path):
    return CommandLine(tmp_path, "bounds")


@pytest.fixture
def simulate(tmp_path):
    return CommandLine(tmp_path, "simulate")


def replies(number, up_to, k, lies):
    liar, said = at_positions(number, lies), []

    def probe(item):
        said.append(liar(item))
        return said[-1]

    ulam.search(range(1, up_to + 1), probe, errors=ulam.Lies(k))
    return ["y" if answer else "n" for answer in said]


def test_play_names_the_number_and_points_out_each_lie(play):
    keys = replies(314_159, 10**6, 2, lies=[0, 6])
    out = play("--lies", 2, keys="\n".join(keys)).stdout
    game, verdict = out.split("Your number is ")
    assert verdict.startswith(f"314,159. That took {len(keys)} questions.")
    lies = re.findall(r"(\d+\. Is it [\d,]+ or less\?) You said (y|n)", verdict)
    assert [question.split(".")[0] for question, _ in lies] == ["1", "7"]
    assert all(f"{question} {said}" in game for question, said in lies)


def test_play_takes_back_an_answer_and_asks_again_after_nonsense(play):
    keys = ["u", "maybe", "", "YES", "undo", *replies(9, 10, 1, lies=[])]
    out = play("--up-to", 10, keys="\r\n".join(keys)).stdout
    assert "nothing to take back" in out
    assert "Your number is 9." in out
    assert "You never lied." in out


@pytest.mark.parametrize("keys", ["y\n", "y\nq\nn\n"])
def test_play_ends_cleanly_on_quitting_or_at_the_end_of_its_input(play, keys):
    out = play("--lies", 0, "--up-to", 8, keys=keys, status=1).stdout
    assert out.endswith("Stopped after 1 answer, with 4 numbers still possible.\n")


def test_bounds_for_a_count(bounds):
    lines = [" ".join(line.split()) for line in bounds("1,000", "--lies", 1).stdout.splitlines()]
    for start in ("H 9.97", "Huffman 9.98", "Theorem 3.1 11.28", "packing 13.89", "volume 14"):
        assert any(line.startswith(start) for line in lines)


def test_bounds_for_a_file_expects_little_more_than_the_packing_bound(bounds):
    bounds.write("weights.txt", "".join(f"{1 / i}\n" for i in range(1, 1001)))
    found = bounds.json("weights.txt")
    assert round(found["packing_bound"], 2) == 11.03
    expected = found["expected"]
    assert found["entropy"] < expected["truthful"]["mean"] < expected["greedy"]["mean"] < 12.5


def test_bounds_reads_labelled_weights_from_a_pipe(bounds):
    assert bounds.json("/dev/stdin", "--lies", 0, keys="a 1\nb 2\nc 1\n")["comparison_cost"] == 1.75


@pytest.mark.parametrize(
    "text", ["1\n3\n\n4\n", '1\n3\n""\n4\n', "weight\n3\n\n4\n", "count\n3\n \n4\n"]
)
def test_bounds_mentions_an_empty_cell_among_one_column_of_weights(bounds, text):
    assert "1 empty line among the weights, from line 3" in bounds("/dev/stdin", keys=text).stderr


@pytest.mark.parametrize("text", ["\n3\n4\n\n\n", "a 3\n\nb 4\n", "name,weight\na,3\n,\nb,4\n"])
def test_bounds_says_nothing_of_empty_lines_that_can_be_no_candidate(bounds, text):
    run = bounds("/dev/stdin", keys=text)
    assert run.stdout.startswith("2 candidates")
    assert not run.stderr


def test_bounds_names_a_missing_file(bounds):
    assert "cannot read nowhere.txt" in bounds("nowhere.txt", status=2).stderr


def test_simulate_pits_each_strategy_against_each_adversary_on_each_prior(simulate):
    rows = simulate.json(64, "--trials", 4)["rows"]
    assert len({(row["prior"], row["strategy"], row["adversary"]) for row in rows}) == 2 * 5 * 3
    assert all(row["right"] == row["trials"] == 4 for row in rows)
    assert all(row["lies"] == 0 for row in rows if row["adversary"] == "truthful")
    assert {r["mean"] for r in rows if (r["prior"], r["strategy"]) == ("equal", "majority")} == {18}


def test_simulate_shows_a_progress_bar_and_then_a_table_on_a_terminal(simulate):
    with simulate.on_terminal("--trials", 3, "--prior", "geometric") as terminal:
        assert "━" in terminal.until("% simulated")
        assert "adversary" in terminal.until("algorithm1")


def test_simulate_draws_a_plot_and_keeps_the_json_clean(simulate):
    simulate.write("$odd$ [b].txt", "1\n0\n5\n")
    options = ("--adversary", "worst-case", "--strategy", "rivest", "--trials", 2)
    [row] = simulate.json("$odd$ [b].txt", *options, "--plot", "out.svg")["rows"]
    assert f"{row['mean']:.1f}" in simulate.read("out.svg")
    assert "$odd$ [b].txt" in simulate.read("out.svg")


def test_simulate_with_a_confidence_runs_the_noise_model(simulate):
    found = simulate.json(50, "--confidence", 0.9, "--noise", 0.2, "--trials", 5)
    assert (found["lies"], found["noise"]) == (None, 0.2)
    assert [row["lies"] > 0 for row in found["rows"]] == [False, True, False, True]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--strategy gilbert-moore", "k = 0"),
        ("--confidence 0.9 --adversary greedy", "use --lies"),
        ("--confidence 0.9 --lies 1", "give one"),
        ("--plot plot.docx", "must end in"),
        ("--plot missing/plot.png", "no folder"),
        ("1e12 --prior zipf", "at most 10,000,000"),
        ("--lies 3 --strategy algorithm1 --adversary worst-case", "fewer lies"),
    ],
)
def test_simulate_refuses_with_the_cause(simulate, arguments, cause):
    assert cause in simulate(*arguments.split(), status=2).stderr
