"""Limits, rain and the sun. The sun's place is the worked example of Reda and Andreas, NREL/TP-560-34302."""

import math

import pytest

from skydip.core.actions import AlignToSun, CheckMove, Exercise, Jog, Move
from skydip.core.atmosphere.sun import separation_deg, sun_direction
from skydip.core.clock import HOUR
from skydip.core.terms import Direction
from tests.drivers.rpg.hosts import Tap, site
from tests.packed import unix
from tests.rig import Rig

WHEN, GOLDEN = "2003-10-17T19:30:30", (39.742476, -105.1786)
SUN_ELEVATION, SUN_AZIMUTH = 39.872046, 194.340241  # without refraction
AT_GOLDEN = "[site]\nlatitude_deg = {}\nlongitude_deg = {}\n".format(*GOLDEN)


def at_golden(tmp_path, more=""):
    return Rig("sim:?standby", start=WHEN, profile=site(tmp_path, AT_GOLDEN + more))


def test_the_sun_is_where_nrel_puts_it():
    sun = sun_direction(unix(WHEN), GOLDEN)
    assert (sun.elevation_deg, sun.azimuth_deg) == pytest.approx((SUN_ELEVATION, SUN_AZIMUTH), abs=0.005)


@pytest.mark.parametrize(
    ("a", "b", "apart"), [((0, 359), (0, 2), 3), ((88, 0), (88, 180), 4), ((120, 0), (60, 180), 0)]
)
def test_separation_holds_across_north_and_beyond_the_zenith(a, b, apart):
    assert separation_deg(Direction(*a), Direction(*b)) == pytest.approx(apart, abs=1e-5)


@pytest.mark.parametrize(
    ("sense", "offset", "own_of_sun"),
    [
        ("clockwise", 0, 194.3),
        ("counter-clockwise", 0, 165.7),
        ("clockwise", 20, 174.3),
        ("counter-clockwise", 20, 185.7),
    ],
)
def test_either_sense_has_the_real_sun_at_its_own_angle(tmp_path, sense, offset, own_of_sun):
    profile = site(tmp_path, f'{AT_GOLDEN}[positioner.azimuth]\nsense = "{sense}"\noffset_deg = {offset}')
    with Tap(profile=profile, start=WHEN) as tap, tap.rig(profile=profile) as rig:
        assert "from the sun" in rig.do(Move(39.6, 194.3)).text
        assert rig.ask(Move(60, 194.3)).ok
        assert tap.moves == [(60, own_of_sun, 0)]


@pytest.mark.parametrize(
    "move", [Move(90.1), Move(-91), Move(math.nan), Move(30, 361), Move(30, -1), Move(30, math.inf)]
)
def test_an_angle_out_of_range_is_refused_before_anything_is_sent(move):
    with Tap() as tap, tap.rig() as rig:
        outcome = rig.do(move)
    assert (outcome.ok, tap.moves) == (False, [])
    assert "outside" in outcome.text


def test_limits_of_azimuth_are_in_the_instruments_own_angles(tmp_path):
    rig = at_golden(tmp_path, "[positioner.azimuth]\nmin_deg = -40.0\nmax_deg = 100.0")
    assert [rig.do(Move(90, azimuth)).ok for azimuth in (39, 41, 261, 259)] == [True, False, True, False]


def test_an_axis_that_is_not_fitted_cannot_be_moved(tmp_path):
    rig = at_golden(tmp_path, "[positioner.azimuth]\nfitted = false")
    assert "no azimuth axis" in rig.do(Move(30, 10)).text
    assert rig.do(Move(30)).ok


def test_a_move_ends_on_the_nearest_step():
    assert Rig("sim:?standby").do(Move(44.8, 300.04)).text == "Arrived at el 45.0  az 300.0."


@pytest.mark.parametrize(("elevation", "allowed"), [(45.6, False), (46.2, True)])
def test_the_keep_out_is_six_degrees(tmp_path, elevation, allowed):
    rig = at_golden(tmp_path)
    assert rig.do(Move(90, SUN_AZIMUTH), step_s=20).ok
    assert rig.do(Move(elevation)).ok is allowed


def test_a_path_through_the_sun_is_refused_and_a_way_round_is_not(tmp_path):
    rig = at_golden(tmp_path)
    assert rig.do(Move(39.6, 230), step_s=5).ok
    assert "crosses the sun" in rig.do(Move(39.6, 160)).text
    assert all(rig.do(move, step_s=5).ok for move in (Move(60), Move(None, 160), Move(39.6)))
    # 10° on, but across the end stop: the axis would go the long way round.
    assert rig.do(Move(None, 5), step_s=5).ok
    assert "crosses the sun" in rig.do(Move(None, 355)).text


def test_jogs_and_the_doctor_meet_the_same_guard(tmp_path):
    rig = at_golden(tmp_path)
    rig.do(Move(51, SUN_AZIMUTH), step_s=20)
    assert "from the sun" in rig.do(Jog(-9, 0)).text
    figures = {check.name: check.figure for check in rig.doctor(Exercise())}
    assert "from the sun" in figures["Elevation axis"]
    assert "crosses the sun" in figures["Ambient target"]


def test_the_way_out_stays_open_when_the_sun_has_come_to_the_beam(tmp_path):
    rig = Rig("sim:?standby", start="2003-10-17T18:30:30", profile=site(tmp_path, AT_GOLDEN))
    assert rig.do(Move(42, SUN_AZIMUTH), step_s=20).ok
    rig.run(HOUR, HOUR)
    assert "crosses the sun" in rig.do(Move(20)).text
    assert rig.do(Move(90)).ok


def test_a_wrong_host_clock_does_not_hide_the_real_sun(tmp_path):
    profile = site(tmp_path, AT_GOLDEN)
    with Tap(profile=profile, start=WHEN) as tap:
        tap.host.clock.set(unix(WHEN) + 10 * HOUR, 1)
        with tap.rig() as rig:
            assert "from the sun" in rig.do(CheckMove(39.6, SUN_AZIMUTH)).text


def test_at_an_unknown_site_a_move_says_that_the_sun_was_not_checked():
    with Tap("standby&fault=lost-gps") as tap, tap.rig() as rig:
        outcome = rig.do(Move(30))
        assert outcome.ok
        assert "keep-out was NOT checked" in outcome.text
        assert "without a GPS fix" in rig.do(AlignToSun()).text


def test_the_rain_limit_holds_only_in_rain(tmp_path):
    rig = at_golden(tmp_path, "[positioner]\nrain_max_elevation_deg = 30.0")
    assert rig.do(Move(60)).ok
    rig.run(18 * HOUR, 18 * HOUR)
    assert rig.do(Move(45)).text == "the elevation is limited to 30° in rain"
    assert rig.do(Move(30)).ok


def test_the_rain_limit_holds_while_nothing_says_that_it_is_dry(tmp_path):
    with Tap() as tap:
        tap.instead = {172: [b"\xac\1\0\0\0\0"], 174: [b"\xae\1\0\0\0\0"]}
        with tap.rig(profile=site(tmp_path, "[positioner]\nrain_max_elevation_deg = 30.0")) as rig:
            assert "not known to be dry" in rig.do(Move(45)).text
