"""Data Servers on the loopback interface: scripted ones, a tapped simulator, and the real command."""

import contextlib
import signal
import socket
import struct
import subprocess
import threading
from dataclasses import replace

from skydip.core.clock import ManualClock
from skydip.core.errors import SourceError
from skydip.core.profile.loading import load_profile
from skydip.drivers.rpg.protocol import decode_request, encode_reply, replies, requests
from skydip.drivers.simulator.host import Host
from skydip.drivers.simulator.scenario import Scenario
from tests.commands import SKYDIP
from tests.packed import unix
from tests.rig import MORNING, Rig

HANG_UP = object()
READING = {170, 171, 172, 173, 174, 183, 184}  # guide Table 4.1


class Peer:
    """`respond(request)` gives the pieces of a reply, the last of which may be HANG_UP."""

    def __init__(self, respond):
        self.respond, self.received = respond, []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.source = f"rpg://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with contextlib.suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    @property
    def commands(self):
        return [request[0] for request in self.received]

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=self._serve, args=[self._listener.accept()[0]], daemon=True).start()

    def _serve(self, client):
        with client, contextlib.suppress(OSError):
            while request := client.recv(4096):
                self.received.append(request)
                for piece in self.respond(request):
                    if piece is HANG_UP:
                        return
                    client.sendall(piece)


class Tap(Peer):
    """A simulated host on a manual clock that does not say that it is one, with every request kept.

    `instead` maps a command to the pieces that are sent in place of obeying it. A command in `mute` is
    obeyed and not answered. `status` overrides fields of the status block.
    """

    def __init__(self, options="standby", profile="hatpro", start=MORNING, success=250):
        self.clock = ManualClock(unix(start))
        scenario = Scenario.from_query(options, self.clock.now())
        self.host = Host(load_profile(profile), scenario, self.clock, success)
        self.host.answer(requests.GetStatus())  # loads the forward model, which no timeout allows for
        self.instead, self.mute, self.status = {}, set(), {}
        super().__init__(self._respond)

    def rig(self, **settings):
        return Rig(self.source, clock=self.clock, **settings)

    @property
    def moves(self):
        """Elevation, the instrument's own azimuth and WaitFlag of each 178."""
        sent = (struct.unpack("<5xffB", request) for request in self.received if request[0] == 178)
        return [(round(elevation, 2), round(azimuth, 2), wait) for elevation, azimuth, wait in sent]

    def _respond(self, data):
        if data[0] in self.instead:
            return self.instead[data[0]]
        request = decode_request(data)[0]
        try:
            reply = self.host.answer(request)
        except SourceError:
            return [HANG_UP]
        if isinstance(reply, replies.Status):
            reply = replace(reply, simulated=False, **self.status)
        return [] if data[0] in self.mute else [encode_reply(request, reply)]


@contextlib.contextmanager
def simulate(*options):
    """The source at which `skydip simulate` listens. It must end cleanly on SIGTERM."""
    command = [SKYDIP, "simulate", "--listen", "127.0.0.1:0", *map(str, options)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            line = process.stderr.readline()
            assert "SIMULATED" in line, line
            yield line.split()[-1]
        finally:
            process.terminate()
        assert (process.wait(30), process.stderr.read()) == (0, "")


def interrupt(when, *arguments):
    """The exit code of a command that gets ctrl+c once the event `when` is set."""
    with subprocess.Popen(
        [SKYDIP, *map(str, arguments)],
        stderr=subprocess.DEVNULL,
        # A suite that runs in a shell's background has SIGINT ignored, and would pass that on.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert when.wait(120)
            process.send_signal(signal.SIGINT)
            return process.wait(60)
        finally:
            process.kill()


@contextlib.contextmanager
def closed_port():
    """Bound, so that nobody else takes it, and not listening."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield f"rpg://127.0.0.1:{holder.getsockname()[1]}"


def site(folder, text="", extends="hatpro"):
    path = folder / "site.toml"
    path.write_text(f'format = 1\nextends = "{extends}"\n{text}\n')
    return str(path)
