"""Who may move the instrument, when, and how it is stopped."""

import math

import pytest

from skydip.core import actions
from skydip.core.actions import Calibrate, EndMeasurement, Jog, Maintenance, Move, StartMeasurement, Stop
from skydip.core.clock import HOUR
from skydip.core.terms import State
from skydip.drivers.rpg.protocol import replies, requests
from tests.drivers.rpg.hosts import HANG_UP, READING, Tap, site
from tests.rig import Rig

MOVING = [
    Move(30),
    Jog(-3, 0),
    Calibrate("gain"),
    StartMeasurement("ZENITH.MDF"),
    actions.AlignToSun(),
    actions.Exercise(),
]


@pytest.fixture
def rig():
    return Rig("sim:?standby")


@pytest.mark.parametrize("state", [replies.State.MEASURING, replies.State.HALTED])
def test_nothing_is_commanded_outside_standby(state):
    with Tap("") as tap:
        tap.status["state"] = state
        with tap.rig() as rig:
            for action in MOVING:
                assert f"not in standby but {state.name.lower()}" in rig.do(action).text
    assert set(tap.commands) <= READING


def test_a_measurement_started_since_the_last_poll_bars_a_move():
    with Tap() as tap, tap.rig() as rig:
        tap.host.answer(requests.StartMeasurement("ZENITH.MDF"))
        assert "not in standby" in rig.do(Move(30)).text
        assert tap.moves == []


def test_an_ended_measurement_is_remembered_over_a_restart_until_one_is_started():
    with Tap("") as tap:
        with tap.rig() as rig:
            assert rig.do(EndMeasurement()).ok
            assert rig.do(EndMeasurement()).text == "no measurement is running"
        with tap.rig() as rig:
            assert rig.desk.operations.interrupted == "STANDARD.MDF"
            assert rig.do(StartMeasurement("STANDARD.MDF")).ok
            assert (rig.situation.state(), rig.desk.operations.interrupted) == (State.MEASURING, "")


@pytest.mark.parametrize("kind", ["gain", "noise", "tipping"])
def test_a_calibration_is_followed_to_its_end(rig, kind):
    running = rig.ask(Calibrate(kind))
    assert rig.situation.state() is State.CALIBRATING
    assert f"The {kind} calibration has ended" in rig.finish(running, step_s=2).text
    assert rig.situation.state() is State.STANDBY


def test_no_tip_is_run_in_rain(rig):
    rig.run(18 * HOUR, 18 * HOUR)
    assert "it is raining" in rig.do(Calibrate("tipping")).text


def test_a_second_station_only_reads_until_the_first_has_gone():
    with Tap() as tap:
        first = tap.rig()
        tap.received.clear()
        with tap.rig() as second:
            second.run(2)
            assert "another skydip on this machine" in second.do(Move(30)).text
            assert set(tap.commands) <= READING
            first.station.close()
            assert second.do(Move(30)).ok


def test_a_read_only_station_does_not_keep_another_from_commanding():
    with Tap() as tap, tap.rig(read_only=True), tap.rig() as second:
        assert second.do(Move(30)).ok


def test_only_the_controller_moves_but_any_operator_stops(rig):
    bob, guest = rig.join("bob"), rig.join("guest", read_only=True)
    moving = rig.ask(Move(None, 200))
    assert "ada has control" in rig.do(Move(30), bob).text
    assert "read-only" in rig.do(Stop(), guest).text
    assert rig.do(Stop(), bob).ok
    assert rig.finish(moving).text == "stopped by bob"


def test_each_command_is_journalled_with_who_when_and_the_result(rig):
    started_s = rig.clock.now()
    rig.do(Move(30))
    rig.do(Move(100))
    assert [(e.time_s - started_s, e.who, e.text) for e in rig.situation.journal.search()[::-1]] == [
        (0, "ada", "point to el 30: Moving to el 30.0  az 0.0."),
        (2, "ada", "point to el 30: Arrived at el 30.0  az 0.0."),
        (2, "ada", "point to el 100: refused: elevation 100° is outside -90° to 90°"),
    ]


def test_someone_elses_move_raises_an_alarm_and_our_own_do_not():
    with Tap() as tap, tap.rig() as rig:
        rig.do(Move(30, 350))
        rig.run(4)
        assert rig.journal("alarm") == []
        tap.host.answer(requests.Move(60, 10))
        rig.run(1)
        assert rig.alarms == ["The instrument does not point where it was told to."]
        rig.do(Move(30))
        assert rig.alarms == []


def test_a_look_beyond_the_zenith_is_not_taken_for_someone_elses_move(tmp_path):
    rig = Rig("sim:?standby", profile=site(tmp_path, "[positioner.elevation]\nmax_deg = 180.0"))
    assert rig.do(Move(120)).ok
    rig.run(4)
    assert rig.alarms == []


def test_the_maintenance_lock_bars_all_motion_and_survives_a_restart():
    with Tap() as tap:
        with tap.rig() as rig:
            assert rig.do(Maintenance(True)).ok
        with tap.rig() as rig:
            for action in MOVING:
                assert rig.do(action).text == "the maintenance lock is set, by ada at 2024-06-21 08:00"
            assert set(tap.commands) <= READING | {179}
            assert rig.do(Maintenance(False)).ok
            assert rig.do(Move(30)).ok


def test_the_maintenance_lock_stops_a_sun_scan_where_it_is(rig):
    scan = rig.ask(actions.AlignToSun())
    rig.run(2)
    rig.do(Maintenance(True), rig.join("bob"))
    rig.run(5)
    assert (rig.finish(scan).ok, rig.direction[1]) == (False, 340)  # two seconds at 10°/s


def test_the_maintenance_lock_warns_that_a_measuring_host_still_moves():
    rig = Rig()
    assert "HOST MAY STILL MOVE" in rig.do(Maintenance(True)).text
    assert rig.alarms == ["The host moves the axes in spite of the maintenance lock."]
    assert rig.do(EndMeasurement()).ok
    assert rig.alarms == []


def test_a_jog_is_one_step(rig):
    assert rig.do(Jog(-6, -5)).ok
    rig.run(30, 10)
    assert rig.direction == (84, 355)


@pytest.mark.parametrize(
    "jog", [Jog(-31, 0), Jog(0, -31), Jog(-0.1, 0), Jog(math.nan, 0), Jog(0, 5), Jog(3, 0)]
)
def test_a_jog_too_large_too_small_or_past_an_end_stop_is_refused(rig, jog):
    assert not rig.do(jog).ok
    rig.run(2)
    assert rig.direction == (90, 0)


def test_a_held_key_never_runs_more_than_one_jog_ahead(rig):
    accepted = [rig.ask(Jog(-12, 0)).ok for _ in range(10)]
    rig.run(10)
    assert (accepted.count(True), rig.direction) == (2, (66, 0))


@pytest.mark.parametrize("halt", [Stop(), Maintenance(True)])
def test_a_stop_goes_ahead_of_the_queue_and_empties_it(halt):
    with Tap() as tap, tap.rig() as rig:
        queued = [rig.desk.submit(rig.viewer, action) for action in (Move(30), Calibrate("gain"))]
        assert rig.ask(halt).ok
        assert [answer.result(0).text for answer in queued] == ["stopped by ada"] * 2
        assert not {178, 182} & set(tap.commands)


def test_a_link_lost_during_a_move_is_not_called_a_stuck_axis():
    with Tap() as tap, tap.rig() as rig:
        moving = rig.ask(Move(30))
        tap.instead[173] = [HANG_UP]
        assert "link was lost during the move" in rig.finish(moving).text
        assert (rig.alarms, len(tap.moves)) == (["The link to the instrument is down."], 1)


def test_a_stuck_axis_is_told_to_stay_so_that_it_cannot_set_off_later():
    with Tap("standby&fault=stuck-axis@1") as tap, tap.rig() as rig:
        assert rig.do(Move(0), step_s=4).text == "the elevation axis is stuck at el 60.0  az 0.0"
        assert tap.moves == [(0, 0, 0), (60, 0, 0)]


def test_what_the_data_server_lacks_is_refused_with_the_reason():
    with Tap() as tap, tap.rig() as rig:
        assert "has no such command" in rig.do(actions.SwitchDiode(True, 1)).text
