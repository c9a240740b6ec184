"""Reading: the CPU time to read a long list in each format, and to ask the first question."""

import csv
import json
import resource
import subprocess
import sys
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import process_time

from benchmarks.common import Options, print_table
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
            ["file", "reading", "first question of `ulam rank`"],
            map(_measure, _written(Path(folder), rows)),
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
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    # With no keys to read, it asks the first question, quits, and prints the order so far.
    argv = [sys.executable, "-m", "ulam", "rank", str(path)]
    subprocess.run(argv, stdin=subprocess.DEVNULL, capture_output=True, check=True)
    asking = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return [path.suffix[1:], f"{reading:.1f}", f"{asking:.1f}"]
