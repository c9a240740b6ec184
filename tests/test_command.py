"""Running a user's command."""

import os
import signal
import subprocess
import sys
import threading
import time

import pytest

from ulam.limits import MAX_OUTPUT_BYTES
from ulam.runner.command import CannotStart, Command, Stopped
from ulam.runner.control import Control


def ends_soon(fifo):
    """Whether every process that holds the pipe open goes away."""
    for _ in range(3000):
        try:
            if not os.read(fifo, 100):
                return True
        except BlockingIOError:
            time.sleep(0.01)
    return False


@pytest.fixture(params=["", "setpgrp", "setsid"])
def lingering(tmp_path, request):
    """A command with a child that ignores SIGTERM, and a pipe that both keep open.

    The child is in the command's group, in a group of its own, or in a session of its own.
    """
    os.mkfifo(tmp_path / "pipe")
    fifo = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    leave = request.param and f"os.{request.param}();"
    child = f"import os, sys, time; {leave} open(sys.argv[1], 'w'); time.sleep(600)"
    script = 'exec 3>"$0/pipe"; (trap "" TERM; exec "$1" -S -c "$2" "$0/ready") & wait'
    yield ("sh", "-c", script, str(tmp_path), sys.executable, child), fifo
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


def test_a_timeout_ends_every_child(lingering):
    argv, fifo = lingering
    assert Command(argv, timeout=0.3).run({}).timed_out
    assert ends_soon(fifo)


def test_a_stop_ends_every_child(lingering, tmp_path):
    argv, fifo = lingering
    stop = threading.Event()
    threading.Thread(target=lambda: (wait_for(tmp_path / "ready"), stop.set())).start()
    with pytest.raises(Stopped):
        Command(argv).run({}, stop=stop)
    assert ends_soon(fifo)


def test_killing_ulam_ends_every_child(lingering, tmp_path):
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


def test_so_does_a_kill_just_as_the_command_starts(lingering, tmp_path):
    argv, fifo = lingering
    code = f"""
import time
from ulam.runner.command import Command
from ulam.runner.control import Control
Control.start = lambda self, spawn: (spawn(), time.sleep(600))
Command({argv!r}).run({{}})
"""
    with subprocess.Popen([sys.executable, "-c", code]) as process:
        wait_for(tmp_path / "ready")
        process.kill()
    assert ends_soon(fifo)


def test_reopening_standard_error_erases_nothing():
    run = Command(("sh", "-c", "echo one; echo two > /dev/stderr; echo three")).run({})
    assert run.stdout == b"one\ntwo\nthree\n"


def test_output_never_reaches_the_disk():
    run = Command(("sh", "-c", "ulimit -f 1; head -c 9000000 /dev/zero")).run({})
    assert run.status == 0
    assert b"[%d bytes left out]" % (9_000_000 - MAX_OUTPUT_BYTES) in run.stdout


def test_a_daemon_neither_holds_up_the_run_nor_loses_its_pipe(tmp_path):
    daemon = "until [ -e go ]; do sleep 0.02; done; echo late && : > done"
    start = f"import subprocess as s; s.Popen({daemon!r}, shell=True, start_new_session=True)"
    run = Command((sys.executable, "-S", "-c", start)).run({}, cwd=tmp_path)
    (tmp_path / "go").touch()
    assert (run.status, run.stdout) == (0, b"")
    wait_for(tmp_path / "done")


@pytest.mark.parametrize("name", ["./plain", "plain"])
def test_a_script_needs_no_first_line(tmp_path, name):
    (tmp_path / "plain").write_text('exit "$1"\n')
    (tmp_path / "plain").chmod(0o755)
    assert Command((name, "7")).run({}, cwd=tmp_path, env={"PATH": str(tmp_path)}).status == 7


def test_a_foreign_binary_is_not_taken_for_a_script(tmp_path):
    (tmp_path / "foreign").write_bytes(b"\x7fELF\0\0\0")
    (tmp_path / "foreign").chmod(0o755)
    with pytest.raises(CannotStart, match="format"):
        Command((str(tmp_path / "foreign"),)).run({})


@pytest.mark.parametrize("call", ["run()", "threading.Thread(target=run).start()"])
def test_an_inherited_ignored_sigchld_hides_no_failure(call):
    code = f"""
import threading
from ulam.runner.command import Command
def run(): print(Command(("sh", "-c", "exit 3")).run({{}}).status)
{call}"""
    printed = subprocess.check_output(
        [sys.executable, "-c", code],
        preexec_fn=lambda: signal.signal(signal.SIGCHLD, signal.SIG_IGN),
    )
    assert printed == b"3\n"


def test_output_is_shown_before_the_command_ends(tmp_path):
    shown = []
    control = Control(lambda lines: (shown.append(lines), (tmp_path / "seen").touch()))
    script = r"printf 'a\033[2J\n'; until [ -e seen ]; do sleep 0.02; done; printf b >&2"
    command = Command(("sh", "-c", script), timeout=60, show_output=True)
    run = command.run({"": "v1"}, cwd=tmp_path, stop=control)
    assert shown == ["v1 | a\\x1b[2J\n", "v1 | b\n"]
    assert (run.timed_out, run.stdout) == (False, b"a\x1b[2J\nb")
