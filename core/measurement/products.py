"""From the one-second samples of a running definition to what it records."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from skydip.core.measurement.definition import BoundaryLayer, Definition
from skydip.core.measurement.schedule import Kind, Step
from skydip.core.series import (
    Brightness,
    Floats,
    Housekeeping,
    Infrared,
    LiquidWater,
    Pointed,
    Scans,
    Series,
    WaterVapour,
    Weather,
    missing,
)
from skydip.core.station.situation import Situation

S = TypeVar("S", bound=Series)

_SMOOTHING_S = 600
_RETRIEVED: dict[str, type] = {"lwp": LiquidWater, "iwv": WaterVapour}
_NOT_AVERAGED = ("time_s", "elevation_deg", "azimuth_deg", "wind_direction_deg")


class Collector:
    """Samples of the sky count in `taken` only between `begin` and `pause`.

    An average that a pause cuts short is recorded with the samples that it has.
    """

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self.taken = 0
        self._step: Step | None = None
        self._since_s = 0.0
        self._unfinished: dict[type, Any] = {}
        self._looks: dict[int, list[Brightness]] = {}
        self._ready: list[Series] = []

    def begin(self, step: Step, since_s: float) -> None:
        self.pause()
        self._step, self._since_s = step, since_s

    def pause(self) -> None:
        self._step = None
        for kind in [kind for kind in self._unfinished if issubclass(kind, Pointed)]:
            if rest := self._unfinished.pop(kind):
                self._ready.append(self._integrated(rest, len(rest)))

    def hand_over(self) -> list[Series]:
        ready, self._ready = self._ready, []
        return ready

    def take(self, fresh: Sequence[Series], definition: Definition) -> None:
        products, taken = definition.products, self.taken
        lengths: dict[type, int] = {
            Brightness: products.brightness_s,
            Infrared: products.infrared_s,
            Weather: products.weather_s,
            Housekeeping: products.housekeeping_s,
        }
        lengths |= {
            _RETRIEVED[r.product]: r.integration_s for r in definition.retrieval if r.product in _RETRIEVED
        }
        for kind, length in lengths.items():
            parts = [series for series in fresh if type(series) is kind]
            if not parts or not length:
                continue
            series = Series.join([part for part in parts if part.axes == parts[-1].axes])
            if isinstance(series, Pointed):
                series = self._on_target(series, taken)
            elif isinstance(series, Weather) and definition.weather.smoothing:
                series = self._smoothed(series)
            if series and (series := self._integrated(series, length)):
                self._ready.append(series)

    def drop_scan(self) -> None:
        self._looks = {}

    def finish_scan(self, layer: BoundaryLayer) -> None:
        """Stamped at its last sample. An angle that was out of reach is NaN."""
        looks, self._looks = {index: Brightness.join(parts) for index, parts in self._looks.items()}, {}
        count = len(layer.angles)
        groups = [[index for index in looks if index // count == side] for side in (0, 1)]
        groups = groups if layer.mode == "two separate scans" else [list(looks)]
        self._ready += [
            self._scan(layer, {index: looks[index] for index in group}) for group in groups if group
        ]

    def _scan(self, layer: BoundaryLayer, looks: dict[int, Brightness]) -> Scans:
        count, first, last = len(layer.angles), looks[min(looks)], looks[max(looks)]
        tb_k, weather = missing(1, len(last.channels), count), self._situation.fresh(Weather)
        for place in {index % count for index in looks}:
            sides = [looks[index].tb_k.mean(axis=0) for index in (place, place + count) if index in looks]
            tb_k[0, :, place] = np.mean(sides, axis=0)
        elevation = self._situation.profile.positioner.elevation
        return Scans(
            time_s=last.time_s[-1:],
            channels=last.channels,
            angles_deg=tuple(
                round(round(a / elevation.step_deg) * elevation.step_deg, 2) for a in layer.angles
            ),
            tb_k=tb_k,
            surface_k=weather.temperature_k if weather else missing(1),
            azimuth_deg=(first.azimuth_deg[-1:] + 180 * (first.elevation_deg[-1] > 90.5)) % 360,
            mode=np.array([Scans.MODES.index(layer.mode)]),
            rain=np.array([any(look.rain.any() for look in looks.values())]),
        )

    def _on_target(self, series: Pointed, taken: int) -> Pointed:
        if (step := self._step) is None:
            return series[:0]
        series = series[series.time_s >= self._since_s]
        if step.until_s is None:
            series = series[: max(step.seconds - taken, 0)]
        if isinstance(series, Brightness) and series:
            self.taken += len(series)
            if step.kind is Kind.BOUNDARY_LAYER:
                self._looks.setdefault(step.index, []).append(series)
        return series[:0] if step.kind is Kind.BOUNDARY_LAYER else series

    def _integrated(self, series: S, length: int) -> S:
        """Housekeeping is thinned, and the rest averaged. Each result has the time of its last sample."""
        if (before := self._unfinished.pop(type(series), None)) and before.axes == series.axes:
            series = type(series).join([before, series])
        if length == 1:
            return series
        whole = len(series) // length * length
        self._unfinished[type(series)], result = series[whole:], series[length - 1 : whole : length]
        if isinstance(series, Housekeeping):
            return result
        means: dict[str, Any] = {}
        for name, array in series[:whole].arrays().items():
            groups = array.reshape(-1, length, *array.shape[1:])
            if name not in _NOT_AVERAGED:
                means[name] = groups.mean(axis=1) if array.dtype.kind == "f" else groups.max(axis=1)
        return replace(result, **means)

    def _smoothed(self, series: Weather) -> Weather:
        whole = self._situation.history.latest(Weather) or series
        past = whole.between(series.time_s[0] - _SMOOTHING_S, np.inf)
        first, last = (np.searchsorted(past.time_s, series.time_s - s, "right") for s in (_SMOOTHING_S, 0))

        def running_mean(values: Floats) -> Floats:
            sums, counts = (np.append(0, np.nancumsum(v, dtype=float)) for v in (values, np.isfinite(values)))
            known = counts[last] - counts[first]
            return np.asarray((sums[last] - sums[first]) / np.where(known, known, np.nan))

        return replace(
            series,
            temperature_k=running_mean(past.temperature_k),
            humidity_pct=running_mean(past.humidity_pct),
        )
