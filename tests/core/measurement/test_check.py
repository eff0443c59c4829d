import pytest

from skydip.core.link.views import Verdict
from skydip.core.measurement.library import EXAMPLES
from skydip.core.terms import Capability
from tests.core.measurement.papers import TWO_SCANS, reviewed
from tests.drivers.rpg.hosts import site
from tests.samples import shared

RING = "[[scan]]\nelevation = 30\nazimuth = { start = 0, stop = 350, step = 10 }\n"
NOON = "2024-06-21 11:36"  # the sun is due south at Jülich, 62.5° high


def warnings(found):
    return [check.figure for check in found.checks if check.verdict is Verdict.WARN]


def test_the_complete_example_passes_every_check():
    assert {check.verdict for check in reviewed(TWO_SCANS).checks} == {Verdict.OK}


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
@pytest.mark.parametrize("start", [NOON, "2024-12-21 22:00"])
def test_every_example_can_run(path, start):
    assert reviewed(path.read_text(), start, "dp150-90" if "ground" in path.stem else "hatpro").failures == []


@pytest.mark.parametrize(
    ("text", "profile", "reason"),
    [
        ("[[scan]]\nelevation = [30, 120]", "hatpro", "scan[1]: elevation 120° is outside -90° to 90°"),
        ("[constant]\nelevation = -100", "hatpro", "constant: elevation -100° is outside -90° to 90°"),
        (
            "[boundary_layer]",
            "humpro",
            "boundary_layer needs a channel at 54 to 60 GHz, which a HUMPRO lacks",
        ),
        (
            '[[retrieval]]\nproduct = "iwv"',
            "tempro",
            "retrieval[1]: iwv needs a channel on a water vapour line",
        ),
        ("[products]\nchannels_ghz = [23.8, 90]", "hatpro", "a HATPRO has no channel at 90 GHz"),
        ("[calibration]\nnoise_receiver = 1", "tempro", "a TEMPRO has no receiver 1"),
        (RING + "[[frame]]\ntrigger_min = 2", "hatpro", "longer than its period of 120 s"),
        (RING + "[timing]\nraster_min = 1\nunlimited = true", "hatpro", "longer than its period of 60 s"),
        (
            "[[scan]]\n[[frame]]\nrepeat = 1_000_000_000\n[timing]\nraster_min = 525600\nunlimited = true",
            "hatpro",
            "takes 2,500,000,000 s",
        ),
        ("[boundary_layer]\nperiod_min = 1", "hatpro", "boundary_layer.period_min: one boundary-layer scan"),
        (RING + "[boundary_layer]\nperiod_min = 0", "hatpro", "continuous scans leave no time"),
        ("[timing]\nstop = 2020-01-01", "hatpro", "timing.stop: 2020-01-01 00:00:00 is not after the start"),
        ("[infrared]\nelevation = 30", "hatpro", "infrared.elevation: no source can set this angle"),
        ("[products]\nvoltages_s = 1", "hatpro", "products.voltages_s: detector voltages cannot be recorded"),
        ('[track]\ntarget = "jupitre"', "hatpro", "'jupiter'"),
        ('[track]\ntarget = "G05"', "hatpro", "satellites need a RINEX navigation file"),
        ('[track]\ntarget = "G05"\nnavigation_file = "absent.rnx"', "hatpro", "absent.rnx: no such file"),
    ],
)
def test_each_failure_gives_its_key_and_reason(text, profile, reason):
    (failure,) = reviewed(text, profile=profile).failures
    assert reason in failure


def test_a_missing_azimuth_axis_fails_only_what_needs_it(tmp_path):
    fixed = site(tmp_path, "[positioner.azimuth]\nfitted = false")
    assert reviewed(TWO_SCANS, profile=fixed).failures == ["scan[2]: this instrument has no azimuth axis"]
    assert reviewed("[track]", profile=fixed).failures == ["track: this instrument has no azimuth axis"]
    assert "outside -90° to 90°" in reviewed("[tipping]\nboth_sides = true", profile=fixed).failures[0]


def test_an_unlimited_definition_fails_in_a_batch():
    found = reviewed('definitions = ["scans", "zenith"]', scans=TWO_SCANS, zenith="")
    assert [failure.partition(",")[0] for failure in found.failures] == ["zenith: it is unlimited"]


@pytest.mark.parametrize(
    ("text", "warned"),
    [("", True), ("[timing]\nduration_min = 30", False), ("[calibration]\ngain_period_min = 5", False)],
)
def test_a_long_run_without_gain_calibration_is_a_warning(text, warned):
    found = reviewed(text)
    assert (found.failures, any("no gain calibration" in line for line in warnings(found))) == ([], warned)


@pytest.mark.parametrize("elevations", ["63", "[90, 30]"])
def test_a_look_at_the_sun_or_a_path_through_it_is_named(elevations):
    text = f"[[scan]]\nelevation = 90\nazimuth = 180\n[[scan]]\nelevation = {elevations}\nazimuth = 180\n"
    assert "meet the sun, first scan 2 at 11:36" in warnings(reviewed(text, NOON))[0]
    assert "meet the sun" in reviewed(f"{text}[safety]\navoid_sun = false", NOON).failures[0]
    assert warnings(reviewed(text)) == []


def test_without_a_site_the_sun_is_not_checked():
    (sun,) = (check for check in reviewed(TWO_SCANS, place=None).checks if check.name == "Sun")
    assert sun.verdict is Verdict.NOT_CHECKED


def test_a_setting_that_the_source_lacks_is_named():
    text = f"{TWO_SCANS}[weather]\nblower_humidity_pct = 80"
    assert "blower_humidity_pct" in warnings(reviewed(text))[0]
    assert "blower_humidity_pct" in reviewed(text, lacks={Capability.BLOWER: "no such command"}).failures[0]
    assert reviewed(text, lacks={}).failures == []


def test_settings_without_effect_and_angles_between_steps_are_warned_of():
    text = '[[scan]]\nelevation = 20\n[tipping]\n[[retrieval]]\nproduct = "humidity profile"'
    assert [line.split(":")[0] for line in warnings(reviewed(text))] == ["scan[1]", "retrieval[1]", "tipping"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[[scan]]\nsamples = 600\n[calibration]\ngain_period_min = 5", "an observation of 600 s delays it"),
        ("[products]\nbrightness_s = 300\n[calibration]\ngain_period_min = 5", "is cut short by it"),
        ('[track]\ntarget = "vega"\nsamples = 3', "track.samples: it has no effect"),
        ('[timing]\nignore = "hour"', "timing.ignore: it has no effect"),
        ('[track]\ntarget = "polaris"\nuntil_set = true', "polaris does not leave the limits"),
        ('definitions = ["short", "long"]', "no gain calibration"),
        (
            "[[scan]]\nelevation = 63\nazimuth = 180\n[timing]\nstart = 10:00:00\nunlimited = true",
            "first wait",
        ),
    ],
)
def test_what_would_not_go_as_written_is_warned_of(text, expected):
    parts = {"short": "[[scan]]\n[calibration]\ngain_period_min = 5", "long": "[timing]\nduration_min = 600"}
    assert any(expected in line for line in warnings(reviewed(text, **parts)))


def test_angles_behind_the_sun_are_left_out_without_an_azimuth_axis(tmp_path):
    south = site(tmp_path, "[positioner.azimuth]\nfitted = false\noffset_deg = 180")
    assert (
        "they are left out"
        in warnings(reviewed("[boundary_layer]\n[timing]\nduration_min = 5", NOON, south))[0]
    )


def test_a_round_of_satellites_must_fit_its_period():
    orbits = shared("samples/gnss/brdc2800.15n")
    text = f'[track]\ntarget = "satellites"\nnavigation_file = "{orbits}"\nsamples = 60'
    assert "longer than its period" in reviewed(text, "2015-10-07").failures[0]


def test_old_orbits_are_warned_of():
    text = f'[track]\ntarget = "satellites"\nnavigation_file = "{shared("samples/gnss/brdc2800.15n")}"'
    assert any("old" in line for line in warnings(reviewed(text, "2015-11-01")))
