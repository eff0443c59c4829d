"""The words that stations, drivers and consoles share."""

from enum import IntEnum, StrEnum

import msgspec


class Record(msgspec.Struct, frozen=True, array_like=True):
    """Something that crosses the link. Fields travel by position: add new ones last, with a default."""


class Level(IntEnum):
    """The numbers are the exit codes of `skydip status`."""

    OK = 0
    WARNING = 1
    CRITICAL = 2
    UNKNOWN = 3

    @property
    def word(self) -> str:
        return self.name.lower()


class State(StrEnum):
    STARTING = "STARTING"
    NO_DATA = "NO DATA"
    NO_LINK = "NO LINK"
    STANDBY = "STANDBY"
    MEASURING = "MEASURING"
    CALIBRATING = "CALIBRATING"
    HALTED = "HALTED"
    ABSOLUTE_CALIBRATION = "LN2 CAL"
    TRACKING = "TRACKING"
    WAITING = "WAITING"
    BREAK = "BREAK"


class Capability(StrEnum):
    POINT = "point"
    STOP_AXIS = "stop an axis"
    SAMPLE = "take samples on request"
    CALIBRATE = "calibrate"
    STORED_MEASUREMENT = "start and end a stored measurement"
    VOLTAGES = "read detector voltages"
    BLOWER = "switch the blower"
    COLD_TARGET = "mount the LN2 target"
    REPLAY = "pause, hurry or seek"


class Direction(Record, frozen=True):
    elevation_deg: float
    azimuth_deg: float

    def __str__(self) -> str:
        return f"el {self.elevation_deg:.1f}  az {round(self.azimuth_deg, 1) % 360:.1f}"


class Playback(Record, frozen=True):
    speed: float
    paused: bool
    first_s: float
    last_s: float
