"""One file, read a little more each time."""

from pathlib import Path

import numpy as np

from skydip.core.formats.rpg.decoding import decode, times
from skydip.core.formats.rpg.reading import Head, opened, read_head, read_records
from skydip.core.profile.schema import Profile
from skydip.core.series import Series

_PROBES = 16


class Tail:
    """Goes by the file's length: the header's count may not be current."""

    __slots__ = ("_done", "_last_record", "head", "path")

    def __init__(self, path: Path) -> None:
        self.path = path
        self.head: Head | None = None
        self._done = 0
        self._last_record = b""

    def span(self, profile: Profile) -> tuple[float, float] | None:
        """The first and last time, from a few records spread over the file."""
        with opened(self.path) as (file, size):
            head = self.head = read_head(file, self.path)
            count = head.whole_records(size)
            places = np.unique(np.linspace(0, count - 1, min(count, _PROBES)).round().astype(int))
            probes = [times(head, read_records(file, head, int(place), 1), profile) for place in places]
        stamps = np.concatenate([[], *probes])
        return (float(stamps.min()), float(stamps.max())) if len(stamps) else None

    def read_new(self, profile: Profile) -> Series | None:
        """The whole samples added since the last call, or all of them if the file has been replaced."""
        with opened(self.path) as (file, size):
            head = self.head = read_head(file, self.path)
            if self._done and read_records(file, head, self._done - 1, 1).tobytes() != self._last_record:
                self._done = 0
            count = head.whole_records(size) // head.group * head.group - self._done
            records = read_records(file, head, self._done, max(count, 0))
        if not len(records):
            return None
        series = decode(head, records, profile)
        self._done += len(records)
        self._last_record = records[-1:].tobytes()
        return series
