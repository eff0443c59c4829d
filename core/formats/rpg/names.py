"""What the name of a file or folder says. The layout never depends on it."""

import re
from datetime import UTC, datetime
from pathlib import Path

from skydip.core.clock import DAY, utc
from skydip.core.formats.rpg.layouts import LAYOUTS

SIMULATED_PREFIX = "SIM_"
_SUFFIXES = {f".{layout.kind}" for layout in LAYOUTS.values()}


def looks_like_data(path: Path) -> bool:
    return path.suffix.upper() in _SUFFIXES


def series_of(path: Path) -> str:
    """'' for the main series, or the mark of one that must not be mixed with it."""
    stem = path.stem.upper().removeprefix(SIMULATED_PREFIX)
    if stem.endswith("_S"):
        return "slave"
    if re.search(r"(^|[._])(CMP|COM)$", stem):
        return "composite"
    return "current sample" if re.search(r"(^|_)CS(\d*$|\.)", stem) else ""


def is_simulated(path: Path) -> bool:
    return path.name.upper().startswith(SIMULATED_PREFIX)


def day_folder(time_s: float) -> Path:
    return Path(utc(time_s, "Y%Y/M%m/D%d"))


def folder_end(path: Path) -> float | None:
    """No earlier than the end of the time that a `Y2020/M07/D16` folder, or its parents, stand for."""
    match = re.search(r"(?:^|/)Y(\d{4})(?:/?M(\d\d)(?:/D(\d\d))?)?$", path.as_posix(), re.IGNORECASE)
    if match is None:
        return None
    year, month, day = match.groups()
    try:
        start = datetime(int(year), int(month or 1), int(day or 1), tzinfo=UTC).timestamp()
    except ValueError:
        return None
    return start + DAY * (1 if day else 31 if month else 366)
