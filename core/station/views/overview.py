"""The overview: a trace per channel, and the latest of everything else."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from skydip.core.atmosphere.sun import separation_deg, sun_direction
from skydip.core.link.views import Overview, OverviewQuery, Spot, Verdict
from skydip.core.series import (
    ZERO_CELSIUS_K,
    Brightness,
    Housekeeping,
    Infrared,
    LiquidWater,
    Pointed,
    Series,
    WaterVapour,
    Weather,
)
from skydip.core.station.situation import Situation, direction_of
from skydip.core.station.views.bins import Bins, Scales, extremes, scaled, swept
from skydip.core.station.views.housekeeping import activity, stability_verdict

S = TypeVar("S", bound=Series)

_LEAST_SPAN_K = 0.5
_SETTLED_SAMPLES = 31


def overview(situation: Situation, query: OverviewQuery, scales: Scales) -> Overview:
    spots, series = tuple(_spots(situation)), situation.history.latest(Brightness)
    if series is None:
        return Overview((), None, (), spots, True, None, None, ())
    last_s = float(series.time_s[-1])
    stale = situation.is_stale(last_s)
    bins = Bins.ending(last_s if stale else max(last_s, situation.now()), query.span_s, query.columns)
    # A trace that mixed elevations would show the scan, and hide the sky.
    elevation = np.sort(np.nan_to_num(series.elevation_deg[-_SETTLED_SAMPLES:]))[
        min(len(series), _SETTLED_SAMPLES) // 2
    ]
    recent = series.between(bins.start_s, bins.end_s)
    recent = recent[np.abs(recent.elevation_deg - elevation) <= 1]
    means = bins.means(recent.time_s, recent.tb_k)
    traces = tuple(
        swept(bins, scales.trace(key, column, _LEAST_SPAN_K, query.rows))
        for key, column in enumerate(means.T)
    )
    ranges = tuple(found and round(10 * (found[1] - found[0])) for found in map(extremes, recent.tb_k.T))
    direction = direction_of(series, -1)
    return Overview(
        traces, round(float(elevation)), ranges, spots, stale, direction, int(last_s), scaled(series.tb_k[-1])
    )


def number(value: float, pattern: str) -> str:
    return format(value, pattern) if np.isfinite(value) else "--"


def _spots(situation: Situation) -> Iterator[Spot]:
    def spots(kind: type[S], lines: Callable[[S], Iterator[tuple[str, Verdict]]]) -> Iterator[Spot]:
        series = situation.history.latest(kind)
        if isinstance(series, LiquidWater | WaterVapour):
            series = _last_at_zenith(series)
        if series:
            time_s = float(series.time_s[-1])
            stale_s = int(situation.now() - time_s) if situation.is_stale(time_s) else 0
            yield from (Spot(text, verdict, stale_s) for text, verdict in lines(series[-1:]))

    yield from _pointing(situation)
    yield from spots(
        WaterVapour, lambda s: iter([(f"IWV {number(s.iwv_kg_m2[0], '.1f')} kg/m²", Verdict.NONE)])
    )
    yield from spots(
        LiquidWater, lambda s: iter([(f"LWP {number(s.lwp_g_m2[0], 'z.0f')} g/m²", Verdict.NONE)])
    )
    yield from spots(Weather, _weather)
    yield from spots(Infrared, _infrared)
    yield from spots(Housekeeping, lambda sample: _housekeeping(sample, situation))


def _last_at_zenith(series: Pointed) -> Any:
    recent = series[-600:]
    return recent[recent.at_zenith]


def _pointing(situation: Situation) -> Iterator[Spot]:
    direction, time_s = situation.direction(), situation.history.newest_s(Brightness)
    if situation.status is not None:
        time_s = situation.now()
    if direction is None or time_s is None:
        return
    stale_s = int(situation.now() - time_s) if situation.is_stale(time_s) else 0
    yield Spot(f"Pointing  {direction}", stale_s=stale_s)
    if position := situation.position():
        sun = sun_direction(time_s, position)
        distance = separation_deg(direction, sun)
        if sun.elevation_deg > -1 and distance < situation.profile.positioner.sun_keep_out_deg:
            yield Spot(f"The sun is {distance:.0f}° off the beam", Verdict.WARN, stale_s)


def _weather(sample: Weather) -> Iterator[tuple[str, Verdict]]:
    celsius, humidity = (
        number(sample.temperature_k[0] - ZERO_CELSIUS_K, "z.1f"),
        number(sample.humidity_pct[0], ".0f"),
    )
    pressure, rain = number(sample.pressure_hpa[0], ".0f"), "RAIN" if sample.rain[0] else "dry"
    yield f"{celsius} °C  {humidity} %  {pressure} hPa  {rain}", Verdict.NONE
    if np.isfinite(sample.wind_speed_m_s[0]):
        towards = number(np.round(sample.wind_direction_deg[0], -1) % 360, ".0f")
        yield f"Wind {sample.wind_speed_m_s[0]:.0f} m/s from {towards}°", Verdict.NONE
    if sample.rain_rate_mm_h[0] > 0:
        yield f"Rain {sample.rain_rate_mm_h[0]:.1f} mm/h", Verdict.NONE


def _infrared(sample: Infrared) -> Iterator[tuple[str, Verdict]]:
    yield (
        f"Infrared {'  '.join(number(k - ZERO_CELSIUS_K, 'z.0f') for k in sample.irt_k[0])} °C",
        Verdict.NONE,
    )


def _housekeeping(sample: Housekeeping, situation: Situation) -> Iterator[tuple[str, Verdict]]:
    for receiver, (kelvin, drift_k) in enumerate(
        zip(sample.receiver_k[0], sample.stability_k[0], strict=True), 1
    ):
        if np.isfinite(kelvin) or np.isfinite(drift_k):
            text = f"Receiver {receiver} {number(kelvin, '.2f')} K ±{number(drift_k, '.3f')}"
            yield text, stability_verdict(sample, receiver, situation.profile)
    if np.isfinite(sample.ambient_k).any():
        yield f"Ambient target {np.nanmean(sample.ambient_k):.1f} K", Verdict.NONE
    if doing := activity(sample):
        yield doing.capitalize(), Verdict.NONE
