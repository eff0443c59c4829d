"""Finding north from the sun."""

import tomllib
from pathlib import Path

import numpy as np
import pytest

from skydip.core.actions import AlignToSun, SaveAlignment
from skydip.core.control.alignment import fit_peak
from skydip.core.errors import SkydipError
from skydip.core.profile.loading import load_profile
from tests.drivers.rpg.hosts import Tap, site
from tests.rig import Rig

MISALIGNED = "sim:?standby&fault=misaligned-north"
OFFSETS = np.linspace(-25, 25, 26)


def zero_deg(rig, span_deg=24):
    outcome = rig.do(AlignToSun(span_deg), step_s=2)
    assert outcome.ok, outcome.text
    return rig.desk.operations.doctor.found_zero_deg


@pytest.mark.parametrize("sense", ["clockwise", "counter-clockwise"])
@pytest.mark.parametrize(
    "start", ["2024-06-21T08:00:00", pytest.param("2024-10-01T14:00:00", marks=pytest.mark.slow)]
)
def test_seven_degrees_are_found_within_half_a_degree(tmp_path, sense, start):
    rig = Rig(MISALIGNED, start=start, profile=site(tmp_path, f'[positioner.azimuth]\nsense = "{sense}"'))
    assert zero_deg(rig) == pytest.approx(7, abs=0.5)
    assert rig.direction == (90, 0)
    assert "lifting its keep-out" in rig.journal("command")[0]


def test_a_stand_turned_west_is_found_through_the_data_server(tmp_path):
    with Tap(profile=site(tmp_path, "[positioner.azimuth]\noffset_deg = -7.0")) as tap, tap.rig() as rig:
        assert zero_deg(rig) == pytest.approx(-7, abs=0.5)
        assert "west of north" in rig.journal("command")[-1]


def test_the_scan_uses_a_channel_that_sees_the_sun(tmp_path):
    # Its first channel sits on the 183 GHz line, and sees nothing but the air nearby.
    rig = Rig(MISALIGNED, profile=site(tmp_path, "[site]\naltitude_m = 2400.0", "lhumpro"))
    assert zero_deg(rig) == pytest.approx(7, abs=0.5)


def test_saving_keeps_the_comments_and_puts_the_offset_to_use(tmp_path):
    path = Path(
        site(tmp_path, "# On the roof.\n[positioner.azimuth]  # the table\noffset_deg = 1.0  # by compass")
    )
    rig = Rig(MISALIGNED, profile=str(path))
    assert "no sun alignment" in rig.do(SaveAlignment()).text
    zero_deg(rig)
    assert rig.do(SaveAlignment()).ok
    text = path.read_text()
    assert all(comment in text for comment in ("# On the roof.", "# the table", "# by compass"))
    assert tomllib.loads(text)["positioner"]["azimuth"]["offset_deg"] == pytest.approx(8, abs=0.5)
    assert (rig.direction[1], rig.alarms) == (pytest.approx(8, abs=0.5), [])
    assert zero_deg(rig, 12) == pytest.approx(8, abs=0.5)


def test_saving_for_a_shipped_model_makes_a_site_file():
    rig = Rig(MISALIGNED)
    zero_deg(rig)
    saved = load_profile(rig.do(SaveAlignment()).text.partition("--profile ")[2])
    assert (saved.name, saved.positioner.azimuth.offset_deg) == ("HATPRO", pytest.approx(7, abs=0.5))
    assert load_profile("hatpro").positioner.azimuth.offset_deg == 0


def test_a_scan_that_fails_does_not_leave_the_beam_near_the_sun():
    with Tap() as tap, tap.rig() as rig:
        scan = rig.ask(AlignToSun(12))
        rig.run(40, 4)
        tap.instead[179] = [b"\xb3\xfc"]
        assert rig.finish(scan, step_s=4).text == "the instrument gave no samples"
        assert rig.direction == (90, 0)


def test_there_is_no_scan_at_night():
    assert (
        "align when it is 8° to 70° high" in Rig(MISALIGNED, start="2024-06-21T23:00").do(AlignToSun()).text
    )


def sky_k(centre_deg, peak_k):
    noise = np.random.default_rng(1).normal(0, 0.3, len(OFFSETS))
    return 30 + 0.1 * OFFSETS + peak_k * 0.5 ** ((2 * (OFFSETS - centre_deg) / 4) ** 2) + noise


def test_the_peak_is_found_between_samples_on_a_sloping_sky():
    assert fit_peak(OFFSETS, sky_k(-3.7, 40), 4) == pytest.approx(-3.7, abs=0.1)


@pytest.mark.parametrize(
    ("tb_k", "words"), [(sky_k(0, 0), "not found"), (sky_k(24.5, 40), "edge"), (OFFSETS * np.nan, "too few")]
)
def test_no_angle_is_given_without_a_whole_peak(tb_k, words):
    with pytest.raises(SkydipError, match=words):
        fit_peak(OFFSETS, tb_k, 4)
