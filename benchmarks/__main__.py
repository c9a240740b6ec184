"""Runs the benchmarks named on the command line, or all of them."""

import os
from importlib import import_module
from pathlib import Path

import click

from benchmarks.common import Options

NAMES = (
    "lies",
    "noise",
    "verdicts",
    "outputs",
    "costs",
    "speed",
    "bisecting",
    "shift",
    "slowdown",
    "isolating",
    "sorting",
    "reading",
    "theory",
)
_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(NAMES))
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@click.option("--scale", default=1.0, help="Multiply the number of trials, e.g. by 0.1.")
@click.option("--data", type=_FOLDER, help="The folder with the real data sets.")
@click.option("--repository", type=_FOLDER, help="A real git repository to clone and bisect.")
@click.option("--plots", type=_FOLDER, help="Write the plots into this folder.")
def main(names: tuple[str, ...], **options) -> None:
    """Print the tables of the performance page."""
    # Set before NumPy loads: idle BLAS threads would count as CPU time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for name in names or NAMES:
        print(f"\n## {name}", flush=True)
        import_module(f"benchmarks.{name}").run(Options(**options))


if __name__ == "__main__":
    main()
