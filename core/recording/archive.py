"""A data folder: hourly files in Y/M/D folders (guide §4.4), which are added to and never overwritten."""

import contextlib
import itertools
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from skydip.core.clock import utc
from skydip.core.control.locks import ProcessLock
from skydip.core.errors import SkydipError, cause
from skydip.core.files import replacing, walk
from skydip.core.formats.rpg import names
from skydip.core.formats.rpg.encoding import Encoded, identity
from skydip.core.formats.rpg.layouts import Header
from skydip.core.formats.rpg.reading import Records, read_file
from skydip.core.recording import hourly

_OPEN_LIST = ".skydip-open"
_OPEN_LIST_HEADING = "format 1: the files that may need repair"


@dataclass
class _OpenFile:
    """`header` is None until the file exists.

    `held` is every record of this hour that is on disk, and `inherited` marks those of an earlier run.
    """

    path: Path
    hour_s: float
    header: Header | None = None
    held: set[bytes] = field(default_factory=set)
    inherited: set[int] = field(default_factory=set)


class Archive:
    """Holds the folder against other stations, and repairs what the last one left unfinished."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._lock = ProcessLock(root / ".skydip.lock")
        self._open: dict[bytes, _OpenFile] = {}
        self._reached_s: dict[bytes, float] = {}
        try:
            root.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise SkydipError(f"{root}: cannot be a data folder: {cause(error)}") from error
        if not self._lock.acquire():
            raise SkydipError(f"{root}: another skydip records here: attach to it, or choose another folder")
        self.repaired = self._repair()

    def close(self) -> None:
        self._lock.release()

    def require_kind(self, simulated: bool) -> None:
        """Simulated and real files never share a folder. The newest that has any decides."""
        for files in walk(self.root):
            kinds = {names.is_simulated(path) for path, _ in files if names.looks_like_data(path)}
            if kinds - {simulated}:
                theirs, ours = ("real", "simulated") if simulated else ("simulated", "real")
                raise SkydipError(f"{self.root}: holds {theirs} data, so {ours} data need another folder")
            if kinds:
                return

    def write(self, hour_s: float, encoded: Encoded, simulated: bool) -> None:
        """Records of one hour, less those on disk already.

        A source may tell the same sample a little differently after a restart, so against an earlier run
        the time and direction decide. Within a run all bytes do: a clock that is set back repeats times.
        """
        key = identity(encoded.header)
        try:
            file = self._open.get(key)
            if file is None or file.hour_s != hour_s:
                file = self._open[key] = self._find(hour_s, encoded, simulated)
                if hour_s <= self._reached_s.get(key, -np.inf):
                    file.inherited.clear()
                self._list_open()
            new = [
                mark not in file.inherited and record.tobytes() not in file.held
                for mark, record in zip(_marks(encoded.records), encoded.records, strict=True)
            ]
            records = encoded.records[np.array(new, bool)]
            if len(records) and file.header is None:
                file.header = hourly.create(file.path, encoded.header, records)
            elif len(records) and file.header is not None:
                file.header = hourly.append(file.path, file.header, records)
            file.held.update(record.tobytes() for record in records)
            self._reached_s[key] = max(hour_s, self._reached_s.get(key, hour_s))
        except (OSError, SkydipError):
            self._open.pop(key, None)  # it may have been moved away, so look again next time
            raise

    def _find(self, hour_s: float, encoded: Encoded, simulated: bool) -> _OpenFile:
        """The hour's file that these records fit, or the first free name."""
        stem = names.SIMULATED_PREFIX * simulated + utc(hour_s, "%y%m%d%H")
        taken = {file.path for file in self._open.values() if file.header is None}
        fitting, held, marks = None, set[bytes](), set[int]()
        for number in itertools.count():
            name = f"{stem}{f'_{number}' if number else ''}.{encoded.layout.kind}"
            path = self.root / names.day_folder(hour_s) / name
            if not path.exists() and path not in taken:
                break
            with contextlib.suppress(SkydipError):
                found = read_file(path)
                if identity(found.head.header) == identity(encoded.header):
                    held.update(record.tobytes() for record in found.records)
                    marks.update(_marks(found.records))
                    fitting = fitting if found.problems else found.head
        if fitting is None:
            return _OpenFile(path, hour_s, None, held, marks)
        return _OpenFile(fitting.path, hour_s, fitting.header, held, marks)

    def _list_open(self) -> None:
        with replacing(self.root / _OPEN_LIST) as listing:
            paths = (file.path.relative_to(self.root).as_posix() for file in self._open.values())
            listing.write("\n".join([_OPEN_LIST_HEADING, *paths]) + "\n")
        hourly.sync_folder(self.root)

    def _repair(self) -> list[Path]:
        repaired, listed = [], []
        with contextlib.suppress(OSError):
            for draft in [*self.root.glob("..skydip-*.part"), *self.root.glob("current/.*CS*.part")]:
                draft.unlink()
        with contextlib.suppress(OSError):
            listed = (self.root / _OPEN_LIST).read_text("utf-8", "replace").splitlines()[1:]
        for path in (self.root / line for line in listed):
            # A file that stays damaged is not added to.
            with contextlib.suppress(OSError, SkydipError, ValueError):
                if path.resolve().is_relative_to(self.root.resolve()):
                    hourly.draft_of(path).unlink(missing_ok=True)
                    if hourly.repair(path):
                        repaired.append(path)
        return repaired


def _marks(records: Records) -> list[int]:
    """What tells one sample from another: its time and, where it has one, its direction."""
    angle = records["angle"].view(np.uint32) if "angle" in (records.dtype.names or ()) else 0
    return list(map(int, records["time"].astype(np.int64) << 32 | angle))
