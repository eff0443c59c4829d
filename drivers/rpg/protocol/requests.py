"""What a client can ask (profiler guide §4.26, Table 4.1). Each request is typed by its reply."""

from dataclasses import dataclass
from enum import IntEnum
from typing import ClassVar, Generic, TypeVar

from skydip.drivers.rpg.protocol.replies import Housekeeping, Level1, Level2, Met, Outcome, Reply, Status

ReplyT = TypeVar("ReplyT", bound=Reply, covariant=True)


@dataclass(frozen=True)
class Request(Generic[ReplyT]):
    command: ClassVar[int]


@dataclass(frozen=True)
class GetLevel1(Request[Level1]):
    command = 170


@dataclass(frozen=True)
class GetLevel2(Request[Level2]):
    command = 171


@dataclass(frozen=True)
class GetHousekeeping(Request[Housekeeping]):
    command = 172


@dataclass(frozen=True)
class GetStatus(Request[Status]):
    command = 173


@dataclass(frozen=True)
class GetMet(Request[Met]):
    command = 174


@dataclass(frozen=True)
class EndMeasurement(Request[Outcome]):
    command = 175


@dataclass(frozen=True)
class StartMeasurement(Request[Outcome]):
    """`path` is the name of an MDF or MBF in the host's own folder, or a full Windows path."""

    command = 176
    path: str


@dataclass(frozen=True)
class SetFlags(Request[Outcome]):
    command = 177
    infrared_coupled: bool


@dataclass(frozen=True)
class Move(Request[Outcome]):
    """With `wait`, the server does not answer until the axes have arrived."""

    command = 178
    elevation_deg: float
    azimuth_deg: float
    wait: bool = False


@dataclass(frozen=True)
class TakeSample(Request[Outcome]):
    command = 179


@dataclass(frozen=True)
class ClearRetrievals(Request[Outcome]):
    command = 180


@dataclass(frozen=True)
class SelectRetrieval(Request[Outcome]):
    command = 181
    name: str


class Receivers(IntEnum):
    FIRST = 1
    SECOND = 2
    BOTH = 3


@dataclass(frozen=True)
class Calibrate(Request[Outcome]):
    """The base of the three calibrations. §4.26.8.6 misprints the command as 181; Table 4.1 is right."""

    command = 182
    kind: ClassVar[int]


@dataclass(frozen=True)
class CalibrateGain(Calibrate):
    kind = 1
    integration_s: int


@dataclass(frozen=True)
class CalibrateNoise(Calibrate):
    kind = 2
    integration_s: int
    receivers: Receivers


@dataclass(frozen=True)
class CalibrateByTipping(Calibrate):
    """Each pair of thresholds is receiver 1, then 2."""

    kind = 3
    chi2_thresholds: tuple[float, float]
    correlation_thresholds: tuple[float, float]
    azimuth_deg: float


@dataclass(frozen=True)
class UpdateStatus(Request[Outcome]):
    command = 183


@dataclass(frozen=True)
class UpdateHousekeeping(Request[Outcome]):
    command = 184
