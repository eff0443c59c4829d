"""A column of air above the antenna, and a plausible one made from surface weather."""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from skydip.core.errors import SkydipError

Floats = NDArray[np.float64]
Values = TypeVar("Values", float, Floats)

VAPOUR_G_K_PER_M3_HPA = 216.68  # the gas law for water vapour: density = 216.68 e / T
_GRAVITY_K_PER_M = 9.80665 / 287.053  # g / R of dry air
_TROPOPAUSE_M = 11_000.0
_WARMING_FROM_M = 20_000.0
_COLDEST_TROPOPAUSE_K = 190.0

# Steps grow from 15 m, because an opaque channel at a low elevation sees only the first tens of metres.
_LEVELS_M = 120.0 * np.expm1(np.linspace(0.0, math.log1p(30_000.0 / 120.0), 47))
_CLOUD_FRACTIONS = np.linspace(0.0, 1.0, 5)
_CLOUD_SHAPE = np.array([0.0, 0.75, 1.0, 0.75, 0.0])

# Wide enough for any air on Earth, and narrow enough to expose Celsius, pascals and fill values.
_LIMITS = {
    "height_m": ("height", -1000.0, 150_000.0, "m"),
    "pressure_hpa": ("pressure", 1e-9, 1200.0, "hPa"),
    "temperature_k": ("temperature", 100.0, 400.0, "K"),
    "vapour_pressure_hpa": ("vapour pressure", 0.0, 200.0, "hPa"),
    "liquid_g_m3": ("liquid water", 0.0, 50.0, "g/m3"),
}


class LevelError(SkydipError):
    """One level is impossible. `index` counts from 0 in the order given, so a reader can name the line."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(f"level {index + 1}: {problem}")
        self.index = index
        self.problem = problem


@dataclass(frozen=True, eq=False)
class Atmosphere:
    """Levels of air, with heights above sea level. The antenna is at the lowest.

    Levels may be given top-down. They are checked, copied and kept from the ground up, read-only.
    """

    height_m: Floats
    pressure_hpa: Floats
    temperature_k: Floats
    vapour_pressure_hpa: Floats
    liquid_g_m3: Floats | None = None

    def __post_init__(self) -> None:
        given = {name: getattr(self, name) for name in _LIMITS}
        columns = {name: np.asarray(v, dtype=np.float64) for name, v in given.items() if v is not None}
        height = columns["height_m"]
        if height.ndim != 1 or height.size < 2 or any(v.shape != height.shape for v in columns.values()):
            raise SkydipError(
                "an atmosphere needs two levels or more, and one value of each quantity per level"
            )
        _check_values(columns)
        step = _direction(height, columns["pressure_hpa"])
        for name, values in columns.items():
            upward = values[::step].copy()
            upward.flags.writeable = False
            object.__setattr__(self, name, upward)

    @property
    def iwv_kg_m2(self) -> float:
        """Integrated water vapour. Density is exponential across a layer."""
        density = VAPOUR_G_K_PER_M3_HPA * self.vapour_pressure_hpa / self.temperature_k
        below, above = density[:-1], density[1:]
        mean = (below + above) / 2
        curved = (below > 0) & (above > 0) & (np.abs(above - below) > 1e-6 * mean)
        mean[curved] = (above - below)[curved] / np.log(above[curved] / below[curved])
        return float(mean @ np.diff(self.height_m)) / 1000

    @property
    def lwp_g_m2(self) -> float:
        """Liquid water path. Liquid is linear across a layer."""
        return 0.0 if self.liquid_g_m3 is None else float(np.trapezoid(self.liquid_g_m3, self.height_m))


def _check_values(columns: dict[str, Floats]) -> None:
    for name, values in columns.items():
        label, low, high, unit = _LIMITS[name]
        possible = (values >= low) & (values <= high)
        if not possible.all():
            at = int(possible.argmin())
            raise LevelError(at, f"{label} {values[at]:g} {unit} is outside {low:g} to {high:g} {unit}")
    excess = columns["vapour_pressure_hpa"] > columns["pressure_hpa"]
    if excess.any():
        raise LevelError(int(excess.argmax()), "the vapour pressure exceeds the total pressure")


def _direction(height_m: Floats, pressure_hpa: Floats) -> int:
    """1 for levels from the ground up, -1 for top-down."""
    rise = np.diff(height_m)
    step = 1 if np.sign(rise).sum() >= 0 else -1
    stalled = step * rise <= 0
    if stalled.any():
        at = int(stalled.argmax()) + 1
        raise LevelError(at, f"height {height_m[at]:g} m is repeated or out of order")
    # Equal pressures pass: a sonde's rounding repeats them in the stratosphere.
    rising = step * np.diff(pressure_hpa) > 0
    if rising.any():
        at = int(rising.argmax()) + 1
        raise LevelError(at, f"pressure rises with height, at {pressure_hpa[at]:g} hPa")
    return step


def saturation_vapour_pressure_hpa(temperature_k: Values) -> Values:
    """Over liquid water, supercooled included: Murphy and Koop (2005), equation 10."""
    t, log_t = temperature_k, np.log(temperature_k)
    transition = np.tanh(0.0415 * (t - 218.8)) * (53.878 - 1331.22 / t - 9.44523 * log_t + 0.014025 * t)
    pascals: Values = np.exp(54.842763 - 6763.22 / t - 4.210 * log_t + 0.000367 * t + transition)
    return pascals / 100


def standard_pressure_hpa(height_m: Values) -> Values:
    """Pressure of the US Standard Atmosphere 1976 at a geopotential height of up to 20 km."""
    temperature_k = 288.15 - 0.0065 * np.minimum(height_m, _TROPOPAUSE_M)
    isothermal = np.exp(-_GRAVITY_K_PER_M * np.maximum(height_m - _TROPOPAUSE_M, 0.0) / temperature_k)
    fraction: Values = (temperature_k / 288.15) ** (_GRAVITY_K_PER_M / 0.0065) * isothermal
    return 1013.25 * fraction


def atmosphere_from_surface(
    altitude_m: float,
    pressure_hpa: float,
    temperature_k: float,
    humidity_pct: float,
    *,
    lapse_k_per_km: float = 6.5,
    vapour_scale_height_m: float = 2000,
    lwp_g_m2: float = 0,
    cloud_base_m: float = 1000,
    cloud_top_m: float = 2000,
) -> Atmosphere:
    """A hydrostatic column to 30 km above the site, with cloud heights above the ground.

    Temperature falls to a tropopause at 11 km, and rises by 1 K/km above 20 km. Vapour density falls
    exponentially, capped at saturation. The cloud changes nothing but the liquid, so it can fade in smoothly.
    """
    for label, value, low, high in (
        ("altitude in m", altitude_m, -1000, 10_000),
        ("surface pressure in hPa", pressure_hpa, 100, 1200),
        ("surface temperature in K", temperature_k, 150, 335),
        ("relative humidity in %", humidity_pct, 0, 110),  # sensors read a little over 100 in fog
        ("lapse rate in K/km", lapse_k_per_km, -4, 20),
        ("vapour scale height in m", vapour_scale_height_m, 100, 6000),
        ("liquid water path in g/m2", lwp_g_m2, 0, 50_000),
        ("cloud base in m", cloud_base_m, 0, 20_000),
        ("cloud top in m", cloud_top_m, cloud_base_m + 1, 25_000),
    ):
        if not low <= value <= high:
            raise SkydipError(f"the {label} must be from {low:g} to {high:g}, not {value:g}")

    cloud_m = altitude_m + cloud_base_m + (cloud_top_m - cloud_base_m) * _CLOUD_FRACTIONS
    height = np.unique(np.concatenate((altitude_m + _LEVELS_M, cloud_m, (_TROPOPAUSE_M,))))

    cooling = lapse_k_per_km / 1000 * (np.minimum(height, _TROPOPAUSE_M) - altitude_m)
    temperature = np.maximum(temperature_k - cooling, min(temperature_k, _COLDEST_TROPOPAUSE_K))
    temperature += np.maximum(height - _WARMING_FROM_M, 0.0) / 1000

    saturation = saturation_vapour_pressure_hpa(temperature)
    thinning = np.exp((altitude_m - height) / vapour_scale_height_m) * temperature / temperature_k
    vapour = np.minimum(humidity_pct / 100 * saturation[0] * thinning, saturation)

    # The virtual temperature needs a pressure, for which that of dry air is close enough.
    dry_guess = _hydrostatic_hpa(height, temperature, pressure_hpa)
    pressure = _hydrostatic_hpa(height, temperature / (1 - 0.378 * vapour / dry_guess), pressure_hpa)

    liquid = None
    if lwp_g_m2 > 0:
        shape = np.interp(height, cloud_m, _CLOUD_SHAPE)
        liquid = shape * (lwp_g_m2 / np.trapezoid(shape, height))
    return Atmosphere(height, pressure, temperature, vapour, liquid)


def _hydrostatic_hpa(height_m: Floats, virtual_k: Floats, surface_hpa: float) -> Floats:
    """The hypsometric equation, layer by layer."""
    falls = 2 * _GRAVITY_K_PER_M * np.diff(height_m) / (virtual_k[:-1] + virtual_k[1:])
    return surface_hpa * np.exp(-np.concatenate(((0.0,), np.cumsum(falls))))
