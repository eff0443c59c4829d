"""`sim:`: the Data Server's driver on a simulated host, plus what that protocol lacks."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from skydip.core import actions
from skydip.core.actions import Action
from skydip.core.clock import DAY, Clock
from skydip.core.driver import Driver, Poll
from skydip.core.errors import RefusedError
from skydip.core.profile.loading import load_profile
from skydip.core.series import Series
from skydip.core.settings import SourceSettings
from skydip.core.terms import Capability
from skydip.drivers.rpg.driver import DataServerDriver
from skydip.drivers.rpg.protocol import decode_reply, encode_reply
from skydip.drivers.rpg.protocol.requests import ReplyT, Request
from skydip.drivers.simulator.host import Host
from skydip.drivers.simulator.scenario import Scenario


def open_simulator(settings: SourceSettings, clock: Clock) -> Driver:
    """From `sim:[PROFILE][?OPTION=VALUE&...]`. A profile in the settings comes first."""
    name, _, query = settings.source.removeprefix("sim:").partition("?")
    source, scenario = settings.profile or name or "hatpro", Scenario.from_query(query, clock.now())
    return SimulatorDriver(
        source, Host(load_profile(source, settings.utc_offset_h), scenario, clock), scenario
    )


class _Wire:
    """Replies pass through the codec, as a real host's would."""

    def __init__(self, host: Host) -> None:
        self._host = host

    def exchange(self, request: Request[ReplyT]) -> ReplyT:
        found = decode_reply(request, encode_reply(request, self._host.answer(request)), final=True)
        assert found is not None
        return found[0]

    def close(self) -> None:
        pass


class SimulatorDriver(DataServerDriver):
    """It also hands over what the host measured between polls, so that no speed loses a sample."""

    capabilities = frozenset(Capability) - {Capability.REPLAY}
    limitation = "the simulator cannot"
    simulated = private = True

    def __init__(self, profile_source: str, host: Host, scenario: Scenario) -> None:
        super().__init__(f"sim:{profile_source}", "", _Wire(host), host.instrument.profile, host.clock)
        self.profile_source, self._host = profile_source, host
        self._polled_s: float = scenario.start_s - scenario.history_s - 1

    def now(self) -> float:
        return self._host.clock.now()

    def pause_s(self, patience_s: float) -> float:
        clock = self._host.clock
        return min(self.period_s, clock.allow(patience_s)) if clock.speed > 1 else self.period_s

    def poll(self, sample: bool) -> Poll:
        host = self._host
        host.instrument.profile = self.profile
        poll = super().poll(sample)
        assert poll.status is not None
        second, extra = poll.status.time_s, list[Series]()
        missed_s = np.arange(max(self._polled_s + 1, second - DAY), second + 1)
        if host.routine is not None:
            missed_s = missed_s[(missed_s >= host.routine.started_s) & host.has_power(missed_s)]
            extra += map(
                _in_single_precision, host.routine.measure(host.instrument, missed_s) if len(missed_s) else ()
            )
        elif sample and len(missed_s) > 1:
            extra += map(_in_single_precision, host.between_polls(missed_s[host.has_power(missed_s)][:-1]))
        if second != self._polled_s:
            extra.append(host.instrument.voltages(np.array([second]), *host.direction(math.floor(second))))
        self._polled_s = second
        return replace(poll, series=[*extra, *poll.series])

    def perform(self, action: Action) -> None:
        host, instrument = self._host, self._host.instrument
        match action:
            case actions.Stop():
                host.stop_axes()
            case actions.SwitchBlower(on):
                instrument.blower_high = on
            case actions.SwitchDiode() | actions.SwitchColdTarget() if host.routine is not None:
                raise RefusedError("a measurement is running: end it first")
            case actions.SwitchDiode(on, receiver):
                instrument.diodes_on[receiver - 1] = on
            case actions.SwitchColdTarget(on):
                instrument.cold_target = on
            case _:
                super().perform(action)


def _in_single_precision(series: Series) -> Series:
    """As the wire would have left it."""
    values = {name: array for name, array in series.arrays().items() if name != "time_s"}
    single: dict[str, Any] = {name: a.astype(np.float32) for name, a in values.items() if a.dtype.kind == "f"}
    return replace(series, **single)
