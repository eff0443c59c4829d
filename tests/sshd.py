"""A real OpenSSH server on loopback, and a relay that makes the way to it slow and late."""

import contextlib
import getpass
import os
import queue
import shutil
import socket
import subprocess
import threading
import time
from pathlib import Path

import pytest

from tests.commands import SKYDIP
from tests.serving import short_folder, until

HOST = "radiometer"


class Sshd:
    """`with Sshd(SKYDIP_SOCKET=...) as sshd:` lets this user in, with those variables and skydip on the PATH.

    Keys, configuration and the login's home are in a folder of its own. `ssh()` is the client's command
    line, on which `HOST` means this server.
    """

    def __init__(self, **environment):
        self._environment = environment
        self._program = shutil.which("sshd", path=f"{os.environ['PATH']}:/usr/sbin")
        if not (self._program and shutil.which("ssh")):
            (pytest.fail if os.environ.get("CI") else pytest.skip)("needs openssh-server and its client")

    def __enter__(self):
        with contextlib.ExitStack() as stack:
            self._folder = stack.enter_context(short_folder())
            with socket.create_server(("127.0.0.1", 0)) as probe:
                self.port = probe.getsockname()[1]
            self._configure()
            if os.getuid() == 0:
                Path("/run/sshd").mkdir(mode=0o755, exist_ok=True)  # its unprivileged half is confined there
            log = self._folder / "log"
            log.touch()
            process = subprocess.Popen([self._program, "-D", "-f", self._folder / "sshd_config", "-E", log])
            stack.callback(process.wait)
            stack.callback(process.terminate)
            until(lambda: "Server listening" in log.read_text() or process.poll() is not None)
            assert process.poll() is None, log.read_text()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def ssh(self, relay=None):
        return ["ssh", "-F", str(self._folder / "ssh_config"), "-p", str((relay or self).port)]

    def _configure(self):
        folder = self._folder
        for key in ("host", "user"):
            subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / key], check=True)
        (folder / "known_hosts").write_text(f"{HOST} {(folder / 'host.pub').read_text()}")
        environment = {
            "PATH": f"{Path(SKYDIP).parent}:/usr/bin:/bin",
            "HOME": folder,
            "SKYDIP_HOME": folder,
            "LANG": "C.UTF-8",
            **self._environment,
        }
        server = {
            "ListenAddress": f"127.0.0.1:{self.port}",
            "HostKey": folder / "host",
            "AuthorizedKeysFile": folder / "user.pub",
            "AuthenticationMethods": "publickey",
            "PidFile": "none",
            **dict.fromkeys(["StrictModes", "UsePAM", "PermitUserRC"], "no"),
            "DisableForwarding": "yes",
            "SetEnv": " ".join(f'"{name}={value}"' for name, value in environment.items()),
        }
        client = {
            "HostName": "127.0.0.1",
            "HostKeyAlias": HOST,
            "User": getpass.getuser(),
            "IdentityFile": folder / "user",
            "UserKnownHostsFile": folder / "known_hosts",
            **dict.fromkeys(["GlobalKnownHostsFile", "IdentityAgent"], "none"),
            **dict.fromkeys(["IdentitiesOnly", "StrictHostKeyChecking", "BatchMode"], "yes"),
        }
        for name, settings in (("sshd_config", server), ("ssh_config", client)):
            (folder / name).write_text("".join(f"{key} {value}\n" for key, value in settings.items()))


class Relay:
    """`with Relay(port, 2400, 1) as relay:` leads from `relay.port` to a port on loopback.

    Each direction has the whole rate, for the payload alone, and an unlimited queue. `carried` counts the
    bytes delivered "up" to the server and "down" from it. While `down` is set, connections are turned away.
    """

    def __init__(self, port, bits_per_s=None, round_trip_s=0.0):
        self._target, self._delay_s = ("127.0.0.1", port), round_trip_s / 2
        self._byte_s, self._piece = (8 / bits_per_s, 32) if bits_per_s else (0, 65536)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = []
        self.port, self.down = self._listener.getsockname()[1], False
        self.carried = {"up": 0, "down": 0}

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._sockets.append(self._listener)
        self.cut()

    def cut(self):
        """Breaks every connection, and sets `down`."""
        self.down = True
        while self._sockets:
            with self._sockets.pop() as end, contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                if self.down:
                    near.close()
                    continue
                far = socket.create_connection(self._target)
                self._sockets += near, far
                for source, sink, way in ((near, far, "up"), (far, near, "down")):
                    sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    line = queue.SimpleQueue()
                    threading.Thread(target=self._take, args=[source, line], daemon=True).start()
                    threading.Thread(target=self._deliver, args=[line, sink, way], daemon=True).start()

    def _take(self, source, line):
        free_at = 0.0
        with contextlib.suppress(OSError):
            while data := source.recv(self._piece):
                free_at = max(free_at, time.monotonic()) + len(data) * self._byte_s
                line.put((free_at + self._delay_s, data))
        line.put(None)

    def _deliver(self, line, sink, way):
        with contextlib.suppress(OSError):
            for due_at, data in iter(line.get, None):
                time.sleep(max(due_at - time.monotonic(), 0))
                self.carried[way] += len(data)
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)
