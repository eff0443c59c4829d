"""Where a step is taken as the sky is now: under the rain limit, and clear of the sun."""

import math
from collections.abc import Callable

from skydip.core.control.motion import Motion
from skydip.core.errors import RefusedError
from skydip.core.measurement import routing
from skydip.core.measurement.definition import Safety
from skydip.core.measurement.schedule import Kind, Step
from skydip.core.station.situation import Situation
from skydip.core.terms import Direction


class Aim:
    """`note` takes a line for the journal, and what it is about."""

    def __init__(
        self, situation: Situation, motion: Motion, home_deg: float, note: Callable[[str, str], None]
    ) -> None:
        self._situation, self._motion, self._home_deg, self._note = situation, motion, home_deg, note

    def way(self, step: Step, safety: Safety, placed: Direction | None) -> list[Direction]:
        """The moves to where the step can be taken: none if it cannot be, or if a wait may stay put."""
        positioner, around = self._situation.profile.positioner, self._motion.surroundings()
        given = (positioner.rain_max_elevation_deg, safety.rain_max_elevation)
        limit = min(
            (deg for deg in given if deg is not None and around.raining is not False), default=math.inf
        )
        about = step.kind.capitalize()
        if step.kind is Kind.WAIT:
            here = around.start
            sunlit = safety.avoid_sun and not routing.is_clear(positioner, here, around.suns)
            if not sunlit and here.elevation_deg < limit + positioner.elevation.step_deg:
                return []
            step = Step(Kind.CONSTANT, "", here.elevation_deg, here.azimuth_deg)
        try:
            if step.kind is Kind.TIPPING and around.raining:
                raise RefusedError("it is raining")
            target = routing.wanted(positioner, step, self._home_deg)
            if target.elevation_deg > limit:
                if step.kind not in (Kind.CONSTANT, Kind.SCAN):
                    raise RefusedError(f"the elevation is limited to {limit:g}° in rain")
                unit = positioner.elevation.step_deg
                target = Direction(math.floor(limit / unit + 1e-6) * unit, target.azimuth_deg)
            target = routing.reachable(positioner, target, self._home_deg)
            if step.on_the_sun:
                return [target]
            if safety.avoid_sun and not routing.is_clear(positioner, target, around.suns):
                target = routing.clear_of_the_sun(positioner, step, target, around.suns, limit)
                self._note(f"{about}: sidestepping the sun.", f"{about} aside")
            if target == placed and safety.avoid_sun:
                return [target]
            return routing.route(positioner, target, around, safety.avoid_sun)
        except RefusedError as error:
            self._note(f"{about}: directions are left out, since {error}", about)
            return []
