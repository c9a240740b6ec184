"""`Shift` on simulated and recorded noise, beside a threshold and the halving rule."""

import random
from collections import Counter
from statistics import median

import ulam
from benchmarks.common import mean_and_error, print_table

SIZE = 1024
BUDGET = 2000


def synthetic(rng):
    """Normal noise of deviation 1, with one run in twenty delayed by 10 on average."""
    return rng.gauss(0, 1) + (rng.expovariate(0.1) if rng.random() < 0.05 else 0)


class Machine:
    """A probe. `extra(machine, at)` is what the machine adds, knowing its runs so far."""

    def __init__(self, rng, step, extra=None):
        self.rng, self._step, self._extra = rng, step, extra
        self.target, self.luck = rng.randrange(1, SIZE), rng.random()
        self.asked = []

    def __call__(self, at):
        value = self.value(at) + (self._extra(self, at) if self._extra else 0)
        self.asked.append(at)
        return value

    def value(self, at):
        return 100 + self._step * (at >= self.target) + synthetic(self.rng)


class Recorded(Machine):
    def __init__(self, rng, step, rows):
        super().__init__(rng, step)
        self._row = rng.choice(rows)

    def value(self, at):
        return self.rng.choice(self._row) * (1 + self._step * (at >= self.target))


class Size(Machine):
    """No noise, and up to `growth` more at each candidate."""

    def __init__(self, rng, step, growth):
        super().__init__(rng, step)
        self._changes = [rng.randint(-growth // 2, growth) for _ in range(SIZE)]

    def value(self, at):
        return 10**6 + sum(self._changes[: at + 1]) + self._step * (at >= self.target)


def drifting(machine, _):
    return 2 * min(len(machine.asked) / 100, 1)


def ever_slower(machine, _):
    return len(machine.asked) / 30


def slower_midway(machine, _):
    return 30 * (len(machine.asked) > 20 * machine.luck)


def busy_spells(machine, _):
    busy = (len(machine.asked) // 8 + (machine.luck < 0.5)) % 2
    return busy * machine.rng.gauss(25, 2)


def cold_start(machine, at):
    return machine.rng.uniform(5, 50) * (machine.asked[-1:] != [at])


def two_more_steps(machine, at):
    return 6 * (at >= machine.luck * SIZE) + 5 * (at >= machine.luck * 7 % 1 * SIZE)


def by_shift(probe):
    result = ulam.search(SIZE, probe, errors=ulam.Shift())
    return result.outcome if result.index is None else result.index


def by_threshold(probe):
    """Halfway between the medians of five runs at each end, for `Noise()`."""
    middle = sum(median(probe(end) for _ in range(5)) for end in (0, SIZE - 1)) / 2
    result = ulam.search(range(1, SIZE), lambda at: probe(at) > middle, budget=BUDGET)
    return result.outcome if result.item is None else result.item


def by_halving(probe):
    """The median of ten runs a candidate, keeping the half with the larger rise."""

    def level(at):
        return at, median(probe(at) for _ in range(10))

    low, high = level(0), level(SIZE - 1)
    while high[0] - low[0] > 1:
        middle = level((low[0] + high[0]) // 2)
        low, high = (low, middle) if middle[1] - low[1] >= high[1] - middle[1] else (middle, high)
    return high[0]


def played(options, name, make, method, trials, right=None):
    """How each trial ended, and its runs. `right` is the outcome where there is no target."""
    ends, runs = Counter(), []
    for trial in range(options.trials(trials)):
        machine = make(random.Random(f"{options.seed} {name} {trial}"))
        found = method(machine)
        blamed = "blamed wrongly" if isinstance(found, int) else found
        ends["right" if found == (right or machine.target) else blamed] += 1
        runs.append(len(machine.asked))
    return ends, runs


def steps(options, rows):
    cases = [
        (f"{step} deviation{'s' * (step > 1)}", lambda rng, step=step: Machine(rng, step), trials)
        for step, trials in ((10, 400), (4, 400), (2, 300), (1, 150))
    ]
    if rows:
        cases.append(("10% on recorded timings", lambda rng: Recorded(rng, 0.1, rows), 600))
    for name, make, trials in cases:
        cells = [name, options.trials(trials)]
        for method, share in ((by_shift, 1), (by_threshold, 0.5), (by_halving, 1)):
            ends, runs = played(options, name, make, method, trials * share)
            cells.append(f"{mean_and_error(runs)}, {ends['right'] / len(runs):.1%}")
        yield cells


def troubles(options):
    def machine(step, extra=None):
        return lambda rng: Machine(rng, step, extra)

    def slope(whole):
        return machine(0, lambda _, at: whole * at / SIZE)

    cases = (
        ("No step", machine(0), 150, "no-change"),
        ("No step, a drift of 2 over 100 runs", machine(0, drifting), 150, "no-change"),
        ("No step, 1 slower every 30 runs", machine(0, ever_slower), 40, "no-change"),
        ("No step, 30 slower midway", machine(0, slower_midway), 40, "no-change"),
        ("No step, cold first runs", machine(0, cold_start), 40, "no-change"),
        ("A step of 2, 1 slower every 30 runs", machine(2, ever_slower), 100, None),
        ("A step of 10, 30 slower midway", machine(10, slower_midway), 100, None),
        ("A step of 10, spells that are 25 slower", machine(10, busy_spells), 100, None),
        ("A step of 10, cold first runs", machine(10, cold_start), 100, None),
        ("Steps of 12, 6 and 5", machine(12, two_more_steps), 100, None),
        ("A slope of 50", slope(50), 100, "gradual"),
        ("A slope of 8", slope(8), 60, "gradual"),
        ("No noise", lambda rng: Size(rng, 5000, 0), 100, None),
        ("No noise, a change at each candidate", lambda rng: Size(rng, 5000, 100), 100, None),
    )
    for name, make, trials, right in cases:
        ends, runs = played(options, name, make, by_shift, trials, right)
        counted = ", ".join(f"{count} {end}" for end, count in ends.most_common())
        yield name, counted, mean_and_error(runs)


def run(options):
    path, rows = options.data and options.data / "timings.csv", []
    if path and path.exists():
        rows = [[*map(float, line.split(","))] for line in path.read_text().split()]
    else:
        print("\nSkipped the recorded timings: --data must hold timings.csv.")
    header = ("Step", "Trials", "`Shift()`", "Threshold", "Halving")
    print_table("Runs, and the share that is right", header, steps(options, rows))
    print_table("What else numbers do", ("Case", "Ends", "Runs"), troubles(options))
