"""A definition's check, timeline and sky plot."""

import math

from skydip.console import words
from skydip.console.widgets.lines import VERDICT_STYLES, Line, wrapped
from skydip.core.clock import duration, utc
from skydip.core.link.measurement_views import Preview
from skydip.core.link.views import Verdict

TIMELINE_MARGIN = 15
_MEANINGS = {"=": "constant", "s": "scan", "t": "track", "B": "layer", "T": "tip", "C": "cal", ".": "wait"}


def checks(preview: Preview, width: int, height: int | None = None) -> list[Line]:
    """The worst first. Within a `height`, only the objections, and as many as fit."""
    lines: list[Line] = []
    for check in preview.checks:
        if height is None or check.verdict is not Verdict.OK:
            text = f"{words.CHECK_VERDICTS[check.verdict]} {check.name}: {check.figure}"
            lines += wrapped(text, width, VERDICT_STYLES[check.verdict], 6)
    if height is not None and len(lines) > height:
        lines[max(height - 1, 1) :] = [[(" ... the editor's Plan tab has the rest", "dim")]]
    return lines or [[(" Every check passes.", "green")]]


def timeline(preview: Preview) -> list[Line]:
    if not preview.timeline:
        return [[], []]
    start_s, end_s = preview.span_s
    legend = "  ".join(f"{letter} {word}" for letter, word in _MEANINGS.items() if letter in preview.timeline)
    return [
        [
            (f" {utc(start_s, '%H:%M')} ", ""),
            (preview.timeline, "cyan"),
            (f" {duration(end_s - start_s)}", ""),
        ],
        [(f" {preview.summary}  ", "bold"), (legend, "dim")],
    ]


def sky_plot(preview: Preview, radius: int) -> list[Line]:
    """North is up and east to the right. `o` is a direction in the sky, and `v` one below the horizon."""
    rim = [((0, turn), ("·", "dim")) for turn in range(0, 360, 15)]
    compass = [((0, 90 * quarter), (letter, "")) for quarter, letter in enumerate("NESW")]
    looks = [(look, ("o" if look[0] >= 0 else "v", "bold cyan")) for look in preview.directions]
    sun = (
        [((preview.sun.elevation_deg, preview.sun.azimuth_deg), ("☼", "bold yellow"))] if preview.sun else []
    )
    cells = {}
    for (elevation, azimuth), span in [*rim, *compass, *looks, *sun]:
        reach, turn = radius * (90 - abs(elevation)) / 90, math.radians(azimuth)
        cells[round(2 * reach * math.sin(turn)), round(-reach * math.cos(turn))] = span
    columns, rows = range(-2 * radius, 2 * radius + 1), range(-radius, radius + 1)
    return [[(" ", ""), *(cells.get((x, y), (" ", "")) for x in columns)] for y in rows]
