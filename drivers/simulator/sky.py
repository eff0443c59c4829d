"""The sky's brightness, from the forward model, with the sun in it.

The model runs every five minutes, clear and with one thick cloud. Between the two, emission
saturates with the cloud's opacity, which is linear in the liquid. So a second costs no model run.
"""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from skydip.core.atmosphere.column import Atmosphere, atmosphere_from_surface
from skydip.core.atmosphere.sun import sun_direction
from skydip.core.profile.schema import ChannelSpec
from skydip.core.series import Floats
from skydip.drivers.simulator.weather import Climate

SUN_K, SUN_DIAMETER_DEG = 10_000, 0.53  # ASSUMED the same at every frequency: it is that of the K band
_KNOT_S = 300
_THICK_CLOUD_G_M2 = 1000
_LOWEST_DEG = 0.5


class Sky:
    def __init__(self, climate: Climate, specs: Sequence[ChannelSpec], position: tuple[float, float]) -> None:
        self._climate, self._position = climate, position
        self._ghz = [spec.frequency_ghz for spec in specs]
        self._beam_deg = np.array([spec.beam_width_deg for spec in specs])
        self._air = functools.lru_cache(512)(self._make_air)
        self._model = functools.lru_cache(64)(self._run_model)

    def brightness_k(self, time_s: Floats, elevations_deg: tuple[float, ...], azimuth_deg: float) -> Floats:
        """Time by elevation by channel. Below the horizon there is the ground."""
        angles = tuple(max(round(90 - abs(90 - angle), 1), _LOWEST_DEG) for angle in elevations_deg)
        clear_k, cloudy_k, clear_np, cloudy_np = _between(
            time_s, lambda knot: self._model(knot, angles)
        ).swapaxes(0, 1)
        thick_np = np.maximum(cloudy_np - clear_np, 1e-6)
        cloud_np = thick_np * (self._climate.liquid_g_m2(time_s) / _THICK_CLOUD_G_M2)[:, None, None]
        sky_k = clear_k + (cloudy_k - clear_k) * np.expm1(-cloud_np) / np.expm1(-thick_np)
        sky_k += self._sun_k(time_s, elevations_deg, azimuth_deg) * np.exp(-clear_np - cloud_np)
        below = (np.array(elevations_deg) < 0)[:, None]
        return np.where(below, self._climate.air(time_s)[1][:, None, None], sky_k)

    def vapour_kg_m2(self, time_s: Floats) -> Floats:
        return _between(time_s, lambda knot: np.array(self._air(knot)[0].iwv_kg_m2))

    def _make_air(self, knot: int) -> list[Atmosphere]:
        pressure, temperature, humidity = (float(v[0]) for v in self._climate.air(np.array([knot * _KNOT_S])))
        return [
            atmosphere_from_surface(
                self._climate.altitude_m, pressure, temperature, humidity, lwp_g_m2=liquid
            )
            for liquid in (0, _THICK_CLOUD_G_M2)
        ]

    def _run_model(self, knot: int, elevations_deg: tuple[float, ...]) -> Floats:
        from skydip.core.atmosphere.forward import simulate  # numba takes seconds to load

        clear, cloudy = (simulate(air, self._ghz, elevations_deg, spherical=True) for air in self._air(knot))
        return np.array([clear.tb_k, cloudy.tb_k, clear.opacity_np, cloudy.opacity_np])

    def _sun_k(self, time_s: Floats, elevations_deg: tuple[float, ...], azimuth_deg: float) -> Floats:
        """A disc that is small against a Gaussian beam."""

        def sun_at(knot: int) -> Floats:
            sun = sun_direction(knot * _KNOT_S, self._position)
            return _unit_vector(sun.elevation_deg, sun.azimuth_deg)

        sun = _between(time_s, sun_at)
        sun /= np.linalg.norm(sun, axis=1, keepdims=True)
        beams = np.array([_unit_vector(elevation, azimuth_deg) for elevation in elevations_deg])
        apart_deg = np.degrees(np.arccos(np.clip(sun @ beams.T, -1, 1)))[:, :, None]
        filled = 1 - 0.5 ** ((SUN_DIAMETER_DEG / self._beam_deg) ** 2)
        pattern = 0.5 ** np.minimum((2 * apart_deg / self._beam_deg) ** 2, 100)
        return np.asarray(SUN_K * filled * pattern * (sun[:, 2] > 0)[:, None, None])


def _unit_vector(elevation_deg: float, azimuth_deg: float) -> Floats:
    up, around = np.radians(elevation_deg), np.radians(azimuth_deg)
    return np.array([np.cos(up) * np.sin(around), np.cos(up) * np.cos(around), np.sin(up)])


def _between(time_s: Floats, at_knot: Callable[[int], Floats]) -> Floats:
    """Linear between the knots on either side of each time, which becomes the first axis."""
    before, part = np.divmod(time_s / _KNOT_S, 1)
    knots = np.union1d(before, before + 1)
    values, place = np.array([at_knot(int(knot)) for knot in knots]), np.searchsorted(knots, before)
    weight = part.reshape(-1, *[1] * (values.ndim - 1))
    return np.asarray(values[place] * (1 - weight) + values[place + 1] * weight)
