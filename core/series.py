"""The data model: time series of arrays, the same for every make.

Times are seconds since 1970, UTC. Azimuth is clockwise from true north. Missing is NaN, or
`UNKNOWN` in a word of flags. The first axis of every array is time.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from skydip.core.channel import Channel

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Columns = dict[str, NDArray[Any]]

UNKNOWN = -1
ZERO_CELSIUS_K = 273.15
ZENITH_TOLERANCE_DEG = 0.5


@dataclass(frozen=True, kw_only=True, eq=False)
class Series:
    """Samples in time. Fields that are not arrays are the axes, which all samples share."""

    time_s: Floats

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, index: slice | NDArray[Any]) -> Self:
        return replace(self, **{name: array[index] for name, array in self.arrays().items()})

    def arrays(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}

    @property
    def axes(self) -> tuple[Any, ...]:
        """Equal for two series exactly when they can be joined."""
        return type(self), *(value for value in vars(self).values() if isinstance(value, tuple))

    def between(self, start_s: float, end_s: float) -> Self:
        """The samples of a sorted series after `start_s`, up to and including `end_s`."""
        first, last = np.searchsorted(self.time_s, (start_s, end_s), side="right")
        return self[first:last]

    def columns(self) -> Columns:
        """The series as a table, time aside."""
        columns: Columns = {}
        for field in fields(self)[1:]:
            array = getattr(self, field.name)
            if isinstance(array, np.ndarray):
                names = self._names(field.name, array)
                columns.update(zip(names, array.reshape(len(array), len(names)).T, strict=True))
        return columns

    def _names(self, name: str, array: NDArray[Any]) -> list[str]:
        if array.ndim == 1:
            return [name]
        stem, _, unit = name.rpartition("_")
        return [f"{stem}{number + 1}_{unit}" for number in range(array.shape[1])]

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        first = parts[0]
        if len(parts) == 1:
            return first
        joined: dict[str, Any] = {n: np.concatenate([getattr(p, n) for p in parts]) for n in first.arrays()}
        return replace(first, **joined)


@dataclass(frozen=True, kw_only=True, eq=False)
class Pointed(Series):
    """Samples that each look in a direction."""

    elevation_deg: Floats
    azimuth_deg: Floats
    rain: Flags

    @property
    def at_zenith(self) -> Flags:
        return np.abs(self.elevation_deg - 90) <= ZENITH_TOLERANCE_DEG

    def columns(self) -> Columns:
        columns = super().columns()
        return columns | {name: columns.pop(name) for name in ("elevation_deg", "azimuth_deg", "rain")}


@dataclass(frozen=True, kw_only=True, eq=False)
class Brightness(Pointed):
    channels: tuple[Channel, ...]
    tb_k: Floats

    def _names(self, name: str, array: NDArray[Any]) -> list[str]:
        return [channel.column for channel in self.channels] if name == "tb_k" else [name]


@dataclass(frozen=True, kw_only=True, eq=False)
class ScanSteps(Brightness):
    """Elevation scans with a sample, and a time, for each of `angles_deg` in turn."""

    angles_deg: tuple[float, ...]
    surface_k: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Scans(Series):
    """Elevation scans with one time each. `tb_k` is time by channel by angle."""

    MODES: ClassVar = ("first quadrant", "second quadrant", "two quadrants averaged", "two separate scans")

    channels: tuple[Channel, ...]
    angles_deg: tuple[float, ...]
    tb_k: Floats
    surface_k: Floats
    azimuth_deg: Floats
    mode: Integers
    rain: Flags

    def _names(self, name: str, array: NDArray[Any]) -> list[str]:
        if name != "tb_k":
            return [name]
        angles = [f"el{angle:g}" for angle in self.angles_deg]
        unique = [f"{a}#{n + 1}" if (n := angles[:i].count(a)) else a for i, a in enumerate(angles)]
        return [f"{channel.column}_{angle}" for channel in self.channels for angle in unique]


@dataclass(frozen=True, kw_only=True, eq=False)
class Infrared(Pointed):
    """A wavelength of 0 is one that the source does not state."""

    wavelengths_um: tuple[float, ...]
    irt_k: Floats

    @property
    def labels(self) -> list[str]:
        distinct = all(self.wavelengths_um) and len(set(self.wavelengths_um)) == len(self.wavelengths_um)
        return [f"{um:g}um" if distinct else f"{i + 1}" for i, um in enumerate(self.wavelengths_um)]

    def _names(self, name: str, array: NDArray[Any]) -> list[str]:
        return [f"irt_{label}_k" for label in self.labels] if name == "irt_k" else [name]


@dataclass(frozen=True, kw_only=True, eq=False)
class LiquidWater(Pointed):
    """`quality` is a 4-bit code, as `core.flags.quality_words` reads it."""

    lwp_g_m2: Floats
    quality: Integers


@dataclass(frozen=True, kw_only=True, eq=False)
class WaterVapour(Pointed):
    iwv_kg_m2: Floats
    quality: Integers


@dataclass(frozen=True, kw_only=True, eq=False)
class Weather(Series):
    pressure_hpa: Floats
    temperature_k: Floats
    humidity_pct: Floats
    wind_speed_m_s: Floats
    wind_direction_deg: Floats
    rain_rate_mm_h: Floats
    rain: Flags


@dataclass(frozen=True, kw_only=True, eq=False)
class Housekeeping(Series):
    """Two ambient target sensors and two receivers. `core.flags` names the bits of the two words."""

    alarm: Flags
    latitude_deg: Floats
    longitude_deg: Floats
    ambient_k: Floats
    receiver_k: Floats
    stability_k: Floats
    free_disk_mb: Floats
    quality: Integers
    status: Integers


@dataclass(frozen=True, kw_only=True, eq=False)
class Voltages(Series):
    """Detector voltages, with whether each receiver's noise diode was on."""

    channels: tuple[Channel, ...]
    voltage_v: Floats
    diode_on: Flags

    def _names(self, name: str, array: NDArray[Any]) -> list[str]:
        if name == "voltage_v":
            return [f"u_{channel.label}" for channel in self.channels]
        return super()._names(name, array)


def missing(*shape: int) -> Floats:
    return np.full(shape, np.nan, np.float32)
