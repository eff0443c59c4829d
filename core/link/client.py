"""The viewer's end of the link."""

import contextlib
import getpass
import itertools
import os
import socket
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import TypeVar, cast

from skydip.core.actions import AnyAction
from skydip.core.errors import SkydipError
from skydip.core.link.connection import Connection, Stream
from skydip.core.link.framing import LinkError, VersionError
from skydip.core.link.messages import AnyQuery, Farewell, Hello, Reply, Request, Seen, Show, ToViewer, Update
from skydip.core.link.views import View

V = TypeVar("V", bound=View)

_FIRST_RETRY_S, _LAST_RETRY_S = 1.0, 30.0
_UNKNOWN_RESULT = "the link broke before the answer came: look at the state before trying again"


class Client:
    """Holds the newest of each view.

    With `reopen` it comes back after a broken link. The station keeps the history, so the views that
    it then sends have no gap. A request is never sent twice.
    """

    def __init__(
        self, stream: Stream, reopen: Callable[[], Stream] | None = None, read_only: bool = False
    ) -> None:
        self.on_change: Callable[[], object] = lambda: None
        self.error = ""
        self.ended = self._started = False
        self.heard_s = time.monotonic()
        self._hello = Hello(_whoami(), os.urandom(8).hex(), read_only)
        self._connection, self._reopen = Connection(stream, ToViewer), reopen
        self._show = Show(())
        self._views: dict[type, View] = {}
        self._pending: dict[int, Future[Reply]] = {}
        self._numbers = itertools.count(1)
        self._changed = threading.Condition()
        self._closing = threading.Event()

    def start(self, timeout_s: float = 120) -> None:
        """Returns once the station has answered, and raises if it cannot."""
        patience = threading.Timer(timeout_s, self.close)
        patience.daemon = True
        patience.start()
        try:
            self._greet()
        except BaseException as error:
            gave_up = self._closing.is_set() and isinstance(error, LinkError)
            self.close()
            if gave_up:
                raise LinkError(f"the station has not answered in {timeout_s:g} s") from None
            raise
        finally:
            patience.cancel()
        threading.Thread(target=self._listen, daemon=True).start()

    def close(self) -> None:
        self._closing.set()
        self._connection.close()

    def view(self, kind: type[V]) -> V | None:
        return cast(V | None, self._views.get(kind))

    def show(self, queries: Sequence[AnyQuery], tick_s: float = 1.0) -> None:
        if (show := Show(tuple(queries), tick_s)) != self._show:
            self._show = show
            if self._started and not self.error:
                with contextlib.suppress(LinkError):  # said again after reconnecting
                    self._connection.send(show)

    def request(self, action: AnyAction) -> Future[Reply]:
        number, answer = next(self._numbers), Future[Reply]()
        with self._changed:
            if self.error:
                answer.set_result(Reply(number, False, f"not sent: {self.error}"))
                return answer
            self._pending[number] = answer
        with contextlib.suppress(LinkError):  # the listener notices too, and answers
            self._connection.send(Request(number, action))
        return answer

    def wait(self, kind: type[V], wanted: Callable[[V], object] = bool, timeout_s: float = 120) -> V:
        def found() -> V | None:
            view = self.view(kind)
            return view if view is not None and wanted(view) else None

        with self._changed:
            self._changed.wait_for(lambda: found() or self.ended, timeout_s)
            if view := found():
                return view
        raise LinkError(self.error or f"the station has not answered in {timeout_s:g} s")

    def _greet(self) -> None:
        show = self._show
        with contextlib.suppress(LinkError):  # a station that cannot start says why, and may be gone already
            self._connection.send(self._hello, show)
        self._take(self._connection.receive())
        self.error, self._started = "", True
        if show != self._show:
            self._connection.send(self._show)

    def _take(self, message: ToViewer) -> None:
        if isinstance(message, Farewell):
            raise LinkError(message.text)
        self.heard_s = time.monotonic()
        with self._changed:
            if isinstance(message, Update):
                self._views = self._views | {type(view): view for view in message.views}
            elif (
                answer := self._pending.pop(message.number, None)
            ) and answer.set_running_or_notify_cancel():
                answer.set_result(message)
            self._changed.notify_all()
        self.on_change()
        if isinstance(message, Update):
            self._connection.send(Seen())

    def _listen(self) -> None:
        retry_s = _FIRST_RETRY_S
        while True:
            try:
                if self.error and self._reopen is not None:
                    self._connection = Connection(self._reopen(), ToViewer)
                    if self._closing.is_set():
                        raise LinkError("the link was closed")
                    self._greet()
                    retry_s = _FIRST_RETRY_S
                while True:
                    self._take(self._connection.receive())
            except SkydipError as error:
                self._connection.close()
                self._fail(str(error), final=self._reopen is None or isinstance(error, VersionError))
            if self.ended or self._closing.wait(retry_s):
                return
            retry_s = min(2 * retry_s, _LAST_RETRY_S)

    def _fail(self, reason: str, final: bool) -> None:
        with self._changed:
            self.error, self.ended = reason, final
            for number, answer in self._pending.items():
                if answer.set_running_or_notify_cancel():
                    answer.set_result(Reply(number, False, _UNKNOWN_RESULT))
            self._pending.clear()
            self._changed.notify_all()
        if not self._closing.is_set():
            self.on_change()


def _whoami() -> str:
    try:
        user = getpass.getuser()
    except (KeyError, OSError):
        user = "someone"
    return f"{user}@{socket.gethostname().partition('.')[0]}"[:60]
