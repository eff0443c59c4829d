"""The keys of a definition and of a batch (guide §4.9). Each key's description is its help in the editor.

Angles are in degrees, and azimuth is clockwise from true north. Without one, it is as at the start.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

from msgspec import Meta

from skydip.core.measurement.moments import Moment
from skydip.core.typed_toml import Section

FORMAT = 1
MAX_ANGLES, MAX_ANGLES_IN_ALL = 3600, 20_000
BOUNDARY_LAYER_DEG = (90.0, 30.0, 19.2, 14.4, 11.4, 8.4, 6.6, 5.4, 4.8, 4.2)
TIPPING_DEG = (90.0, 42.0, 30.0, 23.4, 19.2)  # air masses of 1 to 3 in halves, on steps of 0.6°

Elevation = Annotated[float, Meta(ge=-180, le=180)]
Azimuth = Annotated[float, Meta(ge=-360, le=360)]
SkyAngles = Annotated[tuple[Annotated[float, Meta(gt=0, le=90)], ...], Meta(min_length=2, max_length=50)]
Minutes = Annotated[float, Meta(ge=0.05, le=525_600)]
Seconds = Annotated[int, Meta(ge=1, le=3600)]
Interval = Annotated[int, Meta(ge=0, le=3600)]
Count = Annotated[int, Meta(ge=1, le=10**12)]
Text = Annotated[str, Meta(max_length=500)]
Product = Literal[
    "lwp",
    "iwv",
    "attenuation",
    "wet delay",
    "humidity profile",
    "liquid profile",
    "temperature profile",
    "boundary-layer temperature",
    "stability",
    "cloud base",
]


def about(text: str) -> Meta:
    return Meta(description=text)


class Table(Section, frozen=True, omit_defaults=True):
    pass


class Sweep(Table, frozen=True):
    """From `start` towards `stop`, whichever way that is."""

    start: Azimuth
    stop: Azimuth
    step: float

    def __post_init__(self) -> None:
        if self.step == 0:
            raise ValueError("step must not be zero")
        if abs((self.stop - self.start) / self.step) >= MAX_ANGLES:
            raise ValueError(f"step is so small that it gives over {MAX_ANGLES} angles")


_Several = Meta(min_length=1, max_length=MAX_ANGLES)
Elevations = Elevation | Annotated[tuple[Elevation, ...], _Several] | Sweep
Azimuths = Azimuth | Annotated[tuple[Azimuth, ...], _Several] | Sweep


def angles(given: float | tuple[float, ...] | Sweep) -> Sequence[float]:
    if not isinstance(given, Sweep):
        return given if isinstance(given, tuple) else [given]
    step = math.copysign(given.step, given.stop - given.start)
    return [
        round(given.start + n * step, 6) for n in range(int((given.stop - given.start) / step + 1e-9) + 1)
    ]


class Constant(Table, frozen=True):
    elevation: Annotated[Elevation, about("Where it looks when there is no scan and no tracking.")] = 90.0
    azimuth: Annotated[Azimuth | None, about("Clockwise from true north. Else as at the start.")] = None


class Scan(Table, frozen=True):
    """With several angles on both axes it is a 2D sky scan: every elevation at each azimuth."""

    elevation: Annotated[Elevations, about("One angle, a list, or a range such as 90 to 30 by 10.")] = 90.0
    azimuth: Annotated[Azimuths | None, about("The same. Several on both axes make a 2D sky scan.")] = None
    samples: Annotated[Seconds, about("Samples at each position.")] = 1
    repeat_zenith: Annotated[bool, about("In a 2D scan, take the zenith at every azimuth.")] = False

    def points(self) -> Iterator[tuple[float, float | None]]:
        elevations = angles(self.elevation)
        for number, azimuth in enumerate([None] if self.azimuth is None else angles(self.azimuth)):
            for elevation in self._later(elevations) if number else elevations:
                yield elevation, None if azimuth is None else azimuth % 360

    @property
    def count(self) -> int:
        elevations, azimuths = angles(self.elevation), len(angles(self.azimuth or 0.0))
        return len(elevations) + (azimuths - 1) * len(self._later(elevations))

    def _later(self, elevations: Sequence[float]) -> Sequence[float]:
        return (
            elevations if self.repeat_zenith or len(elevations) == 1 else [e for e in elevations if e != 90]
        )


class Frame(Table, frozen=True):
    first: Annotated[Count, about("The scan to start with, counting from 1.")] = 1
    last: Annotated[Count | None, about("The scan to end with. Below first, the list runs backwards.")] = None
    repeat: Annotated[Count, about("How often the frame runs.")] = 1
    trigger_min: Annotated[Minutes | None, about("Each run waits for a multiple of this on the clock.")] = (
        None
    )

    @property
    def numbers(self) -> range:
        last = self.last or self.first
        return range(self.first, last + 1) if self.first <= last else range(self.first, last - 1, -1)


_AtStart = Annotated[bool, about("Also do one as the measurement starts.")]
_FromMidnight = Annotated[bool, about("Count the period from 00:00 UTC, not from the start.")]
_Towards = Annotated[Azimuth | None, about("The direction of the scan. Else as at the start.")]


class BoundaryLayer(Table, frozen=True):
    angles: Annotated[SkyAngles, about("Elevations, in the order that they are taken.")] = BOUNDARY_LAYER_DEG
    period_min: Annotated[float, Meta(ge=0, le=1440), about("From scan to scan. 0 is continuous.")] = 20.0
    integration_s: Annotated[Seconds, about("Seconds at each angle.")] = 8
    mode: Annotated[
        Literal["first quadrant", "second quadrant", "two quadrants averaged", "two separate scans"],
        about("The second quadrant is the opposite side of the sky."),
    ] = "first quadrant"
    azimuth: _Towards = None
    at_start: _AtStart = True
    from_midnight: _FromMidnight = False


class Tipping(Table, frozen=True):
    angles: Annotated[SkyAngles, about("Elevations, best above 14° and down to 30° or less.")] = TIPPING_DEG
    period_min: Annotated[float, Meta(ge=10, le=1440), about("From tip to tip: 10 to 1440.")] = 360.0
    integration_s: Annotated[Seconds, about("Seconds at each angle.")] = 10
    both_sides: Annotated[bool, about("Also take the opposite side of the sky.")] = False
    azimuth: _Towards = None
    at_start: _AtStart = True
    from_midnight: _FromMidnight = False
    max_zenith_k: Annotated[
        Annotated[tuple[Annotated[float, Meta(gt=0)], ...], Meta(max_length=2)],
        about("Above this zenith TB the sky is cloudy. One for each receiver."),
    ] = ()
    min_correlation: Annotated[float, Meta(ge=0, le=1), about("Of opacity with air mass.")] = 0.9995
    max_chi2: Annotated[float, Meta(gt=0), about("Of opacity about its straight line.")] = 0.3
    average: Annotated[int, Meta(ge=1, le=1000), about("How many accepted tips are averaged.")] = 1


class Calibration(Table, frozen=True):
    gain_period_min: Annotated[Minutes | None, about("On the ambient target. 5 to 10 is usual.")] = None
    gain_integration_s: Annotated[Seconds, about("Seconds on the target.")] = 4
    noise_period_min: Annotated[Minutes | None, about("With the noise diodes. It renews the gains too.")] = (
        None
    )
    noise_integration_s: Annotated[Seconds, about("Seconds on the target.")] = 10
    noise_receiver: Annotated[Literal[1, 2] | None, about("Only this receiver. Without it, all.")] = None


class Products(Table, frozen=True):
    brightness_s: Annotated[Seconds, about("Seconds that are averaged into one sample.")] = 1
    infrared_s: Annotated[Interval, about("The same, if there is such a sensor. 0 records none.")] = 1
    weather_s: Annotated[Interval, about("The same for the weather sensors.")] = 1
    housekeeping_s: Annotated[Interval, about("Seconds from record to record. 0 records none.")] = 1
    voltages_s: Annotated[Interval, about("Detector voltages (level 0). 0 records none.")] = 0
    channels_ghz: Annotated[
        Annotated[tuple[Annotated[float, Meta(gt=0)], ...], Meta(max_length=64)],
        about("Channels that the instrument must have. All are recorded."),
    ] = ()


class Retrieval(Table, frozen=True):
    product: Annotated[Product, about("What is retrieved.")] = "lwp"
    file: Annotated[Text, about("The name of a retrieval file that is installed on the host.")] = ""
    integration_s: Annotated[Seconds, about("Seconds that are averaged into one sample.")] = 1


class Track(Table, frozen=True):
    target: Annotated[Text, about("sun, moon, a planet, a star, fixed, satellites, or one such as G05.")] = (
        "sun"
    )
    min_elevation: Annotated[float, Meta(ge=0, le=90), about("Below this the target is left alone.")] = 10.0
    max_elevation: Annotated[float, Meta(ge=0, le=90), about("And above this.")] = 90.0
    azimuth_from: Annotated[Azimuth, about("Where the free sky begins, going clockwise.")] = 0.0
    azimuth_to: Annotated[Azimuth, about("Where it ends.")] = 360.0
    until_set: Annotated[bool, about("End once the target has left these limits.")] = False
    right_ascension_h: Annotated[Annotated[float, Meta(ge=0, le=24)] | None, about("For fixed: J2000.")] = (
        None
    )
    declination: Annotated[Annotated[float, Meta(ge=-90, le=90)] | None, about("For fixed: J2000.")] = None
    navigation_file: Annotated[Text, about("For satellites: a RINEX file, read again each hour.")] = ""
    period_min: Annotated[Minutes, about("For satellites: from round to round.")] = 10.0
    samples: Annotated[Seconds, about("For satellites: samples on each.")] = 1


class Timing(Table, frozen=True):
    start: Annotated[Text, about("UTC, as 2027-03-01 12:00, or 12:00 on any day. Without it, now.")] = ""
    ignore: Annotated[Literal["nothing", "date", "hour"], about("Of start and stop, so they recur.")] = (
        "nothing"
    )
    raster_min: Annotated[Minutes | None, about("From the start on, triggers recur this often.")] = None
    duration_min: Annotated[Minutes | None, about("End after this long. Frames repeat until then.")] = None
    stop: Annotated[Text, about("Or end at this time, written like the start.")] = ""
    unlimited: Annotated[bool, about("Repeat the frames, on each trigger, until terminated.")] = False
    file_interval_h: Annotated[Literal[1, 2, 3, 4, 6, 8, 12, 24], about("Hours in each recorded file.")] = 1

    def __post_init__(self) -> None:
        for key, text in (("start", self.start), ("stop", self.stop)):
            if text and Moment.parse(text) is None:
                raise ValueError(f"{key} is not a time such as 2027-03-01 12:00, or 12:00")
        if (self.duration_min is not None) + bool(self.stop) + self.unlimited > 1:
            raise ValueError("give only one of duration_min, stop and unlimited")


class InfraredSensor(Table, frozen=True):
    coupled: Annotated[bool, about("The infrared sensor follows the microwave beam.")] = False
    elevation: Annotated[Elevation | None, about("Or it is held at this angle.")] = None

    def __post_init__(self) -> None:
        if self.coupled and self.elevation is not None:
            raise ValueError("give coupled or elevation, not both")


class WeatherSensors(Table, frozen=True):
    smoothing: Annotated[bool, about("Record temperature and humidity as 10 min running means.")] = False
    blower_humidity_pct: Annotated[
        Annotated[float, Meta(ge=0, le=100)] | None, about("From this humidity on, the blower runs fast.")
    ] = None


class Safety(Table, frozen=True):
    avoid_sun: Annotated[bool, about("Sidestep the sun. Otherwise meeting it fails the check.")] = True
    rain_max_elevation: Annotated[Elevation | None, about("In rain it points no higher than this.")] = None


_Format = Annotated[int, Meta(ge=1)]
_Description = Annotated[Text, about("A line for the library.")]


class Definition(Table, frozen=True):
    format: _Format = FORMAT
    description: _Description = ""
    constant: Constant | None = None
    scan: Annotated[tuple[Scan, ...], Meta(max_length=200)] = ()
    frame: Annotated[tuple[Frame, ...], Meta(max_length=200)] = ()
    track: Track | None = None
    boundary_layer: BoundaryLayer | None = None
    tipping: Tipping | None = None
    calibration: Calibration = Calibration()
    products: Products = Products()
    retrieval: Annotated[tuple[Retrieval, ...], Meta(max_length=20)] = ()
    timing: Timing = Timing()
    infrared: InfraredSensor = InfraredSensor()
    weather: WeatherSensors = WeatherSensors()
    safety: Safety = Safety()

    def __post_init__(self) -> None:
        if (self.constant is not None) + bool(self.scan) + (self.track is not None) > 1:
            raise ValueError("give only one of constant, scan and track")
        if (
            sum(len(angles(scan.elevation)) + len(angles(scan.azimuth or 0.0)) for scan in self.scan)
            > MAX_ANGLES_IN_ALL
        ):
            raise ValueError(f"scan: together the scans list over {MAX_ANGLES_IN_ALL:,} angles")
        if len({retrieval.product for retrieval in self.retrieval}) < len(self.retrieval):
            raise ValueError("retrieval: a product is listed twice")
        for number, frame in enumerate(self.frame, 1):
            for key, scan in (("first", frame.first), ("last", frame.last or frame.first)):
                if scan > len(self.scan):
                    raise ValueError(f"frame[{number}].{key}: there is no scan {scan}")

    @property
    def frames(self) -> tuple[Frame, ...]:
        """Without any, each scan runs once."""
        return self.frame or (Frame(1, len(self.scan)),) * bool(self.scan)

    @property
    def points(self) -> int:
        """In one pass through the frames."""
        counts = [scan.count for scan in self.scan]
        return sum(frame.repeat * sum(counts[n - 1] for n in frame.numbers) for frame in self.frames)

    @property
    def loops(self) -> bool:
        """Whether the frames repeat until the timing, or an operator, ends them."""
        return self.timing.unlimited or self.timing.duration_min is not None or bool(self.timing.stop)

    @property
    def is_limited(self) -> bool:
        if self.loops:
            return not self.timing.unlimited
        return bool(self.scan) or (self.track is not None and self.track.until_set)

    @property
    def dwell_s(self) -> int:
        """One sample of the slowest product that depends on the direction."""
        others = (retrieval.integration_s for retrieval in self.retrieval)
        return max(self.products.brightness_s, self.products.infrared_s, *others)


class Batch(Table, frozen=True):
    format: _Format = FORMAT
    description: _Description = ""
    repeat: Annotated[Count, about("How often the whole list runs.")] = 1
    definitions: Annotated[
        tuple[Text, ...], Meta(max_length=100), about("The name of a definition beside this batch.")
    ] = ()
