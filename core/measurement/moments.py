"""Times that come once or recur (guide §4.9.5). Each is worked out from the clock, so none can drift."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Self

from skydip.core.clock import DAY, HOUR


@dataclass(frozen=True)
class Moment:
    """A time of day is `undated`, and stands on 1 January 1970."""

    time_s: float
    undated: bool

    @classmethod
    def parse(cls, text: str) -> Self | None:
        text = re.sub(r"(^|[ T])(\d:)", r"\g<1>0\2", text.strip(), count=1).removesuffix("UTC").strip()
        undated = text[2:3] == ":"
        try:
            moment = datetime.fromisoformat("1970-01-01T" * undated + text)
        except ValueError:
            return None
        if not 1970 <= moment.year < 2100:
            return None
        return cls(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp(), undated)

    def cycle_s(self, ignore: str) -> float | None:
        """How often it recurs, if it does."""
        return HOUR if ignore == "hour" else DAY if ignore == "date" or self.undated else None


def on_raster(anchor_s: float, period_s: float, earliest_s: float) -> float:
    """The first time, from `earliest_s` on, that is a whole number of periods from the anchor."""
    return anchor_s + math.ceil((earliest_s - anchor_s) / period_s - 1e-9) * period_s
