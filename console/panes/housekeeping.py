from skydip.console.keys import Command
from skydip.console.panes.pane import SCROLL, Pane, waiting
from skydip.console.widgets.lines import Line, beside, fit, sparkline, verdict
from skydip.core.clock import DAY, HOUR, duration, utc
from skydip.core.link.messages import AnyQuery
from skydip.core.link.views import HousekeepingQuery, Readings, Timeline, TimelineQuery, Verdict

_SPANS_S = (600, HOUR, 6 * HOUR, DAY)
_FIGURES = 62  # the columns of a row that are not its trend
_BAND_LABEL = 20
_BOTH_FROM = 150
_SHADES = " ·▒█"


class HousekeepingPane(Pane):
    """Every housekeeping value that the source has, with its limit, verdict and trend. A value that is
    stale is "not checked". The timeline shows the status bits: solid is on, shaded is on at times, a dot
    is off, and blank is unknown. Faults are listed only if they occurred.
    """

    KEY, TITLE = "2", "Housekeeping"
    COMMANDS = (
        Command("switch", ("v",), "switch between values and timeline", "values/timeline"),
        Command("zoom", ("plus", "minus"), "shorten or lengthen the time shown", "time", values=(-1, 1)),
        *SCROLL,
    )

    def __init__(self) -> None:
        super().__init__()
        self._span, self._timeline_only = 1, False

    def do_switch(self) -> None:
        self._timeline_only, self.top = not self._timeline_only, 0

    def do_zoom(self, step: int) -> None:
        self._span = min(max(self._span + step, 0), len(_SPANS_S) - 1)

    def queries(self, width: int, height: int) -> list[AnyQuery]:
        (values, timeline), span_s = self._widths(width), _SPANS_S[self._span]
        queries: list[AnyQuery] = [HousekeepingQuery(max(values - _FIGURES, 4), span_s)] if values else []
        return queries + (
            [TimelineQuery(max(timeline - _BAND_LABEL - 1, 4), span_s, max(height, 10))] if timeline else []
        )

    def draw(self, width: int, height: int) -> list[Line]:
        values, timeline = self._widths(width)
        if not values:
            return self.scrolled(self._timeline(), height)
        lines = self._values(values, height)
        return beside(lines, values, self._timeline()[:height]) if timeline else lines

    def _widths(self, width: int) -> tuple[int, int]:
        """Of the values and of the timeline. A wide terminal has room for both."""
        width = min(width, 800)
        if self._timeline_only:
            return 0, width
        return (width * 11 // 20, width - width * 11 // 20 - 1) if width >= _BOTH_FROM else (width, 0)

    def _values(self, width: int, height: int) -> list[Line]:
        readings = self.view(Readings)
        if readings is None or not readings.rows:
            return waiting("No housekeeping.") if readings else waiting()
        lines: list[Line] = []
        for row in readings.rows:
            label, style = f" {fit(row.label, 19)}", "dim" if row.verdict is Verdict.NOT_CHECKED else ""
            if not (row.limit or row.trace or row.verdict):
                lines.append([(label + fit(f"{row.value:>15}", width - 20), style)])
                continue
            word, colour = verdict(row.verdict)
            figures = f"{row.value:>15}  {row.limit:<12}"
            lines.append(
                [
                    (label + fit(figures, 29), style),
                    (f"{word:<12}", colour),
                    (sparkline(row.trace[: width - _FIGURES]), style or "cyan"),
                ]
            )
        heading = f"{'value':>35}  {'limit':<12}{'verdict':<12}last {duration(_SPANS_S[self._span])}"
        return [[(heading, "bold")], *self.scrolled(lines, height - 1)]

    def _timeline(self) -> list[Line]:
        timeline = self.view(Timeline)
        if timeline is None or not timeline.bands:
            return waiting("No status bits in this time.") if timeline else waiting()
        start, end = (utc(time_s, "%H:%M") for time_s in (timeline.start_s, timeline.end_s))
        axis = (
            start
            + f"{duration(timeline.end_s - timeline.start_s)}".center(len(timeline.bands[0].columns) - 10)
            + end
        )
        lines: list[Line] = [[(fit(" Status", _BAND_LABEL) + axis, "bold")]]
        for band in timeline.bands:
            style = "bold red" if band.fault else "cyan"
            lines.append(
                [(fit(f" {band.label}", _BAND_LABEL), ""), ("".join(_SHADES[c] for c in band.columns), style)]
            )
        lines.append([])
        for episode in timeline.episodes:
            ending = (
                "goes on" if episode.end_s is None else f"for {duration(episode.end_s - episode.start_s + 1)}"
            )
            lines.append([(f" {utc(episode.start_s, '%H:%M:%S')}  {episode.label}, {ending}", "")])
        return lines
