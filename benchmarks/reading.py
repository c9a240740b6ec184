"""Reading: the CPU time to read a long list in each format, to ask a question, and to add votes."""

import csv
import json
import resource
import sys
from pathlib import Path
from random import Random
from subprocess import DEVNULL, PIPE, Popen
from tempfile import TemporaryDirectory
from time import process_time

from benchmarks.common import Options, print_table
from ulam.files.reader import read_table
from ulam.files.sheets import workbook_bytes
from ulam.files.table import Layout
from ulam.ranking.items import read_items

COLUMNS = ["Title", "Year", "Director", "Score", "Genre"]


def run(options: Options) -> None:
    random = Random(options.seed)
    rows = [
        [
            f"Film {number}",
            random.randint(1950, 2025),
            f"Person {random.randrange(5000)}",
            round(random.uniform(1, 10), 1),
            random.choice(["Drama", "Comedy", "Western"]),
        ]
        for number in range(min(options.trials(100_000), 100_000))
    ]
    with TemporaryDirectory() as folder:
        print_table(
            f"CPU seconds for {len(rows):,} rows of {len(COLUMNS)} columns",
            ["file", "reading", "first question of `ulam rank`", "with the order printed"],
            map(_measure, _written(Path(folder), rows)),
        )
        print_table(
            f"CPU seconds for {len(rows):,} votes on 200 items by 300 judges",
            ["reading", "`ulam rank` with no votes", "until they are saved", "with the order"],
            [_votes(Path(folder), len(rows), random)],
        )


def _written(folder: Path, rows: list[list[object]]) -> list[Path]:
    with open(folder / "list.csv", "w", newline="") as file:
        csv.writer(file).writerows([COLUMNS, *rows])
    (folder / "list.xlsx").write_bytes(workbook_bytes(COLUMNS, rows))
    records = [dict(zip(COLUMNS, row, strict=True)) for row in rows]
    (folder / "list.json").write_text(json.dumps(records))
    entries = ("  ".join(f"{key}: {value}\n" for key, value in each.items()) for each in records)
    (folder / "list.yaml").write_text("".join(f"- {entry}" for entry in entries))
    lines = (" | ".join(map(str, row)) for row in (COLUMNS, "-" * len(COLUMNS), *rows))
    (folder / "list.md").write_text("".join(f"| {line} |\n" for line in lines))
    return sorted(folder.iterdir())


def _measure(path: Path) -> list[object]:
    start = process_time()
    read_items(path, Layout())
    reading = process_time() - start
    asking, whole = _command(path, until="Which ranks"), _command(path)
    return [path.suffix[1:], *(f"{seconds:.1f}" for seconds in (reading, asking, whole))]


def _command(*args: object, until: str = "") -> float:
    """With no keys to read, it asks one question and prints the order, unless it is killed."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    argv = [sys.executable, "-m", "ulam", "rank", *map(str, args), "--fresh"]
    with Popen(argv, stdin=DEVNULL, stdout=DEVNULL, stderr=PIPE, text=True) as process:
        if any(until and line.startswith(until) for line in process.stderr):
            process.kill()
        elif process.wait() or until:
            raise RuntimeError(f"{argv} failed")
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def _votes(folder: Path, count: int, random: Random) -> list[str]:
    films, votes = folder / "films.txt", folder / "votes.csv"
    films.write_text("".join(f"Film {number}\n" for number in range(200)))
    with open(votes, "w") as file:
        print("left,right,winner,worker", file=file)
        for _ in range(count):
            a, b = random.sample(range(200), 2)
            winner = "left" if b - a > random.gauss(0, 35) else "right"
            print(f"Film {a},Film {b},{winner},{random.randrange(300)}", file=file)
    start = process_time()
    read_table(votes, Layout(column="winner"))
    reading = process_time() - start
    call = (films, "--budget", 0, "--votes", votes)
    times = reading, _command(*call[:3]), _command(*call, until="Added"), _command(*call)
    return [f"{seconds:.1f}" for seconds in times]
