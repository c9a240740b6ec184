"""The figures and plots of docs/theory.md: the paper's algorithms between their bounds."""

import math
import statistics
from dataclasses import dataclass, field
from itertools import count
from random import Random

import numpy as np

import ulam
from benchmarks.common import Options, print_table
from ulam import adversaries, bounds
from ulam.paper.algorithm1 import r
from ulam.paper.algorithm2 import r_prime
from ulam.simulation.priors import Prior
from ulam.simulation.trials import Player, Simulation
from ulam.weights import normalized

MILLION = Prior("equal", 10**6)
PAPERS = ("algorithm1", "algorithm2")
COLOURS = {
    "auto": "C2",
    "algorithm1": "C3",
    "algorithm2": "C1",
    "paper": "C1",
    "rivest": "C0",
    "majority": "C4",
}


@dataclass
class Panel:
    """Measured curves, each a mean and its standard error at every x, and curves from formulas."""

    title: str
    measured: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    formulas: dict[str, list[float]] = field(default_factory=dict)


def run(options: Options) -> None:
    a_million_candidates(options)
    against_entropy(options)
    against_k(options)
    against_divergence(options)
    against_lies_told(options)
    sorting(options)


def a_million_candidates(options):
    def rows():
        for strategy in (*PAPERS, "majority", "rivest", "auto"):
            costs = [
                [simulated(options, MILLION, strategy, k, liar) for liar in ("truthful", "greedy")]
                for k in (1, 2, 3)
            ]
            yield strategy, *(" / ".join(map(shown, pair)) for pair in costs)

    title = "A million equal candidates: no lie told / greedy liar"
    print_table(title, ("strategy", "k = 1", "k = 2", "k = 3"), rows())


def against_entropy(options):
    ranks = np.random.default_rng(options.seed).permutation(2**14) + 1.0
    powers = (2.5, 1.8, 1.5, 1.3, 1.1, 0.9, 0.6, 0)
    priors = [Prior(f"1/i^{power}", len(ranks), normalized(ranks**-power)) for power in powers]
    panels = between_bounds(options, [(prior, 1) for prior in priors], "worst-case", trials=30)
    entropies = [bounds.entropy(prior.distribution) for prior in priors]
    report(options, "entropy", "entropy H(μ), bits", entropies, panels)


def against_k(options):
    panels = between_bounds(options, [(MILLION, k) for k in range(7)], "greedy", trials=30)
    report(options, "k", "lies allowed, k", range(7), panels)


def between_bounds(options, cases, liar, trials):
    """The paper's algorithms under their upper bounds; the best ones over the lower bounds."""

    def curve(strategy, liar):
        return [simulated(options, prior, strategy, k, liar, trials) for prior, k in cases]

    def bound(formula):
        return [formula(prior.distribution, k) for prior, k in cases]

    lower = {"Theorem 3.1": bound(bounds.lower_bound)}
    panels = [
        Panel(
            f"{strategy}, greedy liar",
            {strategy: curve(strategy, "greedy")},
            {"upper bound": bound(upper), **lower},
        )
        for strategy, upper in zip(PAPERS, (algorithm1_bound, algorithm2_bound), strict=True)
    ]
    best = {strategy: curve(strategy, liar) for strategy in ("rivest", "auto")}
    packing = {"packing bound": bound(bounds.packing_bound)}
    return [*panels, Panel(f"{liar} liar", best, {**packing, **lower})]


def algorithm1_bound(prior, k, told=None):
    """Lemma 5.3. Problematic nodes add under 0.001, so they are left out."""
    told = k if told is None else told
    return mean_over_depths(prior, lambda d: d + r(d, k) + told * (r(d, k) + 2 * k + 1))


def algorithm2_bound(prior, k):
    """Lemmas 6.13 and 6.14 likewise, with M as in the proof of Lemma 6.16."""

    def at(depth):
        deepest = depth
        for _ in range(k):
            deepest += r_prime(deepest, k)
        return 2 * (3 * k + 1) + depth + (k and k * (r_prime(deepest, k) + 1))

    return mean_over_depths(prior, at)


def mean_over_depths(prior, cost):
    mu = np.array([1 / prior]) if isinstance(prior, int) else prior
    depths = np.floor(3 - np.log2(mu)).astype(int)  # Claim 3.4
    return np.average([cost(depth) for depth in depths.tolist()], weights=mu)


def against_divergence(options):
    """Targets are even over 16 neighbours of 4,096, to which the prior gives ever less weight."""
    truth = np.zeros(4096)
    truth[1500:1516] = 1 / 16
    outside = normalized(truth == 0)
    etas = [2.0**-bits * truth + (1 - 2.0**-bits) * outside for bits in (0.1, *range(2, 25, 3))]
    divergences = [bounds.kl_divergence(truth, eta) for eta in etas]
    targets = Prior("truth", len(truth), truth).draw(options.trials(48), options.seed)
    liars = {
        "no lie told": adversaries.truthful,
        "greedy liar": lambda target: adversaries.greedy(target, 1, len(truth)),
    }

    def cost(strategy, eta, liar):
        return played(options, strategy, Prior("wrong", len(eta), eta), 1, map(liar, targets))

    panels = [Panel(title, formulas={"D(μ‖η)": divergences}) for title in liars]
    for panel in panels:
        for strategy in ("algorithm2", "auto"):
            costs = [cost(strategy, eta, liars[panel.title]) for eta in etas]
            right, scatter = cost(strategy, truth, liars[panel.title])
            panel.measured[strategy] = [(m - right, math.hypot(e, scatter)) for m, e in costs]
    report(options, "divergence", "D(μ‖η), bits", divergences, panels, "extra questions")


def against_lies_told(options):
    k, random = 5, Random(options.seed)
    targets = MILLION.draw(options.trials(48), options.seed)
    tolds = range(k + 1)

    def curve(strategy, liar):
        return [played(options, strategy, MILLION, k, [liar(x, t) for x in targets]) for t in tolds]

    def at_random(target, told):
        return adversaries.at_positions(target, random.sample(range(20), told))

    others = ("majority", "algorithm2", "rivest", "auto")
    panels = [
        Panel(
            "one lie at a time",
            {"algorithm1": curve("algorithm1", one_at_a_time)},
            {"upper bound": [algorithm1_bound(MILLION.n, k, told) for told in tolds]},
        ),
        Panel("lies among the first 20 answers", {s: curve(s, at_random) for s in others}),
    ]
    report(options, "lies-told", f"lies told, of k = {k}", tolds, panels)


def one_at_a_time(target, told):
    """Holds each lie until the last has been revisited: one vote would undo them all together."""
    asked, open_lies = set(), set()

    def should_lie(position, index, truth):
        open_lies.discard(index)
        lie = len(liar.lies) < told and not open_lies and index not in asked
        asked.add(index)
        if lie:
            open_lies.add(index)
        return lie

    liar = adversaries.Adversary(target, should_lie)
    return liar


def sorting(options):
    n, phis, random = 40, (0.05, 0.2, 0.4, 0.6, 0.75, 0.87, 1.0), Random(options.seed)
    entropies = [sum(bounds.entropy(phi ** np.arange(i + 1)) for i in range(n)) for phi in phis]

    def questions(strategy, k, phi, entropy):
        order = []
        for item in range(n):  # a draw from the Mallows prior
            order.insert(
                item - random.choices(range(item + 1), phi ** np.arange(item + 1))[0], item
            )
        lies, asked = random.sample(range(n + int(entropy)), k), count()
        result = ulam.sort(
            range(n),
            lambda a, b: (order.index(a) < order.index(b)) != (next(asked) in lies),
            errors=ulam.Lies(k),
            prior=ulam.Mallows(range(n), phi),
            strategy=strategy,
            seed=random.getrandbits(32),
        )
        assert result.order == order
        return result.questions

    panels = [
        Panel("k = 0", formulas={"H(Π)": entropies, "H(Π) + 2n": [h + 2 * n for h in entropies]}),
        Panel("k = 2, both told at random", formulas={"H(Π)": entropies}),
    ]
    for panel, k in zip(panels, (0, 2), strict=True):
        for strategy in ("paper", "auto"):
            panel.measured[strategy] = [
                summary([questions(strategy, k, *case) for _ in range(options.trials(20))])
                for case in zip(phis, entropies, strict=True)
            ]
    report(options, "sorting", "entropy H(Π), bits", entropies, panels)


def simulated(options, prior, strategy, k, liar, trials=100):
    trials = options.trials(trials)
    [row] = Simulation([prior], [strategy], [liar], ulam.Lies(k), trials, options.seed).run()
    assert row.right == trials
    return row.mean, row.error


def played(options, strategy, prior, k, liars):
    player, random, liars = Player(strategy, prior, ulam.Lies(k)), Random(options.seed), list(liars)
    assert all(player.play(liar, random.getrandbits(63)) for liar in liars)
    return summary([liar.questions for liar in liars])


def summary(values):
    return statistics.fmean(values), statistics.stdev(values) / math.sqrt(len(values))


def shown(cost):
    return f"{cost[0]:,.1f} ± {cost[1]:.1f}"


def report(options, name, x_label, xs, panels, y_label="questions"):
    """Print a table for each panel, and draw them side by side."""
    for panel in panels:
        rows = [
            *([label, *map(shown, costs)] for label, costs in panel.measured.items()),
            *([label, *(f"{y:,.1f}" for y in ys)] for label, ys in panel.formulas.items()),
        ]
        title = f"{y_label.capitalize()} against {x_label} ({panel.title})"
        print_table(title, ["", *(f"{x:.3g}" for x in xs)], rows)
    if options.plots:
        draw(options.plots / f"theory-{name}.png", x_label, xs, panels, y_label)


def draw(path, x_label, xs, panels, y_label):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9.5, 3.4), layout="constrained")
    for axes, panel in zip(figure.subplots(1, len(panels)), panels, strict=True):
        for label, costs in panel.measured.items():
            means, errors = zip(*costs, strict=True)
            marker = "x" if label == "rivest" else "o"  # it often lies under "auto"
            axes.errorbar(xs, means, errors, marker=marker, ms=4, color=COLOURS[label], label=label)
        for (label, ys), style in zip(panel.formulas.items(), ("--", ":"), strict=False):
            axes.plot(xs, ys, style, color="0.25", label=label)
        axes.set(
            title=panel.title, xlabel=x_label, ylabel=y_label, ylim=(min(0, *axes.get_ylim()), None)
        )
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False, fontsize=8)
    figure.savefig(path, dpi=90)
