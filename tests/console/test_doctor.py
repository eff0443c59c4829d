"""`skydip doctor`."""

import json
import threading

import pytest

from tests.commands import SKYDIP, error_line, skydip
from tests.drivers.rpg.hosts import READING, Tap, closed_port, interrupt, simulate
from tests.samples import rpg
from tests.terminal import Terminal

FAST = "sim:hatpro?speed=3&start=2024-06-21T08:00"


def failed(result):
    return [line for line in result.stdout.splitlines() if line.startswith("FAIL")]


def test_a_host_that_is_down_fails_the_link_and_passes_no_channel():
    with closed_port() as source:
        result = skydip("doctor", source, "--json")
    checks = {check["name"]: check for check in json.loads(result.stdout)["checks"]}
    assert (result.returncode, result.stderr) == (1, "")
    assert (checks["Link"]["verdict"], checks["Channels"]["verdict"]) == ("fail", "not checked")
    assert "connection refused" in checks["Link"]["figure"]
    assert checks["Link"]["advice"]


def test_real_files_pass_but_for_their_age():
    result = skydip("doctor", rpg("juelich-2023-05-01"))
    assert (result.returncode, result.stdout.count("\npass"), result.stderr) == (1, 17, "")
    assert {line.split()[1] for line in failed(result)} == {"Link", "Alarm"}


def test_moves_are_refused_while_it_measures():
    with Tap("") as tap:
        assert "end its measurement first" in error_line(skydip("doctor", tap.source, "--move"))
    assert set(tap.commands) <= READING


@pytest.mark.slow
def test_ctrl_c_stops_the_moves():
    with Tap("standby&fault=lost-gps") as tap:
        moving, obey = threading.Event(), tap.respond

        def respond(request):
            tap.clock.advance(request[0] == 173 and not tap.moves)
            if tap.moves and request[0] == 174:
                moving.set()
            return obey(request)

        tap.respond = respond
        assert interrupt(moving, "doctor", tap.source, "--move") == 130
        assert tap.moves == [(78, 0, 0), (90, 0, 0)]


@pytest.mark.slow
def test_a_healthy_simulator_exits_with_0_and_says_what_it_is():
    result = skydip("doctor", FAST, "--move")
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.startswith("SIMULATED HATPRO\n")
    assert result.stdout.endswith("Doctor: 0 failed, 23 passed, 2 not checked.\n")


@pytest.mark.slow
@pytest.mark.parametrize(("answer", "line"), [("y", "pass        Ambient"), ("n", "not checked Ambient")])
def test_on_a_terminal_it_asks_before_it_moves(answer, line):
    with Terminal([SKYDIP, "doctor", FAST], 160, 40) as terminal:
        terminal.wait_for("Also move both axes", 60)
        terminal.send(answer + "\r")
        assert terminal.wait(120) == 0
        assert line in terminal.text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "option", "words"),
    [
        ("dead-channel", "--move", "23.84 GHz       dead"),
        ("failed-noise-diode", "--move", "noise diode of receiver 2 has failed"),
        ("drifting-receiver", "--move", "Receiver 2 drifts"),
        ("stuck-axis", "--move", "elevation axis is stuck"),
        ("wet-radome", "--move", "wet: it absorbs"),
        ("interference", "--move", "Interference"),
        ("lost-gps", "--move", "no fix"),
        ("misaligned-north", "--sun", "east of north"),
        ("power-cut", "--move", "power has failed"),
        ("dropped-link", "--read-only", "hung up"),
    ],
)
def test_each_fault_is_named_through_the_data_server(fault, option, words):
    options = ("--standby", "--start", "2024-06-21T08:00", "--fault", fault)
    with simulate(*options, "--speed", 1 if fault == "dropped-link" else 2.5) as source:
        result = skydip("doctor", source, option, timeout=300)
    assert result.returncode == 1
    assert words in "\n".join(failed(result)), result.stdout
