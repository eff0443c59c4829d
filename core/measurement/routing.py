"""From a step's angles to moves that the guard will allow: the other side of the sky, and around the sun."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

from skydip.core.atmosphere.sun import separation_deg, turn_deg
from skydip.core.control import guard
from skydip.core.control.guard import Surroundings
from skydip.core.errors import RefusedError
from skydip.core.measurement.schedule import Kind, Step
from skydip.core.profile.schema import Positioner
from skydip.core.terms import Direction

_MARGIN_DEG = 0.5  # the sun moves on while the axes do
_TURNS_DEG = [sign * size for size in range(2, 42, 2) for sign in (1, -1)]
_TILTS_DEG = [sign * size for size in range(1, 50) for sign in (-1, 1)]


def wanted(positioner: Positioner, step: Step, home_deg: float) -> Direction:
    """`home_deg` is the azimuth of a step that gives none.

    A mirror that turns beyond the zenith reaches the other side by itself. Otherwise the azimuth turns.
    """
    assert step.elevation_deg is not None
    elevation, azimuth = step.elevation_deg, home_deg if step.azimuth_deg is None else step.azimuth_deg
    if step.opposite and (180 - elevation <= positioner.elevation.max_deg or not positioner.azimuth.fitted):
        elevation = 180 - elevation
    elif step.opposite:
        azimuth += 180
    return Direction(elevation, azimuth % 360)


def reachable(positioner: Positioner, direction: Direction, home_deg: float) -> Direction:
    """On the axes' steps. Raises RefusedError beyond their limits."""
    stays = not positioner.azimuth.fitted and abs(turn_deg(home_deg, direction.azimuth_deg)) < 0.05
    home = Direction(direction.elevation_deg, home_deg)
    return guard.on_the_axes(
        positioner, home, direction.elevation_deg, None if stays else direction.azimuth_deg
    )


def is_clear(positioner: Positioner, direction: Direction, suns: Sequence[Direction]) -> bool:
    least_deg = positioner.sun_keep_out_deg + _MARGIN_DEG
    return all(sun.elevation_deg < -1 or separation_deg(direction, sun) >= least_deg for sun in suns)


def clear_of_the_sun(
    positioner: Positioner, step: Step, target: Direction, suns: Sequence[Direction], highest_deg: float = 180
) -> Direction:
    """The target, or the nearest direction outside the keep-out. A duty keeps its elevation."""
    elevation, azimuth = target.elevation_deg, target.azimuth_deg
    turned = (Direction(elevation, (azimuth + turn) % 360) for turn in _TURNS_DEG)
    tilted = (
        Direction(elevation + tilt, azimuth) for tilt in _TILTS_DEG if step.kind in (Kind.CONSTANT, Kind.SCAN)
    )
    others = () if step.kind is Kind.TRACK else itertools.chain(turned, tilted)
    for direction in _on_the_axes(positioner, itertools.chain([target], others), azimuth):
        if direction.elevation_deg <= highest_deg and is_clear(positioner, direction, suns):
            return direction
    raise RefusedError("the sun is in the way")


def route(positioner: Positioner, target: Direction, around: Surroundings, detour: bool) -> list[Direction]:
    """The moves that end at the target. Raises the guard's refusal of the straight way if none will do."""
    start = around.start
    try:
        guard.check(positioner, target, around)
    except RefusedError:
        levels = (start.elevation_deg, target.elevation_deg, 90, 60, 30, 0)
        over = ([Direction(level, end.azimuth_deg) for end in (start, target)] for level in levels)
        sides = ((target.azimuth_deg + turn) % 360 for turn in (20, -20, 60, -60))
        past = ([Direction(end.elevation_deg, side) for end in (start, target)] for side in sides)
        for corners in itertools.chain(over, past) if detour else ():
            way = [*_on_the_axes(positioner, iter(corners), start.azimuth_deg), target]
            if all(
                guard.allows(positioner, b, replace(around, start=a))
                for a, b in itertools.pairwise([start, *way])
            ):
                return way
        raise
    return [target]


def _on_the_axes(
    positioner: Positioner, directions: Iterator[Direction], home_deg: float
) -> Iterator[Direction]:
    for direction in directions:
        try:
            yield reachable(positioner, direction, home_deg)
        except RefusedError:
            continue
