"""The simulated radiometer's sensors: what each reads at given times, looking in a given direction."""

import math
from typing import Any

import numpy as np

from skydip.core import flags
from skydip.core.profile.schema import Profile
from skydip.core.series import (
    Brightness,
    Flags,
    Floats,
    Housekeeping,
    Infrared,
    Integers,
    LiquidWater,
    Scans,
    Series,
    Voltages,
    WaterVapour,
)
from skydip.drivers.simulator.chance import Chance
from skydip.drivers.simulator.receivers import Calibrated, Receivers
from skydip.drivers.simulator.scenario import Fault, Scenario
from skydip.drivers.simulator.sky import Sky
from skydip.drivers.simulator.weather import Climate

MISALIGNMENT_DEG = 7.0
OUTAGE_S = 20
_POWER_FLAG_S = 1000  # guide A19
_FILM_NP = 0.08
_BURST_K, _BURST_EVERY_S = 12, 6
_TARGET_HALF_WIDTH_DEG = 10
_LN2_REFLECTIVITY, _STANDING_WAVE_K, _STANDING_WAVE_S = 0.0082, 0.2, 280
_HIGH_QUALITY = 1
_DIODES_OFF = np.zeros(2, bool)


class Instrument:
    """`profile` gives the azimuth that is reported. Where the zero really points is fixed at the start."""

    def __init__(self, profile: Profile, scenario: Scenario) -> None:
        assert profile.site.position is not None
        self.profile, self._scenario, self._position = profile, scenario, profile.site.position
        self.diodes_on, self.blower_high, self.cold_target = _DIODES_OFF.copy(), False, False
        self._true_axis, self._channels = profile.positioner.azimuth, tuple(s.channel for s in profile.specs)
        self._chance = chance = Chance(scenario.seed, scenario.start_s)
        self.climate = Climate(chance, scenario.start_s, self._position[1], profile.site.altitude_m or 0)
        self._sky = Sky(self.climate, profile.specs, self._position)
        # A cut without a delay has just ended, or there would be nothing to see.
        cut_s = scenario.onset_s(Fault.POWER_CUT)
        self.powered_s = cut_s + OUTAGE_S * (cut_s > scenario.start_s)
        self._receivers = Receivers(profile, scenario, chance, self.powered_s, self.ambient_k)
        self._dead, self._jammed = (min(place, len(self._channels) - 1) for place in (2, 4))

    def ambient_k(self, time_s: Floats) -> Floats:
        """The target follows the air, an hour late and warmed by the housing."""
        return self.climate.air(time_s - 3600)[1] + 8

    def brightness(
        self, time_s: Floats, elevation_deg: float, own_deg: float, when: Calibrated
    ) -> Brightness:
        tb_k = self._measured_k(time_s, (elevation_deg,), own_deg, when)[:, :, 0]
        return Brightness(**self._pointed(time_s, elevation_deg, own_deg), channels=self._channels, tb_k=tb_k)

    def scans(self, time_s: Floats, angles_deg: tuple[float, ...], own_deg: float, when: Calibrated) -> Scans:
        pointed = self._pointed(time_s, 90, own_deg)
        del pointed["elevation_deg"]
        return Scans(
            **pointed,
            channels=self._channels,
            angles_deg=angles_deg,
            tb_k=self._measured_k(time_s, angles_deg, own_deg, when),
            surface_k=self.climate.air(time_s)[1],
            mode=np.zeros(len(time_s), np.int64),
        )

    def voltages(self, time_s: Floats, elevation_deg: float, own_deg: float) -> Voltages:
        scene_k = self._scene_k(time_s, (elevation_deg,), own_deg)[:, 0]
        voltage_v = self._receivers.voltage_v(time_s, scene_k, self.diodes_on)
        voltage_v[self._has(Fault.DEAD_CHANNEL, time_s), self._dead] = 0
        diode_on = np.tile(self.diodes_on, (len(time_s), 1))
        return Voltages(time_s=time_s, channels=self._channels, voltage_v=voltage_v, diode_on=diode_on)

    def infrared(self, time_s: Floats, elevation_deg: float, own_deg: float) -> Infrared:
        air_k, cloud = self.climate.air(time_s)[1], -np.expm1(-self.climate.liquid_g_m2(time_s) / 10)
        irt_k = air_k - 8 - 42 * (1 - cloud) + 0.1 * self._chance.noise("infrared", time_s)
        return Infrared(
            **self._pointed(time_s, elevation_deg, own_deg), wavelengths_um=(0.0,), irt_k=irt_k[:, None]
        )

    def columns(self, time_s: Floats, elevation_deg: float, own_deg: float) -> list[Series]:
        """The simulated air's own liquid and vapour, with noise. They are not retrieved."""
        common = self._pointed(time_s, elevation_deg, own_deg) | {
            "quality": np.full(len(time_s), _HIGH_QUALITY)
        }
        air_mass, noise = 1 / max(math.sin(math.radians(elevation_deg)), 0.05), self._chance.noise
        return [
            LiquidWater(
                **common, lwp_g_m2=air_mass * self.climate.liquid_g_m2(time_s) + noise("lwp", time_s)
            ),
            WaterVapour(
                **common, iwv_kg_m2=air_mass * self._sky.vapour_kg_m2(time_s) + 0.03 * noise("iwv", time_s)
            ),
        ]

    def housekeeping(self, time_s: Floats, activity_bits: Integers | int) -> Housekeeping:
        fitted = np.array([any(r.number == number for r in self.profile.receiver) for number in (1, 2)])
        fix, stability_k = ~self._has(Fault.LOST_GPS, time_s), self._receivers.stability_k(time_s)
        sensors_k = 0.02 * self._chance.drift("target", time_s, 45, 2) + (0, 0.05)
        return Housekeeping(
            time_s=time_s,
            alarm=np.zeros(len(time_s), bool),
            latitude_deg=self._position[0] * fix,
            longitude_deg=self._position[1] * fix,
            ambient_k=self.ambient_k(time_s)[:, None] + sensors_k,
            receiver_k=self._receivers.temperature_k(time_s) * fitted,
            stability_k=stability_k * fitted,
            free_disk_mb=np.full(len(time_s), 15_000.0),
            quality=np.zeros(len(time_s), np.int64),
            status=self._status(time_s, stability_k) | activity_bits,
        )

    def _status(self, time_s: Floats, stability_k: Floats) -> Integers:
        rain, since_cut_s = self.climate.raining(time_s) > 0, time_s - self.powered_s
        bits: dict[flags.Bits, Any] = {
            flags.RAIN: rain,
            flags.BLOWER_HIGH: rain | self.blower_high,
            flags.POWER_FAILURE: (since_cut_s >= 0) & (since_cut_s < _POWER_FLAG_S),
            flags.NOISE_DIODE_ON: self.diodes_on.any(),
        }
        alive = ~self._has(Fault.DEAD_CHANNEL, time_s)
        for receiver in self.profile.receiver:
            number = receiver.number
            unstable = stability_k[:, number - 1] > self.profile.limits.stability_k
            bits[flags.stability(number)] = np.where(
                unstable, flags.Stability.INSUFFICIENT, flags.Stability.OK
            )
            bits[flags.noise_diode_ok(number)] = self._receivers.diodes_work(time_s)[:, number - 1]
            for index, spec in enumerate(receiver.channels[: flags.CHANNELS_PER_RECEIVER]):
                bits[flags.channel_ok(number, index)] = alive | (spec.channel != self._channels[self._dead])
        return np.asarray(sum(np.asarray(value, np.int64) << field.first for field, value in bits.items()))

    def _measured_k(
        self, time_s: Floats, angles_deg: tuple[float, ...], own_deg: float, when: Calibrated
    ) -> Floats:
        """Time by channel by angle. A sample is taken with the diodes off, however they are switched."""
        scene_k, receivers = self._scene_k(time_s, angles_deg, own_deg), self._receivers
        looks = (
            receivers.voltage_v(time_s, scene_k[:, n], _DIODES_OFF, str(n)) for n in range(len(angles_deg))
        )
        tb_k = np.stack([receivers.brightness_k(voltage_v, when) for voltage_v in looks], axis=2)
        tb_k[self._has(Fault.DEAD_CHANNEL, time_s), self._dead] = 0
        return tb_k

    def _scene_k(self, time_s: Floats, angles_deg: tuple[float, ...], own_deg: float) -> Floats:
        """Time by angle by channel."""
        turned_deg = MISALIGNMENT_DEG * self._has(Fault.MISALIGNED_NORTH, time_s)[-1]
        scene_k = self._sky.brightness_k(time_s, angles_deg, self._true_axis.to_true(own_deg) + turned_deg)
        pressure_hpa, air_k, _ = self.climate.air(time_s)
        film = -np.expm1(-_FILM_NP * self._has(Fault.WET_RADOME, time_s))
        scene_k += film[:, None, None] * (air_k[:, None, None] - scene_k)
        bursts = self._has(Fault.INTERFERENCE, time_s) & (time_s % _BURST_EVERY_S < 1)
        scene_k[bursts, :, self._jammed] += _BURST_K
        hot_deg = self.profile.positioner.ambient_target_deg
        for place, angle in enumerate(angles_deg):
            if hot_deg is not None and abs(angle - hot_deg) < _TARGET_HALF_WIDTH_DEG:
                scene_k[:, place] = self.ambient_k(time_s)[:, None]
            elif self.cold_target and abs(angle) < _TARGET_HALF_WIDTH_DEG:
                scene_k[:, place] = self._nitrogen_k(time_s, pressure_hpa)[:, None]
        return scene_k

    def _nitrogen_k(self, time_s: Floats, pressure_hpa: Floats) -> Floats:
        """The boiling point, the receiver mirrored in the surface, and a standing wave."""
        boiling_k = 710.5241 / (9.185 - np.log(pressure_hpa / 1013.25))
        mirrored_k = _LN2_REFLECTIVITY * (self._receivers.temperature_k(time_s)[:, 0] - boiling_k)
        return np.asarray(
            boiling_k + mirrored_k + _STANDING_WAVE_K * np.sin(2 * np.pi * time_s / _STANDING_WAVE_S)
        )

    def _pointed(self, time_s: Floats, elevation_deg: float, own_deg: float) -> dict[str, Any]:
        return {
            "time_s": time_s,
            "rain": self.climate.raining(time_s) > 0,
            "elevation_deg": np.full(len(time_s), float(elevation_deg)),
            "azimuth_deg": np.full(len(time_s), self.profile.positioner.azimuth.to_true(float(own_deg))),
        }

    def _has(self, fault: Fault, time_s: Floats) -> Flags:
        return time_s >= self._scenario.onset_s(fault)
