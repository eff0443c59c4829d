"""Every real file against mwrpy's reader."""

import numpy as np
import pytest
from mwrpy.level1.rpg_bin import type_reader
from numpy.testing import assert_allclose, assert_array_equal

from skydip.core.cleaning import scan_period
from skydip.core.formats.rpg.decoding import decode
from skydip.core.formats.rpg.reading import UnreadKindError, read_file
from skydip.core.profile.loading import load_profile
from tests.packed import unix
from tests.samples import rpg


def series_of(path):
    file = read_file(path)
    assert file.problems == ()
    return decode(file.head, file.records, load_profile())


def pairs(extension, count):
    paths = [path for path in sorted(rpg("").glob("*/*")) if path.suffix.lower() == f".{extension}"]
    assert len(paths) == count
    for path in paths:
        ours, (header, theirs) = series_of(path), type_reader[extension](str(path))
        # mwrpy's reader leaves times in seconds since 2001.
        assert_array_equal(ours.time_s - unix("2001-01-01"), theirs["time"])
        if "rain" in theirs:
            # It also leaves the whole flag byte in `rain`.
            assert_array_equal(ours.rain, theirs["rain"] & 1)
        yield ours, header, theirs


def assert_same_pointing(ours, elevation, azimuth):
    assert_allclose(ours.elevation_deg, elevation, atol=1e-4)
    # mwrpy gives the instrument's azimuth, which runs counter-clockwise.
    assert_allclose(ours.azimuth_deg, -azimuth.round(2) % 360, atol=1e-3)


@pytest.mark.parametrize(("extension", "count"), [("brt", 8), ("bls", 1)])
def test_brightness_temperatures_equal_mwrpys(extension, count):
    for ours, header, theirs in pairs(extension, count):
        assert_array_equal(ours.tb_k, theirs["tb"])
        assert_allclose([channel.frequency_ghz for channel in ours.channels], header["_f"], atol=1e-4)
        assert_same_pointing(ours, theirs["elevation_angle"], theirs["azimuth_angle"])


def test_scans_equal_mwrpys():
    for ours, header, theirs in pairs("blb", 4):
        assert_array_equal(ours.tb_k, theirs["tb"])
        assert_allclose(ours.angles_deg, header["_ang"], atol=1e-4)
        assert_array_equal(np.tile(ours.surface_k, (14, 1)).T, theirs["temp_sfc"])


def test_infrared_equals_mwrpys():
    for ours, header, theirs in pairs("irt", 5):
        assert_array_equal(ours.irt_k, theirs["irt"])
        assert_allclose(ours.wavelengths_um, header["_f"], atol=1e-4)
        assert_same_pointing(ours, theirs["ir_elevation_angle"], theirs["ir_azimuth_angle"])


def test_weather_equals_mwrpys():
    for ours, _, theirs in pairs("met", 8):
        absent = np.full(len(ours), np.nan)
        assert_array_equal(ours.pressure_hpa, theirs["air_pressure"])
        assert_array_equal(ours.temperature_k, theirs["air_temperature"])
        # mwrpy gives humidity as a fraction, and leaves the wind in km/h.
        assert_allclose(ours.humidity_pct / 100, theirs["relative_humidity"], rtol=1e-6)
        assert_allclose(ours.wind_speed_m_s * 3.6, theirs.get("wind_speed", absent), rtol=1e-6)
        assert_array_equal(ours.wind_direction_deg, theirs.get("wind_direction", absent))
        assert_array_equal(ours.rain_rate_mm_h, theirs.get("rainfall_rate", absent))


def test_housekeeping_equals_mwrpys():
    for ours, _, theirs in pairs("hkd", 8):
        absent = np.full(len(ours), np.nan)
        assert_array_equal(np.hstack([ours.ambient_k, ours.receiver_k]), theirs["temp"])
        assert_array_equal(ours.stability_k, theirs["stab"])
        assert_array_equal(ours.latitude_deg, theirs.get("latitude", absent))
        assert_array_equal(ours.longitude_deg, theirs.get("longitude", absent))
        assert_array_equal(ours.free_disk_mb, theirs.get("flash", absent))
        assert_array_equal(ours.alarm, theirs["alarm"])
        assert_array_equal(ours.quality, theirs["qual"])
        assert_array_equal(ours.status, theirs["status"])


@pytest.mark.parametrize("folder", ["payerne-2019-08-03", "lindenberg-2020-07-16"])
@pytest.mark.parametrize(("extension", "field"), [("LWP", "lwp_g_m2"), ("IWV", "iwv_kg_m2")])
def test_columns_have_the_stamps_of_the_brt_file_and_the_extremes_of_their_header(folder, extension, field):
    (path,), (brt,) = rpg(folder).glob(f"*.{extension}"), rpg(folder).glob("*.BRT")
    ours = series_of(path)
    assert_array_equal(ours.time_s, series_of(brt).time_s)
    assert ours.at_zenith.all()
    assert getattr(ours, field).max() == np.fromfile(path, "<f4", 4)[3]


def test_a_retrieved_spectrum_is_not_taken_for_brightness_temperatures():
    with pytest.raises(UnreadKindError, match="SPC"):
        read_file(rpg("payerne-2019-08-03/C00-V859_190803.SPC"))


@pytest.mark.parametrize(
    ("stem", "seconds"),
    [("hyytiala-2023-04-06/230406", 48), ("payerne-2023-05-19/MWR_0-20000-0-06610_A202305190603", 112)],
    ids=["stamped at its end", "stamped before its start"],
)
def test_a_scans_length_comes_from_the_status_bit(stem, seconds):
    start, end = scan_period(series_of(rpg(f"{stem}.BLB")).time_s[0], series_of(rpg(f"{stem}.HKD")))
    assert end - start == seconds
