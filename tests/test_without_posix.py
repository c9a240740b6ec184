"""With POSIX hidden, what needs none of it works, and the rest says so in one line."""

import json
import re
import subprocess
import sys
import urllib.request
from types import SimpleNamespace

import pytest
from command_line import PATIENCE, CommandLine

from ulam.cli import keys

HIDE = """
import os, signal, sys
for name in ("fcntl", "termios", "tty", "pty", "resource", "pwd", "grp"):
    sys.modules[name] = None
for name in "HUP KILL QUIT PIPE ALRM CHLD TSTP STOP CONT WINCH USR1".split():
    delattr(signal, "SIG" + name)
for name in "killpg setsid getpgid fork getuid geteuid mkfifo O_NONBLOCK O_DIRECTORY".split():
    delattr(os, name)
"""
MAIN = HIDE + "from ulam.cli.main import main; main()"


@pytest.fixture
def ulam(tmp_path):
    ulam = CommandLine(tmp_path)
    ulam.argv = [sys.executable, "-c", MAIN]
    ulam.write("a.txt", "x\ny\n")
    return ulam


def test_the_library():
    use = "import ulam; assert ulam.search(9, lambda i: i >= 4).index == 4; ulam.Sort([2, 1]).ask()"
    subprocess.run([sys.executable, "-c", HIDE + use], check=True)


@pytest.mark.parametrize(
    ("args", "typed", "said"),
    [
        ("--help", "", "bisect"),
        ("play --lies 0 --up-to 2", "y\n", "Your number is 1"),
        ("bounds 2 --lies 0", "", "Huffman"),
        ("simulate 4 --trials 2", "", "truthful"),
        ("search a.txt --lies 0 --budget 0 --log", "", ""),
    ],
)
def test_a_command_that_needs_none_works(ulam, args, typed, said):
    assert said in ulam(*args.split(), keys=typed).stdout


@pytest.mark.parametrize(
    "args", ["bisect start", "demo", "search a.txt -- true", "rank a.txt -- echo a"]
)
def test_a_command_that_needs_posix_says_so_in_one_line(ulam, args):
    assert re.fullmatch("Error: .* needs a POSIX system.*\n", ulam(*args.split(), status=2).stderr)


def test_rank_at_a_terminal_takes_a_key_and_enter(ulam):
    with ulam.on_terminal("rank", "a.txt", "--lies", 0, "-o", "out.txt") as terminal:
        terminal.until("Which ranks higher?")
        terminal.press("a\n")
        terminal.until("Wrote out.txt")
    assert sorted(ulam.read("out.txt").split()) == ["x", "y"]


def test_rank_in_the_browser_holds_its_journal_until_it_is_killed(ulam):
    with ulam.started("rank", "a.txt", "--web", "--lies", 0) as process:
        address = next(line for line in process.stderr if "http://" in line).split()[-1]
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        turn = json.load(opener.open(address + "state", timeout=PATIENCE))["turn"]
        headers = {"Content-Type": "application/json", "Origin": "/".join(address.split("/")[:3])}
        answer = json.dumps({"turn": turn, "answer": "a"}).encode()
        opener.open(urllib.request.Request(address + "answer", answer, headers), timeout=PATIENCE)
        assert "holds the journal" in ulam("rank", "a.txt", status=2).stderr
    assert "Resuming with 1 answer" in ulam("rank", "a.txt", "--lies", 0).stderr
    assert sorted(path.name for path in ulam.folder.iterdir()) == ["a.txt", "a.txt.ulam"]


def test_keys_of_the_windows_console(monkeypatch):
    console = SimpleNamespace(getwch=iter("A\r\xe0K\0M\b\x1a").__next__)
    monkeypatch.setitem(sys.modules, "msvcrt", console)
    assert list(keys._without_termios(0)) == ["a", "left", "right", "backspace"]
