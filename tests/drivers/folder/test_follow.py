import os

import numpy as np
import pytest

from skydip.core.clock import DAY, HOUR, ManualClock
from skydip.core.formats.rpg import reading
from skydip.core.series import Brightness
from skydip.drivers.folder import tail
from tests.packed import NOON, brt, brt_header
from tests.rig import Rig
from tests.samples import rpg

RECORD_BYTES = 4 + 1 + 14 * 4 + 4


def follow(folder, now_s=NOON + 60):
    return Rig(str(folder), clock=ManualClock(now_s))


def seconds(rig):
    series = rig.situation.history.latest(Brightness)
    return [] if series is None else (series.time_s - NOON).tolist()


def write(path, data, time_s=NOON):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    os.utime(path, (time_s, time_s))


def test_a_half_written_record_waits_until_it_is_whole(tmp_path):
    data, rig = brt([NOON, NOON + 1]), follow(tmp_path)
    for size, expected in ((10, []), (len(data) - 1, [0]), (len(data), [0, 1])):
        write(tmp_path / "a.BRT", data[:size])
        rig.run(1)
        assert seconds(rig) == expected
    assert rig.journal() == []


def test_new_hourly_files_and_day_folders_are_picked_up(tmp_path):
    write(tmp_path / "Y2020/M07/D16/20071612.BRT", brt([NOON]))
    rig = follow(tmp_path)
    for name, offset_s in (("D16/20071613.BRT", HOUR), ("D17/20071700.BRT", 12 * HOUR)):
        write(tmp_path / "Y2020/M07" / name, brt([NOON + offset_s]), NOON + offset_s)
        rig.run(NOON + offset_s - rig.clock.now() + 1, DAY)
    assert seconds(rig) == [0, HOUR, 12 * HOUR]


def test_only_what_is_new_is_read(tmp_path, monkeypatch):
    write(tmp_path / "a.BRT", brt(np.arange(NOON - 1000, NOON)))
    rig, counts = follow(tmp_path), []

    def counting(file, head, first, count):
        counts.append(count)
        return reading.read_records(file, head, first, count)

    monkeypatch.setattr(tail, "read_records", counting)
    rig.run(3)
    assert counts == []
    write(tmp_path / "a.BRT", brt(np.arange(NOON - 1000, NOON + 2)))
    rig.run(1)
    assert len(seconds(rig)) == 1002
    assert sum(counts) == 3  # and the last old one, to see that it is still the same file


def test_it_starts_with_the_last_day_and_no_more(tmp_path):
    for hours in (-100, -30, -23, 0):
        write(tmp_path / f"{hours}.BRT", brt([NOON + hours * HOUR]), NOON + hours * HOUR)
    assert seconds(follow(tmp_path, NOON + 400 * DAY)) == [-23 * HOUR, 0]


def test_a_file_that_is_renamed_or_copied_counts_once(tmp_path):
    write(tmp_path / "BRT.TMP", brt([NOON, NOON + 1]))
    rig = follow(tmp_path)
    (tmp_path / "BRT.TMP").rename(tmp_path / "20071612.BRT")
    write(tmp_path / "200716.BRT", brt([NOON, NOON + 1, NOON + 2]))
    rig.run(2)
    assert seconds(rig) == [0, 1, 2]


def test_a_file_that_is_replaced_is_read_from_its_start(tmp_path):
    write(tmp_path / "a.BRT", brt([NOON, NOON + 1]))
    rig = follow(tmp_path)
    write(tmp_path / "a.BRT", brt([NOON + 5, NOON + 6, NOON + 7]))
    rig.run(1)
    assert seconds(rig) == [0, 1, 5, 6, 7]


@pytest.mark.parametrize("name", ["a_S.BRT", "a.CMP.BRT", "CS2007161200.BRT"])
def test_a_separate_series_is_not_mixed_in(tmp_path, name):
    write(tmp_path / "a.BRT", brt([NOON]))
    write(tmp_path / name, brt([NOON + 1]))
    assert seconds(follow(tmp_path)) == [0]


def test_each_bad_file_gets_one_line_and_the_others_load(tmp_path):
    write(tmp_path / "good.BRT", brt([NOON]))
    write(tmp_path / "cut.BRT", brt([NOON + 1, NOON + 2])[: -RECORD_BYTES // 2])
    write(tmp_path / "boast.BRT", brt_header(2**31 - 1))
    write(tmp_path / "noise\x1b[2J.BRT", b"not a radiometer's file")
    write(tmp_path / "notes.txt", b"not ours, and no trouble")
    rig = follow(tmp_path, NOON + HOUR)
    rig.run(5)
    assert seconds(rig) == [0, 1]
    notes = rig.journal("info")
    assert {note.split(":")[0].rpartition("/")[2] for note in notes} == {
        "cut.BRT",
        "boast.BRT",
        "noise?[2J.BRT",
    }
    assert len(notes) == len(set(notes))


def test_one_wild_stamp_does_not_push_the_day_out(tmp_path):
    write(tmp_path / "a.BRT", brt([NOON, NOON + 3000 * DAY, NOON + 1]))
    assert seconds(follow(tmp_path)) == [0, 1]


def test_a_folder_that_vanishes_is_a_lost_link_until_it_returns(tmp_path):
    write(tmp_path / "share/a.BRT", brt([NOON]))
    rig = follow(tmp_path / "share")
    (tmp_path / "share").rename(tmp_path / "away")
    rig.run(20)
    assert rig.alarms == ["The link to the instrument is down."]
    (tmp_path / "away").rename(tmp_path / "share")
    rig.run(40)
    assert rig.alarms == []


def test_a_real_folder_is_never_written_to():
    folder = rpg("payerne-2023-05-19")
    before = {path: path.stat().st_mtime_ns for path in [folder, *folder.rglob("*")]}
    with Rig(str(folder)) as rig:
        rig.run(3)
    assert {path: path.stat().st_mtime_ns for path in [folder, *folder.rglob("*")]} == before
