"""Old codes and damaged files, packed by hand."""

import contextlib
import io
import struct
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from skydip.core import flags
from skydip.core.cleaning import in_order, masked, scan_azimuth, whole_scans
from skydip.core.errors import SkydipError
from skydip.core.formats.rpg import names
from skydip.core.formats.rpg.angles import gps_degrees, pack_angles, unpack_angles
from skydip.core.formats.rpg.decoding import decode
from skydip.core.formats.rpg.layouts import LAYOUTS
from skydip.core.formats.rpg.reading import read_file
from skydip.core.formats.summary import summarise
from skydip.core.formats.table import write_csv
from skydip.core.profile.loading import load_profile
from tests.packed import HATPRO_GHZ, NOON, brt, brt_header, brt_record, floats, hkd, stamp

PROFILE = load_profile()
STAMP = struct.pack("<iB", stamp(NOON), 0)


@pytest.fixture
def read(tmp_path):
    def read(data, profile=PROFILE):
        (tmp_path / "file.tmp").write_bytes(data)
        file = read_file(tmp_path / "file.tmp")
        return decode(file.head, file.records, profile), " ".join(file.problems)

    return read


def test_a_truncated_file_keeps_its_whole_records(read):
    series, problems = read(brt([NOON, NOON + 1, NOON + 2])[:-7])
    assert list(series.time_s) == [NOON, NOON + 1]
    assert "claims 3 records, and 2 are whole" in problems


def test_records_beyond_the_headers_count_are_read(read):
    series, problems = read(brt([NOON]) + brt_record(NOON + 1, range(14)) + b"xyz")
    assert len(series) == 2
    assert "there are 2" in problems
    assert "3 bytes" in problems


def test_a_header_alone_has_no_samples(read):
    series, problems = read(brt([]))
    assert series.tb_k.shape == (0, 14)
    assert problems == "no samples"


@pytest.mark.parametrize("length", [0, 3, 20])
def test_a_file_that_ends_in_its_header_says_so(read, length):
    with pytest.raises(SkydipError, match=r"file\.tmp: no samples"):
        read(brt([NOON])[:length])


def test_one_sample_keeps_its_time_axis(read):
    assert read(brt([NOON], ghz=[31.4]))[0].tb_k.shape == (1, 1)


def test_a_boastful_header_allocates_nothing(read):
    read(brt([NOON]))
    tracemalloc.start()
    series, problems = read(brt_header(2**31 - 1) + brt_record(NOON, range(14)))
    with pytest.raises(SkydipError, match="claims 2000000000 channels"):
        read(struct.pack("<4i", 666000, 1, 1, 2_000_000_000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(series) == 1
    assert "truncated" in problems
    assert peak < 1_000_000


def test_an_unknown_code_is_named(read):
    with pytest.raises(SkydipError, match="599658945"):
        read(struct.pack("<2i", 599658945, 0) + bytes(40))


def test_old_weather_has_no_wind(read):
    series, _ = read(struct.pack("<2i24xi", 599658943, 1, 1) + STAMP + floats(960, 290, 55))
    assert (series.pressure_hpa[0], series.temperature_k[0], series.humidity_pct[0]) == (960, 290, 55)
    assert np.isnan(series.wind_speed_m_s[0])


def test_each_weather_bit_names_its_own_sensor(read):
    header = struct.pack("<2iB40xi", 599658944, 1, 0b101, 1)
    series, _ = read(header + STAMP + floats(960, 290, 55, 36, 2.5))
    assert (series.wind_speed_m_s[0], series.rain_rate_mm_h[0]) == (10, 2.5)
    assert np.isnan(series.wind_direction_deg[0])


def test_old_infrared_has_neither_wavelength_nor_angle(read):
    series, _ = read(struct.pack("<2i8xi", 671112495, 1, 1) + STAMP + floats(-20))
    assert series.columns()["irt_1_k"][0] == pytest.approx(253.15)
    assert np.isnan(series.elevation_deg[0])


def test_housekeeping_without_a_group_is_unknown_there(read):
    series, _ = read(struct.pack("<4i", 837854832, 1, 1, 0x104) + STAMP + floats(0.01, 0.02))
    assert_allclose(series.stability_k, [[0.01, 0.02]])
    assert np.isnan(series.receiver_k).all()
    assert flags.POWER_FAILURE.read(series.status)[0] == -1


# The guide's A19, footnote 5, which counts bits from 1.
GUIDE_BITS = {
    **{bit: (f"receiver1_channel{bit}_ok", 1) for bit in range(1, 8)},
    **{bit: (f"receiver2_channel{bit - 8}_ok", 1) for bit in range(9, 16)},
    17: ("rain", 1),
    18: ("blower_high", 1),
    19: ("scanning", 1),
    20: ("tipping", 1),
    21: ("gain_calibration", 1),
    22: ("noise_calibration", 1),
    23: ("noise_diode1_ok", 1),
    24: ("noise_diode2_ok", 1),
    25: ("receiver1_stability", 1),
    26: ("receiver1_stability", 2),
    27: ("receiver2_stability", 1),
    28: ("receiver2_stability", 2),
    29: ("power_failure", 1),
    30: ("ambient_sensors_differ", 1),
    31: ("noise_diode_on", 1),
}


@pytest.mark.parametrize("bit", range(1, 33))
def test_each_status_bit_alone_sets_one_column(read, bit):
    series, _ = read(hkd([NOON], status=1 << bit - 1))
    found = [(name, value[0]) for name, value in flags.status_columns(series.status).items() if value[0]]
    assert found == ([GUIDE_BITS[bit]] if bit in GUIDE_BITS else [])


@pytest.mark.parametrize("bit", range(32))
def test_each_quality_bit_alone_sets_one_column(read, bit):
    series, _ = read(hkd([NOON], quality=1 << bit))
    product = ["lwp", "iwv", "dly", "hpc", "tpc", "tpb", "sta", "lpr"][bit // 4]
    found = [(name, value[0]) for name, value in flags.quality_columns(series.quality).items() if value[0]]
    assert found == [(f"{product}_quality" + "_reason" * (bit % 4 > 1), 1 + bit % 2)]


def test_local_time_demands_an_offset(read):
    data = brt([NOON], time_reference=0)
    with pytest.raises(SkydipError, match="--utc-offset"):
        read(data)
    assert read(data, load_profile(utc_offset_h=2))[0].time_s[0] == NOON - 7200


def test_an_unknown_time_reference_is_read_with_a_warning(read):
    series, problems = read(brt([NOON], time_reference=4))
    assert series.time_s[0] == NOON
    assert "unknown (4)" in problems


def test_cleaning_sorts_and_keeps_the_first_of_a_repeat_but_not_of_another_direction(read, tmp_path):
    records = [(5, 1, 900000000), (2, 2, 900000000), (5, 3, 900000000), (5, 4, 300000000)]
    series, _ = read(brt_header(4, [31.4]) + b"".join(brt_record(NOON + t, [tb], a) for t, tb, a in records))
    assert list(series.tb_k[:, 0]) == [1, 2, 3, 4]
    assert list(in_order(series).tb_k[:, 0]) == [2, 1, 4]
    assert summarise(tmp_path / "file.tmp", PROFILE).problems == [
        "time runs backwards at 1 of the records",
        "1 of the records repeat an earlier time stamp",
    ]


@pytest.mark.parametrize(
    ("coded", "elevation", "azimuth"),
    [
        (np.float32(1267438.5), 138.5, 267.4),
        (np.float32(-12345.6), -45.6, 12.3),
        (np.int32(1453031045), 145.3, 310.45),
        (np.int32(-900001232), -90, 12.32),
    ],
)
def test_the_guides_coded_angles(coded, elevation, azimuth):
    assert_allclose(np.ravel(unpack_angles(np.array([coded]))), [elevation, azimuth])
    if coded.dtype.kind == "i":
        assert pack_angles(np.array([elevation]), np.array([azimuth]))[0] == coded


def test_azimuth_becomes_clockwise_and_elevation_is_folded_only_by_cleaning(read):
    series, _ = read(brt_header(1, [31.4]) + brt_record(NOON, [20], 1602009000))
    assert_allclose([series.elevation_deg[0], series.azimuth_deg[0]], [160.2, 270])
    clean = masked(series, PROFILE)
    assert_allclose([clean.elevation_deg[0], clean.azimuth_deg[0]], [19.8, 90], rtol=1e-6)


def test_only_bit_0_is_rain(read):
    data = brt_header(3, [31.4]) + b"".join(brt_record(NOON, [20], flags=byte) for byte in (2, 33, 22))
    assert list(read(data)[0].rain) == [False, True, False]


@pytest.mark.parametrize(("byte", "mode"), [(0b010, 1), (0b101, 2), (0b0100000, 1), (0b1100000, 3)])
def test_an_old_scan_file_has_coded_angles_and_its_mode_in_either_place(read, byte, mode):
    header = struct.pack("<2i112x2i", 567845847, 1, 1, 14) + floats(*HATPRO_GHZ)
    header += struct.pack("<i", 2) + floats(100090, 100019.2)
    rows = b"".join(floats(20 + channel, 60 + channel, 288) for channel in range(14))
    scans, _ = read(header + struct.pack("<iB", stamp(NOON), byte) + rows)
    assert scans.angles_deg == (90, 19.2)
    assert list(scans.tb_k[0, 13]) == [33, 73]
    assert (scans.surface_k[0], scans.mode[0]) == (288, mode)


def test_a_scan_borrows_the_azimuth_of_a_nearby_sample(read):
    samples, _ = read(brt_header(1, [31.4]) + brt_record(NOON, [20], 900033000))
    assert scan_azimuth(NOON + 20, 0, samples) == 30
    assert scan_azimuth(NOON + 20, 1, samples) == 210
    assert np.isnan(scan_azimuth(NOON + 4000, 0, samples))


@pytest.mark.parametrize(
    ("listed", "own"), [((90, 30), (30, 90)), ((30, 90), (90, 30))], ids=["header right", "records right"]
)
def test_the_tbs_decide_which_angles_of_a_stepwise_scan_are_right(read, listed, own):
    header = struct.pack("<3i8xif", 567846000, 2, 1, 1, 22.24) + struct.pack("<i", 2) + floats(*listed)
    steps = [
        STAMP + floats(288, tb) + struct.pack("<i", el * 10**7) for tb, el in zip((30, 58), own, strict=True)
    ]
    series, _ = read(header + b"".join(steps) + steps[0])
    assert list(series.elevation_deg) == [90, 30, 90]
    assert_allclose(whole_scans(series).tb_k, [[[30, 58]], [[30, np.nan]]])


@pytest.mark.parametrize(
    ("written", "site", "degrees"),
    [
        ((-3321.25, -12245.5), None, (-33.354167, -122.758333)),  # the guide's example
        ((46.81, 6.94), None, (46.81, 6.94)),
        ((20.5, 3215.0), None, (0.341667, 32.25)),
        ((30.0, 45.0), (0.5, 0.75), (0.5, 0.75)),
        ((30.0, 45.0), (30.0, 45.0), (30.0, 45.0)),
    ],
)
def test_gps_in_either_notation(written, site, degrees):
    assert_allclose(np.ravel(gps_degrees(*np.array([written]).T, site)), degrees, atol=1e-6)


def test_values_that_mean_nothing_are_masked_by_cleaning_alone(read):
    series, _ = read(hkd([NOON], position=(0, 0), temperatures=(300, 350, 0, 321)))
    clean = masked(series, PROFILE)
    assert (series.receiver_k[0, 0], series.latitude_deg[0]) == (0, 0)
    assert_allclose([*clean.ambient_k[0], *clean.receiver_k[0]], [300, np.nan, np.nan, 321])
    assert np.isnan([clean.latitude_deg[0], clean.stability_k[0, 0]]).all()
    assert_allclose(
        masked(read(brt_header(1, [23, 31]) + brt_record(NOON, [0, 9]))[0], PROFILE).tb_k, [[np.nan, 9]]
    )
    lwp, _ = read(struct.pack("<2i8x2i", 934501978, 1, 1, 0) + STAMP + floats(0, 90))
    assert np.isnan(masked(lwp, PROFILE).lwp_g_m2[0])


@pytest.mark.parametrize(
    ("name", "series"),
    [
        ("200716.BRT", ""),
        ("PHYSICS_200716.BRT", ""),
        ("200716_S.HKD", "slave"),
        ("200716.CMP.TPC", "composite"),
        ("CS.BRT", "current sample"),
        ("SIM_cs2007161200.brt", "current sample"),
    ],
)
def test_a_name_marks_a_separate_series(name, series):
    assert names.series_of(Path(name)) == series


@given(st.sampled_from(sorted(LAYOUTS)), st.lists(st.integers(0, 3) | st.integers(0, 2**32 - 1)), st.binary())
def test_damaged_bytes_give_data_or_our_own_error(tmp_path_factory, code, words, tail):
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(struct.pack(f"<{len(words) + 1}I", code, *words) + tail * 9)
    with contextlib.suppress(SkydipError):
        file = read_file(path)
        out = io.StringIO()
        write_csv(masked(decode(file.head, file.records, PROFILE), PROFILE), out)
        assert out.getvalue().count("\n") - 1 == summarise(path, PROFILE).samples
