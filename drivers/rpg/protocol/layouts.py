"""The tables of profiler guide §4.26, each serving both to read and to write."""

import math
from collections.abc import Callable

from skydip.drivers.rpg.protocol import replies, requests
from skydip.drivers.rpg.protocol.wire import (
    Block,
    Count,
    FileName,
    Flagged,
    Floats,
    Group,
    Layout,
    Leading,
    Letter,
    Marker,
    Number,
    Table,
)


def _within(lowest: float, highest: float) -> Callable[[float], float]:
    def check(value: float) -> float:
        if not lowest <= value <= highest:
            raise ValueError
        return value

    return check


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise ValueError
    return value


def _floats(*names: str) -> tuple[Number, ...]:
    return tuple(Number(name) for name in names)


_TIME = Number("time_s", "i")
_STAMP = (_TIME, Number("rain_flag", "B"))
_POINTING = _floats("elevation_deg", "azimuth_deg")
_CHANNELS = Count("channels", of="frequencies_ghz")
_FREQUENCIES = Floats("frequencies_ghz", "channels")

_BRIGHTNESS = Layout(
    replies.Brightness, *_STAMP, _CHANNELS, *_POINTING, _FREQUENCIES, Floats("tb_k", "channels")
)
_ELEVATION_SCAN = Layout(
    replies.ElevationScan,
    *_STAMP,
    _CHANNELS,
    Count("angles", of="elevations_deg"),
    Number("azimuth_deg"),
    _FREQUENCIES,
    Floats("elevations_deg", "angles"),
    Table("tb_k", rows="channels", columns="angles"),
)
_INFRARED = Layout(
    replies.Infrared, *_STAMP, Count("channels", of="tb_c"), *_POINTING, Floats("tb_c", "channels")
)
_LEVEL1 = Layout(
    replies.Level1,
    Flagged(
        "B",
        Block("brt", _BRIGHTNESS),
        Block("spc", _BRIGHTNESS),
        Block("blb", _ELEVATION_SCAN),
        Block("irt", _INFRARED),
    ),
)

_COLUMN = Layout(replies.Column, *_STAMP, *_POINTING, Number("value"))
_HEIGHT = Layout(replies.Height, *_STAMP, Number("height_m"))
_LAYERS = Layout(
    replies.Layers,
    *_STAMP,
    Count("layers", of="altitudes_m"),
    Floats("altitudes_m", "layers"),
    Floats("values", "layers"),
)
_ATTENUATION = Layout(
    replies.Attenuation, *_STAMP, _CHANNELS, *_POINTING, _FREQUENCIES, Floats("attenuation_db", "channels")
)
_AZIMUTHS = _floats("azimuth_start_deg", "azimuth_stop_deg", "azimuth_step_deg")
_SCANNED = Flagged("B", *(Floats(name, "points") for name in ("iwv_kg_m2", "lwp_g_m2", "irt_c")))
_CONICAL_SCAN = Layout(
    replies.ConicalScan, _TIME, Count("points"), Number("elevation_deg"), *_AZIMUTHS, _SCANNED
)
_SKY_SCAN = Layout(
    replies.SkyScan,
    _TIME,
    Count("points"),
    *_floats("elevation_start_deg", "elevation_stop_deg", "elevation_step_deg"),
    *_AZIMUTHS,
    _SCANNED,
)
_SATELLITE_TRACK = Layout(
    replies.SatelliteTrack,
    *_STAMP,
    Letter("system"),
    Number("satellite", "i"),
    *_POINTING,
    Number("wet_delay_mm"),
)
_LEVEL2 = Layout(
    replies.Level2,
    Flagged(
        "H",
        Block("lwp_g_m2", _COLUMN),
        Block("iwv_kg_m2", _COLUMN),
        Block("cbh", _HEIGHT),
        Block("blh", _HEIGHT),
        Block("tpb_k", _LAYERS),
        Block("tpc_k", _LAYERS),
        Block("hpc_g_m3", _LAYERS),
        Block("rhp_percent", _LAYERS),
        Block("lpr_g_m3", _LAYERS),
        Block("atn", _ATTENUATION),
        Block("ats", _ATTENUATION),
        Block("hov", _CONICAL_SCAN),
        Block("m2d", _SKY_SCAN),
        Block("trk", _SATELLITE_TRACK),
    ),
)

_HOUSEKEEPING_SAMPLE = Layout(
    replies.HousekeepingSample,
    _TIME,
    Number("alarm", "?"),
    Flagged(
        "B",
        Group("position", Layout(replies.Position, *_floats("longitude", "latitude"))),
        Floats("temperatures_k", 4),
        Floats("stability_k", 2),
        Number("free_flash_mb", "i"),
        Number("quality_flags", "I"),
        Number("status_flags", "I"),
    ),
)
_MET_SAMPLE = Layout(
    replies.MetSample,
    *_STAMP,
    Leading(
        "sensors",
        "pressure_hpa",
        "temperature_k",
        "humidity_percent",
        "wind_speed_km_h",
        "wind_direction_deg",
        "rain_rate_mm_h",
    ),
)

_MEASUREMENT = Layout(
    replies.Measurement,
    FileName("batch_name"),
    FileName("mdf_name"),
    FileName("file_name"),
    Number("repetitions", "i"),
    Number("repetition", "i"),
    Number("file_backup", "?"),
    Number("start_time_s", "i"),
    Number("stop_time_s", "i"),
)
# RPG's cloud radars listen on the same port, so this reply is held to what a radiometer can say.
_STATUS = Layout(
    replies.Status,
    Number("time_s", "i", _within(0, math.inf)),
    Number("state", "B", replies.State),
    Number("activity", "B", replies.Activity),
    Number("moving", "B", replies.Axes),
    Number("elevation_deg", check=_within(-360, 360)),
    # Most instruments lack these two axes, and the guide does not say what stands in for them.
    Number("external_elevation_deg", check=_within(-1000, 1000)),
    Number("infrared_elevation_deg", check=_within(-1000, 1000)),
    Number("azimuth_deg", check=_within(-360, 720)),
    Group("measurement", _MEASUREMENT, when=lambda values: replies.State(values["state"]).has_measurement),
    Marker("simulated", b"SIMULATED"),
)

# What follows TotLength, by command. Every other command is answered with an outcome.
DATA_REPLIES = {
    requests.GetLevel1.command: _LEVEL1,
    requests.GetLevel2.command: _LEVEL2,
    requests.GetHousekeeping.command: Layout(
        replies.Housekeeping, Flagged("?", Group("sample", _HOUSEKEEPING_SAMPLE))
    ),
    requests.GetStatus.command: _STATUS,
    requests.GetMet.command: Layout(replies.Met, Flagged("?", Group("sample", _MET_SAMPLE))),
}
OUTCOME = Layout(replies.Outcome, Number("code", "B", _within(250, 252)))

_INTEGRATION = Number("integration_s", "i")
_TARGET_AZIMUTH = Number("azimuth_deg", check=_finite)

# What follows the password code, and for a calibration its CalType.
REQUESTS = (
    Layout(requests.GetLevel1),
    Layout(requests.GetLevel2),
    Layout(requests.GetHousekeeping),
    Layout(requests.GetStatus),
    Layout(requests.GetMet),
    Layout(requests.EndMeasurement),
    Layout(requests.StartMeasurement, FileName("path")),
    Layout(requests.SetFlags, Number("infrared_coupled", "B", lambda flags: bool(flags & 1))),
    Layout(requests.Move, Number("elevation_deg", check=_finite), _TARGET_AZIMUTH, Number("wait", "?")),
    Layout(requests.TakeSample),
    Layout(requests.ClearRetrievals),
    Layout(requests.SelectRetrieval, FileName("name")),
    Layout(requests.CalibrateGain, _INTEGRATION),
    Layout(requests.CalibrateNoise, _INTEGRATION, Number("receivers", "B", requests.Receivers)),
    Layout(
        requests.CalibrateByTipping,
        Floats("chi2_thresholds", 2),
        Floats("correlation_thresholds", 2),
        _TARGET_AZIMUTH,
    ),
    Layout(requests.UpdateStatus),
    Layout(requests.UpdateHousekeeping),
)
