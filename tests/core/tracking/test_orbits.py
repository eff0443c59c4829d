import math
from dataclasses import replace
from datetime import UTC, datetime
from itertools import combinations

import pytest

from skydip.core.tracking.ephemeris import gps_time_s
from skydip.core.tracking.orbits import direction, position_m, screen
from skydip.core.tracking.rinex import read_navigation
from tests.core.tracking.navigation import MADRID, SUNDAY_S, header, record, rinex_2, rinex_3, written


@pytest.fixture
def read(tmp_path):
    return lambda *records: read_navigation(written(tmp_path, header() + "".join(records))).ephemerides


def rejections(ephemerides):
    return [(r.ephemeris.satellite, r.reason) for r in screen(ephemerides).rejected]


@pytest.mark.parametrize(
    ("sample", "system", "radius_km", "least_pairs"),
    [
        (rinex_2, "G", (25_900, 27_200), 400),
        (rinex_3, "G", (25_900, 27_200), 180),
        (rinex_3, "E", (29_550, 29_650), 2000),
    ],
)
def test_sound_ephemerides_two_hours_apart_agree_within_10_m_midway(sample, system, radius_km, least_pairs):
    sound = [e for e in screen(read_navigation(sample()).ephemerides).sound if e.satellite[0] == system]
    pairs = [
        (a, b)
        for a, b in combinations(sound, 2)
        if a.satellite == b.satellite and abs(a.time_s - b.time_s) <= 7200
    ]
    assert len(pairs) >= least_pairs
    for a, b in pairs:
        positions = [position_m(e, (a.time_s + b.time_s) / 2) for e in (a, b)]
        assert math.dist(*positions) < 10, (a, b)
        assert all(radius_km[0] < math.hypot(*p) / 1000 < radius_km[1] for p in positions), (a, b)


# Positions by RTKLIB (eph2pos in pyrtklib), and directions from those by pymap3d.
@pytest.mark.parametrize(
    ("sample", "day", "satellite", "expected_m", "expected_deg"),
    [
        (rinex_2, "2015-10-07", "G01", (13472017.76, -18403767.69, 13366444.96), (37.7262, 272.1429)),
        (rinex_2, "2015-10-07", "G21", (-1565376.66, 26075588.13, 4408588.60), (-12.8960, 77.8970)),
        (rinex_3, "2018-06-19", "G29", (8419396.02, 14573411.42, 20525238.94), (34.0482, 54.3488)),
        (rinex_3, "2018-06-19", "E11", (19001655.79, 5148754.66, 22090017.57), (70.0761, 53.5237)),
        (rinex_3, "2018-06-19", "E07", (-15015812.07, -16040413.93, 19853787.66), (-7.8066, 324.7770)),
    ],
)
def test_positions_and_directions_match_other_software(sample, day, satellite, expected_m, expected_deg):
    time_s = datetime.fromisoformat(f"{day} 12:30Z").timestamp()
    own = [e for e in read_navigation(sample()).ephemerides if e.satellite == satellite]
    position = position_m(min(own, key=lambda e: abs(e.time_s - time_s)), time_s)
    assert position == pytest.approx(expected_m, abs=0.02)
    seen = direction(position, MADRID)
    assert (seen.elevation_deg, seen.azimuth_deg) == pytest.approx(expected_deg, abs=1e-4)


@pytest.mark.parametrize("hours", [-2, 0, 2])
def test_an_orbit_carries_across_the_rollover_of_the_week(read, hours):
    assert position_m(read(record(hours=hours))[0], SUNDAY_S) == pytest.approx((26_560e3, 0, 0), abs=0.01)


def test_gps_time_counts_the_leap_second_that_ended_2016():
    new_year_s = datetime(2017, 1, 1, tzinfo=UTC).timestamp()
    assert [gps_time_s(new_year_s + s) - 1930 * 604800 for s in (-1, 0)] == [16, 18]


@pytest.mark.parametrize(
    ("offset_m", "expected_deg"),
    [((1e6, 0, 1e6), (45, 0)), ((0, 1e6, 0), (0, 90)), ((-1e6, -1e6, 0), (-45, 270))],
)
def test_azimuth_runs_clockwise_from_north(offset_m, expected_deg):
    up, east, north = offset_m
    seen = direction((6_379_137 + up, east, north), (0, 0, 1000))
    assert (seen.elevation_deg, seen.azimuth_deg) == pytest.approx(expected_deg)


def test_the_one_healthy_record_of_g10_is_rejected_as_a_copy_of_g09():
    found = rejections(read_navigation(rinex_2()).ephemerides)
    assert (
        sorted(found) == [("G10", "has the orbit of G09")] + [("G10", "is flagged unhealthy (code 63)")] * 13
    )


def test_only_unhealthy_records_are_rejected_from_a_clean_real_file():
    ephemerides = read_navigation(rinex_3()).ephemerides
    out_of_service = ("E14", "E18", "E25", "E31", "G04")
    assert screen(ephemerides).sound == tuple(e for e in ephemerides if e.satellite not in out_of_service)


@pytest.mark.parametrize("copies", [1, 3])
def test_a_stray_record_is_outvoted_however_often_it_is_repeated(read, copies):
    found = rejections(read(record(hours=0), *[record(hours=2, phase=0.01)] * copies, record(hours=4)))
    assert found == [("G01", "is 266 km from where its other records put it")] * copies


def test_two_records_that_contradict_each_other_are_both_rejected(read):
    assert screen(read(record(hours=0), record(hours=2, phase=1))).sound == ()


def test_a_lone_record_is_sound_unless_another_satellite_is_in_its_place(read):
    ephemerides = read(record("G01"), record("G01", hours=2), record("G02"), record("G03", phase=1))
    assert rejections(ephemerides) == [("G02", "has the orbit of G01")]


def test_records_on_both_sides_of_a_manoeuvre_are_sound(read):
    assert rejections(read(*(record(hours=h, phase=0.01 * (h > 5)) for h in range(0, 12, 2)))) == []


@pytest.mark.parametrize(
    ("change", "word"),
    [
        ({"root_axis_sqrt_m": 0}, "size"),
        ({"eccentricity": 1.5}, "eccentricity"),
        ({"inclination_rad": 0}, "inclination"),
        ({"node_rad": 1e99}, "angle"),
        ({"extra_motion_rad_s": 1e-3}, "drift"),
        ({"radius_terms_m": (0, 1e6)}, "correction"),
    ],
)
def test_an_impossible_orbit_is_rejected_and_has_no_vote(read, change, word):
    good, other = read(record(hours=0), record(hours=2))
    assert rejections([good, replace(other, **change)]) == [("G01", f"has an orbit of impossible {word}")]
