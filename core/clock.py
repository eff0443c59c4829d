"""Time, injected so that a simulated day runs in seconds. Times are seconds since 1970, UTC."""

import time
from datetime import UTC, datetime
from typing import Protocol

from skydip.core.errors import SkydipError

MINUTE = 60
HOUR = 3600
DAY = 86400


class Clock(Protocol):
    def now(self) -> float: ...


class SystemClock:
    def now(self) -> float:
        return time.time()


class ManualClock:
    """Moves only when told to."""

    def __init__(self, time_s: float = 0.0) -> None:
        self.time_s = time_s

    def now(self) -> float:
        return self.time_s

    def advance(self, seconds: float) -> None:
        self.time_s += seconds


class ScaledClock:
    """Runs from any start at a multiple of another clock's pace."""

    def __init__(self, base: Clock, start_s: float, speed: float) -> None:
        self._base = base
        self._anchor = (base.now(), start_s, speed)

    def now(self) -> float:
        base_s, start_s, speed = self._anchor
        return start_s + (self._base.now() - base_s) * speed

    def set(self, time_s: float, speed: float) -> None:
        self._anchor = (self._base.now(), time_s, speed)


def utc(time_s: float, pattern: str = "%Y-%m-%d %H:%M:%S") -> str:
    return datetime.fromtimestamp(time_s, UTC).strftime(pattern)


def iso(time_s: float) -> str:
    return utc(time_s, "%Y-%m-%dT%H:%M:%SZ")


def parse_time(text: str, today_s: float) -> float:
    """An ISO 8601 time (UTC unless it says otherwise), or HH:MM[:SS] on the day of `today_s`."""
    text = text.strip()
    clock_only = ":" in text[:3]
    full = f"{utc(today_s, '%Y-%m-%d')}T{text.zfill(text.count(':') * 3 + 2)}" if clock_only else text
    try:
        moment = datetime.fromisoformat(full)
    except ValueError:
        raise SkydipError(f"'{text}' is not a time: write 14:30 or 2019-08-03 14:30") from None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def duration(seconds: float) -> str:
    """A length of time in its largest sensible unit: '45 s', '12 min', '3 h', '40 d'."""
    seconds = round(seconds)
    for unit, name in ((365 * DAY, "y"), (DAY, "d"), (HOUR, "h")):
        if abs(seconds) >= 2 * unit or (unit == HOUR and seconds == HOUR):
            return f"{seconds / unit:.0f} {name}"
    if abs(seconds) >= 100 or seconds == MINUTE:
        return f"{seconds / MINUTE:.0f} min"
    return f"{seconds} s"
