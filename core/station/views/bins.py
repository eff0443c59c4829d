"""Reducing samples to the columns of a screen."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from skydip.core.link.views import TRACE_HEIGHTS, Hundredths
from skydip.core.series import Floats


@dataclass(frozen=True)
class Bins:
    """Equal spans on a fixed grid, so that a finished one never changes. Each includes its end."""

    first: int
    count: int
    step_s: float

    @classmethod
    def ending(cls, end_s: float, span_s: float, count: int) -> Self:
        step_s = span_s / count
        return cls(math.ceil(end_s / step_s) - count, count, step_s)

    @property
    def start_s(self) -> float:
        return self.first * self.step_s

    @property
    def end_s(self) -> float:
        return (self.first + self.count) * self.step_s

    def totals(self, time_s: Floats, values: NDArray[Any]) -> Floats:
        """Of sorted samples, along the first axis."""
        edges = np.searchsorted(time_s, (self.first + np.arange(self.count + 1)) * self.step_s, side="right")
        totals = np.zeros((self.count, *values.shape[1:]))
        if (filled := edges[1:] > edges[:-1]).any():
            totals[filled] = np.add.reduceat(values[: edges[-1]], edges[:-1][filled], dtype=np.float64)
        return totals

    def means(self, time_s: Floats, values: NDArray[Any]) -> Floats:
        """NaN where a bin has no value."""
        known = np.isfinite(values)
        counts = self.totals(time_s, known)
        return self.totals(time_s, np.where(known, values, 0)) / np.where(counts > 0, counts, np.nan)


def trace(values: Floats, low: float, high: float, rows: int = 1) -> bytes:
    top = rows * TRACE_HEIGHTS
    heights = np.clip((values - low) / (high - low) * top, 0, top - 1) + 1
    return bytes(np.nan_to_num(heights).astype(np.uint8))


def extremes(values: Floats) -> tuple[float, float] | None:
    known = values[np.isfinite(values)]
    return (float(known.min()), float(known.max())) if len(known) else None


class Scales:
    """A scale per trace that changes rarely, since a change redraws the whole trace."""

    def __init__(self) -> None:
        self._scales: dict[object, tuple[float, float]] = {}

    def trace(self, key: object, values: Floats, least_span: float, rows: int = 1) -> bytes:
        found = extremes(values)
        if found is None:
            return bytes(len(values))
        span = max(1.4 * (found[1] - found[0]), least_span)
        low, high = self._scales.get(key, (math.inf, math.inf))
        if found[0] < low or found[1] > high or high - low > 2 * span:
            middle = sum(found) / 2
            low, high = self._scales[key] = middle - span / 2, middle + span / 2
        return trace(values, low, high, rows)


def swept(bins: Bins, columns: bytes) -> bytes:
    """Each bin in a fixed place, with a gap after the newest, as on an oscilloscope."""
    columns = b"\0" + columns[1:]
    split = -bins.first % bins.count
    return columns[split:] + columns[:split]


def scaled(values: Floats, factor: float = 100) -> Hundredths:
    return tuple(round(value * factor) if math.isfinite(value) else None for value in values.tolist())
