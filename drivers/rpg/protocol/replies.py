"""What a Data Server answers (profiler guide §4.26).

Times are seconds since 2001-01-01 on the host's clock, angles are the instrument's own, and
`rain_flag` is the whole byte. Whatever the server left out is None.
"""

from dataclasses import dataclass
from enum import IntEnum, IntFlag

Series = tuple[float, ...]


@dataclass(frozen=True)
class Outcome:
    """The reply to 175-184. 250 is success and 252 failure.

    The guide prints "0xFA (251)" and "0xFB (252)", so 251 is one or the other, depending on the host.
    """

    code: int


@dataclass(frozen=True)
class Brightness:
    time_s: int
    rain_flag: int
    elevation_deg: float
    azimuth_deg: float
    frequencies_ghz: Series
    tb_k: Series


@dataclass(frozen=True)
class ElevationScan:
    """`tb_k[channel][angle]`."""

    time_s: int
    rain_flag: int
    azimuth_deg: float
    frequencies_ghz: Series
    elevations_deg: Series
    tb_k: tuple[Series, ...]


@dataclass(frozen=True)
class Infrared:
    time_s: int
    rain_flag: int
    elevation_deg: float
    azimuth_deg: float
    tb_c: Series


@dataclass(frozen=True)
class Level1:
    brt: Brightness | None = None
    spc: Brightness | None = None
    blb: ElevationScan | None = None
    irt: Infrared | None = None


@dataclass(frozen=True)
class Column:
    """An amount along the beam. The field of `Level2` that holds it names the unit."""

    time_s: int
    rain_flag: int
    elevation_deg: float
    azimuth_deg: float
    value: float


@dataclass(frozen=True)
class Height:
    time_s: int
    rain_flag: int
    height_m: float


@dataclass(frozen=True)
class Layers:
    """A vertical profile. The field of `Level2` that holds it names the unit."""

    time_s: int
    rain_flag: int
    altitudes_m: Series
    values: Series


@dataclass(frozen=True)
class Attenuation:
    time_s: int
    rain_flag: int
    elevation_deg: float
    azimuth_deg: float
    frequencies_ghz: Series
    attenuation_db: Series


@dataclass(frozen=True)
class ConicalScan:
    time_s: int
    points: int
    elevation_deg: float
    azimuth_start_deg: float
    azimuth_stop_deg: float
    azimuth_step_deg: float
    iwv_kg_m2: Series | None = None
    lwp_g_m2: Series | None = None
    irt_c: Series | None = None


@dataclass(frozen=True)
class SkyScan:
    time_s: int
    points: int
    elevation_start_deg: float
    elevation_stop_deg: float
    elevation_step_deg: float
    azimuth_start_deg: float
    azimuth_stop_deg: float
    azimuth_step_deg: float
    iwv_kg_m2: Series | None = None
    lwp_g_m2: Series | None = None
    irt_c: Series | None = None


@dataclass(frozen=True)
class SatelliteTrack:
    time_s: int
    rain_flag: int
    system: str
    satellite: int
    elevation_deg: float
    azimuth_deg: float
    wet_delay_mm: float


@dataclass(frozen=True)
class Level2:
    lwp_g_m2: Column | None = None
    iwv_kg_m2: Column | None = None
    cbh: Height | None = None
    blh: Height | None = None
    tpb_k: Layers | None = None
    tpc_k: Layers | None = None
    hpc_g_m3: Layers | None = None
    rhp_percent: Layers | None = None
    lpr_g_m3: Layers | None = None
    atn: Attenuation | None = None
    ats: Attenuation | None = None
    hov: ConicalScan | None = None
    m2d: SkyScan | None = None
    trk: SatelliteTrack | None = None


@dataclass(frozen=True)
class Position:
    """As sent. §4.26.3 gives no unit; App. A says DDDMM.mmmm for files, and some files hold degrees."""

    longitude: float
    latitude: float


@dataclass(frozen=True)
class HousekeepingSample:
    """Each pair is sensor or receiver 1, then 2. `temperatures_k` is the ambient target's, then theirs."""

    time_s: int
    alarm: bool
    position: Position | None = None
    temperatures_k: tuple[float, float, float, float] | None = None
    stability_k: tuple[float, float] | None = None
    free_flash_mb: int | None = None
    quality_flags: int | None = None
    status_flags: int | None = None


@dataclass(frozen=True)
class Housekeeping:
    sample: HousekeepingSample | None = None


@dataclass(frozen=True)
class MetSample:
    """The sensors that a station has come first, in this order."""

    time_s: int
    rain_flag: int
    pressure_hpa: float | None = None
    temperature_k: float | None = None
    humidity_percent: float | None = None
    wind_speed_km_h: float | None = None
    wind_direction_deg: float | None = None
    rain_rate_mm_h: float | None = None


@dataclass(frozen=True)
class Met:
    sample: MetSample | None = None


class State(IntEnum):
    STANDBY = 0
    MEASURING = 1
    CALIBRATING = 2
    HALTED = 3
    ABSOLUTE_CALIBRATION = 4
    TRACKING = 14
    WAITING_FOR_TRIGGER = 15
    BREAK = 100

    @property
    def has_measurement(self) -> bool:
        return self not in (State.STANDBY, State.ABSOLUTE_CALIBRATION, State.BREAK)


class Activity(IntFlag):
    """The bits of Cal_Stat."""

    NONE = 0
    BOUNDARY_LAYER_SCAN = 1
    GAIN_CALIBRATION = 2
    NOISE_CALIBRATION = 4
    SKY_TIPPING = 8


class Axes(IntFlag):
    """The bits of Axis_Stat."""

    NONE = 0
    ELEVATION = 1
    INFRARED_ELEVATION = 2
    LOCAL_AZIMUTH = 4
    HOST_AZIMUTH = 8
    EXTERNAL_ELEVATION = 16


@dataclass(frozen=True)
class Measurement:
    batch_name: str
    mdf_name: str
    file_name: str
    repetitions: int
    repetition: int
    file_backup: bool
    start_time_s: int
    stop_time_s: int


@dataclass(frozen=True)
class Status:
    """`measurement` is there exactly when `state.has_measurement`."""

    time_s: int
    state: State
    activity: Activity
    moving: Axes
    elevation_deg: float
    external_elevation_deg: float
    infrared_elevation_deg: float
    azimuth_deg: float
    measurement: Measurement | None = None
    simulated: bool = False


Reply = Level1 | Level2 | Housekeeping | Status | Met | Outcome
