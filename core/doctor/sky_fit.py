"""The simple sky that best explains a spectrum, to show what in the spectrum is not sky.

Cloud absorbs about 2.4 times as much at 52 GHz as at 31 GHz. A film of water on the radome is thin
against the wavelength, and is taken to absorb the same at both. That is what tells the two apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from skydip.core.atmosphere.column import atmosphere_from_surface
from skydip.core.atmosphere.forward import simulate
from skydip.core.errors import SkydipError
from skydip.core.series import Floats, Weather

# Vapour scale height (m), lapse rate (K/km), the air's warmth over its sensor (K), LWP (g/m²), film (Np).
_FIRST_GUESS = np.array([2000.0, 6.5, 0.0, 0.0, 0.0])
_SPREAD = np.array([1500.0, 2.0, 3.0, 500.0, 0.1])
_LOWEST = np.array([150.0, 0.0, -10.0, 0.0, -0.05])
_HIGHEST = np.array([5900.0, 11.0, 15.0, 5000.0, 2.0])
_ROUNDS = 8


@dataclass(frozen=True)
class SkyFit:
    tb_k: Floats
    film_np: float


def fit_sky(
    frequencies_ghz: Sequence[float], tb_k: Floats, elevation_deg: float, weather: Weather
) -> SkyFit | None:
    """By Gauss-Newton steps in which a channel far from the others counts for less. None if it cannot be."""
    ghz, known = np.array(frequencies_ghz), np.isfinite(tb_k)
    if (known & (ghz > 20) & (ghz < 35)).sum() < 3 or not (known & (ghz > 50) & (ghz < 53)).any():
        return None
    pressure, temperature, humidity = (
        float(values[0]) for values in (weather.pressure_hpa, weather.temperature_k, weather.humidity_pct)
    )

    def model(state: Floats) -> Floats:
        scale_m, lapse, warmth, lwp, film = state.tolist()
        air = atmosphere_from_surface(
            44330 * (1 - (pressure / 1013.25) ** 0.19),
            pressure,
            temperature + warmth,
            humidity,
            lapse_k_per_km=lapse,
            vapour_scale_height_m=scale_m,
            lwp_g_m2=lwp,
        )
        sky_k = simulate(air, ghz, [elevation_deg]).tb_k[0]
        return np.asarray(temperature + (sky_k - temperature) * np.exp(-film))

    if not pressure > 0:
        return None
    state, error_k = _FIRST_GUESS, np.where(ghz < 35, 1.0, 2.5)
    try:
        for round_ in range(_ROUNDS):
            fitted = model(state)
            slopes = np.transpose([(model(state + step) - fitted) * 100 for step in np.diag(_SPREAD / 100)])
            misfit = np.where(known, tb_k - fitted, 0)
            weights = known / (error_k**2 + (misfit / 2) ** 2 * (round_ > 2))
            pull = slopes.T @ (weights * misfit) - (state - _FIRST_GUESS) / _SPREAD
            curvature = slopes.T @ (weights[:, None] * slopes) + np.eye(len(state))
            free = ~((state <= _LOWEST) & (np.linalg.solve(curvature, pull) < 0))
            change = np.zeros(len(state))
            change[free] = np.linalg.solve(curvature[np.ix_(free, free)], pull[free])
            state = np.clip(state + change * _SPREAD, _LOWEST, _HIGHEST)
        return SkyFit(model(state), float(state[-1]))
    except SkydipError:
        return None
