import math
from collections.abc import Sequence

from skydip.console.keys import Command
from skydip.console.panes.pane import Pane, waiting
from skydip.console.widgets import charts, plot
from skydip.console.widgets.lines import Line
from skydip.core.clock import DAY, HOUR, MINUTE
from skydip.core.link.messages import AnyQuery
from skydip.core.link.views import (
    Chart,
    ChartQuery,
    Instrument,
    Pulse,
    Scan,
    ScanQuery,
    Spectrum,
    SpectrumQuery,
)

_SPANS_S = (MINUTE, 5 * MINUTE, 10 * MINUTE, 30 * MINUTE, HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY)
_VIEWS = _SERIES, _SPECTRUM, _SCAN, _INFRARED = "time series", "spectrum", "last scan", "infrared"
_LEAP = 10


class BrightnessPane(Pane):
    """Brightness temperatures in time, across the spectrum and along the last elevation scan, and the
    infrared sensors. Under a time series, R marks rain, ^ samples off the zenith, and * the sun in the
    beam. The cursor reads out a column's mean, and pushing it past the edge goes back in time. Charts
    redraw on a key, or every 10 s.
    """

    KEY, TITLE = "3", "TB"
    COMMANDS = (
        Command("switch", ("v",), "next view: time series, spectrum, last scan, infrared", "view"),
        Command("channel", ("up", "down"), "choose a channel", "channel", values=(-1, 1)),
        Command("pin", ("p",), "keep this channel in the chart, or let it go", "pin", synonyms=("enter",)),
        Command("cursor", ("left", "right"), "move the cursor", "cursor", values=(-1, 1)),
        Command("cursor", ("shift+left", "shift+right"), "move the cursor far", values=(-_LEAP, _LEAP)),
        Command("zoom", ("plus", "minus"), "zoom in or out, from 1 min to 24 h", "zoom", values=(-1, 1)),
        Command("now", ("end",), "back to the present"),
    )

    def __init__(self) -> None:
        super().__init__()
        self._shown, self._span, self._channel, self._angle = _SERIES, _SPANS_S.index(HOUR), 0, 0
        self._pinned: list[int] = []
        self._cursor_s: float | None = None
        self._end_s: int | None = None

    def footer(self) -> Sequence[Command]:
        idle = {_SPECTRUM: ("pin", "zoom", "channel"), _SCAN: ("zoom",), _INFRARED: ("pin", "channel")}.get(
            self._shown, ()
        )
        return [command for command in self.COMMANDS if command.name not in idle]

    def do_switch(self) -> None:
        self._shown = _VIEWS[(_VIEWS.index(self._shown) + 1) % len(_VIEWS)]

    def do_channel(self, step: int) -> None:
        self._channel = (self._channel + step) % max(len(self._labels()), 1)

    def do_pin(self) -> None:
        if self._channel in self._pinned:
            self._pinned.remove(self._channel)
        else:
            self._pinned.append(self._channel)

    def do_zoom(self, step: int) -> None:
        self._span = min(max(self._span + step, 0), len(_SPANS_S) - 1)
        if self._cursor_s is not None:
            self._look_until(self._cursor_s + _SPANS_S[self._span] / 2)

    def do_now(self) -> None:
        self._cursor_s = self._end_s = None

    def do_cursor(self, step: int) -> None:
        chart, scan = self.view(Chart), self.view(Scan)
        if self._shown == _SPECTRUM:
            self.do_channel(int(math.copysign(1, step)))
        elif self._shown == _SCAN and scan is not None:
            self._angle = min(max(self._angle - step, 0), len(scan.angles_deg) - 1)
        elif chart is not None:
            start_s = self._cursor_s or charts.column_time(chart, charts.cursor_column(chart, None))
            self._cursor_s = max(start_s + step * chart.step_s, chart.newest_s - DAY)
            if self._cursor_s > chart.newest_s:
                self.do_now()
            elif not 0 < self._cursor_s - chart.start_s < chart.step_s * len(chart.marks):
                self._look_until(self._cursor_s + _SPANS_S[self._span] / 2)

    def _look_until(self, end_s: float) -> None:
        chart = self.view(Chart)
        self._end_s = int(end_s) if chart is not None and end_s < chart.newest_s else None

    def _labels(self) -> list[str]:
        scan, instrument = self.view(Scan), self.view(Instrument)
        source = scan if self._shown == _SCAN else instrument
        return [channel.label for channel in source.channels] if source else []

    def _chosen(self) -> list[int]:
        return [
            place for place in dict.fromkeys([*self._pinned, self._channel]) if place < len(self._labels())
        ]

    def _traces(self) -> dict[str, str]:
        """The label of each column in the time series."""
        instrument = self.view(Instrument)
        if instrument is None:
            return {}
        if self._shown == _INFRARED:
            return {f"irt_{label}_k": label.replace("um", " µm") for label in instrument.infrared}
        return {
            instrument.channels[place].column: instrument.channels[place].label for place in self._chosen()
        }

    def queries(self, width: int, height: int) -> list[AnyQuery]:
        if self._shown in (_SPECTRUM, _SCAN):
            return [SpectrumQuery() if self._shown == _SPECTRUM else ScanQuery()]
        bins = min(max(width - plot.MARGINS, 1), 1000)
        return [ChartQuery(tuple(self._traces())[:64], _SPANS_S[self._span], bins, self._end_s)]

    def draw(self, width: int, height: int) -> list[Line]:
        tabs: Line = [
            span
            for name in _VIEWS
            for span in ((" ", ""), (f" {name} ", "bold reverse" if name == self._shown else "dim"))
        ]
        if self._pinned and self._shown in (_SERIES, _SCAN):
            tabs.append((f"  {len(self._pinned)} pinned", ""))
        arrived = self.view(Spectrum if self._shown == _SPECTRUM else Scan if self._shown == _SCAN else Chart)
        body = self._body(charts.Canvas(width, height - 1, self.console.look.only_ascii))
        return [tabs, *(body or (waiting(f"No {self._shown} to show.") if arrived else waiting()))]

    def _body(self, canvas: charts.Canvas) -> list[Line]:
        instrument, pulse = self.view(Instrument), self.view(Pulse)
        if instrument is None or pulse is None:
            return []
        if self._shown == _SPECTRUM:
            found = self.view(Spectrum)
            return (
                charts.spectrum(found, instrument.channels, self._channel, pulse.time_s, canvas)
                if found
                else []
            )
        if self._shown == _SCAN:
            scan = self.view(Scan)
            return charts.scan(scan, tuple(self._chosen()), self._angle, pulse.time_s, canvas) if scan else []
        chart, traces = self.view(Chart), self._traces()
        if chart is None or not traces:
            return []
        labels = tuple(traces.get(column) or column.split("_")[1] for column in chart.columns)
        return charts.time_series(chart, labels, self._cursor_s, canvas)
