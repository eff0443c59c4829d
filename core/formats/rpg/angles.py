"""RPG's two ways to pack an elevation and an azimuth into four bytes, and its two GPS notations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from skydip.core.series import Floats, Integers


def unpack_angles(coded: NDArray[Any]) -> tuple[Floats, Floats]:
    """Elevation and the instrument's own azimuth.

    A float is sign(el) (|el| + 1000 az) in tenths, with 10^6 standing for 100° of elevation.
    An integer is sign(el) (10^7 |el| + 100 az) in hundredths.
    """
    size = np.abs(coded.astype(np.float64))
    if coded.dtype.kind == "i":
        elevation, azimuth = np.divmod(size, 100_000)
        return np.sign(coded) * elevation / 100, azimuth / 100
    size[~np.isfinite(size)] = np.nan
    hundreds, size = np.divmod(size, 1_000_000)
    azimuth, elevation = np.divmod(size, 100)
    return np.sign(coded) * np.round(elevation + 100 * hundreds, 1), azimuth / 10


def pack_angles(elevation_deg: Floats, own_azimuth_deg: Floats) -> Integers:
    """The integer form. It has no value for an unknown angle, so that is written as 0."""
    elevation = np.rint(np.nan_to_num(elevation_deg) * 100.0).astype(np.int64)
    azimuth = np.rint(np.nan_to_num(own_azimuth_deg) * 100.0).astype(np.int64) % 36000
    size = np.abs(elevation) * 100_000 + azimuth
    return np.asarray(np.where(elevation < 0, -size, size))


def gps_degrees(
    latitude: Floats, longitude: Floats, site: tuple[float, float] | None
) -> tuple[Floats, Floats]:
    """Decimal degrees from either notation, which share one file code.

    Old files hold DDDMM.mmmm. Where a position could be either, the reading nearer the site wins.
    """
    in_minutes = (np.abs(latitude) > 90) | (np.abs(longitude) > 180)
    if site is None and not in_minutes.any():
        return latitude, longitude
    converted = _from_minutes(latitude), _from_minutes(longitude)
    if site is not None:
        as_minutes = np.hypot(converted[0] - site[0], converted[1] - site[1])
        in_minutes |= as_minutes < np.hypot(latitude - site[0], longitude - site[1])
    return np.where(in_minutes, converted[0], latitude), np.where(in_minutes, converted[1], longitude)


def _from_minutes(value: Floats) -> Floats:
    degrees, minutes = np.divmod(np.abs(value), 100)
    return np.copysign(degrees + minutes / 60, value)
