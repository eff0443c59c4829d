"""How far a ray travels in each layer. Results are in km, shaped (rays, layers)."""

import math

import numpy as np

from skydip.core.atmosphere.column import Atmosphere, Floats
from skydip.core.atmosphere.compiled import kernel

EARTH_RADIUS_M = 6_371_000.0


def flat_paths_km(air: Atmosphere, elevations_deg: Floats) -> Floats:
    """Straight rays through plane layers: the air mass is 1 / sin(elevation)."""
    return _slanted(air.height_m, elevations_deg)


@kernel
def _slanted(height_m: Floats, elevations_deg: Floats) -> Floats:
    lengths = np.empty((elevations_deg.size, height_m.size - 1))
    for ray in range(elevations_deg.size):
        air_mass = 1 / math.sin(math.radians(elevations_deg[ray]))
        for i in range(height_m.size - 1):
            lengths[ray, i] = (height_m[i + 1] - height_m[i]) * (air_mass / 1000)
    return lengths


def refractivity(air: Atmosphere) -> Floats:
    """(n - 1) × 1e6 at radio frequencies, with the coefficients of Rüeger (2002)."""
    e, t = air.vapour_pressure_hpa, air.temperature_k
    return 77.695 * (air.pressure_hpa - e) / t + 71.97 * e / t + 375_406 * e / t**2


def spherical_paths_km(air: Atmosphere, elevations_deg: Floats) -> Floats:
    """Refracted rays through spherical shells. A ray that a duct turns back has NaN among its lengths.

    Snell's law keeps u cos(elevation) = c along a ray, where u = n r. So ds = u dr / sqrt(u² - c²), which for
    u linear in r across a layer integrates to Δr (u1 + u2) / (q1 + q2), with q = sqrt(u² - c²).
    """
    u = (1 + 1e-6 * refractivity(air)) * (EARTH_RADIUS_M + air.height_m)
    start = u[0] * np.sin(np.radians(elevations_deg))[:, None]
    q2 = (u - u[0]) * (u + u[0]) + start**2
    q2[:, 1:][q2[:, 1:] <= 0] = np.nan
    q = np.sqrt(q2)
    lengths: Floats = np.diff(air.height_m) / 1000 * (u[:-1] + u[1:]) / (q[:, :-1] + q[:, 1:])
    return lengths
