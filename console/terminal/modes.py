"""The settings of the terminal and of its line while the console has it. POSIX only."""

import contextlib
import os
import shutil
import termios
import tty
from typing import Any

from textual import constants

# Of the kitty keyboard protocol, only telling Esc from a sequence: the rest makes every key longer.
_KEYS_ON, _KEYS_OFF = ("", "") if constants.DISABLE_KITTY_KEY else ("\x1b[>1u", "\x1b[<u")
_MOUSE = (1000, 1003, 1015, 1006)


def entering() -> str:
    """The alternate screen. Unlike `drawing`, this cannot be sent twice."""
    return f"\x1b[?1049h{_KEYS_ON}"


def drawing(mouse: bool) -> str:
    """No cursor, no line wrap, and pastes marked so that they are not taken for commands."""
    return "\x1b[?25l\x1b[?7l\x1b[?2004h" + "".join(f"\x1b[?{mode}h" for mode in _MOUSE if mouse)


def leaving(mouse: bool) -> str:
    mouse_off = "".join(f"\x1b[?{mode}l" for mode in _MOUSE if mouse)
    return f"\x1b[m{mouse_off}\x1b[?2004l\x1b[?7h{_KEYS_OFF}\x1b[?1049l\x1b[?25h"


def size(descriptor: int) -> tuple[int, int]:
    """Columns and rows. A serial line reports none; then COLUMNS and LINES count, or 80x24."""
    with contextlib.suppress(OSError):
        columns, rows = os.get_terminal_size(descriptor)
        if columns and rows:
            return columns, rows
    columns, rows = shutil.get_terminal_size()
    return columns, rows


class Line:
    """The kernel's side of a terminal. Once that has gone away, every method does nothing."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._original = None
        with contextlib.suppress(termios.error):
            self._original = termios.tcgetattr(descriptor)

    def make_raw(self) -> None:
        if self._original is None:
            return
        raw: list[Any] = [*self._original[: tty.CC], list(self._original[tty.CC])]
        raw[tty.IFLAG] &= ~(termios.IXON | termios.IXOFF | termios.ICRNL | termios.INLCR | termios.IGNCR)
        raw[tty.OFLAG] &= ~termios.OPOST
        raw[tty.LFLAG] &= ~(termios.ECHO | termios.ICANON | termios.IEXTEN | termios.ISIG)
        raw[tty.CC][termios.VMIN], raw[tty.CC][termios.VTIME] = 1, 0
        with contextlib.suppress(termios.error):
            termios.tcsetattr(self._descriptor, termios.TCSANOW, raw)

    def discard_output(self) -> None:
        with contextlib.suppress(termios.error):
            termios.tcflush(self._descriptor, termios.TCOFLUSH)
            # On Linux, the room that this makes does not wake a write that waits for it. Restarting does.
            termios.tcflow(self._descriptor, termios.TCOOFF)
            termios.tcflow(self._descriptor, termios.TCOON)

    def restore(self) -> None:
        """Also drops unread input. TCSAFLUSH would do both, but waits for a stalled terminal."""
        if self._original is not None:
            with contextlib.suppress(termios.error):
                termios.tcflush(self._descriptor, termios.TCIFLUSH)
                termios.tcsetattr(self._descriptor, termios.TCSANOW, self._original)
