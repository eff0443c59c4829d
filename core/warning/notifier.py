"""The outlet that sends warnings (guide §4.25): once for an alarm, and once more when it is over."""

import contextlib
import threading
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Literal

import msgspec

from skydip.core.alarms import rules
from skydip.core.clock import Clock, iso
from skydip.core.errors import RefusedError, SkydipError
from skydip.core.files import replacing
from skydip.core.link.views import Alarm
from skydip.core.profile.schema import Warnings
from skydip.core.series import Series
from skydip.core.station.situation import Situation
from skydip.core.station.station import Outlet
from skydip.core.terms import Level
from skydip.core.warning.delivery import Notice, run_hook, send_mail

MAX_QUEUED = 500
FIRST_RETRY_S, LAST_RETRY_S = 30, 900


class _Outbox(msgspec.Struct):
    """Kept on disk, so that a restart neither repeats a warning nor loses one."""

    format: int = 1
    announced: dict[str, Notice] = {}
    queues: dict[str, list[Notice]] = {}


def routes(settings: Warnings, *, required: bool = False) -> dict[str, Callable[[Notice], None]]:
    found: dict[str, Callable[[Notice], None]] = {}
    if settings.mail is not None:
        found["mail"] = partial(send_mail, settings.mail)
    if settings.command:
        found["command"] = partial(run_hook, settings.command)
    if required and not found:
        raise RefusedError("the profile's [warnings] names neither a mail server nor a command")
    return found


def trial(situation: Situation, who: str) -> Notice:
    alarm = Alarm(
        "test", Level.OK, situation.now(), f"A test message, asked for by {who}.", "Nothing needs doing."
    )
    return _notice("test", alarm, situation)


class Notifier(Outlet):
    """Goes by which alarms are open now, so those that came and went in a backlog are not sent."""

    def __init__(self, folder: Path, settings: Warnings, clock: Clock) -> None:
        self._path, self._settings, self._clock = folder / ".skydip-outbox.json", settings, clock
        self._routes = routes(settings)
        self._outbox, self._unsaved, self._lock = _Outbox(), False, threading.Lock()
        with contextlib.suppress(OSError, msgspec.DecodeError):
            self._outbox = msgspec.json.decode(self._path.read_bytes(), type=_Outbox)
        self._clear_since_s: dict[str, float] = {}
        self._failures: dict[str, tuple[str, float, float]] = {}  # why, when to try again, after what pause

    def take(self, fresh: Sequence[Series], situation: Situation) -> None:
        if not self._routes:  # or an alarm would count as announced when a route is added later
            return
        now_s, lowest = situation.now(), Level[self._settings.level.upper()]
        alarms = {a.key: a for a in situation.board.open if a.level >= lowest and a.key != rules.DELIVERY.key}
        with self._lock:
            announced = self._outbox.announced
            for key in sorted(alarms.keys() - announced.keys()):
                announced[key] = _notice("raised", alarms[key], situation)
                self._queue(announced[key])
            # While the link is down, no alarm about the instrument is known to be over.
            quiet = [key for key in announced if key not in alarms and not situation.link_error]
            self._clear_since_s = {key: self._clear_since_s.get(key, now_s) for key in quiet}
            for key, since_s in self._clear_since_s.items():
                if now_s - since_s >= self._settings.calm_s:
                    self._queue(
                        msgspec.structs.replace(announced.pop(key), event="recovered", time=iso(since_s))
                    )
        why = "; ".join(why for why, _, _ in self._failures.copy().values())
        situation.board.set(rules.DELIVERY, now_s if why else None, now_s, why)

    def send_trial(self, situation: Situation, who: str) -> str:
        names = " and ".join(routes(self._settings, required=True))
        with self._lock:
            self._queue(trial(situation, who))
        self._failures = {}
        return f"A test warning is on its way by {names}. If it fails, an alarm says why."

    def work(self) -> None:
        self._save()
        for name, deliver in self._routes.items():
            _, retry_at_s, pause_s = self._failures.get(name, ("", 0, FIRST_RETRY_S / 2))
            queue = self._outbox.queues.get(name, [])
            while queue and not 0 < retry_at_s - self._clock.now() <= LAST_RETRY_S:
                notice = queue[0]
                try:
                    deliver(notice)
                except SkydipError as error:
                    pause_s = min(2 * pause_s, LAST_RETRY_S)
                    self._failures[name] = str(error), self._clock.now() + pause_s, pause_s
                    break
                self._failures.pop(name, None)
                with self._lock:
                    queue[:] = [waiting for waiting in queue if waiting is not notice]
                    self._unsaved = True
                self._save()

    def close(self) -> None:
        self._save()

    def _queue(self, notice: Notice) -> None:
        for name in self._routes:
            queue = self._outbox.queues.setdefault(name, [])
            queue.append(notice)
            del queue[:-MAX_QUEUED]
        self._unsaved = True

    def _save(self) -> None:
        with self._lock:
            unsaved, self._unsaved = self._unsaved and msgspec.json.encode(self._outbox), False
        if unsaved:
            try:
                with replacing(self._path) as file:
                    file.write(unsaved.decode())
            except SkydipError:  # a full disk is exactly when a warning must still go out
                self._unsaved = True


def _notice(event: Literal["raised", "test"], alarm: Alarm, situation: Situation) -> Notice:
    return Notice(
        event=event,
        instrument=situation.name,
        simulated=situation.driver.simulated,
        key=alarm.key,
        level=alarm.level.word,
        text=alarm.text,
        advice=alarm.advice,
        since=iso(alarm.since_s),
        time=iso(situation.now()),
    )
