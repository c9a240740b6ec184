"""The manual's shell examples run, and its links lead somewhere. Pytest runs its Python itself."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from bisect_helpers import Repo, history, line

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These set the project up, take minutes, or need other tools or a cluster.
NOT_RUN = re.compile(r"make (demo|bench)|-m benchmarks|--dask|hyperfine")
FILES = {
    "Makefile": "all:\n\t@true\ntest:\n\t@test ! -e bug\n",
    "flags.txt": "-O2\n-flto\n",
    "films.csv": "Title\nHeat\nAlien\nUp\n",
    "answers.jsonl": "".join(json.dumps({"output": "x" * size}) + "\n" for size in (3, 1, 2)),
}
PROGRAMS = {
    "ulam": f'exec {shlex.quote(sys.executable)} -m ulam "$@"',
    "llm": 'cat >/dev/null; test ${#ULAM_A} -gt ${#ULAM_B} && echo "a." || echo "b."',
}


def shell_blocks(page):
    return re.findall(r"^```sh\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


EXAMPLES = [
    pytest.param(block, id=f"{page.stem}-{number}")
    for page in PAGES
    for number, block in enumerate(shell_blocks(page))
    if not NOT_RUN.search(block) and not block.startswith("#!")
]


def write_program(path, script):
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)


@pytest.fixture
def shell(tmp_path):
    """Starts a line in a repository that has everything the examples name."""
    repo = Repo.build(tmp_path / "repo", history(line(40), 25, extra={0: FILES}))
    repo.git("tag", "v1.0", repo[0])
    write_program(repo.path / "test.sh", "test ! -e bug")
    write_program(repo.path / "benchmark.sh", "test ! -e bug || sleep 0.3")
    write_program(repo.path / "check.sh", 'case "$*" in *-flto*) exit 1;; esac')
    [judge] = [block for block in shell_blocks(ROOT / "docs/rank.md") if block.startswith("#!")]
    (repo.path / "judge.sh").write_text(judge)
    for name, script in PROGRAMS.items():
        write_program(tmp_path / name, script)
    env = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    env |= {"PATH": f"{tmp_path}:{env['PATH']}", "HOME": str(tmp_path), "BROWSER": "true"}
    env |= {"XDG_STATE_HOME": str(tmp_path / "state"), "OPENBLAS_NUM_THREADS": "1"}
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return lambda text: subprocess.Popen(
        ["sh", "-c", text], cwd=repo.path, env=env, text=True, **streams
    )


@pytest.mark.parametrize("block", EXAMPLES)
def test_a_shell_example_runs(block, shell):
    before = ["git bisect start HEAD v1.0", "git bisect good"] * block.startswith("git bisect")
    for text in before + block.splitlines():
        with shell(f"exec {text}" if "--web" in text else text) as process:
            if "--web" in text:
                assert any("http://127.0.0.1:" in said for said in process.stdout)
                process.send_signal(signal.SIGINT)
            output, _ = process.communicate("n\n" * 99, timeout=120)
        assert process.returncode == (130 if "--web" in text else 0), f"{text}\n{output}"
        if "bisect run" in text:
            assert re.search("first (bad|slower) commit is [0-9a-f]+ commit 25", output)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)
