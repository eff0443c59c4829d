"""When warnings are sent. The route is a real hook, which fails while a file named `offline` exists."""

import contextlib
import json

import pytest

from skydip.console.assembly import assemble
from skydip.core.actions import TryWarnings
from skydip.core.alarms.rules import Rule
from skydip.core.clock import ManualClock
from skydip.core.settings import SourceSettings
from skydip.core.terms import Level
from tests.packed import NOON
from tests.rig import Rig
from tests.serving import full_disk

HOT = Rule("hot", Level.CRITICAL, "It is hot.", "Open the door.")
DAMP = Rule("damp", Level.WARNING, "It is damp.", "Shut the door.")


class Site:
    def __init__(self, folder):
        self.folder, self.clock, self.station = folder, ManualClock(NOON), None
        self.offline = folder / "offline"
        (folder / "sent").touch()

    def start(self, source="sim:hatpro", settings="", hook=True):
        self.close()
        command = ["sh", "-c", 'cd "$0" && test ! -e offline && cat >> sent', str(self.folder)] * hook
        profile = self.folder / "site.toml"
        profile.write_text(f'extends = "hatpro"\n[warnings]\ncommand = {json.dumps(command)}\n{settings}')
        chosen = SourceSettings(source=source, profile=str(profile), data=str(self.folder / "data"))
        self.station = assemble(chosen, self.clock, warn=True)
        self.run()

    def close(self):
        if self.station:
            self.station.close()

    def set(self, rule, on):
        self.station.situation.board.set(rule, self.clock.now() if on else None, self.clock.now())
        self.run()

    def run(self, *seconds):
        for step_s in (0, *seconds):
            self.clock.advance(step_s)
            self.station.step()
            self.station.outlets[-1].work()

    @property
    def notices(self):
        return [json.loads(line) for line in (self.folder / "sent").read_text().splitlines()]

    @property
    def sent(self):
        return [f"{notice['key']} {notice['event']}" for notice in self.notices]

    @property
    def alarms(self):
        return [alarm.key for alarm in self.station.situation.board.open]


@pytest.fixture
def site(tmp_path):
    with contextlib.closing(Site(tmp_path)) as site:
        yield site


def test_a_fault_of_the_instrument_is_sent_once(site):
    site.start("sim:hatpro?fault=failed-noise-diode@60")
    assert site.sent == []
    site.run(200, 200, 200)
    (notice,) = site.notices
    assert (notice["event"], notice["simulated"], "noise diode" in notice["text"]) == ("raised", True, True)


def test_a_flapping_alarm_is_sent_once_and_its_recovery_after_a_calm(site):
    site.start(settings="calm_s = 100")
    for _ in range(3):
        site.set(HOT, True)
        site.run(1)
        site.set(HOT, False)
        site.run(99)
    assert site.sent == ["hot raised"]
    site.run(1)
    assert site.sent == ["hot raised", "hot recovered"]
    assert (site.notices[1]["since"], site.notices[1]["time"]) == (
        "2020-07-16T12:00:00Z",
        "2020-07-16T12:03:21Z",
    )
    site.set(HOT, True)
    assert site.sent[2:] == ["hot raised"]


def test_alarms_below_the_chosen_level_are_not_sent(site):
    site.start(settings='level = "critical"')
    site.set(DAMP, True)
    site.set(HOT, True)
    assert site.sent == ["hot raised"]


def test_warnings_wait_offline_through_a_restart_and_then_go_in_order(site):
    site.offline.touch()
    site.start(settings="calm_s = 10")
    site.set(HOT, True)
    site.set(HOT, False)
    site.run(10)
    assert (site.sent, site.alarms) == ([], ["delivery"])
    site.start()
    site.offline.unlink()
    site.run(29)
    assert site.sent == []
    site.run(1, 1)
    assert (site.sent, site.alarms) == (["hot raised", "hot recovered"], [])


def test_a_restart_does_not_repeat_an_alarm_that_is_still_open(site):
    for _ in range(2):
        site.start()
        site.set(HOT, True)
    assert site.sent == ["hot raised"]


def test_an_alarm_that_was_open_before_any_route_existed_is_sent_once_there_is_one(site):
    for hook in (False, True):
        site.start(hook=hook)
        site.set(HOT, True)
    assert site.sent == ["hot raised"]


def test_a_lost_link_is_sent_and_is_no_recovery_of_anything_else(site):
    site.start("sim:hatpro?fault=dropped-link@5", "calm_s = 10")
    site.set(HOT, True)
    site.run(6)
    site.set(HOT, False)
    site.run(12)
    assert site.sent == ["hot raised", "link raised"]


def test_a_full_disk_does_not_keep_a_warning_in(site):
    site.start()
    (site.folder / "sent").unlink()
    (site.folder / "sent").symlink_to("/dev/null")
    with full_disk():
        site.set(HOT, True)
    site.close()
    outbox = json.loads((site.folder / "data/.skydip-outbox.json").read_text())
    assert (outbox["format"], list(outbox["announced"]), outbox["queues"]) == (1, ["hot"], {"command": []})


def test_a_viewer_can_ask_a_service_for_a_test_message(site):
    site.start()
    desk = site.station.desk
    answer = desk.submit(desk.seats.join("ann", "a"), TryWarnings())
    site.run()
    assert answer.result(0).ok
    assert [(n["event"], n["text"]) for n in site.notices] == [("test", "A test message, asked for by ann.")]
    with Rig() as private:
        assert "only `skydip serve` sends warnings" in private.ask(TryWarnings()).text
