"""Where the sun, the moon, the planets and the stars are: from the place itself, without refraction."""

import math

import ephem
from ephem import stars

from skydip.core.atmosphere.sun import seen
from skydip.core.errors import SkydipError
from skydip.core.terms import Direction
from skydip.core.text import plain
from skydip.core.tracking.orbits import Place
from skydip.core.typed_toml import nearest

_SOLAR_SYSTEM = ("sun", "moon", "mercury", "venus", "mars", "jupiter", "saturn", "uranus", "neptune")
_STARS: dict[str, str] = {name.lower(): name for name in stars.stars}
NAMES = (*_SOLAR_SYSTEM, *sorted(_STARS))


def body_name(text: str) -> str:
    """The name as it stands in `NAMES`, whatever its case and spacing."""
    name = " ".join(text.lower().split())
    if name not in NAMES:
        raise SkydipError(
            f"'{plain(text[:40])}' is not the sun, the moon, a planet or a known star; "
            f"the nearest name is '{nearest(name[:40], NAMES)}'"
        )
    return name


def body_direction(name: str, time_s: float, place: Place) -> Direction:
    name = body_name(name)
    return seen(ephem.star(_STARS[name]) if name in _STARS else getattr(ephem, name.title())(), time_s, place)


def fixed_direction(
    right_ascension_h: float, declination_deg: float, time_s: float, place: Place
) -> Direction:
    """Of a point given for the equinox J2000."""
    body = ephem.FixedBody()
    body._ra, body._dec = math.radians(15 * right_ascension_h), math.radians(declination_deg)
    body._epoch = ephem.J2000
    return seen(body, time_s, place)
