"""The two locks on a source: one against a second station, and one for a person at the instrument."""

import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from skydip.core.clock import utc
from skydip.core.errors import RefusedError, SkydipError, cause
from skydip.core.files import replacing, source_home
from skydip.core.text import decode, plain

if TYPE_CHECKING:
    from filelock import BaseFileLock


class ProcessLock:
    """Held until released or until the process ends, however it ends."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock: BaseFileLock | None = None

    @property
    def held(self) -> bool:
        return self._lock is not None

    def acquire(self) -> bool:
        from filelock import FileLock, Timeout

        if self._lock is None:
            lock = FileLock(self._path, mode=0o666, thread_local=False)
            try:
                lock.acquire(blocking=False)
            except Timeout:
                return False
            except OSError as error:
                raise SkydipError(f"{self._path}: {cause(error)}") from error
            self._lock = lock
        return True

    def release(self) -> None:
        if self._lock is not None:
            self._lock.release()
            self._lock = None


def command_lock(address: str) -> ProcessLock:
    """In a folder that every user of this machine shares."""
    folder = Path(os.environ.get("SKYDIP_HOME") or ("/tmp" if os.name == "posix" else tempfile.gettempdir()))
    return ProcessLock(folder / f"skydip-{source_home(address).name}.lock")


class MaintenanceLock:
    """A file, so that it survives a restart. It locks by existing, whatever it holds."""

    def __init__(self, address: str) -> None:
        self._path = source_home(address) / "maintenance"
        self._unsaved = ""

    @property
    def holder(self) -> str:
        """Who set it and when, or '' if it is not set."""
        try:
            return plain(decode(self._path.read_bytes()).strip())[:200] or "someone"
        except (FileNotFoundError, NotADirectoryError):
            return self._unsaved
        except OSError as error:
            return f"unknown ({self._path}: {cause(error)})"

    def set(self, who: str, time_s: float) -> None:
        """If the disk refuses, the lock holds all the same for as long as this station runs."""
        self._unsaved = f"{who} at {utc(time_s, '%Y-%m-%d %H:%M')}"
        with replacing(self._path, make_folder=True) as file:
            file.write(self._unsaved + "\n")
        self._unsaved = ""

    def lift(self) -> None:
        self._unsaved = ""
        try:
            self._path.unlink(missing_ok=True)
        except OSError as error:
            raise SkydipError(f"{self._path}: {cause(error)}") from error

    def require_clear(self) -> None:
        if holder := self.holder:
            raise RefusedError(f"the maintenance lock is set, by {holder}")
