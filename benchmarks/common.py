"""What every benchmark shares: its options, and how figures are printed."""

import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Options:
    seed: int = 0
    scale: float = 1.0
    data: Path | None = None  # the folder of real data sets; without it their cases are skipped
    plots: Path | None = None
    repository: Path | None = None

    def trials(self, full: int) -> int:
        """How many trials to run where the published figure takes `full`."""
        return max(2, round(full * self.scale))


def mean_and_error(values: Iterable[float], digits: int = 1) -> str:
    """The mean with its standard error."""
    values = [float(value) for value in values]
    error = statistics.stdev(values) / math.sqrt(len(values))
    return f"{statistics.fmean(values):,.{digits}f} ± {error:,.{digits}f}"


def print_table(title: str, header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is known."""
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header)):
        print("| " + " | ".join(map(str, row)) + " |")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
