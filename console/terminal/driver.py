"""The Textual driver that joins the differ, the pacer and the terminal. POSIX only.

It stands beside Textual's own driver, not on it: that one blocks the event loop when the terminal
is not read, spins when it is gone, and suspends from inside a signal handler. Here everything but
the blocking write runs on the event loop.
"""

import asyncio
import codecs
import contextlib
import os
import re
import select
import signal
import sys
from collections.abc import Callable, Iterable
from typing import Any

from textual import constants, events
from textual._xterm_parser import XTermParser
from textual.app import App
from textual.driver import Driver
from textual.geometry import Size
from textual.message import Message

from skydip.console.terminal import modes
from skydip.console.terminal.differ import Differ
from skydip.console.terminal.pacer import Pacer
from skydip.console.terminal.writer import Writer

_INPUT, _OUTPUT = 0, 2
_CURSOR_QUERY = "\x1b[6n"
_LAYOUT_S = 0.1
_DRAIN_S = 1.0
# A slow link can cut a cursor reply in two, and its digits must not be taken for keys.
_PART_OF_A_REPLY = re.compile(rb"\x1b\[[0-9;]*\Z")
_REST_OF_A_REPLY_S = 2.0


class DiffingDriver(Driver):
    def __init__(
        self, app: App[Any], *, debug: bool = False, mouse: bool = True, size: tuple[int, int] | None = None
    ) -> None:
        super().__init__(app, debug=debug, mouse=mouse, size=size)
        self._encoding = sys.__stderr__.encoding if sys.__stderr__ else "utf-8"
        self._line = modes.Line(_INPUT)
        self._differ = Differ(*modes.size(_OUTPUT))
        self._pacer = Pacer(self._loop.time())
        self._parser = XTermParser(debug)
        self._decoder = codecs.getincrementaldecoder("utf-8")(errors="replace")
        self._last_input = b""
        self._writer: Writer | None = None  # only in application mode
        self._timers: dict[Callable[[], None], asyncio.Handle] = {}
        self._former_handlers: dict[signal.Signals, Any] = {}
        self._forwards_input = False
        self._lost = False

    @property
    def can_suspend(self) -> bool:
        return True

    def write(self, data: str) -> None:
        self._differ.feed(data)
        self._want_frame()

    def forget_screen(self) -> None:
        """Whatever spoiled the screen may have changed its modes or, on a serial line, its size."""
        if self._writer is not None:
            self._line.make_raw()
            self._differ.feed(modes.drawing(self._mouse))
            self._resize()

    def start_application_mode(self) -> None:
        # In the background this stops the process, so it comes before anything is written.
        self._line.make_raw()
        self._handle_signals()
        self._writer = Writer(_OUTPUT, self._from_thread(self._want_frame), self._from_thread(self._lose))
        self._pacer = Pacer(self._loop.time())
        self._send(modes.entering() + modes.drawing(self._mouse) + _CURSOR_QUERY)
        self._forwards_input = True
        self._loop.add_reader(_INPUT, self._on_input)
        self._measure()

    def resume_application_mode(self) -> None:
        self.start_application_mode()
        self._resize()

    def disable_input(self) -> None:
        self._forwards_input = False

    def stop_application_mode(self) -> None:
        if self._writer is None:
            return
        self.disable_input()
        self._loop.remove_reader(_INPUT)
        self._send(self._differ.take_asides() + modes.leaving(self._mouse))
        if not self._writer.wait_until_idle(_DRAIN_S):  # the terminal is stalled, and its buffer full
            self._line.discard_output()
            self._send(modes.leaving(self._mouse))
            self._writer.wait_until_idle(_DRAIN_S)
        self._writer.close()
        self._writer = None
        self._swallow_replies()
        self._line.restore()
        while self._timers:
            self._timers.popitem()[1].cancel()

    def close(self) -> None:
        self.stop_application_mode()
        while self._former_handlers:
            number, handler = self._former_handlers.popitem()
            self._loop.remove_signal_handler(number)
            # A shell passes a hang-up on to its jobs, which must not cut short the program's cleaning up.
            signal.signal(number, signal.SIG_IGN if self._lost and number == signal.SIGHUP else handler)

    def _handle_signals(self) -> None:
        handlers: dict[signal.Signals, Callable[[], None]] = {
            signal.SIGTERM: self._app.exit,
            signal.SIGINT: self._app.exit,
            signal.SIGHUP: self._app.exit,
            signal.SIGWINCH: self._resize,
            signal.SIGTSTP: self._stop_until_continued,
            signal.SIGCONT: self.forget_screen,
        }
        for number, handler in handlers.items():
            self._former_handlers.setdefault(number, signal.getsignal(number) or signal.SIG_DFL)
            self._loop.add_signal_handler(number, handler)

    def _stop_until_continued(self) -> None:
        if self._writer is None:
            return
        self.suspend_application_mode()
        os.kill(os.getpid(), signal.SIGSTOP)
        self.resume_application_mode()
        self.send_message(self.SignalResume())

    def _lose(self) -> None:
        if not self._lost:
            self._lost = True
            self._loop.remove_reader(_INPUT)
            self._app.exit()

    def _measure(self) -> None:
        self._size = modes.size(_OUTPUT)
        self._differ.resize(*self._size)
        self.send_message(events.Resize(Size(*self._size), Size(*self._size)))

    def _resize(self) -> None:
        if self._writer is None:
            return
        self._measure()
        # Textual draws nothing by itself if the size ends up where it was.
        self._app.refresh()
        # A frame sent now would spend the link on the old layout.
        self._schedule(self._send_frame, self._loop.time() + _LAYOUT_S)

    def _want_frame(self) -> None:
        if self._writer is not None and self._send_frame not in self._timers:
            self._schedule(self._send_frame, self._loop.time())

    def _send_frame(self) -> None:
        """Changes that cannot go now stay in the differ, where newer ones replace them."""
        if self._writer is None or not self._writer.idle or not self._pacer.may_send:
            return
        if frame := self._differ.take():
            asks = self._pacer.send(len(frame.encode(errors="replace")), self._loop.time())
            self._send(frame + _CURSOR_QUERY * asks)
            self._schedule(self._on_timeout, self._pacer.deadline_s)

    def _on_timeout(self) -> None:
        if self._pacer.expire(self._loop.time(), can_write=self._writer is not None and self._writer.idle):
            self._send(_CURSOR_QUERY)
        self._schedule(self._on_timeout, self._pacer.deadline_s)
        self._want_frame()

    def _send(self, text: str) -> None:
        if self._writer is not None and not self._lost:
            self._writer.write(text.encode(self._encoding, errors="replace"))

    def _on_input(self) -> None:
        if (data := self._read()) is None:
            self._lose()
            return
        self._parse(data)
        self._last_input = (self._last_input + data)[-16:]
        wait_s = _REST_OF_A_REPLY_S if _PART_OF_A_REPLY.search(self._last_input) else constants.ESCAPE_DELAY
        self._schedule(self._end_sequence, self._loop.time() + wait_s)

    def _read(self) -> bytes | None:
        """None once the terminal has gone."""
        try:
            return os.read(_INPUT, 4096) or None
        except BlockingIOError:
            return b""
        except OSError:
            return None

    def _parse(self, data: bytes) -> None:
        # To the parser, an empty string is the end of input.
        if text := self._decoder.decode(data):
            try:
                self._dispatch(self._parser.feed(text))
            except (ValueError, OverflowError):  # line noise that names a key outside Unicode
                self._parser = XTermParser(self._debug)

    def _end_sequence(self) -> None:
        self._dispatch(self._parser.tick())

    def _dispatch(self, messages: Iterable[Message]) -> None:
        for message in messages:
            if isinstance(message, events.CursorPosition):
                self._pacer.reply(self._loop.time())
                self._schedule(self._on_timeout, self._pacer.deadline_s)
                self._want_frame()
            elif self._forwards_input:
                self._pacer.key_pressed()
                self.process_message(message)
                self._want_frame()

    def _swallow_replies(self) -> None:
        deadline_s = self._pacer.exit_deadline_s(self._loop.time())
        while self._pacer.unanswered and not self._lost and (left_s := deadline_s - self._loop.time()) > 0:
            if not select.select([_INPUT], [], [], left_s)[0] or (data := self._read()) is None:
                return
            self._parse(data)

    def _schedule(self, callback: Callable[[], None], when_s: float | None) -> None:
        """Each callback has at most one timer, which this replaces."""

        def fire() -> None:
            del self._timers[callback]
            callback()

        if timer := self._timers.pop(callback, None):
            timer.cancel()
        if when_s is not None:
            self._timers[callback] = self._loop.call_at(when_s, fire)

    def _from_thread(self, callback: Callable[[], None]) -> Callable[[], None]:
        def call() -> None:
            with contextlib.suppress(RuntimeError):  # the loop has closed while a write was stuck
                self._loop.call_soon_threadsafe(callback)

        return call
