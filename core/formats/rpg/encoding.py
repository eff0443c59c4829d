"""From the data model to a file's header and records, in the newest code of each kind."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skydip.core.formats.rpg.angles import pack_angles
from skydip.core.formats.rpg.decoding import KB_PER_MB, KM_H_PER_M_S
from skydip.core.formats.rpg.layouts import EPOCH_S, LAYOUTS, UTC_TIME, Header, Layout, dtype_of
from skydip.core.formats.rpg.reading import Records
from skydip.core.profile.schema import Profile
from skydip.core.series import (
    ZERO_CELSIUS_K,
    Brightness,
    Housekeeping,
    Infrared,
    LiquidWater,
    Pointed,
    Scans,
    Series,
    WaterVapour,
    Weather,
)

_STATISTICS = ("count", "minimum", "maximum")


@dataclass(frozen=True)
class Encoded:
    """`header` lacks the count and the extremes, which depend on the file that the records go into."""

    header: Header
    records: Records

    @property
    def layout(self) -> Layout:
        return LAYOUTS[self.header["code"]]


def encode(series: Series, profile: Profile) -> Encoded | None:
    """None for a series that RPG has no file for. Azimuth goes back to the instrument's own."""
    described = _describe(series, profile)
    if described is None:
        return None
    header, columns = described
    header["time_reference"] = UTC_TIME
    records = np.zeros(len(series), dtype_of(LAYOUTS[header["code"]].record, header))
    columns["time"] = np.round(series.time_s - EPOCH_S)
    if isinstance(series, Pointed):
        columns["angle"] = pack_angles(
            series.elevation_deg, profile.positioner.azimuth.to_own(series.azimuth_deg)
        )
    for name in records.dtype.names or ():
        records[name] = columns[name]
    return Encoded(header, records)


def identity(header: Header) -> bytes:
    """Equal for two headers whose records can share a file."""
    fields = (field for field in LAYOUTS[header["code"]].header if field.name in uncounted(header))
    return b"".join(np.asarray(header[field.name], field.type).tobytes() for field in fields)


def counted(header: Header, records: Records) -> Header:
    """The header of a file that has gained these records."""
    result = {**header, "count": header.get("count", 0) + len(records)}
    for field in LAYOUTS[header["code"]].header:
        if not field.present(header):
            continue
        if field.name in ("minimum", "maximum"):
            values = records["value"][:, :, :-1] if records["value"].ndim == 3 else records["value"]
            extreme = np.fmin if field.name == "minimum" else np.fmax
            per_channel = (
                np.moveaxis(values, 1, 0).reshape(*field.size(header), -1) if field.shape else values.ravel()
            )
            found = extreme.reduce(per_channel, axis=-1, initial=np.nan)
            result[field.name] = extreme(found, header.get(field.name, np.nan))
        elif field.name.endswith("_range"):
            values = np.append(records[field.name.removesuffix("_range")], header.get(field.name, []))
            result[field.name] = [
                np.fmin.reduce(values, initial=np.nan),
                np.fmax.reduce(values, initial=np.nan),
            ]
    return result


def uncounted(header: Header) -> Header:
    return {name: value for name, value in header.items() if name not in _STATISTICS and "_range" not in name}


def header_bytes(header: Header) -> bytes:
    fields = (field for field in LAYOUTS[header["code"]].header if field.present(header))
    return b"".join(np.asarray(header[field.name], field.type).tobytes() for field in fields)


def _describe(series: Series, profile: Profile) -> tuple[dict[str, Any], dict[str, Any]] | None:
    match series:
        case Brightness():
            return {"code": 666000, **_channels(series)}, {"flags": series.rain, "value": series.tb_k}
        case Scans():
            angles = {"angles": len(series.angles_deg), "elevations": series.angles_deg}
            surface = np.broadcast_to(series.surface_k[:, None, None], (*series.tb_k.shape[:2], 1))
            rows = np.concatenate([series.tb_k, surface], axis=2)
            return {"code": 567845848, **_channels(series), **angles}, {
                "flags": series.rain | series.mode << 1,
                "value": rows,
            }
        case Infrared():
            header = {
                "code": 671112000,
                "channels": len(series.wavelengths_um),
                "wavelengths": series.wavelengths_um,
            }
            return header, {"flags": series.rain, "value": series.irt_k - ZERO_CELSIUS_K}
        case LiquidWater():
            return _column(934501000, series, series.lwp_g_m2)
        case WaterVapour():
            return _column(594811000, series, series.iwv_kg_m2)
        case Weather():
            return _weather(series)
        case Housekeeping():
            return _housekeeping(series, profile)
    return None


def _channels(series: Brightness | Scans) -> dict[str, Any]:
    return {
        "channels": len(series.channels),
        "frequencies": [channel.frequency_ghz for channel in series.channels],
    }


def _column(
    code: int, series: LiquidWater | WaterVapour, values: Any
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The format has no value for an unknown method of retrieval, so the field holds 0."""
    return {"code": code, "retrieval": 0}, {"flags": series.rain | series.quality << 1, "value": values}


def _mask(*present: Any) -> int:
    return sum(bool(np.any(there)) << bit for bit, there in enumerate(present))


def _weather(series: Weather) -> tuple[dict[str, Any], dict[str, Any]]:
    extras = {
        "wind_speed": series.wind_speed_m_s * KM_H_PER_M_S,
        "wind_direction": series.wind_direction_deg,
        "rain_rate": series.rain_rate_mm_h,
    }
    basics = {
        "pressure": series.pressure_hpa,
        "temperature": series.temperature_k,
        "humidity": series.humidity_pct,
    }
    header = {"code": 599658944, "sensors": _mask(*map(np.isfinite, extras.values()))}
    return header, {"flags": series.rain, **basics, **extras}


def _housekeeping(series: Housekeeping, profile: Profile) -> tuple[dict[str, Any], dict[str, Any]]:
    temperatures = np.hstack([series.ambient_k, series.receiver_k])
    readings = (series.latitude_deg, temperatures, series.stability_k, series.free_disk_mb)
    groups = _mask(*map(np.isfinite, readings), series.quality >= 0, series.status >= 0)
    return {"code": 837854832, "groups": groups}, {
        "flags": series.alarm,
        "longitude": series.longitude_deg,
        "latitude": series.latitude_deg,
        "temperatures": temperatures,
        "stability": series.stability_k,
        "free_disk": np.nan_to_num(series.free_disk_mb)
        * (KB_PER_MB if profile.free_disk_unit == "kB" else 1),
        "quality": series.quality,
        "status": series.status,
    }
