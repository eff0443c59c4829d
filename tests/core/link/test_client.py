"""The viewer's end, against a station that the test plays."""

import contextlib
import queue
import socket
import sys

import pytest

from skydip.core.actions import Move, Note
from skydip.core.link.client import Client
from skydip.core.link.connection import Connection, Stream
from skydip.core.link.framing import LinkError
from skydip.core.link.messages import Farewell, Reply, Request, Seen, Show, ToStation, Update
from skydip.core.link.streams import child_stream, ssh_stream
from skydip.core.link.views import Alarms, LogQuery
from tests.serving import until


class Line:
    """Each call of `open` is a new connection, whose far end `answer` gives."""

    def __init__(self):
        self.ends = queue.Queue()

    def open(self):
        near, far = socket.socketpair()
        far.settimeout(30)
        self.ends.put(far)
        return Stream.of_socket(near)

    def answer(self, *messages):
        station = Connection(Stream.of_socket(self.ends.get(timeout=30)), ToStation)
        station.send(*messages or [Update(())])
        return station


@pytest.fixture
def link():
    line = Line()
    with contextlib.closing(Client(line.open(), line.open)) as client:
        yield line, client


def test_replies_find_their_requests_in_any_order(link):
    line, client = link
    station = line.answer()
    client.start()
    first, second = client.request(Note("a")), client.request(Note("b"))
    station.send(Reply(2, True, "b"), Reply(1, False, "a"))
    assert (first.result(30).text, second.result(30).text) == ("a", "b")


def test_after_a_break_it_returns_as_the_same_viewer_and_resends_no_command(link):
    line, client = link
    station = line.answer()
    client.start()
    answer = client.request(Move(30))
    hello, _, _, request = (station.receive() for _ in range(4))
    assert request == Request(1, Move(30))
    station.close()
    assert "look at the state before trying again" in answer.result(30).text
    assert client.request(Move(40)).result(0).text.startswith("not sent")
    client.show([LogQuery(5)], 10)

    station = line.answer(Update((Alarms(()),)))
    until(lambda: not client.error)
    client.request(Note("next"))
    heard = [station.receive() for _ in range(4)]
    assert heard == [hello, Show((LogQuery(5),), 10), Seen(), Request(3, Note("next"))]
    assert client.view(Alarms) == Alarms(())


def test_it_gives_up_on_a_station_that_comes_back_in_another_version(link):
    line, client = link
    station = line.answer()
    client.start()
    station.close()
    with line.ends.get(timeout=30) as far:
        far.sendall(b"skydip-link 2\n")
        with pytest.raises(LinkError, match="upgrade skydip here"):
            client.wait(Alarms, timeout_s=30)
    assert client.ended


def test_a_station_that_cannot_start_says_why(link):
    line, client = link
    line.answer(Farewell("no such folder")).close()
    with pytest.raises(LinkError, match="no such folder"):
        client.start()


def test_a_station_that_never_answers_is_not_waited_for_forever(link):
    with pytest.raises(LinkError, match=r"has not answered in 0\.1 s"):
        link[1].start(timeout_s=0.1)


@pytest.mark.parametrize(
    ("status", "said"), [("'Permission denied'", "ship: Permission denied"), ("127", "SKYDIP_REMOTE")]
)
def test_a_child_that_ends_gives_its_reason(status, said):
    command = [sys.executable, "-c", f"raise SystemExit({status})"]
    with pytest.raises(LinkError, match=said):
        Client(child_stream(command, "ship", own_session=False, grace_s=1)).start()


@pytest.mark.parametrize("host", ["-V", "two words", "a\nb"])
def test_what_is_not_a_host_never_reaches_ssh(host, monkeypatch):
    monkeypatch.setenv("SKYDIP_SSH", "false")
    with pytest.raises(LinkError, match="is not a host"):
        ssh_stream(host, None, may_prompt=False)
