"""Carrying out a schedule's steps with the driver's elementary commands, each move through the guard."""

import contextlib
import math
from collections.abc import Callable, Sequence

from skydip.core.actions import Calibrate, Configure, SwitchBlower
from skydip.core.clock import HOUR
from skydip.core.control.guard import travel_s
from skydip.core.control.motion import Motion, Procedure, StuckAxisError
from skydip.core.driver import UnconfirmedError
from skydip.core.errors import SkydipError
from skydip.core.measurement.aiming import Aim
from skydip.core.measurement.plan import HOSTS_RETRIEVALS
from skydip.core.measurement.products import Collector
from skydip.core.measurement.schedule import CALIBRATIONS, Kind, Schedule, Step
from skydip.core.series import Series, Weather
from skydip.core.station.situation import Situation
from skydip.core.terms import Direction, Level, State

_MOST_FAILURES = 3
_LONGEST_PATIENCE_S = 120  # rain and the sun are looked for this often, even on a hurried clock
_SILENT_POLLS, _SILENT_S = 20, 30
_BLOWER_HYSTERESIS_PCT = 3


class CannotGoOnError(SkydipError):
    """Trying again will not help: someone has to look."""


class Execution:
    """Only a scan's position is taken again after an interruption. A calibration is never sent twice, a
    tip or a boundary-layer scan is dropped, and the rest is worked out afresh. `patience_s` is how long the
    next poll can wait.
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
        self.schedule, self._steps = schedule, schedule.steps()
        self.step: Step | None = None
        self.doing, self.patience_s, self.finished = "starting", 1.0, False
        self._procedure: Procedure[None] | None = None
        self._collector, self._aim = Collector(situation), Aim(situation, motion, home_deg, self._note)
        self._configured: Configure | None = None
        self._blower_high: bool | None = None
        self._scan_is_void, self._failures = False, 0
        self._noted_s: dict[str, float] = {}

    def advance(self, fresh: Sequence[Series]) -> None:
        """After a poll."""
        status = self._situation.status
        self._collector.take(fresh, self.schedule.definition)
        calibrating = self._procedure is not None and self.step is not None and self.step.kind in CALIBRATIONS
        if status is None or not (status.state is State.STANDBY or calibrating):
            self.interrupt()
            self.doing = (
                "waiting for the link" if status is None else f"waiting: the host is {status.state.lower()}"
            )
            return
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

    def recorded(self) -> list[Series]:
        """What has become ready for the recorder since the last call."""
        return self._collector.hand_over()

    def interrupt(self) -> None:
        if self._procedure is not None:
            self._procedure.close()
        self._collector.pause()
        self._collector.drop_scan()
        if (step := self.step) is not None:
            self._scan_is_void = self._scan_is_void or step.total > 1
            unsent = step.kind in CALIBRATIONS and self._procedure is None
            self.step = step if step.kind is Kind.SCAN or unsent else None
        if self._situation.status is None:
            self._failures = 0
        self._procedure = self._configured = self._blower_high = None
        self.patience_s = 1.0

    def _proceed(self) -> None:
        while True:
            if self._procedure is None:
                again = None if self.schedule.is_overdue else self.step
                if (step := again or self._next_step()) is None:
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
            self._note(self.schedule.warnings.pop(0), quiet_s=24 * HOUR)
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
        if step.kind in CALIBRATIONS:
            yield from self._calibration(step)
        elif not self._scan_is_void:
            yield from self._observe(step)
            layer = self.schedule.definition.boundary_layer
            if layer and step.kind is Kind.BOUNDARY_LAYER and step.index == step.total - 1:
                self._collector.finish_scan(layer)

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

    def _observe(self, step: Step) -> Procedure[None]:
        """Aims anew at every poll, since rain and the sun come while it looks, and while it waits."""
        collector, now, placed = self._collector, self._situation.now, None
        collector.taken, heard = 0, (0, now(), 0)  # how many samples, since when, and for how many polls
        while collector.taken < step.seconds if step.until_s is None else now() < step.until_s:
            way = self._aim.way(step, self.schedule.definition.safety, placed)
            if way[-1:] != [placed]:
                collector.pause()
                placed = way[-1] if way else None
                moved = yield from self._go(step, way)
                if placed and step.kind is not Kind.WAIT:
                    collector.begin(step, now() + moved)
                heard = (collector.taken, now(), 0)
            if placed is None and step.until_s is None:
                yield f"{step}: out of reach"
                break
            heard = (collector.taken, now(), 0) if heard[0] != collector.taken else (*heard[:2], heard[2] + 1)
            if step.kind is not Kind.WAIT and heard[2] > _SILENT_POLLS and now() - heard[1] > _SILENT_S:
                raise SkydipError("the instrument gives no samples")
            left_s = step.seconds - collector.taken if step.until_s is None else step.until_s - now()
            self.patience_s = max(math.ceil(min(left_s, _LONGEST_PATIENCE_S)), 1)
            yield str(step) + (
                "" if step.kind is Kind.WAIT else f" at {placed}" if placed else ": out of reach"
            )
        collector.pause()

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

    def _note(self, text: str, key: str = "", quiet_s: float = HOUR) -> None:
        """What would be said at every step is said once in `quiet_s`."""
        now_s = self._situation.now()
        self._noted_s = {said: until_s for said, until_s in self._noted_s.items() if until_s > now_s}
        if (key or text) not in self._noted_s:
            self._noted_s[key or text] = now_s + quiet_s
            self._situation.journal.write(now_s, "info", text, level=Level.WARNING)
