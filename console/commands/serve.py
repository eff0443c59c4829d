import contextlib
import signal
import threading
from pathlib import Path

import click

from skydip.console import options
from skydip.console.cli import complain
from skydip.console.reaching import Target, source_options
from skydip.core.errors import SkydipError
from skydip.core.link.streams import socket_at
from skydip.core.text import read_secret


@click.command("serve")
@source_options
@click.option("--data", metavar="DIR", help="Record, and keep the journal, in this folder. Required.")
@click.option("--group", metavar="NAME", help="Let this Unix group open the socket too.")
@options.replay
@options.read_only
@click.option(
    "--data-server", metavar="HOST:PORT", help="Also offer the source to Data Server clients, read-only."
)
@click.option(
    "--data-server-password-file", type=options.PATH, help="The password that those clients must give."
)
@click.option(
    "--allow-data-server-control", is_flag=True, help="Let those clients move, start and stop things."
)
@click.option(
    "--test-warning", is_flag=True, help="Send a test message as the profile's [warnings] says, and exit."
)
def command(
    target: Target,
    data: str | None,
    group: str | None,
    replay: float | None,
    read_only: bool,
    data_server: str | None,
    data_server_password_file: Path | None,
    allow_data_server_control: bool,
    test_warning: bool,
) -> None:
    """Run the station as a service, for `skydip attach`."""
    from skydip.console.assembly import assemble
    from skydip.core.clock import SystemClock
    from skydip.core.station.service import Service

    if target.is_service:
        raise SkydipError(f"{target.settings.source} is a service already: attach to it")
    if test_warning:
        return _send_test_warning(target)
    if data is None:
        raise click.UsageError("Missing option '--data': name the folder to record in.")
    if data_server is None and (allow_data_server_control or data_server_password_file):
        raise click.UsageError("The Data Server's options need --data-server HOST:PORT.")
    if allow_data_server_control and read_only:
        raise click.UsageError("--allow-data-server-control contradicts --read-only: leave one out.")
    station = assemble(
        target.but(data=data, replay=replay, read_only=read_only).settings, SystemClock(), warn=True
    )
    path, situation = socket_at(target.socket), station.situation
    with contextlib.ExitStack() as stack:
        stack.callback(Service(station, path, group).close)
        if data_server is not None:
            from skydip.drivers.rpg.gateway import Gateway
            from skydip.drivers.rpg.server import DataServer

            password = read_secret(data_server_password_file) if data_server_password_file else None
            server = DataServer(data_server, Gateway(station, allow_data_server_control).answer, password)
            stack.callback(server.close)
            access = "with control" if allow_data_server_control else "read-only"
            complain(f"a Data Server listens at rpg://{server.address}, {access}")
        for number in (signal.SIGTERM, signal.SIGINT):
            # In a thread, because the signal may find this one holding a lock that `stop` needs.
            signal.signal(number, lambda *_: threading.Thread(target=station.stop).start())
        signal.signal(signal.SIGHUP, signal.SIG_IGN)  # the SSH session that started it may end
        complain(f"serving {situation.driver.address} on {path}, and recording in {data}")
        situation.journal.write(situation.now(), "info", "The service started.")
        station.run()
        situation.journal.write(situation.now(), "info", "The service stopped.")
        situation.journal.save()
    return None


def _send_test_warning(target: Target) -> None:
    from skydip.core.clock import SystemClock
    from skydip.core.station.journal import Journal
    from skydip.core.station.situation import Situation
    from skydip.core.warning.notifier import routes, trial
    from skydip.drivers.sources import open_driver

    clock = SystemClock()
    situation = Situation(open_driver(target.settings, clock), clock, Journal(None))
    for name, deliver in routes(situation.profile.warnings, required=True).items():
        deliver(trial(situation, "skydip serve"))
        click.echo(f"Sent by {name}.")
