"""`skydip simulate`, as the driver and a bare socket meet it."""

import itertools
import socket
import time
from struct import pack

import pytest

from skydip.core import actions
from skydip.core.clock import SystemClock
from skydip.core.series import Brightness
from skydip.drivers.rpg.address import Address
from tests.commands import error_line, skydip
from tests.drivers.rpg.hosts import simulate
from tests.rig import Rig

STYLES = ("--hang-up", "--success-251", "--lengths-count-themselves")
EVERY_STYLE = [
    pytest.param(chosen, marks=[pytest.mark.slow] * (0 < count < 3), id="".join(chosen) or "plain")
    for count in range(4)
    for chosen in itertools.combinations(STYLES, count)
]


class WallClock(SystemClock):
    def advance(self, seconds):
        time.sleep(seconds)


def ask(source, request):
    """All that the server says to one request, and whether it then hung up."""
    with socket.create_connection(Address.parse(source), 30) as client:
        client.sendall(request)
        reply = client.recv(65536)
        try:
            client.sendall(request)
            return reply, not client.recv(65536)
        except ConnectionError:
            return reply, True


@pytest.mark.parametrize("styles", EVERY_STYLE)
def test_the_driver_runs_against_it(styles):
    hang_up, success_251, counted = (style in styles for style in STYLES)
    code = pack("<i", 10891)
    with simulate("--password", "RadUser", "--speed", 4, "--start", "2024-06-21T23:00", *styles) as source:
        with Rig(source, clock=WallClock(), password="raduser") as rig:
            assert rig.situation.driver.simulated
            assert rig.do(actions.EndMeasurement(), step_s=0.05).ok
            assert rig.do(actions.Move(30, 355), step_s=0.05).text == "Arrived at el 30.0  az 355.0."
            assert not rig.do(actions.StartMeasurement("NO.MDF"), step_s=0.05).ok
            assert len(rig.situation.history.latest(Brightness).channels) == 14
            assert rig.journal("info") == []
        status, hung_up = ask(source, b"\xad" + code)
        assert (status[:5], status[-9:]) == (pack("<Bi", 173, 32 + 4 * counted), b"SIMULATED")
        assert hung_up == hang_up
        assert ask(source, b"\xb7" + code)[0] == bytes([183, 250 + success_251])
        assert ask(source, b"\xad" + bytes(4))[0] == b"\xff"
        assert ask(source, b"\x01" + code) == (b"\xfd", True)


@pytest.mark.parametrize(
    ("options", "words"),
    [(["--fault", "gremlin"], "no fault 'gremlin'"), (["--listen", "127.0.0.1:99999"], "not an address")],
)
def test_a_bad_option_is_one_line(options, words):
    assert words in error_line(skydip("simulate", "--listen", "127.0.0.1:0", *options))


def test_a_port_in_use_is_one_line():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        line = error_line(skydip("simulate", "--listen", address))
    assert line == f"skydip: {address}: cannot listen: address already in use"
