"""Whether a target can be followed, and whether the planned steps meet the sun."""

from collections.abc import Iterator

from skydip.core.atmosphere.sun import separation_deg
from skydip.core.clock import HOUR, MINUTE, utc
from skydip.core.control import guard
from skydip.core.errors import RefusedError, SkydipError
from skydip.core.measurement import routing
from skydip.core.measurement.checks import FAIL, OK, UNCHECKED, WARN, Finding
from skydip.core.measurement.definition import Definition, Track
from skydip.core.measurement.files import Programme
from skydip.core.measurement.plan import SETTLING_S, Outset, Plan, Planned
from skydip.core.measurement.schedule import Kind, Step
from skydip.core.measurement.targets import ALL_SATELLITES, FIXED, Target
from skydip.core.profile.schema import Positioner
from skydip.core.terms import Direction

_SUN_STRIDE_S = 300  # the sun moves 1.25° in this time, a tenth of its keep-out's width
_MOST_ROUTED = 100  # finding a way around is slow
_SATELLITE_KEYS, _FIXED_KEYS = (
    ("navigation_file", "period_min", "samples"),
    ("right_ascension_h", "declination"),
)
_AROUND, _LEFT_OUT, _NOT_AVOIDED = "they go around it", "they are left out", "set safety.avoid_sun"


def tracking(definition: Definition, outset: Outset, programme: Programme, live: bool) -> Iterator[Finding]:
    if (track := definition.track) is None:
        return
    if track.min_elevation >= track.max_elevation:
        yield FAIL, "track.min_elevation: it is not below max_elevation"
    try:
        target = Target(track, programme.folder)
        if orbits := target.orbits:
            yield from ((WARN, warning) for warning in orbits.refresh(outset.time_s))
            if target.name not in (ALL_SATELLITES, *orbits.satellites):
                raise SkydipError(f"track.target: the file has no sound orbit for {target.name}")
    except SkydipError as error:
        yield FAIL, str(error)
        return
    used = _SATELLITE_KEYS if orbits else _FIXED_KEYS if target.name == FIXED else ()
    for key in (*_SATELLITE_KEYS, *_FIXED_KEYS):
        if key not in used and getattr(track, key) != getattr(Track(), key):
            yield WARN, f"track.{key}: it has no effect on this target"
    if target.name == "sun":
        yield WARN, "tracking the sun lifts its keep-out"
    if (place := outset.place) is None:
        yield FAIL if live else UNCHECKED, "tracking needs a GPS fix, or the site's position in the profile"
        return
    counts = [len(target.in_view(outset.time_s + 10 * MINUTE * n, place)) for n in range(144)]
    never_ends = FAIL if programme.is_batch and track.until_set and not definition.loops else WARN
    axis = outset.profile.positioner.azimuth
    turning_s = 2 * (axis.max_deg - axis.min_deg) / axis.speed_deg_s * (max(counts) > 1)
    round_s = max(counts) * (track.samples * definition.dwell_s + SETTLING_S) + turning_s
    if not any(counts):
        yield never_ends, f"{target.name}: never within the limits in the next 24 h"
    elif track.until_set and all(counts):
        yield never_ends, f"track.until_set: {target.name} does not leave the limits in the next 24 h"
    elif orbits and round_s > track.period_min * MINUTE:
        yield FAIL, f"track.period_min: one round takes up to {round_s:,.0f} s, longer than its period"
    else:
        yield OK, f"{target.name}: comes within the limits"


def sun(planned: Plan | None, outset: Outset) -> Iterator[Finding]:
    if planned is None or outset.place is None:
        yield UNCHECKED, "there is no plan" if planned is None else "the site's position is unknown"
        return
    positioner, pointing = outset.profile.positioner, outset.pointing
    meetings: dict[str, list[str]] = {_NOT_AVOIDED: [], _LEFT_OUT: [], _AROUND: []}
    for one in planned.steps:
        target, end_s = one.direction or pointing, min(one.end_s, one.start_s + 24 * HOUR)
        # A wait beside the sun that it tracks is no meeting.
        passive = one.direction is None and (one.step.kind is not Kind.WAIT or one.definition.track)
        for time_s in (
            () if one.step.on_the_sun or passive else range(int(one.start_s), int(end_s) + 1, _SUN_STRIDE_S)
        ):
            around = guard.Surroundings.at(
                pointing if time_s <= one.start_s else target, False, outset.place[:2], [time_s]
            )
            if _meets(positioner, target, around):
                routed = len(meetings[_LEFT_OUT]) + len(meetings[_AROUND]) < _MOST_ROUTED
                outcome = _outcome(positioner, one, target, around) if routed else _AROUND
                outcome = outcome if one.definition.safety.avoid_sun else _NOT_AVOIDED
                meetings[outcome].append(f"{one.step} at {utc(time_s, '%H:%M')} ({target})")
                break
        pointing = target
    for outcome, steps in meetings.items():
        if steps:
            text = f"{len(steps)} of the planned steps meet the sun, first {steps[0]}: {outcome}"
            yield FAIL if outcome == _NOT_AVOIDED else WARN, text


def _meets(positioner: Positioner, target: Direction, around: guard.Surroundings) -> bool:
    # Most paths are too short to come near, and walking one is slow.
    start, (sun,) = around.start, around.suns
    turn_deg = guard.own_azimuth(positioner, start.azimuth_deg) - guard.own_azimuth(
        positioner, target.azimuth_deg
    )
    reach_deg = abs(start.elevation_deg - target.elevation_deg) + abs(turn_deg) + positioner.sun_keep_out_deg
    if sun.elevation_deg < -1 or separation_deg(target, sun) > reach_deg:
        return False
    return not guard.allows(positioner, target, around)


def _outcome(positioner: Positioner, one: Planned, target: Direction, around: guard.Surroundings) -> str:
    step = Step(Kind.CONSTANT) if one.step.kind is Kind.WAIT else one.step
    try:
        routing.route(
            positioner, routing.clear_of_the_sun(positioner, step, target, around.suns), around, True
        )
    except RefusedError:
        return _LEFT_OUT
    return _AROUND
