"""The thresholds for channels and the radome, on real files, as they are and with faults added."""

from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from skydip.core.cleaning import in_order, masked
from skydip.core.doctor import channels
from skydip.core.formats.rpg.decoding import decode
from skydip.core.formats.rpg.reading import read_file
from skydip.core.profile.loading import load_profile, recognise
from skydip.core.station.history import History
from tests.packed import unix
from tests.samples import rpg

DRY = [
    "hyytiala-2023-04-06",
    "izana-2023-03-24",
    "juelich-2023-05-01",
    "payerne-2019-08-03",
    "payerne-2023-05-19",
    "schaffhausen-2023-05-18",
]
LINDENBERG = "lindenberg-2020-07-16"


@cache
def recorded(folder):
    paths = {path.suffix.upper(): path for path in sorted(rpg(folder).iterdir())}
    files, profile = [read_file(paths[kind]) for kind in (".BRT", ".MET")], load_profile()
    return [masked(in_order(decode(file.head, file.records, profile)), profile) for file in files]


def checks_at(folder, time_s, spoil=None):
    brightness, weather = (series.between(time_s - 600, time_s) for series in recorded(folder))
    if spoil:
        spoil((brightness := replace(brightness, tb_k=brightness.tb_k.copy())).tb_k)
    history = History()
    for series in filter(len, (brightness, weather)):
        history.add(series)
    profile = recognise([channel.frequency_ghz for channel in brightness.channels], load_profile())
    return channels.checks(
        SimpleNamespace(history=history, profile=profile, status=None, position=lambda: None)
    )


def failures(checks):
    return {check.name: check.figure for check in checks if check.verdict.name == "FAIL"}


@pytest.mark.parametrize("moments", [6, pytest.param(700, marks=pytest.mark.slow)])
@pytest.mark.parametrize("folder", [*DRY, LINDENBERG])
def test_healthy_dry_instruments_are_not_flagged(folder, moments):
    brightness = recorded(folder)[0]
    times_s = brightness.time_s[: brightness.rain.argmax() if brightness.rain.any() else None]
    verdicts = []
    for time_s in times_s[:: -max(len(times_s) // moments, 1)]:
        checks = checks_at(folder, time_s)
        assert failures(checks) == {}, time_s
        verdicts += [check.verdict.name for check in checks]
    assert verdicts.count("OK") > 0.6 * len(verdicts)


def test_a_real_radome_is_found_wet_after_rain_and_dry_again_later():
    brightness = recorded(LINDENBERG)[0]
    rain_ended_s = brightness.time_s[brightness.rain][-1]
    assert list(failures(checks_at(LINDENBERG, rain_ended_s + 180))) == ["Radome"]
    assert checks_at(LINDENBERG, rain_ended_s + 900)[-1].figure.startswith("dry")


def put(rows, value=None, add=0.0):
    def spoil(tb_k):
        tb_k[rows, 3] = (tb_k[rows, 3] if value is None else value) + add

    return spoil


def shake(tb_k):
    tb_k[:, 3] += np.random.default_rng(0).normal(0, 0.3, len(tb_k))


@pytest.mark.parametrize(
    ("spoil", "word"),
    [
        (put(slice(None), np.nan), "dead"),
        (put(slice(None), 20.0), "stuck"),
        (put([50, 150, 250], add=4), "3 spikes"),
        (put(slice(None, None, 6), add=12), "spikes"),
        (put(slice(None), add=20), "wrong level"),
        (put(slice(None), add=400), "impossible level"),
        (shake, "noisy"),
    ],
)
def test_a_fault_added_to_one_real_channel_is_named_on_it_alone(spoil, word):
    found = failures(checks_at(LINDENBERG, unix("2020-07-16 03:00"), spoil))
    assert list(found) == ["25.44 GHz"]
    assert word in found["25.44 GHz"]


def test_one_missing_reading_neither_kills_a_channel_nor_hides_its_noise():
    def spoil(tb_k):
        shake(tb_k)
        tb_k[-3] = np.nan

    found = failures(checks_at(LINDENBERG, unix("2020-07-16 03:00"), spoil))
    assert [(name, figure[:5]) for name, figure in found.items()] == [("25.44 GHz", "noisy")]
