"""One satellite's broadcast orbit, and the time scale in which it is given."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import UTC, datetime

from skydip.core.clock import DAY

WEEK = 7 * DAY
GPS_START_S = datetime(1980, 1, 6, tzinfo=UTC).timestamp()

# The months that began after a leap second. A missing one costs about 0.01° of pointing.
_LEAP_MONTHS = (
    (1981, 7), (1982, 7), (1983, 7), (1985, 7), (1988, 1), (1990, 1), (1991, 1), (1992, 7), (1993, 7),
    (1994, 7), (1996, 1), (1997, 7), (1999, 1), (2006, 1), (2009, 1), (2012, 7), (2015, 7), (2017, 1),
)  # fmt: skip
_LEAPS_S = [datetime(year, month, 1, tzinfo=UTC).timestamp() for year, month in _LEAP_MONTHS]


def gps_time_s(time_s: float) -> float:
    """Seconds since GPS began, which unlike UTC never pause. Galileo keeps the same time within 50 ns."""
    return time_s - GPS_START_S + bisect_right(_LEAPS_S, time_s)


@dataclass(frozen=True, slots=True)
class Ephemeris:
    """Kepler's elements at a reference time, with their drifts. Each pair multiplies (cos 2u, sin 2u)."""

    satellite: str
    line: int
    reference_gps_s: float
    health: int
    root_axis_sqrt_m: float
    eccentricity: float
    mean_anomaly_rad: float
    extra_motion_rad_s: float
    perigee_rad: float
    node_rad: float
    node_rate_rad_s: float
    inclination_rad: float
    inclination_rate_rad_s: float
    latitude_terms_rad: tuple[float, float]
    radius_terms_m: tuple[float, float]
    inclination_terms_rad: tuple[float, float]

    @property
    def time_s(self) -> float:
        """The reference time in UTC."""
        ahead_s = self.reference_gps_s + GPS_START_S
        return ahead_s - bisect_right(_LEAPS_S, ahead_s - bisect_right(_LEAPS_S, ahead_s))
