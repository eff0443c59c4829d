"""The TB pane's three kinds of chart, each with its read-out. Plotting is slow, so the last plot is kept."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import cycle

from skydip.console import words
from skydip.console.widgets.lines import Line, width_of
from skydip.console.widgets.plot import COLOURS, LEFT, MARGINS, Curve, plot, with_cursor
from skydip.core.channel import Channel
from skydip.core.clock import HOUR, MINUTE, duration, utc
from skydip.core.link.views import Chart, Hundredths, Mark, Scan, Spectrum

_MARKS = {Mark.RAIN: ("R", "rain"), Mark.SUN: ("*", "sun"), Mark.OFF_ZENITH: ("^", "off zenith")}
_TICKS_S = (
    10,
    30,
    MINUTE,
    2 * MINUTE,
    5 * MINUTE,
    10 * MINUTE,
    30 * MINUTE,
    HOUR,
    2 * HOUR,
    3 * HOUR,
    6 * HOUR,
    12 * HOUR,
)
_BAND_GAP_GHZ = 8
_OLD_S = 300


@dataclass(frozen=True)
class Canvas:
    width: int
    height: int
    only_ascii: bool

    def column(self, x: float, x_range: tuple[float, float]) -> int:
        return LEFT + round((x - x_range[0]) / (x_range[1] - x_range[0]) * (self.width - MARGINS - 1))


def column_time(chart: Chart, column: int) -> float:
    return chart.start_s + (column + 0.5) * chart.step_s


def cursor_column(chart: Chart, cursor_s: float | None) -> int:
    """Without a time, the last column that has a value."""
    if cursor_s is None:
        filled = (x for line in chart.values for x, value in enumerate(line) if value is not None)
        return max(filled, default=len(chart.marks) - 1)
    return min(max(int((cursor_s - chart.start_s) / chart.step_s), 0), len(chart.marks) - 1)


def time_series(chart: Chart, labels: tuple[str, ...], cursor_s: float | None, canvas: Canvas) -> list[Line]:
    column = cursor_column(chart, cursor_s)
    lines = _time_plot(chart, labels, canvas)
    if cursor_s is not None:
        lines = _cursor(lines, LEFT + column)
    signs = "".join(
        next((sign for mark, (sign, _) in _MARKS.items() if marks & mark), " ") for marks in chart.marks
    )
    said = [word for mark, (_, word) in _MARKS.items() if chart.marks[column] & mark]
    when = utc(min(column_time(chart, column), chart.newest_s))
    readout = _readout(
        f"{when} {', '.join(said)}".strip(), labels, [line[column] for line in chart.values], canvas
    )
    return [
        readout,
        *lines,
        [(f"{duration(chart.step_s * len(chart.marks)):>{LEFT - 1}} ", "bold"), (signs, "yellow")],
    ]


def spectrum(
    found: Spectrum, channels: tuple[Channel, ...], chosen: int, now_s: int, canvas: Canvas
) -> list[Line]:
    if found.time_s is None or len(found.tb_ck) != len(channels) or chosen >= len(channels):
        return []
    places = _places(channels)
    x_range = (min(places) - 0.1, max(places) + 0.4)
    lines = _cursor(
        _spectrum_plot(found.tb_ck, channels, x_range, canvas), canvas.column(places[chosen], x_range)
    )
    about = f"{_when(found.time_s, now_s)}  {found.direction or ''}{'  RAIN' * found.rain}"
    return [_readout(about, [f"{channels[chosen].label} GHz"], [found.tb_ck[chosen]], canvas), *lines]


def scan(found: Scan, chosen: tuple[int, ...], angle: int, now_s: int, canvas: Canvas) -> list[Line]:
    if found.time_s is None:
        return []
    falling = sorted(range(len(found.angles_deg)), key=lambda place: -found.angles_deg[place])
    angle = min(angle, len(falling) - 1)
    x_range = (-0.3, len(falling) - 0.7)
    lines = _cursor(
        _scan_plot(found, chosen, tuple(falling), x_range, canvas),
        canvas.column(len(falling) - 1 - angle, x_range),
    )
    labels, values = (
        [found.channels[c].label for c in chosen],
        [found.tb_ck[c][falling[angle]] for c in chosen],
    )
    readout = _readout(f"el {found.angles_deg[falling[angle]]:g}", labels, values, canvas)
    return [readout, *lines, [(f" {_when(found.time_s, now_s)}  {found.about}", "")]]


def _when(time_s: int, now_s: int) -> str:
    return utc(time_s) + (f" ({duration(now_s - time_s)} old)" if now_s - time_s > _OLD_S else "")


def _readout(place: str, labels: Sequence[str], values: Sequence[int | None], canvas: Canvas) -> Line:
    """The channel chosen last comes first, so that it is never the one left out."""
    line: Line = [(f" {place}", "")]
    for label, value, colour in reversed(list(zip(labels, values, cycle(COLOURS)))):
        spans = [(f"  {label}", f"bold {colour}"), (f" {words.kelvin(value)} K", "")]
        line += spans if width_of(line + spans) <= canvas.width else []
    return line


def _cursor(lines: list[Line], column: int) -> list[Line]:
    return [lines[0], *(with_cursor(line, column) for line in lines[1:-2]), *lines[1:][-2:]]


def _points(xs: Sequence[float], values: Sequence[int | None]) -> list[tuple[float, float]]:
    return [(x, value / 100) for x, value in zip(xs, values, strict=True) if value is not None]


@lru_cache(1)
def _time_plot(chart: Chart, labels: tuple[str, ...], canvas: Canvas) -> list[Line]:
    count = len(chart.marks)
    curves = [
        Curve(_points(range(count), values), colour, label * (len(labels) > 1), chart.reach)
        for values, label, colour in zip(chart.values, labels, cycle(COLOURS))
    ]
    every_s = next((tick_s for tick_s in _TICKS_S if tick_s / chart.step_s >= 10), _TICKS_S[-1])
    first = math.ceil(column_time(chart, 0) / every_s)
    times = range(first * every_s, int(column_time(chart, count - 1)) + 1, every_s)
    ticks = [
        ((t - column_time(chart, 0)) / chart.step_s, utc(t, "%H:%M:%S" if every_s < MINUTE else "%H:%M"))
        for t in times
    ]
    return plot(curves, (canvas.width, canvas.height - 2), (0, max(count - 1, 1)), ticks, canvas.only_ascii)


def _places(channels: Sequence[Channel]) -> list[float]:
    """Evenly by frequency, with a gap between bands: on a true scale a band would be a few columns wide."""
    order = sorted(range(len(channels)), key=lambda index: channels[index].frequency_ghz)
    places, x, before_ghz = [0.0] * len(channels), 0.0, channels[order[0]].frequency_ghz
    for index in order:
        x += 1.6 if channels[index].frequency_ghz - before_ghz > _BAND_GAP_GHZ else 1
        places[index], before_ghz = x, channels[index].frequency_ghz
    return places


@lru_cache(1)
def _spectrum_plot(
    tb_ck: Hundredths, channels: tuple[Channel, ...], x_range: tuple[float, float], canvas: Canvas
) -> list[Line]:
    places = _places(channels)
    points = sorted(_points(places, tb_ck))
    ticks = sorted(
        (x, f"{c.frequency_ghz:.{int(c.frequency_ghz < 100)}f}")
        for x, c in zip(places, channels, strict=True)
    )
    curves = [Curve(points, COLOURS[0], reach=1.1), Curve(points, COLOURS[1], reach=0, marker="o")]
    return plot(curves, (canvas.width, canvas.height - 1), x_range, ticks, canvas.only_ascii)


@lru_cache(1)
def _scan_plot(
    found: Scan,
    chosen: tuple[int, ...],
    falling: tuple[int, ...],
    x_range: tuple[float, float],
    canvas: Canvas,
) -> list[Line]:
    rising = falling[::-1]
    curves = []
    for channel, colour in zip(chosen, cycle(COLOURS)):
        points = _points(range(len(rising)), [found.tb_ck[channel][place] for place in rising])
        label = found.channels[channel].label * (len(chosen) > 1)
        curves += [Curve(points, colour, label, reach=1), Curve(points, colour, reach=0, marker="o")]
    ticks = [(x, f"{found.angles_deg[place]:g}°") for x, place in enumerate(rising)]
    return plot(curves, (canvas.width, canvas.height - 2), x_range, ticks, canvas.only_ascii)
