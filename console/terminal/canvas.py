"""The screen that Textual wants, rebuilt from the stream that it writes."""

import re
from collections import deque
from functools import lru_cache

from rich.cells import cell_len

from skydip.console.terminal.pen import PLAIN, Pen, after_sgr, on_a_space

# A character with its combining marks, and its pen. The right half of a wide character has no text.
Cell = tuple[str, Pen]
BLANK: Cell = (" ", PLAIN)
JOINER = "\u200d"

_TOKEN = re.compile(
    r"(?P<text>[^\x00-\x1f\x7f-\x9f]+)"
    r"|\x1b\[(?P<pen>[0-9;]*)m"
    r"|\x1b\[(?P<place>[0-9]*(?:;[0-9]*)?)H"
    r"|(?P<newline>\n)"
    r"|\x1b\]8;[^\x07\x1b]*(?:\x07|\x1b\\)"  # a hyperlink is not worth its bytes
    r"|(?P<aside>\x07|\x1b\[\?[0-9;]*[hl]|\x1b\][^\x07\x1b]*(?:\x07|\x1b\\))"
    r"|\x1b\[[0-?]*[ -/]*[@-~]"  # anything else would change the screen behind our back
)
_MAX_ASIDES = 16


class Canvas:
    """`asides` are the latest sequences that draw nothing: the bell, the clipboard, the title, modes."""

    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self.rows = [[BLANK] * width for _ in range(height)]
        self.asides: deque[str] = deque(maxlen=_MAX_ASIDES)
        self._x = self._y = 0
        self._pen = PLAIN

    @property
    def cursor(self) -> tuple[int, int]:
        return min(self._x, self.width - 1), min(self._y, self.height - 1)

    def feed(self, stream: str) -> None:
        """Textual never splits a sequence between two writes."""
        for token in _TOKEN.finditer(stream):
            match token.lastgroup:
                case "text":
                    self._draw(token[0])
                case "pen":
                    self._pen = after_sgr(self._pen, token["pen"])
                case "place":
                    row, _, column = token["place"].partition(";")
                    self._x, self._y = max(int(column or 1) - 1, 0), max(int(row or 1) - 1, 0)
                case "newline":
                    self._x, self._y = 0, self._y + 1
                case "aside":
                    if token[0] in self.asides:
                        self.asides.remove(token[0])
                    self.asides.append(token[0])

    def _draw(self, text: str) -> None:
        marks, cells = _cells(text, self._pen)
        start = self._x
        self._x += len(cells)
        # Just after a resize, Textual may still draw for the old size.
        if self._y >= self.height or start > self.width:
            return
        row = self.rows[self._y]
        if marks and start:
            base = start - 1 if row[start - 1][0] else start - 2
            row[base] = (row[base][0] + marks, row[base][1])
        end = min(self._x, self.width)
        if start == end:
            return
        for edge in (start, end):
            if edge < self.width and not row[edge][0]:
                row[edge - 1] = row[edge] = (" ", on_a_space(row[edge][1]))
        row[start:end] = cells[: end - start]
        if end < self._x and not cells[end - start][0]:
            row[end - 1] = (" ", on_a_space(self._pen))


@lru_cache(maxsize=1024)
def _cells(text: str, pen: Pen) -> tuple[str, tuple[Cell, ...]]:
    """Any marks that belong to the character before the text, and its cells, as wide as Textual counts."""
    clusters = [""]
    for character in text:
        if _width(character) == 0 or clusters[-1].endswith(JOINER):
            clusters[-1] += character
        else:
            clusters.append(character)
    space = (" ", on_a_space(pen))
    cells: list[Cell] = []
    for cluster in clusters[1:]:
        cells.append(space if cluster == " " else (cluster, pen))
        if _width(cluster) > 1:
            cells.append(("", pen))
    return clusters[0], tuple(cells)


_width = lru_cache(maxsize=1024)(cell_len)
