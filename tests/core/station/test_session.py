"""Several viewers on one running station."""

import contextlib
import getpass
import socket
import threading

import pytest

from skydip.core import actions
from skydip.core.actions import HandOver, Move, Note, Stop, TakeControl
from skydip.core.link.connection import Connection, Stream
from skydip.core.link.framing import LinkError
from skydip.core.link.messages import Hello, Reply, Request, Seen, Show, ToViewer, Update
from skydip.core.link.streams import unix_stream
from skydip.core.link.views import Control, Instrument, Log, LogQuery, Overview, OverviewQuery, Pulse
from skydip.core.station.session import serve_viewer
from tests.serving import STANDBY, listening, running, until, viewer

COMMANDS = [
    Move(30),
    actions.Jog(1, 0),
    Stop(),
    actions.Maintenance(True),
    actions.StartMeasurement("ZENITH.MDF"),
    actions.EndMeasurement(),
    actions.Calibrate("gain"),
    actions.AlignToSun(),
    actions.SaveAlignment(),
    actions.Exercise(),
    actions.SwitchDiode(True, 1),
    actions.SwitchBlower(True),
    actions.SwitchColdTarget(True),
    TakeControl(seize=True),
    HandOver(),
]


@pytest.fixture
def station():
    with running(f"{STANDBY}&speed=20") as station:
        yield station


@pytest.fixture
def path(station):
    with listening(station) as path:
        yield path


def ask(client, action):
    return client.request(action).result(30)


def name(client):
    return client.wait(Control).you


def all_see(clients, controller):
    return all(c.wait(Control, lambda control: control.controller == controller, 30) for c in clients)


@contextlib.contextmanager
def by_hand(path, *messages):
    """A viewer that sends only what the test says."""
    with contextlib.closing(Connection(unix_stream(path), ToViewer)) as connection:
        connection.send(*messages)
        assert connection.receive() == Update(())
        yield connection


def read_to_the_end(connection):
    with contextlib.suppress(LinkError):
        while True:
            yield connection.receive()


def test_the_first_update_holds_the_history_at_the_screens_resolution():
    with (
        running("sim:hatpro?history=1") as station,
        listening(station) as path,
        by_hand(path, Hello("ann", "a"), Show((OverviewQuery(40, 1, 3000),))) as ann,
    ):
        (overview,) = (view for view in ann.receive().views if isinstance(view, Overview))
    assert [len(trace) for trace in overview.traces] == [40] * 14
    assert all(trace.count(0) <= 3 for trace in overview.traces)  # the sweep's own gap


def test_control_is_taken_handed_over_and_seized_in_sight_of_all(path):
    with viewer(path) as ann, viewer(path) as bob, viewer(path, LogQuery(20), read_only=True) as guest:
        everyone = ann, bob, guest
        assert len(set(map(name, everyone))) == 3
        assert ask(ann, TakeControl()).ok
        assert all_see(everyone, name(ann))
        for action in (TakeControl(), Move(30), HandOver(name(bob))):
            assert f"{name(ann)} has control" in ask(bob, action).text
        assert ask(bob, Stop()).ok
        assert not ask(ann, HandOver(name(guest))).ok
        assert not ask(ann, HandOver("a stranger")).ok

        assert ask(ann, HandOver(name(bob))).ok
        assert all_see(everyone, name(bob))
        assert (ask(bob, Move(80)).ok, ask(ann, Move(70)).ok) == (True, False)

        assert ask(ann, TakeControl(seize=True)).ok
        assert all_see(everyone, name(ann))
        log = guest.wait(Log, lambda log: any("seize control" in entry.text for entry in log.entries), 30)
        assert [entry.who for entry in log.entries if "seize control" in entry.text] == [name(ann)]
        ann.close()
        assert all_see([bob, guest], "")


def test_a_viewer_whose_link_broke_unnoticed_gets_its_seat_back(station, path):
    with by_hand(path, Hello("ann", "a"), Request(1, TakeControl())) as old:
        assert old.receive().ok
        with by_hand(path, Hello("ann", "a"), Show(())) as new:
            (control,) = (view for view in new.receive().views if isinstance(view, Control))
            with contextlib.suppress(LinkError):  # the station may have hung up on it already
                old.send(Request(2, Move(30)))
            assert not any(reply.ok for reply in read_to_the_end(old))
    # The name that a viewer gives is not taken on trust.
    assert control.viewers == (control.controller,) == (f"ann as {getpass.getuser()}",)


@pytest.mark.parametrize("whose", ["viewer", "station"])
def test_read_only_is_enforced_by_the_station(whose, monkeypatch):
    with (
        running(read_only=whose == "station") as station,
        listening(station) as path,
        viewer(path, read_only=whose == "viewer") as client,
    ):
        performed = []
        monkeypatch.setattr(station.situation.driver, "perform", performed.append)
        assert client.wait(Instrument).read_only
        for action in COMMANDS:
            reply = ask(client, action)
            assert (reply.ok, "read-only" in reply.text) == (False, True), action
        assert ask(client, Note("seen")).ok == (whose == "station")
        assert performed == []


def test_a_viewer_that_acknowledges_nothing_is_sent_two_updates_and_then_the_newest(station, path):
    with by_hand(path, Hello("ann", "a"), Show((OverviewQuery(80),), 0.1)) as stalled, viewer(path) as other:
        later_s = other.wait(Pulse).time_s + 30
        other.wait(Pulse, lambda pulse: pulse.time_s > later_s, 60)
        stalled.send(Request(1, Note("awake")))
        assert [type(stalled.receive()) for _ in range(3)] == [Update, Update, Reply]
        stalled.send(Seen())
        assert stalled.receive().views[0].time_s > later_s


def test_a_viewer_that_only_sends_holds_up_nobody_and_is_dropped(station):
    near, far = socket.socketpair()
    ours, writes, gone = Stream.of_socket(near), [], threading.Event()

    def write(data):
        writes.append(data)
        if len(writes) > 1:
            gone.wait()

    stream = Stream(ours.read, write, lambda: (gone.set(), ours.close()))
    threading.Thread(target=serve_viewer, args=[station, stream], daemon=True).start()
    with contextlib.closing(Connection(Stream.of_socket(far), ToViewer)) as deaf:
        deaf.send(Hello("deaf", "d"), Show((OverviewQuery(80),), 0.1))
        until(lambda: len(writes) == 2)
        later_s = station.situation.now() + 20
        until(lambda: station.situation.history.newest_s() > later_s)
        with contextlib.suppress(LinkError):
            for number in range(20_000):
                deaf.send(Request(number, Stop()))
        assert gone.wait(30)
    assert len(writes) == 2
    until(lambda: not station.desk.seats.viewers and not station.listeners)


@pytest.mark.parametrize(
    "data",
    [b"skydip-link 1\n\x03\xff\xff\xff", b"skydip-link 9\n", bytes(70_000)],
    ids=["garbage", "version", "stranger"],
)
def test_a_viewer_that_talks_nonsense_learns_the_version_and_is_dropped_alone(path, data):
    with viewer(path) as other, contextlib.closing(unix_stream(path)) as stream:
        assert stream.read().startswith(b"skydip-link 1\n")
        stream.write(data)
        with contextlib.suppress(ConnectionResetError):
            assert stream.read() == b""
        assert ask(other, Note("still here")).ok
