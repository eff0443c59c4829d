"""Any station, answering as a Data Server does. Commands go through its desk and guard like anyone's."""

import math
import threading
import time
from collections.abc import Callable

from skydip.core import actions, flags
from skydip.core.actions import Action
from skydip.core.series import Brightness, Housekeeping
from skydip.core.station.station import Station
from skydip.core.terms import Direction, State
from skydip.drivers.rpg.blocks import STATES, ToBlocks
from skydip.drivers.rpg.driver import FAILURE, SUCCESS
from skydip.drivers.rpg.protocol import replies, requests
from skydip.drivers.rpg.protocol.replies import Activity, Axes, Outcome, Reply
from skydip.drivers.rpg.protocol.requests import Request

_HOST_STATES = {ours: theirs for theirs, ours in STATES.items()}
_ACTIVITIES = {
    Activity.BOUNDARY_LAYER_SCAN: flags.SCANNING,
    Activity.GAIN_CALIBRATION: flags.GAIN_CALIBRATION,
    Activity.NOISE_CALIBRATION: flags.NOISE_CALIBRATION,
    Activity.SKY_TIPPING: flags.TIPPING,
}
_ANSWER_S, _SAMPLE_S, _MOVE_S = 30, 3, 300


class Gateway:
    """A source that is out of reach, or has no data, reads as BREAK."""

    def __init__(self, station: Station, allow_control: bool = False) -> None:
        self._desk, self._situation, self._allow_control = station.desk, station.situation, allow_control
        self._commanding = threading.Lock()

    def answer(self, request: Request[Reply]) -> Reply:
        write = ToBlocks(self._situation.profile)
        if isinstance(request, requests.GetStatus):
            return self._status(write)
        if (reply := write.samples(request, self._situation.history.latest)) is not None:
            return reply
        return Outcome(SUCCESS if self._carry_out(request) else FAILURE)

    def _status(self, write: ToBlocks) -> replies.Status:
        situation, status = self._situation, self._situation.status
        state = _HOST_STATES.get(situation.state(), replies.State.BREAK)
        direction = situation.direction() or Direction(0, situation.profile.positioner.azimuth.offset_deg)
        activity, housekeeping = Activity.NONE, situation.fresh(Housekeeping)
        for doing, bits in _ACTIVITIES.items():
            if housekeeping and state is not replies.State.STANDBY and bits.read(housekeeping.status)[0] == 1:
                activity |= doing
        name = status.measurement if status else ""
        return replies.Status(
            time_s=write.stamp(situation.now()),
            state=state,
            activity=activity,
            moving=Axes.ELEVATION if status and status.moving else Axes.NONE,
            elevation_deg=direction.elevation_deg,
            external_elevation_deg=0,
            infrared_elevation_deg=0,
            azimuth_deg=situation.profile.positioner.azimuth.to_own(direction.azimuth_deg),
            measurement=replies.Measurement("", name, "", 1, 1, False, 0, 0)
            if state.has_measurement
            else None,
            simulated=situation.driver.simulated,
        )

    def _carry_out(self, request: Request[Reply]) -> bool:
        situation, azimuth = self._situation, self._situation.profile.positioner.azimuth
        standby = situation.state() is State.STANDBY
        match request:
            case requests.UpdateStatus() | requests.UpdateHousekeeping():
                return standby
            case requests.TakeSample() if standby and self._allow_control and self._desk.may_sample:
                before_s = situation.history.newest_s(Brightness)  # the station takes one each second anyway
                return _comes_true(lambda: situation.history.newest_s(Brightness) != before_s, _SAMPLE_S)
            case requests.Move(elevation_deg, own_deg, wait) if -360 <= own_deg <= 360:
                true_deg = azimuth.to_true(own_deg) if azimuth.fitted else None
                return self._submit(actions.Move(elevation_deg, true_deg), wait)
            case requests.StartMeasurement(path):
                return self._submit(actions.StartMeasurement(path))
            case requests.EndMeasurement():
                return self._submit(actions.EndMeasurement(), wait=True)
            case requests.CalibrateGain():
                return self._submit(actions.Calibrate("gain"))
            case requests.CalibrateNoise():
                return self._submit(actions.Calibrate("noise"))
            case requests.CalibrateByTipping():
                return self._submit(actions.Calibrate("tipping"))
        return False

    def _submit(self, action: Action, wait: bool = False) -> bool:
        """The client holds control for one command, and only while no viewer does."""
        desk = self._desk
        with self._commanding:
            viewer = desk.seats.join("a Data Server client", "gateway", read_only=not self._allow_control)
            try:
                outcome = desk.submit(viewer, action).result(_ANSWER_S)
            finally:
                desk.seats.leave(viewer)

        def results() -> list[bool | None]:
            return [job.ok for job in desk.jobs if job.number == outcome.job]

        if not (outcome.ok and wait):
            return outcome.ok
        return _comes_true(lambda: None not in results(), _MOVE_S) and all(results())


def _comes_true(condition: Callable[[], bool], limit_s: float) -> bool:
    for _ in range(math.ceil(limit_s / 0.05)):
        if condition():
            return True
        time.sleep(0.05)
    return False
