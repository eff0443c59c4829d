"""One viewer's views: those that everyone gets, and the answer to each query."""

import numpy as np

from skydip.core import flags
from skydip.core.atmosphere.sun import sun_direction, turn_deg
from skydip.core.control.seats import Viewer
from skydip.core.link import measurement_views, views
from skydip.core.link.messages import AnyQuery, AnyView
from skydip.core.profile.schema import Positioner
from skydip.core.series import Brightness, Housekeeping, Infrared, Scans, Voltages
from skydip.core.station.station import Station
from skydip.core.station.views import charts, library
from skydip.core.station.views.bins import Bins, Scales, scaled, swept
from skydip.core.station.views.housekeeping import readings
from skydip.core.station.views.overview import overview
from skydip.core.station.views.timeline import timeline
from skydip.core.terms import Direction
from skydip.core.text import plain

_LIVE_S = 5  # while pointing by hand, an older sample is of another direction
_VOLTAGE_SPAN_S = 120
_VOLTAGE_MEAN_SAMPLES = 10


class Answers:
    def __init__(self, station: Station, viewer: Viewer) -> None:
        self._station, self._situation, self._viewer = station, station.situation, viewer
        self._scales = {
            kind: Scales() for kind in (views.OverviewQuery, views.HousekeepingQuery, views.VoltagesQuery)
        }
        self._log: tuple[object, views.Log] | None = None

    def always(self) -> list[AnyView]:
        """The pulse comes first: whatever follows is at least as new as the state that it tells."""
        return [
            self._pulse(),
            self._instrument(),
            views.Alarms(self._situation.board.open),
            self._control(),
            self._station.desk.sequencer.progress,
        ]

    def answer(self, query: AnyQuery) -> AnyView:
        situation = self._situation
        match query:
            case views.OverviewQuery():
                return overview(situation, query, self._scales[type(query)])
            case views.HousekeepingQuery():
                return readings(situation, query, self._scales[type(query)])
            case views.TimelineQuery():
                return timeline(situation, query)
            case views.ChartQuery():
                return charts.chart(situation, query)
            case views.SpectrumQuery():
                return charts.spectrum(situation)
            case views.ScanQuery():
                return charts.scan(situation)
            case views.PointingQuery():
                return self._pointing()
            case views.VoltagesQuery():
                return self._detectors(query)
            case views.ChecksQuery():
                return self._station.desk.operations.doctor.report
            case views.LogQuery():
                return self._entries(query)
            case measurement_views.LibraryQuery():
                return library.shelf()
            case measurement_views.TextQuery():
                return library.file_text(query.name)
            case measurement_views.PreviewQuery():
                return library.preview(query, self._station.desk.sequencer.outset(), situation.lacks)

    def _pulse(self) -> views.Pulse:
        situation = self._situation
        state, now_s, data_s = situation.state(), situation.now(), situation.data_time_s()
        age_s = None if data_s is None else max(int(now_s - data_s), 0)
        return views.Pulse(int(now_s), age_s, state, plain(situation.link_error), situation.playback)

    def _instrument(self) -> views.Instrument:
        situation = self._situation
        profile, history = situation.profile, situation.history
        spectral, infrared = history.latest(Brightness) or history.latest(Scans), history.latest(Infrared)
        return views.Instrument(
            name=situation.name,
            simulated=situation.driver.simulated,
            channels=spectral.channels if spectral else (),
            infrared=tuple(infrared.labels) if infrared else (),
            lacks=self._station.desk.lacks(self._viewer),
            travel=_travel(profile.positioner),
            read_only=self._viewer.read_only or self._station.desk.read_only,
            recording=self._station.recording,
        )

    def _control(self) -> views.Control:
        desk, status = self._station.desk, self._situation.status
        controller = desk.seats.controller
        return views.Control(
            you=self._viewer.name,
            controller=controller.name if controller else "",
            viewers=tuple(viewer.name for viewer in desk.seats.viewers),
            maintenance=desk.operations.maintenance.holder,
            measurement=status.measurement if status else "",
            interrupted=desk.operations.interrupted,
            jobs=desk.jobs,
        )

    def _pointing(self) -> views.Pointing:
        situation, operations = self._situation, self._station.desk.operations
        position, series, status = (
            situation.position(),
            situation.history.latest(Brightness),
            situation.status,
        )
        sun = position and sun_direction(situation.now(), position)
        zero_deg = operations.doctor.found_zero_deg
        saved = zero_deg is None or turn_deg(zero_deg, situation.profile.positioner.azimuth.offset_deg) == 0
        return views.Pointing(
            actual=situation.direction(),
            commanded=operations.motion.commanded,
            moving=status is not None and status.moving,
            sun=Direction(round(sun.elevation_deg, 1), round(sun.azimuth_deg, 1)) if sun else None,
            alignment_deg=None if saved else zero_deg,
            stale=series is None or bool(situation.now() - series.time_s[-1] > _LIVE_S),
            tb_ck=scaled(series.tb_k[-1]) if series else (),
        )

    def _detectors(self, query: views.VoltagesQuery) -> views.Detectors:
        series, housekeeping = (
            self._situation.history.latest(Voltages),
            self._situation.history.latest(Housekeeping),
        )
        if series is None:
            return views.Detectors()
        bins = Bins.ending(series.time_s[-1], max(_VOLTAGE_SPAN_S, query.columns), query.columns)
        series = series.between(bins.start_s, np.inf)
        means, scales = bins.means(series.time_s, series.voltage_v), self._scales[type(query)]
        last = series[-_VOLTAGE_MEAN_SAMPLES:]
        switched = np.flatnonzero((last.diode_on != last.diode_on[-1]).any(axis=1))
        steady = last.voltage_v[switched[-1] + 1 if len(switched) else 0 :]
        return views.Detectors(
            diodes_on=tuple(series.diode_on[-1].tolist()),
            blower_high=housekeeping is not None
            and bool(flags.BLOWER_HIGH.read(housekeeping.status[-1:])[0] == 1),
            traces=tuple(swept(bins, scales.trace(key, column, 1e-3)) for key, column in enumerate(means.T)),
            mean_uv=scaled(steady.mean(axis=0), 1e6),
            noise_uv=scaled(steady.std(axis=0, ddof=1) if len(steady) > 2 else steady[0] * np.nan, 1e6),
        )

    def _entries(self, query: views.LogQuery) -> views.Log:
        journal = self._situation.journal
        key = (query, journal.written)
        if self._log is None or self._log[0] != key:
            found = journal.search(query.search)
            skip = min(query.skip, max(len(found) - 1, 0))
            self._log = key, views.Log(tuple(found[skip : skip + query.rows]), skip, len(found))
        return self._log[1]


def _travel(positioner: Positioner) -> views.Travel:
    elevation, azimuth = positioner.elevation, positioner.azimuth
    first = azimuth.to_true(azimuth.min_deg if azimuth.sign > 0 else azimuth.max_deg)
    return views.Travel(
        elevation_deg=(elevation.min_deg, elevation.max_deg),
        azimuth_deg=(first, first + azimuth.max_deg - azimuth.min_deg) if azimuth.fitted else None,
        step_deg=elevation.step_deg,
        max_jog_deg=positioner.max_jog_deg,
        park_deg=positioner.park_elevation_deg,
        ambient_target_deg=positioner.ambient_target_deg,
        sun_keep_out_deg=positioner.sun_keep_out_deg,
    )
