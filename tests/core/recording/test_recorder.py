"""The recorder within a station, read back by mwrpy and by hand."""

import contextlib
import shutil
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skydip.console.assembly import assemble
from skydip.core.actions import Replay
from skydip.core.clock import ManualClock
from skydip.core.errors import SkydipError
from skydip.core.formats.rpg.reading import read_file
from skydip.core.recording import recorder
from skydip.core.settings import SourceSettings
from tests.packed import HATPRO_GHZ, NOON, brt, brt_header, brt_record, unix
from tests.samples import rpg
from tests.serving import full_disk, hourly_files, read_by_mwrpy, recorded_times

HOUR_FILE = "Y2020/M07/D16/20071612.BRT"
RECORD_BYTES = 4 + 1 + 14 * 4 + 4


class Site:
    def __init__(self, root):
        self.source, self.data, self.clock = root / "source", root / "data", ManualClock(NOON)
        self.source.mkdir()

    @contextlib.contextmanager
    def station(self, source=None, **settings):
        settings = SourceSettings(source=str(source or self.source), data=str(self.data), **settings)
        with contextlib.closing(assemble(settings, self.clock)) as station:
            self.run(station)
            yield station

    def run(self, station, *seconds):
        for step_s in (0, *seconds):
            self.clock.advance(step_s)
            station.step()
            station.outlets[0].work()

    def record(self, content, name="a.BRT"):
        (self.source / name).write_bytes(content)
        with self.station() as station:
            return station

    def names(self, kind="*"):
        return [path.relative_to(self.data).as_posix() for path in hourly_files(self.data, kind)]


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


def seconds(first, after):
    return NOON + np.arange(first, after)


def alarms(station):
    station.step()
    return {alarm.key: alarm for alarm in station.situation.board.open}


def test_real_samples_come_out_as_they_went_in(site):
    originals = [path for path in rpg("").glob("*/*") if path.suffix.upper() in (".BRT", ".BLB", ".IRT")]
    originals += [path for path in rpg("").glob("*/*") if path.suffix.upper() in (".MET", ".HKD")]
    assert len(originals) == 33
    site.clock.time_s = unix("2024-01-01")
    for path in originals:
        with site.station(path):
            parts = [read_by_mwrpy(file)[1] for file in hourly_files(site.data)]
        theirs = read_by_mwrpy(path)[1]
        # Real files repeat a few samples, and the recorder keeps the first.
        _, firsts = np.unique(theirs["time"], return_index=True)
        _, ours = np.unique(np.concatenate([part["time"] for part in parts]), return_index=True)
        for name in theirs.keys() - {"_angles"}:
            found, wanted = np.concatenate([part[name] for part in parts])[ours], theirs[name][firsts]
            if name == "rain":  # the byte's other bits are not rain
                found, wanted = found & 1, wanted & 1
            if name.endswith("angle") or name in ("wind_speed", "irt", "latitude", "longitude"):
                assert_allclose(found, wanted, rtol=3e-7, atol=1e-4, err_msg=f"{path} {name}")
            else:
                assert_array_equal(found, wanted, err_msg=f"{path} {name}")
        shutil.rmtree(site.data)


@pytest.mark.parametrize(("kind", "code"), [("LWP", 934501000), ("IWV", 594811000)])
def test_real_columns_keep_their_values_and_flags(site, kind, code):
    path, record = rpg(f"lindenberg-2020-07-16/200716.{kind}"), "<i4, u1, <f4, <i4"
    site.clock.time_s = unix("2024-01-01")
    with site.station(path):
        files = [file.read_bytes() for file in hourly_files(site.data)]
    found = np.concatenate([np.frombuffer(file[24:], record) for file in files])
    wanted = np.frombuffer(path.read_bytes()[24:], record)
    assert found[["f0", "f1", "f2"]].tolist() == wanted[["f0", "f1", "f2"]].tolist()
    first = np.frombuffer(files[0][24:], record)["f2"]
    assert struct.unpack("<2i2f2i", files[0][:24]) == (code, len(first), first.min(), first.max(), 1, 0)


def test_files_are_hourly_in_day_folders_with_their_extremes_in_the_header(site):
    site.clock.time_s = unix("2021-01-01 00:30")
    site.record(brt(unix("2021-01-01") + np.arange(-3, 2)))
    assert site.names() == ["Y2020/M12/D31/20123123.BRT", "Y2021/M01/D01/21010100.BRT"]
    header, _ = read_by_mwrpy(hourly_files(site.data)[0])
    assert (header["n"], header["_time_ref"]) == (3, 1)
    assert_allclose([header["_xmin"][0], header["_xmax"][0], header["_xmax"][13]], [55.97, 55.99, 68.99])


def test_simulated_files_say_so_and_miss_no_second(site):
    with site.station("sim:hatpro?start=2020-07-16T12:40") as station:
        site.run(station, 1, 1, 1500, 1)
    kinds = ["BLB", "BRT", "HKD", "IRT", "IWV", "LWP", "MET"]
    assert site.names()[:7] == [f"Y2020/M07/D16/SIM_20071612.{kind}" for kind in kinds]
    assert_array_equal(recorded_times(site.data), seconds(2400, 3904))


def test_simulated_data_stay_out_of_a_folder_of_real_ones(site):
    site.record(brt(seconds(-5, 0)))
    with pytest.raises(SkydipError, match="holds real data"), site.station("sim:hatpro"):
        pass
    site.record(brt(seconds(-5, 0)))  # the refusal has let go of the folder


def test_real_data_stay_out_of_a_folder_of_simulated_ones(site):
    with site.station("sim:hatpro"):
        before = site.names()
    (site.source / "a.BRT").write_bytes(brt(seconds(0, 5)))
    with site.station() as station:
        assert "holds simulated data" in alarms(station)["recording"].text
    assert site.names() == before


def test_a_restart_within_the_hour_appends_only_what_is_new(site):
    site.record(brt(seconds(0, 5)))
    site.record(brt(seconds(3, 9)))
    assert site.names() == [HOUR_FILE]
    assert_array_equal(recorded_times(site.data, "BRT"), seconds(0, 9))


@pytest.mark.parametrize(
    "there",
    [b"", b"not ours", brt(seconds(0, 2), HATPRO_GHZ[:7]), brt(seconds(0, 2)) + b"x"],
    ids=["empty", "foreign", "other channels", "damaged"],
)
def test_a_file_that_does_not_fit_is_left_alone_and_a_suffix_taken(site, there):
    (site.data / HOUR_FILE).parent.mkdir(parents=True)
    (site.data / HOUR_FILE).write_bytes(there)
    site.record(brt(seconds(5, 7)))
    site.record(brt(seconds(7, 9)))
    assert (site.data / HOUR_FILE).read_bytes() == there
    assert site.names() == [HOUR_FILE, "Y2020/M07/D16/20071612_1.BRT"]
    assert read_by_mwrpy(hourly_files(site.data)[1])[0]["n"] == 4


def test_a_replay_that_is_wound_back_records_nothing_twice(site):
    (site.source / "a.BRT").write_bytes(brt(seconds(0, 60)))
    with site.station(replay=1) as station:
        site.run(station, 30)
        station.situation.driver.perform(Replay(seek_s=NOON + 10))
        site.run(station, 1, 100)
    assert_array_equal(recorded_times(site.data, "BRT"), seconds(0, 60))


def test_a_clock_that_is_set_back_loses_no_sample(site):
    (site.source / "a.BRT").write_bytes(brt(seconds(-2, 2)))
    with site.station() as station:
        station.situation.history = type(station.situation.history)()  # as the station does at a jump
        again = b"".join(brt_record(time_s, [99] * 14) for time_s in seconds(-2, 2))
        (site.source / "b.BRT").write_bytes(brt_header(4) + again)
        site.run(station, 60)
    assert (recorded_times(site.data, "BRT") - NOON).tolist() == [-2, -1, -2, -1, 0, 1, 0, 1]


@pytest.mark.parametrize(
    ("damage", "kept"),
    [
        (lambda file: file + brt_record(NOON + 5, [1] * 14), 6),
        (lambda file: file + brt_record(NOON + 5, [1] * 14)[:30], 5),
        (lambda file: file[:-RECORD_BYTES], 4),
        (lambda file: file[:-10], 4),
        (lambda file: file[: -2 * RECORD_BYTES] + bytes(2 * RECORD_BYTES), 3),
    ],
    ids=["count behind", "half a record", "count ahead", "cut short", "zeros"],
)
def test_the_next_start_repairs_what_a_power_cut_leaves(site, damage, kept):
    site.record(brt(seconds(0, 5)))
    path = site.data / HOUR_FILE
    path.write_bytes(damage(path.read_bytes()))
    path.with_name(f".{path.name}.part").write_bytes(b"a draft")
    assert len(read_file(path).records) >= kept
    station = site.record(brt(seconds(10, 11)))
    assert_array_equal(recorded_times(site.data, "BRT"), [*seconds(0, kept), NOON + 10])
    assert list(path.parent.iterdir()) == [path]
    assert len(station.situation.journal.search("20071612.BRT repaired")) == 1


@pytest.mark.parametrize("file_bytes", [0, 1000])
def test_a_full_disk_raises_an_alarm_and_recording_resumes_with_nothing_lost(site, file_bytes):
    with site.station("sim:hatpro?start=2020-07-16T12:59") as station:
        with full_disk(file_bytes):
            site.run(station, 30, 1, 60, 1)
        assert alarms(station)["recording"].level.word == "critical"
        assert station.situation.history.newest_s() == NOON + 3540 + 92
        assert len(recorded_times(site.data)) < 93
        site.run(station, 1)
        assert "recording" not in alarms(station)
    assert_array_equal(recorded_times(site.data), seconds(3540, 3634))
    assert not list(site.data.rglob("*_?.*"))


def test_what_waits_for_the_disk_is_bounded_and_the_loss_is_written_down(site, monkeypatch):
    monkeypatch.setattr(recorder, "MAX_WAITING_BYTES", 50_000)
    with site.station("sim:hatpro?start=2020-07-16T12:50") as station:
        with full_disk():
            site.run(station, 1, 600, 10)
        assert station.situation.journal.search("lost disk")
    assert_array_equal(recorded_times(site.data)[-12:], seconds(3600, 3612))


def test_a_day_that_cannot_be_written_does_not_hold_up_the_next(site):
    (site.data / "Y2020/M07").mkdir(parents=True)
    (site.data / "Y2020/M07/D15").touch()
    (site.source / "a.BRT").write_bytes(brt(seconds(-43202, -43198)))
    with site.station() as station:
        assert "D15" in alarms(station)["recording"].text
    assert site.names() == ["Y2020/M07/D16/20071600.BRT"]


def test_a_file_that_is_collected_during_its_hour_is_begun_again(site):
    with site.station("sim:hatpro") as station:
        shutil.rmtree(site.data / "Y2020")
        site.run(station, 1, 1)
        assert "recording" not in alarms(station)
    assert_array_equal(recorded_times(site.data), seconds(1, 3))


@pytest.mark.parametrize(
    ("data", "why"), [("source", "inside"), ("source/a/b", "inside"), ("link/a", "inside"), (".", "holds")]
)
def test_a_data_folder_that_overlaps_the_followed_one_is_refused(site, tmp_path, data, why):
    (tmp_path / "link").symlink_to(site.source)
    site.data = tmp_path / data
    with pytest.raises(SkydipError, match=f"{why} .* record somewhere else"), site.station():
        pass
    assert not list(site.source.iterdir())


@pytest.mark.parametrize(
    ("settings", "names", "last_k"),
    [
        ("", ["CS2007161201.BRT", "CS2007161203.BRT"], [21.2, 21.8]),
        ("current_overwrite = true", ["CS.BRT"], [21.2, 21.8]),
        ("current_overwrite = true\ncurrent_one_sample = true", ["CS.BRT"], [21.8]),
        ("current_overwrite = true\ncurrent_average = 2", ["CS.BRT"], [21.2, 21.5]),
    ],
)
def test_current_sample_files_hold_each_finished_interval(site, tmp_path, settings, names, last_k):
    profile = tmp_path / "site.toml"
    profile.write_text(f'extends = "hatpro"\n[recording]\ncurrent_interval_min = 2\n{settings}')
    with site.station(profile=str(profile)) as station:
        for minute in range(5):
            (site.source / f"{minute}.BRT").write_bytes(brt([NOON + 60 * minute]))
            site.run(station, 60)
    files = sorted((site.data / "current").iterdir())
    assert [path.name for path in files] == names
    assert_allclose(read_by_mwrpy(files[-1])[1]["tb"][:, 0], last_k, rtol=1e-6)
