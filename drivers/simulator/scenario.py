"""What is to be simulated: the options of `sim:PROFILE?...` and of `skydip simulate`."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Self
from urllib.parse import parse_qs

from skydip.core.clock import HOUR, parse_time
from skydip.core.errors import SkydipError

MAX_SPEED = 10_000
_OPTIONS = ("fault", "history", "seed", "site", "speed", "standby", "start")


class Fault(StrEnum):
    DEAD_CHANNEL = "dead-channel"
    FAILED_NOISE_DIODE = "failed-noise-diode"
    DRIFTING_RECEIVER = "drifting-receiver"
    STUCK_AXIS = "stuck-axis"
    WET_RADOME = "wet-radome"
    INTERFERENCE = "interference"
    LOST_GPS = "lost-gps"
    MISALIGNED_NORTH = "misaligned-north"
    POWER_CUT = "power-cut"
    DROPPED_LINK = "dropped-link"


@dataclass(frozen=True)
class Scenario:
    """`delays_s` has each fault's time after the start. `daylight` puts the site where it is morning."""

    start_s: float
    seed: int = 0
    speed: float = 1
    history_s: float = 0
    standby: bool = False
    daylight: bool = False
    delays_s: dict[Fault, float] = field(default_factory=dict)

    def onset_s(self, fault: Fault) -> float:
        return self.start_s + self.delays_s.get(fault, math.inf)

    @classmethod
    def from_query(cls, query: str, now_s: float) -> Self:
        given = parse_qs(query, keep_blank_values=True)
        if unknown := given.keys() - set(_OPTIONS):
            raise SkydipError(f"sim: there is no option '{min(unknown)}'. There are: {', '.join(_OPTIONS)}")
        last = {name: values[-1] for name, values in given.items()}
        if last.get("site", "daylight") != "daylight":
            raise SkydipError("sim: site can only be 'daylight'. A profile gives any other")
        return cls(
            start_s=start_time(last.get("start"), now_s),
            seed=int(_number("seed", last.get("seed", "0"), 0, 1e9)),
            speed=_number("speed", last.get("speed", "1"), 0.1, MAX_SPEED),
            history_s=int(_number("history", last.get("history", "0"), 0, 24) * HOUR),
            standby=last.get("standby", "0") not in ("0", "false", "no"),
            daylight="site" in last,
            delays_s=parse_faults(given.get("fault", ())),
        )


def start_time(text: str | None, now_s: float) -> float:
    start_s = now_s if text is None else parse_time(text, now_s)
    if not 1e9 <= start_s <= 3.1e9:  # RPG counts seconds from 2001 in 31 bits
        raise SkydipError("the simulator's start must be in the years 2002 to 2067")
    return math.floor(start_s)


def parse_faults(texts: Iterable[str]) -> dict[Fault, float]:
    """From NAME or NAME@SECONDS, several to a text if commas part them."""
    delays_s = {}
    for part in (part for text in texts for part in text.split(",")):
        name, _, delay = part.partition("@")
        try:
            fault = Fault("-".join(name.lower().replace("_", " ").split()))
        except ValueError:
            raise SkydipError(f"there is no fault '{name}'. There are: {', '.join(Fault)}") from None
        delays_s[fault] = _number(f"the delay of {fault}", delay or "0", 0, 1e8)
    return delays_s


def _number(name: str, text: str, low: float, high: float) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not low <= number <= high:
        raise SkydipError(f"{name} must be a number from {low:g} to {high:,.0f}, not '{text}'")
    return number
