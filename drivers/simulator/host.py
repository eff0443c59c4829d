"""The simulated instrument's host: its state, and its answers to Data Server requests (guide §4.26)."""

import math
import threading
import time
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from skydip.core import flags
from skydip.core.clock import Clock
from skydip.core.errors import SourceError
from skydip.core.profile.schema import Profile
from skydip.core.series import (
    Floats,
    LiquidWater,
    Series,
    WaterVapour,
)
from skydip.drivers.rpg.blocks import ToBlocks
from skydip.drivers.rpg.protocol import replies, requests
from skydip.drivers.rpg.protocol.replies import Activity, Axes, Outcome, Reply, State
from skydip.drivers.rpg.protocol.requests import Request
from skydip.drivers.simulator.axes import Motor
from skydip.drivers.simulator.held_clock import HeldClock
from skydip.drivers.simulator.instrument import OUTAGE_S, Instrument
from skydip.drivers.simulator.receivers import Calibrated
from skydip.drivers.simulator.routine import STANDARD, ZENITH, Routine
from skydip.drivers.simulator.scenario import Fault, Scenario
from skydip.drivers.simulator.site import placed

_DROP_S, _DROP_EVERY_S = 30, 90
_TIP_S, _TO_TARGET_S = 40, 3
_RETRIEVALS = {"LWP": LiquidWater, "IWV": WaterVapour}
_HOUSEKEEPING_BITS = {
    Activity.NONE: 0,
    Activity.GAIN_CALIBRATION: flags.GAIN_CALIBRATION.holding(),
    Activity.NOISE_CALIBRATION: flags.NOISE_CALIBRATION.holding(),
    Activity.SKY_TIPPING: flags.TIPPING.holding(),
}


class Host:
    """In standby, status and housekeeping are stale until refreshed, as a real host's are.

    `success` is 250 or 251, and failure the code after it: the guide allows either pair.
    """

    def __init__(self, profile: Profile, scenario: Scenario, clock: Clock, success: int = 250) -> None:
        self.instrument = Instrument(placed(profile, scenario), scenario)
        self.clock = HeldClock(clock, clock.now(), 1)
        if scenario.speed != 1 or not 0 <= clock.now() - scenario.start_s < 2:
            self.clock.set(scenario.start_s, scenario.speed)
        self._scenario, self._success, self._lock = scenario, success, threading.Lock()
        self._elevation = Motor(profile.positioner.elevation, 90, scenario.onset_s(Fault.STUCK_AXIS))
        self._azimuth = Motor(profile.positioner.azimuth, 0)
        began_s = scenario.start_s - scenario.history_s
        self._calibrated = Calibrated(*np.full((3, 1), began_s))
        self._calibration, self._calibration_ends_s = Activity.NONE, 0.0
        self.routine = (
            None if scenario.standby else Routine(STANDARD, began_s, self._azimuth.angle_deg(0), began_s)
        )
        self._retrievals: set[type] = set()
        self._last_calibration, self._commanded_s = Activity.NONE, began_s
        self._latest: dict[type, Any] = {}
        self._measured_s = -math.inf
        self._status: replies.Status | None = None

    def direction(self, time_s: float) -> tuple[float, float]:
        """Elevation, and the instrument's own azimuth."""
        elevation = self._elevation.angle_deg(time_s)
        if self.routine is not None and time_s < self._scenario.onset_s(Fault.STUCK_AXIS):
            elevation = self.routine.elevation_deg(
                time_s, self.instrument.profile.positioner.ambient_target_deg
            )
        return elevation, self._azimuth.angle_deg(time_s)

    def stop_axes(self) -> None:
        for motor in (self._elevation, self._azimuth):
            motor.stop(self.clock.now())

    def between_polls(self, time_s: Floats) -> list[Series]:
        """What a client that polled in each of these seconds of standby would have been given."""
        instrument, time_s = self.instrument, time_s[time_s > self._commanded_s]
        if not len(time_s):
            return []
        calibrating = time_s < self._calibration_ends_s
        bits = _HOUSEKEEPING_BITS[self._last_calibration] * calibrating
        found: list[Series] = [instrument.housekeeping(time_s, bits), instrument.climate.station(time_s)]
        free_s = time_s[~calibrating]
        if len(free_s) and (direction := self.direction(free_s[0])) == self.direction(free_s[-1]):
            look = (free_s, *direction)
            found += [instrument.brightness(*look, self._calibrated), instrument.infrared(*look)]
            found += self._retrieved(*look)
        return found

    def has_power(self, time_s: Any) -> Any:
        back_s = self.instrument.powered_s
        return (time_s < back_s - OUTAGE_S) | (time_s >= back_s)

    def answer(self, request: Request[Reply]) -> Reply:
        """Raises SourceError while the power or the link is out."""
        with self._lock:
            now_s = self.clock.now()
            since_drop_s = now_s - self._scenario.onset_s(Fault.DROPPED_LINK)
            if not self.has_power(now_s) or (since_drop_s >= 0 and since_drop_s % _DROP_EVERY_S < _DROP_S):
                raise SourceError("the simulated instrument does not answer")
            self._advance(now_s)
            if (reply := self._data(request)) is not None:
                return reply
            done = self._obey(request, now_s)
        while done and isinstance(request, requests.Move) and request.wait and self._moving(self.clock.now()):
            time.sleep(0.02)
        return Outcome(self._success + (not done))

    def _advance(self, now_s: float) -> None:
        second = math.floor(now_s)
        if self._calibration and now_s >= self._calibration_ends_s:
            ended = np.array([self._calibration_ends_s])
            renewed = {"gain_s": ended} | (
                {} if self._calibration is Activity.GAIN_CALIBRATION else {"noise_s": ended}
            )
            renewed |= {"tip_s": ended} if self._calibration is Activity.SKY_TIPPING else {}
            self._calibrated, self._calibration = replace(self._calibrated, **renewed), Activity.NONE
        if self.routine is not None and second != self._measured_s:
            scan_s = self.routine.last_scan_s(second)
            if scan_s is not None and scan_s > self._measured_s:
                self._keep(self.routine.scans(self.instrument, np.array([scan_s])))
            self._keep(self.routine.measure(self.instrument, np.array([float(second)])))
            self._measured_s = second
        elif self._status is None:
            self._take_sample(now_s)
            self._update_housekeeping(now_s)
        if self.routine is not None or self._status is None:
            self._update_status(now_s)

    def _data(self, request: Request[Reply]) -> Reply | None:
        if isinstance(request, requests.GetStatus):
            return self._status
        return ToBlocks(self.instrument.profile).samples(request, self._latest.get)

    def _obey(self, request: Request[Reply], now_s: float) -> bool:
        if self.routine is not None:
            if ending := isinstance(request, requests.EndMeasurement):
                self._commanded_s = now_s
                self._elevation.place(self.direction(now_s)[0])
                self._calibrated, self.routine = self.routine.calibrated(np.array([now_s])), None
                self._update_status(now_s)
            return ending
        match request:
            case requests.UpdateStatus():
                self._update_status(now_s)
            case requests.UpdateHousekeeping():
                self._update_housekeeping(now_s)
            case _ if self._calibration:
                return False
            case requests.Move(elevation_deg, azimuth_deg):
                self._elevation.go(elevation_deg, now_s)
                self._azimuth.go(azimuth_deg, now_s)
                self._commanded_s = now_s
            case requests.TakeSample():
                self._take_sample(now_s)
            case requests.StartMeasurement(path):
                return self._start(PureWindowsPath(path).name.upper(), now_s)
            case requests.CalibrateGain(integration_s):
                self._calibrate(Activity.GAIN_CALIBRATION, now_s + _TO_TARGET_S + integration_s)
            case requests.CalibrateNoise(integration_s):
                self._calibrate(Activity.NOISE_CALIBRATION, now_s + _TO_TARGET_S + integration_s)
            case requests.CalibrateByTipping():
                self._calibrate(Activity.SKY_TIPPING, now_s + _TIP_S)
            case requests.ClearRetrievals():
                self._retrievals.clear()
            case requests.SelectRetrieval(name) if name[:3].upper() in _RETRIEVALS:
                self._retrievals.add(_RETRIEVALS[name[:3].upper()])
            case _:
                return isinstance(request, requests.SetFlags)
        return True

    def _start(self, name: str, now_s: float) -> bool:
        if name not in (STANDARD, ZENITH):
            return False
        self._azimuth.stop(now_s)
        self._elevation.go(90, now_s)
        self.instrument.diodes_on[:] = False
        tipped_s = float(self._calibrated.tip_s[0])
        self.routine = Routine(name, math.floor(now_s), self._azimuth.angle_deg(now_s), tipped_s)
        return True

    def _calibrate(self, activity: Activity, ends_s: float) -> None:
        self._calibration = self._last_calibration = activity
        self._calibration_ends_s, self._commanded_s = ends_s, self.clock.now()

    def _keep(self, found: list[Series]) -> None:
        self._latest.update((type(series), series) for series in found)

    def _take_sample(self, now_s: float) -> None:
        instrument, look = self.instrument, (np.floor([now_s]), *self.direction(now_s))
        self._keep([instrument.brightness(*look, self._calibrated), instrument.infrared(*look)])
        self._keep([instrument.climate.station(look[0])])
        self._keep(self._retrieved(*look))

    def _retrieved(self, time_s: Floats, elevation_deg: float, own_deg: float) -> list[Series]:
        columns = self.instrument.columns(time_s, elevation_deg, own_deg) if self._retrievals else []
        return [series for series in columns if type(series) in self._retrievals]

    def _update_housekeeping(self, now_s: float) -> None:
        self._keep([self.instrument.housekeeping(np.floor([now_s]), _HOUSEKEEPING_BITS[self._calibration])])

    def _moving(self, now_s: float) -> Axes:
        elevation = Axes.ELEVATION if self._elevation.is_moving(now_s) else Axes.NONE
        return elevation | (Axes.LOCAL_AZIMUTH if self._azimuth.is_moving(now_s) else Axes.NONE)

    def _update_status(self, now_s: float) -> None:
        routine, activity, second = self.routine, self._calibration, np.floor([now_s])
        state = State.STANDBY if routine is None else State.MEASURING
        if routine is not None and routine.scanning(second)[0]:
            activity = Activity.BOUNDARY_LAYER_SCAN
        elif activity or (routine is not None and routine.calibrating(second)[0]):
            state, activity = State.CALIBRATING, activity or Activity.GAIN_CALIBRATION
        stamp, (elevation, azimuth) = ToBlocks(self.instrument.profile).stamp, self.direction(now_s)
        name, started_s = (routine.name, routine.started_s) if routine else ("", now_s)
        running = replies.Measurement("", name, "", 1, 1, False, stamp(started_s), 0)
        self._status = replies.Status(
            time_s=stamp(now_s),
            state=state,
            activity=activity,
            moving=self._moving(now_s),
            elevation_deg=elevation,
            external_elevation_deg=0,
            infrared_elevation_deg=elevation,
            azimuth_deg=azimuth,
            measurement=running if state.has_measurement else None,
            simulated=True,
        )
