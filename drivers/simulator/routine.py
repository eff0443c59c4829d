"""The measurements that the simulated host has stored, and what one yields."""

from dataclasses import dataclass

import numpy as np

from skydip.core import flags
from skydip.core.series import Flags, Floats, Series
from skydip.drivers.simulator.instrument import Instrument
from skydip.drivers.simulator.receivers import Calibrated

STANDARD, ZENITH = "STANDARD.MDF", "ZENITH.MDF"  # the second makes no elevation scans
SCAN_DEG = (90.0, 30.0, 19.2, 14.4, 11.4, 8.4, 6.6, 5.4, 4.8, 4.2)
_GAIN_EVERY_S, _GAIN_S, _NOISE_EVERY_S = 300, 4, 1800
_SCAN_EVERY_S, _ANGLE_S = 1200, 6
_SCAN_FROM_S = _SCAN_EVERY_S - _GAIN_S - _ANGLE_S * len(SCAN_DEG)


@dataclass(frozen=True)
class Routine:
    """At the zenith, but for a gain calibration every 5 min and an elevation scan every 20 min."""

    name: str
    started_s: float
    own_azimuth_deg: float
    tipped_s: float

    def calibrating(self, time_s: Floats) -> Flags:
        return (time_s - self.started_s) % _GAIN_EVERY_S >= _GAIN_EVERY_S - _GAIN_S

    def scanning(self, time_s: Floats) -> Flags:
        return (self._into_scan_s(time_s) >= 0) & ~self.calibrating(time_s) & (self.name == STANDARD)

    def elevation_deg(self, time_s: float, ambient_deg: float | None) -> float:
        moment = np.array([time_s])
        if self.scanning(moment)[0]:
            return SCAN_DEG[int(self._into_scan_s(moment)[0] // _ANGLE_S)]
        return ambient_deg if ambient_deg is not None and self.calibrating(moment)[0] else 90.0

    def calibrated(self, time_s: Floats) -> Calibrated:
        gain_s, noise_s = (
            time_s - (time_s - self.started_s) % every for every in (_GAIN_EVERY_S, _NOISE_EVERY_S)
        )
        return Calibrated(gain_s, noise_s, np.array([self.tipped_s]))

    def measure(self, instrument: Instrument, time_s: Floats) -> list[Series]:
        """All that it yields in these whole seconds."""
        scanning, calibrating = self.scanning(time_s), self.calibrating(time_s)
        bits = flags.SCANNING.holding() * scanning | flags.GAIN_CALIBRATION.holding() * calibrating
        found: list[Series] = [instrument.housekeeping(time_s, bits), instrument.climate.station(time_s)]
        if len(upright_s := time_s[~scanning & ~calibrating]):
            look = (upright_s, 90.0, self.own_azimuth_deg)
            found += [instrument.brightness(*look, self.calibrated(upright_s)), instrument.infrared(*look)]
            found += instrument.columns(*look)
        return found + self.scans(instrument, time_s[scanning & ~self.scanning(time_s + 1)])

    def scans(self, instrument: Instrument, ends_s: Floats) -> list[Series]:
        if not len(ends_s):
            return []
        return [instrument.scans(ends_s, SCAN_DEG, self.own_azimuth_deg, self.calibrated(ends_s))]

    def last_scan_s(self, time_s: float) -> float | None:
        end_s = time_s - (time_s - self.started_s + _GAIN_S + 1) % _SCAN_EVERY_S
        return end_s if end_s > self.started_s and self.name == STANDARD else None

    def _into_scan_s(self, time_s: Floats) -> Floats:
        return (time_s - self.started_s) % _SCAN_EVERY_S - _SCAN_FROM_S
