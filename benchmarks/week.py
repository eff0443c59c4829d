"""Memory while a week of 1 Hz data is replayed with the console open."""

import re
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from benchmarks import Figure
from benchmarks.probe import Probe, scratch
from skydip.core.clock import DAY, HOUR
from skydip.core.formats.rpg import names
from tests.commands import SKYDIP
from tests.packed import NOON, brt, hkd

_DAYS, _SPEED = 7, 7200


def _peak_mb(process: psutil.Process) -> float:
    """The kernel's own high-water mark, which misses no short peak between two looks."""
    found = re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{process.pid}/status").read_text())
    assert found is not None
    return int(found[1]) * 1024 / 1e6


def measure() -> Iterator[Figure]:
    with scratch() as folder:
        start_s = int(NOON - 12 * HOUR)
        for hour_s in range(start_s, start_s + _DAYS * DAY, HOUR):
            day = folder / "week" / names.day_folder(hour_s)
            day.mkdir(parents=True, exist_ok=True)
            for suffix, pack in (("BRT", brt), ("HKD", hkd)):
                (day / f"{hour_s}.{suffix}").write_bytes(pack(range(hour_s, hour_s + HOUR)))

        peaks_mb: dict[str, list[float]] = {"console": [0] * _DAYS, "station": [0] * _DAYS}
        with Probe([SKYDIP, "watch", folder / "week", "--replay", _SPEED, "--tick", 0.1]) as probe:
            probe.wait_for("REPLAY")
            console = psutil.Process(probe.pid)
            processes = {"console": console, "station": console.children()[0]}
            while found := re.search(r"REPLAY 2020-07-(\d\d)", probe.text):
                day_number = int(found[1]) - 16
                for name, process in processes.items():
                    peaks_mb[name][day_number] = _peak_mb(process)
                time.sleep(0.2)
            probe.wait_for("ENDED 2020-07-22")

    # The station keeps one day, so it is full from the second on.
    for name, peaks in peaks_mb.items():
        early, late = peaks[2], peaks[-1]
        yield Figure(f"Replayed week: the {name}'s peak after day 7", late, "MB")
        yield Figure("  as a multiple of its peak after day 3", late / early, "x", at_most=1.05)
