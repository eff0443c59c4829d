import json
import time

import pytest
from mwrpy.level1.rpg_bin import read_brt

from tests.commands import error_line, skydip
from tests.packed import HATPRO_GHZ, HEALTHY, brt, hkd, unix
from tests.samples import rpg


@pytest.mark.parametrize(
    ("status", "level", "code"),
    [(HEALTHY, "ok", 0), (HEALTHY | 1 << 28, "warning", 1), (HEALTHY ^ 1, "critical", 2)],
)
def test_the_exit_code_is_the_level(tmp_path, status, level, code):
    times = range(int(time.time()) - 60, int(time.time()))
    (tmp_path / "a.BRT").write_bytes(brt(times))
    (tmp_path / "a.HKD").write_bytes(hkd(times, status=status))
    result = skydip("status", tmp_path, "--json")
    report = json.loads(result.stdout)
    assert (result.returncode, report["level"], len(report["alarms"])) == (code, level, bool(code))
    assert (report["elevation_deg"], report["azimuth_deg"]) == (90, 0)
    assert tuple(channel["frequency_ghz"] for channel in report["channels"]) == HATPRO_GHZ
    assert report["channels"][0]["tb_k"] == pytest.approx(20 + times[-1] % 3600 / 100)


def test_a_bad_option_is_unknown_and_not_critical(tmp_path):
    assert skydip("status", tmp_path, "--bogus").returncode == 3


def test_a_folder_of_unreadable_files_has_an_alarm_that_says_why(tmp_path):
    (tmp_path / "a.BRT").write_bytes(brt([unix("2020-01-01")], time_reference=0))
    (alarm,) = json.loads(skydip("status", tmp_path, "--json").stdout)["alarms"]
    assert "--utc-offset" in alarm["text"]


def test_an_old_folder_reports_its_latest_data_and_their_age():
    folder = rpg("juelich-2023-05-01")
    theirs = read_brt(str(next(folder.glob("*.[bB][rR][tT]"))))[1]
    last_s = unix("2001-01-01") + theirs["time"][-1]
    report = json.loads(skydip("status", folder, "--json").stdout)
    assert unix(report["time"].removesuffix("Z")) == last_s
    assert report["age_s"] == pytest.approx(time.time() - last_s, abs=60)
    assert [channel["tb_k"] for channel in report["channels"]] == pytest.approx(theirs["tb"][-1], abs=0.006)

    lines = skydip("status", folder).stdout.splitlines()
    assert lines[0].startswith("CRITICAL  HATPRO")
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 80


@pytest.mark.parametrize("name", ["", "absent"])
def test_without_data_the_level_is_unknown(tmp_path, name):
    result = skydip("status", tmp_path / name, "--json")
    assert (result.returncode, json.loads(result.stdout)["level"]) == (3, "unknown")
    assert str(tmp_path) in error_line(result)
