"""`skydip point`, and how a password reaches the host."""

import os
import threading
from pathlib import Path
from struct import pack

import psutil
import pytest

from tests.commands import SKYDIP, error_line, skydip
from tests.drivers.rpg.hosts import READING, Peer, Tap, closed_port, interrupt
from tests.terminal import Terminal


@pytest.fixture
def host():
    """Makes a host whose clock gains a second with each request for its status."""
    taps = []

    def make(options):
        tap = Tap(options + "&fault=lost-gps")  # so that today's sun bars no move
        obey = tap.respond
        tap.respond = lambda request: (tap.clock.advance(request[0] == 173), obey(request))[1]
        taps.append(tap)
        return tap

    yield make
    for tap in taps:
        tap.__exit__()


@pytest.mark.slow
def test_it_prints_where_a_simulator_arrived():
    result = skydip("point", "sim:hatpro?start=2024-06-21T23:00&speed=4", "--el", 45, "--az", 350)
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout == "SIMULATED: Arrived at el 45.0  az 350.0.\n"


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        (["--el", 30], 1, "running STANDARD.MDF: add --end-measurement"),
        (["--el", 120, "--end-measurement"], 1, "elevation 120° is outside -90° to 90°"),
        (["--el", 30, "--end-measurement", "--read-only"], 1, "read-only"),
        (["--el", "nan"], 2, "not a number"),
    ],
)
def test_a_refusal_is_one_line_and_leaves_the_measurement_running(host, options, code, words):
    tap = host("")
    result = skydip("point", tap.source, *options)
    assert (result.returncode, result.stdout) == (code, "")
    assert words in error_line(result)
    assert set(tap.commands) <= READING


def test_on_a_terminal_it_offers_to_end_the_measurement(host):
    tap = host("")
    with Terminal([SKYDIP, "point", tap.source, "--el", 30]) as terminal:
        terminal.wait_for("End STANDARD.MDF first?", 60)
        assert set(tap.commands) <= READING
        terminal.send("y\r")
        assert terminal.wait(60) == 0
        assert "Arrived at el 30.0" in terminal.text
    assert (tap.commands.count(175), tap.moves) == (1, [(30, 0, 0)])


@pytest.mark.slow
def test_a_stuck_axis_is_one_line(host):
    result = skydip("point", host("standby&fault=stuck-axis").source, "--el", 84)
    assert error_line(result) == "skydip: the elevation axis is stuck at el 90.0  az 0.0"


def test_ctrl_c_stops_the_axes():
    with Tap("standby&fault=lost-gps") as tap:
        moving, obey = threading.Event(), tap.respond
        # The poll after the move shows that the station has answered the command.
        tap.respond = lambda request: (tap.moves and request[0] == 174 and moving.set(), obey(request))[1]
        assert interrupt(moving, "point", tap.source, "--el", 30) == 130
        assert tap.moves == [(30, 0, 0), (90, 0, 0)]


def test_a_host_that_is_down_is_one_line():
    with closed_port() as source:
        assert error_line(skydip("point", source, "--el", 30)).startswith(
            f"skydip: {source}: connection refused"
        )


@pytest.mark.parametrize("way", ["environment", "file", "prompt"])
def test_a_password_reaches_the_host_and_no_screen_argument_or_file(tmp_path, way):
    (tmp_path / "secret").write_text("RadUser\r\n")
    options = {"file": ["--password-file", tmp_path / "secret"], "prompt": ["--ask-password"]}.get(way, [])
    environment = {"SKYDIP_PASSWORD": "RadUser"} if way == "environment" else {}
    arguments = []

    def refuse(_):
        arguments.extend(
            word for child in psutil.Process().children(recursive=True) for word in child.cmdline()
        )
        return [b"\xff"]

    with (
        Peer(refuse) as peer,
        Terminal([SKYDIP, "point", peer.source, "--el", 30, *options], 200, env=environment) as terminal,
    ):
        if way == "prompt":
            terminal.wait_for("password:", 60)
            terminal.send("RadUser\r")
        assert terminal.wait(60) == 1
        assert "refused the password" in terminal.text
    assert peer.received[0] == pack("<Bi", 173, 10891)
    written = "".join(
        path.read_text() for path in Path(os.environ["SKYDIP_HOME"]).rglob("*") if path.is_file()
    )
    assert "refused the password" in written
    assert "skydip.console.assembly" in arguments
    seen = (written + terminal.raw.decode() + " ".join(arguments)).replace(peer.source[-5:], "").lower()
    assert "raduser" not in seen
    assert "10891" not in seen
