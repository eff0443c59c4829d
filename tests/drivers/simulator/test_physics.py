"""The simulated sky, receivers and axes, against physics and published values."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skydip.core import actions, flags
from skydip.core.actions import Calibrate, Move
from skydip.core.clock import DAY, HOUR, ManualClock
from skydip.core.errors import SkydipError
from skydip.core.profile.loading import load_profile, shipped_names
from skydip.core.series import Brightness, Housekeeping, LiquidWater, Scans, Voltages, WaterVapour, Weather
from skydip.drivers.rpg.protocol import requests
from skydip.drivers.simulator.host import Host
from skydip.drivers.simulator.scenario import Scenario
from tests.drivers.rpg.hosts import site
from tests.packed import HATPRO_GHZ, unix
from tests.rig import MORNING, Rig

START = unix(MORNING)
K22, K31, V51, V58 = 0, 6, 7, 13
# Maschwitz 2013, at 22.24 and 58.00 GHz
SYSTEM_K, DIODE_K, ALPHA = np.array([332.4, 588.7]), np.array([401.7, 1137.0]), np.array([0.9893, 0.9572])


@pytest.fixture(scope="module")
def day():
    return Rig("sim:?history=24").situation.history


def taken(rig, kind, seconds=10):
    since_s = rig.situation.now()
    rig.run(seconds)
    return rig.situation.history.latest(kind).between(since_s, np.inf)


def ambient_error_k(rig):
    return taken(rig, Brightness, 30).tb_k.mean(axis=0) - rig.situation.fresh(Housekeeping).ambient_k.mean()


def test_a_seed_gives_the_same_samples_however_it_is_polled():
    def samples(seed, step_s):
        rig = Rig(f"sim:?seed={seed}")
        rig.run(320, step_s)
        return rig.situation.history.latest(Brightness)

    fine, coarse = samples(1, 7), samples(1, 320)
    assert_array_equal(fine.time_s - START, [*range(296), *range(300, 321)])
    assert_array_equal(fine.tb_k, coarse.tb_k)
    assert (samples(2, 320).tb_k != fine.tb_k).mean() > 0.99


@pytest.mark.parametrize("name", [name for name in shipped_names() if load_profile(name).receiver])
def test_every_shipped_model_measures_a_possible_sky_and_is_healthy(name):
    rig = Rig(f"sim:{name}?history=0.4")
    brightness = rig.situation.history.latest(Brightness)
    assert list(brightness.channels) == [spec.channel for spec in load_profile(name).specs]
    assert ((brightness.tb_k > 2.7) & (brightness.tb_k < 300)).all()
    assert [check for check in rig.doctor() if check.verdict.name == "FAIL"] == []
    assert rig.situation.driver.simulated


def test_speed_multiplies_the_clock_and_loses_no_sample():
    rig = Rig("sim:?speed=50&start=2020-01-01T00:00")
    rig.run(4)
    assert_array_equal(rig.situation.history.latest(Brightness).time_s - unix("2020-01-01"), range(201))


def test_the_clear_spectrum_has_the_vapour_line_and_the_oxygen_band(day):
    liquid, air = day.latest(LiquidWater), day.latest(Weather)
    clear = int(np.nanargmin(liquid.lwp_g_m2))
    tb_k = day.latest(Brightness).tb_k[clear]
    assert [channel.frequency_ghz for channel in day.latest(Brightness).channels] == list(HATPRO_GHZ)
    assert 1.5 < tb_k[K22] / tb_k[K31] < 2.6
    assert 100 < tb_k[V51] < 125
    assert tb_k[V58] == pytest.approx(np.interp(liquid.time_s[clear], air.time_s, air.temperature_k), abs=3)
    assert 1.5 < tb_k[K22] / day.latest(WaterVapour).iwv_kg_m2[clear] < 2.3  # K per kg/m²


def test_the_opaque_channel_is_warmest_in_the_afternoon(day):
    brightness = day.latest(Brightness)
    solar_h = (brightness.time_s / HOUR + 6.41 / 15) % 24
    afternoon, night = (brightness.tb_k[abs(solar_h - hour) < 1, V58].mean() for hour in (15, 3))
    assert 4 < afternoon - night < 12


def test_cloud_passes_and_warms_the_window_channel(day):
    brightness, liquid = day.latest(Brightness), np.nan_to_num(day.latest(LiquidWater).lwp_g_m2)
    thin = liquid < 200
    assert 0.05 < (liquid[thin] > 10).mean() < 0.7
    # Liquid absorbs about 0.17 Np per kg/m² at 31 GHz, which makes 0.04 K per g/m².
    assert np.polyfit(liquid[thin], brightness.tb_k[thin, K31], 1)[0] == pytest.approx(0.04, abs=0.012)


def test_rain_sets_the_flags_and_the_blower_and_brightens_the_sky(day):
    brightness, status = day.latest(Brightness), day.latest(Housekeeping).status
    assert day.latest(Weather).rain.sum() == pytest.approx(40 * 60, abs=2)
    assert_array_equal(flags.BLOWER_HIGH.read(status), day.latest(Weather).rain)
    assert brightness.tb_k[brightness.rain, K31].mean() > 2 * brightness.tb_k[~brightness.rain, K31].mean()


def test_opacity_doubles_at_two_air_masses(day):
    scans = day.latest(Scans)
    assert (len(scans), scans.angles_deg[:2]) == (72, (90, 30))
    opacity = -np.log((272 - scans.tb_k[~scans.rain, K22, :2]) / (272 - 2.7))
    assert np.median(opacity[:, 1] / opacity[:, 0]) == pytest.approx(2, abs=0.04)


def test_noise_is_a_few_times_the_radiometer_equation(day):
    noise_k = np.diff(day.latest(Brightness).tb_k[:290, [V58 - 3, V58]], axis=0).std(axis=0) / np.sqrt(2)
    floor_k = (np.array([600.6, 588.7]) + 283) / np.sqrt([230e6, 2000e6])
    assert_allclose(noise_k / floor_k, 2.5, rtol=0.2)


@pytest.mark.parametrize(("sense", "own_deg"), [("clockwise", 194.3), ("counter-clockwise", 165.7)])
def test_the_sun_shines_where_nrel_puts_it_and_not_in_its_mirror_image(tmp_path, sense, own_deg):
    text = "[site]\nlatitude_deg = 39.742476\nlongitude_deg = -105.1786\n"
    text += f'[positioner.azimuth]\nsense = "{sense}"'

    def seen_k(own_deg):
        clock = ManualClock(unix("2003-10-17T19:30:00"))
        host = Host(load_profile(site(tmp_path, text)), Scenario(clock.now(), standby=True), clock)
        host.answer(requests.Move(39.6, own_deg))
        clock.advance(30)
        host.answer(requests.TakeSample())
        return host.answer(requests.GetLevel1()).brt.tb_k[K31]

    # A 10,000 K disc of 0.53° fills 1.8 % of a 3.3° beam, and the air lets about 90 % through.
    assert seen_k(own_deg) - seen_k(360 - own_deg) == pytest.approx(160, rel=0.1)


def test_voltages_follow_the_power_law_on_both_targets_with_the_diodes_on_and_off():
    rig = Rig("sim:?standby")

    def volts(*asked):
        assert all(rig.do(action).ok for action in asked)
        return taken(rig, Voltages).voltage_v.mean(axis=0)[[K22, V58]]

    hot_v, hot_k = volts(Move(-90)), rig.situation.fresh(Housekeeping).ambient_k.mean()
    first_diode_v = volts(actions.SwitchDiode(True, 1))
    both_diodes_v = volts(actions.SwitchDiode(True, 2))
    cold_v = volts(*(actions.SwitchDiode(False, n) for n in (1, 2)), actions.SwitchColdTarget(True), Move(0))
    assert_allclose(first_diode_v, [both_diodes_v[0], hot_v[1]], rtol=3e-4)
    assert_allclose(both_diodes_v / hot_v, (1 + DIODE_K / (SYSTEM_K + hot_k)) ** ALPHA, rtol=2e-3)
    assert_allclose(cold_v / hot_v, ((SYSTEM_K + 79.3) / (SYSTEM_K + hot_k)) ** ALPHA, rtol=1.5e-3)


@pytest.mark.parametrize(("altitude_m", "boiling_k"), [(0, 77.4), (5300, 72.2)])
def test_liquid_nitrogen_reads_two_kelvin_above_its_boiling_point(tmp_path, altitude_m, boiling_k):
    rig = Rig("sim:?standby", profile=site(tmp_path, f"[site]\naltitude_m = {altitude_m}"))
    assert all(rig.do(action).ok for action in (actions.SwitchColdTarget(True), Move(0)))
    assert_allclose(taken(rig, Brightness).tb_k.mean(axis=0), boiling_k + 1.9, atol=0.6)


def test_a_gain_calibration_corrects_the_drift_of_hours():
    rig = Rig("sim:?standby")
    rig.do(Move(-90))
    rig.run(6 * HOUR, 6 * HOUR)
    assert np.abs(ambient_error_k(rig)).max() > 0.5
    assert rig.do(Calibrate("gain")).ok
    assert np.abs(ambient_error_k(rig)).max() < 0.15


def test_only_a_tip_corrects_the_drift_of_the_diodes():
    rig = Rig("sim:?standby")
    assert all(rig.do(action).ok for action in (actions.SwitchColdTarget(True), Move(0)))
    rig.run(20 * DAY, 20 * DAY)
    spread_k = {}
    for kind in ("noise", "tipping"):
        assert rig.do(Calibrate(kind), step_s=5).ok
        spread_k[kind] = taken(rig, Brightness, 30).tb_k.mean(axis=0).std()
    assert spread_k["noise"] > 0.15 > 0.06 > spread_k["tipping"]


def test_after_a_power_cut_there_is_a_gap_and_then_half_an_hour_of_warming():
    rig = Rig("sim:?fault=power-cut@100")
    rig.run(HOUR, 600)
    housekeeping = rig.situation.history.latest(Housekeeping)
    assert sorted(set(range(HOUR)) - set(housekeeping.time_s - START)) == list(range(100, 120))
    assert housekeeping.receiver_k[100, 0] < housekeeping.receiver_k[99, 0] - 10
    unstable_s = housekeeping.time_s[housekeeping.stability_k[:, 0] > 0.03] - START
    assert (unstable_s[0], unstable_s[-1]) == (120, pytest.approx(1600, abs=300))


def test_a_power_cut_without_a_delay_has_just_ended():
    rig = Rig("sim:?fault=power-cut&history=0.1")
    times_s = rig.situation.history.latest(Housekeeping).time_s - START
    assert (rig.situation.link_error, times_s[-2:].tolist()) == ("", [-21, 0])


def test_the_axes_move_at_their_own_speeds_and_stop_at_once():
    rig = Rig("sim:?standby")
    rig.ask(Move(0, 300))
    rig.run(2)
    assert (rig.direction, rig.situation.status.moving) == ((30, 340), True)
    assert rig.do(actions.Stop()).text == "Stopped."
    rig.run(5)
    assert (rig.direction, rig.situation.status.moving) == ((30, 340), False)


def test_a_measurement_ended_in_mid_scan_leaves_the_mirror_where_it_was():
    rig = Rig()
    rig.run(1143, 1143)
    assert rig.direction[0] == 30
    assert rig.do(actions.EndMeasurement()).ok
    assert rig.direction[0] == taken(rig, Brightness, 2).elevation_deg[-1] == 30
    assert rig.do(actions.StartMeasurement("ZENITH.MDF")).ok
    assert rig.direction[0] == 90


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("sim:generic", "no receiver to simulate"),
        ("sim:hatpr", "the nearest is 'hatpro'"),
        ("sim:?sped=2", "no option 'sped'"),
        ("sim:?speed=nan", "speed must be a number"),
        ("sim:?fault=gremlin", "There are: dead-channel"),
        ("sim:?fault=lost-gps@soon", "the delay of lost-gps"),
        ("sim:?start=1999-01-01", "2002 to 2067"),
    ],
)
def test_a_bad_option_is_named(source, words):
    with pytest.raises(SkydipError, match=words):
        Rig(source)
