"""The receivers, U = G (Tsys + T)^alpha, and the instrument's own calibration of them (Maschwitz 2013, §4.3).

Gain, receiver noise and noise diode all drift. The instrument knows them only as they were when it
last calibrated, so its brightness temperatures go wrong until it does so again.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from skydip.core.clock import DAY, HOUR
from skydip.core.profile.schema import Profile
from skydip.core.series import Flags, Floats
from skydip.drivers.simulator.chance import Chance
from skydip.drivers.simulator.scenario import Fault, Scenario

_REGULATED_K = np.array([315.0, 312.5])
_COLD_START_K, _WARMING_S = 15, 300
_GAIN_PER_K = -0.005
_SWING_K, _SWING_S = 0.25, 600  # of a receiver whose regulation hunts
_NOISE_OVER_FLOOR = 2.5  # real units spend part of each second on other things


@dataclass(frozen=True)
class Calibrated:
    """When each calibration last ran: one time, or one for each sample."""

    gain_s: Floats
    noise_s: Floats
    tip_s: Floats


class Receivers:
    """Arrays are time by channel, or time by receiver. Faults strike the last receiver."""

    def __init__(
        self,
        profile: Profile,
        scenario: Scenario,
        chance: Chance,
        powered_s: float,
        ambient_k: Callable[[Floats], Floats],
    ) -> None:
        self._scenario, self._chance, self._powered_s, self._ambient_k = (
            scenario,
            chance,
            powered_s,
            ambient_k,
        )
        specs, receivers = profile.specs, profile.receiver
        self._count = len(specs)
        self._receiver = np.array(
            [next(r.number - 1 for r in receivers if spec in r.channels) for spec in specs]
        )
        self._faulty = np.arange(2) == self._receiver.max()
        self._alpha, self._system_k, self._diode_k, self._bandwidth_hz = np.transpose(
            [(s.alpha, s.receiver_noise_k, s.noise_diode_k, s.bandwidth_mhz * 1e6) for s in specs]
        )
        self._gain = (self._system_k + 300) ** -self._alpha  # one volt on the ambient target

    def temperature_k(self, time_s: Floats) -> Floats:
        swing = _SWING_K * np.sin(2 * np.pi * self._since(Fault.DRIFTING_RECEIVER, time_s) / _SWING_S)
        ripple = 0.004 * self._chance.drift("regulation", time_s, 120, 2)
        return np.asarray(_REGULATED_K - self._chill_k(time_s) + swing * self._faulty + ripple)

    def stability_k(self, time_s: Floats) -> Floats:
        """How far the temperature moves in a minute."""
        hunting = (time_s >= self._scenario.onset_s(Fault.DRIFTING_RECEIVER))[:, None] & self._faulty
        calm = 0.004 + 0.002 * self._chance.drift("stability", time_s, 300, 2)
        return np.asarray(
            calm + 60 * self._chill_k(time_s) / _WARMING_S + hunting * 60 * 4 * _SWING_K / _SWING_S
        )

    def diodes_work(self, time_s: Floats) -> Flags:
        failed = time_s >= self._scenario.onset_s(Fault.FAILED_NOISE_DIODE)
        return np.asarray(~(failed[:, None] & self._faulty))

    def voltage_v(self, time_s: Floats, scene_k: Floats, diodes_on: Flags, draw: str = "") -> Floats:
        """With the radiometer noise of one second. Looks within a second differ by their `draw`."""
        injected_k = self._true_diode_k(time_s) * (diodes_on & self.diodes_work(time_s))[:, self._receiver]
        noise = self._chance.noise(f"detector{draw}", time_s, self._count) * _NOISE_OVER_FLOOR
        total_k = (self._true_system_k(time_s) + scene_k + injected_k) * (
            1 + noise / np.sqrt(self._bandwidth_hz)
        )
        return np.asarray(self._true_gain(time_s) * total_k**self._alpha)

    def brightness_k(self, voltage_v: Floats, when: Calibrated) -> Floats:
        """As the instrument works it out. Without its diode, it keeps the last receiver noise."""
        failed_s = np.where(self._faulty, self._scenario.onset_s(Fault.FAILED_NOISE_DIODE), np.inf)
        first, second = (self._measured_system_k(np.minimum(when.noise_s, s), when.tip_s) for s in failed_s)
        system_k = np.where(self._receiver == 0, first, second)
        gain_s, each = np.unique(when.gain_s, return_inverse=True)
        hot_k = self._ambient_k(gain_s)[:, None]
        hot_v = self._true_gain(gain_s) * (self._true_system_k(gain_s) + hot_k) ** self._alpha
        return np.asarray(
            (voltage_v / hot_v[each]) ** (1 / self._alpha) * (system_k + hot_k[each]) - system_k
        )

    def _measured_system_k(self, noise_s: Floats, tip_s: Floats) -> Floats:
        """From the diode's step on the ambient target, and the diode as the last tip found it."""
        times_s, each = np.unique(noise_s, return_inverse=True)
        hot_k = self._ambient_k(times_s)[:, None]
        step = self._true_diode_k(times_s) / (self._true_system_k(times_s) + hot_k)
        return np.asarray((self._true_diode_k(tip_s) / step - hot_k)[each])

    def _true_gain(self, time_s: Floats) -> Floats:
        warmth_k = (self.temperature_k(time_s) - _REGULATED_K)[:, self._receiver]
        drift = 6e-4 * self._chance.drift("gain", time_s, 2 * HOUR, self._count)
        return np.asarray(self._gain * (1 + drift + _GAIN_PER_K * warmth_k))

    def _true_system_k(self, time_s: Floats) -> Floats:
        return np.asarray(
            self._system_k * (1 + 1e-3 * self._chance.drift("system", time_s, DAY, self._count))
        )

    def _true_diode_k(self, time_s: Floats) -> Floats:
        return np.asarray(
            self._diode_k * (1 + 2e-3 * self._chance.drift("diode", time_s, 10 * DAY, self._count))
        )

    def _chill_k(self, time_s: Floats) -> Floats:
        warming_s = time_s - self._powered_s
        return np.where(warming_s >= 0, _COLD_START_K * np.exp(-np.abs(warming_s) / _WARMING_S), 0)[:, None]

    def _since(self, fault: Fault, time_s: Floats) -> Floats:
        return np.asarray(np.maximum(time_s - self._scenario.onset_s(fault), 0)[:, None])
