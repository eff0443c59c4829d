"""A station as a Data Server, asked in bytes packed from the guide and by skydip's own driver."""

import contextlib
import socket
import struct

import pytest
from numpy.testing import assert_allclose

from skydip.core.actions import TakeControl
from skydip.core.series import Brightness, Housekeeping
from skydip.core.terms import State
from skydip.drivers.rpg.gateway import Gateway
from skydip.drivers.rpg.server import DataServer
from tests.rig import Rig
from tests.samples import rpg
from tests.serving import STANDBY, read_by_mwrpy, running, until

DONE, FAILED = 250, 252
END, START, MOVE, SAMPLE, CALIBRATE = 175, 176, 178, 179, 182


@contextlib.contextmanager
def offered(station, **options):
    with contextlib.closing(DataServer("127.0.0.1:0", Gateway(station, **options).answer)) as server:
        yield server.address


def outcome(address, command, body=b""):
    with socket.create_connection(address, 60) as client, client.makefile("rb") as answers:
        client.sendall(struct.pack("<Bi", command, 0) + body)
        echo, code = answers.read(2)
    assert echo == command
    return code


def move(elevation, azimuth):
    return struct.pack("<ffB", elevation, azimuth, 1)


@pytest.fixture
def station():
    with running(f"{STANDBY}&speed=20") as station:
        yield station


def test_a_folder_is_offered_with_its_newest_sample():
    folder = rpg("izana-2023-03-24")
    _, theirs = read_by_mwrpy(next(folder.glob("*.BRT")))
    with (
        Rig(str(folder), start="2023-03-24T13:00:30") as source,
        offered(source.station) as address,
        Rig(f"rpg://{address}", read_only=True) as client,
    ):
        assert (client.situation.state(), client.situation.driver.simulated) == (State.MEASURING, False)
        assert_allclose(client.situation.history.latest(Brightness).tb_k[-1], theirs["tb"][-1])
        _, theirs = read_by_mwrpy(next(folder.glob("*.HKD")))
        assert client.situation.history.latest(Housekeeping).status[-1] == theirs["status"][-1]


def test_a_source_without_data_reads_as_a_break(tmp_path):
    with Rig(str(tmp_path)) as source, offered(source.station) as address, Rig(f"rpg://{address}") as client:
        assert client.situation.state() is State.BREAK


def test_a_simulator_stays_marked_as_one(station):
    with offered(station) as address, Rig(f"rpg://{address}", read_only=True) as client:
        assert (client.situation.state(), client.situation.driver.simulated) == (State.STANDBY, True)


def test_clients_command_nothing_unless_that_is_allowed(station, monkeypatch):
    performed = []
    monkeypatch.setattr(station.situation.driver, "perform", performed.append)
    with offered(station) as address:
        assert outcome(address, MOVE, move(30, 0)) == FAILED
        assert outcome(address, START, struct.pack("<i", 11) + b"ZENITH.MDF\0") == FAILED
        assert outcome(address, CALIBRATE, struct.pack("<Bi", 1, 4)) == FAILED
        assert outcome(address, END) == outcome(address, SAMPLE) == FAILED
    assert performed == []
    assert len(station.situation.journal.search("Data Server client refused read-only")) == 4


def test_with_control_a_client_moves_in_the_instruments_own_azimuth_and_runs_measurements(station):
    with offered(station, allow_control=True) as address:
        assert outcome(address, MOVE, move(30, 100)) == DONE
        # A HATPRO counts counter-clockwise.
        assert str(station.situation.direction()) == "el 30.0  az 260.0"
        assert outcome(address, SAMPLE) == DONE
        assert outcome(address, START, struct.pack("<i", 11) + b"ZENITH.MDF\0") == DONE
        until(lambda: station.situation.journal.search("ZENITH.MDF is running") and station.desk.jobs[-1].ok)
        assert outcome(address, END) == DONE
        assert station.situation.state() is State.STANDBY


def test_the_guard_and_a_viewers_control_hold_against_a_client(station):
    with offered(station, allow_control=True) as address:
        for angles in ((500, 0), (30, 1000)):
            assert outcome(address, MOVE, move(*angles)) == FAILED
        assert station.desk.submit(station.desk.seats.join("ann", "a"), TakeControl()).result(30).ok
        assert outcome(address, MOVE, move(30, 0)) == FAILED
    assert station.situation.direction().elevation_deg == 90
