"""What comes next. The plan and the sequencer both draw their steps from here, each on its own clock.

Nothing is expanded ahead of time: a step is made when it is asked for. Calibrations, tips and
boundary-layer scans are duties, which come between the other steps whenever they are due.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import StrEnum

import msgspec

from skydip.core.clock import MINUTE
from skydip.core.control.guard import own_azimuth
from skydip.core.measurement import triggers
from skydip.core.measurement.definition import BoundaryLayer, Constant, Definition, Tipping, Track
from skydip.core.measurement.files import Programme
from skydip.core.measurement.moments import on_raster
from skydip.core.measurement.targets import Target
from skydip.core.profile.schema import Positioner
from skydip.core.tracking.orbits import Place

NO_PLACE = "for the site's position"
_GRACE_S = 5  # a trigger that passed so recently still counts: nothing ends on the very second
_FOLLOW_S = 20  # the sky turns by under 0.1° in this time
_LOOK_AGAIN_S = 60


class Kind(StrEnum):
    CONSTANT = "constant angles"
    SCAN = "scan"
    TRACK = "tracking"
    BOUNDARY_LAYER = "boundary-layer scan"
    TIPPING = "sky tipping"
    GAIN = "gain calibration"
    NOISE = "noise calibration"
    WAIT = "wait"


CALIBRATIONS = (Kind.GAIN, Kind.NOISE)


@dataclass(frozen=True)
class Step:
    """It lasts for `seconds` once it has arrived, or else until `until_s`.

    `opposite` turns the angles to the other side of the sky. `index` counts a duty's steps up to `total`.
    """

    kind: Kind
    label: str = ""
    elevation_deg: float | None = None
    azimuth_deg: float | None = None
    seconds: int = 0
    until_s: float | None = None
    opposite: bool = False
    index: int = 0
    total: int = 1

    @property
    def on_the_sun(self) -> bool:
        return self.kind is Kind.TRACK and self.label == "sun"

    def __str__(self) -> str:
        return f"{self.kind} {self.label}".strip()


class Position(msgspec.Struct):
    """How far a run has come: enough to carry on from after a restart."""

    round: int = 0
    part: int = 0
    points: int = 0
    began_s: float | None = None
    anchor_s: float | None = None


class Schedule:
    def __init__(
        self,
        programme: Programme,
        positioner: Positioner,
        now: Callable[[], float],
        place: Callable[[], Place | None],
        position: Position | None = None,
    ) -> None:
        self.programme, self.position = programme, position or Position()
        self.warnings: list[str] = []
        self.name, self.definition = programme.parts[min(self.position.part, len(programme.parts) - 1)]
        self._positioner, self._now, self._place = positioner, now, place
        self._due_s: dict[tuple[str, Kind], float] = {}
        self._fired_s: dict[object, float] = {}
        self._targets: dict[Track, Target] = {}
        self._points = {name: definition.points for name, definition in programme.parts}
        self._free_s = now()

    def steps(self) -> Iterator[Step]:
        at, parts, idle = self.position, self.programme.parts, 0
        while at.round < self.programme.repeat and idle <= len(parts):
            self.name, self.definition = parts[at.part]
            idle += 1
            for step in self._one_definition():
                idle = 0
                yield step
            at.round, at.part = divmod(at.round * len(parts) + at.part + 1, len(parts))
            at.points, at.began_s = 0, None

    @property
    def share_done(self) -> float | None:
        """None if there is no end."""
        at, programme, share = self.position, self.programme, 0.0
        if not programme.is_limited:
            return None
        if at.began_s is not None and math.isfinite(end_s := self._end_s()):
            share = (self._now() - at.began_s) / max(end_s - at.began_s, 1)
        elif points := self._points[self.name]:
            share = at.points / points
        done = at.round * len(programme.parts) + at.part + min(max(share, 0), 1)
        return min(done / (programme.repeat * len(programme.parts)), 1)

    @property
    def is_overdue(self) -> bool:
        return self.position.began_s is not None and self._now() >= self._end_s()

    def forget_times(self) -> None:
        """For when the clock has gone back, and what was worked out lies far ahead."""
        self._due_s, self._fired_s, self._free_s = {}, {}, self._now()

    def coming(self) -> list[tuple[float, str]]:
        """The duties and the end that lie ahead, the soonest first."""
        ahead = [(due_s, str(kind)) for (name, kind), due_s in self._due_s.items() if name == self.name]
        if self.position.began_s is not None and math.isfinite(end_s := self._end_s()):
            return [*sorted(duty for duty in ahead if duty[0] < end_s), (end_s, f"the end of {self.name}")]
        return sorted(ahead)

    def _end_s(self) -> float:
        return triggers.end_time(self.definition.timing, self.position.began_s or 0)

    def _one_definition(self) -> Iterator[Step]:
        at, definition, now = self.position, self.definition, self._now
        self._free_s = now()
        if at.began_s is None:
            at.began_s = self._trigger()
        at.anchor_s, end_s = at.anchor_s or at.began_s, self._end_s()
        while now() < at.began_s:
            yield Step(Kind.WAIT, "for the start", until_s=at.began_s)
        self._free_s = at.began_s if now() - at.began_s < 2 * _GRACE_S else now()
        constant = definition.constant or Constant()
        wishes = iter([Step(Kind.CONSTANT, "", constant.elevation, constant.azimuth, until_s=math.inf)])
        wishes = self._tracking(definition.track) if definition.track else wishes
        wishes = self._scans() if definition.scan else wishes
        wish: Step | None = None
        while now() < end_s:
            if definition.scan and not definition.loops and at.points >= self._points[self.name]:
                return
            for duty in duties(definition):
                if now() < end_s:
                    yield from self._if_due(duty)
            if wish is None or wish.until_s is None or now() >= wish.until_s:
                wish = next(wishes, None)
            if wish is None or now() >= end_s:
                return
            if wish.until_s is None:
                yield wish
                at.points, self._free_s = at.points + 1, now()
            elif (until_s := min([wish.until_s, *(time_s for time_s, _ in self.coming())])) > now():
                yield replace(wish, until_s=until_s)

    def _trigger(self) -> float:
        timing, part = self.definition.timing, self.position.part
        if not triggers.recurs(timing):
            return triggers.next_trigger(timing, self._now())
        last_s = self._fired_s.get(part, self.position.began_s)
        return self._fire(part, lambda earliest_s: triggers.next_trigger(timing, earliest_s, last_s))

    def _fire(self, key: object, first_from: Callable[[float], float]) -> float:
        """A duty that comes between delays a trigger, and does not cost it. None fires twice."""
        self._fired_s[key] = first_from(max(self._free_s - _GRACE_S, self._fired_s.get(key, 0) + 1))
        return self._fired_s[key]

    def _on_the_clock(self, key: object, period_min: float, anchor_s: float = 0) -> Iterator[Step]:
        start_s = self._fire(key, lambda earliest_s: on_raster(anchor_s, period_min * MINUTE, earliest_s))
        if self._now() < start_s:
            yield Step(Kind.WAIT, "for the trigger", until_s=start_s)
        self._free_s = max(self._free_s, start_s)

    def _if_due(self, kind: Kind) -> Iterator[Step]:
        """Those that were missed, during a halt or a lost link, become one."""
        definition, key = self.definition, (self.name, kind)
        scan = _scan_of(definition, kind)
        if key not in self._due_s:
            self._due_s[key] = self._now() if scan is None or scan.at_start else self._after(kind)
        if self._now() < self._due_s[key]:
            return
        self._due_s[key] = self._after(kind)
        yield from duty_steps(definition, kind)
        if (
            kind is Kind.NOISE
            and definition.calibration.gain_period_min
            and not definition.calibration.noise_receiver
        ):
            self._due_s[self.name, Kind.GAIN] = self._after(Kind.GAIN)

    def _after(self, kind: Kind) -> float:
        definition, period_s = self.definition, duties(self.definition)[kind] * MINUTE
        scan = _scan_of(definition, kind)
        anchor_s = 0 if scan and scan.from_midnight else self.position.anchor_s or 0
        return on_raster(anchor_s, period_s, self._now() + 1) if period_s >= 1 else self._now()

    def _scans(self) -> Iterator[Step]:
        definition = self.definition
        passes, done = divmod(self.position.points, self._points[self.name])
        counts = [scan.count for scan in definition.scan]
        while True:
            if passes and not done and triggers.pass_period_s(definition.timing):
                if self._now() < (start_s := self._trigger()):
                    yield Step(Kind.WAIT, "for the trigger", until_s=start_s)
                self._free_s = start_s
            passes += 1
            for number, frame in enumerate(definition.frames):
                size = sum(counts[scan - 1] for scan in frame.numbers)
                runs = min(done // size, frame.repeat)
                done -= runs * size
                for _ in range(runs, frame.repeat):
                    if frame.trigger_min and not done:
                        yield from self._on_the_clock((self.name, number), frame.trigger_min)
                    yield from itertools.islice(frame_steps(definition, frame.numbers), done, None)
                    done = 0

    def _tracking(self, track: Track) -> Iterator[Step]:
        target = self._targets[track] = self._targets.get(track) or Target(track, self.programme.folder)
        seen, follow_s = False, math.ceil(_FOLLOW_S / self.definition.dwell_s) * self.definition.dwell_s
        while True:
            if target.orbits is not None:
                yield from self._on_the_clock(self.name, track.period_min, self.position.anchor_s or 0)
                self.warnings += target.orbits.refresh(self._now())
            if (place := self._place()) is None:
                yield Step(Kind.WAIT, NO_PLACE, until_s=self._now() + _LOOK_AGAIN_S)
                continue
            found = target.in_view(self._now() + follow_s / 2, place)
            if seen and track.until_set and not found:
                return
            seen = seen or bool(found)
            if target.orbits is not None:
                for name in sorted(found, key=lambda n: own_azimuth(self._positioner, found[n].azimuth_deg)):
                    if now := target.in_view(self._now(), place).get(name):
                        seconds = track.samples * self.definition.dwell_s
                        yield Step(Kind.TRACK, name, now.elevation_deg, now.azimuth_deg, seconds)
            elif now := found.get(target.name):
                yield Step(Kind.TRACK, target.name, now.elevation_deg, now.azimuth_deg, follow_s)
            else:
                yield Step(Kind.WAIT, f"for the target: {target.name}", until_s=self._now() + _LOOK_AGAIN_S)


def duties(definition: Definition) -> dict[Kind, float]:
    """Each with its period in minutes, in the order that they run when due together."""
    periods = {
        Kind.NOISE: definition.calibration.noise_period_min,
        Kind.GAIN: definition.calibration.gain_period_min,
        Kind.TIPPING: definition.tipping.period_min if definition.tipping else None,
        Kind.BOUNDARY_LAYER: definition.boundary_layer.period_min if definition.boundary_layer else None,
    }
    return {kind: period_min for kind, period_min in periods.items() if period_min is not None}


def _scan_of(definition: Definition, kind: Kind) -> BoundaryLayer | Tipping | None:
    return {Kind.TIPPING: definition.tipping, Kind.BOUNDARY_LAYER: definition.boundary_layer}.get(kind)


def frame_steps(definition: Definition, numbers: range) -> Iterator[Step]:
    for number in numbers:
        scan = definition.scan[number - 1]
        seconds = scan.samples * definition.dwell_s
        yield from (Step(Kind.SCAN, str(number), *point, seconds) for point in scan.points())


def duty_steps(definition: Definition, kind: Kind) -> list[Step]:
    calibration, layer, tipping = definition.calibration, definition.boundary_layer, definition.tipping
    if kind in CALIBRATIONS:
        seconds = calibration.gain_integration_s if kind is Kind.GAIN else calibration.noise_integration_s
        return [Step(kind, seconds=seconds)]
    if (scan := _scan_of(definition, kind)) is None:
        return []
    sides = [False, True] if kind is Kind.TIPPING and tipping and tipping.both_sides else [False]
    if kind is Kind.BOUNDARY_LAYER and layer:
        sides = {"first quadrant": [False], "second quadrant": [True]}.get(layer.mode, [False, True])
    looks = list(itertools.product(sides, scan.angles))
    return [
        Step(kind, "", angle, scan.azimuth, scan.integration_s, opposite=side, index=index, total=len(looks))
        for index, (side, angle) in enumerate(looks)
    ]
