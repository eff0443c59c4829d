"""What a programme will do and when, by running its schedule on paper."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass

from skydip.core.clock import DAY, ManualClock, duration, utc
from skydip.core.control.guard import travel_s
from skydip.core.measurement import routing
from skydip.core.measurement.definition import Definition
from skydip.core.measurement.files import Programme
from skydip.core.measurement.schedule import NO_PLACE, Kind, Schedule, Step
from skydip.core.profile.schema import Positioner, Profile
from skydip.core.terms import Direction
from skydip.core.tracking.orbits import Place

MAX_STEPS = 10_000
HOSTS_RETRIEVALS = ("lwp", "iwv")
SETTLING_S = 1.5  # the sample in which the axes arrive is not used
_TO_THE_TARGET_S = 6  # a gain calibration of 4 s takes about 10 s (guide §4.9.2)
_USUAL_CHANNELS = 14
_MOST_WALKED = 400
_RECORD_BYTES = {"infrared": 13, "weather": 29, "housekeeping": 49, "retrieval": 13}


@dataclass(frozen=True)
class Outset:
    """The circumstances of a start. Without `direction`, it is from the zenith at the instrument's zero."""

    profile: Profile
    time_s: float
    place: Place | None = None
    direction: Direction | None = None

    @property
    def pointing(self) -> Direction:
        return self.direction or Direction(90, self.profile.positioner.azimuth.to_true(0.0))


@dataclass(frozen=True)
class Planned:
    """`direction` is None for a step that points nowhere. The last `sampling_s` of it are on the sky."""

    step: Step
    name: str
    definition: Definition
    start_s: float
    end_s: float
    direction: Direction | None
    sampling_s: float

    def __str__(self) -> str:
        length = duration(self.end_s - self.start_s)
        return f"{utc(self.start_s)} {length:>7}  {self.step!s:<24}{self.direction or ''}".rstrip()


@dataclass(frozen=True)
class Plan:
    """`duration_s` is None if there is no end. Unless the plan is `complete`, it is an estimate."""

    steps: list[Planned]
    start_s: float
    complete: bool
    duration_s: float | None
    sky_share: float
    bytes_per_day: int

    @property
    def lacks_place(self) -> bool:
        return bool(self.steps) and self.steps[-1].step.label == NO_PLACE

    def __str__(self) -> str:
        if self.lacks_place:
            return "Tracking cannot be planned without the site's position in the profile"
        length = "Unlimited" if self.duration_s is None else f"Takes {duration(self.duration_s)}"
        length += " (estimated)" * (self.duration_s is not None and not self.complete)
        return f"{length}, {self.sky_share:.0%} on the sky, {self.bytes_per_day / 1e6:.1f} MB a day"


def plan(programme: Programme, outset: Outset) -> Plan:
    """At most `MAX_STEPS` and, of an unlimited programme, its first day."""
    clock, positioner = ManualClock(outset.time_s), outset.profile.positioner
    schedule = Schedule(programme, positioner, clock.now, lambda: outset.place)
    steps: list[Planned] = []
    pointing, complete = outset.pointing, True
    for step in schedule.steps():
        horizon_s = math.inf if programme.is_limited else (schedule.position.anchor_s or math.inf) + DAY
        if len(steps) == MAX_STEPS or clock.now() >= horizon_s:
            complete = False
            break
        direction, moving_s = _approach(positioner, step, pointing, outset.pointing.azimuth_deg)
        ready_s = clock.now() + moving_s
        end_s = ready_s + step.seconds if step.until_s is None else max(ready_s, min(step.until_s, horizon_s))
        sampling_s = 0 if direction is None else end_s - ready_s
        steps.append(
            Planned(step, schedule.name, schedule.definition, clock.now(), end_s, direction, sampling_s)
        )
        clock.time_s, pointing = end_s, direction or pointing
        if step.label == NO_PLACE:
            complete = False
            break
    start_s = schedule.position.anchor_s or outset.time_s
    span_s, share = max(clock.now() - start_s, 1), schedule.share_done
    channels = len(outset.profile.specs) or _USUAL_CHANNELS
    size = sum(_bytes(planned, channels) for planned in steps if planned.start_s >= start_s - 10)
    return Plan(
        steps,
        start_s,
        complete,
        span_s if complete else span_s / share if share else None,
        min(sum(planned.sampling_s for planned in steps) / span_s, 1),
        round(size * DAY / span_s),
    )


def length_s(positioner: Positioner, steps: Iterable[Step], count: int, start: Direction) -> float:
    """Of so many steps, from where a run of them ends. Many are scaled up from the first."""
    total_s, walked, pointing, first = 0.0, 0, None, None
    for step in itertools.islice(steps, _MOST_WALKED):
        direction, moving_s = _approach(positioner, step, pointing, start.azimuth_deg)
        total_s, pointing, first = total_s + moving_s + step.seconds, direction, first or direction
        walked += 1
    back_s = travel_s(positioner, pointing, first) if pointing and first else 0
    return total_s * count / max(walked, 1) + back_s


def _approach(
    positioner: Positioner, step: Step, pointing: Direction | None, home_deg: float
) -> tuple[Direction | None, float]:
    if step.elevation_deg is None:
        return None, 0 if step.kind is Kind.WAIT else _TO_THE_TARGET_S
    direction = routing.wanted(positioner, step, home_deg)
    moving_s = travel_s(positioner, pointing or direction, direction)
    following = step.kind is Kind.TRACK and moving_s < 0.1  # most of those moves are under a step
    return direction, moving_s + SETTLING_S * (not following)


def _bytes(planned: Planned, channels: int) -> float:
    """In RPG's formats, with one infrared channel and every weather sensor."""
    products, step, length_s = planned.definition.products, planned.step, planned.end_s - planned.start_s
    records = [(length_s, products.weather_s, "weather"), (length_s, products.housekeeping_s, "housekeeping")]
    if step.kind is Kind.BOUNDARY_LAYER:
        size = 4.0 * channels + (step.index == 0) * (5 + 4 * channels)
    else:
        size = planned.sampling_s / products.brightness_s * (9 + 4 * channels)
        records.append((planned.sampling_s, products.infrared_s, "infrared"))
        hosts = (r for r in planned.definition.retrieval if r.product in HOSTS_RETRIEVALS and r.file)
        records += [(planned.sampling_s, retrieval.integration_s, "retrieval") for retrieval in hosts]
    return size + sum(
        seconds / every_s * _RECORD_BYTES[kind] for seconds, every_s, kind in records if every_s
    )
