"""The open alarms of one station."""

from dataclasses import dataclass

import msgspec
import numpy as np

from skydip.core.alarms.conditions import Condition, Inspector
from skydip.core.alarms.latch import Latch
from skydip.core.alarms.rules import Rule
from skydip.core.link.views import Alarm
from skydip.core.profile.schema import Profile
from skydip.core.series import Series
from skydip.core.text import plain

_PRESUMED_S = 120


@dataclass(frozen=True)
class Event:
    alarm: Alarm
    raised: bool
    time_s: float


class Board:
    """Two kinds of series may witness one fault. Its alarm stays open while either does."""

    def __init__(self) -> None:
        self.open: tuple[Alarm, ...] = ()
        self._alarms: dict[str, Alarm] = {}
        self._witnesses: dict[str, set[object]] = {}
        self._inspector = Inspector()
        self._latches: dict[tuple[type, str], dict[str, Latch]] = {}
        self._inspected_s: dict[type, float] = {}
        self._axes: dict[type, object] = {}
        self._events: list[Event] = []

    def inspect(self, series: Series, profile: Profile, live: bool = False) -> None:
        """Sorted, cleaned samples. Those that arrive after newer ones say nothing about now.

        A `live` source has no past to show, so a fault in its first sample counts as having lasted.
        """
        kind = type(series)
        first_look = live and kind not in self._inspected_s
        if series.time_s[0] < (last_s := self._inspected_s.get(kind, -np.inf)):
            series = series.between(last_s, np.inf)
            if not series:
                return
        self._inspected_s[kind] = series.time_s[-1]
        if self._axes.setdefault(kind, series.axes) != series.axes:
            self._axes[kind] = series.axes
            self._forget(kind, series.time_s[0])
        for condition in self._inspector.conditions(series, profile):
            latches = self._latches.setdefault((kind, condition.rule.key), {})
            if latches or condition.bad.any():
                at_once = first_look and len(series) == 1 and condition.rule.hold_s <= _PRESUMED_S
                self._feed(latches, condition, series, profile, at_once)

    def set(self, rule: Rule, since_s: float | None, now_s: float, subject: str = "") -> None:
        """Opens an alarm that began at `since_s`, or clears it if that is None."""
        if since_s is not None:
            text = plain(rule.text.format(subject))
            self._raise(Alarm(rule.key, rule.level, since_s, text, rule.advice), None)
        else:
            self._clear(rule.key, None, now_s)

    def acknowledge(self, key: str = "") -> list[Alarm]:
        chosen = [alarm for alarm in self.open if key in ("", alarm.key) and not alarm.acknowledged]
        for alarm in chosen:
            self._alarms[alarm.key] = msgspec.structs.replace(alarm, acknowledged=True)
        self._publish()
        return chosen

    def take_events(self) -> list[Event]:
        events, self._events = self._events, []
        return sorted(events, key=lambda event: event.time_s)

    def _feed(
        self, latches: dict[str, Latch], condition: Condition, series: Series, profile: Profile, at_once: bool
    ) -> None:
        rule, bad = condition.rule, condition.bad.reshape(len(series), -1)
        good = ~bad if condition.good is None else condition.good.reshape(bad.shape)
        troubled = np.flatnonzero(bad.any(axis=0))
        for column, subject in enumerate(condition.subjects):
            if column not in troubled and subject not in latches:
                continue
            latch = latches.setdefault(subject, Latch(rule.hold_s, rule.clear_s))
            for change in latch.feed(series.time_s, bad[:, column], good[:, column], at_once):
                if change.raised:
                    text = rule.text.format(subject, limits=profile.limits)
                    alarm = Alarm(_key(rule.key, subject), rule.level, change.since_s, text, rule.advice)
                    self._raise(alarm, type(series))
                else:
                    self._clear(_key(rule.key, subject), type(series), change.since_s)
            if latch.at_rest:
                del latches[subject]

    def _forget(self, kind: type, time_s: float) -> None:
        """A channel that has left the data can never clear its own alarm."""
        self._latches = {key: latches for key, latches in self._latches.items() if key[0] is not kind}
        for key in list(self._alarms):
            self._clear(key, kind, time_s)

    def _raise(self, alarm: Alarm, witness: object) -> None:
        self._witnesses.setdefault(alarm.key, set()).add(witness)
        if alarm.key not in self._alarms:
            self._alarms[alarm.key] = alarm
            self._events.append(Event(alarm, True, alarm.since_s))
            self._publish()

    def _clear(self, key: str, witness: object, time_s: float) -> None:
        if key in self._alarms:
            self._witnesses[key].discard(witness)
            if not self._witnesses[key]:
                alarm = self._alarms.pop(key)
                self._events.append(Event(alarm, False, max(time_s, alarm.since_s)))
                self._publish()

    def _publish(self) -> None:
        self.open = tuple(sorted(self._alarms.values(), key=lambda a: (a.acknowledged, -a.level, -a.since_s)))


def _key(rule: str, subject: str) -> str:
    return f"{rule}:{subject}" if subject else rule
