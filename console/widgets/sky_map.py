"""The sky as a small map: the zenith in the middle, north up and east to the right."""

import math

from skydip.console.widgets.lines import Line, Span
from skydip.core.link.views import Pointing, Travel
from skydip.core.terms import Direction

LEGEND = "@ beam  + told  ☼ sun  ░ no reach"
_COMPASS = {"N": 0, "E": 90, "S": 180, "W": 270}


def sky_map(pointing: Pointing, travel: Travel, radius: int) -> list[Line]:
    """`2 radius + 1` rows and twice as many columns. Whatever is below the horizon sits on the rim."""
    cells: dict[tuple[int, int], Span] = {}

    def mark(direction: Direction | None, symbol: str, style: str) -> None:
        if direction is not None:
            reach, turn = (
                min((90 - direction.elevation_deg) / 90, 1) * radius,
                math.radians(direction.azimuth_deg),
            )
            cells[round(2 * reach * math.sin(turn)), round(-reach * math.cos(turn))] = symbol, style

    columns, rows = range(-2 * radius, 2 * radius + 1), range(-radius, radius + 1)
    fixed_deg = pointing.actual.azimuth_deg if pointing.actual else 0
    for x, y in ((x, y) for x in columns for y in rows):
        distance = math.hypot(x / 2, y)
        direction = Direction(90 - 90 * distance / radius, math.degrees(math.atan2(x / 2, -y)))
        if distance < radius and not _within(direction, travel, fixed_deg, 40 / max(distance, 0.2)):
            cells[x, y] = "░", "dim"
    for azimuth in range(0, 360, 10):
        mark(Direction(0, azimuth), "·", "dim")
    for azimuth in range(0, 360, 90):
        for elevation in (30, 60, 90):
            mark(Direction(elevation, azimuth), "·", "dim")
    for letter, azimuth in _COMPASS.items():
        mark(Direction(0, azimuth), letter, "")
    if (sun := pointing.sun) is not None and sun.elevation_deg > -1:
        mark(sun, "☼", "bold yellow")
    mark(pointing.commanded, "+", "bold magenta")
    mark(pointing.actual, "@", "bold cyan")
    return [[(" ", ""), *(cells.get((x, y), (" ", "")) for x in columns)] for y in rows]


def _within(direction: Direction, travel: Travel, fixed_deg: float, slack_deg: float) -> bool:
    first, last = travel.azimuth_deg or (fixed_deg - slack_deg, fixed_deg + slack_deg)
    low, high = travel.elevation_deg
    return low <= direction.elevation_deg <= high and (direction.azimuth_deg - first) % 360 <= last - first
