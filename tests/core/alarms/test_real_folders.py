"""Every alarm that the real folders raise, and why. mwrpy reads the evidence."""

import numpy as np
import pytest
from mwrpy.level1 import rpg_bin

from tests.rig import Rig
from tests.samples import rpg

EXPECTED = {
    "hyytiala-2023-04-06": ("HATPRO", []),
    "izana-2023-03-24": ("LHATPRO", ["The infrared 11.1 µm sensor is stuck."]),
    "juelich-2023-05-01": (
        "HATPRO",
        ["The instrument's disk has under 1000 MB free.", "The infrared 11.1 µm sensor gives no reading."],
    ),
    "lindenberg-2020-07-16": ("HATPRO", []),
    "payerne-2019-08-03": ("HATPRO", []),
    "payerne-2023-05-19": ("HATPRO", []),
    "schaffhausen-2023-05-18": ("TEMPRO", []),
}


def read(folder, kind):
    path = min(path for path in rpg(folder).rglob("*") if path.suffix.lower() == f".{kind}")
    return getattr(rpg_bin, f"read_{kind}")(str(path))[1]


@pytest.mark.parametrize("folder", EXPECTED)
def test_a_replay_raises_these_warnings_and_nothing_else(folder):
    rig = Rig(str(rpg(folder)), replay=60)
    while not rig.situation.playback.paused:
        rig.run(2, 2)
    model, expected = EXPECTED[folder]
    raised = [entry for entry in rig.situation.journal.search()[::-1] if entry.kind == "alarm"]
    assert rig.situation.profile.name == model
    assert [entry.text.partition(". ")[0] + "." for entry in raised] == expected
    assert all(entry.level.word == "warning" for entry in raised)


def test_juelich_has_a_full_disk_and_a_dead_infrared_channel():
    assert read("juelich-2023-05-01", "hkd")["flash"].max() < 1000
    assert read("juelich-2023-05-01", "irt")["irt"][:, 1].max() < 125.5


def test_izanas_second_infrared_channel_rests_on_one_value_while_the_first_moves():
    spread_k = np.ptp(read("izana-2023-03-24", "irt")["irt"], axis=0)
    assert spread_k[1] < 0.1 < 1 < spread_k[0]


def test_payernes_infrared_rests_at_the_end_of_its_range_which_is_no_fault():
    irt_k = read("payerne-2019-08-03", "irt")["irt"]
    assert np.mean(np.abs(irt_k - 223.65) < 0.1) > 0.3
    assert np.ptp(irt_k) > 20


def test_the_tempros_absent_receiver_has_its_channels_flagged_as_failed():
    assert not (read("schaffhausen-2023-05-18", "hkd")["status"] & 0x7F).any()
