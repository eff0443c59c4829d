"""The last day of every series.

One thread adds. Any thread may read without a lock: what it gets is never written to again.
"""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from skydip.core.cleaning import first_occurrences
from skydip.core.clock import DAY
from skydip.core.series import Series

S = TypeVar("S", bound=Series)

KEPT_S = DAY
_SPARE_SAMPLES = 3600


class _Track:
    """One set of axes, in arrays with room at the end."""

    def __init__(self, series: Series) -> None:
        self._move_to_new_arrays(series)

    def _move_to_new_arrays(self, series: Series) -> None:
        series = series.between(series.time_s[-1] - KEPT_S, np.inf)
        self._store = {
            name: np.concatenate([array, np.empty((_SPARE_SAMPLES, *array.shape[1:]), array.dtype)])
            for name, array in series.arrays().items()
        }
        self._publish(series, len(series))

    def _publish(self, like: Series, length: int) -> None:
        self.series: Series = replace(like, **{name: array[:length] for name, array in self._store.items()})

    def add(self, new: Series) -> None:
        start, end = len(self.series), len(self.series) + len(new)
        if new.time_s[0] < self.series.time_s[-1] or end > len(self._store["time_s"]):
            joined = Series.join([self.series, new])
            if new.time_s[0] < self.series.time_s[-1]:
                joined = joined[np.argsort(joined.time_s, kind="stable")]
            self._move_to_new_arrays(joined)
            return
        for name, array in new.arrays().items():
            self._store[name][start:end] = array
        self._publish(new, end)


class History:
    """A change of channels, wavelengths or angles starts a new segment beside the old one."""

    def __init__(self) -> None:
        self._tracks: dict[tuple[Any, ...], _Track] = {}

    def unseen(self, series: Series) -> slice | NDArray[np.intp]:
        """Which samples of a sorted series are not here yet."""
        track = self._tracks.get(series.axes)
        if track is None or series.time_s[0] > track.series.time_s[-1]:
            return slice(None)
        known = track.series.between(series.time_s[0] - 1, series.time_s[-1])
        kept = first_occurrences(Series.join([known, series]))
        return kept[kept >= len(known)] - len(known)

    def add(self, series: Series) -> None:
        """Sorted samples that are not here yet."""
        if track := self._tracks.get(series.axes):
            track.add(series)
            return
        oldest_s = series.time_s[-1] - KEPT_S
        alive = {axes: track for axes, track in self._tracks.items() if track.series.time_s[-1] > oldest_s}
        self._tracks = alive | {series.axes: _Track(series)}

    def segments(self, kind: type[S]) -> list[S]:
        return [track.series for track in self._tracks.values() if isinstance(track.series, kind)]

    def latest(self, kind: type[S]) -> S | None:
        """The segment of this kind that holds its newest sample."""
        return max(self.segments(kind), key=lambda series: series.time_s[-1], default=None)

    def newest_s(self, kind: type[Series] = Series) -> float | None:
        series = self.latest(kind)
        return None if series is None else float(series.time_s[-1])
