"""A hurried clock that waits for the station, which could not steer an instrument at such a pace."""

import math

from skydip.core.clock import ScaledClock


class HeldClock(ScaledClock):
    _limit_s = math.inf

    @property
    def speed(self) -> float:
        return self._anchor[2]

    def now(self) -> float:
        return min(super().now(), self._limit_s)

    def allow(self, seconds: float) -> None:
        """It goes on from where it stands, for no longer than this."""
        now_s = self.now()
        self.set(now_s, self.speed)
        self._limit_s = now_s + seconds
