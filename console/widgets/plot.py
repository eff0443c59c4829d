"""Charts as lines of text. All that knows plotext is here, and it loads on first use."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from skydip.console.widgets.lines import Line

COLOURS = ("cyan", "yellow", "green", "magenta", "red", "blue")
_ANSI = {"red": 1, "green": 2, "yellow": 3, "blue": 4, "magenta": 5, "cyan": 6}
_NAMES = {str(number): name for name, number in _ANSI.items()}
_LABEL_WIDTH = 7
LEFT = _LABEL_WIDTH + 1  # columns before the canvas
MARGINS = LEFT + 1
_LEAST_RANGE = 0.2


@dataclass(frozen=True)
class Curve:
    """Neighbours more than `reach` apart in x are not joined. `label` is written at the curve's end."""

    points: Sequence[tuple[float, float]]
    colour: str
    label: str = ""
    reach: float = math.inf
    marker: str = ""


def plot(
    curves: Sequence[Curve],
    size: tuple[int, int],
    x_range: tuple[float, float],
    x_ticks: Sequence[tuple[float, str]],
    only_ascii: bool,
) -> list[Line]:
    """The first and last column of the canvas are the ends of `x_range`."""
    import plotext

    width, height = size
    if width < MARGINS + 10 or height < 6:
        return [[(" The terminal is too small for a chart.", "dim")]]
    figure = plotext.figure
    plotext.terminal.limit(False, False)
    figure.clear()
    figure.theme("colorless")
    figure.plot_size(width, height)
    y_ticks = _round_ticks([y for curve in curves for _, y in curve.points], (height - 3) // 2)
    figure.ruler("y").lim(y_ticks[0], y_ticks[-1])
    figure.ruler("y").ticks(y_ticks, [f"{y:z.5g}"[:_LABEL_WIDTH].rjust(_LABEL_WIDTH) for y in y_ticks])
    figure.ruler("x").lim(*x_range)
    figure.ruler("x").ticks([x for x, _ in x_ticks], [label for _, label in x_ticks])
    for curve in (curve for curve in curves if curve.points):
        xs, ys = map(list, zip(*curve.points, strict=True))
        pixel = plotext.pixel(_ANSI[curve.colour])
        signal = figure.signal(
            xs, ys, marker=plotext.marker(curve.marker or ("*" if only_ascii else "hd"), pixel)
        )
        for index in range(1, len(xs)):
            signal.line(index, abs(xs[index] - xs[index - 1]) <= curve.reach)
        figure.draw(signal)
    for curve in (curve for curve in curves if curve.points and curve.label):
        label = plotext.colorize(f" {curve.label}", plotext.pixel(_ANSI[curve.colour]))
        figure.draw(figure.text(*max(curve.points), label, alignment="right"))
    return [_spans(line) for line in figure.build().string().splitlines()]


def _round_ticks(values: Sequence[float], most: int) -> list[float]:
    """Round numbers that enclose the values, so that the scale seldom changes."""
    low, high = min(values, default=0), max(values, default=1)
    rough = max(high - low, _LEAST_RANGE) / max(min(most, 8) - 1, 1)
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    first = math.floor(low / step)
    return [round(step * number, 6) for number in range(first, max(math.ceil(high / step), first + 1) + 1)]


def _spans(line: str) -> Line:
    spans: Line = []
    style = ""
    for place, piece in enumerate(re.split(r"\x1b\[([\d;]*)m", line)):
        if place % 2:
            colour = re.search(r"38;5;(\d+)", piece)
            style = _NAMES.get(colour[1], "") if colour else "" if piece in ("", "0") else style
        elif piece:
            spans.append((piece, style))
    return spans


def with_cursor(line: Line, column: int) -> Line:
    """The line with a rule at one column, where that is blank, or with that cell reversed."""
    spans: Line = []
    for text, style in line:
        if 0 <= column < len(text):
            cell = ("│", "dim") if text[column] == " " else (text[column], f"reverse {style}".strip())
            spans += [(text[:column], style), cell, (text[column + 1 :], style)]
        else:
            spans.append((text, style))
        column -= len(text)
    return spans
