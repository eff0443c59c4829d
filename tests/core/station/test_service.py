import contextlib
import grp
import os
import socket
import stat

import pytest

from skydip.core.errors import SkydipError
from skydip.core.link.framing import LinkError
from skydip.core.link.streams import unix_stream
from skydip.core.link.views import Control
from skydip.core.station import service
from skydip.core.station.service import Service
from tests.rig import Rig
from tests.serving import listening, short_folder, viewer


@pytest.fixture
def station():
    with Rig() as rig:
        yield rig.station


@pytest.fixture
def path():
    with short_folder() as folder:
        yield folder / "s"


@pytest.fixture
def open_umask():
    before = os.umask(0)
    yield
    os.umask(before)


def test_the_socket_is_its_users_alone_whatever_the_umask(station, open_umask):
    with listening(station) as path:
        assert stat.filemode(path.stat().st_mode) == "srw-------"


def test_a_named_group_may_open_the_socket_too(station, open_umask):
    mine = {*os.getgroups(), os.getgid()}
    usable = [group for group in grp.getgrall() if os.getuid() == 0 or group.gr_gid in mine]
    group = max(usable, key=lambda group: group.gr_gid != os.getgid())
    with listening(station, group.gr_name) as path:
        assert (stat.filemode(path.stat().st_mode), path.stat().st_gid) == ("srw-rw----", group.gr_gid)


def test_an_unknown_group_is_refused_and_leaves_no_socket(station, path):
    with pytest.raises(SkydipError, match="no such group"):
        Service(station, path, "no-such-group")
    assert not path.exists()


def test_a_second_service_leaves_the_first_its_socket(station):
    with listening(station) as path:
        with pytest.raises(SkydipError, match="another service listens here"):
            Service(station, path)
        with viewer(path) as client:
            assert client.wait(Control).you


def test_the_socket_of_a_dead_service_is_replaced_and_removed_at_the_end(station, path):
    with socket.socket(socket.AF_UNIX) as dead:
        dead.bind(str(path))
    with pytest.raises(LinkError, match="no service is running"):
        unix_stream(path)
    with contextlib.closing(Service(station, path)), viewer(path) as client:
        assert client.wait(Control).you
    assert not path.exists()


def test_a_file_in_the_sockets_place_is_kept(station, path):
    path.write_text("precious")
    with pytest.raises(SkydipError, match="not a socket"):
        Service(station, path)
    assert path.read_text() == "precious"


def test_a_path_that_is_too_long_is_explained_at_both_ends(station, path):
    path = path.with_name("s" * 120)
    with pytest.raises(SkydipError, match="choose a shorter --socket"):
        Service(station, path)
    with pytest.raises(SkydipError, match="choose a shorter --socket"):
        unix_stream(path)


def test_one_viewer_too_many_is_told_so(station, monkeypatch):
    monkeypatch.setattr(service, "MAX_VIEWERS", 1)
    with (
        listening(station) as path,
        viewer(path),
        pytest.raises(LinkError, match="already has 1"),
        viewer(path),
    ):
        pass
