"""When a definition starts and ends."""

import math

from skydip.core.clock import MINUTE
from skydip.core.measurement.definition import Timing
from skydip.core.measurement.moments import Moment, on_raster

_CLOSING_S = 10  # a window that closes this soon is not joined


def recurs(timing: Timing) -> bool:
    start = Moment.parse(timing.start)
    return bool(timing.raster_min or (start and start.cycle_s(timing.ignore)))


def pass_period_s(timing: Timing) -> float | None:
    """The time from one pass through looping frames to the next, if each waits for a trigger."""
    if timing.raster_min:
        return timing.raster_min * MINUTE
    start = Moment.parse(timing.start)
    return start.cycle_s(timing.ignore) if start and timing.unlimited else None


def next_trigger(timing: Timing, earliest_s: float, last_s: float | None = None) -> float:
    """From `earliest_s` on. `last_s` is the trigger before, if there was one.

    A start that has passed means at once if it cannot recur, or if its stop is still to come. A raster
    counts from the start or, without one, from midnight.
    """
    start, raster_s = Moment.parse(timing.start), (timing.raster_min or 0) * MINUTE
    anchor_s = start.time_s if start else 0
    if raster_s and last_s is not None and not timing.stop:
        anchor_s = last_s
    elif start and (cycle_s := start.cycle_s(timing.ignore)):
        anchor_s = on_raster(anchor_s, cycle_s, earliest_s)
        if timing.stop and end_time(timing, anchor_s - cycle_s) > earliest_s + _CLOSING_S:
            anchor_s -= cycle_s
    earliest_s = max(earliest_s, anchor_s)
    return on_raster(anchor_s, raster_s, earliest_s) if raster_s else earliest_s


def end_time(timing: Timing, began_s: float) -> float:
    if timing.duration_min is not None:
        return began_s + timing.duration_min * MINUTE
    if (stop := Moment.parse(timing.stop)) is None:
        return math.inf
    period_s = stop.cycle_s(timing.ignore)
    return on_raster(stop.time_s, period_s, began_s + 1) if period_s else stop.time_s
