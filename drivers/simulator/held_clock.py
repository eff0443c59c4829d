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

    def allow(self, seconds: float) -> float:
        """Lets it go on this far, making up for time held. Returns the real time that will take."""
        now_s = self.now()
        owed_s = min(super().now() - now_s, seconds)
        self.set(now_s + owed_s, self.speed)
        self._limit_s = now_s + seconds
        return (seconds - owed_s) / self.speed
