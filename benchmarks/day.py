"""A day of the boundary-layer example on the simulator, through the sequencer into recorded files."""

import time
from collections.abc import Iterator

from benchmarks import Figure
from benchmarks.probe import scratch
from skydip.core.measurement.library import Library
from tests.commands import skydip


def measure() -> Iterator[Figure]:
    with scratch() as folder:
        (folder / "day.toml").write_text(Library().text("boundary-layer") + "[timing]\nduration_min = 1440\n")
        started_s = time.monotonic()
        result = skydip(
            "mdf", "run", folder / "day.toml", "sim:hatpro?speed=10000", "--data", folder / "data"
        )
        seconds = time.monotonic() - started_s
        assert result.returncode == 0, result.stderr
        assert len(list(folder.rglob("*.BLB"))) >= 24
        yield Figure("mdf run: a simulated day of the boundary-layer example", seconds, "s", at_most=60)
