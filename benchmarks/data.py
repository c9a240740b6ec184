"""Builds the folder that the benchmarks' --data names, from clones of the public sources.

Each source is read at a fixed commit, so that everyone gets the same data.
"""

import gzip
import json
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

import click

# The 30 Java benchmarks of timings.csv, by their places in git's listing of the source's 586.
_TIMED = (
    *(285, 264, 555, 151, 352, 491, 224, 535, 173, 165, 196, 157, 375, 342, 174),
    *(197, 204, 248, 176, 44, 152, 402, 283, 370, 368, 551, 146, 460, 130, 185),
)


class SourceError(Exception):
    """A source could not be cloned or read."""


def git(folder: Path, *arguments: str) -> bytes:
    try:
        done = subprocess.run(["git", "-C", folder, *arguments], capture_output=True)
    except FileNotFoundError:
        raise SourceError("git is not installed") from None
    if done.returncode:
        raise SourceError(f"git {arguments[0]}: {done.stderr.decode(errors='replace').strip()}")
    return done.stdout


def read(clone: Path, commit: str, path: str) -> bytes:
    return git(clone, "cat-file", "blob", f"{commit}:{path}")


def git_graph(clone: Path, commit: str) -> bytes:
    """The commit graph of the Git project, from its first commit on and without it.

    Line i, from 0, lists the parents of commit i, first parent first.
    """
    listing = git(
        clone, "rev-list", "--parents", "--topo-order", "--reverse", f"e83c516331..{commit}"
    )
    rows = [line.split() for line in listing.splitlines()]
    place = {row[0]: str(index) for index, row in enumerate(rows)}
    lines = (" ".join(place[parent] for parent in row[1:] if parent in place) for row in rows)
    return gzip.compress("".join(f"{line}\n" for line in lines).encode(), mtime=0)


def population(clone: Path, commit: str) -> bytes:
    """Population by country and year, as datasets/population publishes it under the PDDL."""
    return read(clone, commit, "data/population.csv")


def country_rankings(clone: Path, commit: str) -> bytes:
    """Volunteers' rankings of countries by population.

    PrefLib 00034; Caragiannis, Chatzigeorgiou, Krimpas and Voudouris, AAAI 2017.
    """
    return read(clone, commit, "datasets/00034 - cities/00034-00000002.soi")


def photo_votes(clone: Path, commit: str) -> bytes:
    """Crowd workers' votes on which of two photos is more colourful, counted for each pair.

    Asudeh, Zhang, Hassan, Li and Zaruba, CIKM 2015.
    """
    rows = ["a,b,a_wins,ties,b_wins"]
    for line in read(clone, commit, "Datasets/AMT/Raw_AMT_results.txt").decode().split():
        criterion, a, b, votes = line.split(";")
        if criterion == "0":
            counts = (str(votes.split(",").count(vote)) for vote in ("1", "0", "-1"))
            rows.append(",".join([a, b, *counts]))
    return "".join(f"{row}\n" for row in rows).encode()


def crowd_comparisons(clone: Path, commit: str) -> bytes:
    """Crowd workers' votes on which of two language models gave the better answer.

    Dmitry Ustalov's LLMFAO, under CC BY 4.0.
    """
    return read(clone, commit, "crowd-comparisons.csv")


def timings(clone: Path, commit: str) -> bytes:
    """A row for each Java benchmark: 20 timings from each of 10 processes, over their median.

    A timing is the mean of 10 iterations. One is taken in every 100, after 1,000 of warm-up.
    Traini, Cortellessa, Di Pompeo and Tucci, EMSE 2023.
    """
    paths = git(clone, "ls-tree", "-z", "--name-only", commit, "timeseries/").decode().split("\0")
    rows = []
    for place in _TIMED:
        processes = json.loads(read(clone, commit, paths[place]))
        times = [fmean(run[at : at + 10]) for run in processes for at in range(1000, 3000, 100)]
        middle = median(times)
        rows.append(",".join(f"{time / middle:.4f}" for time in times))
    return "".join(f"{row}\n" for row in rows).encode()


class Source(NamedTuple):
    repository: str  # on github.com
    commit: str
    build: Callable[[Path, str], bytes]


SOURCES = {
    "git-graph.txt.gz": Source("git/git", "54e85e7af1ac9e9a92888060d6811ae767fea1bc", git_graph),
    "population.csv": Source(
        "datasets/population", "425fc447a53a26c767a15a7de60c4cc2478a0595", population
    ),
    "countries-by-population.soi": Source(
        "PrefLib/PrefLib-Data", "ef9dacf7982889c55512e5a5e57d2e00242af3c5", country_rankings
    ),
    "photo-votes.csv": Source(
        "idirlab/crowdpareto", "33bc5557009d1cdf8cd7d9968cba37351b54972f", photo_votes
    ),
    "crowd-comparisons.csv": Source(
        "dustalov/llmfao", "9e224e94a40129fd6e1e1529b962307e84af40da", crowd_comparisons
    ),
    "timings.csv": Source(
        "SEALABQualityGroup/icpe-data-challenge-jmh",
        "2204bcf0187b2964fdc777d50b163d5c557af950",
        timings,
    ),
}


def new_clone(url: str, folder: Path) -> Path:
    """Clone the commits alone. Git gets each file when it is read, which spares gigabytes."""
    git(folder, "clone", "--quiet", "--bare", "--filter=tree:0", url, ".")
    return folder


def existing_clone(repository: str, clones: Path) -> Path:
    name = repository.partition("/")[2]
    for clone in clones / name, clones / f"{name}.git":
        if clone.is_dir():
            return clone
    raise SourceError(f"{clones} has no clone of {repository}, named {name} or {name}.git")


def build(source: Source, clones: Path | None) -> bytes:
    if clones:
        return source.build(existing_clone(source.repository, clones), source.commit)
    with tempfile.TemporaryDirectory() as scratch:
        clone = new_clone(f"https://github.com/{source.repository}.git", Path(scratch))
        return source.build(clone, source.commit)


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--clones",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Read the clones in this folder, bare or not, instead of cloning from github.com.",
)
def main(folder: Path, clones: Path | None) -> None:
    """Write the benchmarks' real data sets into FOLDER. Files that are there already are kept."""
    missing = []
    for name, source in SOURCES.items():
        path = folder / name
        if path.exists():
            click.echo(f"{name}: kept")
            continue
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # Renamed when whole, or the next run would keep half a file.
            partial = folder / f"{name}.partial"
            partial.write_bytes(build(source, clones))
            partial.replace(path)
        except (SourceError, OSError) as error:
            click.echo(f"{name}: {error}", err=True)
            missing.append(name)
        else:
            click.echo(f"{name}: built from {source.repository}")
    if missing:
        raise click.ClickException(f"could not build {', '.join(missing)}")


if __name__ == "__main__":
    main()
