from skydip.console import chrome, words
from skydip.console.panes.pane import SCROLL, Pane, waiting
from skydip.console.widgets.lines import Line, beside, fit, sparkline, verdict
from skydip.core.clock import duration
from skydip.core.link.messages import AnyQuery
from skydip.core.link.views import Alarms, Instrument, Overview, OverviewQuery, Pulse, Spot, Verdict
from skydip.core.terms import State

_SIDE = 34
_FIGURES = 24  # the columns of a channel's row that are not its trace
_MOST_ROWS = 4


class OverviewPane(Pane):
    """Each channel's brightness temperature, its last ten minutes, and their range. A trace sweeps like
    an oscilloscope: the gap is now. It shows one elevation, and has its own scale. Stale values are dim,
    and say their age.
    """

    KEY, TITLE, COMMANDS = "1", "Overview", SCROLL

    def queries(self, width: int, height: int) -> list[AnyQuery]:
        return [OverviewQuery(self._columns(width), self._rows(height))]

    def draw(self, width: int, height: int) -> list[Line]:
        overview, pulse, alarms = self.view(Overview), self.view(Pulse), self.view(Alarms)
        if overview is None or pulse is None or alarms is None or pulse.state is State.STARTING:
            return waiting(
                "Starting. The simulator takes about ten seconds the first time."
                if self._simulated
                else "Starting."
            )
        columns = self._columns(width)
        table = self._channels(overview, pulse, columns, self._rows(height))
        heading, *lines = beside(table, columns + _FIGURES, _side(overview.spots))
        for alarm in alarms.open[1:]:  # the most urgent is below every pane already
            lines += chrome.alarm_lines(alarm, pulse.time_s, width)
        return [heading, *self.scrolled(lines, height - 1)]

    @property
    def _simulated(self) -> bool:
        instrument = self.view(Instrument)
        return instrument is not None and instrument.simulated

    def _columns(self, width: int) -> int:
        return min(max(width - _SIDE - _FIGURES, 4), 600)

    def _rows(self, height: int) -> int:
        instrument = self.view(Instrument)
        return (
            min(max((height - 2) // len(instrument.channels), 1), _MOST_ROWS)
            if instrument and instrument.channels
            else 1
        )

    def _channels(self, overview: Overview, pulse: Pulse, columns: int, rows: int) -> list[Line]:
        instrument = self.view(Instrument)
        if instrument is None or overview.time_s is None:
            return [[("    GHz   TB/K", "bold")], *waiting("No brightness temperatures.")]
        span = "last 10 min" + (
            "" if overview.trace_elevation_deg == 90 else f" at el {overview.trace_elevation_deg}"
        )
        if overview.stale:
            span = f"STALE: {duration(pulse.time_s - overview.time_s)} old"
        lines: list[Line] = [[(f"    GHz   TB/K  {fit(span, columns)}  range", "bold")]]
        dim = "dim" if overview.stale else ""
        for channel, tb, trace, spread in zip(
            instrument.channels, overview.tb_ck, overview.traces, overview.range_dk, strict=False
        ):
            colour, trace = (
                dim or ("cyan" if channel.frequency_ghz < 40 else "green"),
                trace[:columns].ljust(columns, b"\0"),
            )
            lines += [[(" " * 16, ""), (sparkline(trace, row), colour)] for row in range(rows - 1, 0, -1)]
            figure = "" if spread is None else f"{spread / 10:.{1 if spread < 1000 else 0}f} K"
            lines.append(
                [
                    (f"{channel.label:>7}{words.kelvin(tb):>7}  ", dim),
                    (sparkline(trace), colour),
                    (f"{figure:>7}", dim),
                ]
            )
        return lines


def _side(spots: tuple[Spot, ...]) -> list[Line]:
    lines: list[Line] = []
    age = ""
    for spot in spots:
        if spot.stale_s and (old := duration(spot.stale_s)) != age:
            lines.append([(f" STALE, {old} old:", "yellow")])
        age = duration(spot.stale_s) if spot.stale_s else ""
        judgement = ("?", "dim") if spot.verdict is Verdict.NOT_CHECKED else verdict(spot.verdict)
        lines.append([(f"  {spot.text}", "dim")] if spot.stale_s else [(f" {spot.text} ", ""), judgement])
    return lines
