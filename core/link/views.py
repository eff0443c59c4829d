"""What a viewer can ask to see, and the answers.

The station reduces its history to the resolution of the viewer's screen, so a day costs no more
than a minute. Values that change every second are whole hundredths, which compress well.
A trace has a byte per column: 0 for no data, else a height from 1 to 8 for each of its rows.
"""

from enum import IntEnum, IntFlag
from typing import Annotated, ClassVar

from msgspec import Meta

from skydip.core.channel import Channel
from skydip.core.terms import Capability, Direction, Level, Playback, Record, State

Width = Annotated[int, Meta(ge=1, le=1000)]
Span = Annotated[int, Meta(ge=10, le=86400)]
Hundredths = tuple[int | None, ...]
TRACE_HEIGHTS = 8


class Query(Record, frozen=True, tag=True):
    """Answered at once, and then at most every `period_s` while the answer changes."""

    period_s: ClassVar[float] = 0


class View(Record, frozen=True, tag=True):
    pass


class Verdict(IntEnum):
    NONE = 0  # there is no limit to hold it against
    OK = 1
    WARN = 2
    FAIL = 3
    NOT_CHECKED = 4


# ---- Sent to every viewer


class Travel(Record, frozen=True):
    """The positioner's limits, with azimuth in true degrees clockwise from the first to the second."""

    elevation_deg: tuple[float, float]
    azimuth_deg: tuple[float, float] | None
    step_deg: float
    max_jog_deg: float
    park_deg: float
    ambient_target_deg: float | None
    sun_keep_out_deg: float


class Instrument(View, frozen=True):
    """`lacks` gives, for each capability that this viewer cannot use, the reason."""

    name: str
    simulated: bool
    channels: tuple[Channel, ...]
    infrared: tuple[str, ...]
    lacks: dict[Capability, str]
    travel: Travel
    recording: bool
    read_only: bool


class Pulse(View, frozen=True):
    """`link_error` is empty while the station reaches its source."""

    time_s: int
    data_age_s: int | None
    state: State
    link_error: str
    replay: Playback | None


class Alarm(Record, frozen=True):
    key: str
    level: Level
    since_s: float
    text: str
    advice: str
    acknowledged: bool = False


class Alarms(View, frozen=True):
    """The most urgent first."""

    open: tuple[Alarm, ...]


class Job(Record, frozen=True):
    """An action that takes time. `text` is its progress, or its result once `ok` is known.

    A move that gave way to a later one ends without a word.
    """

    number: int
    text: str
    ok: bool | None = None


class Control(View, frozen=True):
    """`measurement` is what the host runs now, and `interrupted` the one that was last ended from here."""

    you: str
    controller: str
    viewers: tuple[str, ...]
    maintenance: str
    measurement: str
    interrupted: str
    jobs: tuple[Job, ...]

    def finished(self, number: int | None) -> Job | None:
        return next((job for job in self.jobs if job.number == number and job.ok is not None), None)


# ---- Sent on request


class OverviewQuery(Query, frozen=True):
    columns: Width
    rows: Annotated[int, Meta(ge=1, le=8)] = 1
    span_s: Span = 600


class Spot(Record, frozen=True):
    """One line of the overview's side: text, with the age of its data if that is stale."""

    text: str
    verdict: Verdict = Verdict.NONE
    stale_s: int = 0


class Overview(View, frozen=True):
    """The traces are of the samples at `trace_elevation_deg`. The last five fields are the newest sample."""

    traces: tuple[bytes, ...]
    trace_elevation_deg: int | None
    range_dk: tuple[int | None, ...]
    spots: tuple[Spot, ...]
    stale: bool
    direction: Direction | None
    time_s: int | None
    tb_ck: Hundredths


class HousekeepingQuery(Query, frozen=True):
    columns: Width
    span_s: Span


class Reading(Record, frozen=True):
    label: str
    limit: str
    trace: bytes
    verdict: Verdict
    value: str


class Readings(View, frozen=True):
    rows: tuple[Reading, ...]


class TimelineQuery(Query, frozen=True):
    period_s = 5
    columns: Width
    span_s: Span
    rows: Width


class Band(Record, frozen=True):
    """A status in time. Each column is 0 for unknown, 1 for off, 2 for on at times, 3 for on."""

    label: str
    columns: bytes
    fault: bool


class Episode(Record, frozen=True):
    """`end_s` is None while it lasts."""

    label: str
    start_s: int
    end_s: int | None


class Timeline(View, frozen=True):
    start_s: int
    end_s: int
    bands: tuple[Band, ...]
    episodes: tuple[Episode, ...]


class ChartQuery(Query, frozen=True):
    """`columns` are names of the data model's columns. Without `end_s` the chart ends at the newest data."""

    period_s = 10
    columns: Annotated[tuple[str, ...], Meta(max_length=64)]
    span_s: Span
    bins: Width
    end_s: int | None = None


class Mark(IntFlag):
    RAIN = 1
    OFF_ZENITH = 2
    SUN = 4


class Chart(View, frozen=True):
    """Means over equal bins. Values more than `reach` bins apart have a gap between them."""

    columns: tuple[str, ...]
    start_s: float
    step_s: float
    newest_s: int
    reach: int
    marks: bytes
    values: tuple[Hundredths, ...]


class SpectrumQuery(Query, frozen=True):
    period_s = 10


class Spectrum(View, frozen=True):
    time_s: int | None
    direction: Direction | None
    rain: bool
    tb_ck: Hundredths


class ScanQuery(Query, frozen=True):
    period_s = 10


class Scan(View, frozen=True):
    """The last elevation scan, with a row of `tb_ck` per channel. `about` is its mode, length and so on."""

    time_s: int | None = None
    about: str = ""
    channels: tuple[Channel, ...] = ()
    angles_deg: tuple[float, ...] = ()
    tb_ck: tuple[Hundredths, ...] = ()


class PointingQuery(Query, frozen=True):
    pass


class Pointing(View, frozen=True):
    """`alignment_deg` is the true azimuth of the instrument's zero, as a sun scan found it: not yet saved."""

    actual: Direction | None
    commanded: Direction | None
    moving: bool
    sun: Direction | None
    alignment_deg: float | None
    stale: bool
    tb_ck: Hundredths


class VoltagesQuery(Query, frozen=True):
    columns: Width


class Detectors(View, frozen=True):
    """Mean and noise are of the last 10 s since a diode was switched."""

    diodes_on: tuple[bool, ...] = ()
    blower_high: bool = False
    traces: tuple[bytes, ...] = ()
    mean_uv: tuple[int | None, ...] = ()
    noise_uv: tuple[int | None, ...] = ()


class ChecksQuery(Query, frozen=True):
    pass


class Check(Record, frozen=True):
    name: str
    verdict: Verdict
    figure: str
    advice: str = ""


class Checks(View, frozen=True):
    time_s: int | None = None
    checks: tuple[Check, ...] = ()


class LogQuery(Query, frozen=True):
    """The newest entries that contain `search`, after skipping `skip` of them."""

    rows: Width
    search: Annotated[str, Meta(max_length=200)] = ""
    skip: Annotated[int, Meta(ge=0)] = 0


class Entry(Record, frozen=True):
    """`kind` is alarm, cleared, command, note or info."""

    time_s: float
    kind: str
    text: str
    who: str = ""
    level: Level = Level.OK


class Log(View, frozen=True):
    """Newest first."""

    entries: tuple[Entry, ...]
    skip: int
    total: int
