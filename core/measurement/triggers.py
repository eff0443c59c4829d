"""When a definition starts and ends."""

import math

from skydip.core.clock import MINUTE
from skydip.core.measurement.definition import Timing
from skydip.core.measurement.moments import Moment, on_raster


def cycle_s(timing: Timing) -> float | None:
    """The time from one trigger to the next, if they recur."""
    start = Moment.parse(timing.start)
    if timing.raster_min:
        return timing.raster_min * MINUTE
    return start.cycle_s(timing.ignore) if start else None


def next_trigger(timing: Timing, earliest_s: float) -> float:
    """A start that has passed for good means at once. A raster without a start counts from midnight."""
    start, period_s = Moment.parse(timing.start), cycle_s(timing)
    anchor_s = start.time_s if start else 0
    if start and start.cycle_s(timing.ignore) is None:
        earliest_s = max(earliest_s, anchor_s)
    return on_raster(anchor_s, period_s, earliest_s) if period_s else earliest_s


def end_time(timing: Timing, began_s: float) -> float:
    if timing.duration_min is not None:
        return began_s + timing.duration_min * MINUTE
    if (stop := Moment.parse(timing.stop)) is None:
        return math.inf
    period_s = stop.cycle_s(timing.ignore)
    return on_raster(stop.time_s, period_s, began_s + 1) if period_s else stop.time_s
