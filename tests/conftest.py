import compileall
import os
import shutil
import tempfile
from contextlib import suppress

import pytest

import ulam

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
MEMORY = "/dev/shm"


def pytest_configure(config):
    if hasattr(config, "workerinput"):  # xdist's workers inherit all this
        return
    # Idle BLAS threads spin, and take the cores from the other workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Under PYTHONDONTWRITEBYTECODE, each process that a test starts would compile ulam anew.
    compileall.compile_dir(ulam.__path__[0], quiet=2)
    # Journals sync each answer, and repositories are many small files: both are slow on a disk.
    with suppress(OSError):
        room = os.statvfs(MEMORY)
        fits = room.f_bavail * room.f_frsize > 2**30 and not room.f_flag & os.ST_NOEXEC
        if fits and os.access(MEMORY, os.W_OK) and "TMPDIR" not in os.environ:
            os.environ["TMPDIR"] = tempfile.tempdir = MEMORY


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        stop = pytest.fail if os.environ.get("ULAM_REQUIRE_BROWSER") == "1" else pytest.skip
        stop("the browser tests need `chromium` on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)
