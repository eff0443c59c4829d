import json

import pytest

from skydip.core.actions import Move, Note
from skydip.core.station.journal import Journal
from skydip.core.terms import Level
from tests.packed import NOON
from tests.rig import Rig
from tests.serving import full_disk


def texts(journal, words=""):
    return [entry.text for entry in journal.search(words)]


def save_note(folder, text):
    journal = Journal(folder)
    journal.write(NOON, "note", text, "ann")
    journal.save()


def test_an_entry_is_one_line_of_json_with_no_control_characters(tmp_path):
    save_note(tmp_path, "Radôme\nwiped\x1b[2J")
    assert json.loads((tmp_path / "journal.jsonl").read_bytes()) == {
        "format": 1,
        "time": "2020-07-16T12:00:00Z",
        "kind": "note",
        "level": "ok",
        "who": "ann",
        "text": "Radôme wiped?[2J",
    }


def test_commands_alarms_and_notes_survive_a_restart(tmp_path):
    with Rig("sim:hatpro?standby&fault=dead-channel", data=str(tmp_path)) as rig:
        rig.do(Note("Wiped the radome"))
        rig.do(Move(60))
        rig.run(300, 10)
    before = (tmp_path / "journal.jsonl").read_bytes()
    with Rig(data=str(tmp_path)) as rig:
        rig.do(Note("Back again"))
        assert rig.journal("note") == ["Wiped the radome", "Back again"]
        assert rig.journal("command")[0].startswith("point to el 60")
        assert any("GHz" in text for text in rig.journal("alarm"))
    assert (tmp_path / "journal.jsonl").read_bytes().startswith(before)


@pytest.mark.parametrize("tail", [b'{"format":1,"time":"2020-', bytes(100), b"\xff\xfe\n", b"[1]\n"])
def test_a_half_written_line_costs_no_other(tmp_path, tail):
    save_note(tmp_path, "before")
    with (tmp_path / "journal.jsonl").open("ab") as file:
        file.write(tail)
    save_note(tmp_path, "after")
    assert texts(Journal(tmp_path)) == ["after", "before"]


def test_what_a_full_disk_refuses_is_written_later_and_once(tmp_path):
    journal = Journal(tmp_path)
    for text in "abc":
        journal.write(NOON, "note", text)
    with full_disk(120):
        journal.save()
    assert "journal.jsonl" in journal.error
    journal.save()
    assert (journal.error, texts(Journal(tmp_path))) == ("", ["c", "b", "a"])


def test_an_alarm_that_is_read_again_after_a_restart_is_not_written_again(tmp_path):
    for _ in range(2):
        journal = Journal(tmp_path)
        journal.write(NOON + 0.5, "alarm", "Rain", level=Level.WARNING)
        journal.save()
    assert texts(Journal(tmp_path)) == ["Rain"]


@pytest.mark.parametrize(
    ("words", "found"),
    [
        ("RADOME", ["The radome is wet", "Wiped the radome"]),
        ("radome ann", ["Wiped the radome"]),
        ("2020-07-17", ["The radome is wet"]),
        ("critical alarm", ["The radome is wet"]),
        (".*", []),
    ],
)
def test_a_search_finds_the_entries_that_hold_every_word(words, found):
    journal = Journal(None)
    journal.write(NOON, "note", "Wiped the radome", "ann")
    journal.write(NOON + 86400, "alarm", "The radome is wet", level=Level.CRITICAL)
    assert texts(journal, words) == found
