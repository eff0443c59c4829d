"""Following a folder that the vendor's software is writing to. Nothing is ever written here."""

import math
import os
from dataclasses import dataclass
from pathlib import Path

from skydip.core.actions import Action
from skydip.core.clock import DAY, HOUR, Clock
from skydip.core.driver import Driver, Poll
from skydip.core.errors import RefusedError, cause
from skydip.core.files import walk
from skydip.core.formats.rpg import names
from skydip.core.profile.schema import Profile
from skydip.core.series import Series
from skydip.drivers.folder.listing import Notes, followed_series
from skydip.drivers.folder.tail import Tail

_SETTLED_S = 600  # a file untouched for this long is finished, so its header should be right
_ACTIVE_S = 2 * HOUR
_LISTING_SHARE = 0.02  # of the time, at most, goes into listing a large tree


@dataclass(slots=True)
class _Followed:
    tail: Tail
    version: tuple[int, int] = (-1, -1)
    judged: bool = False
    wanted: bool = False


class FolderDriver(Driver):
    """Starts a day before the newest sample, however old that is, and opens nothing that must be older."""

    capabilities = frozenset()
    limitation = "a folder can only be read"
    period_s = 0.5

    def __init__(self, root: Path, profile: Profile, clock: Clock) -> None:
        self.address, self.place, self.profile = str(root.resolve()), root.resolve().name, profile
        self._root, self._clock = root, clock
        self._files: dict[Path, _Followed] = {}
        self._notes = Notes()
        self._series = ""
        self._newest_s = self._next_listing_s = -math.inf

    def now(self) -> float:
        return self._clock.now()

    def poll(self, sample: bool) -> Poll:
        found: list[Series] = []
        started_s = self.now()
        if abs(self._next_listing_s - started_s) > HOUR or started_s >= self._next_listing_s:
            self._list(found)
            self._next_listing_s = started_s + min((self.now() - started_s) / _LISTING_SHARE, 30)
        else:
            for path, file in self._files.items():
                if file.wanted and file.version[1] / 1e9 > started_s - _ACTIVE_S:
                    try:
                        self._look(file, path.stat(), found)
                    except OSError:
                        continue
        return Poll(found, notes=self._notes.take())

    def perform(self, action: Action) -> None:
        raise RefusedError(self.limitation)

    def close(self) -> None:
        pass

    def _may_matter(self, latest_s: float | None) -> bool:
        """A second day allows for time zones, and for files that run past midnight."""
        return latest_s is None or latest_s > self._newest_s - 2 * DAY

    def _list(self, found: list[Series]) -> None:
        if self._newest_s == -math.inf:
            self._series = followed_series(self._root)
        listed = {}
        for files in walk(self._root, lambda folder: self._may_matter(names.folder_end(folder))):
            for path, stat in sorted(files, key=lambda file: (file[1].st_mtime, file[0]), reverse=True):
                if self._may_matter(stat.st_mtime) and names.series_of(path) == self._series:
                    listed[path] = self._files.get(path) or _Followed(Tail(path))
                    self._look(listed[path], stat, found)
        self._files = listed

    def _look(self, file: _Followed, stat: os.stat_result, found: list[Series]) -> None:
        tail, version = file.tail, (stat.st_size, stat.st_mtime_ns)
        settled = self.now() - stat.st_mtime > _SETTLED_S
        if version == file.version and (file.judged or not settled):
            return
        if not self._reachable(tail.path):
            return
        file.version, file.judged = version, settled
        with self._notes.about(tail.path, settled):
            if not file.wanted:
                span = tail.span(self.profile)
                file.wanted = span is not None and span[1] > self._newest_s - DAY
            if file.wanted and (series := tail.read_new(self.profile)) is not None:
                self._keep(tail.path, series, found)
            if tail.head is not None and (file.wanted or tail.head.whole_records(stat.st_size) == 0):
                for problem in tail.head.problems() + (
                    tail.head.size_problems(stat.st_size) if settled else []
                ):
                    self._notes.add(f"{tail.path}: {problem}")

    def _reachable(self, path: Path) -> bool:
        """A Windows share refuses a file while its writer holds it, so that one is tried again."""
        try:
            path.open("rb").close()
        except OSError as error:
            self._notes.add(f"{path}: {cause(error)}")
            return False
        return True

    def _keep(self, path: Path, series: Series, found: list[Series]) -> None:
        """One wild stamp would move the day that is kept, and push the real samples out of it."""
        limit_s = max(series.time_s[-1], series.time_s[len(series) // 2])
        if not names.is_simulated(path):  # the simulator may run ahead of the clock
            limit_s = min(limit_s, self.now())
        if not (possible := series.time_s < limit_s + DAY).all():
            self._notes.add(f"{path}: samples over a day ahead of the others, or of the clock, are left out")
            series = series[possible]
        if series:
            self.simulated = self.simulated or names.is_simulated(path)
            self._newest_s = max(self._newest_s, float(series.time_s.max()))
            found.append(series)
