import statistics
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from paper_games import SEEDED

from ulam import Lies, UlamError
from ulam.simulation import plot
from ulam.simulation.outlook import outlook
from ulam.simulation.priors import named, shaped
from ulam.simulation.trials import Simulation


def read(tmp_path, content):
    path = tmp_path / "weights.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return named(str(path)).weights.tolist()


@pytest.mark.parametrize(
    "content",
    [
        "2\n0\n1\n1",
        "5e-1\r\n0\r\n\r\n.25\r\n0.25\r\n",
        "Weight\n0,5\n0\n0,25\n0,25\n",
        "# a comment\n 50% \n0%\n25%\n25%\n",
        '"2"\n"0"\n"1"\n"1"\n',
        "label,weight\n1,2\n2,0\n3,1\n4,1\n",
        'A title\n\nWeight; name;notes\n2;"a;\nb";x\n0;b\n;;\nWeight;name;notes\n1;c\n1;d\n',
        "name,weight\na,2\nb,0\nc,1\nd,1\nTotal,4\n",
        "[2, 0, 1, 1]",
        "[1] 2\n[2] 0\n[3] 1\n[4] 1\n",
        "count\n2\n0\n1\n1\n",
        "v1 2\nv2 0\nv3 1\nv4 1\n",
        "first one\t2\nb\t0\nc\t1\nd\t1\n",
        "a;0,5\nb;0\nc;0,25\nd;0,25\n",
        "2\n0\n1\n1\n".encode("utf-16"),
    ],
)
def test_weights_are_read_as_people_write_them(tmp_path, content):
    assert read(tmp_path, content) == [0.5, 0, 0.25, 0.25]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("0\n0\n", "all zero"),
        ("1\n-2\n", "line 2: the weight -2 is negative"),
        ("1\n\nlots\n", "line 3: 'lots' is not a number"),
        ("nan\n1\n", "line 1: 'nan' is not a number"),
        ("1\n1e999\n", "line 2"),
        ("weight\n1\n#N/A\n", "line 3: '#N/A' is not a number"),
        ("name,weight\na,\nb,1\n", "line 2 has no weight"),
        ("prior,weight\n1,2\n", "exactly one column"),
        ("name,weight\na,0,5\n", "line 2 has 3 cells"),
        ("a 1\nb\n", "line 2 has no weight"),
        ("1,5\n2,5\n", "could be one number, or a label and a weight"),
        ("1 2 3 4\n", "a weight on each line"),
    ],
)
def test_weights_that_cannot_be_read_safely_are_refused(tmp_path, content, cause):
    with pytest.raises(UlamError, match=cause):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("text", "cause"), [("0", "at least 1"), ("2^63", "at most"), ("2.5", "whole number")]
)
def test_a_count_out_of_range_is_refused(text, cause):
    with pytest.raises(UlamError, match=cause):
        named(text)


def test_targets_follow_the_prior():
    targets = shaped("zipf", 3).draw(1100, seed=0)
    assert [targets.count(index) for index in range(3)] == pytest.approx([600, 300, 200], abs=1)


def simulated(seed, adversary="random", strategy="majority", noise=0.0):
    prior = shaped("scattered", 200)
    [row] = Simulation([prior], [strategy], [adversary], Lies(1), 20, seed, noise).run()
    return row


def test_a_seed_repeats_a_simulation():
    assert simulated(1, strategy="algorithm2") == simulated(1, strategy="algorithm2")
    assert simulated(1, strategy="algorithm2") != simulated(2, strategy="algorithm2")


def test_the_standard_error_is_near_the_scatter_between_seeds():
    rows = [simulated(seed) for seed in range(20)]
    scatter = statistics.stdev(row.mean for row in rows)
    assert 0.6 * scatter < statistics.fmean(row.error for row in rows) < 2.5 * scatter


def test_searches_that_noise_defeats_are_counted():
    row = simulated(0, "noise", "auto", noise=0.2)
    assert 0 < row.right < row.trials


def test_the_outlook_goes_on_without_a_comparison_tree_that_is_too_large(monkeypatch):
    monkeypatch.setattr("ulam.bounds.MAX_TREE_WEIGHTS", 7)
    found = outlook(shaped("scattered", 8), Lies(0), lambda share: None)
    assert found["comparison_cost"] is None
    assert found["entropy"] < found["huffman_cost"] < 3


def test_a_plot_without_matplotlib_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(UlamError, match="pip install matplotlib"):
        plot.check(Path("plot.png"))


@settings(SEEDED, max_examples=150)
@given(st.lists(st.sampled_from([*'10,;."\t\n\n #-ea', "weight", "Total"]), max_size=25))
def test_any_text_gives_weights_or_a_clear_error(tmp_path_factory, pieces):
    with suppress(UlamError):
        assert sum(read(tmp_path_factory.getbasetemp(), "".join(pieces))) == pytest.approx(1)
