from datetime import datetime

import pytest

from skydip.core.clock import DAY, HOUR
from skydip.core.errors import SkydipError
from skydip.core.tracking.constellation import Constellation
from tests.core.tracking.navigation import MADRID, SUNDAY_S, header, record, rinex_2, written

ONE = header() + record("G01")
TWO = ONE + record("E05", phase=3)


def test_a_real_file_gives_the_satellites_that_other_software_sees():
    time_s = datetime.fromisoformat("2015-10-07 12:30Z").timestamp()
    sky = Constellation(rinex_2())
    unhealthy, faulty = sky.refresh(time_s)
    assert unhealthy.endswith("13 records flagged unhealthy, of G10")
    assert faulty.endswith("(line 1369: G10 at 2015-10-07 09:59 has the orbit of G09)")
    assert sky.refresh(time_s + 1) == []
    assert sky.satellites == [f"G{n:02}" for n in range(1, 33) if n != 10]
    assert sky.direction("G10", time_s, MADRID) is None
    # By RTKLIB and pymap3d, which put G07 just below the horizon.
    above = (1, 3, 4, 8, 11, 14, 16, 18, 19, 22, 27, 28, 30, 32)
    assert list(sky.visible(time_s, MADRID)) == [f"G{n:02}" for n in above]
    assert sky.direction("G07", time_s, MADRID).elevation_deg == pytest.approx(-0.8407, abs=1e-4)


def test_the_file_is_not_needed_until_first_use_and_is_tried_again_after_a_failure(tmp_path):
    sky = Constellation(tmp_path / "orbits.rnx")
    with pytest.raises(SkydipError, match="no such file"):
        sky.refresh(SUNDAY_S)
    written(tmp_path, header() + record(health=1))
    with pytest.raises(SkydipError, match=r"none of its orbits is sound .*unhealthy"):
        sky.refresh(SUNDAY_S)
    written(tmp_path, TWO)
    assert (sky.refresh(SUNDAY_S), sky.satellites) == ([], ["E05", "G01"])


def test_warnings_wait_for_refresh_when_something_else_read_the_file(tmp_path):
    sky = Constellation(written(tmp_path, TWO[:-200]))
    assert sky.satellites == ["G01"]
    assert sky.refresh(SUNDAY_S) == [
        f"{sky.path}: left out 1 record as faulty (line 11: the record of E05 is cut short)"
    ]


@pytest.mark.parametrize("step_s", [HOUR, -HOUR])
def test_a_new_file_is_picked_up_once_the_clock_has_moved_an_hour(tmp_path, step_s):
    sky = Constellation(written(tmp_path, ONE))
    sky.refresh(SUNDAY_S)
    written(tmp_path, TWO)
    assert (sky.refresh(SUNDAY_S + 0.99 * step_s), sky.satellites) == ([], ["G01"])
    assert (sky.refresh(SUNDAY_S + step_s), sky.satellites) == ([], ["E05", "G01"])


@pytest.mark.parametrize("broken", ["", header() + record("G02", health=1)])
def test_a_failed_reload_warns_once_and_keeps_the_orbits(tmp_path, broken):
    sky = Constellation(written(tmp_path, ONE))
    sky.refresh(SUNDAY_S)
    written(tmp_path, broken)
    (warning,) = sky.refresh(SUNDAY_S + HOUR)
    assert warning.endswith("goes on with the orbits read earlier")
    assert (sky.refresh(SUNDAY_S + HOUR + 1), sky.satellites) == ([], ["G01"])


def test_orbits_that_grow_old_between_loads_warn_once_per_load(tmp_path):
    sky = Constellation(written(tmp_path, ONE))
    told = [sky.refresh(SUNDAY_S + 2 * DAY + s) for s in (-1, 1, 2, HOUR)]
    assert [len(warnings) for warnings in told] == [0, 1, 0, 1]
    assert "its orbits are 2 d old" in told[1][0]


def test_orbits_from_the_future_point_to_the_clock(tmp_path):
    sky = Constellation(written(tmp_path, ONE))
    assert "5 d in the future; check the clock" in sky.refresh(SUNDAY_S - 5 * DAY)[0]
    assert sky.age_s(SUNDAY_S - 5 * DAY) == -5 * DAY


def test_an_old_satellite_in_a_fresh_file_is_named(tmp_path):
    sky = Constellation(written(tmp_path, ONE + record("E05", hours=-100)))
    assert "no recent orbit of E05," in sky.refresh(SUNDAY_S + 60)[0]
    assert sky.age_s(SUNDAY_S + 60) == 60


def test_the_orbit_nearest_in_time_is_used(tmp_path):
    records = record(hours=30, phase=1) + record(hours=1) + record(hours=-30, phase=2)
    overhead = Constellation(written(tmp_path, header() + records)).direction("G01", SUNDAY_S, (0, 0, 0))
    assert overhead.elevation_deg == pytest.approx(90)
