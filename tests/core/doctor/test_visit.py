"""The doctor on a live source."""

from dataclasses import replace

import pytest

from skydip.core.actions import EndMeasurement, Exercise, Move
from skydip.core.clock import HOUR
from skydip.drivers.rpg.protocol import requests
from tests.drivers.rpg.hosts import Tap, site
from tests.rig import Rig


def lines(checks):
    return {check.name: f"{check.verdict.name} {check.figure}" for check in checks}


def test_without_leave_nothing_moves_and_the_moving_checks_are_not_passed():
    with Tap() as tap, tap.rig() as rig:
        found = lines(rig.doctor())
    assert tap.moves == []
    for name in ("Elevation axis", "Azimuth axis", "Ambient target", "North", "GPS"):
        assert found[name].startswith("NOT_CHECKED")


def test_with_leave_the_axes_end_where_they_began():
    rig = Rig("sim:?standby")
    rig.do(Move(60, 5), step_s=20)
    found = lines(rig.doctor(Exercise()))
    assert [found[name][:2] for name in ("Elevation axis", "Azimuth axis", "Ambient target")] == ["OK"] * 3
    assert rig.direction == (60, 5)


def test_a_wrong_clock_and_a_wrong_site_fail_with_their_figures(tmp_path):
    with Tap("") as tap:
        tap.host.clock.set(tap.clock.now() + 42, 1)
        with tap.rig(profile=site(tmp_path, "[site]\nlatitude_deg = 46.8\nlongitude_deg = 6.9")) as rig:
            found = lines(rig.doctor())
    assert found["Clock"] == "FAIL 42 s ahead of this computer's"
    assert found["GPS"] == "FAIL at 50.9085, 6.4134; the site is 46.8000, 6.9000"


def test_a_slow_link_fails():
    rig = Rig("sim:?history=0.1")
    poll = rig.situation.driver.poll
    rig.situation.driver.poll = lambda sample: replace(
        p := poll(sample), status=replace(p.status, latency_s=1.5)
    )
    assert lines(rig.doctor())["Link"] == "FAIL answers in 1500 ms"


def test_a_fast_simulator_is_examined_in_full_and_its_clock_is_no_fault():
    found = lines(Rig("sim:?standby&speed=20").doctor(Exercise()))
    assert [name for name, line in found.items() if not line.startswith("OK")] == ["Clock", "North"]
    assert found["Clock"].startswith("NOT_CHECKED simulated time")


def test_it_waits_for_a_scan_to_end():
    with Tap("") as tap:
        tap.clock.advance(1140)
        with tap.rig() as rig:
            assert lines(rig.doctor())["22.24 GHz"].startswith("OK")


def test_old_samples_of_a_live_source_pass_nothing():
    with Tap("") as tap, tap.rig(read_only=True) as rig:
        rig.run(25)
        tap.host.answer(requests.EndMeasurement())
        rig.run(HOUR / 4, 300)
        assert lines(rig.doctor())["Channels"].startswith("NOT_CHECKED")


def test_the_ambient_target_exposes_a_calibration_that_has_drifted():
    rig = Rig("sim:?fault=power-cut")
    rig.do(EndMeasurement())
    rig.run(HOUR, HOUR)
    assert lines(rig.doctor(Exercise()))["Ambient target"].startswith("FAIL")


@pytest.mark.parametrize(
    ("start", "hours", "why"),
    [("2024-06-21T08:00", 18, "it rains"), ("2024-06-21T12:00", 0, "the sun is in the beam")],
)
def test_rain_or_the_sun_is_not_blamed_on_the_instrument(tmp_path, start, hours, why):
    tropic = site(tmp_path, "[site]\nlatitude_deg = 23.4\nlongitude_deg = 0.0")
    rig = Rig("sim:", start=start, profile=tropic)
    rig.run(hours * HOUR, 18 * HOUR)
    found = lines(rig.doctor())
    assert found["Radome"] == f"NOT_CHECKED {why}"
    assert [line for line in found.values() if line.startswith("FAIL")] == []
