"""Random numbers that depend on a seed, a name and a time alone, not on what was drawn before."""

import functools
import zlib

import numpy as np

from skydip.core.series import Floats


class Chance:
    """Times count from `start_s`. Each function gives a column per channel, or one series without `count`."""

    def __init__(self, seed: int, start_s: float) -> None:
        self._seed, self._start_s = seed, start_s
        self._interval = functools.lru_cache(256)(self._ends_of_interval)

    def noise(self, name: str, time_s: Floats, count: int | None = None) -> Floats:
        """Gaussian, of unit variance, and new each second."""
        seconds = np.floor(time_s - self._start_s)
        radius, turn = (self._uniform(name + part, seconds, count) for part in "rt")
        return np.asarray(np.sqrt(-2 * np.log1p(-radius)) * np.cos(2 * np.pi * turn))

    def drift(self, name: str, time_s: Floats, period_s: float, count: int | None = None) -> Floats:
        """From -1 to 1, passing smoothly through a new value each period."""
        if len(time_s) == 1:  # most calls, and a tenth of the cost without arrays
            knot, share = divmod((float(time_s[0]) - self._start_s) / period_s, 1)
            first, rise = self._interval(name, knot, count)
            return first + rise * (share * share * (3 - 2 * share))
        knots, part = np.divmod((time_s - self._start_s) / period_s, 1)
        same = len(knots) and knots.min() == knots.max()
        first, rise = self._interval(name, float(knots[0]), count) if same else self._ends(name, knots, count)
        weight = part * part * (3 - 2 * part)
        return np.asarray(first + rise * (weight if count is None else weight[:, None]))

    def _ends_of_interval(self, name: str, knot: float, count: int | None) -> tuple[Floats, Floats]:
        return self._ends(name, np.array([knot]), count)

    def _ends(self, name: str, knots: Floats, count: int | None) -> tuple[Floats, Floats]:
        """The value at each knot, and the change from there to the next."""
        before, after = (2 * self._uniform(name, knots + step, count) - 1 for step in (0, 1))
        return before, after - before

    def _uniform(self, name: str, index: Floats, count: int | None) -> Floats:
        """SplitMix64 (Steele, Lea and Flood 2014), used as a hash of the index."""
        state = index.astype(np.int64).view(np.uint64)
        if count is not None:
            state = state[:, None] * np.uint64(1024) + np.arange(count, dtype=np.uint64)
        state = state * np.uint64(0x9E3779B97F4A7C15) + np.uint64(
            zlib.crc32(f"{self._seed} {name}".encode()) << 32
        )
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            state = (state ^ state >> np.uint64(shift)) * np.uint64(factor)
        return np.asarray((state >> np.uint64(11)) / 2**53)
