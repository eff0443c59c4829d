"""`skydip serve` as a real process, and the commands that address it."""

import json
import re
import signal

import psutil
import pytest

from skydip.core.actions import Note
from skydip.core.link.views import Log, LogQuery, Overview, OverviewQuery, Pulse
from tests.commands import SKYDIP, error_line, skydip
from tests.packed import NOON, brt
from tests.serving import STANDBY, Served, hourly_files, recorded_times, short_folder, until, viewer
from tests.terminal import Terminal


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SKYDIP_HOME", str(tmp_path_factory.mktemp("home")))
        with Served(f"{STANDBY}&speed=20") as served:
            yield served


def test_a_service_opens_no_network_port_unless_told_to(served):
    assert psutil.Process(served.process.pid).net_connections("inet") == []


def test_a_second_service_refuses_the_same_folder_or_socket(served, tmp_path):
    result = skydip("serve", "sim:", "--data", served.data, "--socket", served.socket.with_name("other"))
    assert f"{served.data}: another skydip records here" in error_line(result)
    result = skydip("serve", "sim:", "--data", tmp_path, "--socket", served.socket)
    assert f"{served.socket}: another service listens here" in error_line(result)


def test_status_and_point_address_the_service(served, monkeypatch):
    monkeypatch.setenv("SKYDIP_SOCKET", str(served.socket))
    assert "el 60.0" in skydip("point", "service:", "--el", 60).stdout
    assert "read-only" in error_line(skydip("point", "service:", "--el", 30, "--read-only"))
    assert json.loads(skydip("status", "service:", "--json").stdout)["elevation_deg"] == 60


@pytest.mark.slow
def test_the_doctor_addresses_the_service(served):
    assert json.loads(skydip("doctor", "service:", "--socket", served.socket, "--json").stdout)["checks"]


def test_a_socket_may_be_named_from_the_home_folder(served, monkeypatch):
    monkeypatch.setenv("HOME", str(served.socket.parent))
    assert "SIMULATED HATPRO" in skydip("status", "service:", "--socket=~/s").stdout


def test_a_note_written_in_one_console_is_found_in_anothers_log_pane(served):
    with viewer(served.socket) as other:
        for text in ("Wiped the radome", "Fed the dogs"):
            assert other.request(Note(text)).result(30).ok
    with Terminal([SKYDIP, "watch", "service:", "--socket", served.socket]) as terminal:
        terminal.wait_for("STANDBY", 60)
        terminal.send("9")
        terminal.wait_for("Fed the dogs")
        terminal.send("/")
        terminal.wait_for("Search the journal")
        terminal.send("RADOME\r")
        terminal.wait_for(lambda text: "Wiped the radome" in text and "dogs" not in text)


@pytest.mark.parametrize(
    ("arguments", "why"),
    [
        ("attach", "no service is running"),
        ("status service: --profile hatpro", "a service has its own --profile"),
        ("serve service: --data d", "is a service already"),
        ("serve sim:", "Missing option '--data'"),
        ("serve sim: --data d --allow-data-server-control", "need --data-server"),
        ("serve sim: --data d --data-server 127.0.0.1:0 --allow-data-server-control --read-only", "contra"),
    ],
)
def test_a_mistake_gets_one_line_and_leaves_nothing_behind(arguments, why):
    with short_folder() as folder:
        assert why in error_line(skydip(*arguments.split(), "--socket", folder / "s", cwd=folder))
        assert not list(folder.iterdir())


def test_a_service_outlives_a_hang_up_and_ends_tidily_when_told_to(tmp_path):
    with Served(data=tmp_path) as served:
        served.process.send_signal(signal.SIGHUP)
        with viewer(served.socket) as client:
            assert client.request(Note("last words")).result(30).ok
            seen_s = client.wait(Pulse).time_s
        assert (served.stop(), served.socket.exists()) == (0, False)
    texts = [json.loads(line)["text"] for line in (tmp_path / "journal.jsonl").read_text().splitlines()]
    assert texts == ["The service started.", "last words", "The service stopped."]
    assert recorded_times(tmp_path)[-1] >= seen_s - 1


def test_a_viewer_comes_back_by_itself_and_sees_what_it_missed(tmp_path):
    (source := tmp_path / "source").mkdir()
    (source / "a.BRT").write_bytes(brt(range(int(NOON), int(NOON) + 300)))
    with (
        Served(source, data=tmp_path / "data") as first,
        viewer(first.socket, OverviewQuery(30), LogQuery(20), reconnect=True) as client,
    ):
        assert client.wait(Overview, lambda overview: overview.time_s).traces[0].count(0) >= 14
        until(lambda: hourly_files(first.data))
        first.kill()
        until(lambda: client.error)
        (source / "b.BRT").write_bytes(brt(range(int(NOON) + 300, int(NOON) + 600)))
        with Served(source, data=first.data, socket=first.socket):
            overview = client.wait(Overview, lambda overview: overview.time_s == NOON + 599, 60)
            assert overview.traces[0].count(0) <= 3  # the sweep's own gap
            assert [entry.text for entry in client.wait(Log).entries].count("The service started.") == 2
            until(lambda: (first.data / "Y2020/M07/D16/20071612.BRT").stat().st_size > 600 * 65)
    assert (recorded_times(tmp_path / "data", "BRT") - NOON).tolist() == list(range(600))


@pytest.mark.parametrize("control", [[], ["--allow-data-server-control"]])
def test_the_data_server_wants_its_password_and_moves_only_if_allowed(tmp_path, control):
    (password := tmp_path / "password").write_text("secret\n")
    options = ["--data-server", "127.0.0.1:0", "--data-server-password-file", password, *control]
    with Served(STANDBY, *options) as served:
        source = re.search(r"rpg://127\.0\.0\.1:\d+", served.said)[0]
        assert "STANDBY" in skydip("status", "service:", "--socket", served.socket).stdout
        assert "password" in skydip("status", source).stderr
        result = skydip("point", source, "--password-file", password, "--profile", "hatpro", "--el", 84)
        assert "el 84.0" in result.stdout if control else "refused" in error_line(result), result
