"""Faults written into files by hand, with the bits as the guide's A19 numbers them."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skydip.core.actions import Acknowledge
from skydip.core.alarms.latch import Latch
from skydip.core.clock import HOUR, ManualClock
from skydip.core.terms import Level
from tests.packed import HEALTHY, NOON, brt, brt_header, brt_record, floats, hkd, stamp
from tests.rig import Rig


def housekeeping(*spells):
    """Each spell is its length in seconds, and what differs from a healthy instrument."""
    records, time_s = [], NOON
    for length_s, changes in spells:
        for _ in range(0, length_s, 5):
            wobble = time_s % 7 / 1000
            now = {
                "ambient": (300 + wobble, 300.1 + wobble),
                "receivers": (320, 321),
                "drift": (0.002, 0.003),
            }
            now |= {"disk": 15000, "status": HEALTHY, "gps": (14.12, 52.21), **changes}
            body = floats(*now["gps"], *now["ambient"], *now["receivers"], *now["drift"])
            records.append(struct.pack("<iB", stamp(time_s), 0) + body)
            records[-1] += struct.pack("<iII", now["disk"], 0, now["status"])
            time_s += 5
    return struct.pack("<4i", 837854832, len(records), 1, 0x33F) + b"".join(records), time_s


def watch(folder, *spells):
    data, end_s = housekeeping(*spells)
    (folder / "a.HKD").write_bytes(data)
    (folder / "a.BRT").write_bytes(brt([end_s - 1]))
    return Rig(str(folder), clock=ManualClock(end_s))


@pytest.mark.parametrize(
    ("fault", "text", "level"),
    [
        ({"drift": (0.002, 0.041)}, "Receiver 2 drifts over 0.03 K.", Level.WARNING),
        ({"status": HEALTHY ^ 3 << 24}, "Receiver 1 drifts over 0.03 K.", Level.WARNING),
        ({"receivers": (290, 321)}, "Receiver 1 is outside 295 to 335 K.", Level.WARNING),
        ({"ambient": (300, 300.4)}, "The ambient target's sensors differ by over 0.3 K.", Level.WARNING),
        ({"status": HEALTHY | 1 << 29}, "The ambient target's sensors differ by over 0.3 K.", Level.WARNING),
        ({"status": HEALTHY ^ 1 << 2}, "Channel 23.84 GHz has failed.", Level.CRITICAL),
        ({"status": HEALTHY ^ 1 << 8}, "Channel 51.26 GHz has failed.", Level.CRITICAL),
        ({"status": HEALTHY ^ 1 << 23}, "The noise diode of receiver 2 has failed.", Level.CRITICAL),
        ({"status": HEALTHY | 1 << 28}, "The power has failed recently.", Level.WARNING),
        ({"disk": 900}, "The instrument's disk has under 1000 MB free.", Level.WARNING),
        ({"gps": (0, 0)}, "The GPS has lost its fix.", Level.WARNING),
        ({"ambient": (300, 0)}, "The ambient target 2 sensor gives no reading.", Level.WARNING),
    ],
)
def test_a_fault_raises_one_alarm_from_its_start_and_clears_after_it(tmp_path, fault, text, level):
    (alarm,) = watch(tmp_path, (600, {}), (300, fault)).situation.board.open
    assert (alarm.text, alarm.level, alarm.since_s) == (text, level, NOON + 600)
    assert alarm.advice.endswith(".")
    assert ". " not in alarm.advice
    mended = watch(tmp_path, (600, {}), (300, fault), (300, {}))
    assert (mended.alarms, mended.journal("cleared")) == ([], [text])


def test_a_value_that_hovers_at_its_limit_raises_one_alarm(tmp_path):
    hovering = [(200, {"drift": (drift_k, 0)}) for drift_k in (0.031, 0.029) * 4]
    rig = watch(tmp_path, *hovering)
    assert len(rig.journal("alarm")) == len(rig.alarms) == 1


def test_a_blip_raises_nothing(tmp_path):
    assert watch(tmp_path, (60, {}), (10, {"drift": (0.05, 0)}), (60, {})).journal("alarm") == []


def test_an_absent_receiver_sensor_or_gps_raises_nothing(tmp_path):
    absent = {"receivers": (0, 321), "drift": (0, 0.003), "gps": (0, 0), "status": 0x04807F00}
    assert watch(tmp_path, (HOUR, absent)).journal("alarm") == []


def test_a_thermometer_that_never_moves_is_stuck(tmp_path):
    assert watch(tmp_path, (HOUR, {"ambient": (300, 300.1)})).alarms == [
        f"The ambient target {number} sensor is stuck." for number in (1, 2)
    ]


def test_a_channel_that_never_moves_is_stuck(tmp_path):
    records = (brt_record(NOON + s, [30, 40 + s / 100]) for s in range(200))
    (tmp_path / "a.BRT").write_bytes(brt_header(200, (23.84, 31.4)) + b"".join(records))
    assert Rig(str(tmp_path), clock=ManualClock(NOON + 200)).alarms == ["Channel 23.84 GHz is stuck."]


def test_a_gap_of_three_minutes_is_normal_and_one_of_over_five_is_not(tmp_path):
    rig = watch(tmp_path, (60, {}))
    rig.run(295, 5)
    assert rig.alarms == []
    rig.run(10, 5)
    assert rig.alarms == ["No new data for over 5 min."]


def test_housekeeping_without_sky_data_is_an_instrument_left_idle(tmp_path):
    (tmp_path / "a.BRT").write_bytes(brt([NOON]))
    (tmp_path / "a.HKD").write_bytes(hkd([NOON, NOON + 900]))
    assert Rig(str(tmp_path), clock=ManualClock(NOON + 901)).alarms == ["The instrument has been left idle."]


def test_an_acknowledged_alarm_stays_open_below_the_others(tmp_path):
    rig = watch(tmp_path, (300, {"disk": 900, "status": HEALTHY ^ 1}))
    rig.ask(Acknowledge("channel:22.24 GHz"))
    assert [(alarm.level, alarm.acknowledged) for alarm in rig.situation.board.open] == [
        (Level.WARNING, False),
        (Level.CRITICAL, True),
    ]


@given(st.lists(st.tuples(st.integers(1, 400), st.integers(0, 2)), min_size=2, max_size=60), st.data())
def test_a_latch_decides_the_same_however_its_samples_are_batched(samples, data):
    time_s, verdicts = np.cumsum([gap for gap, _ in samples]).astype(float), np.array([v for _, v in samples])
    whole, split, cut = Latch(30, 60), Latch(30, 60), data.draw(st.integers(1, len(samples) - 1))

    def feed(latch, part):
        return latch.feed(time_s[part], verdicts[part] == 1, verdicts[part] == 2)

    assert feed(whole, slice(None)) == feed(split, slice(cut)) + feed(split, slice(cut, None))
