"""One axis of the positioner, in the instrument's own angles."""

import math

from skydip.core.control.guard import toward
from skydip.core.profile.schema import Axis


class Motor:
    """Goes to the nearest step within its limits at a steady speed, and no further once it is stuck."""

    def __init__(self, axis: Axis, angle_deg: float, stuck_from_s: float = math.inf) -> None:
        self._axis, self._stuck_from_s = axis, stuck_from_s
        self._from_deg = self._to_deg = min(max(angle_deg, axis.min_deg), axis.max_deg)
        self._set_off_s = 0.0

    def angle_deg(self, time_s: float) -> float:
        running_s = max(min(time_s, self._stuck_from_s) - self._set_off_s, 0)
        return round(toward(self._from_deg, self._to_deg, self._axis.speed_deg_s * running_s), 3)

    def is_moving(self, time_s: float) -> bool:
        return time_s < self._stuck_from_s and abs(self.angle_deg(time_s) - self._to_deg) > 0.001

    def go(self, angle_deg: float, time_s: float) -> None:
        if self._axis.fitted:
            self._from_deg, self._set_off_s = self.angle_deg(time_s), time_s
            self._to_deg = self._axis.nearest_step(angle_deg)

    def place(self, angle_deg: float) -> None:
        self._from_deg = self._to_deg = angle_deg

    def stop(self, time_s: float) -> None:
        self.place(self.angle_deg(time_s))
