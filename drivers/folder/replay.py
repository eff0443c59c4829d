"""Playing recorded files as if they were being measured now."""

import math
from dataclasses import dataclass
from pathlib import Path

from skydip.core.actions import Action, Replay
from skydip.core.cleaning import in_order, whole_scans
from skydip.core.clock import DAY, HOUR, Clock, ScaledClock
from skydip.core.driver import Driver, Poll
from skydip.core.errors import RefusedError, SourceError
from skydip.core.files import walk
from skydip.core.formats.rpg import names
from skydip.core.formats.rpg.decoding import decode
from skydip.core.formats.rpg.reading import read_file
from skydip.core.profile.schema import Profile
from skydip.core.series import ScanSteps, Series
from skydip.core.terms import Capability, Playback
from skydip.drivers.folder.listing import Notes, followed_series
from skydip.drivers.folder.tail import Tail

MIN_SPEED, MAX_SPEED = 0.1, 100_000
_LOAD_AHEAD_S = HOUR  # a file's span comes from a few of its records, and they may be out of order
_LONG_GAP_S = 1800


@dataclass
class _Reel:
    """A file, in memory only while it plays."""

    path: Path
    first_s: float
    last_s: float
    series: Series | None = None


class ReplayDriver(Driver):
    """Gaps over half an hour are cut short, and the end pauses."""

    capabilities = frozenset({Capability.REPLAY})
    limitation = "a replay can only be watched"
    private = True
    period_s = 0.25

    def __init__(self, root: Path, profile: Profile, clock: Clock, speed: float) -> None:
        self.address, self.place, self.profile = str(root.resolve()), root.resolve().name, profile
        self._root, self._speed, self._paused = root, speed, False
        self._time = ScaledClock(clock, clock.now(), 0)
        self._notes = Notes()
        self._reels: list[_Reel] = []
        self._first_s = self._last_s = self._now_s = clock.now()
        self._played_s = self._last_sample_s = -math.inf
        self._restarted = False

    def now(self) -> float:
        return self._now_s

    def poll(self, sample: bool) -> Poll:
        if not self._reels:
            self._index()
        now_s = min(self._time.now(), self._last_s)
        if now_s - self._played_s > DAY:
            self._played_s = now_s - DAY
        found = [part for reel in self._reels if (part := self._play(reel, now_s))]
        self._now_s = self._played_s = now_s
        self._last_sample_s = max([self._last_sample_s, *(part.time_s[-1] for part in found)])
        if now_s >= self._last_s and not self._paused:
            self._set(now_s, self._speed, paused=True)
        elif now_s - self._last_sample_s > _LONG_GAP_S and not self._paused:
            self._set(self._next_sample_s(now_s), self._speed, paused=False)
        restarted, self._restarted = self._restarted, False
        playback = Playback(self._speed, self._paused, self._first_s, self._last_s)
        return Poll(found, playback=playback, notes=self._notes.take(), restarted=restarted)

    def perform(self, action: Action) -> None:
        if not isinstance(action, Replay):
            raise RefusedError(self.limitation)
        speed = self._speed if action.speed is None else action.speed
        if not MIN_SPEED <= speed <= MAX_SPEED:
            raise RefusedError(f"the speed must be from {MIN_SPEED:g} to {MAX_SPEED:,}")
        time_s = self._now_s
        if action.seek_s is not None and math.isfinite(action.seek_s):
            time_s = min(max(action.seek_s, self._first_s), self._last_s)
            if time_s < self._played_s:
                self._played_s = self._last_sample_s = -math.inf
                self._restarted = True
        self._set(time_s, speed, self._paused if action.paused is None else action.paused)

    def close(self) -> None:
        pass

    def _set(self, time_s: float, speed: float, paused: bool) -> None:
        self._speed, self._paused = speed, paused
        self._time.set(time_s, 0 if paused else speed)

    def _index(self) -> None:
        series = followed_series(self._root)
        for path, _ in (file for files in walk(self._root) for file in files):
            if names.series_of(path) == series:
                with self._notes.about(path, finished=True):
                    if span := Tail(path).span(self.profile):
                        self._reels.append(_Reel(path, *span))
                        self.simulated = self.simulated or names.is_simulated(path)
                    else:
                        self._notes.add(f"{path}: no samples")
        if not self._reels:
            reason = "".join(f" ({note})" for note in self._notes.take()[:1])
            raise SourceError(f"{self._root}: nothing here can be replayed{reason}")
        self._reels.sort(key=lambda reel: (reel.first_s, reel.path))
        self._first_s, self._last_s = self._reels[0].first_s, max(reel.last_s for reel in self._reels)
        self._set(self._first_s, self._speed, paused=False)

    def _play(self, reel: _Reel, now_s: float) -> Series | None:
        if not (reel.first_s - _LOAD_AHEAD_S <= now_s and self._played_s < reel.last_s):
            reel.series = None
            return None
        if reel.series is None:
            with self._notes.about(reel.path, finished=True):
                self._load(reel)
        return None if reel.series is None else reel.series.between(self._played_s, now_s)

    def _load(self, reel: _Reel) -> None:
        file = read_file(reel.path)
        for problem in file.problems:
            self._notes.add(f"{reel.path}: {problem}")
        series = decode(file.head, file.records, self.profile)
        if series:
            reel.series = in_order(whole_scans(series) if isinstance(series, ScanSteps) else series)
            reel.last_s = float(reel.series.time_s[-1])
            self._last_s = max(self._last_s, reel.last_s)

    def _next_sample_s(self, now_s: float) -> float:
        loaded = (reel.series.between(now_s, math.inf) for reel in self._reels if reel.series)
        coming = [float(series.time_s[0]) for series in loaded if series]
        return min([*coming, *(reel.first_s for reel in self._reels if reel.first_s > now_s)], default=now_s)
