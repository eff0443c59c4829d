"""`skydip info` and `skydip convert`."""

import csv
import json

from tests.commands import error_line, skydip
from tests.packed import NOON, brt, brt_header, brt_record
from tests.samples import rpg


def test_info_on_a_real_day():
    info = json.loads(skydip("info", rpg("payerne-2019-08-03/C00-V859_190803.BRT"), "--json").stdout)
    assert (info["kind"], info["samples"], info["problems"]) == ("BRT", 9119, [])
    assert (info["first"], info["last"]) == ("2019-08-03T00:02:21Z", "2019-08-03T23:59:48Z")
    assert info["frequencies_ghz"][:2] == [22.24, 23.04]


def test_info_counts_repeated_stamps():
    assert (
        "5537 of the records repeat" in skydip("info", rpg("payerne-2019-08-03/C00-V859_190803.HKD")).stdout
    )


def test_csv_keeps_every_record_in_the_files_order(tmp_path):
    records = [
        brt_record(NOON + 1, [38.63, 0], 300009000, 1),
        brt_record(NOON, [1, 2]),
        brt_record(NOON, [3, 4]),
    ]
    (tmp_path / "a").write_bytes(brt_header(4, [22.24, 31.4]) + b"".join(records))
    result = skydip("convert", tmp_path / "a", "--to", "csv")
    assert result.stdout.splitlines() == [
        "time,tb_22.24,tb_31.40,elevation_deg,azimuth_deg,rain",
        "2020-07-16T12:00:01Z,38.63,0.0,30.0,270.0,1",
        "2020-07-16T12:00:00Z,1.0,2.0,90.0,0.0,0",
        "2020-07-16T12:00:00Z,3.0,4.0,90.0,0.0,0",
    ]
    assert result.returncode == 0
    assert "truncated" in result.stderr


def test_csv_of_a_real_tempro_leaves_absent_groups_empty(tmp_path):
    path = rpg("schaffhausen-2023-05-18/MWR_0-20000-0-06620_A202305182353.HKD")
    assert skydip("convert", path, "--to", "csv", "-o", tmp_path / "out.csv").stdout == ""
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert len(rows) == 276
    assert (rows[0]["latitude_deg"], rows[0]["receiver2_channel7_ok"], rows[0]["scanning"]) == ("", "1", "1")


def test_the_output_never_replaces_the_input(tmp_path):
    (tmp_path / "a.brt").write_bytes(brt([NOON]))
    assert "is the input" in error_line(
        skydip("convert", tmp_path / "a.brt", "--to", "csv", "-o", tmp_path / "a.brt")
    )
    assert (tmp_path / "a.brt").read_bytes() == brt([NOON])


def test_bad_files_get_one_inert_line(tmp_path):
    (tmp_path / "\x1b[2J\nb.brt").write_text("plain text")
    line = error_line(skydip("info", tmp_path / "\x1b[2J\nb.brt"))
    assert "b.brt: unknown file code" in line
    assert "\x1b" not in line
    assert "no such file" in error_line(skydip("info", tmp_path / "absent"))
    assert "not a file" in error_line(skydip("convert", tmp_path, "--to", "csv"))
