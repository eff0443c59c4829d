"""Whether everything fits into its period, starts and ends, and is calibrated often enough."""

import functools
import math
from collections.abc import Iterator

from skydip.core.clock import HOUR, MINUTE, duration, utc
from skydip.core.measurement import triggers
from skydip.core.measurement.checks import FAIL, UNCHECKED, WARN, Finding
from skydip.core.measurement.definition import Definition
from skydip.core.measurement.files import Programme
from skydip.core.measurement.plan import Outset, Plan, length_s
from skydip.core.measurement.schedule import CALIBRATIONS, Kind, duties, duty_steps, frame_steps

_LONG_RUN_S = HOUR
_PERIOD_KEYS = {
    Kind.GAIN: "calibration.gain_period_min",
    Kind.NOISE: "calibration.noise_period_min",
    Kind.BOUNDARY_LAYER: "boundary_layer.period_min",
    Kind.TIPPING: "tipping.period_min",
}


def periods(definition: Definition, outset: Outset) -> Iterator[Finding]:
    layer, periods_min = definition.boundary_layer, duties(definition)
    positioner, counts = outset.profile.positioner, [scan.count for scan in definition.scan]

    def fits(key: str, what: str, took_s: float, period_s: float) -> Iterator[Finding]:
        if took_s > period_s:
            yield (
                FAIL,
                f"{key}: one {what} takes {took_s:,.0f} s, longer than its period of {period_s:,.0f} s",
            )

    @functools.cache
    def frame_s(numbers: range) -> float:
        count = sum(counts[number - 1] for number in numbers)
        return length_s(positioner, frame_steps(definition, numbers), count, outset.pointing)

    longest_look_s = max((scan.samples for scan in definition.scan), default=1) * definition.dwell_s
    for kind, key in _PERIOD_KEYS.items():
        if period_min := periods_min.get(kind):
            steps = duty_steps(definition, kind)
            took_s = length_s(positioner, steps, len(steps), outset.pointing)
            yield from fits(key, str(kind), took_s, period_min * MINUTE)
            if took_s <= period_min * MINUTE < took_s + longest_look_s:
                effect = "delays it" if definition.scan or definition.track else "is cut short by it"
                yield WARN, f"{key}: an observation of {longest_look_s:,} s {effect}"
    for number, frame in enumerate(definition.frames, 1):
        if frame.trigger_min:
            key = f"frame[{number}].trigger_min"
            yield from fits(key, "frame", frame_s(frame.numbers), frame.trigger_min * MINUTE)
    if definition.scan and definition.loops and (period_s := triggers.pass_period_s(definition.timing)):
        took_s = sum(
            frame_s(frame.numbers)
            + (frame.repeat - 1) * max(frame_s(frame.numbers), (frame.trigger_min or 0) * MINUTE)
            for frame in definition.frames
        )
        yield from fits("timing", "pass through the frames", took_s, period_s)
    if layer and layer.period_min == 0 and (definition.scan or definition.track):
        yield FAIL, "boundary_layer.period_min: continuous scans leave no time for other scans or tracking"


def start_and_end(definition: Definition, outset: Outset, programme: Programme) -> Iterator[Finding]:
    timing = definition.timing
    if programme.is_batch and not definition.is_limited:
        yield FAIL, "it is unlimited, so the batch would never go on: give it timing.duration_min"
    if timing.ignore != "nothing" and not (timing.start or timing.stop):
        yield WARN, "timing.ignore: it has no effect without a start or a stop"
    start_s = triggers.next_trigger(timing, outset.time_s)
    if (end_s := triggers.end_time(timing, start_s)) <= start_s:
        yield FAIL, f"timing.stop: {utc(end_s)} is not after the start, {utc(start_s)}"


def calibration(planned: Plan | None) -> Iterator[Finding]:
    if planned is None:
        yield UNCHECKED, "there is no plan"
        return
    spells_s = [0.0]
    for one in planned.steps:
        if one.step.kind in CALIBRATIONS:
            spells_s.append(0)
        elif one.step.kind is not Kind.WAIT:
            spells_s[-1] += one.end_s - one.start_s
    never = len(spells_s) == 1 and not planned.complete and (planned.duration_s or math.inf) > _LONG_RUN_S
    if never or max(spells_s) > _LONG_RUN_S + MINUTE:
        yield WARN, f"over {duration(_LONG_RUN_S)} with no gain calibration: set calibration.gain_period_min"
