"""The weather: a daily cycle, slow changes, passing cloud, and a shower each day 18 h after the start."""

import functools

import numpy as np

from skydip.core.atmosphere.column import saturation_vapour_pressure_hpa, standard_pressure_hpa
from skydip.core.clock import DAY, HOUR
from skydip.core.series import Floats, Weather
from skydip.drivers.simulator.chance import Chance

_SHOWER_AFTER_S, _SHOWER_S = 18 * HOUR, 2400


class Climate:
    def __init__(self, chance: Chance, start_s: float, longitude_deg: float, altitude_m: float) -> None:
        self._chance, self._start_s, self._longitude_deg = chance, start_s, longitude_deg
        self.altitude_m = altitude_m
        # Every sensor asks about the same few seconds.
        self._air_at = functools.lru_cache(16)(lambda time_s: self._air(np.array([time_s])))

    def air(self, time_s: Floats) -> tuple[Floats, Floats, Floats]:
        """Pressure, temperature and relative humidity at the ground. Callers must not change them."""
        return self._air_at(float(time_s[0])) if len(time_s) == 1 else self._air(time_s)

    def _air(self, time_s: Floats) -> tuple[Floats, Floats, Floats]:
        drift = self._chance.drift
        mean_k = 287 - 0.0065 * self.altitude_m + 2 * drift("air", time_s, DAY)
        afternoon = np.cos(2 * np.pi * ((time_s - 15 * HOUR) / DAY + self._longitude_deg / 360))
        temperature = mean_k + 4 * afternoon
        dew_point = mean_k - 7 + 1.5 * drift("dew", time_s, 3 * HOUR)
        humidity = (
            100 * saturation_vapour_pressure_hpa(dew_point) / saturation_vapour_pressure_hpa(temperature)
        )
        pressure = standard_pressure_hpa(self.altitude_m) + 6 * drift("pressure", time_s, DAY / 2)
        return pressure, temperature, humidity + (95 - humidity) * self._shower(time_s, 3)

    def liquid_g_m2(self, time_s: Floats) -> Floats:
        drift = self._chance.drift
        cloud = (
            drift("cover", time_s, 2400) + 0.5 * drift("cloud", time_s, 150) + 0.1 * drift("wisp", time_s, 30)
        )
        return np.asarray(70 * np.maximum(cloud, 0) ** 2 + 1500 * self._shower(time_s, 1.5))

    def raining(self, time_s: Floats) -> Floats:
        """In mm/h."""
        return 4 * self._shower(time_s, 1)

    def station(self, time_s: Floats) -> Weather:
        """What the weather sensors read."""
        chance, (pressure, temperature, humidity) = self._chance, self.air(time_s)
        rate = self.raining(time_s)
        return Weather(
            time_s=time_s,
            rain=rate > 0,
            pressure_hpa=pressure.round(1),
            temperature_k=(temperature + 0.1 * chance.drift("eddy", time_s, 60)).round(2),
            humidity_pct=humidity.round(1),
            wind_speed_m_s=(3 + 2 * chance.drift("wind", time_s, 300)).round(1),
            wind_direction_deg=(240 + 50 * chance.drift("veer", time_s, 900)).round(),
            rain_rate_mm_h=rate.round(1),
        )

    def _shower(self, time_s: Floats, widths: float) -> Floats:
        """Rises from 0 to 1 and falls again, over so many times the length of the rain."""
        from_peak_s = (time_s - self._start_s - _SHOWER_AFTER_S + DAY / 2) % DAY - DAY / 2
        phase = from_peak_s / (widths * _SHOWER_S)
        return np.where(np.abs(phase) < 0.5, np.cos(np.pi * phase) ** 2, 0)
