"""The one check that every move of ours goes through, whoever asks for it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from skydip.core.atmosphere.sun import separation_deg, sun_direction
from skydip.core.errors import RefusedError
from skydip.core.profile.schema import Axis, Positioner
from skydip.core.terms import Direction


@dataclass(frozen=True)
class Surroundings:
    """`suns` has a direction for each clock that might be right, and none if the site is unknown."""

    start: Direction
    raining: bool | None
    suns: Sequence[Direction]

    @classmethod
    def at(
        cls,
        start: Direction,
        raining: bool | None,
        position: tuple[float, float] | None,
        times_s: Sequence[float],
    ) -> "Surroundings":
        return cls(
            start, raining, [sun_direction(time_s, position) for time_s in times_s] if position else []
        )


def on_the_axes(
    positioner: Positioner, start: Direction, elevation_deg: float | None, azimuth_deg: float | None
) -> Direction:
    """The nearest direction that the axes can step to. An angle beyond their limits is refused."""
    elevation, azimuth = start.elevation_deg, start.azimuth_deg
    if elevation_deg is not None:
        elevation = _stepped(positioner.elevation, "elevation", elevation_deg)
    if azimuth_deg is not None:
        if not 0 <= azimuth_deg <= 360:
            raise RefusedError(f"azimuth {azimuth_deg:g}° is outside 0° to 360°")
        axis = positioner.azimuth
        own = _stepped(axis, "the instrument's own azimuth", own_azimuth(positioner, azimuth_deg))
        azimuth = axis.to_true(own)
    return Direction(round(elevation, 3), round(azimuth, 3) % 360)


def own_azimuth(positioner: Positioner, true_deg: float) -> float:
    """In the turn of the axis that its limits are given in."""
    axis = positioner.azimuth
    return axis.min_deg + round(axis.to_own(true_deg) - axis.min_deg, 2) % 360


def check(positioner: Positioner, target: Direction, around: Surroundings, *, lift_sun: bool = False) -> None:
    limit = positioner.rain_max_elevation_deg
    if limit is not None and target.elevation_deg > limit and around.raining is not False:
        why = "in rain" if around.raining else "while it is not known to be dry"
        raise RefusedError(f"the elevation is limited to {limit:g}° {why}")
    keep_out = positioner.sun_keep_out_deg
    for sun in () if lift_sun else around.suns:
        if sun.elevation_deg < -1:
            continue
        if (distance := separation_deg(target, sun)) < keep_out:
            raise RefusedError(f"that is {distance:.1f}° from the sun ({sun}): keep {keep_out:g}° away")
        # The sun may have come to the beam, and then the way out must stay open.
        allowed = min(keep_out, separation_deg(around.start, sun)) - 0.01
        if any(separation_deg(point, sun) < allowed for point in _path(positioner, around.start, target)):
            raise RefusedError(f"the way there crosses the sun ({sun}): go around it, one axis at a time")


def allows(positioner: Positioner, target: Direction, around: Surroundings) -> bool:
    try:
        check(positioner, target, around)
    except RefusedError:
        return False
    return True


def travel_s(positioner: Positioner, start: Direction, target: Direction) -> float:
    turn = own_azimuth(positioner, target.azimuth_deg) - own_azimuth(positioner, start.azimuth_deg)
    rise = target.elevation_deg - start.elevation_deg
    return max(abs(rise) / positioner.elevation.speed_deg_s, abs(turn) / positioner.azimuth.speed_deg_s)


def toward(start_deg: float, end_deg: float, travelled_deg: float) -> float:
    return start_deg + math.copysign(min(travelled_deg, abs(end_deg - start_deg)), end_deg - start_deg)


def _stepped(axis: Axis, name: str, angle_deg: float) -> float:
    if not axis.fitted:
        raise RefusedError(f"this instrument has no {name.split()[-1]} axis")
    if not axis.min_deg <= angle_deg <= axis.max_deg:
        raise RefusedError(f"{name} {angle_deg:g}° is outside {axis.min_deg:g}° to {axis.max_deg:g}°")
    return axis.nearest_step(angle_deg)


def _path(positioner: Positioner, start: Direction, target: Direction) -> Iterator[Direction]:
    """Both axes set off together at their own speeds, and azimuth never turns through its end stop."""
    elevation, azimuth = positioner.elevation, positioner.azimuth
    ends = own_azimuth(positioner, start.azimuth_deg), own_azimuth(positioner, target.azimuth_deg)
    interval_s = 0.5 / max(elevation.speed_deg_s, azimuth.speed_deg_s)
    for step in range(math.ceil(travel_s(positioner, start, target) / interval_s)):
        time_s = step * interval_s
        yield Direction(
            toward(start.elevation_deg, target.elevation_deg, elevation.speed_deg_s * time_s),
            azimuth.to_true(toward(*ends, azimuth.speed_deg_s * time_s)),
        )
