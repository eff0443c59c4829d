"""The byte streams that the link runs on: a child's stdio, SSH, and a Unix socket."""

import contextlib
import os
import shlex
import socket
import subprocess
import threading
from collections import deque
from collections.abc import Sequence
from pathlib import Path

from skydip.core.errors import cause
from skydip.core.files import home
from skydip.core.link.connection import CHUNK_BYTES, Stream
from skydip.core.link.framing import LinkError
from skydip.core.text import plain

_NOT_FOUND = 127


def default_socket() -> Path:
    return Path(os.environ.get("SKYDIP_SOCKET") or home() / "station.sock").expanduser()


def socket_at(chosen: str | None) -> Path:
    return Path(chosen).expanduser() if chosen else default_socket()


def socket_trouble(error: OSError) -> str:
    """Python itself, with no error number, refuses a path of more than about 100 bytes."""
    too_long = error.errno is None and "too long" in str(error)
    return "the path is too long for a socket: choose a shorter --socket" if too_long else cause(error)


def unix_stream(path: Path) -> Stream:
    if not hasattr(socket, "AF_UNIX"):
        raise LinkError("this system has no Unix sockets: attach to the service through SSH, as USER@HOST")
    connected = socket.socket(socket.AF_UNIX)
    try:
        connected.settimeout(10)
        connected.connect(str(path))
        connected.settimeout(None)
    except OSError as error:
        connected.close()
        absent = isinstance(error, FileNotFoundError | ConnectionRefusedError)
        reason = socket_trouble(error)
        if absent:
            reason = "no service is running: start `skydip serve`, or give --socket"
        elif isinstance(error, PermissionError):
            reason += ": only the service's user, and the members of its --group, may open it"
        raise LinkError(f"{path}: {reason}") from error
    return Stream.of_socket(connected)


def own_stdio() -> Stream:
    """Takes standard output for the link alone, so that a stray print cannot corrupt it."""
    out = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def write(data: bytes) -> None:
        out.write(data)
        out.flush()

    def close() -> None:
        with contextlib.suppress(OSError):
            out.close()

    return Stream(lambda: os.read(0, CHUNK_BYTES), write, close)


def child_stream(command: Sequence[str], name: str, *, own_session: bool, grace_s: float) -> Stream:
    """A child in its own session gets no signal from the terminal. Any child ends when its input does."""
    try:
        pipe = subprocess.PIPE
        child = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=own_session)
    except OSError as error:
        raise LinkError(f"{command[0]}: {cause(error)}") from error
    stdin, stdout, stderr = child.stdin, child.stdout, child.stderr
    assert stdin is not None and stdout is not None and stderr is not None  # noqa: PT018
    complaints: deque[bytes] = deque(maxlen=1)
    drain = threading.Thread(target=lambda: complaints.extend(filter(bytes.strip, stderr)), daemon=True)
    drain.start()

    def write(data: bytes) -> None:
        stdin.write(data)
        stdin.flush()

    def close() -> None:
        with contextlib.suppress(OSError):
            stdin.close()
        try:
            child.wait(grace_s)
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()

    def last_words() -> str:
        drain.join(1)
        with contextlib.suppress(subprocess.TimeoutExpired):
            if child.wait(1) == _NOT_FOUND:
                return f"{name}: skydip is not on the PATH there: name it with SKYDIP_REMOTE=/path/to/skydip"
        said = "".join(plain(line.decode(errors="replace").strip()) for line in complaints.copy())
        return f"{name}: {said.removeprefix('skydip: ') or 'the link was closed'}"

    return Stream(lambda: os.read(stdout.fileno(), CHUNK_BYTES), write, close, last_words)


def ssh_stream(host: str, socket_path: str | None, *, may_prompt: bool) -> Stream:
    """Through the system's ssh, or $SKYDIP_SSH, to `skydip pipe`, or that of $SKYDIP_REMOTE."""
    if host.startswith("-") or not host.isprintable() or " " in host:
        raise LinkError(f"'{host}' is not a host: write HOST or USER@HOST")
    options = ["ServerAliveInterval=15", "ServerAliveCountMax=3", "ConnectTimeout=60"]
    options += [] if may_prompt else ["BatchMode=yes"]
    remote = [os.environ.get("SKYDIP_REMOTE") or "skydip", "pipe"]
    remote += [shlex.quote(f"--socket={socket_path}")] if socket_path else []
    try:
        ssh = shlex.split(os.environ.get("SKYDIP_SSH") or "ssh", posix=os.name == "posix")
    except ValueError as error:
        raise LinkError(f"SKYDIP_SSH: {error}") from None
    command = [*ssh, "-T", *(f"-o{option}" for option in options), "--", host, " ".join(remote)]
    return child_stream(command, host, own_session=False, grace_s=0.5)
