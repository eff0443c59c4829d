"""The examples are those of the profiler guide's §4.9."""

import tracemalloc

import pytest

from skydip.core.atmosphere.sun import separation_deg
from skydip.core.terms import Direction
from tests.core.measurement.papers import TEN_STEPS, TWO_SCANS, angles, reviewed, starts
from tests.packed import unix
from tests.samples import shared

ONE_LOOK = "[[scan]]\nelevation = 90\n"


def test_the_complete_example_has_its_ten_steps_and_no_calibration():
    plan = reviewed(TWO_SCANS).plan
    assert (angles(plan), len(plan.steps), plan.complete) == (TEN_STEPS, 10, True)


@pytest.mark.parametrize(
    ("first", "last", "repeat", "order"), [(4, 6, 3, "456456456"), (4, 2, 2, "432432"), (2, 2, 1, "2")]
)
def test_the_manuals_three_frames(first, last, repeat, order):
    scans = "".join(f"[[scan]]\nelevation = {6 * number}\n" for number in range(1, 7))
    plan = reviewed(f"{scans}[[frame]]\nfirst = {first}\nlast = {last}\nrepeat = {repeat}").plan
    assert [elevation / 6 for elevation, _ in angles(plan)] == [int(number) for number in order]


@pytest.mark.parametrize(("repeat_zenith", "zeniths"), [("false", 1), ("true", 36)])
def test_the_manuals_sky_scan_takes_the_zenith_once_unless_asked(repeat_zenith, zeniths):
    text = f"""[[scan]]
        elevation = {{ start = 9, stop = 90, step = 9 }}
        azimuth = {{ start = 0, stop = 350, step = 10 }}
        repeat_zenith = {repeat_zenith}"""
    found = angles(reviewed(text).plan)
    assert sorted(a for a in found if a[0] < 90) == [
        (e, a) for e in range(9, 90, 9) for a in range(0, 360, 10)
    ]
    assert len(found) == 9 * 36 + zeniths


@pytest.mark.parametrize(
    ("timing", "now", "expected"),
    [
        # The manual gives 22:36:15 for its hourly sequence, whose minutes are those of 22:15:00.
        ('start = 22:15:00\nignore = "hour"', "23:30", ["00:15:00", "01:15:00", "02:15:00", "03:15:00"]),
        ('start = 22:36:15\nignore = "hour"', "23:40", ["00:36:15", "01:36:15", "02:36:15", "03:36:15"]),
        ("start = 22:36:15\nraster_min = 10", "22:30", ["22:36:15", "22:46:15", "22:56:15", "23:06:15"]),
        (
            "start = 2024-06-21 22:36:15\nraster_min = 10",
            "08:00",
            ["22:36:15", "22:46:15", "22:56:15", "23:06:15"],
        ),
        ('start = "2020-01-01 7:30"\nignore = "date"', "08:00", ["07:30:00"] * 4),
        ("start = 22:36:15\nraster_min = 10", "08:00", ["22:36:15", "22:46:15", "22:56:15", "23:06:15"]),
        ("raster_min = 15", "08:01", ["08:15:00", "08:30:00", "08:45:00", "09:00:00"]),
    ],
)
def test_triggers_recur_in_a_batch(timing, now, expected):
    batch = 'definitions = ["look"]\nrepeat = 4'
    plan = reviewed(batch, f"2024-06-21 {now}", look=f"{ONE_LOOK}[timing]\n{timing}").plan
    assert starts(plan, "scan") == expected


@pytest.mark.parametrize(
    ("start", "expected"),
    [("2020-01-01 12:00:00", "2024-06-21 22:00:00"), ("2024-06-23T12:00:00+02:00", "2024-06-23 10:00:00")],
)
def test_a_start_in_the_past_is_at_once_and_one_in_local_time_is_converted(start, expected):
    assert reviewed(f"{ONE_LOOK}[timing]\nstart = {start}").plan.start_s == unix(expected)


@pytest.mark.parametrize(("from_midnight", "first"), [("true", "18:00"), ("false", "21:00")])
def test_the_manuals_tip_every_six_hours_after_a_start_at_three(from_midnight, first):
    text = f"[tipping]\nperiod_min = 360\nat_start = false\nfrom_midnight = {from_midnight}"
    assert starts(reviewed(text, "2024-06-21 15:00").plan, "sky tipping", "%H:%M")[0] == first


@pytest.mark.parametrize(("now", "first", "count"), [("22:00", "22 08:00", 54), ("16:25", "21 16:30", 3)])
def test_a_daily_window_is_waited_for_or_joined(now, first, count):
    text = f"{ONE_LOOK}[timing]\nstart = 08:00:00\nstop = 17:00:00\nraster_min = 10"
    found = starts(reviewed(text, f"2024-06-21 {now}").plan, "scan", "%d %H:%M")
    assert (found[0], len(found)) == (first, count)


def test_frames_repeat_from_a_daily_start_until_the_end():
    plan = reviewed(f"{ONE_LOOK}[timing]\nstart = 23:00:00\nduration_min = 1").plan
    assert len(starts(plan, "scan")) > 20


def test_a_triggered_frame_keeps_to_the_clock_around_calibrations():
    text = f"{ONE_LOOK}[[frame]]\nrepeat = 3\ntrigger_min = 5\n[calibration]\ngain_period_min = 4"
    plan = reviewed(text, "2024-06-21 22:02").plan
    assert starts(plan, "scan", "%H:%M") == ["22:05", "22:10", "22:15"]
    assert starts(plan, "gain calibration") == ["22:02:00", "22:06:00", "22:10:00", "22:14:00"]


@pytest.mark.parametrize("ending", ["duration_min = 90", "stop = 23:30:00", "stop = 2024-06-21 23:30:00"])
def test_a_limited_measurement_ends_on_time_with_a_sample_every_second(ending):
    plan = reviewed(f"[timing]\n{ending}").plan
    assert plan.duration_s == 5400
    assert plan.sky_share > 0.999
    # Guide App. A: BRT of 14 channels, HKD with every group, MET with every sensor, and IRT.
    assert plan.bytes_per_day == pytest.approx(86400 * (65 + 49 + 29 + 13), rel=0.001)


def test_a_move_takes_as_long_as_its_slower_axis():
    steps = reviewed("[[scan]]\nelevation = [90, 0]\n[[scan]]\nelevation = 0\nazimuth = 160").plan.steps
    still, tilt, turn = (one.end_s - one.start_s for one in steps)
    assert (tilt - still, turn - still) == pytest.approx((90 / 30, 200 / 10))


@pytest.mark.parametrize(
    ("mode", "sides"),
    [("first quadrant", [10]), ("second quadrant", [190]), ("two quadrants averaged", [10, 190])],
)
def test_the_other_quadrant_is_the_opposite_azimuth(mode, sides):
    text = f'[boundary_layer]\nangles = [60, 30]\nazimuth = 10\nmode = "{mode}"\n[timing]\nduration_min = 5'
    assert angles(reviewed(text).plan)[:-1] == [(elevation, side) for side in sides for elevation in (60, 30)]


@pytest.mark.parametrize("in_a_batch", [False, True])
def test_a_billion_repeats_are_estimated_and_never_expanded(in_a_batch):
    text = 'definitions = ["look"]' if in_a_batch else f"{ONE_LOOK}[[frame]]"
    once_s = reviewed(ONE_LOOK).plan.duration_s
    tracemalloc.start()
    plan = reviewed(f"{text}\nrepeat = 1_000_000_000", place=None, look=ONE_LOOK).plan
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (plan.complete, plan.duration_s) == (False, pytest.approx(1e9 * once_s, rel=0.001))
    assert peak < 20e6


def test_the_sun_is_followed_from_its_rise_to_its_set():
    plan = reviewed('[track]\ntarget = "Sun"\nmin_elevation = 0\nuntil_set = true').plan
    followed = [one for one in plan.steps if one.direction]
    # At the solstice it culminates at 90 - 50.91 + 23.44°, and its centre is up for 2 acos(-tan φ tan δ).
    assert max(elevation for elevation, _ in angles(plan)) == pytest.approx(62.53, abs=0.02)
    assert followed[-1].end_s - followed[0].start_s == pytest.approx(16.30 * 3600, abs=120)


def test_tracking_without_a_site_says_that_it_cannot_be_planned():
    plan = reviewed("[track]", place=None).plan
    assert (len(plan.steps), "without the site's position" in str(plan)) == (1, True)


def test_a_fixed_target_at_the_pole_stands_at_the_latitude():
    plan = reviewed('[track]\ntarget = "fixed"\nright_ascension_h = 0\ndeclination = 90').plan
    assert max(separation_deg(one.direction, Direction(50.91, 0)) for one in plan.steps) < 0.2


def test_satellites_are_visited_each_period_within_the_limits():
    orbits = shared("samples/gnss/brdc2800.15n")
    text = f"""[timing]\nduration_min = 60\n[track]\nnavigation_file = "{orbits}"\nperiod_min = 20
        min_elevation = 20\nazimuth_from = 270\nazimuth_to = 180\ntarget = """
    found = reviewed(text + '"satellites"', "2015-10-07 12:00")
    looks = [one for one in found.plan.steps if one.direction]
    assert {int((one.start_s - found.plan.start_s) // 600) for one in looks} == {0, 2, 4}
    assert all(elevation >= 20 and not 180 < azimuth < 270 for elevation, azimuth in angles(found.plan))
    assert len({one.step.label for one in looks}) >= 4
    assert any("G10" in check.figure for check in found.checks)
    one = reviewed(text + f'"{looks[0].step.label.lower()}"', "2015-10-07 12:00").plan
    assert {planned.step.label for planned in one.steps if planned.direction} == {looks[0].step.label}
