"""Putting a station together from its settings. As a program, this is the private station of one command."""

import json
import os
import threading
from functools import partial
from pathlib import Path

import msgspec

from skydip.core.clock import Clock, SystemClock
from skydip.core.errors import SkydipError
from skydip.core.files import source_home
from skydip.core.link.connection import Connection
from skydip.core.link.messages import Farewell, ToStation
from skydip.core.link.streams import own_stdio
from skydip.core.settings import SourceSettings
from skydip.core.station.journal import Journal
from skydip.core.station.session import serve_viewer
from skydip.core.station.station import Outlet, Station
from skydip.core.text import plain
from skydip.drivers.sources import open_driver


def assemble(settings: SourceSettings, clock: Clock, *, warn: bool = False) -> Station:
    driver = open_driver(settings, clock)
    data = None if settings.data is None else Path(settings.data).expanduser()
    outlets: list[Outlet] = []
    if data is not None:
        from skydip.core.recording.recorder import Recorder

        followed = Path(driver.address)
        if followed.is_absolute() and data.resolve().is_relative_to(followed):
            raise SkydipError(f"{data}: inside {settings.source}, which is being read: record somewhere else")
        if followed.is_absolute() and followed.is_relative_to(data.resolve()):
            raise SkydipError(f"{data}: holds {settings.source}, which is being read: record somewhere else")
        outlets.append(recorder := Recorder(data, driver.profile.recording))
        if driver.simulated:
            try:
                recorder.archive.require_kind(simulated=True)
            except SkydipError:
                recorder.close()
                raise
    notifier = None
    if warn and data is not None:
        from skydip.core.warning.notifier import Notifier

        outlets.append(notifier := Notifier(data, driver.profile.warnings, clock))
    journal = Journal(data or (None if driver.private or settings.passing else source_home(driver.address)))
    source = settings.profile or driver.profile_source
    station = Station(
        driver,
        clock,
        journal,
        read_only=settings.read_only,
        outlets=outlets,
        profile_source=source,
        data=data,
        for_one_run=settings.for_one_run,
    )
    if notifier is not None:
        station.desk.operations.try_warnings = partial(notifier.send_trial, station.situation)
    return station


def _read_settings() -> SourceSettings:
    """From the first line of input, since arguments would show a password to every user."""
    line = b"".join(iter(lambda: os.read(0, 1).strip(b"\n"), b""))
    return msgspec.convert(json.loads(line), SourceSettings)


def main() -> None:
    stream = own_stdio()
    try:
        station = assemble(_read_settings(), SystemClock())
    except SkydipError as error:
        Connection(stream, ToStation).send(Farewell(plain(str(error))))
        return
    acquisition = threading.Thread(target=station.run, daemon=True)
    acquisition.start()
    serve_viewer(station, stream)
    station.stop()
    # A first poll may take long, and then there is nothing yet to save.
    acquisition.join(8 if station.situation.ready else 0)
    os._exit(0)


if __name__ == "__main__":
    main()
