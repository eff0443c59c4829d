"""Where a satellite is by its broadcast orbit, and which broadcast orbits can be believed."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from skydip.core.clock import DAY
from skydip.core.terms import Direction
from skydip.core.tracking.ephemeris import WEEK, Ephemeris, gps_time_s

Place = tuple[float, float, float]  # latitude_deg, longitude_deg, altitude_m
Position = tuple[float, float, float]  # metres from the Earth's centre, turning with it (ECEF)

# Each system fits its orbits with its own value; swapping them costs about 1 m an hour.
_GRAVITY_M3_S2 = {"G": 3.986005e14, "E": 3.986004418e14}
_EARTH_RATE_RAD_S = 7.2921151467e-5
_EQUATOR_RADIUS_M = 6378137.0
_FLATTENING = 1 / 298.257223563

# Wide enough for E14 and E18, which were launched into orbits of 27,980 km and an eccentricity of 0.17.
_AXIS_RANGE_M = {"G": (25_500e3, 27_600e3), "E": (27_000e3, 30_600e3)}
_WITNESSES = 4
# Real records of one satellite part by under 0.03 m/s. The margin is for manoeuvres; 2 km is 0.006°.
_TOLERANCE_M, _TOLERANCE_M_S = 2000, 1


@dataclass(frozen=True)
class Rejection:
    ephemeris: Ephemeris
    reason: str
    unhealthy: bool = False  # by the satellite's own word, which is routine and no fault of the file


@dataclass(frozen=True)
class Screening:
    sound: tuple[Ephemeris, ...]
    rejected: tuple[Rejection, ...]


def position_m(ephemeris: Ephemeris, time_s: float) -> Position:
    """At a time in UTC, by the user algorithm of IS-GPS-200, which Galileo shares."""
    e = ephemeris
    elapsed_s = gps_time_s(time_s) - e.reference_gps_s
    axis_m = e.root_axis_sqrt_m**2
    motion_rad_s = math.sqrt(_GRAVITY_M3_S2[e.satellite[0]] / axis_m**3) + e.extra_motion_rad_s
    anomaly = _eccentric_anomaly(e.mean_anomaly_rad + motion_rad_s * elapsed_s, e.eccentricity)
    latitude = e.perigee_rad + math.atan2(
        math.sqrt(1 - e.eccentricity**2) * math.sin(anomaly), math.cos(anomaly) - e.eccentricity
    )
    cos_2u, sin_2u = math.cos(2 * latitude), math.sin(2 * latitude)

    def ripple(terms: tuple[float, float]) -> float:
        return terms[0] * cos_2u + terms[1] * sin_2u

    latitude += ripple(e.latitude_terms_rad)
    radius_m = axis_m * (1 - e.eccentricity * math.cos(anomaly)) + ripple(e.radius_terms_m)
    tilt = e.inclination_rad + e.inclination_rate_rad_s * elapsed_s + ripple(e.inclination_terms_rad)
    # The node's longitude is given for the start of the week.
    turned = _EARTH_RATE_RAD_S * (e.reference_gps_s % WEEK + elapsed_s)
    node = e.node_rad + e.node_rate_rad_s * elapsed_s - turned
    along, across = radius_m * math.cos(latitude), radius_m * math.sin(latitude)
    return (
        along * math.cos(node) - across * math.cos(tilt) * math.sin(node),
        along * math.sin(node) + across * math.cos(tilt) * math.cos(node),
        across * math.sin(tilt),
    )


def _eccentric_anomaly(mean_rad: float, eccentricity: float) -> float:
    """Kepler's equation by Newton's method: five steps reach rounding error up to an eccentricity of 0.5."""
    anomaly = mean_rad
    for _ in range(5):
        error = anomaly - eccentricity * math.sin(anomaly) - mean_rad
        anomaly -= error / (1 - eccentricity * math.cos(anomaly))
    return anomaly


def direction(position: Position, place: Place) -> Direction:
    """From a place on WGS84, without refraction or the signal's travel time (0.001°)."""
    latitude, longitude, altitude_m = math.radians(place[0]), math.radians(place[1]), place[2]
    sin_lat, cos_lat = math.sin(latitude), math.cos(latitude)
    squared_eccentricity = _FLATTENING * (2 - _FLATTENING)
    normal_m = _EQUATOR_RADIUS_M / math.sqrt(1 - squared_eccentricity * sin_lat**2)
    x, y, z = position
    east = y * math.cos(longitude) - x * math.sin(longitude)
    outward = x * math.cos(longitude) + y * math.sin(longitude) - (normal_m + altitude_m) * cos_lat
    polar = z - (normal_m * (1 - squared_eccentricity) + altitude_m) * sin_lat
    north, up = polar * cos_lat - outward * sin_lat, polar * sin_lat + outward * cos_lat
    return Direction(
        math.degrees(math.atan2(up, math.hypot(east, north))),
        (math.degrees(math.atan2(east, north)) + 360) % 360,
    )


def nearest_in_time(history: Sequence[Ephemeris], time_s: float, count: int = 1) -> list[Ephemeris]:
    """From records in order of time, the nearest first."""
    gps_s = gps_time_s(time_s)
    at = bisect_left(history, gps_s, key=lambda e: e.reference_gps_s)
    around = history[max(at - count, 0) : at + count]
    return sorted(around, key=lambda e: abs(e.reference_gps_s - gps_s))[:count]


def histories(ephemerides: Iterable[Ephemeris]) -> dict[str, list[Ephemeris]]:
    """Each satellite's records in order of time, one per reference time: Galileo sends each twice."""
    found: dict[str, dict[float, Ephemeris]] = {}
    for e in sorted(ephemerides, key=lambda e: (e.satellite, e.reference_gps_s)):
        found.setdefault(e.satellite, {})[e.reference_gps_s] = e
    return {satellite: list(by_time.values()) for satellite, by_time in found.items()}


def screen(ephemerides: Sequence[Ephemeris]) -> Screening:
    """Sound is healthy, physically possible, and not outvoted by the satellite's neighbouring records.

    Unhealthy records vote too. Receivers now and then file one satellite's orbit under the number of another
    that is out of service, and that record is then the only healthy one of its name.
    """
    witnesses = histories(e for e in ephemerides if not _impossible(e))
    sound, rejected = [], []
    for e in ephemerides:
        if e.health:
            rejected.append(Rejection(e, f"is flagged unhealthy (code {e.health})", unhealthy=True))
        elif reason := _impossible(e) or _contradicted(e, witnesses):
            rejected.append(Rejection(e, reason))
        else:
            sound.append(e)
    return Screening(tuple(sound), tuple(rejected))


def _impossible(e: Ephemeris) -> str | None:
    low_m, high_m = _AXIS_RANGE_M[e.satellite[0]]
    rates = (e.extra_motion_rad_s, e.node_rate_rad_s, e.inclination_rate_rad_s)
    # The limits on drifts and corrections are just above what a navigation message can encode.
    possible = {
        "size": math.sqrt(low_m) <= e.root_axis_sqrt_m <= math.sqrt(high_m),
        "eccentricity": 0 <= e.eccentricity <= 0.25,
        "inclination": 45 <= math.degrees(e.inclination_rad) <= 65,
        "angle": max(map(abs, (e.mean_anomaly_rad, e.perigee_rad, e.node_rad))) <= math.tau,
        "drift": max(map(abs, rates)) <= 3e-6,
        "correction": max(map(abs, e.latitude_terms_rad + e.inclination_terms_rad)) <= 7e-5
        and max(map(abs, e.radius_terms_m)) <= 1100,
    }
    return next((f"has an orbit of impossible {name}" for name, ok in possible.items() if not ok), None)


def _contradicted(e: Ephemeris, witnesses: dict[str, list[Ephemeris]]) -> str | None:
    time_s = e.time_s
    position = position_m(e, time_s)

    def gap_m(other: Ephemeris) -> float:
        """Zero if the two agree."""
        apart_m = math.dist(position, position_m(other, time_s))
        return apart_m if apart_m > _TOLERANCE_M + _TOLERANCE_M_S * abs(other.time_s - time_s) else 0

    def near(satellite: str, count: int) -> list[Ephemeris]:
        found = nearest_in_time(witnesses[satellite], time_s, count)
        return [other for other in found if abs(other.time_s - time_s) <= DAY]

    gaps_m = [gap_m(other) for other in near(e.satellite, _WITNESSES + 1) if other.time_s != time_s]
    against_m = [apart_m for apart_m in gaps_m if apart_m]
    if gaps_m and 2 * len(against_m) <= len(gaps_m):
        return None
    others = (other for satellite in witnesses if satellite != e.satellite for other in near(satellite, 1))
    if twin := next((other for other in others if not gap_m(other)), None):
        return f"has the orbit of {twin.satellite}"
    return f"is {min(against_m) / 1000:,.0f} km from where its other records put it" if against_m else None
