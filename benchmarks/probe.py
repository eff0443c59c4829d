"""A program on an 80x24 pseudo-terminal, with the time and the size of everything that it writes."""

import contextlib
import os
import statistics
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from tests.terminal import Terminal

WARM_UP_S = 4
_BURST_GAP_S = 0.005
_QUIET_S = 0.3


class Probe(Terminal):
    def __init__(self, argv: Sequence[object], env: dict[str, str] | None = None) -> None:
        self.reads: list[tuple[float, bytes]] = []
        self.started_s = time.monotonic()
        super().__init__(argv, env=env)

    def _read(self) -> bool:
        before, now_s = len(self.raw), time.monotonic()
        if found := super()._read():
            self.reads.append((now_s, bytes(self.raw[before:])))
        return bool(found)

    def seconds_until(self, text: str) -> float:
        """From the start of the program."""
        self.wait_for(text, 60)
        return time.monotonic() - self.started_s

    def bytes_until(self, wanted: str | Callable[[str], bool], keys: str = "") -> int:
        """From these keys, or else from the start, to the end of the frame that shows what is wanted."""
        before = len(self.raw) if keys else 0
        self.send(keys)
        self.wait_for(wanted, 60)
        time.sleep(_QUIET_S)
        return len(self.raw) - before

    def rates(self, seconds: float) -> tuple[float, float]:
        """Bytes per second, raw and as `ssh -C` sends them: one deflate stream, flushed at each burst."""
        time.sleep(WARM_UP_S)
        first = len(self.reads)
        time.sleep(seconds)
        reads, deflate, packed = self.reads.copy(), zlib.compressobj(6), 0
        for place, (time_s, data) in enumerate(reads):
            out = deflate.compress(data)
            if place + 1 == len(reads) or reads[place + 1][0] - time_s > _BURST_GAP_S:
                out += deflate.flush(zlib.Z_PARTIAL_FLUSH)
            packed += len(out) * (place >= first)
        return sum(len(data) for _, data in reads[first:]) / seconds, packed / seconds


def median_of(measure: Callable[[], float], runs: int = 5) -> float:
    return statistics.median(measure() for _ in range(runs))


@contextlib.contextmanager
def scratch() -> Iterator[Path]:
    """A folder that also stands in for the user's own state."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["SKYDIP_HOME"] = folder
        yield Path(folder)
