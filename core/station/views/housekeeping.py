"""Housekeeping as rows of value, limit, verdict and trend (guide §4.3 and A19)."""

import itertools
import math
from collections.abc import Iterator
from typing import TypeVar

import numpy as np

from skydip.core import flags
from skydip.core.alarms.conditions import off_site, weather_ranges
from skydip.core.link.views import HousekeepingQuery, Reading, Readings, Verdict
from skydip.core.profile.schema import Profile
from skydip.core.series import ZERO_CELSIUS_K, Floats, Housekeeping, Infrared, Integers, Series, Weather
from skydip.core.station.situation import Situation
from skydip.core.station.views.bins import Bins, Scales, trace

S = TypeVar("S", bound=Series)

ACTIVITIES = {
    "elevation scan": flags.SCANNING,
    "sky tipping": flags.TIPPING,
    "gain calibration": flags.GAIN_CALIBRATION,
    "noise calibration": flags.NOISE_CALIBRATION,
}
_ANY = (-math.inf, math.inf)


def activity(sample: Housekeeping) -> str:
    return ", ".join(name for name, bits in ACTIVITIES.items() if bits.read(sample.status)[-1] == 1)


def stability_verdict(sample: Housekeeping, receiver: int, profile: Profile) -> Verdict:
    drift_k, reported = (
        sample.stability_k[-1, receiver - 1],
        flags.stability(receiver).read(sample.status[-1:])[0],
    )
    if drift_k > profile.limits.stability_k or reported == flags.Stability.INSUFFICIENT:
        return Verdict.WARN
    known = reported == flags.Stability.OK or (reported < 0 and np.isfinite(drift_k))
    return Verdict.OK if known else Verdict.NOT_CHECKED


def fitted_receivers(series: Housekeeping, profile: Profile) -> list[int]:
    measured = [number for number in (1, 2) if np.isfinite(series.receiver_k[:, number - 1]).any()]
    return measured or [receiver.number for receiver in profile.receiver]


def readings(situation: Situation, query: HousekeepingQuery, scales: Scales) -> Readings:
    bins = Bins.ending(situation.view_end_s(), query.span_s, query.columns)
    history, profile, rows = situation.history, situation.profile, list(_status(situation))

    def sheet(series: Series) -> _Sheet:
        return _Sheet(series, bins, scales, situation.is_stale(series.time_s[-1]))

    def recent(series: S) -> S:
        return series.between(bins.start_s, math.inf) or series[-1:]

    if housekeeping := history.latest(Housekeeping):
        housekeeping = recent(housekeeping)
        rows += _temperatures(sheet(housekeeping), housekeeping, profile)
        rows += _health(sheet(housekeeping), housekeeping, profile)
        rows += _surroundings(sheet(housekeeping), housekeeping, situation)
    if weather := history.latest(Weather):
        rows += _weather(sheet(weather := recent(weather)), weather, profile)
    if infrared := history.latest(Infrared):
        rows += _infrared(sheet(infrared := recent(infrared)), infrared, situation)
    return Readings(tuple(rows))


class _Sheet:
    """Makes the rows of one series. Stale values keep their figures and lose their verdicts."""

    def __init__(self, series: Series, bins: Bins, scales: Scales, stale: bool) -> None:
        self._time_s, self._bins, self._scales, self._stale = series.time_s, bins, scales, stale
        self._places = itertools.count()  # two rows may share a label

    def row(
        self, label: str, value: str, limit: str = "", verdict: Verdict = Verdict.NONE, trend: bytes = b""
    ) -> Reading:
        return Reading(label, limit, trend, Verdict.NOT_CHECKED if self._stale else verdict, value)

    def gauge(
        self,
        label: str,
        values: Floats,
        digits: int,
        unit: str,
        within: tuple[float, float] = _ANY,
        verdict: Verdict | None = None,
    ) -> Iterator[Reading]:
        """Nothing, if the source has never had this sensor."""
        if verdict is None and not np.isfinite(values).any():
            return
        (low, high), value = within, float(values[-1])
        limit = _in_words(low, high)
        if verdict is None:
            verdict = Verdict.WARN if not low <= value <= high else Verdict.OK if limit else Verdict.NONE
        text = f"{value:z.{digits}f} {unit}" if math.isfinite(value) else "no reading"
        trend = self._scales.trace(
            (label, next(self._places)), self._bins.means(self._time_s, values), 10.0 ** (1 - digits)
        )
        yield self.row(label, text, limit, verdict, trend)

    def switch(
        self,
        label: str,
        bit: Integers,
        words: tuple[str, str],
        fault: int | None = None,
        level: Verdict = Verdict.WARN,
    ) -> Iterator[Reading]:
        """`bit` is 0, 1 or UNKNOWN, and `fault` the one of these that is bad."""
        if bit[-1] >= 0:
            verdict = Verdict.NONE if fault is None else level if bit[-1] == fault else Verdict.OK
            trend = trace(self._bins.means(self._time_s, np.where(bit < 0, np.nan, bit)), 0, 1)
            yield self.row(
                label, words[int(bit[-1])], "" if fault is None else words[1 - fault], verdict, trend
            )


def _in_words(low: float, high: float) -> str:
    if math.isinf(low):
        return "" if math.isinf(high) else f"< {high:g}"
    return f"> {low:g}" if math.isinf(high) else f"{low:g} to {high:g}"


def _status(situation: Situation) -> Iterator[Reading]:
    status, direction = situation.status, situation.direction()
    if status is not None and status.measurement:
        yield Reading("Measurement", "", b"", Verdict.NONE, status.measurement)
    if direction is not None:
        yield Reading("Pointing", "", b"", Verdict.NONE, str(direction))


def _temperatures(sheet: _Sheet, series: Housekeeping, profile: Profile) -> Iterator[Reading]:
    limits = profile.limits
    for number in fitted_receivers(series, profile):
        yield from sheet.gauge(
            f"Receiver {number}", series.receiver_k[:, number - 1], 2, "K", limits.receiver_k
        )
        verdict, within = stability_verdict(series, number, profile), (-math.inf, limits.stability_k)
        yield from sheet.gauge("  stability", series.stability_k[:, number - 1], 3, "K", within, verdict)
    for number in (1, 2):
        yield from sheet.gauge(f"Ambient target {number}", series.ambient_k[:, number - 1], 2, "K")
    difference = np.abs(series.ambient_k[:, 0] - series.ambient_k[:, 1])
    yield from sheet.gauge("  difference", difference, 2, "K", (-math.inf, limits.ambient_difference_k))
    yield from sheet.switch(
        "  own check", flags.AMBIENT_SENSORS_DIFFER.read(series.status), ("agree", "differ"), 1
    )


def _health(sheet: _Sheet, series: Housekeeping, profile: Profile) -> Iterator[Reading]:
    status = series.status
    if status[-1] < 0:
        yield sheet.row("Channels, diodes", "not recorded", verdict=Verdict.NOT_CHECKED)
    specs = {receiver.number: receiver.channels for receiver in profile.receiver}
    for number in fitted_receivers(series, profile) if status[-1] >= 0 else ():
        working = [
            flags.channel_ok(number, i).read(status[-1:])[0] for i in range(flags.CHANNELS_PER_RECEIVER)
        ]
        label = f"Channels of rec. {number}"
        if listed := specs.get(number):
            failed = [spec.channel.label for spec, ok in zip(listed, working, strict=False) if not ok]
            text = f"{' '.join(failed)} failed" if failed else f"{len(listed)} working"
            yield sheet.row(label, text, f"{len(listed)} working", Verdict.FAIL if failed else Verdict.OK)
        else:
            yield sheet.row(label, f"{sum(working)} working", verdict=Verdict.NOT_CHECKED)
        diode = flags.noise_diode_ok(number).read(status)
        yield from sheet.switch(f"Noise diode {number}", diode, ("failed", "working"), 0, Verdict.FAIL)
    yield from sheet.switch("Noise diode switch", flags.NOISE_DIODE_ON.read(status), ("off", "on"))
    yield from sheet.switch("Power", flags.POWER_FAILURE.read(status), ("steady", "has failed"), 1)
    yield from sheet.switch("Own alarm flag", series.alarm.astype(int), ("clear", "set"), 1)
    if status[-1] >= 0:
        yield sheet.row("Activity", activity(series[-1:]) or "none")
    if series.quality[-1] >= 0:
        codes = {name: int(bits.read(series.quality[-1:])[0]) for name, bits in flags.QUALITY.items()}
        for name, code in codes.items():
            if code & 3:
                verdict = Verdict.OK if code & 3 == 1 else Verdict.WARN
                yield sheet.row(f"Quality of {name.upper()}", flags.quality_words(code), "", verdict)
        if not any(code & 3 for code in codes.values()):
            yield sheet.row("Retrieval quality", "not evaluated", verdict=Verdict.NOT_CHECKED)


def _surroundings(sheet: _Sheet, series: Housekeeping, situation: Situation) -> Iterator[Reading]:
    profile, last = situation.profile, series[-1:]
    yield from sheet.gauge(
        "Free disk", series.free_disk_mb, 0, "MB", (profile.limits.disk_warning_mb, math.inf)
    )
    if np.isfinite(last.latitude_deg[0]):
        verdict = Verdict.WARN if off_site(last, profile)[0] else Verdict.OK
        text = f"{last.latitude_deg[0]:.3f} {last.longitude_deg[0]:.3f}"
        known = profile.site.position is not None
        yield sheet.row("GPS", text, "the site" * known, verdict if known else Verdict.NONE)
    elif situation.gps_fitted:
        yield sheet.row("GPS", "no fix", "", Verdict.WARN)
    yield from sheet.switch("Blower", flags.BLOWER_HIGH.read(series.status), ("low speed", "high speed"))
    yield from sheet.switch("Rain flag", flags.RAIN.read(series.status), ("dry", "rain"))


def _weather(sheet: _Sheet, series: Weather, profile: Profile) -> Iterator[Reading]:
    pressure, (coldest, warmest), humidity = weather_ranges(profile)
    celsius = round(coldest - ZERO_CELSIUS_K, 2), round(warmest - ZERO_CELSIUS_K, 2)
    yield from sheet.gauge("Air temperature", series.temperature_k - ZERO_CELSIUS_K, 1, "°C", celsius)
    yield from sheet.gauge("Air pressure", series.pressure_hpa, 1, "hPa", pressure)
    yield from sheet.gauge("Humidity", series.humidity_pct, 0, "%", humidity)
    yield from sheet.gauge("Wind speed", series.wind_speed_m_s, 1, "m/s")
    yield from sheet.gauge("Wind direction", series.wind_direction_deg, 0, "°")
    yield from sheet.gauge(
        "Rain rate", series.rain_rate_mm_h, 1, "mm/h", (-math.inf, profile.limits.rain_rate_mm_h)
    )


def _infrared(sheet: _Sheet, series: Infrared, situation: Situation) -> Iterator[Reading]:
    for label, kelvin in zip(series.labels, series.irt_k.T, strict=True):
        name = f"infrared {label.replace('um', ' µm')}"
        troubled = np.isnan(kelvin[-1]) or any(alarm.key.endswith(name) for alarm in situation.board.open)
        verdict = Verdict.WARN if troubled else Verdict.OK
        yield from sheet.gauge(name.capitalize(), kelvin - ZERO_CELSIUS_K, 1, "°C", verdict=verdict)
