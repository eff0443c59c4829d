"""A station on a Unix socket."""

import contextlib
import os
import shutil
import socket
import stat
import struct
import threading
from pathlib import Path

from skydip.core.control.locks import ProcessLock
from skydip.core.errors import SkydipError
from skydip.core.link.connection import Connection, Stream
from skydip.core.link.framing import LinkError
from skydip.core.link.messages import Farewell, ToStation
from skydip.core.link.streams import socket_trouble
from skydip.core.station.session import serve_viewer
from skydip.core.station.station import Station

MAX_VIEWERS = 64


class Service:
    """Only this user, and `group` if one is named, can open the socket: that is all the access control."""

    def __init__(self, station: Station, path: Path, group: str | None = None) -> None:
        if not hasattr(socket, "AF_UNIX"):
            raise SkydipError(
                "a service needs Unix sockets, which this system lacks: use `skydip watch --data`"
            )
        self._station, self._path = station, path
        self._places = threading.BoundedSemaphore(MAX_VIEWERS)
        self._lock = ProcessLock(path.with_name(f"{path.name}.lock"))
        self._listener = socket.socket(socket.AF_UNIX)
        try:
            self._bind(group)
        except (OSError, LookupError) as error:
            if self._listener.getsockname():
                path.unlink(missing_ok=True)
            self._listener.close()
            self._lock.release()
            reason = socket_trouble(error) if isinstance(error, OSError) else error
            raise SkydipError(f"{path}: {reason}") from error
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self) -> None:
        self._path.unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self._lock.release()

    def _bind(self, group: str | None) -> None:
        path = self._path
        path.parent.mkdir(parents=True, exist_ok=True)
        if not self._lock.acquire():
            raise OSError("another service listens here: attach to it, or choose another --socket")
        if os.path.lexists(path):
            if not stat.S_ISSOCK(path.lstat().st_mode):
                raise OSError("this exists and is not a socket: choose another --socket")
            path.unlink()  # left by a service that was killed
        self._listener.bind(str(path))
        # Nobody can connect before `listen`, so the socket is never open to others.
        if group is not None:
            shutil.chown(path, group=group)
        path.chmod(0o600 if group is None else 0o660)
        self._listener.listen()

    def _accept(self) -> None:
        while self._listener.fileno() >= 0:
            try:
                connected, _ = self._listener.accept()
            except OSError:
                threading.Event().wait(0.1)
                continue
            threading.Thread(target=self._serve, args=[connected], daemon=True).start()

    def _serve(self, connected: socket.socket) -> None:
        stream = Stream.of_socket(connected)
        if not self._places.acquire(blocking=False):
            with (
                contextlib.closing(Connection(stream, ToStation)) as connection,
                contextlib.suppress(LinkError),
            ):
                connection.send(Farewell(f"the service already has {MAX_VIEWERS} viewers"))
            return
        try:
            serve_viewer(self._station, stream, _account(connected))
        finally:
            self._places.release()


def _account(connected: socket.socket) -> str:
    import pwd

    try:
        _, user_id, _ = struct.unpack("3i", connected.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))
        return pwd.getpwuid(user_id).pw_name
    except (AttributeError, OSError, KeyError):
        return ""
