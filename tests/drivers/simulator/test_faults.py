"""Each simulated fault is named by an alarm or by the doctor, and health is not mistaken for one."""

import pytest

from skydip.core.actions import Exercise
from skydip.core.clock import DAY, HOUR
from skydip.drivers.simulator.scenario import Fault
from tests.rig import Rig

ALARMS = {
    "dead-channel": ["Channel 23.84 GHz has failed."],
    "failed-noise-diode": ["The noise diode of receiver 2 has failed."],
    "drifting-receiver": ["Receiver 2 drifts over 0.03 K."],
    "lost-gps": ["The GPS has lost its fix."],
    "power-cut": [
        "Receiver 1 drifts over 0.03 K.",
        "Receiver 2 drifts over 0.03 K.",
        "The power has failed recently.",
    ],
}
# The check that must fail, and words of its line.
FINDINGS = {
    "dead-channel": ("23.84 GHz", "dead"),
    "drifting-receiver": ("Receiver 2", "heater"),
    "stuck-axis": ("Elevation axis", "stuck"),
    "wet-radome": ("Radome", "wet"),
    "interference": ("26.24 GHz", "Interference"),
    "lost-gps": ("GPS", "no fix"),
    "misaligned-north": ("North", "Misaligned"),
}


def failures(checks):
    return {c.name: f"{c.figure} {c.advice}" for c in checks if c.verdict.name == "FAIL"}


def test_no_fault_is_left_out():
    assert {*ALARMS, *FINDINGS, "dropped-link"} == set(Fault)
    assert len(Fault) == 10


@pytest.mark.parametrize("fault", ALARMS)
def test_an_alarm_names_the_fault_once_it_has_begun(fault):
    rig = Rig(f"sim:?fault={fault}@600")
    rig.run(599, 599)
    assert rig.alarms == []
    rig.run(240, 120)
    assert sorted(rig.alarms) == ALARMS[fault]


def test_a_dropped_link_raises_an_alarm_that_clears_when_it_is_back():
    rig = Rig("sim:?fault=dropped-link@10")
    rig.run(25)
    assert rig.alarms == ["The link to the instrument is down."]
    assert "Link" in failures(rig.doctor())
    rig.run(40)
    assert rig.alarms == []


@pytest.mark.parametrize("fault", FINDINGS)
def test_the_doctor_names_the_fault_and_blames_nothing_else(fault):
    rig = Rig(f"sim:?standby&fault={fault}")
    found = failures(rig.doctor(Exercise(sun=fault == "misaligned-north")))
    name, words = FINDINGS[fault]
    assert found.keys() - {"Alarm"} == {name}
    assert words in found[name]


@pytest.mark.parametrize("fault", ["wet-radome", "interference"])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_doctor_names_a_fault_that_begins_during_a_measurement(fault, seed):
    rig = Rig(f"sim:?seed={seed}&fault={fault}@900")
    rig.run(960, 960)
    name, words = FINDINGS[fault]
    assert words in failures(rig.doctor())[name]


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 10))])
def test_a_healthy_day_raises_no_alarm_and_fails_no_check(seed):
    rig = Rig(f"sim:?seed={seed}")
    for _ in range(DAY // (2 * HOUR)):
        rig.run(2 * HOUR, 2 * HOUR)
        assert failures(rig.doctor()) == {}
    assert rig.journal("alarm") == []


@pytest.mark.slow
def test_a_healthy_instrument_passes_every_check_with_its_moves():
    checks = Rig("sim:?standby").doctor(Exercise(sun=True))
    assert {check.verdict.name for check in checks} == {"OK"}
    assert {"Link", "Clock", "GPS", "Radome", "Azimuth axis", "Ambient target", "North"} <= {
        c.name for c in checks
    }
