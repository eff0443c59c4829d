"""The few bytes that turn the screen that is shown into the one that is wanted. No I/O.

The terminal must not wrap lines, nor add a carriage return to a line feed.
"""

from functools import lru_cache

from skydip.console.terminal.canvas import BLANK, JOINER, Canvas, Cell
from skydip.console.terminal.pen import PLAIN, Pen, change, on_a_space

_CLEAR = "\x1b[H\x1b[J"
_ERASE_LINE = "\x1b[K"
_EMOJI_STYLE = "\ufe0f"
# Below this many bytes, starting from a cleared screen saves too little to be worth the flicker.
_TRY_CLEARING_BYTES = 800
_LONGEST_MOVE_BYTES = 6


class Differ:
    """`feed` it what Textual writes, as often as that comes; `take` a frame when the link has room."""

    def __init__(self, width: int, height: int) -> None:
        self._canvas = Canvas(width, height)
        self._shown: list[list[Cell]] | None = None
        self._head = _Head(PLAIN, 0, 0)

    def feed(self, stream: str) -> None:
        self._canvas.feed(stream)

    def forget(self) -> None:
        """The next frame assumes nothing about the terminal."""
        self._shown = None

    def resize(self, width: int, height: int) -> None:
        """Textual must draw everything again, if the size has changed."""
        if (width, height) != (self._canvas.width, self._canvas.height):
            asides = self._canvas.asides
            self._canvas = Canvas(width, height)
            self._canvas.asides = asides
        self.forget()

    def take_asides(self) -> str:
        asides = "".join(self._canvas.asides)
        self._canvas.asides.clear()
        return asides

    def take(self) -> str:
        """The next frame, which is empty if nothing has changed."""
        if self._shown is None:
            frame, self._head = self._from_cleared()
        else:
            frame = self._head.paint(self._shown, self._canvas)
            if (size := len(frame.encode(errors="replace"))) > _TRY_CLEARING_BYTES:
                cleared, head = self._from_cleared()
                if len(cleared.encode(errors="replace")) < size:
                    frame, self._head = cleared, head
        if frame:
            self._shown = [row.copy() for row in self._canvas.rows]
        return frame + self.take_asides()

    def _from_cleared(self) -> tuple[str, "_Head"]:
        head = _Head(PLAIN, 0, 0)
        blank = [[BLANK] * self._canvas.width] * self._canvas.height
        return f"\x1b[m{_CLEAR}{head.paint(blank, self._canvas)}", head


class _Head:
    """The terminal's cursor and pen. The column is None where terminals differ about it."""

    def __init__(self, pen: Pen, x: int, y: int) -> None:
        self._pen = pen
        self._x: int | None = x
        self._y = y
        self._output: list[str] = []

    def paint(self, shown: list[list[Cell]], canvas: Canvas) -> str:
        self._output = []
        for y, (old, new) in enumerate(zip(shown, canvas.rows, strict=True)):
            if old != new:
                self._paint_row(y, old, new)
        self._output.append(_move(self._x, self._y, *canvas.cursor))
        self._x, self._y = canvas.cursor
        return "".join(self._output)

    def _paint_row(self, y: int, old: list[Cell], new: list[Cell]) -> None:
        # The right half of a wide character comes with its left.
        changed = [x for x, cell in enumerate(new) if cell != old[x] and cell[0]]
        done = 0
        for index, x in enumerate(changed):
            if x < done:
                continue
            if (x, y) != (self._x, self._y):
                self._go(x, y, new)
            self._take_pen(new[x])
            # Only plain blanks are erased: not every terminal erases in the pen's background.
            erased = self._erase(new, changed[index:]) if new[x] == BLANK else 0
            done = x + (erased or self._print(new, x))

    def _go(self, x: int, y: int, row: list[Cell]) -> None:
        """Moves there, or prints over what is in between if that is shorter."""
        way = _move(self._x, self._y, x, y)
        start = self._x if self._x is not None and self._x <= x and y == self._y else 0
        if x - start < _LONGEST_MOVE_BYTES and all(self._prints_as_is(cell) for cell in row[start:x]):
            over = _move(self._x, self._y, start, y) + "".join(text for text, _ in row[start:x])
            way = min(way, over, key=len)
        self._output.append(way)
        self._x, self._y = x, y

    def _prints_as_is(self, cell: Cell) -> bool:
        return len(cell[0]) == 1 and cell[0].isascii() and self._has_pen(cell)

    def _has_pen(self, cell: Cell) -> bool:
        text, pen = cell
        return pen == (on_a_space(self._pen) if text == " " else self._pen)

    def _take_pen(self, cell: Cell) -> None:
        if not self._has_pen(cell):
            self._output.append(change(self._pen, cell[1]))
            self._pen = cell[1]

    def _erase(self, row: list[Cell], changed: list[int]) -> int:
        """Erases the blanks from the first changed cell on, if that beats spaces. Returns how many."""
        start = changed[0]
        end = next((x for x in range(start, len(row)) if row[x] != BLANK), len(row))
        count = max(x for x in changed if x < end) + 1 - start
        sequence = _ERASE_LINE if end == len(row) else _csi(count, "X")
        # Erasing leaves the cursor behind, where spaces would have carried it to the next change.
        catching_up = len(_csi(count, "C")) if start + count in changed else 0
        if len(sequence) + catching_up >= count:
            return 0
        self._output.append(sequence)
        return count

    def _print(self, row: list[Cell], x: int) -> int:
        text = row[x][0]
        width = 2 if x + 1 < len(row) and not row[x + 1][0] else 1
        self._output.append(text)
        disputed = x + width == len(row) or JOINER in text or _EMOJI_STYLE in text
        self._x = None if disputed else x + width
        return width


def _csi(count: int, letter: str) -> str:
    return f"\x1b[{count if count > 1 else ''}{letter}"


@lru_cache(maxsize=2048)
def _move(from_x: int | None, from_y: int, x: int, y: int) -> str:
    down = y - from_y
    vertical = _csi(-down, "A") if down < 0 else min("\n" * down, _csi(down, "B"), key=len)
    across = [_csi(x + 1, "G") if x else "\r"]
    if from_x is not None and x > from_x:
        across.append(_csi(x - from_x, "C"))
    elif from_x is not None:
        across += ["\b" * (from_x - x), _csi(from_x - x, "D")]
    absolute = f"\x1b[{y + 1};{x + 1}H" if x else _csi(y + 1, "H")
    return min(absolute, min(across, key=len) + vertical, key=len)
