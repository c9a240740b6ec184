"""`Noise()`: runs and honesty, beside git-bayesect and the channel's capacity."""

import gzip
import random
import statistics
from typing import NamedTuple

import numpy as np

from benchmarks.common import mean_and_error, print_table
from ulam import Noise, Search
from ulam.searching.spaces import Graph

SIZE = 1024
RATES = [(0, 1), (0.05, 0.95), (0.1, 0.9), (0.2, 0.8), (0, 0.5), (0, 0.3), (0.05, 0.5), (0, 0.1)]
LEVELS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.99, 0.999)


class Trial(NamedTuple):
    runs: int
    right: bool


class FlakyTest:
    """Fails at one rate before the target and at another from it on."""

    def __init__(self, seed, size, before, after, prior=None):
        self.rng = random.Random(f"{seed} {size} {before} {after}")
        self.rates = before, after
        self.target = self.rng.randrange(size)
        if prior is not None:
            [self.target] = self.rng.choices(range(size), np.asarray(prior, float))

    def __call__(self, index):
        return self.rng.random() < self.rates[index >= self.target]


def flaky_tests(options, trials, *args):
    return [FlakyTest((options.seed, trial), *args) for trial in range(options.trials(trials))]


def ours(test, size, **settings):
    search = Search(size, **settings)
    while not search.done:
        index = search.ask()
        search.tell(index, test(index))
    result = search.result()
    return Trial(result.questions, result.index == test.target)


def bayesect(test, size):
    from git_bayesect import Bisector

    bisector, runs = Bisector(np.ones(size)), 0
    with np.errstate(all="ignore"):
        while bisector.distribution.max() < 0.99:
            index = bisector.select()  # its index 0 is the newest commit
            bisector.record(index, test(size - 1 - index))
            runs += 1
    return Trial(runs, size - 1 - bisector.distribution.argmax() == test.target)


def capacity(before, after):
    """The most bits that one run can tell."""

    def entropy(chance):
        chance = np.clip(chance, 1e-15, 1 - 1e-15)
        return -chance * np.log2(chance) - (1 - chance) * np.log2(1 - chance)

    share = np.linspace(0, 1, 2001)
    mixed = entropy(share * after + (1 - share) * before)
    return (mixed - share * entropy(after) - (1 - share) * entropy(before)).max()


def mean_runs(trials):
    return statistics.fmean(trial.runs for trial in trials)


def accuracy(trials):
    return mean_and_error(100 * trial.right for trial in trials) + "%"


def summary(trials):
    runs = [trial.runs for trial in trials]
    return mean_and_error(runs), f"{np.percentile(runs, 99):,.0f}", accuracy(trials)


def label(before, after):
    return f"{before:g}→{after:g}".replace("0.", ".")


def learned_rows(options, means):
    everything, ratios = [], []
    # git-bayesect never stops if the oldest commit is the culprit, so both are spared that case.
    where = np.arange(SIZE) > 0
    for rates in RATES:
        own = [ours(test, SIZE) for test in flaky_tests(options, 1000, SIZE, *rates, where)]
        peer = [bayesect(test, SIZE) for test in flaky_tests(options, 1000, SIZE, *rates, where)]
        everything += own
        ratios.append(mean_runs(own) / mean_runs(peer))
        means[rates] = {"git-bayesect": mean_runs(peer), "ulam, rates learned": mean_runs(own)}
        yield label(*rates), *summary(own), *summary(peer), f"{ratios[-1]:.2f}"
    ratio = f"{statistics.geometric_mean(ratios):.3f}"
    yield "overall", "", "", accuracy(everything), "", "", "", ratio


def given_rows(options, means):
    everything = []
    for before, after in RATES:
        tests = flaky_tests(options, 1000, SIZE, before, after)
        own = [ours(test, SIZE, errors=Noise(before, 1 - after)) for test in tests]
        everything += own
        floor = np.log2(SIZE) / capacity(before, after)
        means[before, after] |= {"ulam, rates given": mean_runs(own), "log2 n / capacity": floor}
        yield label(before, after), *summary(own), f"{floor:.1f}", f"{mean_runs(own) / floor:.2f}"
    yield "overall", "", "", accuracy(everything), "", ""


def first_rows(options):
    for rates in (0, 1), (0.1, 0.9), (0, 0.5):
        tests = flaky_tests(options, 100, SIZE, *rates, np.arange(SIZE) == 0)
        yield label(*rates), *summary([ours(test, SIZE) for test in tests])


def prior_rows(options):
    bell = np.exp(-(((np.arange(SIZE) - 200) / 8) ** 2) / 2)
    for rates in (0, 1), (0.1, 0.9), (0, 0.5):
        for name, prior in ("none", None), ("right", bell), ("wrong", bell[::-1]):
            tests = flaky_tests(options, 400, SIZE, *rates, bell)
            yield label(*rates), name, *summary([ours(t, SIZE, prior=prior) for t in tests])


def graph_rows(options):
    with gzip.open(options.data / "git-graph.txt.gz", "rt") as lines:
        graph = Graph([list(map(int, line.split())) for line in lines])
    culprit = 3772
    for name, errors in ("given", Noise(0.05, 0.05)), ("learned", Noise()):
        trials = []
        for trial in range(options.trials(400)):
            rng = random.Random(f"{options.seed} {trial}")

            def test(question, rng=rng):
                return graph.covers(question, culprit) != (rng.random() < 0.05)

            test.target = culprit
            trials.append(ours(test, graph, errors=errors))
        yield name, *summary(trials)


def calibration(options):
    """For each confidence asked for: the mean confidence claimed at the stop, and the accuracy."""
    points = []
    for level in LEVELS:
        claimed, right = [], []
        for rates in RATES[:-1]:
            for test in flaky_tests(options, 100, SIZE, *rates):
                search = Search(SIZE, errors=Noise(confidence=level))
                while not search.done:
                    index = search.ask()
                    search.tell(index, test(index))
                claimed.append(100 * search.result().confidence)
                right.append(100 * (search.result().index == test.target))
        points.append((level, claimed, right))
    return points


def plot(path, means, points):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4), layout="constrained")
    runs, honesty = figure.subplots(1, 2, width_ratios=(2, 1))
    names = list(means[RATES[0]])
    for place, (name, color) in enumerate(zip(names, ("C1", "C0", "C9", "0.75"), strict=True)):
        heights = [means[rates][name] / means[rates][names[0]] for rates in RATES]
        runs.bar(np.arange(len(RATES)) + 0.2 * place - 0.3, heights, 0.2, label=name, color=color)
    runs.set_xticks(range(len(RATES)), [label(*rates) for rates in RATES])
    runs.set(xlabel="failure rate, before → after", ylabel="runs, as a share of git-bayesect's")
    runs.set_ylim(0, 1.25)
    runs.legend(ncols=2, frameon=False, loc="upper center")
    honesty.plot([50, 100], [50, 100], color="0.75", label="exactly honest")
    honesty.errorbar(
        [np.mean(claimed) for _, claimed, _ in points],
        [np.mean(right) for *_, right in points],
        [np.std(right) / len(right) ** 0.5 for *_, right in points],
        fmt="o",
        label="ulam, rates learned",
    )
    honesty.set(xlabel="confidence claimed, %", ylabel="right, %")
    honesty.legend(frameon=False)
    figure.savefig(path, dpi=90)


def run(options):
    figures, means = ("Runs", "99th percentile", "Right"), {}
    peer = ("git-bayesect's runs", "99th percentile", "Right")
    print_table("Rates learned", ("Rates", *figures, *peer, "Ratio"), learned_rows(options, means))
    floor = ("log2 n / capacity", "Ratio")
    print_table("Rates given", ("Rates", *figures, *floor), given_rows(options, means))
    print_table("A target that is the first candidate", ("Rates", *figures), first_rows(options))
    print_table("Right and wrong priors", ("Rates", "Prior", *figures), prior_rows(options))
    if options.data:
        print_table("The history of git/git", ("Rate", *figures), graph_rows(options))
    points = calibration(options)
    rows = [(at, mean_and_error(claimed), mean_and_error(right)) for at, claimed, right in points]
    print_table("Claimed and real accuracy", ("Asked for", "Claimed, %", "Right, %"), rows)
    if options.plots:
        plot(options.plots / "noise.png", means, points)
