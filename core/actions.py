"""Everything that a viewer can ask a station to do. `str()` of an action is its line in the journal."""

from enum import Enum, auto
from typing import Annotated, ClassVar, Literal

from msgspec import Meta

from skydip.core.terms import Capability, Record


class Access(Enum):
    LOOK = auto()  # anyone
    ANNOTATE = auto()  # any viewer that is not read-only
    PROTECT = auto()  # the same, at a station that may command; needs no control
    COMMAND = auto()  # the controller alone


class Action(Record, frozen=True, tag=True):
    access: ClassVar[Access] = Access.COMMAND
    needs: ClassVar[Capability | None] = None
    words: ClassVar[str]

    def __str__(self) -> str:
        return self.words.format(self)


class Acknowledge(Action, frozen=True):
    """Every open alarm, unless `key` names one."""

    access, words = Access.ANNOTATE, "acknowledge"
    key: str = ""


class Note(Action, frozen=True):
    access, words = Access.ANNOTATE, "note"
    text: str


class Replay(Action, frozen=True):
    access, needs, words = Access.ANNOTATE, Capability.REPLAY, "replay"
    paused: bool | None = None
    speed: float | None = None
    seek_s: float | None = None


class Move(Action, frozen=True):
    """An axis without an angle stays where it is."""

    needs = Capability.POINT
    elevation_deg: float | None
    azimuth_deg: float | None = None

    def __str__(self) -> str:
        angles = (("el", self.elevation_deg), ("az", self.azimuth_deg))
        return "point to " + " ".join(f"{axis} {deg:g}" for axis, deg in angles if deg is not None)


class CheckMove(Move, frozen=True):
    """Asks the guard, and moves nothing. Worth doing before a measurement is ended for the move."""

    def __str__(self) -> str:
        return f"ask whether it may {super().__str__()}"


class Jog(Action, frozen=True):
    needs, words = Capability.POINT, "jog by el {0.elevation_deg:+g} az {0.azimuth_deg:+g}"
    elevation_deg: float
    azimuth_deg: float


class Stop(Action, frozen=True):
    access, needs, words = Access.PROTECT, Capability.POINT, "STOP"


class Maintenance(Action, frozen=True):
    """Anyone who may command can set the lock. Lifting it takes control."""

    access, needs = Access.PROTECT, Capability.POINT
    locked: bool

    def __str__(self) -> str:
        return f"{'set' if self.locked else 'lift'} the maintenance lock"


class StartMeasurement(Action, frozen=True):
    needs, words = Capability.STORED_MEASUREMENT, "start the host's measurement {0.name}"
    name: str


class EndMeasurement(Action, frozen=True):
    needs, words = Capability.STORED_MEASUREMENT, "end the host's measurement"


class Run(Action, frozen=True):
    """A definition or batch of the station's library or, with `texts`, these files by their names."""

    needs, words = Capability.POINT, "run the measurement {0.name}"
    name: str
    recover: bool = False
    texts: dict[str, str] = {}  # noqa: RUF012
    folder: str = ""


class CheckRun(Run, frozen=True):
    """Starts nothing. Worth asking before another measurement is ended for it."""

    words = "check the measurement {0.name}"


class Halt(Action, frozen=True):
    needs, words = Capability.POINT, "halt the measurement"


class Continue(Action, frozen=True):
    needs, words = Capability.POINT, "continue the measurement"


class Terminate(Action, frozen=True):
    needs, words = Capability.POINT, "terminate the measurement"


class Recovery(Action, frozen=True):
    needs = Capability.POINT
    on: bool

    def __str__(self) -> str:
        return f"switch recovery {'on' if self.on else 'off'}"


class SaveDefinition(Action, frozen=True):
    """`replaces` is the text that was opened, if the file is meant to exist."""

    access, words = Access.PROTECT, "save the definition {0.name}"
    name: str
    text: str
    replaces: str | None = None


class DeleteDefinition(Action, frozen=True):
    access, words = Access.PROTECT, "delete the definition {0.name}"
    name: str


class Configure(Action, frozen=True):
    """How samples are taken from now on. Only the sequencer asks this of a driver."""

    needs, words = Capability.SAMPLE, "configure the samples"
    infrared_coupled: bool
    retrievals: tuple[str, ...]


class Calibrate(Action, frozen=True):
    """Without `integration_s` it takes the driver's usual time, and without `receiver` all of them."""

    needs, words = Capability.CALIBRATE, "run a {0.kind} calibration"
    kind: Literal["gain", "noise", "tipping"]
    integration_s: Annotated[int, Meta(ge=1, le=3600)] | None = None
    receiver: Literal[1, 2] | None = None


class AlignToSun(Action, frozen=True):
    needs, words = Capability.POINT, "scan {0.span_deg:g}° across the sun, lifting its keep-out"
    span_deg: float = 50.0


class SaveAlignment(Action, frozen=True):
    needs, words = Capability.POINT, "save the sun alignment"


class Examine(Action, frozen=True):
    """The doctor's checks that only read."""

    access, words = Access.LOOK, "run the doctor"


class Exercise(Action, frozen=True):
    """The doctor's checks with those that move: axis travel, the ambient target and, if asked, the sun."""

    needs = Capability.POINT
    sun: bool = False

    def __str__(self) -> str:
        return "run the doctor with its moves" + ", lifting the sun's keep-out" * self.sun


class Switch(Action, frozen=True):
    on: bool

    def __str__(self) -> str:
        return f"switch {self.words.format(self)} {'on' if self.on else 'off'}"


class SwitchDiode(Switch, frozen=True):
    needs, words = Capability.VOLTAGES, "noise diode {0.receiver}"
    receiver: Literal[1, 2]


class SwitchBlower(Switch, frozen=True):
    needs, words = Capability.BLOWER, "the blower's high speed"


class SwitchColdTarget(Switch, frozen=True):
    needs, words = Capability.COLD_TARGET, "the LN2 target"


class TakeControl(Action, frozen=True):
    access = Access.PROTECT
    seize: bool = False

    def __str__(self) -> str:
        return "seize control" if self.seize else "take control"


class HandOver(Action, frozen=True):
    """To the viewer of that name, or to nobody."""

    to: str = ""

    def __str__(self) -> str:
        return f"hand control to {self.to}" if self.to else "give up control"


class TryWarnings(Action, frozen=True):
    access, words = Access.ANNOTATE, "send a test warning"


AnyAction = (
    Acknowledge
    | Note
    | Replay
    | Move
    | CheckMove
    | Jog
    | Stop
    | Maintenance
    | StartMeasurement
    | EndMeasurement
    | Run
    | CheckRun
    | Halt
    | Continue
    | Terminate
    | Recovery
    | SaveDefinition
    | DeleteDefinition
    | Calibrate
    | AlignToSun
    | SaveAlignment
    | Examine
    | Exercise
    | SwitchDiode
    | SwitchBlower
    | SwitchColdTarget
    | TakeControl
    | HandOver
    | TryWarnings
)
