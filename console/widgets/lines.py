"""A widget made of styled lines, and the small tools to build them. Text here is never markup."""

from collections.abc import Iterable, Sequence
from functools import cache

from rich.cells import cell_len, chop_cells, set_cell_size
from rich.segment import Segment
from rich.style import Style
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from skydip.console import words
from skydip.core.link.views import TRACE_HEIGHTS, Verdict
from skydip.core.terms import Level
from skydip.core.text import plain

Span = tuple[str, str]  # text and style
Line = list[Span]

VERDICT_STYLES = {
    Verdict.OK: "green",
    Verdict.WARN: "bold yellow",
    Verdict.FAIL: "bold red",
    Verdict.NOT_CHECKED: "dim",
}
LEVEL_STYLES = {Level.WARNING: "bold yellow", Level.CRITICAL: "bold red"}
_BLOCKS = " ▁▂▃▄▅▆▇█"
_style = cache(Style.parse)


class Lines(Widget):
    """Repaints only the lines that changed."""

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self._lines: Sequence[Line] = ()

    def show(self, lines: Sequence[Line]) -> None:
        before, self._lines = self._lines, lines
        changed = [y for y in range(max(len(before), len(lines))) if before[y : y + 1] != lines[y : y + 1]]
        if changed:
            self.refresh(*(Region(0, y, self.size.width, 1) for y in changed))

    def render_line(self, y: int) -> Strip:
        spans = self._lines[y] if y < len(self._lines) else ()
        strip = Strip([Segment(plain(text), _style(style or "none")) for text, style in spans])
        return strip.adjust_cell_length(self.size.width, _style("none"))


def width_of(line: Iterable[Span]) -> int:
    return sum(cell_len(text) for text, _ in line)


def fit(text: str, width: int) -> str:
    """Padded or shortened to exactly this many cells."""
    if width <= 0:
        return ""
    return set_cell_size(text, width) if cell_len(text) <= width else set_cell_size(text, width - 1) + "…"


def wrapped(text: str, width: int, style: str = "", indent: int = 1) -> list[Line]:
    """With a margin of one, and `indent` on the lines that continue."""
    lines = [" "]
    for word in plain(text).split(" "):
        if cell_len(lines[-1] + word) > width and lines[-1].strip():
            lines.append(" " * indent)
        *whole, rest = chop_cells(word, max(width - indent, 2)) or [""]
        for piece in whole:
            lines[-1:] = [lines[-1] + piece, " " * indent]
        lines[-1] += rest + " "
    return [[(line.rstrip(), style)] for line in lines]


def beside(left: Sequence[Line], width: int, right: Sequence[Line]) -> list[Line]:
    lines = []
    for y in range(max(len(left), len(right))):
        line = left[y] if y < len(left) else []
        lines.append(
            [*line, (" " * (width - width_of(line)), ""), ("│", "dim"), *(right[y] if y < len(right) else [])]
        )
    return lines


def sparkline(trace: bytes, row: int = 0) -> str:
    """One row of a trace, counting from the bottom."""
    return "".join(_BLOCKS[min(max(height - row * TRACE_HEIGHTS, 0), TRACE_HEIGHTS)] for height in trace)


def verdict(found: Verdict) -> Span:
    return words.VERDICTS[found], VERDICT_STYLES.get(found, "")
