"""Between the Data Server's blocks and the data model: units, UTC and true azimuth, both ways."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from skydip.core.clock import HOUR
from skydip.core.formats.rpg.angles import gps_degrees
from skydip.core.formats.rpg.decoding import KB_PER_MB, KM_H_PER_M_S, scan_mode
from skydip.core.formats.rpg.layouts import EPOCH_S
from skydip.core.profile.loading import recognise
from skydip.core.profile.schema import Profile
from skydip.core.series import (
    UNKNOWN,
    ZERO_CELSIUS_K,
    Brightness,
    Floats,
    Housekeeping,
    Infrared,
    LiquidWater,
    Pointed,
    Scans,
    WaterVapour,
    Weather,
)
from skydip.core.terms import State
from skydip.drivers.rpg.protocol import replies, requests
from skydip.drivers.rpg.protocol.replies import Reply
from skydip.drivers.rpg.protocol.requests import Request

STATES = {
    replies.State.STANDBY: State.STANDBY,
    replies.State.MEASURING: State.MEASURING,
    replies.State.CALIBRATING: State.CALIBRATING,
    replies.State.HALTED: State.HALTED,
    replies.State.ABSOLUTE_CALIBRATION: State.ABSOLUTE_CALIBRATION,
    replies.State.TRACKING: State.TRACKING,
    replies.State.WAITING_FOR_TRIGGER: State.WAITING,
    replies.State.BREAK: State.BREAK,
}


class _HostTerms:
    """The host's clock is UTC unless the profile gives its offset."""

    def __init__(self, profile: Profile) -> None:
        self._profile, self._azimuth = profile, profile.positioner.azimuth
        self._epoch_s = EPOCH_S - (profile.site.utc_offset_h or 0) * HOUR
        self._disk_units_per_mb = KB_PER_MB if profile.free_disk_unit == "kB" else 1


class FromBlocks(_HostTerms):
    """Each block becomes a series of one sample."""

    def time_s(self, stamp: int) -> float:
        return float(stamp + self._epoch_s)

    def brightness(self, block: replies.Brightness) -> Brightness:
        return Brightness(**self._pointed(block), **self._channels(block), tb_k=_one(block.tb_k))

    def scan(self, block: replies.ElevationScan, surface_k: float | None) -> Scans:
        return Scans(
            **self._stamps(block),
            **self._channels(block),
            angles_deg=tuple(round(angle, 2) for angle in block.elevations_deg),
            tb_k=_one(block.tb_k),
            surface_k=_one(surface_k),
            azimuth_deg=self._azimuth.to_true(_one(block.azimuth_deg)),
            mode=scan_mode(np.array([block.rain_flag])),
        )

    def infrared(self, block: replies.Infrared) -> Infrared:
        unstated = (0.0,) * len(block.tb_c)
        return Infrared(
            **self._pointed(block), wavelengths_um=unstated, irt_k=_one(block.tb_c) + ZERO_CELSIUS_K
        )

    def liquid(self, block: replies.Column) -> LiquidWater:
        return LiquidWater(**self._column(block), lwp_g_m2=_one(block.value))

    def vapour(self, block: replies.Column) -> WaterVapour:
        return WaterVapour(**self._column(block), iwv_kg_m2=_one(block.value))

    def weather(self, block: replies.MetSample) -> Weather:
        return Weather(
            **self._stamps(block),
            pressure_hpa=_one(block.pressure_hpa),
            temperature_k=_one(block.temperature_k),
            humidity_pct=_one(block.humidity_percent),
            wind_speed_m_s=_one(block.wind_speed_km_h) / KM_H_PER_M_S,
            wind_direction_deg=_one(block.wind_direction_deg),
            rain_rate_mm_h=_one(block.rain_rate_mm_h),
        )

    def housekeeping(self, block: replies.HousekeepingSample) -> Housekeeping:
        position = block.position or replies.Position(math.nan, math.nan)
        site = self._profile.site.position
        latitude, longitude = gps_degrees(_one(position.latitude), _one(position.longitude), site)
        temperatures = _one(block.temperatures_k or (None,) * 4)
        return Housekeeping(
            time_s=np.array([self.time_s(block.time_s)]),
            alarm=np.array([block.alarm]),
            latitude_deg=latitude,
            longitude_deg=longitude,
            ambient_k=temperatures[:, :2],
            receiver_k=temperatures[:, 2:],
            stability_k=_one(block.stability_k or (None, None)),
            free_disk_mb=_one(block.free_flash_mb) / self._disk_units_per_mb,
            quality=np.array([UNKNOWN if block.quality_flags is None else block.quality_flags], np.int64),
            status=np.array([UNKNOWN if block.status_flags is None else block.status_flags], np.int64),
        )

    def _stamps(self, block: Any) -> dict[str, Any]:
        return {
            "time_s": np.array([self.time_s(block.time_s)]),
            "rain": np.array([block.rain_flag & 1], bool),
        }

    def _pointed(self, block: Any) -> dict[str, Any]:
        azimuth = self._azimuth.to_true(_one(block.azimuth_deg))
        return self._stamps(block) | {"elevation_deg": _one(block.elevation_deg), "azimuth_deg": azimuth}

    def _column(self, block: replies.Column) -> dict[str, Any]:
        return self._pointed(block) | {"quality": np.array([block.rain_flag >> 1 & 0xF], np.int64)}

    def _channels(self, block: replies.Brightness | replies.ElevationScan) -> dict[str, Any]:
        frequencies = block.frequencies_ghz
        return {"channels": recognise(frequencies, self._profile).channels_for(frequencies)}


class ToBlocks(_HostTerms):
    """The last sample of each series becomes a block."""

    def stamp(self, time_s: float) -> int:
        return int(time_s - self._epoch_s)

    def samples(self, request: Request[Reply], latest: Callable[[type], Any]) -> Reply | None:
        """The reply to a request for samples, and None to any other. `latest` gives a kind's series."""
        match request:
            case requests.GetLevel1():
                return self.level1(latest(Brightness), latest(Scans), latest(Infrared))
            case requests.GetLevel2():
                return self.level2(latest(LiquidWater), latest(WaterVapour))
            case requests.GetHousekeeping():
                return self.housekeeping(latest(Housekeeping))
            case requests.GetMet():
                return self.met(latest(Weather))
        return None

    def level1(self, brt: Brightness | None, blb: Scans | None, irt: Infrared | None) -> replies.Level1:
        return replies.Level1(
            brt=replies.Brightness(*self._pointed(brt), _frequencies(brt), _last(brt.tb_k)) if brt else None,
            blb=self._scan(blb) if blb else None,
            irt=replies.Infrared(*self._pointed(irt), _last(irt.irt_k[-1:] - ZERO_CELSIUS_K))
            if irt
            else None,
        )

    def level2(self, lwp: LiquidWater | None, iwv: WaterVapour | None) -> replies.Level2:
        return replies.Level2(
            lwp_g_m2=self._column(lwp, lwp.lwp_g_m2) if lwp else None,
            iwv_kg_m2=self._column(iwv, iwv.iwv_kg_m2) if iwv else None,
        )

    def met(self, series: Weather | None) -> replies.Met:
        if not series:
            return replies.Met()
        last = series[-1:]
        basics = (last.pressure_hpa, last.temperature_k, last.humidity_pct)
        extras = (last.wind_speed_m_s * KM_H_PER_M_S, last.wind_direction_deg, last.rain_rate_mm_h)
        sensors = np.concatenate([*basics, *extras]).tolist()
        while sensors and math.isnan(sensors[-1]):
            sensors.pop()
        return replies.Met(replies.MetSample(self.stamp(last.time_s[0]), int(last.rain[0]), *sensors))

    def housekeeping(self, series: Housekeeping | None) -> replies.Housekeeping:
        if not series:
            return replies.Housekeeping()
        last = series[-1:]
        position, disk_mb = _group(last.longitude_deg, last.latitude_deg), _group(last.free_disk_mb)
        quality, status = int(last.quality[0]), int(last.status[0])
        return replies.Housekeeping(
            replies.HousekeepingSample(
                time_s=self.stamp(last.time_s[0]),
                alarm=bool(last.alarm[0]),
                position=position and replies.Position(*position),
                temperatures_k=_group(last.ambient_k, last.receiver_k),
                stability_k=_group(last.stability_k),
                free_flash_mb=disk_mb and round(disk_mb[0] * self._disk_units_per_mb),
                quality_flags=None if quality == UNKNOWN else quality,
                status_flags=None if status == UNKNOWN else status,
            )
        )

    def _pointed(self, series: Pointed, other_bits: int = 0) -> tuple[int, int, float, float]:
        flags, azimuth = (
            int(series.rain[-1]) | other_bits,
            self._azimuth.to_own(float(series.azimuth_deg[-1])),
        )
        return self.stamp(series.time_s[-1]), flags, float(series.elevation_deg[-1]), azimuth

    def _column(self, series: LiquidWater | WaterVapour, values: Floats) -> replies.Column:
        return replies.Column(*self._pointed(series, int(series.quality[-1]) << 1), float(values[-1]))

    def _scan(self, series: Scans) -> replies.ElevationScan:
        return replies.ElevationScan(
            self.stamp(series.time_s[-1]),
            int(series.rain[-1]) | int(series.mode[-1]) << 1,
            self._azimuth.to_own(float(series.azimuth_deg[-1])),
            _frequencies(series),
            series.angles_deg,
            tuple(map(tuple, series.tb_k[-1].tolist())),
        )


def _one(values: object) -> Floats:
    """None becomes NaN."""
    return np.array([values], np.float32)


def _last(values: Floats) -> tuple[float, ...]:
    return tuple(values[-1].tolist())


def _frequencies(series: Brightness | Scans) -> tuple[float, ...]:
    return tuple(channel.frequency_ghz for channel in series.channels)


def _group(*arrays: Floats) -> Any:
    """None if it has no reading at all. An absent sensor among others reads 0, as RPG's do."""
    values = np.concatenate([array.ravel() for array in arrays])
    return None if np.isnan(values).all() else tuple(np.nan_to_num(values).tolist())
