"""Writing to a terminal that may not be read for minutes."""

import os
import queue
import select
import threading
from collections.abc import Callable


class Writer:
    """A thread does the blocking: O_NONBLOCK would be shared with the shell and every child.

    `on_idle` and `on_lost` are called in that thread.
    """

    def __init__(self, descriptor: int, on_idle: Callable[[], None], on_lost: Callable[[], None]) -> None:
        self._descriptor = descriptor
        self._on_idle, self._on_lost = on_idle, on_lost
        self._queue: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._unwritten = 0
        self._progress = threading.Condition()
        threading.Thread(target=self._run, name="terminal-writer", daemon=True).start()

    @property
    def idle(self) -> bool:
        return self._unwritten == 0

    def write(self, data: bytes) -> None:
        with self._progress:
            self._unwritten += 1
        self._queue.put(data)

    def wait_until_idle(self, timeout_s: float) -> bool:
        with self._progress:
            return self._progress.wait_for(lambda: self.idle, timeout_s)

    def close(self) -> None:
        self._queue.put(None)

    def _run(self) -> None:
        while (data := self._queue.get()) is not None:
            try:
                self._write_all(data)
            except OSError:
                self._on_lost()
            with self._progress:
                self._unwritten -= 1
                self._progress.notify_all()
            if self.idle:
                self._on_idle()

    def _write_all(self, data: bytes) -> None:
        while data:
            try:
                data = data[os.write(self._descriptor, data) :]
            except BlockingIOError:  # another program on this terminal has set O_NONBLOCK
                select.select([], [self._descriptor], [])
