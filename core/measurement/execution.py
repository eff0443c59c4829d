"""Carrying out a schedule's steps with the driver's elementary commands, each move through the guard."""

import contextlib
import math
from collections.abc import Callable, Sequence

from skydip.core.actions import Calibrate, Configure, SwitchBlower
from skydip.core.clock import HOUR
from skydip.core.control.guard import travel_s
from skydip.core.control.motion import Motion, Procedure, StuckAxisError
from skydip.core.driver import UnconfirmedError
from skydip.core.errors import RefusedError, SkydipError
from skydip.core.measurement import routing
from skydip.core.measurement.plan import HOSTS_RETRIEVALS
from skydip.core.measurement.products import Collector
from skydip.core.measurement.schedule import Kind, Schedule, Step
from skydip.core.series import Series, Weather
from skydip.core.station.situation import Situation
from skydip.core.terms import Direction, Level, State

_MOST_FAILURES = 3
_LONGEST_PATIENCE_S = 120  # rain and the sun are looked for this often, even on a hurried clock
_SILENT_POLLS, _SILENT_S = 20, 30
_BLOWER_HYSTERESIS_PCT = 3
_CALIBRATIONS = (Kind.GAIN, Kind.NOISE)


class CannotGoOnError(SkydipError):
    """Trying again will not help: someone has to look."""


class Execution:
    """A step that is interrupted starts again, but for a calibration, which is never sent twice, and a
    boundary-layer scan, which is dropped. `patience_s` is how long the next poll can wait.
    """

    def __init__(
        self,
        situation: Situation,
        motion: Motion,
        calibrate: Callable[[Calibrate], Procedure[str]],
        schedule: Schedule,
        home_deg: float,
    ) -> None:
        self._situation, self._motion, self._calibrate = situation, motion, calibrate
        self.schedule, self._home_deg, self._steps = schedule, home_deg, schedule.steps()
        self.step: Step | None = None
        self.doing, self.patience_s, self.finished = "starting", 1.0, False
        self._procedure: Procedure[None] | None = None
        self._collector, self._scans = Collector(situation), list[Series]()
        self._configured: Configure | None = None
        self._blower_high: bool | None = None
        self._scan_is_void, self._failures = False, 0
        self._noted_s: dict[str, float] = {}

    def advance(self, fresh: Sequence[Series]) -> list[Series]:
        """After a poll. Returns what is to be recorded."""
        self._scans, status = [], self._situation.status
        recorded = self._collector.take(fresh, self.schedule.definition)
        calibrating = (
            self._procedure is not None and self.step is not None and self.step.kind in _CALIBRATIONS
        )
        if status is None or not (status.state is State.STANDBY or calibrating):
            self.interrupt()
            self.doing = (
                "waiting for the link" if status is None else f"waiting: the host is {status.state.lower()}"
            )
            return recorded
        try:
            self._proceed()
        except (StuckAxisError, CannotGoOnError):
            raise
        except SkydipError as error:
            self.interrupt()
            self._failures += 1
            if self._failures >= _MOST_FAILURES:
                self._failures = 0
                raise CannotGoOnError(str(error)) from error
        return recorded + self._scans

    def interrupt(self) -> None:
        if self._procedure is not None:
            self._procedure.close()
        self._collector.pause()
        self._collector.drop_scan()
        if self.step is not None and self.step.kind is Kind.BOUNDARY_LAYER and self.step.index:
            self._scan_is_void = True
        if self.step is not None and self.step.kind in _CALIBRATIONS and self._procedure is not None:
            self.step = None
        if self._situation.status is None:
            self._failures = 0
        self._procedure = self._configured = self._blower_high = None
        self.patience_s = 1.0

    def _proceed(self) -> None:
        while True:
            if self._procedure is None:
                if (step := self.step or self._next_step()) is None:
                    self.finished = True
                    return
                self.step = step
                self._configure()
                self._procedure = self._carry_out(step)
            self._regulate_the_blower()
            self.patience_s = 1.0
            try:
                self.doing = next(self._procedure)
                return
            except StopIteration:
                self.step = self._procedure = None
                self._failures = 0

    def _next_step(self) -> Step | None:
        try:
            step = next(self._steps, None)
        except SkydipError as error:  # the schedule cannot be asked again, so it starts from its position
            self._steps = self.schedule.steps()
            raise CannotGoOnError(str(error)) from error
        while self.schedule.warnings:
            self._note(self.schedule.warnings.pop(0), 24 * HOUR)
        return step

    def _configure(self) -> None:
        definition = self.schedule.definition
        names = tuple(r.file for r in definition.retrieval if r.file and r.product in HOSTS_RETRIEVALS)
        if (wanted := Configure(definition.infrared.coupled, names)) != self._configured:
            with contextlib.suppress(UnconfirmedError):
                self._situation.driver.perform(wanted)
            self._configured = wanted

    def _regulate_the_blower(self) -> None:
        threshold = self.schedule.definition.weather.blower_humidity_pct
        if threshold is not None and (weather := self._situation.fresh(Weather)):
            high = bool(
                weather.humidity_pct[0] >= threshold - _BLOWER_HYSTERESIS_PCT * bool(self._blower_high)
            )
            if high != self._blower_high:
                self._situation.driver.perform(SwitchBlower(high))
                self._blower_high = high

    def _carry_out(self, step: Step) -> Procedure[None]:
        self._scan_is_void = self._scan_is_void and step.index > 0
        if step.kind in _CALIBRATIONS:
            yield from self._calibration(step)
        elif step.until_s is not None:
            yield from self._hold(step, step.until_s)
        elif not self._scan_is_void:
            yield from self._look(step)
            layer = self.schedule.definition.boundary_layer
            if layer and step.kind is Kind.BOUNDARY_LAYER and step.index == step.total - 1:
                self._scans += self._collector.finish_scan(layer)

    def _calibration(self, step: Step) -> Procedure[None]:
        self._collector.pause()
        receiver = self.schedule.definition.calibration.noise_receiver
        action = (
            Calibrate("gain", step.seconds)
            if step.kind is Kind.GAIN
            else Calibrate("noise", step.seconds, receiver)
        )
        try:
            for polls, _ in enumerate(self._calibrate(action)):
                self.patience_s = step.seconds + 2 if polls == 1 else 1
                yield str(step)
        except SkydipError as error:
            self._note(f"A {step} failed: {error}")
            yield str(step)

    def _look(self, step: Step) -> Procedure[None]:
        collector, now = self._collector, self._situation.now
        collector.pause()
        if (way := self._way(step)) is None:
            yield f"{step}: skipping a direction"
            return
        moved = yield from self._go(step, way)
        collector.begin(step, now() + moved)
        taken, polls, since_s = 0, 0, now()
        while collector.taken < step.seconds:
            taken, polls, since_s = (
                (taken, polls + 1, since_s) if taken == collector.taken else (collector.taken, 0, now())
            )
            if polls > _SILENT_POLLS and now() - since_s > _SILENT_S:
                raise SkydipError("the instrument gives no samples")
            self.patience_s = min(step.seconds - collector.taken, _LONGEST_PATIENCE_S)
            yield f"{step} at {way[-1]}"
        collector.pause()

    def _hold(self, step: Step, until_s: float) -> Procedure[None]:
        """While it waits, too, it keeps below the rain limit."""
        now, placed = self._situation.now, None
        while now() < until_s:
            look, limit = step, self._rain_limit()
            if step.kind is Kind.WAIT and limit is not None:
                here = self._motion.standby().direction
                look = (
                    Step(Kind.CONSTANT, "", here.elevation_deg, here.azimuth_deg)
                    if here.elevation_deg > limit + 1
                    else step
                )
            way = None if look.kind is Kind.WAIT else self._way(look, placed)
            if way is None or way[-1] != placed:
                self._collector.pause()
                placed = way[-1] if way else None
                moved = yield from self._go(look, way or [])
                if way and step.kind is not Kind.WAIT:
                    self._collector.begin(step, now() + moved)
            self.patience_s = max(math.ceil(min(until_s - now(), _LONGEST_PATIENCE_S)), 1)
            yield (
                f"{step} at {placed}"
                if placed
                else str(step) + ": out of reach" * (step.kind is not Kind.WAIT)
            )

    def _rain_limit(self) -> float | None:
        limits = (
            self._situation.profile.positioner.rain_max_elevation_deg,
            self.schedule.definition.safety.rain_max_elevation,
        )
        given = [limit for limit in limits if limit is not None]
        return min(given) if given and self._situation.raining() is not False else None

    def _way(self, step: Step, placed: Direction | None = None) -> list[Direction] | None:
        """The moves to where the step can be taken, or None if it cannot. The journal then says why."""
        positioner, avoid = self._situation.profile.positioner, self.schedule.definition.safety.avoid_sun
        around, limit = self._motion.surroundings(), self._rain_limit()
        try:
            if step.kind is Kind.TIPPING and around.raining:
                raise RefusedError("it is raining")
            target = routing.wanted(positioner, step, self._home_deg)
            if limit is not None and target.elevation_deg > limit:
                if step.kind not in (Kind.CONSTANT, Kind.SCAN):
                    raise RefusedError(f"the elevation is limited to {limit:g}° in rain")
                unit = positioner.elevation.step_deg
                target = Direction(
                    max(math.floor(limit / unit + 1e-6) * unit, positioner.elevation.min_deg),
                    target.azimuth_deg,
                )
            target = routing.reachable(positioner, target, self._home_deg)
            if step.on_the_sun:
                return [target]
            if avoid and (clear := routing.clear_of_the_sun(positioner, step, target, around.suns)) != target:
                self._note(f"{step.kind.capitalize()}: sidestepping the sun.")
                target = clear
            return (
                [target] if target == placed and avoid else routing.route(positioner, target, around, avoid)
            )
        except RefusedError as error:
            self._note(f"{step.kind.capitalize()}: directions are left out, since {error}", key=step.kind)
            return None

    def _go(self, step: Step, way: list[Direction]) -> Procedure[bool]:
        """Says whether anything had to move."""
        motion, positioner, moved = self._motion, self._situation.profile.positioner, False
        for target in way:
            here = motion.standby().direction
            if motion.commanded == target and not motion.misses(here) and not motion.standby().moving:
                continue
            azimuth = target.azimuth_deg if positioner.azimuth.fitted else None
            for polls, _ in enumerate(motion.move(target.elevation_deg, azimuth, lift_sun=step.on_the_sun)):
                self.patience_s, moved = (
                    1 if polls else max(math.ceil(travel_s(positioner, here, target)), 1),
                    True,
                )
                yield f"{step}: moving to {target}"
        return moved

    def _note(self, text: str, quiet_s: float = HOUR, key: str = "") -> None:
        """What would be said at every step is said once in `quiet_s`."""
        now_s = self._situation.now()
        self._noted_s = {said: until_s for said, until_s in self._noted_s.items() if until_s > now_s}
        if (key or text) not in self._noted_s:
            self._noted_s[key or text] = now_s + quiet_s
            self._situation.journal.write(now_s, "info", text, level=Level.WARNING)
