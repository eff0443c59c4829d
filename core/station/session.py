"""One viewer's connection, as the station sees it.

Views are made only when the link can take them, in this viewer's own thread. So a stalled viewer
delays nobody, and no queue of updates grows for it.
"""

import contextlib
import threading
import time
from collections import deque
from concurrent.futures import Future
from functools import partial

import msgspec

from skydip.core.control.desk import Outcome
from skydip.core.control.seats import Viewer
from skydip.core.link.connection import Connection, Stream
from skydip.core.link.framing import LinkError
from skydip.core.link.messages import (
    WINDOW,
    AnyQuery,
    AnyView,
    Farewell,
    Hello,
    Reply,
    Request,
    Seen,
    Show,
    ToStation,
    Update,
)
from skydip.core.station.station import Station
from skydip.core.station.views.answers import Answers
from skydip.core.text import plain

_MAX_UNSENT_REPLIES = 256


def serve_viewer(station: Station, stream: Stream, account: str = "") -> None:
    """Until the viewer goes. `account` is who the system says it is, where it can tell."""
    connection = Connection(stream, ToStation)
    with contextlib.closing(connection), contextlib.suppress(LinkError):
        connection.send(Update(()))
        hello = connection.receive()
        if not isinstance(hello, Hello):
            return
        name = plain(hello.name).strip()[:60] or "someone"
        if account and name.partition("@")[0] != account:
            name = f"{name} as {account}"
        viewer = station.desk.seats.join(name, hello.token, hello.read_only)
        try:
            _Session(station, viewer, connection).run()
        finally:
            station.desk.seats.leave(viewer)


class _Session:
    def __init__(self, station: Station, viewer: Viewer, connection: Connection) -> None:
        self._station, self._viewer, self._connection = station, viewer, connection
        self._answers = Answers(station, viewer)
        self._changed = threading.Condition()
        self._show: Show | None = None
        self._replies: deque[Reply] = deque()
        self._credit = WINDOW
        self._urgent = self._closed = False
        self._sent: dict[type, AnyView] = {}
        self._answered_s: dict[AnyQuery, float] = {}

    def run(self) -> None:
        threading.Thread(target=self._write, daemon=True).start()
        self._station.listeners.add(self._nudge)
        try:
            while len(self._replies) < _MAX_UNSENT_REPLIES:
                self._handle(self._connection.receive())
        finally:
            self._station.listeners.discard(self._nudge)
            with self._changed:
                self._closed = True
                self._changed.notify()

    def _handle(self, message: ToStation) -> None:
        if isinstance(message, Request):
            answer = self._station.desk.submit(self._viewer, message.action)
            answer.add_done_callback(partial(self._reply, message.number))
        with self._changed:
            if isinstance(message, Seen):
                self._credit = min(self._credit + 1, WINDOW)
            elif isinstance(message, Show):
                self._show, self._urgent = message, True
            self._changed.notify()

    def _reply(self, number: int, answer: Future[Outcome]) -> None:
        outcome = answer.result()
        with self._changed:
            self._replies.append(Reply(number, outcome.ok, plain(outcome.text), outcome.job))
            self._changed.notify()

    def _nudge(self) -> None:
        with self._changed:
            self._urgent = True
            self._changed.notify()

    def _write(self) -> None:
        due_s = 0.0
        try:
            while self._station.desk.seats.seated(self._viewer):
                with self._changed:
                    if self._closed:
                        return
                    show = self._show if self._credit > 0 else None
                    wait_s = due_s - time.monotonic() if show else 10
                    urgent, updating = self._urgent, show is not None and (self._urgent or wait_s <= 0)
                    if not updating and not self._replies:
                        self._changed.wait(wait_s)
                        continue
                    messages: list[msgspec.Struct] = [*self._replies]
                    self._replies.clear()
                    if updating:
                        self._credit, self._urgent = self._credit - 1, False
                if show is not None and updating:
                    messages.append(self._update(show, urgent))
                    # Just after the clock's own ticks, so that the time on screen skips no second.
                    due_s = time.monotonic() + show.tick_s - (time.time() - 0.05) % show.tick_s
                self._connection.send(*messages)
        except LinkError:
            pass
        except Exception as error:  # noqa: BLE001
            with contextlib.suppress(LinkError):
                self._connection.send(Farewell(f"a fault in skydip itself: {error!r}"))
        finally:
            self._connection.close()

    def _update(self, show: Show, urgent: bool) -> Update:
        now_s, views = time.monotonic(), self._answers.always()
        self._answered_s = {query: self._answered_s.get(query, -1e9) for query in show.queries}
        for query, answered_s in self._answered_s.items():
            if urgent or now_s - answered_s > query.period_s - 0.1:
                self._answered_s[query] = now_s
                views.append(self._answers.answer(query))
        changed = [view for view in views if self._sent.get(type(view)) != view]
        self._sent.update((type(view), view) for view in changed)
        return Update(tuple(changed))
