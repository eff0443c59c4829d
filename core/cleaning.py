"""Making read samples fit for display and processing: order, repeats, and values that mean "nothing"."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from skydip.core import flags
from skydip.core.profile.schema import Profile
from skydip.core.series import (
    ZENITH_TOLERANCE_DEG,
    Brightness,
    Flags,
    Floats,
    Housekeeping,
    Infrared,
    LiquidWater,
    Pointed,
    Scans,
    ScanSteps,
    Series,
    WaterVapour,
    missing,
)

S = TypeVar("S", bound=Series)

ABSENT_SENSOR_K = 350  # an absent sensor reads this or more, or else 0
HOUSEKEEPING_REACH_S = 15
_AZIMUTH_REACH_S = 300
_BEYOND_ANY_SENSOR = 1e7


def in_order(series: S) -> S:
    """Sorted by time, keeping the first of each repeat."""
    return series if (np.diff(series.time_s) > 0).all() else series[first_occurrences(series)]


def first_occurrences(series: Series) -> NDArray[np.intp]:
    """The indices of distinct samples by time. Two that share a stamp but not a direction are distinct."""
    keys = [series.time_s]
    if isinstance(series, Pointed):
        keys += [np.nan_to_num(series.elevation_deg), np.nan_to_num(series.azimuth_deg)]
    order = np.lexsort(keys[::-1])
    repeat = np.all([key[order][1:] == key[order][:-1] for key in keys], axis=0)
    kept = np.sort(order[np.concatenate([[True], ~repeat])[: len(order)]])
    return kept[np.argsort(series.time_s[kept], kind="stable")]


def masked(series: S, profile: Profile) -> S:
    """With NaN for every value that stands for "no reading", and elevations beyond the zenith folded."""
    changes: dict[str, Any] = {}
    for name, array in series.arrays().items():
        if (
            array.dtype.kind == "f"
            and name != "time_s"
            and (wild := np.abs(array) > _BEYOND_ANY_SENSOR).any()
        ):
            changes[name] = _without(array, wild)
    series, changes = replace(series, **changes) if changes else series, {}
    match series:
        case Brightness() | Scans():
            changes["tb_k"] = _without(series.tb_k, series.tb_k == 0)
        case Infrared():
            changes["irt_k"] = _without(series.irt_k, series.irt_k <= profile.limits.infrared_dead_k)
        case LiquidWater():
            changes["lwp_g_m2"] = _without(series.lwp_g_m2, series.lwp_g_m2 == 0)
        case WaterVapour():
            changes["iwv_kg_m2"] = _without(series.iwv_kg_m2, series.iwv_kg_m2 == 0)
        case Housekeeping():
            changes = _absent_sensors(series)
    if isinstance(series, Pointed) and (series.elevation_deg > 90 + ZENITH_TOLERANCE_DEG).any():
        changes["elevation_deg"], changes["azimuth_deg"] = folded(series.elevation_deg, series.azimuth_deg)
    return replace(series, **changes) if changes else series


def folded(elevation_deg: Floats, azimuth_deg: Floats) -> tuple[Floats, Floats]:
    """The same directions with no elevation beyond the zenith, whose own scatter is left alone."""
    beyond = elevation_deg > 90 + ZENITH_TOLERANCE_DEG
    return np.where(beyond, 180 - elevation_deg, elevation_deg), np.where(
        beyond, (azimuth_deg + 180) % 360, azimuth_deg
    )


def _without(values: Floats, absent: Flags) -> Floats:
    return np.where(absent, np.nan, values) if absent.any() else values


def _absent_sensors(series: Housekeeping) -> dict[str, Floats]:
    no_fix = (series.latitude_deg == 0) & (series.longitude_deg == 0)
    no_ambient = (series.ambient_k <= 0) | (series.ambient_k >= ABSENT_SENSOR_K)
    no_receiver = (series.receiver_k <= 0) | (series.receiver_k >= ABSENT_SENSOR_K)
    return {
        "latitude_deg": _without(series.latitude_deg, no_fix),
        "longitude_deg": _without(series.longitude_deg, no_fix),
        "ambient_k": _without(series.ambient_k, no_ambient),
        "receiver_k": _without(series.receiver_k, no_receiver),
        "stability_k": _without(series.stability_k, no_receiver),
    }


def whole_scans(steps: ScanSteps) -> Scans:
    """Steps gathered into scans, each stamped at its last step. An unfinished scan is filled with NaN."""
    angles = len(steps.angles_deg)
    last = np.minimum(np.arange(angles, len(steps) + angles, angles), len(steps)) - 1
    tb_k = missing(len(last) * angles, len(steps.channels))
    tb_k[: len(steps)] = steps.tb_k
    return Scans(
        time_s=steps.time_s[last],
        channels=steps.channels,
        angles_deg=steps.angles_deg,
        tb_k=tb_k.reshape(len(last), angles, len(steps.channels)).transpose(0, 2, 1),
        surface_k=steps.surface_k[last],
        azimuth_deg=steps.azimuth_deg[last],
        mode=np.zeros(len(last), np.int64),
        rain=np.logical_or.reduceat(steps.rain, np.arange(0, len(steps), angles)),
    )


def scan_period(stamp_s: float, housekeeping: Housekeeping) -> tuple[float, float] | None:
    """When a scan began and ended, from the status bit. Sites differ in which end the stamp marks."""
    scanning = flags.SCANNING.read(housekeeping.status) == 1
    edges = np.flatnonzero(np.diff(np.concatenate([[False], scanning, [False]])))
    starts, ends = housekeeping.time_s[edges[::2]], housekeeping.time_s[edges[1::2] - 1]
    distance = np.maximum(starts - stamp_s, stamp_s - ends)
    if not len(distance) or distance.min() > HOUSEKEEPING_REACH_S:
        return None
    return float(starts[distance.argmin()]), float(ends[distance.argmin()])


def scan_azimuth(stamp_s: float, mode: int, brightness: Brightness) -> float:
    """The azimuth of a scan whose file gives none, from the nearest sample. NaN if none is near."""
    distance = np.abs(brightness.time_s - stamp_s)
    if not len(distance) or distance.min() > _AZIMUTH_REACH_S:
        return np.nan
    turn = 180 if Scans.MODES[mode] == "second quadrant" else 0
    return (float(brightness.azimuth_deg[distance.argmin()]) + turn) % 360
