"""Current-sample files (guide §4.20): the last few minutes of each kind, for collection by others."""

from pathlib import Path

import numpy as np

from skydip.core.clock import MINUTE, utc
from skydip.core.formats.rpg import names
from skydip.core.formats.rpg.encoding import Encoded, identity
from skydip.core.formats.rpg.layouts import EPOCH_S
from skydip.core.formats.rpg.reading import Records
from skydip.core.profile.schema import Recording
from skydip.core.recording import hourly

FOLDER = "current"


class CurrentSamples:
    """An interval is written when the first sample after it comes. Of a backlog, only the last one is."""

    def __init__(self, root: Path, settings: Recording) -> None:
        self._folder, self._settings = root / FOLDER, settings
        self._held: dict[bytes, Records] = {}

    def add(self, encoded: Encoded, simulated: bool) -> None:
        settings, key = self._settings, identity(encoded.header)
        interval_s = settings.current_interval_min * MINUTE
        records = np.concatenate([self._held.get(key, encoded.records[:0]), encoded.records])
        intervals = (records["time"].astype(np.int64) + EPOCH_S) // interval_s
        finished = intervals < intervals.max()
        self._held[key] = records[~finished]
        if not finished.any():
            return
        interval = intervals[finished].max()
        records = _averaged(records[intervals == interval], settings.current_average)
        if settings.current_one_sample and encoded.layout.kind != "HKD":
            records = records[-1:]
        stamp = "" if settings.current_overwrite else utc((interval + 0.5) * interval_s, "%y%m%d%H%M")
        path = self._folder / f"{names.SIMULATED_PREFIX * simulated}CS{stamp}.{encoded.layout.kind}"
        if settings.current_overwrite or not path.exists():
            hourly.create(path, encoded.header, records)


def _averaged(records: Records, samples: int) -> Records:
    """Each value as the mean of the last `samples` in the same direction. Flags and weather stay."""
    if samples == 1 or "angle" not in (records.dtype.names or ()):
        return records
    result = records.copy()
    for index, record in enumerate(records):
        window = records[max(index + 1 - samples, 0) : index + 1]
        result["value"][index] = window["value"][window["angle"] == record["angle"]].mean(axis=0)
    return result
