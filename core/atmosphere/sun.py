"""Where the sun is, and how far apart two directions are."""

import math
from typing import Any

import ephem

from skydip.core.clock import DAY
from skydip.core.terms import Direction

_UNIX_EPOCH_DAYS = 25567.5  # ephem counts days from noon of 1899-12-31


def sun_direction(time_s: float, position: tuple[float, float]) -> Direction:
    return seen(ephem.Sun(), time_s, (*position, 0))


def seen(body: Any, time_s: float, place: tuple[float, float, float]) -> Direction:
    """Where one of ephem's bodies is. Without refraction, which is under 0.1° above 10° of elevation."""
    observer = ephem.Observer()
    observer.lat, observer.lon, observer.elevation = math.radians(place[0]), math.radians(place[1]), place[2]
    observer.pressure = 0
    observer.date = _UNIX_EPOCH_DAYS + time_s / DAY
    body.compute(observer)
    return Direction(math.degrees(body.alt), math.degrees(body.az) % 360)


def separation_deg(a: Direction, b: Direction) -> float:
    """The angle along a great circle, which holds near the zenith, beyond it and across north."""
    el_a, el_b = math.radians(a.elevation_deg), math.radians(b.elevation_deg)
    turn = math.radians(a.azimuth_deg - b.azimuth_deg)
    cosine = math.sin(el_a) * math.sin(el_b) + math.cos(el_a) * math.cos(el_b) * math.cos(turn)
    return math.degrees(math.acos(min(max(cosine, -1), 1)))


def turn_deg(start_deg: float, end_deg: float) -> float:
    """The shorter turn from one azimuth to another, clockwise positive."""
    return (end_deg - start_deg + 180) % 360 - 180
