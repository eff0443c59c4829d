"""Reference tables and atmospheres, read without the reader under test."""

import numpy as np

from skydip.core.atmosphere.column import Atmosphere
from tests.samples import shared

HATPRO_GHZ = [22.24, 23.04, 23.84, 25.44, 26.24, 27.84, 31.4, 51.26, 52.28, 53.86, 54.94, 56.66, 57.3, 58.0]


def table(name):
    path = shared(f"reference/absorption/{name}.csv")
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")


def afgl(name):
    levels = table("atmospheres")
    levels = levels[levels["atmosphere"] == name]
    return Atmosphere(
        1000 * levels["height_km"],
        levels["pressure_hpa"],
        levels["temperature_k"],
        levels["vapour_pressure_hpa"],
    )


def slab(pressure_hpa, temperature_k, vapour_hpa, liquid_g_m3=0.0):
    """One uniform kilometre, whose zenith opacity is its absorption in Np/km."""
    return Atmosphere(
        [0, 1000], *([value] * 2 for value in (pressure_hpa, temperature_k, vapour_hpa, liquid_g_m3))
    )
