"""Services for tests, in this process or as the real command, and viewers to attach to them."""

import contextlib
import resource
import subprocess
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
from mwrpy.level1.rpg_bin import type_reader

from skydip.console.assembly import assemble
from skydip.core.clock import SystemClock
from skydip.core.link.client import Client
from skydip.core.link.framing import LinkError
from skydip.core.link.streams import unix_stream
from skydip.core.link.views import Pulse
from skydip.core.settings import SourceSettings
from skydip.core.station.service import Service
from skydip.core.terms import State
from tests.commands import SKYDIP
from tests.packed import unix

# At night, so that no move meets the sun's keep-out.
STANDBY = "sim:hatpro?standby&start=2020-01-16T00:10"


def until(condition, timeout=30):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"not true within {timeout} s"
        time.sleep(0.02)
    return value


@contextlib.contextmanager
def short_folder():
    """pytest's own folders can be too long for a socket's path."""
    with tempfile.TemporaryDirectory(prefix="skydip-", dir="/tmp") as folder:
        yield Path(folder)


@contextlib.contextmanager
def full_disk(file_bytes=0):
    """The kernel lets no file of this process grow beyond that size, and cuts short a write that would."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (file_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@contextlib.contextmanager
def running(source=STANDBY, **settings):
    """A station on the real clock, in a thread."""
    station = assemble(SourceSettings(source=source, **settings), SystemClock())
    thread = threading.Thread(target=station.run, daemon=True)
    thread.start()
    try:
        until(lambda: station.situation.ready)
        yield station
    finally:
        station.stop()
        thread.join()


@contextlib.contextmanager
def listening(station, group=None):
    """The path of a socket that serves the station."""
    with short_folder() as folder, contextlib.closing(Service(station, folder / "s", group)):
        yield folder / "s"


@contextlib.contextmanager
def viewer(socket, *queries, read_only=False, reconnect=False):
    def connect():
        return unix_stream(socket)

    with contextlib.closing(Client(connect(), connect if reconnect else None, read_only)) as client:
        client.show(queries, 0.1)
        client.start()
        client.wait(Pulse, lambda pulse: pulse.state is not State.STARTING, 60)
        yield client


class Served:
    """`with Served(source) as served:` runs `skydip serve`, and enters once its socket answers."""

    def __init__(self, source=STANDBY, *options, data=None, socket=None):
        self._stack = contextlib.ExitStack()
        folder = self._stack.enter_context(short_folder())
        self.data, self.socket, self._log = data or folder / "data", socket or folder / "s", folder / "log"
        command = [SKYDIP, "serve", source, "--data", self.data, "--socket", self.socket, *options]
        with self._log.open("w") as log:
            self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        self._stack.callback(self.kill)

    def __enter__(self):
        try:
            until(self._answers, 60)
        except BaseException:
            self._stack.close()
            raise
        return self

    def __exit__(self, *_):
        self._stack.close()

    @property
    def said(self):
        return self._log.read_text()

    def stop(self):
        self.process.terminate()
        return self.process.wait(30)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def _answers(self):
        assert self.process.poll() is None, self.said
        with contextlib.suppress(LinkError):
            unix_stream(self.socket).close()
            return "serving" in self.said
        return False


def hourly_files(data, kind="*"):
    return sorted(data.glob(f"Y*/M*/D*/[!.]*.{kind}"))


def read_by_mwrpy(path):
    """It refuses a file whose length and header disagree. It has no reader for LWP and IWV."""
    return type_reader[path.suffix[1:].lower()](str(path))


def recorded_times(data, kind="HKD"):
    """Seconds since 1970, in the order of the files."""
    parts = [read_by_mwrpy(path)[1]["time"] for path in hourly_files(data, kind)]
    return np.concatenate([[], *parts]) + unix("2001-01-01")
