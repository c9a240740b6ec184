"""Running a user's command."""

import os
import subprocess
import sys
import threading
import time

import pytest

from ulam.limits import MAX_OUTPUT_BYTES
from ulam.runner.command import CannotStart, Command, Stopped


def ends_soon(fifo):
    """Whether every process that holds the pipe open goes away."""
    for _ in range(3000):
        try:
            if not os.read(fifo, 100):
                return True
        except BlockingIOError:
            time.sleep(0.01)
    return False


@pytest.fixture
def lingering(tmp_path):
    """A command with a child that ignores SIGTERM, and a pipe that both keep open."""
    os.mkfifo(tmp_path / "pipe")
    fifo = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    script = 'exec 3>"$0/pipe"; (trap "" TERM; : >"$0/ready"; sleep 600) & wait'
    yield ("sh", "-c", script, str(tmp_path)), fifo
    os.close(fifo)


def wait_for(path):
    for _ in range(3000):
        if path.exists():
            return
        time.sleep(0.01)
    pytest.fail(f"{path} never appeared")


def test_items_stay_text():
    command = Command(
        ("sh", "-c", 'printf "%s|%s|%s|%s" "$0" "$1" "$2" "$ULAM_A"', "{a}", "-{b}", "{c}")
    )
    run = command.run({"a": "$(echo {b}); *", "b": "'"})
    assert run.stdout == b"$(echo {b}); *|-'|{c}|$(echo {b}); *"


def test_a_missing_program_is_no_run():
    with pytest.raises(CannotStart, match="no-such-program: No such file"):
        Command(("./no-such-program",)).run({})


def test_long_output_keeps_its_start_and_end():
    run = Command((sys.executable, "-c", "print('start', 'x' * 5_000_000, 'end')")).run({})
    assert run.stdout.startswith(b"start")
    assert run.stdout.endswith(b"end\n")
    assert len(run.stdout) < MAX_OUTPUT_BYTES + 100


def test_a_timeout_ends_the_whole_group(lingering):
    argv, fifo = lingering
    assert Command(argv, timeout=0.3).run({}).timed_out
    assert ends_soon(fifo)


def test_a_stop_ends_the_whole_group(lingering, tmp_path):
    argv, fifo = lingering
    stop = threading.Event()
    threading.Thread(target=lambda: (wait_for(tmp_path / "ready"), stop.set())).start()
    with pytest.raises(Stopped):
        Command(argv).run({}, stop=stop)
    assert ends_soon(fifo)


def test_killing_ulam_ends_the_whole_group(lingering, tmp_path):
    argv, fifo = lingering
    code = f"""
import types
from ulam.runner.command import Command
Command({argv!r}).run({{}}, stop=types.SimpleNamespace(is_set=lambda: print(flush=True)))
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as process:
        process.stdout.readline()  # ulam is waiting for the command
        wait_for(tmp_path / "ready")
        process.kill()
    assert ends_soon(fifo)
