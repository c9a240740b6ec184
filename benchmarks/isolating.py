"""`isolate`: exact worst cases under `Lies(k)`, and runs against simulated failures."""

import time
from random import Random

import numpy as np

from benchmarks.common import mean_and_error, print_table
from benchmarks.lies import PRIORS
from ulam import Isolate, Lies, bounds, isolate
from ulam.isolating.masking import parts
from ulam.isolating.subsets import unpacked

COUNT = 1000
RELIABLE, HIDING = (0, 1), (0, 0.5)


def worst_overall(count, k):
    """The most questions for one culprit among equal items, against every liar.

    How many items a question holds depends only on the number asked so far and on how many items
    have each number of lives, so each such position is played once.
    """
    s = Isolate(count, errors=Lies(k), culprits=1)
    known = {}

    def worst(lives, asked):
        if s.done:
            return 0
        indexes, depths = np.array(s.ask()), []
        for answer, after in _answered(lives, indexes):
            if (key := (asked, *np.bincount(after))) not in known:
                s.tell(indexes, answer)
                known[key] = worst(after, asked + 1)
                s.undo()
            depths.append(known[key])
        return 1 + max(depths)

    return worst(np.full(count, k + 1, np.int8), 0)


def worst_per_item(count, k, prior):
    """Each item's most questions as the one culprit, over every placement of up to k lies."""
    s = Isolate(count, errors=Lies(k), prior=prior, culprits=1)
    depths = np.zeros(count, int)

    def play(lives, asked):
        indexes = np.array(s.ask())
        for answer, after in _answered(lives, indexes):
            if len(left := np.flatnonzero(after)) < 2:
                depths[left] = np.maximum(depths[left], asked + 1)
            else:
                s.tell(indexes, answer)
                play(after, asked + 1)
                s.undo()

    play(np.full(count, k + 1, np.int8), 0)
    return depths


def _answered(lives, indexes):
    held = np.zeros(len(lives), bool)
    held[indexes] = True
    return [(answer, np.maximum(lives - (held != answer), 0)) for answer in (True, False)]


def prior_rows():
    for count, k in (1000, 1), (256, 2), (64, 3):
        cells = []
        for shape in PRIORS.values():
            prior = shape(np.arange(1, count + 1))
            mean = np.average(worst_per_item(count, k, prior), weights=prior)
            cells.append(f"{mean:.2f} ({bounds.packing_bound(prior, k):.2f})")
        yield f"{count}, {k}", *cells


def together(members):
    return lambda luck: set(luck.sample(range(COUNT), members)).issubset


def any_of_three(luck):
    causes = set(luck.sample(range(COUNT), 3))
    return lambda on: bool(causes & on)


def cleaners(luck):
    """Three polluters and 30 cleaners. The last of them to run decides, and is a polluter."""
    involved = luck.sample(range(COUNT), 33)
    polluters = {max(involved), *sorted(involved, key=lambda item: item == max(involved))[:2]}
    return lambda on: max(on.intersection(involved), default=None) in polluters


def masked(masks):
    def draw(luck):
        cause, *masking = luck.sample(range(COUNT), 1 + masks)
        return lambda on: cause in on and on.isdisjoint(masking)

    return draw


def steady(fails):
    return lambda luck: lambda on: fails


# What causes the failure, its rates, the trials, and further arguments.
CASES = [
    ("One item", together(1), RELIABLE, 100, {}),
    ("One item", together(1), (0.05, 0.95), 300, {}),
    ("One item", together(1), (0, 0.8), 100, {}),
    ("One item", together(1), HIDING, 300, {}),
    ("Two together", together(2), RELIABLE, 50, {}),
    ("Two together", together(2), (0, 0.8), 150, {}),
    ("One item, `item_cost=1`", together(1), RELIABLE, 40, {"item_cost": 1}),
    ("One item, `item_cost=1`", together(1), HIDING, 40, {"item_cost": 1}),
    ("One item, `culprits=1`", together(1), RELIABLE, 20, {"culprits": 1}),
    ("One item, `culprits=1`", together(1), HIDING, 40, {"culprits": 1}),
    ("One item", together(1), (0.2, 0.8), 20, {}),
    ("Any of three", any_of_three, HIDING, 20, {}),
    ("Three polluters, 30 cleaners", cleaners, RELIABLE, 20, {}),
    ("Three polluters, 30 cleaners", cleaners, HIDING, 20, {}),
    ("One item, masked by one", masked(1), HIDING, 20, {}),
    ("One item, masked by five", masked(5), RELIABLE, 20, {}),
    ("One item, masked by five", masked(5), HIDING, 40, {}),
    ("One item, masked by fifteen", masked(15), RELIABLE, 40, {}),
    ("Three together", together(3), RELIABLE, 10, {}),
    ("Ten together", together(10), RELIABLE, 3, {}),
    ("Nothing: it always fails", steady(True), RELIABLE, 2, {}),
    ("Nothing: it fails at random", steady(True), HIDING, 100, {}),
    ("Nothing: it never fails", steady(False), RELIABLE, 2, {}),
]


def trial(draw, rates, luck, **arguments):
    """The runs, the items run over all items, and whether the result is right."""
    fails, sizes = draw(luck), []

    def probe(subset):
        sizes.append(len(subset))
        return luck.random() < rates[fails(set(subset))]

    result = isolate(COUNT, probe, **arguments)
    cause = set(result.items)
    if result.outcome == "found":
        right = fails(cause) and not any(fails(cause - {item}) for item in cause)
    elif result.outcome == "no-change":
        right = not any(fails({item}) or fails(set(range(COUNT))) for item in range(COUNT))
    else:
        right = result.outcome == "fails-anyway" and fails(set())
    return len(sizes), sum(sizes) / COUNT, 100 * right


def noise_rows(cases, options):
    for name, draw, rates, full, arguments in cases:
        trials = options.trials(full)
        lucks = (Random(f"{options.seed} {name} {rates} {turn}") for turn in range(trials))
        columns = zip(*(trial(draw, rates, luck, **arguments) for luck in lucks), strict=True)
        runs, suites, right = map(mean_and_error, columns)
        label = "→".join(f"{rate:g}".replace("0.", ".") for rate in rates)
        yield name, label, trials, runs, suites, f"{right}%"


def masking_rows(options):
    """How often some part shows a cause that is masked among all the items."""
    holds = np.array([unpacked(key, COUNT) for key in parts(COUNT)])
    luck = Random(options.seed)
    for members, masks in (1, 1), (1, 5), (1, 15), (1, 30), (2, 1), (2, 3):
        draws = (luck.sample(range(COUNT), members + masks) for _ in range(options.trials(5000)))
        showing = np.array(
            [sum(holds[:, d[:members]].all(1) & ~holds[:, d[members:]].any(1)) for d in draws]
        )
        yield members, masks, *(f"{1 - np.mean(hides**showing):.0%}" for hides in (0.0, 0.5))


def speed_rows(options):
    for count, name, arguments, shows in (
        (20_000, "`Noise()`, 0→.5", {}, 0.5),
        (10**6, "`Lies(1)`", {"errors": Lies(1)}, 1),
        (10**6, "`Lies(3)`, `culprits=1`", {"errors": Lies(3), "culprits": 1}, 1),
    ):
        luck, s = Random(options.seed), Isolate(count, **arguments)
        culprit, start = luck.randrange(count), time.process_time()
        while not s.done:
            indexes = s.ask()
            s.tell(indexes, culprit in indexes and luck.random() < shows)
        each = (time.process_time() - start) / s.result().questions
        yield f"{count:,}", name, f"{1000 * each:.0f} ms"


def run(options):
    header = ("Cause", "Rates", "Trials", "Runs", "Suites", "Right")
    print_table("`Noise()`, 1,000 items", header, noise_rows(CASES, options))
    header = ("Members", "Masking items", "0→1", "0→.5")
    print_table("Masked causes that the parts show", header, masking_rows(options))
    rows = ((k, bounds.volume_bound(10**6, k), worst_overall(10**6, k)) for k in (1, 2, 3))
    print_table("One culprit in a million, worst case", ("k", "Volume bound", "ulam"), rows)
    print_table("Mean worst case (packing bound)", ("n, k", *PRIORS), prior_rows())
    print_table("Time to choose", ("Items", "Model", "A question"), speed_rows(options))
