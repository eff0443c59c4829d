"""Moving the axes: through the guard, then watched until they arrive.

A procedure is a generator. It yields its progress each time that it must wait for the next poll,
returns its result, and fails by raising SkydipError.
"""

import contextlib
from collections.abc import Generator
from typing import TypeVar

from skydip.core.actions import Move, Stop
from skydip.core.alarms import rules
from skydip.core.atmosphere.sun import turn_deg
from skydip.core.control import guard
from skydip.core.control.locks import MaintenanceLock
from skydip.core.driver import Status, UnconfirmedError
from skydip.core.errors import RefusedError, SkydipError
from skydip.core.series import ZENITH_TOLERANCE_DEG, Brightness
from skydip.core.station.situation import Situation, direction_of
from skydip.core.terms import Capability, Direction, State

T = TypeVar("T")
Procedure = Generator[str, None, T]

_SLACK_S = 10
_POLLS_PER_SAMPLE = 3
_NO_SITE = "The sun's keep-out was NOT checked: give the site's position in the profile."


class StuckAxisError(SkydipError):
    pass


class Motion:
    def __init__(self, situation: Situation, maintenance: MaintenanceLock) -> None:
        self._situation, self._maintenance = situation, maintenance
        self.commanded: Direction | None = None
        self._arrived_s: float | None = None

    def _unlocked(self) -> Status:
        self._maintenance.require_clear()
        status = self._situation.status
        if status is None:
            raise RefusedError(self._situation.link_error or "the instrument has not answered yet")
        return status

    def surroundings(self) -> guard.Surroundings:
        situation, start = self._situation, self._unlocked().direction
        clocks = [situation.now()] if situation.driver.simulated else [situation.now(), situation.clock.now()]
        return guard.Surroundings.at(start, situation.raining(), situation.position(), clocks)

    def permitted(
        self, elevation_deg: float | None, azimuth_deg: float | None, lift_sun: bool = False
    ) -> tuple[Direction, str]:
        """The direction that the guard allows for these angles, and what it could not check."""
        positioner, around = self._situation.profile.positioner, self.surroundings()
        under_way = self.commanded if self._arrived_s is None else None
        target = guard.on_the_axes(positioner, under_way or around.start, elevation_deg, azimuth_deg)
        guard.check(positioner, target, around, lift_sun=lift_sun)
        return target, "" if around.suns else f" {_NO_SITE}"

    def standby(self) -> Status:
        """The status of an instrument that may be moved now."""
        status = self._unlocked()
        if status.state is not State.STANDBY:
            remedy = (
                "wait for it to finish" if status.state is State.CALIBRATING else "end its measurement first"
            )
            raise RefusedError(f"the instrument is not in standby but {status.state.lower()}: {remedy}")
        return status

    def move(
        self, elevation_deg: float | None, azimuth_deg: float | None, *, lift_sun: bool = False
    ) -> Procedure[str]:
        """Guards and sends at once, so that a refusal disturbs nothing. What it returns waits for arrival."""
        situation = self._situation
        positioner, start = situation.profile.positioner, self.standby().direction
        target, caveat = self.permitted(elevation_deg, azimuth_deg, lift_sun)
        confirmed = True
        try:
            situation.driver.perform(Move(target.elevation_deg, target.azimuth_deg))
        except UnconfirmedError:  # the positions that follow tell whether it was heard
            confirmed = False
        self.commanded, self._arrived_s = target, None
        deadline_s = situation.now() + 2 * guard.travel_s(positioner, start, target) + _SLACK_S
        return self._arrival(start, target, deadline_s, caveat, confirmed)

    def jog(self, elevation_deg: float, azimuth_deg: float) -> Procedure[str]:
        """Steps add up while the axes move, but never to more than one jog ahead of them."""
        positioner, actual = self._situation.profile.positioner, self.standby().direction
        base = (
            self.commanded
            if self.commanded and (self._arrived_s is None or not self.misses(actual))
            else actual
        )
        for step, axis in ((elevation_deg, positioner.elevation), (azimuth_deg, positioner.azimuth)):
            if step and not axis.step_deg / 2 < abs(step) <= positioner.max_jog_deg:
                raise RefusedError(f"a jog of this axis is {axis.step_deg:g}° to {positioner.max_jog_deg:g}°")
        elevation, azimuth = base.elevation_deg + elevation_deg, (base.azimuth_deg + azimuth_deg) % 360
        turn = guard.own_azimuth(positioner, azimuth) - guard.own_azimuth(positioner, actual.azimuth_deg)
        if abs(turn) > 180:
            raise RefusedError("azimuth is at its end stop: go to an angle to turn the long way round")
        if max(abs(elevation - actual.elevation_deg), abs(turn)) > positioner.max_jog_deg + 1:
            raise RefusedError("the axes have not caught up yet")
        low, high = positioner.elevation.min_deg, positioner.elevation.max_deg
        if low + 0.01 < base.elevation_deg < high - 0.01:
            elevation = min(max(elevation, low), high)
        return self.move(elevation if elevation_deg else None, azimuth if azimuth_deg else None)

    def stop(self) -> str:
        situation = self._situation
        self.commanded = self._arrived_s = None
        if situation.status is not None and situation.status.state is not State.STANDBY:
            raise RefusedError("the host is in charge of the axes: end its measurement to stop them")
        situation.driver.perform(Stop())
        if Capability.STOP_AXIS in situation.driver.capabilities:
            return "Stopped."
        return "This source cannot stop an axis, so it was told to stay where it was just seen."

    def misses(self, actual: Direction) -> list[str]:
        """The axes that are not where they were told to be."""
        if self.commanded is None:
            return []
        positioner = self._situation.profile.positioner
        errors = (
            ("elevation", positioner.elevation, actual.elevation_deg - self.commanded.elevation_deg),
            ("azimuth", positioner.azimuth, turn_deg(actual.azimuth_deg, self.commanded.azimuth_deg)),
        )
        return [name for name, axis, error in errors if abs(error) > max(0.75 * axis.step_deg, 0.2)]

    def watch(self) -> None:
        """Compares each sample with the commanded direction, which exposes anyone else's moves."""
        situation, status = self._situation, self._situation.status
        if status is None:
            return
        if status.state is not State.STANDBY:
            self.commanded = self._arrived_s = None
        seen: list[Direction | None] = []
        if self._arrived_s is not None:
            series = situation.history.latest(Brightness)
            newer = series is not None and series.time_s[-1] > self._arrived_s + 1
            seen = [status.direction, self._unfolded(direction_of(series, -1)) if series and newer else None]
        now_s = situation.now()
        astray = any(self.misses(direction) for direction in seen if direction is not None)
        situation.board.set(rules.FOREIGN_MOVE, now_s if astray else None, now_s)
        unsafe = (status.moving or status.state is not State.STANDBY) and bool(self._maintenance.holder)
        situation.board.set(rules.UNSAFE_MAINTENANCE, now_s if unsafe else None, now_s)

    def _unfolded(self, sampled: Direction | None) -> Direction | None:
        """The history holds a look beyond the zenith as its twin on the other side."""
        if sampled and self.commanded and self.commanded.elevation_deg > 90 + ZENITH_TOLERANCE_DEG:
            return Direction(180 - sampled.elevation_deg, (sampled.azimuth_deg + 180) % 360)
        return sampled

    def _arrival(
        self, start: Direction, target: Direction, deadline_s: float, caveat: str, confirmed: bool
    ) -> Procedure[str]:
        situation = self._situation
        travelling = self.misses(start)
        while True:
            yield f"Moving to {target}.{caveat}"
            status, now_s = situation.status, situation.now()
            if self.commanded is not target:
                raise SkydipError("the host took over before the move ended")
            if status is not None and not status.moving and not self.misses(status.direction):
                self._arrived_s = now_s
                for axis in travelling:
                    situation.board.set(rules.AXES[axis], None, now_s)
                return f"Arrived at {status.direction}.{caveat}"
            if now_s > deadline_s:
                break
        if status is None:
            self.commanded = None
            raise SkydipError("the link was lost during the move: look where it points before moving again")
        if not confirmed and status.direction == start and not status.moving:
            self.commanded = None
            raise SkydipError(
                "the host did not confirm the move, and nothing has moved: it was not sent again"
            )
        stuck = self.misses(status.direction)
        for axis in stuck:
            situation.board.set(rules.AXES[axis], now_s, now_s)
        with contextlib.suppress(SkydipError):
            self.stop()
        raise StuckAxisError(f"the {' and the '.join(stuck) or 'moving'} axis is stuck at {status.direction}")

    def sample(self, progress: str, count: int = 1) -> Procedure[Brightness]:
        """Waits for samples whose whole second was spent at the present direction."""
        situation, after_s, polls = self._situation, self._situation.now() + 1, 0
        # A poll brings one sample at most, however slow the link or fast the simulator.
        while situation.now() < after_s + 3 * count + _SLACK_S or polls < _POLLS_PER_SAMPLE * count:
            polls += 1
            yield progress
            series = situation.history.latest(Brightness)
            if series is not None and len(taken := series.between(after_s, float("inf"))) >= count:
                return taken
        raise SkydipError("the instrument gave no samples")
