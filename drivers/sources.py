"""From the SOURCE that an operator types to a driver."""

from pathlib import Path

from skydip.core.clock import Clock
from skydip.core.driver import Driver
from skydip.core.errors import SkydipError
from skydip.core.profile.loading import load_profile
from skydip.core.settings import SourceSettings

KINDS = "a folder, rpg://HOST[:PORT], sim:PROFILE or service:[[USER@]HOST]"


def open_driver(settings: SourceSettings, clock: Clock) -> Driver:
    """Checks the source's name, and leaves everything slow to the first poll."""
    source, path = settings.source, Path(settings.source).expanduser()
    live = source.startswith(("rpg://", "sim:"))
    if live and settings.replay is not None:
        raise SkydipError(f"{source}: only a folder or a file can be replayed")
    if source.startswith("sim:"):
        from skydip.drivers.simulator.driver import open_simulator

        return open_simulator(settings, clock)
    profile = load_profile(settings.profile, settings.utc_offset_h)
    if live:
        from skydip.drivers.rpg.driver import open_data_server

        return open_data_server(source, profile, clock, settings.password)
    if not source or not path.exists():
        raise SkydipError(f"{source}: no such folder or file. A source is {KINDS}")
    if settings.replay is not None:
        from skydip.drivers.folder.replay import ReplayDriver

        return ReplayDriver(path, profile, clock, settings.replay)
    from skydip.drivers.folder.follow import FolderDriver

    return FolderDriver(path, profile, clock)
