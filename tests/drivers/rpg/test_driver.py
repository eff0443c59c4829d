"""The Data Server's driver over loopback TCP, judged by the bytes that it sends."""

import contextlib
import itertools
import time
from functools import partial
from struct import pack

import numpy as np
import pytest

from skydip.core import actions
from skydip.core.clock import ManualClock
from skydip.core.errors import SkydipError, SourceError
from skydip.core.profile.loading import load_profile
from skydip.core.series import Brightness, Housekeeping, Weather
from skydip.core.terms import State
from skydip.drivers.rpg import driver as driver_module
from skydip.drivers.rpg.address import Address
from skydip.drivers.rpg.server import DataServer
from skydip.drivers.rpg.transport import TcpTransport
from tests.drivers.rpg.hosts import HANG_UP, READING, Peer, Tap, closed_port, site
from tests.packed import NOON, stamp, unix
from tests.rig import MORNING, Rig

RADUSER = pack("<i", 10891)  # guide §4.26


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(driver_module, "TcpTransport", partial(TcpTransport, timeout_s=0.8))


def driver_at(source, profile=None):
    return contextlib.closing(
        driver_module.open_data_server(source, load_profile(profile), ManualClock(NOON), "RadUser")
    )


def framed(command, body):
    return pack("<Bi", command, len(body)) + body


@pytest.mark.parametrize("hang_up", [False, True], ids=["stays-open", "hangs-up"])
@pytest.mark.parametrize("success", [250, 251])
@pytest.mark.parametrize("counted", [False, True], ids=["excluding", "including"])
def test_it_works_with_every_reading_of_the_guide(hang_up, success, counted):
    with Tap("", success=success) as tap:
        server = DataServer(
            "127.0.0.1:0", tap.host.answer, "x", hang_up=hang_up, lengths_count_themselves=counted
        )
        with contextlib.closing(server), Rig(f"rpg://{server.address}", clock=tap.clock, password="X") as rig:
            assert (rig.situation.name, rig.situation.status.measurement) == (
                "HATPRO 127.0.0.1",
                "STANDARD.MDF",
            )
            assert rig.do(actions.EndMeasurement()).ok
            assert rig.do(actions.Move(30, 350)).text == "Arrived at el 30.0  az 350.0."
            assert "refused: check that it has that file" in rig.do(actions.StartMeasurement("NO.MDF")).text
            assert rig.do(actions.StartMeasurement("ZENITH.MDF")).ok
            assert not rig.situation.link_error


def test_blocks_packed_by_hand_arrive_in_our_units_utc_and_true_azimuth(tmp_path):
    local = stamp(NOON + 7200)
    brt = pack("<iBi6f", local, 1, 2, 45, 100, 23.84, 31.4, 30.5, 20.25)
    answers = {
        173: framed(173, pack("<i3B4f", local, 100, 0, 0, 45, 0, 0, 100)),
        170: framed(170, pack("<Bi", 1, len(brt)) + brt),
        171: framed(171, b"\0\0"),
        172: framed(172, pack("<BiBB2f", 1, local, 0, 1, -12245.5, -3321.25)),
        174: framed(174, b"\0"),
    }
    profile = site(tmp_path, "[site]\nutc_offset_h = 2", "generic")
    with Peer(lambda request: [answers[request[0]]]) as peer, driver_at(peer.source, profile) as driver:
        poll = driver.poll(sample=True)
    brightness, housekeeping = poll.series
    assert peer.received[0] == b"\xad" + RADUSER
    assert (poll.status.time_s, poll.status.state, driver.simulated) == (NOON, State.BREAK, False)
    assert (brightness.time_s[0], brightness.azimuth_deg[0], brightness.rain[0]) == (NOON, 260, True)
    assert brightness.tb_k.tolist() == [[30.5, 20.25]]
    position = housekeeping.latitude_deg[0], housekeeping.longitude_deg[0]
    assert position == pytest.approx((-(33 + 21.25 / 60), -(122 + 45.5 / 60)), abs=1e-4)


def trickle(_):
    yield pack("<Bi", 173, 500_000) + pack("<i3B4f", 5, 0, 0, 0, 90, 0, 0, 0)
    while True:
        time.sleep(0.01)
        yield b"\0"


@pytest.mark.parametrize(
    ("respond", "words"),
    [
        pytest.param(lambda _: [b"\xff"], "refused the password", id="wrong-password"),
        pytest.param(lambda _: [b"\xfd"], "does not know command 173", id="unknown-command"),
        pytest.param(lambda _: [HANG_UP], "hung up without answering", id="hang-up"),
        pytest.param(lambda _: [b"\xad\x17\0\0\0\1", HANG_UP], "broke off after byte 6", id="short"),
        pytest.param(lambda _: [b"\xad\x17\0"], "broke off after byte 3", id="short-then-silent"),
        pytest.param(lambda _: [], "no reply to command 173 within 0.8 s", id="silent"),
        pytest.param(trickle, "broke off", id="endless-trickle"),
        pytest.param(lambda _: itertools.repeat(b"\xad" * 4096), "not an RPG radiometer", id="endless-flood"),
        pytest.param(lambda _: [pack("<Bi", 173, 2**31 - 1)], "length", id="absurd-length"),
        pytest.param(lambda _: [pack("<Bi", 173, -5)], "length", id="negative-length"),
        pytest.param(lambda _: [b"HTTP/1.1 400\r\n\x1b[2J"], "not an RPG radiometer", id="web-server"),
    ],
)
def test_a_bad_peer_is_named_in_one_line_and_hears_only_173(impatient, respond, words):
    with Peer(respond) as peer, Rig(peer.source) as rig:
        error = rig.situation.link_error
        assert error.startswith(f"{peer.source}: ")
        assert words in error
        assert error.isprintable()
        assert rig.situation.state() is State.NO_LINK
    assert peer.commands == [173]


def test_a_refused_connection_says_what_to_check():
    with closed_port() as source, driver_at(source) as driver, pytest.raises(SourceError) as caught:
        driver.poll(sample=True)
    assert (
        str(caught.value)
        == f"{source}: connection refused: check the address, and that the Data Server is on"
    )


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        (b"\xad\x01\x02" + bytes(40), "broke off"),
        (framed(173, pack("<i3B4f", 5, 9, 0, 0, 90, 0, 0, 0)), "cloud radar"),
    ],
    ids=["no-length", "no-such-state"],
)
def test_what_may_be_a_cloud_radar_hears_nothing_but_173_whatever_is_asked(reply, words):
    asked = [actions.Stop(), actions.EndMeasurement(), actions.Move(30), actions.Maintenance(True)]
    with Peer(lambda _: [reply, HANG_UP]) as peer, Rig(peer.source) as rig:
        rig.run(10)
        assert [rig.do(action).ok for action in asked] == [False, False, False, True]
        assert words in rig.situation.link_error
    assert set(peer.commands) == {173}


def test_a_radar_that_takes_over_the_address_hears_nothing_but_173():
    with Tap("") as tap, tap.rig() as rig:
        rig.run(2)
        tap.received.clear()
        tap.respond = lambda _: [b"\xad\x01\x02" + bytes(40), HANG_UP]
        rig.run(10)
    assert set(tap.commands) == {173}


def test_retries_back_off_to_30_s_and_the_link_comes_back():
    with Tap("") as tap:
        tap.instead[173] = [HANG_UP]
        with tap.rig() as rig:
            tries_s = []
            for second in range(1, 122):
                before = len(tap.received)
                rig.run(1)
                tries_s += [second] * (len(tap.received) - before)
            assert tries_s == [1, 3, 7, 15, 31, 61, 91, 121]
            assert rig.alarms == ["The link to the instrument is down."]
            tap.instead.clear()
            rig.run(30)
            assert (rig.situation.state(), rig.alarms) == (State.MEASURING, [])
            assert len([text for text in rig.journal() if "hung up" in text]) == 1


@pytest.mark.parametrize("options", ["", "standby"])
def test_a_sample_polled_twice_counts_once(options):
    with Tap(options) as tap, tap.rig() as rig:
        rig.run(5, step_s=0.25)
        assert tap.commands.count(170) == 21
        for kind in (Brightness, Housekeeping, Weather):
            assert (rig.situation.history.latest(kind).time_s - unix(MORNING)).tolist() == [0, 1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("options", "action", "command"),
    [
        ("standby", actions.Move(30), 178),
        ("standby", actions.Calibrate("gain"), 182),
        ("standby", actions.StartMeasurement("ZENITH.MDF"), 176),
        ("", actions.EndMeasurement(), 175),
    ],
)
class TestWithoutAnAnswer:
    def test_a_command_that_was_obeyed_is_confirmed_by_the_state(self, impatient, options, action, command):
        with Tap(options) as tap, tap.rig() as rig:
            tap.mute.add(command)
            assert rig.do(action).ok
            assert tap.commands.count(command) == 1

    def test_a_command_that_was_lost_fails_and_is_not_resent(self, options, action, command):
        with Tap(options) as tap, tap.rig() as rig:
            tap.instead[command] = [HANG_UP]
            assert not rig.do(action, step_s=5).ok
            assert (tap.commands.count(command), rig.alarms) == (1, [])


@pytest.mark.parametrize("options", ["", "standby"])
def test_read_only_sends_nothing_but_reading_commands(options):
    asked = [
        actions.Move(30, 10),
        actions.Jog(1, 0),
        actions.Stop(),
        actions.Maintenance(True),
        actions.StartMeasurement("ZENITH.MDF"),
        actions.EndMeasurement(),
        actions.Calibrate("tipping"),
        actions.AlignToSun(),
        actions.Exercise(sun=True),
    ]
    with Tap(options) as tap, tap.rig(read_only=True) as rig:
        for action in asked:
            assert "read-only" in rig.do(action).text
        assert rig.doctor()
    assert {170, 173} <= set(tap.commands) <= READING
    assert {len(request) for request in tap.received} == {5}


def test_commands_have_the_bytes_of_the_guide():
    with Tap() as tap, tap.rig(password="RadUser") as rig:
        for action in (
            actions.Move(30, 350),
            *map(actions.Calibrate, ("gain", "noise", "tipping")),
            actions.StartMeasurement("ZENITH.MDF"),
            actions.EndMeasurement(),
        ):
            assert rig.do(action, step_s=2).ok
    assert [request for request in tap.received if request[0] not in READING | {179}] == [
        b"\xb2" + RADUSER + pack("<ffB", 30, 10, 0),
        b"\xb6" + RADUSER + pack("<Bi", 1, 4),
        b"\xb6" + RADUSER + pack("<BiB", 2, 10, 3),
        b"\xb6" + RADUSER + pack("<B5f", 3, 3e-7, 3e-7, 0.9995, 0.9995, 10),
        b"\xb0" + RADUSER + pack("<i", 11) + b"ZENITH.MDF\0",
        b"\xaf" + RADUSER,
    ]


def test_no_sample_or_move_is_asked_for_during_a_calibration():
    with Tap() as tap, tap.rig() as rig:
        running = rig.ask(actions.Calibrate("noise"))
        rig.run(10)
        assert "busy" in rig.do(actions.Move(30)).text
        assert not rig.do(actions.Stop()).ok
        assert not {178, 179} & set(tap.commands[tap.commands.index(182) :])
        assert running.ok


def test_a_stop_sends_a_freshly_read_position_and_says_so():
    with Tap() as tap, tap.rig() as rig:
        rig.ask(actions.Move(None, 200))
        tap.clock.advance(3)
        tap.received.clear()
        assert "cannot stop an axis" in rig.ask(actions.Stop()).text
        assert tap.commands[:4] == [173, 183, 173, 178]
        assert tap.moves == [(90, 30, 0)]  # three seconds at 10°/s


def test_a_stop_is_sent_even_if_the_host_shows_no_motion_yet():
    with Tap() as tap, tap.rig() as rig:
        tap.instead[178] = [b"\xb2\xfa"]
        rig.ask(actions.Move(30))
        rig.ask(actions.Stop())
        assert tap.moves == [(30, 0, 0), (90, 0, 0)]


def test_a_stop_at_rest_commands_no_move():
    with Tap() as tap, tap.rig() as rig:
        rig.do(actions.Move(30))
        assert rig.do(actions.Stop()).ok
        assert tap.moves == [(30, 0, 0)]


@pytest.mark.parametrize("sense", ["clockwise", "counter-clockwise"])
@pytest.mark.parametrize("reported", [-0.03, 0, 359.998, 360, 360.04])
def test_an_azimuth_at_its_end_stop_does_not_swing_round_when_only_elevation_moves(tmp_path, sense, reported):
    profile = site(tmp_path, f'[positioner.azimuth]\nsense = "{sense}"\noffset_deg = 7.1235')
    with Tap() as tap:
        tap.status["azimuth_deg"] = reported
        with tap.rig(profile=profile) as rig:
            assert rig.ask(actions.Move(60)).ok
        assert tap.moves[0][1] == pytest.approx(reported, abs=0.1)


def test_an_old_host_without_a_command_still_gives_the_rest():
    with Tap("") as tap:
        tap.instead[174] = [b"\xfd", HANG_UP]
        with tap.rig() as rig:
            rig.run(3)
            assert len(rig.situation.history.latest(Brightness)) == 4
            assert (tap.commands.count(174), len(rig.journal())) == (1, 1)


def test_a_host_clock_that_goes_back_starts_the_history_afresh():
    with Tap("") as tap, tap.rig() as rig:
        rig.run(400, step_s=200)
        tap.host.clock.set(unix(MORNING) + 10, 1)
        rig.run(2)
        assert np.array_equal(rig.situation.history.latest(Brightness).time_s - unix(MORNING), [11, 12])
        assert "The instrument's clock went back by 389 s." in rig.journal()


@pytest.mark.parametrize(
    ("text", "spelt"),
    [("rpg://Host", "host:7000"), ("rpg://localhost:9/", "127.0.0.1:9"), ("rpg://[::1]:7001", "[::1]:7001")],
)
def test_one_place_is_spelt_one_way(text, spelt):
    assert str(Address.parse(text)) == spelt


@pytest.mark.parametrize(
    "text", ["", ":7000", "a:70000", "a:b", "a b", "a/b", "me:hush@a", "a?password=hush"]
)
def test_a_bad_address_is_refused_without_repeating_a_password(text):
    with pytest.raises(SkydipError, match="address") as caught:
        Address.parse(f"rpg://{text}")
    assert "hush" not in str(caught.value)
