"""An RPG radiometer, through the Data Server of its host (guide §4.26)."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from skydip.core import actions
from skydip.core.actions import Action
from skydip.core.clock import Clock
from skydip.core.control.guard import own_azimuth
from skydip.core.driver import Driver, Poll, Status, UnconfirmedError
from skydip.core.errors import RefusedError, SourceError
from skydip.core.profile.schema import Profile
from skydip.core.series import Series
from skydip.core.terms import Capability, Direction, State
from skydip.core.text import plain
from skydip.drivers.rpg.address import SCHEME, Address
from skydip.drivers.rpg.blocks import STATES, FromBlocks
from skydip.drivers.rpg.protocol import UnknownCommandError, UnsendableError, replies, requests
from skydip.drivers.rpg.protocol.replies import Activity, Outcome
from skydip.drivers.rpg.protocol.requests import ReplyT, Request
from skydip.drivers.rpg.transport import TcpTransport, Transport

SUCCESS, EITHER, FAILURE = 250, 251, 252
_GAIN_S, _NOISE_S = 4, 10  # integration times
_TIP_CHI2, _TIP_CORRELATION = 3e-7, 0.9995  # guide §4.9.1
_CALIBRATION_SHOWS_S = 5  # a host may take a moment to report the calibration that it was told to run
_CLOCK_STEP_S = 60
_END_STOP_SLACK_DEG = 1.0
_CALIBRATIONS = Activity.GAIN_CALIBRATION | Activity.NOISE_CALIBRATION | Activity.SKY_TIPPING


def open_data_server(source: str, profile: Profile, clock: Clock, password: str) -> Driver:
    address = Address.parse(source)
    return DataServerDriver(
        f"{SCHEME}{address}", address.host, TcpTransport(address, password), profile, clock
    )


def _within_the_turn(own_deg: float, first_deg: float) -> float:
    """A reading just past an end stop must not wrap, or "stay there" would swing the axis right round."""
    inside_deg = min(max(own_deg, first_deg), first_deg + 359.99)
    return inside_deg if abs(inside_deg - own_deg) < _END_STOP_SLACK_DEG else own_deg


class DataServerDriver(Driver):
    """Every poll and every command opens with 173, the one command that is harmless on a cloud radar."""

    capabilities = frozenset(
        {Capability.POINT, Capability.SAMPLE, Capability.CALIBRATE, Capability.STORED_MEASUREMENT}
    )
    limitation = "RPG's Data Server has no such command"

    def __init__(
        self, address: str, place: str, transport: Transport, profile: Profile, clock: Clock
    ) -> None:
        self.address, self.place, self.profile = address, place, profile
        self._transport, self._clock = transport, clock
        self._ahead_s, self._stamp_s = 0.0, -math.inf
        self._sample_due_s = -math.inf
        self._restarted = False
        self._heading: requests.Move | None = None
        self._either_is_success: bool | None = None
        self._blocks: dict[str, object] = {}
        self._unknown: set[int] = set()
        self._notes: list[str] = []

    def now(self) -> float:
        return self._clock.now() + self._ahead_s

    def poll(self, sample: bool) -> Poll:
        with self._addressed():
            status = self._status()
            if status.state is State.STANDBY and sample and status.time_s >= self._sample_due_s:
                self._sample_due_s = status.time_s + 1
                self._optional(requests.TakeSample())
            if status.state in (State.STANDBY, State.CALIBRATING):
                self._optional(requests.UpdateHousekeeping())
            series = self._samples()
        restarted, notes, self._restarted, self._notes = self._restarted, self._notes, False, []
        return Poll(series, status, notes=notes, restarted=restarted)

    def perform(self, action: Action) -> None:
        with self._addressed():
            status = self._status()
            if isinstance(action, actions.Stop) and not (status.moving or self._heading):
                return None
            if isinstance(action, actions.Configure):
                return self._configure(action)
            request = self._request(action, status.direction)
            if status.state is not State.STANDBY and not isinstance(action, actions.EndMeasurement):
                raise RefusedError(f"the instrument is not in standby but {status.state.lower()}")
            if isinstance(action, actions.Calibrate):
                self._sample_due_s = status.time_s + _CALIBRATION_SHOWS_S
            if isinstance(request, requests.Move):
                self._heading = request
            code = self._transport.exchange(request).code
        hint = ": check that it has that file" * isinstance(action, actions.StartMeasurement)
        return self._require_success(code, hint)

    def close(self) -> None:
        self._transport.close()

    def _configure(self, action: actions.Configure) -> None:
        """A host that lacks these commands will do for a definition that asks for nothing."""
        for request, needed in (
            (requests.SetFlags(action.infrared_coupled), action.infrared_coupled),
            (requests.ClearRetrievals(), False),
        ):
            outcome = self._optional(request)
            if needed:
                self._require_success(outcome.code if outcome else FAILURE, " to couple the infrared sensor")
        for name in action.retrievals:
            outcome = self._optional(requests.SelectRetrieval(name))
            self._require_success(outcome.code if outcome else FAILURE, f" the retrieval {name}")

    def _require_success(self, code: int, hint: str) -> None:
        succeeded = self._either_is_success if code == EITHER else code == SUCCESS
        if succeeded is None:
            raise UnconfirmedError(f"{self.address}: the host's answer can mean success or failure")
        if not succeeded:
            raise RefusedError(f"{self.address}: the host refused{hint}")

    @contextlib.contextmanager
    def _addressed(self) -> Iterator[None]:
        try:
            yield
        except UnsendableError as error:
            raise RefusedError(str(error)) from error
        except SourceError as error:
            self._transport.close()
            self._either_is_success, self._unknown = None, set()  # it may be another host that comes back
            raise type(error)(plain(f"{self.address}: {error}")) from error

    def _request(self, action: Action, direction: Direction) -> Request[Outcome]:
        def own(true_deg: float | None) -> float:
            return own_azimuth(
                self.profile.positioner, direction.azimuth_deg if true_deg is None else true_deg
            )

        match action:
            case actions.Move(elevation_deg, azimuth_deg):
                elevation = direction.elevation_deg if elevation_deg is None else elevation_deg
                return requests.Move(elevation, own(azimuth_deg))
            case actions.Stop():
                return requests.Move(direction.elevation_deg, own(None))
            case actions.StartMeasurement(name):
                return requests.StartMeasurement(name)
            case actions.EndMeasurement():
                return requests.EndMeasurement()
            case actions.Calibrate("gain", integration_s):
                return requests.CalibrateGain(integration_s or _GAIN_S)
            case actions.Calibrate("noise", integration_s, chosen):
                fitted = chosen or sum(receiver.number for receiver in self.profile.receiver)
                return requests.CalibrateNoise(
                    integration_s or _NOISE_S, requests.Receivers(fitted or requests.Receivers.BOTH)
                )
            case actions.Calibrate("tipping"):
                return requests.CalibrateByTipping((_TIP_CHI2,) * 2, (_TIP_CORRELATION,) * 2, own(None))
        raise RefusedError(self.limitation)

    def _status(self) -> Status:
        """Fresh: outside a measurement, the host's is stale until 183."""
        started_s = time.monotonic()
        block = self._transport.exchange(requests.GetStatus())
        latency_s, before = time.monotonic() - started_s, block.state
        if before in (replies.State.STANDBY, replies.State.CALIBRATING):
            outcome = self._optional(requests.UpdateStatus())
            block = self._transport.exchange(requests.GetStatus())
            at_rest = before is block.state is replies.State.STANDBY and not block.activity
            if outcome and at_rest and outcome.code != FAILURE:  # here 183 must have succeeded
                self._either_is_success = outcome.code == EITHER
        self.simulated = block.simulated
        time_s = FromBlocks(self.profile).time_s(block.time_s)
        self._follow_clock(time_s)
        calibrating = block.state is replies.State.STANDBY and block.activity & _CALIBRATIONS
        running, axis = block.measurement, self.profile.positioner.azimuth
        azimuth = axis.to_true(_within_the_turn(block.azimuth_deg, axis.min_deg))
        self._forget_a_finished_move(block)
        return Status(
            time_s=time_s,
            state=State.CALIBRATING if calibrating else STATES[block.state],
            direction=Direction(round(block.elevation_deg, 2), round(azimuth, 3) % 360),
            moving=bool(block.moving),
            measurement=plain(running.batch_name or running.mdf_name) if running else "",
            latency_s=latency_s,
        )

    def _forget_a_finished_move(self, block: replies.Status) -> None:
        """Until then a stop must be sent: axes at rest may be about to set off, or be held by ice."""
        heading, positioner = self._heading, self.profile.positioner
        if block.state is not replies.State.STANDBY or (
            heading is not None
            and abs(block.elevation_deg - heading.elevation_deg) < positioner.elevation.step_deg / 2
            and abs(block.azimuth_deg - heading.azimuth_deg) < positioner.azimuth.step_deg / 2
        ):
            self._heading = None

    def _follow_clock(self, stamp_s: float) -> None:
        """A stamp that stands still does not hold `now` back, so the data of a frozen host grow stale."""
        if stamp_s < self._stamp_s - _CLOCK_STEP_S:
            self._restarted = True
            self._notes.append(f"The instrument's clock went back by {self._stamp_s - stamp_s:.0f} s.")
        if stamp_s < self._stamp_s:
            self._sample_due_s = -math.inf
        if stamp_s != self._stamp_s and not 0 <= self.now() - stamp_s < 2:
            self._ahead_s = stamp_s - self._clock.now()
        self._stamp_s = stamp_s

    def _optional(self, request: Request[ReplyT]) -> ReplyT | None:
        """Old host software lacks some commands, and the others are still worth having."""
        if request.command not in self._unknown:
            try:
                return self._transport.exchange(request)
            except UnknownCommandError as error:
                self._unknown.add(request.command)
                self._notes.append(f"{self.address}: {error}")
        return None

    def _samples(self) -> list[Series]:
        level1 = self._optional(requests.GetLevel1()) or replies.Level1()
        level2 = self._optional(requests.GetLevel2()) or replies.Level2()
        housekeeping = (self._optional(requests.GetHousekeeping()) or replies.Housekeeping()).sample
        met = (self._optional(requests.GetMet()) or replies.Met()).sample
        read, scan = FromBlocks(self.profile), level1.blb
        # A scan's block lacks the surface temperature that its file has.
        air_k = met.temperature_k if met and scan and abs(met.time_s - scan.time_s) < 300 else None
        blocks: dict[str, tuple[Any, Callable[[Any], Series]]] = {
            "BRT": (level1.brt if level1.brt and level1.brt.tb_k else None, read.brightness),
            "BLB": (scan if scan and np.size(scan.tb_k) else None, lambda block: read.scan(block, air_k)),
            "IRT": (level1.irt if level1.irt and level1.irt.tb_c else None, read.infrared),
            "LWP": (level2.lwp_g_m2, read.liquid),
            "IWV": (level2.iwv_kg_m2, read.vapour),
            "HKD": (housekeeping, read.housekeeping),
            "MET": (met, read.weather),
        }
        found = []
        for kind, (block, convert) in blocks.items():
            if block is not None and block != self._blocks.get(kind):
                self._blocks[kind] = block
                with np.errstate(all="ignore"):
                    found.append(convert(block))
        return found
