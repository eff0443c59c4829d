"""The outlet that records. What the disk refuses waits in memory, and is written when it can be."""

import threading
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from skydip.core.alarms import rules
from skydip.core.clock import HOUR
from skydip.core.errors import SkydipError, cause
from skydip.core.formats.rpg.encoding import Encoded, encode, identity
from skydip.core.formats.rpg.layouts import EPOCH_S
from skydip.core.profile.schema import Recording
from skydip.core.recording.archive import Archive
from skydip.core.recording.current import CurrentSamples
from skydip.core.series import Series
from skydip.core.station.situation import Situation
from skydip.core.station.station import Outlet
from skydip.core.terms import Level

MAX_WAITING_BYTES = 64 * 2**20  # four days of a HATPRO


class Recorder(Outlet):
    records = True

    def __init__(self, root: Path, settings: Recording) -> None:
        self.archive = Archive(root)
        self._current = CurrentSamples(root, settings) if settings.current_interval_min else None
        self._waiting: dict[tuple[int, bytes], tuple[Encoded, bytearray]] = {}
        self._waiting_lock, self._writing = threading.Lock(), threading.Lock()
        self._simulated = False
        self._kind_checked: bool | None = None
        self._error = ""

    def take(self, fresh: Sequence[Series], situation: Situation) -> None:
        now_s = situation.now()
        self._simulated = situation.driver.simulated
        while self.archive.repaired:
            situation.journal.write(now_s, "info", f"{self.archive.repaired.pop()}: its header was repaired.")
        with self._waiting_lock:
            for encoded in filter(None, (encode(series, situation.profile) for series in fresh)):
                hours = (encoded.records["time"].astype(np.int64) + EPOCH_S) // HOUR
                hours -= hours % situation.file_interval_h
                for hour in np.unique(hours).tolist():
                    sample = Encoded(encoded.header, encoded.records[:0].copy())
                    _, data = self._waiting.setdefault(
                        (hour, identity(encoded.header)), (sample, bytearray())
                    )
                    data += encoded.records[hours == hour].tobytes()
            while self._error and sum(len(data) for _, data in self._waiting.values()) > MAX_WAITING_BYTES:
                del self._waiting[min(self._waiting)]
                text = "An hour of one kind of data is lost: it waited too long for the disk."
                situation.journal.write(now_s, "info", text, level=Level.CRITICAL)
        situation.board.set(rules.RECORDING, now_s if self._error else None, now_s, self._error)

    def work(self) -> None:
        with self._writing:
            with self._waiting_lock:
                keys = sorted(self._waiting)
            # One folder that cannot be written must not hold up the hours after it.
            errors = [error for key in keys if (error := self._try_writing(key))]
            self._error = errors[0] if errors else ""

    def close(self) -> None:
        self.work()
        self.archive.close()

    def _try_writing(self, key: tuple[int, bytes]) -> str:
        try:
            self._write(key)
        except OSError as error:
            return f"{error.filename or self.archive.root}: {cause(error)}"
        except SkydipError as error:
            return str(error)
        return ""

    def _write(self, key: tuple[int, bytes]) -> None:
        if self._kind_checked != self._simulated:
            self.archive.require_kind(self._simulated)
            self._kind_checked = self._simulated
        with self._waiting_lock:
            if key not in self._waiting:
                return
            sample, data = self._waiting[key]
            encoded = Encoded(sample.header, np.frombuffer(bytes(data), sample.records.dtype))
        self.archive.write(key[0] * HOUR, encoded, self._simulated)
        with self._waiting_lock:
            del data[: encoded.records.nbytes]
            if not data:
                self._waiting.pop(key, None)
        if self._current is not None:
            self._current.add(encoded, self._simulated)
