"""The messages of the link.

A station that is up opens with an empty `Update`, and one that cannot start with a `Farewell`.
A viewer says `Hello`, then what to `Show`. The station answers with an `Update` of every view, and
after that, each tick, with those that changed. It keeps at most `WINDOW` updates unacknowledged,
so a slow link gets fewer updates and never old ones. A `Reply` does not wait for that window.
"""

from typing import Annotated

from msgspec import Meta

from skydip.core.actions import AnyAction
from skydip.core.link import MAX_TICK_S, MIN_TICK_S, measurement_views, views
from skydip.core.terms import Record

WINDOW = 2

AnyQuery = (
    views.OverviewQuery
    | views.HousekeepingQuery
    | views.TimelineQuery
    | views.ChartQuery
    | views.SpectrumQuery
    | views.ScanQuery
    | views.PointingQuery
    | views.VoltagesQuery
    | views.ChecksQuery
    | views.LogQuery
    | measurement_views.LibraryQuery
    | measurement_views.TextQuery
    | measurement_views.PreviewQuery
)
AnyView = (
    views.Instrument
    | views.Pulse
    | views.Alarms
    | views.Control
    | views.Overview
    | views.Readings
    | views.Timeline
    | views.Chart
    | views.Spectrum
    | views.Scan
    | views.Pointing
    | views.Detectors
    | views.Checks
    | views.Log
    | measurement_views.Progress
    | measurement_views.Shelf
    | measurement_views.FileText
    | measurement_views.Preview
)


class Hello(Record, frozen=True, tag=0):
    """A viewer that comes back with the same `token` takes the place, and the control, that it had."""

    name: Annotated[str, Meta(max_length=200)]
    token: Annotated[str, Meta(max_length=64)]
    read_only: bool = False


class Show(Record, frozen=True, tag=1):
    queries: Annotated[tuple[AnyQuery, ...], Meta(max_length=8)]
    tick_s: Annotated[float, Meta(ge=MIN_TICK_S, le=MAX_TICK_S)] = 1.0


class Request(Record, frozen=True, tag=2):
    number: int
    action: AnyAction


class Seen(Record, frozen=True, tag=3):
    pass


class Update(Record, frozen=True, tag=4):
    views: tuple[AnyView, ...]


class Reply(Record, frozen=True, tag=5):
    """`job` is the number under which an accepted action goes on."""

    number: int
    ok: bool
    text: str
    job: int | None = None


class Farewell(Record, frozen=True, tag=6):
    """Why the station cannot start, or cannot go on."""

    text: str


ToStation = Hello | Show | Request | Seen
ToViewer = Update | Reply | Farewell
