"""The keys of a profile. Their values, and where each comes from, are in the TOML files."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal, TypeVar

from msgspec import Meta

from skydip.core.channel import Channel, pair_up
from skydip.core.typed_toml import Section

if TYPE_CHECKING:
    from skydip.core.series import Floats

FORMAT = 1
Positive = Annotated[float, Meta(gt=0)]
Address = Annotated[str, Meta(pattern=r"\A[^\s@<>,]+@[^\s@<>,]+\Z")]
Range = tuple[float, float]
Angles = TypeVar("Angles", float, "Floats")


class ChannelSpec(Section, frozen=True, kw_only=True):
    frequency_ghz: Positive
    bandwidth_mhz: Positive
    beam_width_deg: Positive
    polarisation: Literal["", "V", "H"] = ""
    receiver_noise_k: Positive = 700.0
    noise_diode_k: Positive = 400.0
    alpha: Annotated[float, Meta(ge=0.5, le=1.5)] = 0.99

    @property
    def channel(self) -> Channel:
        return Channel(self.frequency_ghz, self.polarisation)


class Receiver(Section, frozen=True, kw_only=True):
    """`number` selects the receiver's housekeeping; the order of `channels` is that of its status bits."""

    number: Annotated[int, Meta(ge=1, le=2)]
    channels: Annotated[tuple[ChannelSpec, ...], Meta(min_length=1)]


class Limits(Section, frozen=True, kw_only=True):
    stability_k: Positive
    ambient_difference_k: Positive
    receiver_k: Range
    tb_k: Range
    air_temperature_k: Range
    pressure_margin_hpa: Positive
    rain_rate_mm_h: Positive
    infrared_dead_k: Positive
    infrared_low_end_k: Positive
    disk_warning_mb: Positive
    disk_critical_mb: Positive
    gps_offset_deg: Positive
    stale_s: Positive
    idle_s: Positive


class Axis(Section, frozen=True, kw_only=True):
    fitted: bool = True
    min_deg: float
    max_deg: float
    step_deg: Positive
    speed_deg_s: Positive

    def __post_init__(self) -> None:
        if self.min_deg >= self.max_deg:
            raise ValueError("min_deg must be below max_deg")

    def nearest_step(self, angle_deg: float) -> float:
        return min(max(round(angle_deg / self.step_deg) * self.step_deg, self.min_deg), self.max_deg)


class AzimuthAxis(Axis, frozen=True, kw_only=True):
    """Limits are the instrument's own angles. `offset_deg` is the true azimuth of its zero."""

    sense: Literal["clockwise", "counter-clockwise"]
    offset_deg: Annotated[float, Meta(ge=-360, le=360)] = 0.0

    @property
    def sign(self) -> int:
        return 1 if self.sense == "clockwise" else -1

    def to_true(self, own_deg: Angles) -> Angles:
        """Clockwise from true north, for a number or an array."""
        return (self.offset_deg + self.sign * own_deg) % 360

    def to_own(self, true_deg: Angles) -> Angles:
        return (self.sign * (true_deg - self.offset_deg)) % 360


class Positioner(Section, frozen=True, kw_only=True):
    elevation: Axis
    azimuth: AzimuthAxis
    park_elevation_deg: float
    ambient_target_deg: float | None = None
    rain_max_elevation_deg: float | None = None
    max_jog_deg: Positive
    sun_keep_out_deg: Annotated[float, Meta(ge=6, le=45)] = 6.0


class Site(Section, frozen=True, kw_only=True):
    name: str = ""
    latitude_deg: Annotated[float, Meta(ge=-90, le=90)] | None = None
    longitude_deg: Annotated[float, Meta(ge=-180, le=180)] | None = None
    altitude_m: Annotated[float, Meta(ge=-500, le=9000)] | None = None
    utc_offset_h: Annotated[float, Meta(ge=-14, le=14)] | None = None

    def __post_init__(self) -> None:
        if (self.latitude_deg is None) != (self.longitude_deg is None):
            raise ValueError("give both latitude_deg and longitude_deg, or neither")

    @property
    def position(self) -> tuple[float, float] | None:
        if self.latitude_deg is None or self.longitude_deg is None:
            return None
        return self.latitude_deg, self.longitude_deg


class Recording(Section, frozen=True, kw_only=True):
    """Current-sample files (guide §4.20), which an interval of 0 switches off."""

    current_interval_min: Annotated[int, Meta(ge=0, le=60)] = 0
    current_average: Annotated[int, Meta(ge=1, le=3600)] = 1
    current_one_sample: bool = False
    current_overwrite: bool = False


class Mail(Section, frozen=True, kw_only=True):
    host: Annotated[str, Meta(min_length=1)]
    port: Annotated[int, Meta(ge=1, le=65535)] = 587
    sender: Address
    to: Annotated[tuple[Address, ...], Meta(min_length=1)]
    user: str = ""
    password_file: str = ""
    ca_file: str = ""


class Warnings(Section, frozen=True, kw_only=True):
    """An alarm counts as over once it has stayed clear for `calm_s`."""

    level: Literal["warning", "critical"] = "warning"
    calm_s: Annotated[float, Meta(ge=0)] = 900.0
    command: tuple[str, ...] = ()
    mail: Mail | None = None


class Profile(Section, frozen=True, kw_only=True):
    format: Annotated[int, Meta(ge=1)] = FORMAT
    extends: str = ""
    name: str
    free_disk_unit: Literal["MB", "kB"]
    receiver: tuple[Receiver, ...] = ()
    limits: Limits
    positioner: Positioner
    site: Site = Site()
    recording: Recording = Recording()
    warnings: Warnings = Warnings()

    def __post_init__(self) -> None:
        if len({receiver.number for receiver in self.receiver}) < len(self.receiver):
            raise ValueError("receiver: two receivers have the same number")

    @property
    def specs(self) -> list[ChannelSpec]:
        """Every channel, by rising frequency, which is the order of the vendor's files."""
        return sorted((c for r in self.receiver for c in r.channels), key=lambda c: c.frequency_ghz)

    def specs_for(self, frequencies_ghz: Sequence[float]) -> list[ChannelSpec | None]:
        specs = self.specs
        pairs = pair_up(frequencies_ghz, [spec.frequency_ghz for spec in specs])
        return [None if index is None else specs[index] for index in pairs]

    def channels_for(self, frequencies_ghz: Sequence[float]) -> tuple[Channel, ...]:
        """Vendor files give frequencies alone: the polarisations come from here."""
        frequencies = [round(float(frequency), 3) for frequency in frequencies_ghz]
        channels: list[Channel] = []
        for frequency, spec in zip(frequencies, self.specs_for(frequencies), strict=True):
            channel = Channel(frequency, spec.polarisation if spec else "")
            twins = sum(other.frequency_ghz == frequency for other in channels)
            channels.append(Channel(frequency, f"#{twins + 1}") if channel in channels else channel)
        return tuple(channels)

    def describes(self, frequencies_ghz: Sequence[float]) -> bool:
        return len(frequencies_ghz) == len(self.specs) and None not in self.specs_for(frequencies_ghz)
