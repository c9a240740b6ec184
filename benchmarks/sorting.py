"""Sorting: the tables of the performance page."""

from benchmarks import (
    sorting_lies,
    sorting_noise,
    sorting_person,
    sorting_ranges,
    sorting_speed,
    sorting_team,
)
from benchmarks.common import Options


def run(options: Options) -> None:
    for part in (
        sorting_lies,
        sorting_noise,
        sorting_ranges,
        sorting_person,
        sorting_team,
        sorting_speed,
    ):
        part.run(options)
