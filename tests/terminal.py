"""A program on a pseudo-terminal, seen through the pyte emulator."""

import contextlib
import fcntl
import os
import select
import signal
import struct
import subprocess
import termios
import threading
import time

import pyte
from wcwidth import wcwidth

ALTERNATE_SCREEN = 1049
# These would override the size, the colours or the driver that a test asks for.
INHERITED = ("COLUMNS", "LINES", "NO_COLOR", "FORCE_COLOR", "COLORTERM", "TERM_PROGRAM", "SKYDIP_TERMINAL")


class Screen(pyte.Screen):
    """Adds what pyte lacks: the alternate screen, and a wide character vanishing when half is lost."""

    def __init__(self, columns, rows):
        super().__init__(columns, rows)
        self.primary = None

    @property
    def lines_of_text(self):
        return ["".join(self.buffer[y][x].data for x in range(self.columns)) for y in range(self.lines)]

    def set_mode(self, *modes, private=False):
        if private and ALTERNATE_SCREEN in modes and self.primary is None:
            self.primary = dict(self.buffer), self.cursor.x, self.cursor.y
            self.buffer.clear()
        super().set_mode(*modes, private=private)

    def reset_mode(self, *modes, private=False):
        if private and ALTERNATE_SCREEN in modes and self.primary is not None:
            lines, self.cursor.x, self.cursor.y = self.primary
            self.buffer.clear()
            self.buffer.update(lines)
            self.primary = None
        super().reset_mode(*modes, private=private)

    def draw(self, data):
        for character in data:
            if (width := wcwidth(character)) > 0:
                self._split_wide(self.cursor.x, self.cursor.x + width)
            super().draw(character)

    def erase_characters(self, count=None):
        self._split_wide(self.cursor.x, self.cursor.x + (count or 1))
        super().erase_characters(count)

    def erase_in_line(self, how=0, private=False):
        if how < 2:
            self._split_wide(self.cursor.x + how)
        super().erase_in_line(how, private)

    def _split_wide(self, *edges):
        line = self.buffer[self.cursor.y]
        for x in edges:
            if 0 < x < self.columns and line[x].data == "":
                line[x - 1], line[x] = line[x - 1]._replace(data=" "), line[x]._replace(data=" ")


class Terminal:
    """`with Terminal(argv) as terminal:` runs a program, and kills its process group at the end.

    `env` adds to the environment. While `answers` is false, cursor queries get no reply; `queries`
    counts them either way. `raw` holds every byte read so far, and `screen` is the pyte screen.
    """

    def __init__(self, argv, columns=80, rows=24, env=None, cwd=None, answers=True):
        self.screen = Screen(columns, rows)
        self.screen.write_process_input = self._answer
        self.raw = bytearray()
        self.answers = answers
        self.queries = 0
        self._stream = pyte.ByteStream(self.screen)
        self._unfed = b""
        self._changed = threading.Condition()
        self._paused = self._closed = False
        self._master, self._slave = os.openpty()
        self._set_size(columns, rows)
        self._settings = termios.tcgetattr(self._slave)
        inherited = {name: value for name, value in os.environ.items() if name not in INHERITED}
        self.process = subprocess.Popen(
            [str(argument) for argument in argv],
            stdin=self._slave,
            stdout=self._slave,
            stderr=self._slave,
            cwd=cwd,
            env={**inherited, "TERM": "xterm-256color", "LC_ALL": "C.UTF-8", **(env or {})},
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        )
        self.pid = self.process.pid
        self._reader = threading.Thread(target=self._read_until_closed, daemon=True)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, signal.SIGKILL)
        self.hang_up()
        self.process.wait()

    @property
    def text(self):
        with self._changed:
            return "\n".join(line.rstrip() for line in self.screen.lines_of_text)

    @property
    def cursor(self):
        """Column and row, from zero."""
        with self._changed:
            return self.screen.cursor.x, self.screen.cursor.y

    @property
    def restored(self):
        """Whether a shell would find the terminal as it was before the program started."""
        with self._changed:
            return (
                termios.tcgetattr(self._slave) == self._settings
                and self.screen.primary is None
                and self.screen.mode == Screen(1, 1).mode
                and self.screen.cursor.attrs == self.screen.default_char
            )

    def send(self, keys):
        os.write(self._master, keys.encode() if isinstance(keys, str) else keys)

    def resize(self, columns, rows):
        with self._changed:
            self.screen.resize(rows, columns)
            self._set_size(columns, rows)

    def pause(self):
        """Stop reading, like a stalled link."""
        with self._changed:
            self._paused = True

    def resume(self):
        with self._changed:
            self._paused = False

    def hang_up(self):
        """Take the terminal away, like a dropped connection."""
        if not self._closed:
            self._closed = True
            self._reader.join()
            os.close(self._master)
            os.close(self._slave)

    def wait_for(self, wanted, timeout=20):
        """Wait until the screen shows a string, or until `wanted(text)` is true. Returns the text."""
        deadline = time.monotonic() + timeout
        with self._changed:
            while True:
                text = self.text
                if wanted(text) if callable(wanted) else wanted in text:
                    return text
                if time.monotonic() > deadline:
                    self._fail(f"no {wanted!r} within {timeout} s")
                self._changed.wait(0.05)

    def wait(self, timeout=20):
        """The exit code, once the program has ended and its last output is on the screen."""
        try:
            code = self.process.wait(timeout)
        except subprocess.TimeoutExpired:
            self._fail(f"still running after {timeout} s")
        while not self._closed and self._read():
            pass
        return code

    def unread_input(self):
        """What a shell would be handed once the program has ended. Leaves the terminal in raw mode."""
        settings = termios.tcgetattr(self._slave)
        settings[3] &= ~termios.ICANON
        termios.tcsetattr(self._slave, termios.TCSANOW, settings)
        return os.read(self._slave, 4096) if select.select([self._slave], [], [], 0.05)[0] else b""

    def _fail(self, reason):
        raise AssertionError(f"{reason} (exit code {self.process.poll()}); the screen shows:\n{self.text}")

    def _set_size(self, columns, rows):
        fcntl.ioctl(self._master, termios.TIOCSWINSZ, struct.pack("4H", rows, columns, 0, 0))

    def _answer(self, reply):
        self.queries += 1
        if self.answers:
            self.send(reply)

    def _read_until_closed(self):
        while not self._closed:
            select.select([] if self._paused else [self._master], [], [], 0.02)
            self._read()

    def _read(self):
        with self._changed:
            if self._paused or not select.select([self._master], [], [], 0)[0]:
                return False
            data = os.read(self._master, 65536)
            self.raw += data
            # pyte would print the end of the kitty keyboard's `CSI < u`, but it skips `CSI > u`.
            data = (self._unfed + data).replace(b"\x1b[<", b"\x1b[>")
            self._unfed = next((start for start in (b"\x1b[", b"\x1b") if data.endswith(start)), b"")
            self._stream.feed(data.removesuffix(self._unfed))
            self._changed.notify_all()
            return True
