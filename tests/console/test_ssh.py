"""Both ways to a service through real OpenSSH: the console there (`ssh -t`), and the console here."""

import json
import re
import shlex
import socket
import time

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skydip.core.link.views import Control, Pulse
from tests.commands import SKYDIP, error_line, skydip
from tests.packed import NOON
from tests.rig import Rig
from tests.serving import STANDBY, Served, hourly_files, recorded_times, until, viewer
from tests.sshd import HOST, Relay, Sshd
from tests.terminal import Terminal

MEASURING = "sim:hatpro?start=2020-07-16T12:00&history=0.2"
both_ways = pytest.mark.parametrize("way", ["ssh -t", "attach host"])


def console(way, ssh):
    if way == "ssh -t":
        return Terminal([*ssh, "-t", HOST, "skydip", "attach"])
    return Terminal([SKYDIP, "attach", HOST], env={"SKYDIP_SSH": shlex.join(ssh)})


def clock_on(text):
    """The header's time, in seconds after noon."""
    found = re.search(r"12:(\d\d):(\d\d)", text.partition("\n")[0])
    return 60 * int(found[1]) + int(found[2]) if found else -1


def station_clock(served):
    with viewer(served.socket) as client:
        return int(client.wait(Pulse).time_s - NOON)


def assert_nothing_lost(served, until_s):
    """Against the same simulator on a manual clock, since it takes no TB while it calibrates."""
    assert served.stop() == 0
    with Rig(MEASURING, data=str(undisturbed := served.data.with_name("undisturbed"))) as rig:
        rig.run(until_s, until_s)
    assert len(recorded_times(undisturbed)) == 720 + until_s + 1
    for kind in ("HKD", "MET", "BRT", "IRT"):
        times = np.sort(recorded_times(served.data, kind))
        assert_array_equal(times[times <= NOON + until_s] - NOON, recorded_times(undisturbed, kind) - NOON)


def test_the_relay_is_as_slow_and_as_late_as_it_is_told():
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        Relay(server.getsockname()[1], 24_000, 0.2) as relay,
        socket.create_connection(("127.0.0.1", relay.port)) as near,
        server.accept()[0] as far,
    ):
        started = time.monotonic()
        near.sendall(bytes(300))
        far.sendall(far.recv(300, socket.MSG_WAITALL))
        assert near.recv(300, socket.MSG_WAITALL) == bytes(300)
        assert time.monotonic() - started >= 0.1 + 0.2 + 0.1
        assert relay.carried == {"up": 300, "down": 300}


@pytest.mark.slow
def test_one_shot_commands_reach_a_service_through_ssh_or_say_why_not(monkeypatch):
    with Sshd() as sshd, Served(f"{STANDBY}&speed=20") as served:
        monkeypatch.setenv("SKYDIP_SSH", shlex.join(sshd.ssh()))
        there = [f"service:{HOST}", "--socket", served.socket.with_name("it's; here")]
        assert re.match(f"skydip: {HOST}: .*it's; here: no service is", error_line(skydip("status", *there)))
        there[-1].symlink_to(served.socket)
        assert "el 60.0" in skydip("point", *there, "--el", 60).stdout
        assert json.loads(skydip("status", *there, "--json").stdout)["elevation_deg"] == 60
        assert json.loads(skydip("doctor", *there, "--json").stdout)["checks"]
        monkeypatch.setenv("SKYDIP_REMOTE", "skydip-is-elsewhere")
        assert "not on the PATH there" in error_line(skydip("status", *there))


@both_ways
def test_the_console_opens_with_its_history_and_leaves_the_terminal_as_it_was(way):
    with (
        Served(MEASURING) as served,
        Sshd(SKYDIP_SOCKET=served.socket) as sshd,
        console(way, sshd.ssh()) as terminal,
    ):
        terminal.wait_for(lambda text: len(re.findall(r"\d\.\d\d .*[▁-█]{10}", text)) == 14, 60)
        terminal.send("q")
        assert (terminal.wait(), terminal.restored) == (0, True)
        with viewer(served.socket) as client:
            assert client.wait(Control, lambda control: len(control.viewers) == 1, 30)


@pytest.mark.slow
@both_ways
def test_at_2400_bits_a_second_a_pointing_command_is_accepted_within_five_seconds(way):
    with (
        Served(STANDBY) as served,
        Sshd(SKYDIP_SOCKET=served.socket) as sshd,
        Relay(sshd.port, 2400, 1.0) as relay,
        console(way, [*sshd.ssh(relay), "-C"]) as terminal,
    ):
        opened = time.monotonic()
        terminal.wait_for("58.00", 100)
        print(f"first screen after {time.monotonic() - opened:.1f} s")
        terminal.send("5")
        terminal.wait_for(lambda text: "Actual     el 90.0" in text and "58.00" in text, 30)
        for key, elevation in (("h", "0.0"), ("z", "90.0"), ("h", "0.0")):
            pressed = time.monotonic()
            terminal.send(key)
            terminal.wait_for("Accepted", 30)
            print(f"accepted after {(took_s := time.monotonic() - pressed):.1f} s")
            assert took_s <= 5
            terminal.wait_for(f"Actual     el {elevation}", 60)
            terminal.wait_for(lambda text: "Accepted" not in text)


@pytest.mark.slow
@both_ways
def test_cutting_ssh_loses_no_sample(way):
    with Served(MEASURING) as served, Sshd(SKYDIP_SOCKET=served.socket) as sshd, Relay(sshd.port) as relay:
        with console(way, sshd.ssh(relay)) as terminal:
            terminal.wait_for("MEASURING", 60)
            relay.cut()
            if way == "ssh -t":
                assert terminal.wait() == 255
            else:
                terminal.wait_for("LINK LOST")
            with viewer(served.socket) as client:
                client.wait(Control, lambda control: len(control.viewers) == 1, 30)
            time.sleep(10)
            relay.down, back_s = False, station_clock(served)
            if way == "attach host":
                terminal.wait_for(lambda text: "link ok" in text and clock_on(text) > back_s, 60)
        until(lambda: station_clock(served) > back_s + 1)
        assert_nothing_lost(served, back_s)


@pytest.mark.slow
@both_ways
def test_a_terminal_that_is_not_read_for_two_minutes_loses_no_sample(way):
    with (
        Served(MEASURING) as served,
        Sshd(SKYDIP_SOCKET=served.socket) as sshd,
        console(way, sshd.ssh()) as terminal,
    ):
        terminal.wait_for("MEASURING", 60)
        terminal.pause()
        # The simulator would make up for a station that was held up, so the file must grow meanwhile.
        (path,) = until(lambda: hourly_files(served.data, "HKD")[1:])
        for _ in range(12):
            size = path.stat().st_size
            time.sleep(10)
            assert path.stat().st_size > size
        back_s = station_clock(served)
        terminal.resume()
        terminal.wait_for(lambda text: clock_on(text) > back_s + 1, 60)
        assert_nothing_lost(served, back_s)
