"""Whether a programme can run, with the reason for each objection (guide §4.10)."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from skydip.core.atmosphere.sun import separation_deg, sun_direction
from skydip.core.clock import HOUR, MINUTE, duration, utc
from skydip.core.control import guard
from skydip.core.errors import RefusedError, SkydipError
from skydip.core.link.views import Check, Verdict
from skydip.core.measurement import routing, triggers
from skydip.core.measurement.definition import Constant, Definition, angles
from skydip.core.measurement.files import Programme
from skydip.core.measurement.plan import HOSTS_RETRIEVALS, Outset, Plan, length_s, plan
from skydip.core.measurement.schedule import Kind, Step, duty_steps, frame_steps
from skydip.core.measurement.targets import ALL_SATELLITES, Target
from skydip.core.profile.schema import Positioner
from skydip.core.terms import Capability, Direction

Finding = tuple[Verdict, str]
OK, WARN, FAIL, UNCHECKED = Verdict.OK, Verdict.WARN, Verdict.FAIL, Verdict.NOT_CHECKED

_LONG_RUN_S = HOUR
_SUN_STRIDE_S = 300  # the sun moves 1.25° in this time, a tenth of its keep-out's width
_VAPOUR, _OXYGEN, _WINDOW = ((20, 26), (170, 200)), ((54, 60),), ((1, 53), (66, 170), (200, 400))
# What a product needs: so many channels within these bands, in words.
_NEEDS = {
    "lwp": (2, _WINDOW, "two channels that see through cloud"),
    "liquid profile": (2, _WINDOW, "two channels that see through cloud"),
    "iwv": (1, _VAPOUR, "a channel on a water vapour line"),
    "wet delay": (1, _VAPOUR, "a channel on a water vapour line"),
    "humidity profile": (3, _VAPOUR, "three channels on a water vapour line"),
    "temperature profile": (3, _OXYGEN, "three channels at 54 to 60 GHz"),
    "boundary-layer temperature": (3, _OXYGEN, "three channels at 54 to 60 GHz"),
    "stability": (3, _OXYGEN, "three channels at 54 to 60 GHz"),
    "cloud base": (3, _OXYGEN, "three channels at 54 to 60 GHz"),
    "boundary_layer": (1, _OXYGEN, "a channel at 54 to 60 GHz"),
    "tipping": (1, _WINDOW, "a transparent channel"),
}
_PASSED = {
    "Angles": "all are within reach",
    "Products": "the instrument has the channels",
    "Periods": "everything fits into its period",
    "Timing": "it can start and end as defined",
    "Calibration": "the gain is calibrated, or the run is short",
    "Source": "no setting is beyond it",
    "Sun": "no path meets it",
}


@dataclass(frozen=True)
class Review:
    """`plan` is None if what the check found leaves nothing to plan."""

    checks: tuple[Check, ...]
    plan: Plan | None

    @property
    def failures(self) -> list[str]:
        return [check.figure for check in self.checks if check.verdict is FAIL]


def review(programme: Programme, outset: Outset, lacks: Mapping[Capability, str] | None = None) -> Review:
    """`lacks` is what the source cannot do, with the reasons, or None if there is no source yet."""
    found: dict[str, list[Finding]] = {topic: [] for topic in _PASSED}
    for name, definition in dict(programme.parts).items():
        topics = {
            "Angles": _angles(definition, outset),
            "Products": _products(definition, outset),
            "Periods": _periods(definition, outset),
            "Timing": _timing(definition, outset, programme),
            "Source": _source(definition, lacks),
            "Tracking": _tracking(definition, outset, programme, lacks is not None),
        }
        for topic, findings in topics.items():
            for verdict, text in dict.fromkeys(findings):
                found.setdefault(topic, []).append((verdict, f"{name}: " * programme.is_batch + text))
    planned = None if any(v is FAIL for v, _ in found.get("Tracking", ())) else plan(programme, outset)
    found["Calibration"] += _calibration(programme, planned)
    found["Sun"] += _sun(planned, outset)
    checks = [
        Check(topic, verdict, text)
        for topic, findings in found.items()
        for verdict, text in findings or [(OK, _PASSED[topic])]
    ]
    return Review(tuple(sorted(checks, key=lambda c: (FAIL, WARN, UNCHECKED, OK).index(c.verdict))), planned)


def _angles(definition: Definition, outset: Outset) -> Iterator[Finding]:
    positioner, home_deg = outset.profile.positioner, outset.pointing.azimuth_deg
    looks: dict[str, list[Step]] = {
        "boundary_layer": duty_steps(definition, Kind.BOUNDARY_LAYER),
        "tipping": duty_steps(definition, Kind.TIPPING),
    }
    for number, scan in enumerate(definition.scan, 1):
        elevations, azimuths = angles(scan.elevation), () if scan.azimuth is None else angles(scan.azimuth)
        edges = [(elevation, None) for elevation in elevations] + [(elevations[0], a) for a in azimuths]
        looks[f"scan[{number}]"] = [Step(Kind.SCAN, "", *edge) for edge in edges]
    if track := definition.track:
        looks["track"] = [Step(Kind.TRACK, "", angle) for angle in (track.min_elevation, track.max_elevation)]
        if not positioner.azimuth.fitted:
            yield FAIL, "track: this instrument has no azimuth axis"
    elif not definition.scan:
        constant = definition.constant or Constant()
        looks["constant"] = [Step(Kind.CONSTANT, "", constant.elevation, constant.azimuth)]
    if (limit := definition.safety.rain_max_elevation) is not None:
        looks["safety.rain_max_elevation"] = [Step(Kind.CONSTANT, "", limit)]
    for key, steps in looks.items():
        try:
            asked = [routing.wanted(positioner, step, home_deg) for step in steps]
            pairs = [
                (a.elevation_deg, routing.reachable(positioner, a, home_deg).elevation_deg) for a in asked
            ]
        except RefusedError as error:
            yield FAIL, f"{key}: {error}"
            continue
        if key not in ("track", "safety.rain_max_elevation"):
            for wish, real in [pair for pair in pairs if abs(pair[0] - pair[1]) > 0.05][:1]:
                yield (
                    WARN,
                    f"{key}: {wish:g}° becomes {real:g}°, the nearest step of the axis",
                )


def _products(definition: Definition, outset: Outset) -> Iterator[Finding]:
    profile, wanted_ghz = outset.profile, definition.products.channels_ghz
    needed: dict[str, str] = {
        f"retrieval[{n}]: {r.product}": r.product for n, r in enumerate(definition.retrieval, 1)
    }
    needed |= {key: key for key in ("boundary_layer", "tipping") if getattr(definition, key)}
    if not profile.receiver:
        yield UNCHECKED, "the profile lists no channels"
    for key, product in needed.items() if profile.receiver else ():
        count, bands, words = _NEEDS.get(product, (0, (), ""))
        if sum(low <= spec.frequency_ghz <= high for spec in profile.specs for low, high in bands) < count:
            yield FAIL, f"{key} needs {words}, which a {profile.name} lacks"
    for ghz, spec in zip(wanted_ghz, profile.specs_for(wanted_ghz), strict=True):
        if spec is None and profile.receiver:
            yield FAIL, f"products.channels_ghz: a {profile.name} has no channel at {ghz:g} GHz"
    receiver = definition.calibration.noise_receiver
    if receiver and profile.receiver and all(fitted.number != receiver for fitted in profile.receiver):
        yield FAIL, f"calibration.noise_receiver: a {profile.name} has no receiver {receiver}"
    for number, retrieval in enumerate(definition.retrieval, 1):
        key = f"retrieval[{number}]: {retrieval.product}"
        if retrieval.product == "boundary-layer temperature" and not definition.boundary_layer:
            yield FAIL, f"{key} needs boundary-layer scans"
        elif retrieval.product not in HOSTS_RETRIEVALS or not retrieval.file:
            yield WARN, f"{key} will not be made: only lwp and iwv are, by a file on the host"
    if definition.tipping:
        yield WARN, "tipping: tips are recorded, but not yet held against the thresholds, averaged or applied"


def _periods(definition: Definition, outset: Outset) -> Iterator[Finding]:
    calibration, layer, tipping = definition.calibration, definition.boundary_layer, definition.tipping
    duties = {
        "calibration.gain_period_min": (Kind.GAIN, calibration.gain_period_min),
        "calibration.noise_period_min": (Kind.NOISE, calibration.noise_period_min),
        "boundary_layer.period_min": (Kind.BOUNDARY_LAYER, layer.period_min if layer else None),
        "tipping.period_min": (Kind.TIPPING, tipping.period_min if tipping else None),
    }
    work = [
        (key, str(kind), iter(duty_steps(definition, kind)), period) for key, (kind, period) in duties.items()
    ]
    for number, frame in enumerate(definition.frames, 1):
        work.append(
            (
                f"frame[{number}].trigger_min",
                "frame",
                frame_steps(definition, frame.numbers),
                frame.trigger_min,
            )
        )
    if definition.scan and definition.loops and (cycle_s := triggers.cycle_s(definition.timing)):
        runs = (
            frame_steps(definition, frame.numbers) for frame in definition.frames for _ in range(frame.repeat)
        )
        work.append(
            ("timing", "pass through the frames", itertools.chain.from_iterable(runs), cycle_s / MINUTE)
        )
    for key, what, steps, period_min in work:
        if period_min:
            period_s, positioner = period_min * MINUTE, outset.profile.positioner
            if (took_s := length_s(positioner, steps, outset.pointing, period_s)) > period_s:
                yield (
                    FAIL,
                    f"{key}: one {what} takes {took_s:,.0f} s, longer than its period of {period_s:g} s",
                )
    if layer and layer.period_min == 0 and (definition.scan or definition.track):
        yield FAIL, "boundary_layer.period_min: continuous scans leave no time for other scans or tracking"


def _timing(definition: Definition, outset: Outset, programme: Programme) -> Iterator[Finding]:
    timing = definition.timing
    if programme.is_batch and not definition.is_limited:
        yield FAIL, "it is unlimited, so the batch would never go on: give it timing.duration_min"
    start_s = triggers.next_trigger(timing, outset.time_s)
    if (end_s := triggers.end_time(timing, start_s)) <= start_s:
        yield FAIL, f"timing.stop: {utc(end_s)} is not after the start, {utc(start_s)}"


def _source(definition: Definition, lacks: Mapping[Capability, str] | None) -> Iterator[Finding]:
    calibration = definition.calibration
    calibrates = calibration.gain_period_min or calibration.noise_period_min
    needs = {"measuring": Capability.POINT, "sampling": Capability.SAMPLE}
    needs |= {"calibration": Capability.CALIBRATE} if calibrates else {}
    if definition.weather.blower_humidity_pct is not None:
        needs["weather.blower_humidity_pct"] = Capability.BLOWER
        if lacks is None:
            yield WARN, "weather.blower_humidity_pct: RPG's Data Server cannot switch the blower"
    if lacks and Capability.POINT in lacks:
        needs = {"measuring": Capability.POINT}  # the rest follows from that
    for key, needed in needs.items():
        if reason := (lacks or {}).get(needed):
            yield FAIL, f"{key}: cannot {needed}: {reason}"
    if definition.infrared.elevation is not None:
        yield (
            FAIL,
            "infrared.elevation: no source can set this angle: couple the sensor, or leave the key out",
        )
    if definition.products.voltages_s:
        yield FAIL, "products.voltages_s: detector voltages cannot be recorded: leave the key out"


def _tracking(definition: Definition, outset: Outset, programme: Programme, live: bool) -> Iterator[Finding]:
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
    if target.name == "sun":
        yield WARN, "tracking the sun lifts its keep-out"
    if (place := outset.place) is None:
        yield FAIL if live else UNCHECKED, "tracking needs a GPS fix, or the site's position in the profile"
    elif not any(target.in_view(outset.time_s + 10 * MINUTE * n, place) for n in range(144)):
        yield WARN, f"{target.name}: never within the limits in the next 24 h"
    else:
        yield OK, f"{target.name}: comes within the limits"


def _calibration(programme: Programme, planned: Plan | None) -> Iterator[Finding]:
    periods = [(d.calibration.gain_period_min, d.calibration.noise_period_min) for _, d in programme.parts]
    shortest_s = min((period * MINUTE for pair in periods for period in pair if period), default=None)
    if planned is None:
        yield UNCHECKED, "there is no plan"
    elif (planned.duration_s or _LONG_RUN_S + 1) > _LONG_RUN_S < (shortest_s or _LONG_RUN_S + 1):
        yield (
            WARN,
            f"over {duration(_LONG_RUN_S)} with no gain calibration: set calibration.gain_period_min",
        )


def _sun(planned: Plan | None, outset: Outset) -> Iterator[Finding]:
    if planned is None or outset.place is None:
        yield UNCHECKED, "there is no plan" if planned is None else "the site's position is unknown"
        return
    positioner, position, pointing = outset.profile.positioner, outset.place[:2], outset.pointing
    meetings: dict[bool, list[str]] = {True: [], False: []}
    for one in planned.steps:
        if one.direction is None:
            continue
        end_s = min(one.end_s, one.start_s + 24 * HOUR)
        for time_s in () if one.step.on_the_sun else range(int(one.start_s), int(end_s) + 1, _SUN_STRIDE_S):
            start = pointing if time_s <= one.start_s else one.direction
            if _meets(positioner, start, one.direction, sun_direction(time_s, position)):
                meetings[one.definition.safety.avoid_sun].append(
                    f"{one.step} at {utc(time_s, '%H:%M')} ({one.direction})"
                )
                break
        pointing = one.direction
    for avoided, steps in meetings.items():
        if steps:
            text = f"{len(steps)} of the planned steps meet the sun, first {steps[0]}"
            yield (WARN, f"{text}: they go around it") if avoided else (FAIL, f"{text}: set safety.avoid_sun")


def _meets(positioner: Positioner, start: Direction, target: Direction, sun: Direction) -> bool:
    # Most paths are too short to come near, and walking one is slow.
    longest_deg = abs(start.elevation_deg - target.elevation_deg) + abs(
        guard.own_azimuth(positioner, start.azimuth_deg) - guard.own_azimuth(positioner, target.azimuth_deg)
    )
    if sun.elevation_deg < -1 or separation_deg(target, sun) > longest_deg + positioner.sun_keep_out_deg:
        return False
    try:
        guard.check(positioner, target, guard.Surroundings(start, False, [sun]))
    except RefusedError:
        return True
    return False
