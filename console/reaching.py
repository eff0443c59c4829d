"""How a command reaches a station: its own private one, or a service here or through SSH."""

import contextlib
import functools
import json
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import msgspec

from skydip.console import options
from skydip.core.actions import AnyAction
from skydip.core.errors import RefusedError, SkydipError
from skydip.core.link import streams
from skydip.core.link.client import Client
from skydip.core.link.messages import AnyQuery
from skydip.core.link.views import Control, Pulse
from skydip.core.settings import SourceSettings
from skydip.core.terms import State
from skydip.core.text import read_secret

SERVICE = "service:"
_LONGEST_JOB_S = 3600


@dataclass(frozen=True)
class Target:
    settings: SourceSettings
    socket: str | None = None

    @property
    def is_service(self) -> bool:
        return self.settings.source.startswith(SERVICE)

    def but(self, **settings: Any) -> "Target":
        return Target(msgspec.structs.replace(self.settings, **settings), self.socket)

    def at_rest(self) -> "Target":
        """A simulator that is made for one command starts in standby, having nothing to interrupt."""
        source = self.settings.source
        return (
            self.but(source=f"{source}{'&' if '?' in source else '?'}standby")
            if source[:4] == "sim:"
            else self
        )

    def client(self, *, reconnect: bool = False) -> Client:
        """Sets the station going and returns at once, so that it starts while the console does."""
        settings = self.settings
        if not self.is_service:
            # -P keeps the working directory, which may hold anyone's files, off the import path.
            command = [sys.executable, "-P", "-m", "skydip.console.assembly"]
            stream = streams.child_stream(command, "the station", own_session=True, grace_s=10)
            stream.write(json.dumps(msgspec.structs.asdict(settings)).encode() + b"\n")
            return Client(stream)
        if any(
            value is not None
            for value in (settings.profile, settings.utc_offset_h, settings.replay, settings.data)
        ):
            raise SkydipError(
                "a service has its own --profile, --utc-offset, --replay and --data: leave them out"
            )
        if host := settings.source.removeprefix(SERVICE):
            stream = streams.ssh_stream(host, self.socket, may_prompt=True)
            again = functools.partial(streams.ssh_stream, host, self.socket, may_prompt=False)
        else:
            again = functools.partial(streams.unix_stream, streams.socket_at(self.socket))
            stream = again()
        return Client(stream, again if reconnect else None, settings.read_only)


def source_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """SOURCE and the options that go with it, which reach the command as one `target`."""

    @click.argument("source")
    @options.profile
    @options.utc_offset
    @options.socket
    @click.option(
        "--password-file", type=options.PATH, help="The Data Server's password. Or set SKYDIP_PASSWORD."
    )
    @click.option("--ask-password", is_flag=True, help="Prompt for the Data Server's password.")
    @functools.wraps(command)
    def gathered(
        source: str,
        profile: str | None,
        utc_offset: float | None,
        socket: str | None,
        password_file: Path | None,
        ask_password: bool,
        **others: Any,
    ) -> Any:
        if ask_password:
            password = click.prompt("Data Server password", hide_input=True, err=True)
        else:
            password = read_secret(password_file) if password_file else os.environ.get("SKYDIP_PASSWORD", "")
        settings = SourceSettings(source=source, profile=profile, utc_offset_h=utc_offset, password=password)
        return command(Target(settings, socket), **others)

    return gathered


@contextlib.contextmanager
def visit(target: Target, queries: Sequence[AnyQuery] = ()) -> Iterator[Client]:
    """For a one-shot command: a client whose station has made its first try at the source."""
    with contextlib.closing(target.client()) as client:
        client.show(queries)
        client.start()
        client.wait(Pulse, lambda pulse: pulse.state is not State.STARTING)
        yield client


def require_source(client: Client) -> Pulse:
    pulse = client.wait(Pulse)
    if pulse.link_error:
        raise SkydipError(pulse.link_error)
    return pulse


def carry_out(client: Client, action: AnyAction) -> str:
    """Waits for the result, and raises if it is a refusal or a failure."""
    try:
        reply = client.request(action).result(120)
    except TimeoutError:
        raise SkydipError("the station has not answered: look at the state before trying again") from None
    ok, text = reply.ok, reply.text
    if reply.job is not None:
        control = client.wait(Control, lambda control: control.finished(reply.job), _LONGEST_JOB_S)
        if job := control.finished(reply.job):
            ok, text = bool(job.ok), job.text or "a later move took the place of this one"
    if not ok:
        raise RefusedError(text)
    return text
