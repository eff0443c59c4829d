"""Definitions run on the simulator. mwrpy reads what was recorded, in the instrument's own azimuth."""

import struct

import netCDF4
import numpy as np
import pytest
from mwrpy.level1 import rpg_bin
from mwrpy.level1.write_lev1_nc import lev1_to_nc

from skydip.core import actions
from skydip.core.atmosphere.sun import separation_deg, sun_direction
from skydip.core.clock import DAY, HOUR
from skydip.core.series import Brightness, Weather
from skydip.core.terms import Direction
from tests.core.measurement.papers import JUELICH, NIGHT, TEN_STEPS, TWO_SCANS, reviewed
from tests.drivers.rpg.hosts import Tap
from tests.packed import unix
from tests.rig import Rig

SCANNING, TIPPING, GAIN = 1 << 18, 1 << 19, 1 << 20  # guide A19
NOON = "2024-06-21 11:30"
TEN_ANGLES = [90, 30, 19.2, 14.4, 11.4, 8.4, 6.6, 5.4, 4.8, 4.2]


def station(folder, options="", start=NIGHT, **settings):
    return Rig(f"sim:hatpro?standby&{options}", start=start, data=str(folder), for_one_run=True, **settings)


def run(rig, text, seconds=0, recover=False, **others):
    outcome = rig.ask(actions.Run("it", recover, {"it": text, **others}))
    assert outcome.ok, outcome.text
    rig.measure(seconds)
    return rig


def recorded(folder, kind):
    parts = [getattr(rpg_bin, f"read_{kind.lower()}")(str(p))[1] for p in sorted(folder.rglob(f"*.{kind}"))]
    data = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return data | {"time": data["time"] + unix("2001-01-01")}


def looks(folder):
    brt = recorded(folder, "BRT")
    pairs = zip(brt["elevation_angle"].tolist(), brt["azimuth_angle"].tolist(), strict=True)
    return [(round(elevation, 1), round(-azimuth % 360, 1)) for elevation, azimuth in pairs]


def test_the_complete_example_records_its_ten_angles_in_about_the_planned_time(tmp_path):
    rig = run(station(tmp_path, start=f"{NIGHT}.5"), TWO_SCANS, 300)  # real polls fall between the seconds
    assert looks(tmp_path) == TEN_STEPS
    took_s = recorded(tmp_path, "BRT")["time"][-1] - unix(NIGHT)
    assert took_s == pytest.approx(reviewed(TWO_SCANS).plan.duration_s, rel=0.1)
    assert len(recorded(tmp_path, "HKD")["time"]) == len(recorded(tmp_path, "MET")["time"]) == took_s
    assert (rig.situation.state(), rig.journal("info")) == ("STANDBY", ["it has finished."])


@pytest.mark.slow
def test_a_day_of_the_boundary_layer_example_keeps_its_raster_and_mwrpy_makes_1c01_of_it(tmp_path):
    rig = station(tmp_path, start="2024-06-21 00:00:00")
    assert rig.ask(actions.Run("boundary-layer")).ok
    rig.measure(DAY - 1)
    hkd = recorded(tmp_path, "HKD")
    began_s = hkd["time"][1:][np.diff((hkd["status"] & SCANNING > 0).astype(int)) == 1] - unix("2024-06-21")
    assert (began_s // 1200).tolist() == list(range(72))
    assert (began_s % 1200).max() <= 16  # after the calibration that is due at the same moment
    assert (np.diff((hkd["status"] & GAIN > 0).astype(int)) == 1).sum() == 288 - 48
    assert rig.journal("alarm") == []

    lev1_to_nc("1C01", tmp_path / "Y2024/M06/D21", site="juelich", output_file=tmp_path / "1C01.nc")
    with netCDF4.Dataset(tmp_path / "1C01.nc") as made:
        elevation, tb_k = made["elevation_angle"][:], made["tb"][:]
    found, counts = np.unique(elevation.round(1), return_counts=True)
    assert found.tolist() == pytest.approx(TEN_ANGLES[::-1])
    assert counts.tolist()[:-1] == [72] * 9
    assert counts[-1] > 0.85 * DAY
    assert (np.diff([tb_k[np.abs(elevation - angle) < 0.05, 0].mean() for angle in TEN_ANGLES]) > 0).all()


@pytest.mark.parametrize(
    ("mode", "code", "records"),
    [
        ("first quadrant", 0, 1),
        ("second quadrant", 1, 1),
        ("two quadrants averaged", 2, 1),
        ("two separate scans", 3, 2),
    ],
)
def test_each_mode_of_scan_goes_to_blb_alone(tmp_path, mode, code, records):
    run(
        station(tmp_path),
        f'[boundary_layer]\nmode = "{mode}"\nangles = [90, 30]\n[timing]\nduration_min = 3',
        200,
    )
    blb = recorded(tmp_path, "BLB")
    assert (blb["rain"] >> 1).tolist() == [code] * records
    assert blb["tb"][:, 6, 1] / blb["tb"][:, 6, 0] == pytest.approx([1.8] * records, abs=0.1)
    assert set(looks(tmp_path)) == {(90, 0)}


def test_a_tip_is_recorded_with_its_angles_and_its_status_bit(tmp_path):
    text = "[tipping]\nangles = [60, 30]\nboth_sides = true\nintegration_s = 2\n[timing]\nduration_min = 2"
    run(station(tmp_path), text, 130)
    assert looks(tmp_path)[:9:2] == [(60, 0), (30, 0), (60, 180), (30, 180), (90, 0)]
    hkd, brt = recorded(tmp_path, "HKD"), recorded(tmp_path, "BRT")
    assert np.isin(brt["time"], hkd["time"][hkd["status"] & TIPPING > 0]).tolist()[:9] == [True] * 8 + [False]


def test_products_are_averaged_thinned_and_smoothed(tmp_path):
    text = """[products]\nbrightness_s = 10\ninfrared_s = 0\nhousekeeping_s = 30\n[weather]\nsmoothing = true
        [timing]\nduration_min = 150\nfile_interval_h = 12"""
    rig = run(station(tmp_path, start="2024-06-21 13:00"), text, 3 * HOUR)
    brt, met, history = recorded(tmp_path, "BRT"), recorded(tmp_path, "MET"), rig.situation.history
    assert (set(np.diff(brt["time"][:-1])), set(np.diff(recorded(tmp_path, "HKD")["time"]))) == ({10}, {30})
    seen, weather = history.latest(Brightness), history.latest(Weather)
    assert brt["tb"][5] == pytest.approx(seen.between(brt["time"][4], brt["time"][5]).tb_k.mean(axis=0))
    last_minutes = weather.between(met["time"][-1] - 600, met["time"][-1])
    assert met["air_temperature"][-1] == pytest.approx(last_minutes.temperature_k.mean(), abs=1e-3)
    assert sorted(path.name for path in tmp_path.rglob("SIM_*")) == [
        f"SIM_24062112.{k}" for k in ("BRT", "HKD", "MET")
    ]


def test_a_batch_runs_its_definitions_in_turn(tmp_path):
    low, high = "[[scan]]\nelevation = 30", "[[scan]]\nelevation = 60\n[timing]\nraster_min = 1"
    run(station(tmp_path), 'definitions = ["low", "high"]\nrepeat = 2', 200, low=low, high=high)
    assert looks(tmp_path) == [(30, 0), (60, 0)] * 2


def test_halting_frees_the_axes_and_continuing_leaves_out_no_step(tmp_path):
    rig = run(station(tmp_path), TWO_SCANS, 20)
    assert rig.situation.state() == "MEASURING"
    assert rig.ask(actions.Move(12)).text == "it is running: halt it first"
    assert rig.ask(actions.Halt()).ok
    assert not rig.situation.status.moving
    assert (rig.do(actions.Move(12)).ok, rig.situation.state()) == (True, "HALTED")
    assert not rig.ask(actions.StartMeasurement("STANDARD.MDF")).ok
    assert rig.ask(actions.Continue()).ok
    rig.measure(300)
    assert looks(tmp_path) == TEN_STEPS


@pytest.mark.parametrize("action", [actions.Stop(), actions.Maintenance(True), actions.Terminate()])
def test_a_stop_a_lock_or_the_end_leaves_the_axes_at_rest(tmp_path, action):
    rig = run(station(tmp_path), TWO_SCANS, 10)
    assert rig.ask(action).ok
    direction = rig.direction
    rig.measure(100)
    assert rig.direction == direction
    assert rig.ask(actions.Continue()).ok == (action == actions.Stop())


def test_nothing_starts_without_a_data_folder_with_a_failed_check_or_read_only(tmp_path):
    assert "--data DIR" in Rig("sim:hatpro?standby").ask(actions.Run("tipping")).text
    rig = station(tmp_path)
    assert "fails its check" in rig.ask(actions.Run("it", texts={"it": "[constant]\nelevation = 100"})).text
    assert "read-only" in rig.ask(actions.Run("tipping"), rig.join("bob", read_only=True)).text
    assert "read-only" in rig.ask(actions.SaveDefinition("it", ""), rig.join("eve", read_only=True)).text
    assert (rig.direction, rig.situation.state()) == ((90, 0), "STANDBY")


def test_it_carries_on_after_each_loss_of_the_link(tmp_path):
    rig = run(station(tmp_path, "fault=dropped-link@20"), TWO_SCANS, 600)
    assert "The link to the instrument is back." in rig.journal("info")
    assert looks(tmp_path) == TEN_STEPS


def test_a_scan_that_is_interrupted_is_dropped_and_the_next_is_whole(tmp_path):
    rig = run(station(tmp_path), "[boundary_layer]", 50)
    rig.ask(actions.Halt())
    rig.ask(actions.Continue())
    rig.measure(1400)
    blb = recorded(tmp_path, "BLB")
    assert ((blb["time"] - unix(NIGHT)) // 1200).tolist() == [1]
    assert np.isfinite(blb["tb"]).all()


@pytest.mark.parametrize(
    ("text", "before"),
    [
        ("[tipping]\n[timing]\nduration_min = 5", 25),
        ("[[scan]]\nsamples = 60\n[timing]\nduration_min = 5", 25),
        ("[constant]\nelevation = 30\n[timing]\nstart = 22:10:00\nstop = 22:20:00", 60),
    ],
)
def test_nothing_more_is_measured_if_its_time_ran_out_during_a_halt(tmp_path, text, before):
    rig = run(station(tmp_path), text, before)
    rig.ask(actions.Halt())
    rig.measure(2 * HOUR)
    direction = rig.direction
    rig.ask(actions.Continue())
    assert rig.journal("info") == ["it has finished."]
    rig.measure(30)
    assert rig.direction == direction


def test_tracking_goes_on_where_the_target_is_after_a_halt(tmp_path):
    rig = run(station(tmp_path, start=NOON), "[track]", 40)
    rig.ask(actions.Halt())
    rig.measure(2 * HOUR)
    rig.ask(actions.Continue())
    sun = sun_direction(rig.clock.now(), JUELICH[:2])
    assert separation_deg(rig.desk.operations.motion.commanded, sun) < 0.5


def test_it_goes_on_at_once_when_the_clock_is_set_back(tmp_path):
    rig = run(station(tmp_path), "[calibration]\ngain_period_min = 5", 400)
    rig.clock.time_s -= HOUR
    rig.run(1)
    rig.measure(600)
    assert (recorded(tmp_path, "BRT")["time"] < unix(NIGHT)).sum() > 550


def test_an_average_that_is_cut_short_is_still_recorded(tmp_path):
    text = "[products]\nbrightness_s = 300\n[tipping]\nangles = [60, 30]\n[calibration]\ngain_period_min = 5"
    run(station(tmp_path), text, 610)
    assert looks(tmp_path) == [(60, 0), (30, 0), (90, 0), (90, 0)]


def test_recovery_waits_for_the_next_trigger(tmp_path):
    with run(
        station(tmp_path), "[[scan]]\nelevation = 30\n[timing]\nraster_min = 60\nunlimited = true", 60, True
    ):
        pass
    station(tmp_path, start="2024-06-21 22:17").measure(HOUR)
    assert ((recorded(tmp_path, "BRT")["time"] - unix(NIGHT)) // 60).tolist() == [0, 60]


def test_a_stuck_axis_halts_it_with_an_alarm(tmp_path):
    rig = run(station(tmp_path, "fault=stuck-axis"), TWO_SCANS, 60)
    assert rig.situation.state() == "HALTED"
    assert any(
        text.startswith("The measurement had to halt: the elevation axis is stuck") for text in rig.alarms
    )


@pytest.mark.parametrize(
    ("recover", "locked", "steps"), [(True, False, 10), (False, False, 4), (True, True, 4)]
)
def test_a_restart_resumes_only_with_recovery_on_and_no_maintenance_lock(tmp_path, recover, locked, steps):
    with run(station(tmp_path), TWO_SCANS, 61, recover) as rig:
        if locked:
            rig.desk.operations.maintenance.set("ada", 0)
    with station(tmp_path, start="2024-06-21 22:30") as rig:
        rig.measure(300)
        assert "cut off by a restart" in rig.journal("info")[0]
    assert looks(tmp_path) == TEN_STEPS[:steps]
    assert (tmp_path / ".skydip-run.json").exists() == locked


def test_a_saved_run_of_format_1_resumes(tmp_path):
    (tmp_path / ".skydip-run.json").write_text(
        r"""{"format": 1, "source": "sim:hatpro", "name": "it", "folder": "", "home_deg": 0,
        "recover": true, "halted": false,
        "texts": {"it": "[[scan]]\nelevation = [60, 45, 30]\n[[frame]]\nrepeat = 1000000000"},
        "position": {"round": 0, "part": 0, "points": 2999999998, "began_s": 1e9, "anchor_s": 1e9}}"""
    )
    station(tmp_path).measure(60)
    assert looks(tmp_path) == [(45, 0), (30, 0)]


@pytest.mark.parametrize(
    "text",
    [
        "[[scan]]\nelevation = [90, 63, 30]\nazimuth = 180\n[timing]\nduration_min = 5",
        "[[scan]]\nelevation = 63\nazimuth = { start = 220, stop = 140, step = 10 }",
        "[boundary_layer]\nazimuth = 180\n[timing]\nduration_min = 5",
        "[constant]\nelevation = 63\nazimuth = 195\n[timing]\nduration_min = 8",
        "[[scan]]\nelevation = 63\nazimuth = 195\nsamples = 480",
        "[[scan]]\nelevation = 63\nazimuth = 195\n[timing]\nraster_min = 30\nduration_min = 8",
    ],
)
def test_the_beam_never_comes_within_six_degrees_of_the_sun(tmp_path, text):
    rig, nearest_deg = run(station(tmp_path, start=NOON), text), 180
    while rig.desk.sequencer.is_running:
        rig.run(0.25, 0.25)
        sun = sun_direction(rig.clock.now(), JUELICH[:2])
        nearest_deg = min(nearest_deg, separation_deg(Direction(*rig.direction), sun))
    assert 6 <= nearest_deg < 12
    assert not any("left out" in line or "halt" in line for line in rig.journal())


def test_sun_tracking_lifts_the_keep_out_on_the_record_and_sees_the_sun(tmp_path):
    rig = run(station(tmp_path, start=NOON), "[track]\n[timing]\nduration_min = 30", 1000)
    assert (rig.situation.state(), "lifts the sun's keep-out" in rig.journal("command")[0]) == (
        "TRACKING",
        True,
    )
    assert recorded(tmp_path, "BRT")["tb"][:, 6].min() > 120  # the clear sky gives under 25 K


@pytest.mark.parametrize("how", ["", "[[scan]]\nsamples = 3600\n[timing]\nunlimited = true"])
def test_in_rain_it_keeps_below_the_limit_and_the_blower_follows_the_humidity(tmp_path, how):
    text = f"[safety]\nrain_max_elevation = 30\n[weather]\nblower_humidity_pct = 90\n{how}"
    run(station(tmp_path), text, 20 * HOUR)
    brt, hkd, met = (recorded(tmp_path, kind) for kind in ("BRT", "HKD", "MET"))
    wet_s = met["time"][met["rain"] & 1 == 1]
    low_s = brt["time"][brt["elevation_angle"] == 30]
    assert (low_s[0], low_s[-1]) == pytest.approx((wet_s[0], wet_s[-1]), abs=125)
    assert brt["elevation_angle"][[0, -1]].tolist() == [90, 90]
    humid_s = met["time"][met["relative_humidity"] >= 0.9]
    assert hkd["time"][hkd["status"] & 1 << 17 > 0][0] == pytest.approx(min(humid_s[0], wet_s[0]), abs=125)


def test_a_data_server_gets_the_settings_in_its_elementary_commands(tmp_path):
    text = """[infrared]\ncoupled = true
        [[retrieval]]\nproduct = "iwv"\nfile = "IWV_A.RET"\nintegration_s = 5
        [calibration]\nnoise_period_min = 30\nnoise_integration_s = 7\nnoise_receiver = 2"""
    with Tap(start=NIGHT) as tap, tap.rig(data=str(tmp_path)) as rig:
        run(rig, text)
        rig.run(40)
    sent = {request[0]: request[5:] for request in tap.received}
    assert (sent[177], sent[181]) == (b"\x01", struct.pack("<i", 10) + b"IWV_A.RET\0")
    assert sent[182] == struct.pack("<BiB", 2, 7, 2)
    assert tap.commands.count(182) == 1
    data = next(tmp_path.rglob("*.IWV")).read_bytes()
    assert set(np.diff([record[0] for record in struct.iter_unpack("<iBfi", data[24:])])) == {5}


def test_a_retrieval_that_the_host_refuses_halts_it(tmp_path):
    rig = run(station(tmp_path), '[[retrieval]]\nfile = "ABSENT.RET"', 10)
    assert rig.alarms == [
        "The measurement had to halt: sim:hatpro: the host refused the retrieval ABSENT.RET."
    ]
