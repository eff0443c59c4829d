"""The doctor's two procedures: one that only reads, and one that also moves the axes."""

import itertools
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from skydip.core.control import alignment
from skydip.core.control.motion import Motion, Procedure, StuckAxisError
from skydip.core.doctor import channels, vitals
from skydip.core.doctor.verdicts import judged, unchecked
from skydip.core.errors import SkydipError
from skydip.core.link.views import Check, Checks, Verdict
from skydip.core.series import Brightness, Housekeeping
from skydip.core.station.situation import AT_REST, Situation

AMBIENT_TOLERANCE_K = 2.0
_TRAVEL_DEG = 12.0
_SUN_SPAN_DEG = 50.0
_GATHER_S, _FIRST_SAMPLE_S = 30, 6
_LONGEST_SCAN_S = 200
_MOVING_CHECKS = ("Elevation axis", "Azimuth axis", "Ambient target")


class Doctor:
    """`found_zero_deg` is the true azimuth of the instrument's zero, by the last scan across the sun."""

    def __init__(self, situation: Situation, motion: Motion) -> None:
        self._situation, self._motion = situation, motion
        self.report = Checks()
        self.found_zero_deg: float | None = None

    def examine(self) -> Procedure[str]:
        checks = yield from self._read()
        why = "needs standby, and leave to move"
        return self._conclude([*checks, *(unchecked(name, why) for name in _MOVING_CHECKS)])

    def exercise(self, sun: bool) -> Procedure[str]:
        motion, positioner = self._motion, self._situation.profile.positioner
        start = motion.standby().direction
        checks = yield from self._read()
        lower = start.elevation_deg - _TRAVEL_DEG >= positioner.elevation.min_deg
        elevation = start.elevation_deg + (-_TRAVEL_DEG if lower else _TRAVEL_DEG)
        checks.append(
            (yield from self._travel(_MOVING_CHECKS[0], (elevation, None), (start.elevation_deg, None)))
        )
        axis = positioner.azimuth
        own = axis.to_own(start.azimuth_deg)
        azimuth = axis.to_true(own + (_TRAVEL_DEG if own + _TRAVEL_DEG < axis.max_deg else -_TRAVEL_DEG))
        checks.append(
            (yield from self._travel(_MOVING_CHECKS[1], (None, azimuth), (None, start.azimuth_deg)))
        )
        checks.append((yield from self._ambient_target(start.elevation_deg)))
        why_not = ""
        if sun:
            try:
                self.found_zero_deg = yield from alignment.find_north(self._situation, motion, _SUN_SPAN_DEG)
            except SkydipError as error:
                why_not = str(error)
        return self._conclude(checks, why_not)

    def _read(self) -> Procedure[list[Check]]:
        situation, started_s = self._situation, self._situation.now()
        for polls in itertools.count(1):
            yield "Doctor: collecting samples."
            if self._has_waited_enough(started_s, polls):
                break
        # The forward model may have to compile, and acquisition must go on meanwhile.
        pool = ThreadPoolExecutor(1)
        spectral = pool.submit(channels.checks, situation)
        pool.shutdown(wait=False)
        while not wait([spectral], timeout=0.1).done:
            yield "Doctor: comparing the spectrum with a model of the sky."
        return [*vitals.checks(situation), *spectral.result()]

    def _has_waited_enough(self, started_s: float, polls: int) -> bool:
        """A poll brings one sample at most, and a host that is scanning gives none for minutes."""
        situation, samples = self._situation, channels.steady_samples(self._situation)
        count, waited_s = len(samples or ()), situation.now() - started_s
        if situation.status is None or count >= channels.ENOUGH_SAMPLES:
            return True
        at_rest = situation.status.state in AT_REST
        if at_rest and not (samples and samples.time_s[-1] > started_s):
            return waited_s > _FIRST_SAMPLE_S and polls > 2
        limit_s = _GATHER_S if at_rest or count >= channels.FEWEST_SAMPLES else _LONGEST_SCAN_S
        return waited_s >= limit_s and polls >= channels.ENOUGH_SAMPLES

    def _travel(
        self, name: str, out: tuple[float | None, float | None], back: tuple[float | None, float | None]
    ) -> Procedure[Check]:
        started_s = self._situation.now()
        try:
            yield from self._motion.move(*out)
            yield from self._motion.move(*back)
        except StuckAxisError as error:
            return judged(name, False, str(error), "Look for ice or an obstacle.")
        except SkydipError as error:
            return unchecked(name, str(error))
        return judged(name, True, f"{_TRAVEL_DEG:g}° and back in {self._situation.now() - started_s:.0f} s")

    def _ambient_target(self, back_deg: float) -> Procedure[Check]:
        name, target_deg = _MOVING_CHECKS[2], self._situation.profile.positioner.ambient_target_deg
        if target_deg is None:
            return unchecked(name, "this instrument has none")
        try:
            yield from self._motion.move(target_deg, None)
            samples: Brightness = yield from self._motion.sample("Doctor: looking at the ambient target.", 5)
            housekeeping = self._situation.fresh(Housekeeping)
            yield from self._motion.move(back_deg, None)
        except SkydipError as error:
            return unchecked(name, str(error))
        error_k = samples.tb_k.mean(axis=0)
        if housekeeping is None or np.isnan(housekeeping.ambient_k).all() or np.isnan(error_k).all():
            return unchecked(name, "its temperature, or its brightness, is not reported")
        error_k = error_k - np.nanmean(housekeeping.ambient_k)
        worst = int(np.nanargmax(np.abs(error_k)))
        figure = (
            f"{samples.channels[worst].label} GHz is furthest from its sensors, by {error_k[worst]:+.2f} K"
        )
        return judged(name, abs(error_k[worst]) <= AMBIENT_TOLERANCE_K, figure, "Run a gain calibration.")

    def _conclude(self, checks: list[Check], why_no_sun: str = "") -> str:
        situation = self._situation
        checks += [vitals.north(situation, self.found_zero_deg, why_no_sun), *vitals.open_alarms(situation)]
        self.report = Checks(int(situation.now()), tuple(checks))
        verdicts = [check.verdict for check in checks]
        return (
            f"Doctor: {verdicts.count(Verdict.FAIL)} failed, {verdicts.count(Verdict.OK)} passed, "
            f"{verdicts.count(Verdict.NOT_CHECKED)} not checked."
        )
