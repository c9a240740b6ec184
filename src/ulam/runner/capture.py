"""Reads a command's output through a pipe, and keeps its start and its end."""

import os
import select
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from ulam.limits import MAX_OUTPUT_BYTES

_HALF = MAX_OUTPUT_BYTES // 2
_LARGEST_PIPE = 2**20
_CHUNK = 2**16
_PARTIAL_LINE_SECONDS = 1.0


class Capture:
    """Give `inlet` to the command. `show` gets the output in whole lines, as it comes.

    A daemon that the command leaves behind may hold the pipe open. So `finish` does not wait for
    the pipe's end, and a thread goes on emptying it, which spares the daemon a SIGPIPE.
    """

    def __init__(self, show: Callable[[bytes], None] | None = None) -> None:
        self._outlet, self.inlet = os.pipe()
        os.set_blocking(self._outlet, False)
        self._show = show
        self._head, self._tail, self._unshown = bytearray(), bytearray(), bytearray()
        self._size = 0
        self._unshown_since = 0.0
        self._finished = self._ended = False
        self._lock = threading.Lock()
        threading.Thread(target=self._pump, daemon=True).start()

    def finish(self) -> bytes:
        """All that was written so far, less the middle of a long output."""
        with self._lock:
            self._finished = True
            enough = self._size + _LARGEST_PIPE
            while self._size < enough and (chunk := self._read()):
                self._keep(chunk)
            self._pass_on(len(self._unshown))
        os.close(self.inlet)
        tail = self._tail[-_HALF:]
        left_out = self._size - len(self._head) - len(tail)
        return bytes(self._head + (b"\n[%d bytes left out]\n" % left_out) * bool(left_out) + tail)

    def _pump(self) -> None:
        poll = select.poll()
        poll.register(self._outlet, select.POLLIN)
        while not self._ended:
            poll.poll(1000 * _PARTIAL_LINE_SECONDS)
            with self._lock:
                chunk = self._read()
                if not self._finished:
                    self._keep(chunk)
        os.close(self._outlet)

    def _read(self) -> bytes:
        with suppress(BlockingIOError):
            chunk = os.read(self._outlet, _CHUNK)
            self._ended = not chunk
            return chunk
        return b""

    def _keep(self, chunk: bytes) -> None:
        room = _HALF - len(self._head)
        self._size += len(chunk)
        self._head += chunk[:room]
        self._tail += chunk[room:]
        if len(self._tail) > 2 * _HALF:
            del self._tail[:-_HALF]
        if self._show:
            if not self._unshown:
                self._unshown_since = time.monotonic()
            self._unshown += chunk
            # A row of progress dots may not end for minutes.
            overdue = time.monotonic() - self._unshown_since >= _PARTIAL_LINE_SECONDS
            whole = self._unshown.rfind(b"\n") + 1
            self._pass_on(whole or len(self._unshown) * (overdue or len(self._unshown) > _CHUNK))

    def _pass_on(self, count: int) -> None:
        if self._show and count:
            self._show(bytes(self._unshown[:count]))
            del self._unshown[:count]
            self._unshown_since = time.monotonic()
