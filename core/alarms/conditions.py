"""Which cleaned samples are bad under which rule.

A receiver or sensor that has never given a reading is absent, and raises nothing.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from skydip.core import flags
from skydip.core.alarms import rules
from skydip.core.alarms.rules import Rule
from skydip.core.atmosphere.column import standard_pressure_hpa
from skydip.core.profile.schema import Profile
from skydip.core.series import Brightness, Flags, Floats, Housekeeping, Infrared, Series, Weather

RECOVERED = 0.8  # of a limit: a value must come back this far to clear its alarm
_INFRARED_NOISE_K = 0.005  # a working sensor moves by ten times this from one sample to the next
_RECEIVERS = ("1", "2")
_THERMOMETERS = ("ambient target 1", "ambient target 2", "receiver 1", "receiver 2")
_WEATHER = ("air pressure", "air temperature", "humidity")
_CHANNEL_BITS = [(receiver, index) for receiver in (1, 2) for index in range(flags.CHANNELS_PER_RECEIVER)]


@dataclass(frozen=True)
class Condition:
    """`bad` and `good` have a column per subject. Without `good`, what is not bad is good."""

    rule: Rule
    bad: Flags
    subjects: Sequence[str] = ("",)
    good: Flags | None = None


def weather_ranges(profile: Profile) -> list[tuple[float, float]]:
    """Of pressure, temperature and humidity. Fixed limits on pressure would fail on a mountain."""
    pressure = (300.0, 1100.0)
    if profile.site.altitude_m is not None:
        usual, margin = standard_pressure_hpa(profile.site.altitude_m), profile.limits.pressure_margin_hpa
        pressure = (round(usual - margin), round(usual + margin))
    return [pressure, profile.limits.air_temperature_k, (0, 105)]


def off_site(series: Housekeeping, profile: Profile) -> Flags:
    if profile.site.position is None:
        return np.zeros(len(series), bool)
    latitude, longitude = profile.site.position
    north, east = series.latitude_deg - latitude, (series.longitude_deg - longitude + 180) % 360 - 180
    return np.asarray(np.maximum(abs(north), abs(east) / 2) > profile.limits.gps_offset_deg)


class Inspector:
    """Remembers across batches which sensors have worked, and what they last read."""

    def __init__(self) -> None:
        self._seen: dict[object, Flags] = {}
        self._last: dict[object, Floats] = {}

    def conditions(self, series: Series, profile: Profile) -> Iterator[Condition]:
        match series:
            case Housekeeping():
                fitted = self._fitted(series, profile)
                yield from self._temperatures(series, profile, fitted)
                yield from self._status(series, profile, fitted)
                yield from self._surroundings(series, profile)
            case Brightness():
                yield from self._brightness(series, profile)
            case Infrared():
                yield from self._infrared(series, profile)
            case Weather():
                yield from self._weather(series, profile)

    def _ever(self, key: object, now: Flags) -> Flags:
        ever: Flags = np.logical_or.accumulate(now) | self._seen.get(key, False)
        self._seen[key] = ever[-1].copy()
        return ever

    def _lost(self, key: object, values: Floats) -> Flags:
        absent = np.isnan(values)
        return self._ever(key, ~absent) & absent

    def _unchanged(self, key: object, values: Floats, within: float = 0) -> Flags:
        before = np.concatenate([self._last.get(key, values[:1] * np.nan), values[:-1]])
        self._last[key] = values[-1:].copy()
        return np.asarray(np.abs(values - before) <= within)

    def _temperatures(self, series: Housekeeping, profile: Profile, fitted: Flags) -> Iterator[Condition]:
        limits, thermometers = profile.limits, np.hstack([series.ambient_k, series.receiver_k])
        reported = np.column_stack([flags.stability(receiver).read(series.status) for receiver in (1, 2)])
        unstable = fitted & (
            (series.stability_k > limits.stability_k) | (reported == flags.Stability.INSUFFICIENT)
        )
        steady = ~unstable & ~(series.stability_k > RECOVERED * limits.stability_k)
        yield Condition(rules.STABILITY, unstable, _RECEIVERS, steady)
        low, high = limits.receiver_k
        yield Condition(
            rules.RECEIVER_TEMPERATURE, (series.receiver_k < low) | (series.receiver_k > high), _RECEIVERS
        )

        difference = np.abs(series.ambient_k[:, 0] - series.ambient_k[:, 1])
        one_sensor = np.isnan(series.ambient_k).sum(axis=1) == 1
        flagged = (flags.AMBIENT_SENSORS_DIFFER.read(series.status) == 1) & ~one_sensor
        differ = flagged | (difference > limits.ambient_difference_k)
        agree = ~differ & ~(difference > RECOVERED * limits.ambient_difference_k)
        yield Condition(rules.AMBIENT_SENSORS, differ, good=agree)

        # A file may leave out all four temperatures, which is no failure of a sensor.
        recorded = ~np.isnan(thermometers).all(axis=1, keepdims=True)
        yield Condition(rules.SENSOR_DEAD, self._lost("thermometers", thermometers) & recorded, _THERMOMETERS)
        yield Condition(rules.SENSOR_STUCK, self._unchanged("ambient", series.ambient_k), _THERMOMETERS[:2])

    def _fitted(self, series: Housekeeping, profile: Profile) -> Flags:
        """Which receivers exist: those with a temperature or, if none has one, those of the profile."""
        measured = self._ever("receivers", ~np.isnan(series.receiver_k))
        listed = [any(receiver.number == number for receiver in profile.receiver) for number in (1, 2)]
        return np.where(measured.any(axis=1, keepdims=True), measured, listed)

    def _status(self, series: Housekeeping, profile: Profile, fitted: Flags) -> Iterator[Condition]:
        listed = {
            (receiver.number, index): f"{spec.channel.label} GHz"
            for receiver in profile.receiver
            for index, spec in enumerate(receiver.channels)
        }
        places = np.array([flags.channel_ok(*bit).first for bit in _CHANNEL_BITS])
        known = (series.status >= 0)[:, None]
        working = known & (series.status[:, None] >> places & 1 == 1)
        expected = np.repeat(fitted, flags.CHANNELS_PER_RECEIVER, axis=1) & [
            bit in listed for bit in _CHANNEL_BITS
        ]
        if not listed:
            expected = self._ever("channel bits", working)
        names = [listed.get(bit, f"{bit[1] + 1} of receiver {bit[0]}") for bit in _CHANNEL_BITS]
        yield Condition(rules.CHANNEL, known & expected & ~working, names)

        diodes = np.column_stack([flags.noise_diode_ok(receiver).read(series.status) for receiver in (1, 2)])
        yield Condition(rules.NOISE_DIODE, fitted & (diodes == 0), _RECEIVERS)
        yield Condition(rules.POWER, flags.POWER_FAILURE.read(series.status) == 1)
        yield Condition(rules.OWN_ALARM, series.alarm)
        codes = series.quality[:, None] >> np.array([bits.first for bits in flags.QUALITY.values()])
        yield Condition(rules.INTERFERENCE, (flags.QUALITY_REASON.read(codes) == 1).any(axis=1))

    def _surroundings(self, series: Housekeeping, profile: Profile) -> Iterator[Condition]:
        limits = profile.limits
        for rule, limit in (
            (rules.DISK_LOW, limits.disk_warning_mb),
            (rules.DISK_FULL, limits.disk_critical_mb),
        ):
            yield Condition(rule, series.free_disk_mb < limit, good=series.free_disk_mb > 1.05 * limit)
        yield Condition(rules.GPS_LOST, self._lost("gps", series.latitude_deg))
        yield Condition(rules.GPS_ELSEWHERE, off_site(series, profile))

    def _brightness(self, series: Brightness, profile: Profile) -> Iterator[Condition]:
        names = [f"{channel.label} GHz" for channel in series.channels]
        low, high = profile.limits.tb_k
        yield Condition(rules.CHANNEL, np.isnan(series.tb_k), names)
        yield Condition(rules.TB_RANGE, (series.tb_k < low) | (series.tb_k > high), names)
        yield Condition(rules.CHANNEL_STUCK, self._unchanged(series.axes, series.tb_k), names)

    def _infrared(self, series: Infrared, profile: Profile) -> Iterator[Condition]:
        names = [f"infrared {label.replace('um', ' µm')}" for label in series.labels]
        at_low_end = np.abs(series.irt_k - profile.limits.infrared_low_end_k) < 1
        yield Condition(rules.SENSOR_DEAD, np.isnan(series.irt_k), names)
        flat = self._unchanged(series.axes, series.irt_k, _INFRARED_NOISE_K)
        yield Condition(rules.SENSOR_STUCK, flat & ~at_low_end, names)

    def _weather(self, series: Weather, profile: Profile) -> Iterator[Condition]:
        values = np.column_stack([series.pressure_hpa, series.temperature_k, series.humidity_pct])
        low, high = np.transpose(weather_ranges(profile))
        flat = self._unchanged("weather", values)
        flat[:, 2] &= series.humidity_pct < 97  # fog
        yield Condition(rules.SENSOR_DEAD, self._lost("weather", values), _WEATHER)
        fitted = self._ever("weather is fitted", values != 0)
        yield Condition(rules.WEATHER_STUCK, fitted & flat, _WEATHER)
        yield Condition(rules.WEATHER_RANGE, fitted & ((values < low) | (values > high)), _WEATHER)
        yield Condition(rules.RAIN_SENSOR, series.rain_rate_mm_h > profile.limits.rain_rate_mm_h)
