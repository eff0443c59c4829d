"""`kill -9` of a real recording service: ten moments for each of five seeds."""

import random
import time

import numpy as np
import pytest

from skydip.core.clock import iso
from skydip.core.formats.rpg.decoding import decode
from skydip.core.formats.rpg.reading import read_file
from skydip.core.link.views import Pulse
from skydip.core.profile.loading import load_profile
from tests.packed import NOON, brt, hkd
from tests.serving import Served, hourly_files, read_by_mwrpy, viewer


def times_in(data):
    """Every file, as skydip reads it."""
    files, profile = {path: read_file(path) for path in hourly_files(data)}, load_profile()
    return {path: decode(file.head, file.records, profile).time_s.tolist() for path, file in files.items()}


def source(folder, start_s, speed):
    """The simulator in real time, or a replay that is fast enough to keep beginning new hours."""
    if speed == 1:
        return [f"sim:hatpro?start={iso(start_s)}"]
    folder.mkdir(exist_ok=True)
    for kind, pack in (("BRT", brt), ("HKD", hkd)):
        (folder / f"SIM_source.{kind}").write_bytes(pack(np.arange(start_s, start_s + 30 * speed)))
    return [folder, "--replay", str(speed)]


def await_a_write(data):
    """A moment picked blindly almost always falls between two writes."""
    deadline = time.monotonic() + 1
    sizes = {path: path.stat().st_size for path in hourly_files(data)[-7:]}
    while time.monotonic() < deadline and all(path.stat().st_size == size for path, size in sizes.items()):
        pass


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_a_kill_loses_at_most_two_seconds_and_the_next_start_repairs_every_file(tmp_path, seed):
    chance, start_s, data = random.Random(seed), NOON - 2, tmp_path / "data"
    for _ in range(10):
        speed = chance.choice([1, 1, 600])
        with Served(*source(tmp_path / "source", start_s, speed), data=data) as served:
            with viewer(served.socket) as client:
                seen_s, seen_at = client.wait(Pulse).time_s, time.monotonic()
            time.sleep(chance.uniform(1, 4))
            if chance.random() < 0.5:
                await_a_write(data)
            killed_s = seen_s + (time.monotonic() - seen_at) * speed
            served.kill()
        left = times_in(data)
        for kind in (".HKD", ".MET" if speed == 1 else ".BRT"):  # these have a sample in every second
            kept = {time_s for path, times in left.items() if path.suffix == kind for time_s in times}
            assert kept >= set(np.arange(seen_s, killed_s - 2 * speed).tolist())

        start_s = max(killed_s, *map(max, left.values())) // 1 + 10
        with Served(f"sim:hatpro?start={iso(start_s)}", data=data) as served:
            assert served.stop() == 0
        for path, times in times_in(data).items():
            assert times[: len(left.get(path, []))] == left.get(path, [])
            assert read_file(path).problems == ()
            if path.suffix not in (".LWP", ".IWV"):
                assert len(read_by_mwrpy(path)[1]["time"]) == len(times)
        assert not list(data.glob("Y*/*/*/.*"))
        start_s += 60
