"""What a station knows now. The acquiring thread replaces these attributes, and any thread reads them."""

import math
from typing import TypeVar

from skydip.core import flags
from skydip.core.alarms.board import Board
from skydip.core.clock import Clock
from skydip.core.driver import Driver, Status
from skydip.core.profile.schema import Profile
from skydip.core.series import Brightness, Housekeeping, LiquidWater, Scans, Series, WaterVapour, Weather
from skydip.core.station.history import History
from skydip.core.station.journal import Journal
from skydip.core.terms import Capability, Direction, Playback, State
from skydip.core.text import plain

S = TypeVar("S", bound=Series)

AT_REST = (State.STANDBY, State.HALTED, State.BREAK)
_CALIBRATIONS = (flags.TIPPING, flags.GAIN_CALIBRATION, flags.NOISE_CALIBRATION)


class Situation:
    """`clock` is this computer's. `now()` is the source's, by which its data are stamped."""

    def __init__(self, driver: Driver, clock: Clock, journal: Journal) -> None:
        self.driver, self.clock, self.journal = driver, clock, journal
        self.history, self.board = History(), Board()
        self.status: Status | None = None
        self.playback: Playback | None = None
        self.link_error = self.last_note = ""
        self.ready = False
        self.gps_fitted = False
        self.own_state: State | None = None  # of our own measurement, during which the host is in standby
        self.file_interval_h = 1

    @property
    def profile(self) -> Profile:
        return self.driver.profile

    @property
    def name(self) -> str:
        return plain(f"{self.profile.name} {self.profile.site.name or self.driver.place}").strip()[:80]

    @property
    def lacks(self) -> dict[Capability, str]:
        """What the source cannot do, each with the reason."""
        driver = self.driver
        return {needed: driver.limitation for needed in Capability if needed not in driver.capabilities}

    def now(self) -> float:
        return self.driver.now()

    def is_stale(self, time_s: float | None) -> bool:
        return time_s is None or self.now() - time_s > self.profile.limits.stale_s

    def fresh(self, kind: type[S]) -> S | None:
        """The newest sample of a kind, unless it is stale."""
        series = self.history.latest(kind)
        return None if series is None or self.is_stale(series.time_s[-1]) else series[-1:]

    def sky_time_s(self) -> float | None:
        """Of the newest measurement of the sky."""
        times = map(self.history.newest_s, (Brightness, Scans, LiquidWater, WaterVapour))
        return max((time_s for time_s in times if time_s is not None), default=None)

    def data_time_s(self) -> float | None:
        """The time that the age of the data is counted from. At rest, housekeeping is all there need be."""
        sky_s = self.sky_time_s()
        return self.history.newest_s() if sky_s is None or self.state_so_far() in AT_REST else sky_s

    def view_end_s(self) -> float:
        """Now or, once the data have stopped, their end: old data are better than an empty screen."""
        newest_s = self.history.newest_s()
        if newest_s is None:
            return self.now()
        return newest_s if self.is_stale(newest_s) else max(newest_s, self.now())

    def state(self) -> State:
        """STARTING until the first round, its alarms included, is complete."""
        return self.state_so_far() if self.ready else State.STARTING

    def state_so_far(self) -> State:
        if self.link_error:
            return State.NO_LINK
        if status := self.status:
            return self.own_state if self.own_state and status.state is State.STANDBY else status.state
        if self.is_stale(self.history.newest_s()):
            return State.NO_DATA
        housekeeping = self.fresh(Housekeeping)
        if housekeeping and any(bits.read(housekeeping.status)[0] == 1 for bits in _CALIBRATIONS):
            return State.CALIBRATING
        sky_s = self.sky_time_s()
        return State.STANDBY if sky_s is not None and self.is_stale(sky_s) else State.MEASURING

    def direction(self) -> Direction | None:
        if status := self.status:
            return status.direction
        series = self.history.latest(Brightness)
        return None if series is None else direction_of(series, -1)

    def position(self) -> tuple[float, float] | None:
        """Latitude and longitude: from the GPS, which follows a moving platform, else from the profile."""
        if series := self.history.latest(Housekeeping):
            latitude, longitude = float(series.latitude_deg[-1]), float(series.longitude_deg[-1])
            if abs(latitude) <= 90 and abs(longitude) <= 180:
                return latitude, longitude
        return self.profile.site.position

    def raining(self) -> bool | None:
        if weather := self.fresh(Weather):
            return bool(weather.rain[0])
        if (housekeeping := self.fresh(Housekeeping)) and housekeeping.status[0] >= 0:
            return bool(flags.RAIN.read(housekeeping.status)[0])
        return None


def direction_of(series: Brightness, index: int) -> Direction | None:
    elevation, azimuth = float(series.elevation_deg[index]), float(series.azimuth_deg[index])
    return Direction(round(elevation, 2), round(azimuth, 2)) if math.isfinite(elevation + azimuth) else None
