"""Hysteresis in time. The result is the same however the samples are split into batches."""

from dataclasses import dataclass

import numpy as np

from skydip.core.series import Flags, Floats

MAX_GAP_S = 300  # nothing is known to have lasted through a longer gap


@dataclass(frozen=True)
class Change:
    """`since_s` is when the run of samples that caused it began."""

    raised: bool
    since_s: float


class Latch:
    """Rises once `bad` has lasted `hold_s`, and falls once `good` has lasted `clear_s`."""

    def __init__(self, hold_s: float, clear_s: float) -> None:
        self.raised = False
        self._needed_s = np.array([np.inf, hold_s, clear_s])
        self._verdict = 0  # of the last sample: 0 neither, 1 bad, 2 good
        self._since_s = self._last_s = -np.inf

    @property
    def at_rest(self) -> bool:
        return not self.raised and self._verdict != 1

    def feed(self, time_s: Floats, bad: Flags, good: Flags, at_once: bool = False) -> list[Change]:
        """`at_once` waives the hold, for samples whose past is unknown."""
        verdict = np.where(bad, 1, 2 * good)
        begins = (np.diff(verdict, prepend=self._verdict) != 0) | (
            np.diff(time_s, prepend=self._last_s) > MAX_GAP_S
        )
        since_s = np.maximum.accumulate(np.where(begins, time_s, self._since_s))
        self._verdict, self._since_s, self._last_s = int(verdict[-1]), since_s[-1], time_s[-1]

        decisive = np.flatnonzero((time_s - since_s >= self._needed_s[verdict]) | (bad & at_once))
        flips = decisive[np.diff(verdict[decisive], prepend=1 if self.raised else 2) != 0]
        changes = [Change(bool(verdict[at] == 1), float(since_s[at])) for at in flips]
        if changes:
            self.raised = changes[-1].raised
        return changes
