"""From a file's records to the data model: units, UTC and true azimuth. Nothing is dropped or masked."""

from collections.abc import Callable
from typing import Any

import numpy as np

from skydip.core.clock import HOUR
from skydip.core.errors import SkydipError
from skydip.core.formats.rpg.angles import gps_degrees, unpack_angles
from skydip.core.formats.rpg.layouts import EPOCH_S
from skydip.core.formats.rpg.reading import Head, Records
from skydip.core.profile.loading import recognise
from skydip.core.profile.schema import Profile
from skydip.core.series import (
    UNKNOWN,
    ZERO_CELSIUS_K,
    Brightness,
    Floats,
    Housekeeping,
    Infrared,
    Integers,
    LiquidWater,
    Scans,
    ScanSteps,
    Series,
    WaterVapour,
    Weather,
    missing,
)

KM_H_PER_M_S = 3.6
KB_PER_MB = 1024


class LocalTimeError(SkydipError):
    """The file's times are local, and nobody has said how far from UTC that is."""


def decode(head: Head, records: Records, profile: Profile) -> Series:
    # Damaged bytes may be any float, signalling NaNs included.
    with np.errstate(all="ignore"):
        return _DECODERS[head.layout.kind](_Batch(head, records, profile))


def times(head: Head, records: Records, profile: Profile) -> Floats:
    offset_h = profile.site.utc_offset_h if head.local_time else 0
    if offset_h is None:
        raise LocalTimeError(
            f"{head.path}: its times are local: give their offset with --utc-offset HOURS, "
            "or as site.utc_offset_h in the profile"
        )
    return records["time"].astype(np.float64) + (EPOCH_S - offset_h * HOUR)


class _Batch:
    """Records, with the pieces that several kinds share."""

    def __init__(self, head: Head, records: Records, profile: Profile) -> None:
        self.header = head.header
        self.records = records
        self.profile = profile
        self.names = records.dtype.names or ()
        self.time_s = times(head, records, profile)
        # The other bits of this byte hold quality or a scan's mode.
        self.stamps: dict[str, Any] = {"time_s": self.time_s, "rain": (records["flags"] & 1).astype(bool)}

    def floats(self, name: str, *shape: int) -> Floats:
        if name not in self.names:
            return missing(len(self.records), *shape)
        return self.records[name].astype(np.float32)

    def word(self, name: str) -> Integers:
        if name not in self.names:
            return np.full(len(self.records), UNKNOWN, np.int64)
        return self.records[name].astype(np.int64)

    def pointed(self) -> dict[str, Any]:
        if "angle" not in self.names:
            return self.stamps | {"elevation_deg": self.floats("angle"), "azimuth_deg": self.floats("angle")}
        elevation, azimuth = unpack_angles(self.records["angle"])
        return self.stamps | {
            "elevation_deg": elevation.astype(np.float32),
            "azimuth_deg": self.profile.positioner.azimuth.to_true(azimuth).astype(np.float32),
        }

    def channels(self) -> dict[str, Any]:
        frequencies = self.header["frequencies"].tolist()
        return {"channels": recognise(frequencies, self.profile).channels_for(frequencies)}

    def scan_angles(self) -> tuple[float, ...]:
        """Old headers add 100000, which is an azimuth in the coded form."""
        listed = self.header["elevations"]
        elevations = np.where(np.abs(listed) > 180, unpack_angles(listed)[0], listed)
        return tuple(round(angle, 2) for angle in elevations.tolist())

    def quality(self) -> Integers:
        return self.word("flags") >> 1 & 0xF


def _brightness(batch: _Batch) -> Series:
    return Brightness(**batch.pointed(), **batch.channels(), tb_k=batch.floats("value"))


def scan_mode(flags: Integers) -> Integers:
    """The guide puts it in bits 5-6 for the newer code, yet real files keep it in bits 1-2."""
    low, high = flags >> 1 & 3, flags >> 5 & 3
    return np.where(low > 0, low, high)


def _scans(batch: _Batch) -> Series:
    rows = batch.floats("value")
    return Scans(
        **batch.stamps,
        **batch.channels(),
        angles_deg=batch.scan_angles(),
        tb_k=rows[:, :, :-1],
        surface_k=rows[:, 0, -1],
        azimuth_deg=missing(len(rows)),
        mode=scan_mode(batch.word("flags")),
    )


def _scan_steps(batch: _Batch) -> Series:
    """In real files the records' own angles run against their TBs, and the header's list is right.

    Other firmware may differ, so the TBs decide: in the clearest channel the sky warms towards the horizon.
    """
    pointed, tb_k, angles = batch.pointed(), batch.floats("value"), batch.scan_angles()
    listed, own = np.resize(np.array(angles, np.float32), len(tb_k)), pointed["elevation_deg"]
    pointed["elevation_deg"] = listed
    if len(tb_k) >= len(angles):
        clearest = tb_k[:, tb_k.mean(axis=0).argmin()]
        warming = clearest - clearest.mean()
        if warming @ np.sin(np.radians(own)) < 0 < warming @ np.sin(np.radians(listed)):
            pointed["elevation_deg"] = own
            angles = tuple(round(angle, 2) for angle in own[: len(angles)].tolist())
    return ScanSteps(
        **pointed, **batch.channels(), angles_deg=angles, tb_k=tb_k, surface_k=batch.floats("surface")
    )


def _infrared(batch: _Batch) -> Series:
    wavelengths = tuple(round(float(um), 3) for um in batch.header.get("wavelengths", [0]))
    return Infrared(
        **batch.pointed(), wavelengths_um=wavelengths, irt_k=batch.floats("value") + ZERO_CELSIUS_K
    )


def _weather(batch: _Batch) -> Series:
    return Weather(
        **batch.stamps,
        pressure_hpa=batch.floats("pressure"),
        temperature_k=batch.floats("temperature"),
        humidity_pct=batch.floats("humidity"),
        wind_speed_m_s=batch.floats("wind_speed") / KM_H_PER_M_S,
        wind_direction_deg=batch.floats("wind_direction"),
        rain_rate_mm_h=batch.floats("rain_rate"),
    )


def _housekeeping(batch: _Batch) -> Series:
    profile, temperatures = batch.profile, batch.floats("temperatures", 4)
    latitude, longitude = gps_degrees(
        batch.floats("latitude"), batch.floats("longitude"), profile.site.position
    )
    return Housekeeping(
        time_s=batch.time_s,
        alarm=batch.records["flags"] != 0,
        latitude_deg=latitude,
        longitude_deg=longitude,
        ambient_k=temperatures[:, :2],
        receiver_k=temperatures[:, 2:],
        stability_k=batch.floats("stability", 2),
        free_disk_mb=batch.floats("free_disk") / (KB_PER_MB if profile.free_disk_unit == "kB" else 1),
        quality=batch.word("quality"),
        status=batch.word("status"),
    )


_DECODERS: dict[str, Callable[[_Batch], Series]] = {
    "BRT": _brightness,
    "BLB": _scans,
    "BLS": _scan_steps,
    "IRT": _infrared,
    "MET": _weather,
    "HKD": _housekeeping,
    "LWP": lambda b: LiquidWater(**b.pointed(), lwp_g_m2=b.floats("value"), quality=b.quality()),
    "IWV": lambda b: WaterVapour(**b.pointed(), iwv_kg_m2=b.floats("value"), quality=b.quality()),
}
